from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy

import so5vcs
from crosscheck.selftests import exact_couplings
from so5vcs import RootOverPi, SignedRoot
from so5vcs.chains import u2_exact
from so5vcs.coupling import digits, exact


def test_the_published_coefficients_are_these_roots():
    """0.8451543, 0.7237469, 0.5345225 and 0.6900656, of Welsh and Rowe."""
    (only,) = so5vcs.couple((1, 0), (2, 0), (3, 0), exact=True)
    squares = [abs(only.block(2, *ls).item().square) for ls in ((2, 3), (2, 4), (4, 3), (4, 4))]
    assert squares == [Fraction(5, 7), Fraction(11, 21), Fraction(2, 7), Fraction(10, 21)]
    assert (only.basis, only.precision, only.error) == ("gram-schmidt", "exact", 0)
    assert only.block(2, 4, 0).tolist() == [[[SignedRoot(0)]]]


def test_three_copies_are_exactly_orthogonal_and_follow_the_stated_rule():
    assert all(check.passed for check in exact_couplings.exact_product((1, 1), (1, 1), "so4"))


def test_the_referee_sees_a_coefficient_that_doubles_cannot():
    found = so5vcs.couple_all((1, 0), (1, 0), exact=True)
    (only,) = found[so5vcs.Irrep(2, 0)]
    nudged = only._columns[4,] * (1 + Fraction(1, 10**30))
    found[only.third] = (replace(only, _columns=only._columns | {(4,): nudged}),)
    assert sum(ours != expected for _, ours, expected in exact_couplings.orthogonality(found)) == 2


def test_users_can_sum_the_orthogonality_relation_exactly():
    (only,) = so5vcs.couple((6, 0), (2, 0), (6, 0), exact=True)
    columns = np.vstack([only.block(*ls).reshape(-1, 2) for ls in only.triples() if ls[2] == 6])
    assert (columns.T @ columns).tolist() == [[1, 0], [0, 1]]
    assert 1 - SignedRoot(4) == -1
    with pytest.raises(ValueError, match="SymPy"):
        SignedRoot(2) + SignedRoot(3)


def test_digits_are_correctly_rounded():
    (only,) = so5vcs.couple((1, 0), (2, 0), (3, 0), digits=120)
    assert only.block(2, 2, 3).item() == Decimal(str(sympy.sqrt(sympy.Rational(5, 7)).evalf(120)))
    assert so5vcs.couple((1, 0), (2, 0), (3, 0), digits=1)[0].block(2, 2, 3).item() == Decimal("0.8")
    element = so5vcs.harmonic(3, 0, v=3, L=0, digits=120).reduced(0, 0).item()
    assert element == Decimal(str((sympy.sqrt(3) / 4 / sympy.pi).evalf(120)))


def test_the_digits_of_a_repeat_in_u2_do_not_depend_on_how_many_are_asked_for():
    (only,) = so5vcs.couple((1, 1), (0, "1/2"), (1, "3/2"), basis="u2", digits=40)
    (more,) = so5vcs.couple((1, 1), (0, "1/2"), (1, "3/2"), basis="u2", digits=80)
    assert max(abs(only.block(*x) - more.block(*x)).max() for x in only.triples()) < Decimal("1e-40")
    assert only.error < 1e-100


def test_a_slip_in_the_exact_u2_basis_is_not_returned(monkeypatch):
    original = u2_exact._overlaps
    monkeypatch.setattr(u2_exact, "_overlaps", lambda *x: 4 * original(*x))
    with pytest.raises(so5vcs.ConstructionError, match="does not match"):
        u2_exact.build.__wrapped__(so5vcs.Irrep(1, 1))


def test_exact_elements_of_bosons_and_harmonics():
    assert so5vcs.d_dagger((2, 0), (1, 0), exact=True).reduced(4, 2).item() == SignedRoot(18)
    assert so5vcs.p_dagger((0, "1/2"), (0, 0), exact=True).reduced("3/2", 0).item() == 2
    cos_3_gamma = so5vcs.harmonic(3, 0, v=3, L=0, exact=True, l_max=4)
    assert sympy.sympify(cos_3_gamma.reduced(0, 0).item()) == sympy.sqrt(3) / (4 * sympy.pi)
    assert cos_3_gamma.reduced(3, 0).tolist() == [[RootOverPi(SignedRoot(0))]]
    assert cos_3_gamma.tensor.reduced(0, 0).item() == pytest.approx(3**0.5 / (4 * np.pi))
    with pytest.raises(ValueError, match="l_max"):
        cos_3_gamma.reduced(6, 0)


def test_a_slip_in_exact_arithmetic_is_not_returned(monkeypatch):
    original = exact._rational_factor
    with monkeypatch.context() as patch, pytest.raises(so5vcs.ConstructionError, match="fail at"):
        patch.setattr(exact, "_rational_factor", lambda *x: original(*x) * (2 if x[-1] == 6 else 1))
        so5vcs.couple((1, 0), (2, 0), (3, 0), exact=True)
    rotation = digits.standard_rotation
    monkeypatch.setattr(digits, "standard_rotation", lambda *x: rotation(*x).astype(float))
    with pytest.raises(so5vcs.PrecisionError, match="digits"):
        so5vcs.couple((6, 0), (1, 0), (5, 0), digits=30)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("1 0 1 0 1 0 --exact", "does not occur"),
        ("1 0 1 0 1 0 --basis so4", "does not occur"),
        ("1 0 1 0 --exact --digits 5", "not allowed"),
        ("1 0 1 0 --digits 121", "from 1 to 120"),
        ("1 1 1 1 --basis so4 --digits 20", "occurs more than once"),
        ("60 0 1 0 61 0 --exact", "stop at 60,000"),
        ("4 2 4 2 --digits 20", "limit of exact results"),
        ("1000 1000 1000 1000 --basis so4", "limit"),
    ],
)
def test_what_cannot_be_given_gets_one_line(refused, arguments, message):
    assert message in refused("so5vcs", "couple", *arguments.split())


def test_the_command_prints_each_kind(run):
    def rows(*options):
        return [line.split() for line in run("so5vcs", "couple", 1, 0, 2, 0, 3, 0, *options).out.splitlines()]

    assert ["2", "1", "2", "1", "3", "1", "sqrt(5/7)"] in rows("--exact")
    assert ["2", "1", "2", "1", "3", "1", "0.84515425472851657751"] in rows("--digits", 20)
    assert ["1/2", "1/2", "1", "1", "3/2", "3/2", "1"] in rows("--basis", "so4", "--exact")
    assert ["X1", "F1", "k1", "X2", "F2", "k2", "X3", "F3", "k3", "C"] in rows("--basis", "u2")
