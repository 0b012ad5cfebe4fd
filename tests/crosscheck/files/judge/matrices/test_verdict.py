from functools import reduce

import numpy as np
import pytest
from scipy.sparse import block_diag, csr_array, diags_array

import bosonfock
import crosscheck
import so5vcs
from crosscheck import ladder
from crosscheck.files.judge.matrices import linear
from crosscheck.lie import read_label
from crosscheck.testing import assert_so5_irrep
from so5vcs import Irrep

from ...irrep_samples import diagnosis
from ...matrix_samples import (
    chevalley,
    gamma_commutators,
    in_basis,
    scrambled,
    skewed,
    unit_tensors,
    with_error,
)


@pytest.mark.parametrize(
    ("algebra", "labels"),
    [
        ("so5", ["1 3/2"]),
        ("so5", ["0 1", "1 0", "1 0", "0 0"]),
        ("sp4", ["2 0"]),
        ("su3", ["2 1"]),
        ("su3", ["1 0", "0 1"]),
        ("su4", ["0 1 0"]),
        ("g2", ["1 1"]),
        ("g2/su3", ["1 0"]),
        ("so7", ["1/2 1/2 1/2"]),
        ("sp6", ["1 1 0"]),
    ],
)
@pytest.mark.parametrize("count", [2, 21])
def test_rounded_elements_in_a_skewed_basis_pass_and_fail_with_one_wrong_entry(algebra, labels, count):
    matrices = scrambled(unit_tensors(algebra, *labels), count, np.random.default_rng(count)).round(8)
    report = crosscheck.check(matrices, algebra=algebra)
    assert report.passed
    assert "basis: not orthonormal" in report.notes
    found = [read_label(algebra, x) for x, copies in report.irreps.items() for _ in range(copies)]
    assert sorted(found) == sorted(read_label(algebra, x) for x in labels)
    matrices[1, 3, 2] += 1e-4 * abs(matrices).max()
    assert not crosscheck.check(matrices, algebra=algebra)


def test_the_change_of_basis_and_the_combinations_give_back_their_matrices():
    theirs = scrambled(unit_tensors("so5", "1 0", "0 1", "1 0"), 3, np.random.default_rng(0))
    report = crosscheck.check(theirs)
    parts = [so5vcs.irrep(x).generators() for x, copies in report.irreps.items() for _ in range(copies)]
    change = report.change_of_basis.toarray()
    for matrix, factors in zip(theirs, report.combinations.values(), strict=True):
        ours = sum(factor * block_diag([x[name] for x in parts]) for name, factor in factors.items())
        assert abs(change @ ours @ np.linalg.inv(change) - matrix).max() < 1e-10


def test_gamma_matrices_are_the_spinor_and_an_orthonormal_basis_has_a_unitary_change():
    report = crosscheck.check(gamma_commutators())
    assert (report.irrep, "basis: orthonormal" in str(report)) == (Irrep(0, "1/2"), True)
    change = report.change_of_basis.toarray()
    assert abs(change @ change.conj().T - np.eye(4)).max() < 1e-12


def test_entries_that_the_algebra_leaves_free_are_named():
    assert "not checked: the entries [0, 1], [1, 0], [2, 3]" in str(crosscheck.check(gamma_commutators()))
    assert "the entries" not in str(crosscheck.check(chevalley(1, 0)))


def test_a_sum_is_decomposed_and_fails_where_one_irrep_is_asked_for():
    generators = bosonfock.generators(2, 0)
    report = crosscheck.check(generators)
    assert (report.passed, report.irrep, report.irreps) == (True, None, {Irrep(2, 0): 1, Irrep(0, 0): 1})
    assert "they carry (2,0) + (0,0), not (2,0)" in str(crosscheck.check(generators, irrep=(2, 0)))
    with pytest.raises(AssertionError, match="not one irrep"):
        assert_so5_irrep(generators)
    with pytest.raises(AssertionError, match=r"2 x \(1,0\), not \(1,0\)"):
        assert_so5_irrep(unit_tensors("so5", "1 0", "1 0"), 1, 0)
    assert not crosscheck.check(chevalley(1, 0), irrep=(0, 1))


