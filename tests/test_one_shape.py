"""Every irrep and every coupling has the same members, whichever call built it, and every result pickles."""

import pickle
from collections import deque
from dataclasses import replace
from functools import partial
from operator import add

import numpy as np
import pytest

import bosonfock
import crosscheck
import so5vcs
from crosscheck import ladder
from so5support.results import CouplingResult, IrrepResult

LABEL = (1, 0.5)
IN_SO3 = [
    so5vcs.irrep,
    so5vcs.exact_irrep,
    partial(so5vcs.precise_irrep, digits=20),
    bosonfock.irrep,
    bosonfock.factored_irrep,
    partial(bosonfock.algebra_irrep, "so5"),
    partial(ladder.irrep, "so5"),
]
IN_CHAINS = [partial(x.subgroup_irrep, basis=y) for x in (so5vcs, bosonfock) for y in ("u2", "so4")]


def copied(result):
    return pickle.loads(pickle.dumps(result))


@pytest.mark.parametrize("build", IN_SO3 + IN_CHAINS)
def test_an_irrep_has_every_member_before_and_after_pickling(build):
    built = build(LABEL)
    for rep in (copied(built), built, copied(built)):
        assert isinstance(rep, IrrepResult)
        assert (rep.algebra, rep.label, tuple(rep.label)) == ("so5", LABEL, LABEL)
        assert rep.casimir == 37.5
        assert rep.dim == len(rep.states) == 16 and rep.error < 1e-13
        assert [x.shape for x in rep.generators().values()] == [(16, 16)] * 10
        last = list(rep.branching)[-1]
        assert rep.reduced(last, last).shape == (1, 1)


@pytest.mark.parametrize("build", IN_SO3)
def test_every_irrep_of_so5_gives_the_same_octupole_element(build):
    """One d boson has <2||O||2> = sqrt(70)."""
    assert float(build((1, 0)).reduced(2, 2).item()) == pytest.approx(70**0.5)


@pytest.mark.parametrize(
    ("algebra", "label"), [("su3", (2, 0)), ("sp4", (1, 0)), ("g2/su3", (1, 0)), ("osp54", (2, 0, 0, 0))]
)
def test_the_other_algebras_have_the_same_keys_and_states_by_both_methods(algebra, label):
    direct, own = (copied(build(algebra, label)) for build in (bosonfock.algebra_irrep, ladder.irrep))
    assert isinstance(direct, IrrepResult) and direct.error < 1e-13
    assert (direct.states, direct.generators().keys()) == (own.states, own.generators().keys())
    assert direct.ranks == own.ranks
    for rep in (direct, own):
        with pytest.raises(ValueError, match="needs the rank too"):
            rep.reduced(2, 2)


def scaled_first(blocks):
    key = max(blocks, key=lambda x: abs(blocks[x]).max())
    return {**blocks, key: 1.001 * blocks[key]}


@pytest.mark.parametrize(
    ("build", "field"),
    [
        (partial(bosonfock.irrep, LABEL), "_reduced"),
        (partial(bosonfock.factored_irrep, LABEL), "_blocks"),
        (partial(bosonfock.algebra_irrep, "su3", (2, 1)), "_blocks"),
        (partial(bosonfock.algebra_irrep, "osp54", (1, 0, 0, 0)), "_blocks"),
        (lambda: bosonfock.couple((1, 0), LABEL, LABEL)[0], "_blocks"),
        (lambda: bosonfock.couple((1, 0), LABEL, LABEL, basis="u2")[0], "_blocks"),
    ],
)
def test_the_measured_error_shows_a_planted_one(build, field):
    result = build()
    assert (
        result.error < 1e-13 < 1e-6 < replace(result, **{field: scaled_first(getattr(result, field))}).error
    )


def test_the_error_of_a_subgroups_basis_shows_a_planted_one():
    rep = bosonfock.subgroup_irrep(LABEL, basis="so4")
    rep._chain.vectors.update(scaled_first(rep._chain.vectors))
    assert rep.error > 1e-6


def test_a_wrong_sign_shows_in_the_error_of_a_coupling():
    (right,) = bosonfock.couple((1, 0), (1, 0), (2, 0))
    key = next(iter(right._blocks))
    assert replace(right, _blocks={**right._blocks, key: -right._blocks[key]}).error > 0.01


@pytest.mark.parametrize("package", [so5vcs, bosonfock])
@pytest.mark.parametrize("basis", ["so3", "so4", "u2"])
def test_a_coupling_has_every_member(package, basis):
    (coupling,) = copied(package.couple_all((1, 0), (0, 0.5), basis=basis))[0, 0.5]
    assert isinstance(coupling, CouplingResult) and coupling.error < 1e-13
    multiplets = len({third for _, _, third in coupling.triples()})
    assert sum((coupling.block(*x) ** 2).sum() for x in coupling.triples()) == pytest.approx(multiplets)


def test_tensors_and_their_elements_pickle():
    tensors = [
        so5vcs.irrep(LABEL).octupole.adjoint() * 2,
        so5vcs.d_dagger((2, 0), (1, 0)).tensor,
        so5vcs.d_dagger((2, 0), (1, 0), l_max=4).tensor,
        so5vcs.harmonic(2, 1, v=1, L=2, l_max=4).tensor,
        bosonfock.factored_irrep(LABEL).octupole,
    ]
    for tensor in tensors:
        assert np.array_equal(copied(tensor)[0].toarray(), tensor[0].toarray())


