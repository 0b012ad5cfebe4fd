from types import SimpleNamespace

import numpy as np
import pytest
import sparse
import sympy
from scipy.sparse import csr_matrix

import bosonfock
import crosscheck
import so5vcs
from crosscheck import ladder
from crosscheck.lie import read_label
from so5vcs import Irrep

from ..irrep_samples import HEADER, ROWS, diagnosis
from ..matrix_samples import chevalley, gamma_commutators

NAMED = chevalley(0, 1)


def like_qutip(matrix):
    data = SimpleNamespace(as_scipy=lambda: csr_matrix(matrix))
    return SimpleNamespace(shape=matrix.shape, dims=[[len(matrix)]] * 2, data=data, full=lambda: matrix)


@pytest.mark.parametrize(
    "kind", [np.array, np.ndarray.tolist, csr_matrix, sparse.COO, sympy.Matrix, like_qutip]
)
def test_matrices_of_any_library_pass_in_any_collection(kind):
    e1, e2, f1, f2, *_ = matrices = list(map(kind, NAMED.values()))
    for source in matrices, iter(matrices), dict(enumerate(matrices)), {"E": [e1, e2], "F": (f1, f2)}:
        assert crosscheck.check(source).irrep == Irrep(0, 1)


def test_exact_matrices_are_held_to_full_precision():
    exact = [
        sympy.Matrix(x).applyfunc(sympy.nsimplify) * sympy.Rational(123, 500)
        for x in gamma_commutators().values()
    ]
    assert crosscheck.check(exact)
    exact[2][0, 2] += sympy.Rational(1, 1000)
    assert "matrices[2][0, 2]" in diagnosis(crosscheck.check(exact))
    exact[2][0, 1] = sympy.Symbol("a")
    with pytest.raises(ValueError, match=r"matrices\[2\] does not hold numbers"):
        crosscheck.check(exact)


@pytest.mark.parametrize("method", [so5vcs, bosonfock])
def test_our_irreps_pass_in_every_basis_and_form(method):
    for basis in "so4", "u2":
        assert crosscheck.check(method.subgroup_irrep(1, 1, basis=basis)).irrep == Irrep(1, 1)
    for form in "cartan", "cartesian", "chevalley":
        assert crosscheck.check(method.irrep(1, "1/2").generators(form)).irrep == Irrep(1, "1/2")


def test_an_object_of_a_user_needs_only_its_branching_and_reduced_matrices():
    rep = bosonfock.irrep(1, "1/2")
    theirs = SimpleNamespace(branching=rep.branching, reduced=rep.reduced, algebra="B2", method="ladder")
    assert crosscheck.check(theirs).irrep == Irrep(1, "1/2")
    theirs.reduced = lambda lp, l: 1.001 * rep.reduced(lp, l)
    assert not crosscheck.check(theirs)


@pytest.mark.parametrize(
    ("algebra", "label"),
    [("so5", "1 1"), ("sp4", "2 1"), ("so7", "1 1 0"), ("sp6", "1 1 0"), ("g2/su3", "1 1"), ("su3", "0 0")],
)
def test_the_ladders_generators_tell_their_algebra(algebra, label):
    report = crosscheck.check(ladder.irrep(algebra, label).generators())
    assert (report.passed, read_label(algebra, report.irrep)) == (True, read_label(algebra, label))


@pytest.mark.parametrize("basis", ["so3", "so4", "u2"])
@pytest.mark.parametrize("method", [so5vcs, bosonfock])
def test_our_couplings_pass_and_only_all_of_them_are_the_whole_product(method, basis):
    every = method.couple_all((1, 0), (0, 1), basis=basis)
    assert crosscheck.check(every, whole_product=True)
    one = method.couple((1, 0), (0, 1), (1, 1), basis=basis)
    assert crosscheck.check(one)
    assert crosscheck.check(one[0])
    assert "lacks (0,1), (1,0)" in crosscheck.check(one, whole_product=True).failures[0].where


def test_a_wrong_coupling_in_another_chain_fails():
    (coupling,) = bosonfock.couple((1, 0), (0, 1), (1, 1), basis="so4")
    next(iter(coupling._blocks.values()))[0, 0, 0] += 1e-8
    assert not crosscheck.check(coupling)


def test_a_missing_copy_is_not_the_whole_product(run):
    every = so5vcs.couple_all((1, "1/2"), (0, 1))
    first, _ = every[1, "1/2"]
    report = crosscheck.check({**every, Irrep(1, "1/2"): (first,)}, whole_product=True)
    assert "lacks 1 of the 2 copies of (1,1/2)" in str(report)
    run("so5vcs", "couple", 1, 0, 1, 0, 2, 0, "-o", "x.csv")
    assert [run("crosscheck", "file", "x.csv", *x).status for x in ([], ["--whole-product"])] == [0, 1]
    with pytest.raises(ValueError, match="only coupling coefficients"):
        crosscheck.check(NAMED, whole_product=True)


@pytest.mark.parametrize("names", [HEADER.split(","), range(5)])
def test_a_data_frame_is_a_table(names):
    columns = dict(zip(names, np.array(ROWS, dtype=float).T, strict=True))
    frame = type("Frame", (), {"columns": names, "dtypes": None, "__getitem__": lambda _, x: columns[x]})()
    assert crosscheck.check(frame).irrep == Irrep(1, "3/2")
    columns[names[4]][7] += 1e-4
    assert "record 8" in diagnosis(crosscheck.check(frame))