def test_sparse_matrices_stay_sparse_in_a_basis_that_is_not_normalised(monkeypatch):
    monkeypatch.setattr(linear, "MAX_DENSE_WORK", 100)
    norms = np.random.default_rng(0).uniform(1, 5, 1296)
    theirs = {
        name: csr_array(diags_array(norms) @ x @ diags_array(1 / norms))
        for name, x in so5vcs.subgroup_irrep(5, "5/2", basis="u2").generators("chevalley").items()
    }
    for x in theirs.values():
        x.data = x.data.round(7)
    assert crosscheck.check(theirs).irrep == Irrep(5, "5/2")
    theirs["F2"].data[100] += 1e-4
    assert "F2[" in diagnosis(crosscheck.check(theirs))
    monkeypatch.setattr("crosscheck.files.read.generators.MAX_DENSE_DIM", 100)
    with pytest.raises(so5vcs.LimitError, match="up to dimension 100"):
        crosscheck.check([csr_array(np.ones((256, 256)))] * 2)


def test_large_rounded_matrices_are_fitted_to_their_last_digit():
    theirs = scrambled(unit_tensors("so5", "2 2")[:, :, :], 4, np.random.default_rng(0)).round(8)
    assert crosscheck.check(theirs).irrep == Irrep(2, 2)


@pytest.mark.parametrize("seed", range(3))
def test_a_very_skewed_basis_is_balanced(seed):
    theirs = scrambled(unit_tensors("so5", "3 0"), 2, np.random.default_rng(seed), condition=300)
    assert crosscheck.check(theirs.round(8)).irrep == Irrep(3, 0)


@pytest.mark.parametrize(
    ("names", "generated"),
    [
        ("E1 F1", "su(2), of dimension 3"),
        ("E1 F1 H2", "su(2) + u(1), of dimension 4"),
        ("H1 H2", "a commutative algebra of dimension 2"),
        ("E1 E2 F1", "an algebra of dimension 6 that is not semisimple"),
        ("E1 H1", "su(2), of dimension 3"),
    ],
)
def test_a_set_that_generates_too_little_says_what_it_generates(names, generated):
    matrices = chevalley(1, 1)
    assert f"they generate {generated}" in diagnosis(crosscheck.check([matrices[x] for x in names.split()]))


def test_another_algebra_fails_and_is_named():
    so4 = [x for (_, b), x in gamma_commutators().items() if b < 5]
    assert "su(2) + su(2), of dimension 6" in diagnosis(crosscheck.check(so4))
    assert "--algebra g2" in diagnosis(crosscheck.check(unit_tensors("g2", "1 0")))
    assert "--algebra sp6" in diagnosis(crosscheck.check(unit_tensors("sp6", "1 0 0"), algebra="so7"))
    assert "so(5) + u(1)" in diagnosis(crosscheck.check([*chevalley(1, 0).values(), np.eye(5)]))
    assert "all are zero" in diagnosis(crosscheck.check(np.zeros((3, 4, 4))))
    assert crosscheck.check(np.zeros((3, 1, 1))).irrep == Irrep(0, 0)


def test_only_names_tell_an_irrep_of_su3_from_its_conjugate():
    named = ladder.irrep("su3", (1, 2)).generators()
    assert crosscheck.check(named).irrep.numbers == (1, 2)
    assert not crosscheck.check(named, irrep=(2, 1))
    for label in (1, 2), (2, 1):
        report = crosscheck.check(list(named.values()), algebra="su3", irrep=label)
        assert (report.passed, "assumed: the order of the labels" in str(report)) == (True, True)


def test_l_and_o_pass_in_a_skewed_basis_and_are_still_held_to_their_names():
    ours = {name: x.toarray() for name, x in bosonfock.generators(0, 3).items()}
    theirs = in_basis(ours, skewed(20, np.random.default_rng(0)))
    report = assert_so5_irrep(theirs, 0, "3/2")
    assert "basis: not orthonormal" in report.notes
    assert "O2[3, 4]" in diagnosis(crosscheck.check(with_error(theirs, "O2", (3, 4), 1e-5)))
    doubled = {name: x * (2 if name[0] == "O" else 1) for name, x in theirs.items()}
    assert "It passes with --scale 2" in diagnosis(crosscheck.check(doubled))
    assert crosscheck.check(doubled, scale=2)
    assert crosscheck.check({f"my {name}": x for name, x in doubled.items()})


