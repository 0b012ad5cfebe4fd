from dataclasses import replace

import numpy as np
import pytest

import bosonfock
import crosscheck
from crosscheck import ladder
from crosscheck.compare.product_methods import irrep_of


def failed(monkeypatch, package, function, change, algebra="su3", factor=(1, 1)):
    """The names of the checks that fail, once `change` has altered what a method returns; and the report."""
    original = getattr(package, function)
    monkeypatch.setattr(package, function, lambda *x, **y: (found := original(*x, **y)) and change(found))
    report = crosscheck.couple(factor, factor, algebra=algebra)
    return [check.name for check in report.failures], report


def with_columns(copy, change):
    return replace(copy, _columns={two_l: change(two_l, x) for two_l, x in copy._columns.items()})


@pytest.mark.parametrize(
    ("words", "subject"),
    [
        ("--algebra su4 1 0 0 0 1 1", "su(4) (1,0,0) x (0,1,1), product dimension 80"),
        ("--algebra su3 1,1 (1,1) 1,1", "su(3) (1,1) x (1,1) -> (1,1), product dimension 64"),
        ("--algebra g2 --chain su3 10 10", "g2 through su(3) (1,0) x (1,0), product dimension 49"),
        ("--algebra so7 --dynkin 0 0 1 (1, 0, 0)", "so(7) (1/2,1/2,1/2) x (1,0,0), product dimension 56"),
    ],
)
def test_both_methods_agree_however_the_irreps_are_written(run, words, subject):
    result = run("crosscheck", "couple", *words.split())
    assert (result.status, result.out.splitlines()[0]) == (0, subject)
    assert "coefficients: bosonfock and ladder" in result.out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--algebra su4 1 0 0 1 0", "expected 6 or 9 labels"),
        ("--algebra su3 (1,0) 1,0 1,0", "can be read in two ways"),
        ("--algebra su3 1 0 1 0 1 1", "(1,1) does not occur: (1,0) x (1,0) = (0,1) + (2,0)"),
        ("--algebra osp54 1 0 0 0 1 0 0 0", "need not be a direct sum"),
        ("--algebra su3 1 0 1 0 --basis so4", "is for so(5)"),
        ("--algebra su3 1 0 1 0 --methods vcs", "so5vcs builds so(5) alone"),
        ("1 0 1 0 --basis u2 --methods ladder", "ladder builds the so(3) basis alone"),
        ("--algebra su3 10 10 10 10 0 0 --methods fock,ladder", "stops at dimension 100,000"),
        ("10 5 10 5 0 0", "so5vcs: "),
        ("200 0 1 0", "the ladder's digits run out"),
        ("--algebra su3 40 40 40 40", "the limit is"),
    ],
)
def test_what_cannot_be_compared_is_refused(refused, words, message):
    assert message in refused("crosscheck", "couple", *words.split())


def test_where_direct_construction_does_not_fit_the_ladder_is_unconfirmed(monkeypatch):
    monkeypatch.setattr("bosonfock.algebras.build.MAX_DIM", 5)
    report = crosscheck.couple((1, 0), (1, 0), algebra="su3")
    assert report.verdict.startswith("UNCONFIRMED") and "bosonfock did not run" in str(report)


def test_one_small_error_of_direct_construction_fails_and_is_located(monkeypatch):
    def add(found):
        found[2, 2][0]._blocks[(4,), (2,), (6,)] += 1e-10
        return found

    names, report = failed(monkeypatch, bosonfock, "algebra_couple_all", add)
    assert names[0] == "coefficients: bosonfock and ladder" and "bosonfock: orthonormality" in names
    assert report.failures[0].where.startswith("(2,2) rho=1: L1=2, alpha1=1, L2=1, alpha2=1, L3=3")


def test_the_sign_of_one_multiplet_fails_though_orthogonality_holds(monkeypatch):
    def flip(found):
        return found | {(2, 2): [with_columns(found[2, 2][0], lambda two_l, x: x if two_l else -x)]}

    names, _ = failed(monkeypatch, ladder, "couple_all", flip)
    assert names == ["coefficients: bosonfock and ladder", "ladder: transformation under u2"]


@pytest.mark.parametrize("angle", [1e-8, np.pi])
def test_mixed_copies_and_a_wrong_phase_fail_the_rule_alone(monkeypatch, angle):
    def mix(found):
        a, b = found[1, 1]
        cos, sin = np.cos(angle), np.sin(angle)
        first = with_columns(a, lambda two_l, x: cos * x + sin * b._columns[two_l])
        second = with_columns(b, lambda two_l, x: cos * x - sin * a._columns[two_l])
        return found | {(1, 1): (first, second)}

    assert failed(monkeypatch, ladder, "couple_all", mix)[0] == ["ladder: phases and copies"]


def test_a_missing_copy_fails_the_count_and_the_dimension(monkeypatch):
    names, report = failed(monkeypatch, bosonfock, "algebra_couple_all", lambda x: x | {(1, 1): x[1, 1][:1]})
    assert names == ["irreps of the product", "dimension"]
    assert report.failures[0].where == "(1,1): 1 in bosonfock, 2 in ladder, 2 in the characters"


def test_a_wrong_irrep_fails(monkeypatch):
    def scale(rep):
        return replace(rep, _blocks={key: x * (1 + 1e-9) for key, x in rep._blocks.items()})

    monkeypatch.setattr("crosscheck.compare.couplings.irrep_of", irrep_of.__wrapped__)
    assert "irreps: bosonfock and ladder" in failed(monkeypatch, bosonfock, "algebra_irrep", scale)[0]


def test_in_so5_the_one_wrong_method_of_three_is_named(monkeypatch):
    def scale(found):
        return found | {(2, 0): [with_columns(found[2, 0][0], lambda _, x: 1.001 * x)]}

    _, report = failed(monkeypatch, ladder, "couple_all", scale, "so5", (1, 0))
    assert "diagnosis: ladder disagrees with the other two methods, which agree" in report.notes