def assert_same_matrices(copy, original):
    assert copy.keys() == original.keys()
    assert all((copy[key] != matrix).nnz == 0 for key, matrix in original.items())


@pytest.mark.parametrize("build", IN_SO3 + IN_CHAINS)
def test_a_pickled_irrep_has_the_same_numbers(build):
    rep = build(LABEL)
    assert_same_matrices(copied(rep).generators(), rep.generators())


@pytest.mark.parametrize("build", [bosonfock.algebra_irrep, ladder.irrep])
@pytest.mark.parametrize(
    ("algebra", "label"), [("su4", (1, 0, 1)), ("g2/su3", (1, 0)), ("osp54", (1, 0, 0, 0))]
)
def test_a_pickled_irrep_of_another_algebra_has_the_same_numbers(build, algebra, label):
    rep = build(algebra, label)
    assert_same_matrices(copied(rep).generators(), rep.generators())


@pytest.mark.parametrize(
    "couple",
    [
        *(partial(x.couple, basis=y) for x in (so5vcs, bosonfock) for y in ("so3", "so4", "u2")),
        partial(so5vcs.couple, exact=True),
        partial(so5vcs.couple, digits=20),
        lambda *_: so5vcs.so5cg_coupling(1, 1, 2),
    ],
)
def test_a_pickled_coupling_has_the_same_numbers(couple):
    (coupling,) = couple((1, 0), (0, 0.5), LABEL)
    copy = copied(coupling)
    assert all(np.array_equal(copy.block(*x), coupling.block(*x)) for x in coupling.triples())


def test_the_elements_of_a_tensor_pickle():
    for elements in so5vcs.d_dagger((2, 0), (1, 0)), so5vcs.harmonic(2, 1, v=1, L=2, l_max=4):
        assert np.array_equal(copied(elements).tensor[0].toarray(), elements.tensor[0].toarray())


@pytest.mark.parametrize(
    "combine", [add, lambda x, y: x.couple(y, 2), lambda x, y: x.dot(y)], ids=["sum", "couple", "dot"]
)
@pytest.mark.parametrize(
    ("builds", "error", "message"),
    [
        ((so5vcs.irrep, so5vcs.exact_irrep), ValueError, "gram-schmidt basis"),
        ((bosonfock.irrep, bosonfock.factored_irrep), ValueError, "arbitrary basis"),
        ((so5vcs.irrep, bosonfock.irrep), TypeError, "not with bosonfock's"),
    ],
)
def test_tensors_in_different_bases_do_not_combine(combine, builds, error, message):
    with pytest.raises(error, match=message):
        combine(*(build(1, 1.5).octupole for build in builds))


def test_cut_tensors_of_different_irreps_do_not_combine_though_their_l_are_the_same():
    first, second = (so5vcs.d_dagger((v + 1, 0), (v, 0), l_max=2).tensor for v in (1, 4))
    with pytest.raises(ValueError, match=r"\(4,0\) up to L = 2"):
        first + second


def test_one_coupling_and_all_of_a_product_can_be_saved(tmp_path):
    every = so5vcs.couple_all((1, 0), (1, 0))
    for result, thirds in ((every, list(every)), (every[2, 0][0], [(2, 0)]), (deque(every[2, 0]), [(2, 0)])):
        so5vcs.save(result, tmp_path / "couplings.json")
        assert [x.third for x in so5vcs.load(tmp_path / "couplings.json")] == thirds


@pytest.mark.parametrize("basis", ["so4", "u2"])
def test_check_takes_couplings_in_a_chain_to_many_digits_and_refuses_exact_ones(basis):
    couple = partial(so5vcs.couple, (1, 0), LABEL, LABEL, basis=basis)
    (right,) = couple(digits=20)
    assert crosscheck.check(right)
    level = next(iter(right._columns))
    assert not crosscheck.check(replace(right, _columns={**right._columns, level: -right._columns[level]}))
    with pytest.raises(ValueError, match="check those with digits"):
        crosscheck.check(couple(exact=True))


@pytest.mark.parametrize("build", [so5vcs.irrep, so5vcs.exact_irrep])
def test_an_irrep_that_is_cut_to_a_range_of_l_is_checked_as_that_part(build):
    report = crosscheck.check(build(3, 1, l_max=4))
    assert report and "to 4 of the irrep (3,1) only" in report.subject


def test_a_wrong_entry_in_a_cut_irrep_fails():
    rep = so5vcs.irrep(3, 1, l_max=4)
    assert crosscheck.check(replace(rep, _blocks=scaled_first(rep._blocks))).failures


def test_a_reduced_tensor_needs_fock_vectors():
    bra, ket = (bosonfock.factored_irrep(v, 0) for v in (2, 1))
    with pytest.raises(TypeError, match="need the Fock vectors"):
        bosonfock.reduced_tensor(bosonfock.Tensor.creators(bosonfock.so5.d), bra, ket)


def test_exact_tensors_combine_with_doubles_where_no_l_repeats():
    """O.O is the Casimir value, 50, less L(L+1)."""
    rep = so5vcs.irrep(2, 0)
    product = rep.octupole.dot(so5vcs.exact_irrep(2, 0).octupole)
    assert product.diagonal() == pytest.approx([50 - l * (l + 1) for l, _, _ in rep.states])
    exact, double = (so5vcs.d_dagger((2, 0), (1, 0), exact=x).tensor for x in (True, False))
    assert abs((exact - double)[0]).max() < 1e-14