def test_ten_matrices_with_no_names_pass_in_any_convention_unless_one_is_stated():
    stack = np.array([x.toarray() for x in bosonfock.generators(0, 3).values()])
    stack[3:] *= -2
    assert crosscheck.check(stack)
    assert crosscheck.check(stack, scale=-2)
    assert not crosscheck.check(stack, scale=2)
    with pytest.raises(ValueError, match="any scale"):
        crosscheck.check(stack[:9], scale=2)


def test_too_few_digits_are_refused_unless_they_prove_exact():
    with pytest.raises(ValueError, match="too few digits"):
        crosscheck.check({name: x.round(1) for name, x in chevalley(1, 1).items()})
    assert crosscheck.check([x * 0.2 for x in gamma_commutators().values()])
    assert crosscheck.check({name: x.round(3) for name, x in chevalley(1, 1).items()})
    assert crosscheck.check({name: x.astype(np.float32) for name, x in chevalley(1, 1).items()})


@pytest.mark.parametrize(("unit", "decimals"), [(1e-34, 20), (1e12, 20), (1e-5, 4)])
def test_each_matrix_is_held_to_its_own_size(unit, decimals):
    first, *rest = chevalley(1, "1/2").values()
    rest = [x.round(decimals) for x in rest]
    assert crosscheck.check([unit * first, *rest]).irrep == Irrep(1, "1/2")
    assert not crosscheck.check([first, *rest, unit * np.random.default_rng(0).normal(size=(16, 16))])


def test_a_matrix_that_is_lost_in_the_rounding_is_named():
    first, *rest = chevalley(1, 1).values()
    report = crosscheck.check([x.round(5) for x in (first, *rest, 1e-4 * first)])
    assert "not checked: matrices[6], whose entries are lost" in str(report)


@pytest.mark.parametrize("unit", [1e-34, 1e6])
def test_l_and_o_in_another_unit_are_told_so(unit):
    theirs = {name: unit * x for name, x in bosonfock.generators(0, 3).items()}
    report = crosscheck.check(theirs)
    assert (report.passed, report.notes[-1]) == (
        True,
        f"convention: all are {unit:.7g} times those of L and O",
    )
    with pytest.raises(so5vcs.LimitError, match="choose another unit"):
        crosscheck.check([1e200 * x for x in theirs.values()])


def test_long_doubles_are_read_as_doubles():
    assert crosscheck.check(np.array(list(chevalley(1, 0).values()), dtype=np.longdouble))
    assert crosscheck.check([x.astype(np.clongdouble) for x in gamma_commutators().values()])


@pytest.mark.parametrize("diagonal", [[-55, -49, -31, -1, 41, 95], [-13, -12, -9, -4, 3, 12, 23]])
def test_whole_numbers_are_exact(diagonal):
    n = len(diagonal)
    report = crosscheck.check([np.diag(diagonal), np.eye(n, k=1) + np.eye(n, k=-1)], algebra=f"su{n}")
    assert (report.passed, report.irrep.dim) == (True, n)


@pytest.mark.parametrize("share", [0.001, 0.003, 1e-5])
def test_a_small_term_is_no_rounding(share):
    l = gamma_commutators()
    assert crosscheck.check([l[1, 2], l[1, 2] + share * l[2, 3], l[3, 4], l[4, 5]]).irrep == Irrep(0, "1/2")


def test_the_rounding_of_a_spin_is_no_small_term():
    up = np.diag([1.732, 2, 1.732], 1)
    assert "they generate su(2)" in diagnosis(crosscheck.check([up, up.T, np.diag([1.5, 0.5, -0.5, -1.5])]))


@pytest.mark.parametrize("n", [3, 4])
def test_the_unit_matrices_generate_u_n(n):
    text = diagnosis(crosscheck.check(np.eye(n * n).reshape(-1, n, n), algebra=f"su{n}"))
    assert (f"they generate su({n}) + u(1)" in text, "should be" in text) == (True, False)


def test_a_chain_of_qubits_generates_a_sum():
    pauli = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": np.diag([1, -1])}
    words = ["I" * i + pair + "I" * (2 - i) for i in range(3) for pair in ("XX", "YY", "ZZ", "ZY")]
    matrices = [reduce(np.kron, map(pauli.get, word)) for word in words]
    assert "they generate su(8) + su(8)" in diagnosis(crosscheck.check(matrices, algebra="su8"))
