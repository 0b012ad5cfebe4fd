from math import sqrt

import numpy as np
import pytest

import bosonfock
from bosonfock import Tensor, irrep, reduced_tensor, so5


def test_d_dagger_counts_the_bosons_also_where_l_repeats():
    """The sum over L of <L'||d†||L> <L'||d†||L>^T is n (2L'+1), for the n bosons of the bra."""
    bra, ket = irrep(6, 0), irrep(5, 0)
    creator = reduced_tensor(Tensor.creators(so5.d), bra, ket)
    for lp, count in bra.branching.items():
        row = np.hstack([creator.reduced(lp, l) for l in ket.branching])
        assert row @ row.T == pytest.approx(6 * float(2 * lp + 1) * np.eye(count))


def test_the_generators_have_their_known_elements():
    g, rep = so5.tensor_generators(), irrep(1, "1/2")
    momentum = reduced_tensor(Tensor([g["L-"] / sqrt(2), g["L0"], -g["L+"] / sqrt(2)]), rep, rep)
    for l in rep.branching:
        assert momentum.reduced(l, l).item() == pytest.approx(sqrt(l * (l + 1) * (2 * l + 1)))
    assert momentum.reduced(2.5, 3.5).item() == pytest.approx(0)
    octupole = reduced_tensor(Tensor(g[f"O{nu}"] for nu in range(-3, 4)), rep, rep)
    # The paper's table for (1,1/2).
    assert [octupole.reduced(0.5, 3.5).item(), octupole.reduced(3.5, 0.5).item()] == pytest.approx([6, -6])


def test_a_tensor_of_half_integer_rank_makes_one_boson_from_the_vacuum():
    assert reduced_tensor(Tensor.creators(so5.p), irrep(0, 0.5), irrep(0, 0)).reduced(
        1.5, 0
    ).item() == pytest.approx(2)


@pytest.mark.parametrize(
    ("tensor", "advice"),
    [
        (Tensor.creators(so5.d), r"leads to those of \(2,0\), so pass that irrep as bra"),
        (Tensor.creators(so5.p), r"leads to those of \(1,1/2\), so pass"),
        (Tensor.annihilators(so5.p), "choose a larger ket"),
        (Tensor.creators(so5.d) + Tensor.annihilators(so5.d), "each kind of term on its own"),
        (Tensor.creators(so5.eta), "to_dp"),
    ],
)
def test_a_tensor_that_leads_to_another_sector_is_refused_with_what_would_work(tensor, advice):
    with pytest.raises(bosonfock.SectorError, match=advice):
        reduced_tensor(tensor, irrep(1, 0), irrep(1, 0))
