from dataclasses import replace
from fractions import Fraction
from math import sqrt

import numpy as np
import pytest

import bosonfock
from bosonfock.coupling import irreps

HALF = Fraction(1, 2)


@pytest.mark.parametrize(
    ("algebra", "first", "second", "content"),
    [
        # 8 x 8; 7 x 7 in either basis of g2; the spinor 8 times the vector 7; and 6 x 6.
        ("su3", (1, 1), (1, 1), {(0, 0): 1, (0, 3): 1, (1, 1): 2, (2, 2): 1, (3, 0): 1}),
        ("g2", "10", "10", {(0, 0): 1, (1, 0): 1, (1, 1): 1, (2, 0): 1}),
        ("g2/su3", "10", "10", {(0, 0): 1, (1, 0): 1, (1, 1): 1, (2, 0): 1}),
        ("so7", "1/2 1/2 1/2", "100", {(HALF, HALF, HALF): 1, (3 * HALF, HALF, HALF): 1}),
        ("sp6", "100", "100", {(0, 0, 0): 1, (1, 1, 0): 1, (2, 0, 0): 1}),
    ],
)
def test_the_known_irreps_are_counted_and_their_states_fill_the_product(algebra, first, second, content):
    assert bosonfock.algebra_kronecker(algebra, first, second) == content
    found = bosonfock.algebra_couple_all(algebra, first, second)
    assert {third: len(copies) for third, copies in found.items()} == content
    states = np.concatenate([copy.full().todense() for copies in found.values() for copy in copies], axis=2)
    states = states.reshape(-1, states.shape[2])
    assert states @ states.T == pytest.approx(np.eye(len(states)), abs=1e-13)


def test_three_oscillator_quanta_have_the_known_parentage():
    """Of three p bosons with L = 1, a pair has L = 0 with the probability 5/9."""
    (only,) = bosonfock.algebra_couple("su3", (2, 0), (1, 0), (3, 0))
    assert [abs(only.block(l, 1, 1).item()) for l in (0, 2)] == pytest.approx([sqrt(5) / 3, 2 / 3])
    assert repr(only) == "<bosonfock su3 coupling (2,0) x (1,0) -> (3,0) #1>"


def test_the_measured_error_shows_a_wrong_sign_and_copies_start_where_later_ones_vanish():
    (first,) = bosonfock.algebra_couple("g2", (1, 0), (1, 1), (2, 0), "su3")
    key = next(iter(first._blocks))
    assert (
        first.error < 1e-13 < 0.01 < replace(first, _blocks={**first._blocks, key: -first._blocks[key]}).error
    )
    first, second = bosonfock.algebra_couple("su3", (1, 1), (1, 1), (1, 1))
    assert first.block(2, 2, 2).item() > 0.1 and second.block(2, 2, 2).item() == pytest.approx(0)
    assert second.block(2, 1, 2).item() > 0.1


def test_the_basis_of_an_irrep_does_not_follow_rounding(monkeypatch):
    """A coupling refers to it, though the user builds the irrep apart."""
    eigh, random = np.linalg.eigh, np.random.default_rng(0)
    plain = bosonfock.algebra_irrep("su3", (4, 2))
    monkeypatch.setattr(np.linalg, "eigh", lambda x: eigh(x + 1e-15 * random.normal(size=x.shape)))
    assert bosonfock.algebra_irrep("su3", (4, 2)).reduced(2, 4, 2) == pytest.approx(plain.reduced(2, 4, 2))


def test_what_does_not_occur_is_empty():
    for third in ((1, 0), (3, 0), (900, 0)):
        assert bosonfock.algebra_couple("su3", (1, 0), (1, 0), third) == ()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (("osp54", "1 0 0 0", "1 0 0 0"), ValueError, "need not be a sum of irreps"),
        (("su4", (1, 0), (1, 0, 0)), ValueError, "needs 3 labels"),
        (("su3", (10, 10), (10, 10), [(10, 10)]), bosonfock.LimitError, "stops at dimension 100,000"),
        (("su3", (10, 10), (2, 2)), bosonfock.LimitError, "name the third irreps"),
        (("su3", (20, 20), (1, 1), [(21, 21)]), bosonfock.LimitError, r"\(21,21\) has dimension 10,648"),
    ],
)
def test_what_cannot_be_coupled_is_refused_before_any_irrep_is_built(monkeypatch, arguments, error, message):
    monkeypatch.setattr(irreps, "algebra_irrep", None)
    with pytest.raises(error, match=message):
        bosonfock.algebra_couple_all(*arguments)


def test_casimir_values_that_are_large_and_close_cost_no_digits():
    """Those of (36,0) and (35,2) differ by 4 in 936."""
    (only,) = bosonfock.algebra_couple("su3", (36, 0), (1, 1), (36, 0))
    assert only.error < 1e-13
