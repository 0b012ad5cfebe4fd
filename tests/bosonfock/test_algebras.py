from dataclasses import replace
from fractions import Fraction
from math import sqrt

import numpy as np
import pytest

import bosonfock


@pytest.mark.parametrize(
    ("algebra", "label", "dim", "ls"),
    [
        # Elliott's rule, and Racah's tables for the f shell (Phys. Rev. 76 (1949) 1352).
        ("su3", (4, 2), 60, [0, 2, 2, 3, 4, 4, 5, 6]),
        ("g2", "(2, 1)", 64, [2, 3, 4, 5, 7, 8]),
        ("so7", (1, 1, 1), 35, [0, 2, 3, 4, 6]),
    ],
)
def test_the_branching_is_the_published_one(algebra, label, dim, ls):
    rep = bosonfock.algebra_irrep(algebra, label)
    assert (rep.dim, [l for l, count in rep.branching.items() for _ in range(count)]) == (dim, ls)
    assert rep.spectrum == pytest.approx([l * (l + 1) for l in ls])


@pytest.mark.parametrize(("label", "sign"), [((6, 0), -1), ((0, 6), 1)])
def test_a_ground_band_has_elliotts_moments_and_transitions(label, sign):
    """Q is -sqrt(30) u^2. In (lambda, 0), <L L|Q_0|L L> = -L (2 lambda + 3) / (2L+3); its conjugate is oblate."""
    rep = bosonfock.algebra_irrep("su3", label)
    for l in (0, 2, 4):
        expected = 6 * (l + 1) * (l + 2) * (6 - l) * (9 + l) / (2 * l + 3)
        assert 30 * rep.reduced(2, l + 2, l).item() ** 2 == pytest.approx(expected)
    moment = -sqrt(30) * rep.reduced(2, 2, 2).item() * bosonfock.clebsch_gordan(2, 2, 2, 0, 2, 2) / sqrt(5)
    assert moment == pytest.approx(sign * 2 * 15 / 7)


def test_an_absent_l_gives_an_empty_block_and_an_absent_rank_an_error():
    rep = bosonfock.algebra_irrep("g2", (1, 0))
    assert rep.reduced(5, 3, 3) == pytest.approx(np.ones((1, 1)))
    assert [rep.reduced(5, l, 3).shape for l in (2, "7/2")] == [(0, 1), (0, 1)]
    with pytest.raises(ValueError, match="no generator of rank 3"):
        rep.reduced(3, 3, 3)


@pytest.mark.parametrize(
    ("algebra", "label", "error", "message"),
    [
        ("e8", (1,), ValueError, "must be one of"),
        ("g2", (1, 2), ValueError, "must fall in whole steps"),
        ("su3", (30, 30), bosonfock.LimitError, "stops at 10,000"),
        ("so7", (1, "1/2", "1/2"), ValueError, "whole steps"),
        ("osp54", (2, 1, 0, 0), bosonfock.LimitError, "not among bosons and fermions of one kind"),
        ("osp54", ("3/2", 0, 0, 0), ValueError, "whole steps"),
    ],
)
def test_what_cannot_be_built_is_refused(algebra, label, error, message):
    with pytest.raises(error, match=message):
        bosonfock.algebra_irrep(algebra, label)


@pytest.mark.parametrize(
    ("algebra", "label", "ls"),
    [
        ("so9", (1, 1, 0, 0), "1 3 5 7"),
        ("so9", ("1/2",) * 4, "2 5"),
        ("sp6", (1, 1, 1), "3/2 9/2"),  # Three fermions with j = 5/2 and seniority 3.
        ("su4", (0, 2, 0), "0 2 2 4"),  # Two bosons among s and d, less their pair.
        ("g2/su3", (1, 1), "1 1 1 2"),
        ("osp54", (1, 0, 0, 0), "3/2 2"),
        ("su5", (0, 0, 0, 0), "0"),
    ],
)
def test_each_family_has_its_known_content(algebra, label, ls):
    rep = bosonfock.algebra_irrep(algebra, label)
    assert [str(l) for l, count in rep.branching.items() for _ in range(count)] == ls.split()
    assert rep.spectrum == pytest.approx([float(Fraction(l) * (Fraction(l) + 1)) for l in ls.split()])


def test_two_fermions_have_the_norm_minus_one():
    rep = bosonfock.algebra_irrep("osp54", (2, 0, 0, 0))
    # L = 2 is made by two bosons and by two fermions.
    assert (rep.dim, sorted(rep.norms(2)), list(rep.norms(4))) == (40, [-1, 1], [1])
    assert rep.reduced("1'", 2, 2).shape == (2, 2)
    assert (rep.reduced(0.5, 2, "3/2") == rep.reduced("1/2", 2, 1.5)).all()


@pytest.mark.parametrize(
    ("algebra", "label", "dynkin", "cartan"),
    [
        ("su3", (2, 1), [2, 1], [[2, -1], [-1, 2]]),
        ("sp4", (2, 1), [1, 1], [[2, -2], [-1, 2]]),
        ("g2", (1, 1), [0, 1], [[2, -3], [-1, 2]]),
        ("g2/su3", (2, 0), [2, 0], [[2, -3], [-1, 2]]),
        ("so7", "3/2 1/2 1/2", [1, 0, 1], [[2, -1, 0], [-1, 2, -1], [0, -2, 2]]),
        ("so5", (1, "1/2"), [1, 1], [[2, -1], [-2, 2]]),
    ],
)
def test_chevalleys_generators_have_the_cartan_matrix_and_the_dynkin_labels(algebra, label, dynkin, cartan):
    matrices = bosonfock.algebra_irrep(algebra, label).generators("chevalley")
    e, f, h = (
        np.array([x.toarray() for name, x in matrices.items() if name[0] == letter]) for letter in "EFH"
    )
    for i, j in np.ndindex(len(e), len(e)):
        assert abs(e[i] @ f[j] - f[j] @ e[i] - (i == j) * h[i]).max() < 1e-13
        assert abs(h[i] @ e[j] - e[j] @ h[i] - cartan[i][j] * e[j]).max() < 1e-13
    highest = np.linalg.svd(np.vstack(e))[2][-1]
    assert highest @ h @ highest == pytest.approx(dynkin)


def test_the_casimir_value_is_measured_and_is_elliotts():
    rep = bosonfock.algebra_irrep("su3", (4, 2))
    assert rep.casimir == Fraction(4, 3) * (16 + 4 + 8 + 12 + 6)
    assert bosonfock.irrep(1, 0).casimir == bosonfock.algebra_irrep("so5", (1, 0)).casimir == 20
    spoilt = replace(rep, _blocks={key: 1.00001 * block for key, block in rep._blocks.items()})
    with pytest.raises(bosonfock.ConstructionError, match="no multiple of 1/24"):
        spoilt.casimir  # noqa: B018
    with pytest.raises(ValueError, match="form must be 'tensor' or 'chevalley'"):
        rep.generators("cartan")
