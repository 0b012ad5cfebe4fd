from functools import cache

import numpy as np
import pytest

import bosonfock
import crosscheck

from ...irrep_samples import diagnosis
from ...matrix_samples import in_basis, skewed


@cache
def form(name):
    return {key: x.toarray() for key, x in bosonfock.irrep(1, "1/2").generators(name).items()}


def without(matrices, *names):
    return {name: x for name, x in matrices.items() if name not in names}


@pytest.mark.parametrize(
    ("name", "wrong", "message"),
    [
        ("cartesian", lambda g: {"L45": 0 * g["L45"]}, "L45 is zero"),
        ("cartesian", lambda g: {"L45": g["L35"]}, "L45 is what L35 should be"),
        ("cartesian", lambda g: {"L24": -g["L24"]}, "L24 is -1 times what it should be"),
        ("cartesian", lambda g: {"L35": g["L35"] / 2}, "L35 is 0.5 times what it should be"),
        ("cartesian", lambda g: {"L35": g["L35"] + 1e-6 * g["L12"]}, "L35 is off by 1.0e-06"),
        ("cartesian", lambda g: {"L12": g["L13"], "L13": g["L12"]}, "L12 is what L13 should be and L13 is"),
        ("cartesian", lambda g: {f"L{a}5": 1j * g[f"L{a}5"] for a in "1234"}, "[L15, L25]"),
        ("cartesian", lambda g: {"L21": g["L12"]}, "L21 is -1 times"),
        ("chevalley", lambda g: {"H1": 0 * g["H1"]}, "H1 is zero"),
        ("chevalley", lambda g: {"H2": g["H2"] / 2}, "H2 is 0.5 times"),
        ("chevalley", lambda g: {"E1": g["E2"]}, "E1 and E2 are the same matrix"),
        ("chevalley", lambda g: {"E1": 2 * g["E1"]}, "E1 does not fit the others; or else F1"),
        ("cartan", lambda g: {"S+": g["T+"], "T+": g["S+"]}, "S+ is what T+ should be"),
        ("tensor", lambda g: {"O2": -g["O2"]}, "O2 is -1 times"),
    ],
)
def test_a_matrix_that_is_not_what_its_name_says_is_named(name, wrong, message):
    report = crosscheck.check(form(name) | wrong(form(name)))
    assert message in diagnosis(report)
    assert (report.irreps, report.change_of_basis) == ({}, None)


@pytest.mark.parametrize(
    ("name", "left_out", "wrong"),
    [
        ("tensor", "O3", "O2"),
        ("cartesian", "L13 L14 L15 L24 L25 L35", "L23"),
        ("chevalley", "H1 H2", "F2"),
        ("chevalley", "F1 F2", "H1"),
        ("cartan", "S- T- X- F-", "X+"),
    ],
)
def test_names_count_when_some_are_left_out(name, left_out, wrong):
    some = without(form(name), *left_out.split())
    assert crosscheck.check(some)
    assert wrong in diagnosis(crosscheck.check(some | {wrong: 7 * some[wrong]}))


def test_names_count_in_other_spellings_and_beside_other_matrices():
    theirs = {name.lower().replace("+", "_plus").replace("-", "m"): x for name, x in form("cartan").items()}
    theirs["mine"] = theirs["x0"] + theirs["sm"]
    report = crosscheck.check(theirs)
    assert (report.passed, "not checked: the names and scales of mine," in str(report)) == (True, True)
    assert "t_plus is 2 times" in diagnosis(crosscheck.check(theirs | {"t_plus": 2 * theirs["t_plus"]}))


def test_names_that_only_count_the_matrices_claim_nothing():
    assert crosscheck.check({f"L{i}": x for i, x in enumerate(form("cartesian").values())})


@pytest.mark.parametrize("name", ["tensor", "cartan", "cartesian", "chevalley"])
def test_a_common_factor_passes_with_a_note_in_a_skewed_basis(name):
    theirs = in_basis(form(name), skewed(16, np.random.default_rng(0)))
    report = crosscheck.check({key: (-1j * x).round(6) for key, x in theirs.items()})
    assert (report.passed, "convention: all are -i times" in str(report)) == (True, True)


def test_the_other_numbering_of_the_roots_passes_with_a_note():
    report = crosscheck.check({f"{name[0]}{3 - int(name[1])}": x for name, x in form("chevalley").items()})
    assert (report.passed, "root 1 is the short one" in str(report)) == (True, True)


def test_a_zero_fails_in_a_set_with_no_names():
    assert "matrices[6] is zero" in diagnosis(
        crosscheck.check([*form("chevalley").values(), np.zeros((16, 16))])
    )


@pytest.mark.parametrize(("factor", "text"), [(2, "2"), (1j, "i"), (1e-34, "1e-34")])
def test_raising_operators_alone_may_have_a_common_factor(factor, text):
    report = crosscheck.check({name: factor * form("cartan")[name] for name in ("S+", "T+", "X+", "F+")})
    assert (report.passed, f"all are {text} times" in str(report)) == (True, True)
    assert crosscheck.check({name: factor * form("tensor")[name] for name in ("L+", "O-2")})


@pytest.mark.parametrize("wrong", ["S+", "X+", "F+"])
def test_one_raising_operator_that_is_too_large_is_no_common_factor(wrong):
    raising = {name: form("cartan")[name] for name in ("S+", "T+", "X+", "F+")}
    assert wrong in diagnosis(crosscheck.check(raising | {wrong: 2 * raising[wrong]}))


def test_the_identity_beside_matrices_with_no_diagonal_one_makes_a_sum():
    assert "they generate so(5) + u(1)" in diagnosis(
        crosscheck.check([*form("cartesian").values(), np.eye(16)])
    )


def test_a_matrix_with_a_constant_added_is_named():
    shifted = form("cartesian") | {"L24": form("cartesian")["L24"] + np.eye(16) / 2}
    assert "the others close without L24" in diagnosis(crosscheck.check(shifted))
