"""Sectors with a list of numbers, against the blocks between sectors of one number."""

from itertools import product

import numpy as np
import pytest

import bosonfock
from bosonfock import (
    LimitError,
    Orbital,
    Oscillator,
    Sector,
    SectorError,
    linear_operator,
    lowest_levels,
    matrix,
)

b, c = Oscillator.spherical("b", 1), Orbital.spherical("c", "3/2")


@pytest.fixture(autouse=True, params=["numpy", "compiled"])
def backend(request):
    before = bosonfock.set_backend(request.param)
    yield
    bosonfock.set_backend(before)


@pytest.mark.parametrize("m", [None, 0, "1/2", 3, 40])
@pytest.mark.parametrize(("bosons", "fermions"), [([0, 2, 5], [1]), ([3], [0, 2, 4]), ([2, 3], [1, 2, 4])])
def test_the_states_are_those_of_each_number_in_lexicographic_order(bosons, fermions, m):
    sector = Sector({b: bosons, c: fermions}, M=m)
    parts = [Sector({b: x, c: y}, M=m).occupations().tolist() for x, y in product(bosons, fermions)]
    states = sorted(state for part in parts for state in part)
    assert (sector.dim, sector.occupations().tolist()) == (len(states), states)
    assert sector.index(sector.occupations()).tolist() == list(range(sector.dim))


def test_a_list_may_come_in_any_order_and_form():
    assert Sector({b: [4, 0, 2, 2]}) == Sector({b: range(0, 5, 2)}) == Sector({b: np.array([0, 2, 4])})
    assert Sector({b: [3]}) == Sector({b: 3})
    assert repr(Sector({b: range(9)})) == "<Sector b: [0, 1, 2, ..., 8]; 165 states>"


def test_pairing_is_cut_off_at_the_ends_and_keeps_its_elements():
    pair = b.create(1) * b.create(-1) + c.create("1/2") * c.create("-1/2") * b.create(0) ** 2 * 1j
    sector = Sector({b: [2, 4], c: [0, 2, 4]}, M=0)
    expected = np.zeros((sector.dim, sector.dim), complex)
    for before, after, part in [
        *(((2, n), (4, n), b.create(1) * b.create(-1)) for n in (0, 2, 4)),
        *(((2, n), (4, n + 2), pair - b.create(1) * b.create(-1)) for n in (0, 2)),
    ]:
        ket, bra = (Sector({b: x, c: y}, M=0) for x, y in (before, after))
        places = np.ix_(sector.index(bra.occupations()), sector.index(ket.occupations()))
        expected[places] = matrix(part, ket, bra).toarray()
    identity = np.eye(sector.dim)
    assert np.allclose(matrix(pair, sector).toarray(), expected, atol=1e-14)
    assert np.allclose(matrix(pair.adjoint(), sector).toarray(), expected.conj().T, atol=1e-14)
    assert np.allclose(linear_operator(pair, sector) @ identity, expected, atol=1e-14)
    assert np.allclose(linear_operator(pair, sector).H @ identity, expected.conj().T, atol=1e-14)


def test_a_driven_oscillator_is_displaced():
    a = Oscillator("a", [0])
    levels = lowest_levels(a.number() + 1.5 * (a.create(0) + a.annihilate(0)), Sector({a: range(60)}), 3)
    assert np.allclose(levels.energies, np.arange(3) - 1.5**2, atol=1e-12)


def test_a_fermion_leads_from_even_numbers_to_odd_ones():
    f = Orbital("f", [0, 1])
    assert matrix(f.create(1), Sector({f: [0, 2]}), Sector({f: 1})).toarray().tolist() == [[1, 0], [0, 0]]
    assert matrix(f.create(1), Sector({f: 1}), Sector({f: [0, 2]})).toarray().tolist() == [[0, 0], [0, -1]]


@pytest.mark.parametrize(
    ("operator", "start", "end"),
    [
        (b.create(0), [0, 2, 4], [0, 2, 4]),
        (b.annihilate(0), [2, 4], 1),
        (b.number(), 9, [0, 1, 2]),
        (b.number(), [0, 1, 2], [0, 2]),
    ],
)
def test_a_term_that_leads_to_a_number_left_out_is_refused(operator, start, end):
    with pytest.raises(SectorError, match=r"the term b.* leads"):
        matrix(operator, Sector({b: start}), Sector({b: end}))


@pytest.mark.parametrize(
    ("numbers", "error", "words"),
    [
        ({b: []}, ValueError, "at least one"),
        ({b: [0, -2]}, ValueError, "not be negative"),
        ({b: [0, 1.5]}, ValueError, "whole number"),
        ({c: [0, 5]}, SectorError, "too few for 5"),
        ({b: range(10**12)}, LimitError, "at most 1,000,000"),
    ],
)
def test_bad_lists_are_refused(numbers, error, words):
    with pytest.raises(error, match=words):
        Sector(numbers)
