import pickle
from math import comb

import numpy as np
import pytest

from bosonfock import (
    LimitError,
    Oscillator,
    PrecisionError,
    Sector,
    evolve,
    linear_operator,
    set_backend,
)
from bosonfock.dynamics import chebyshev, evolution, given

b = Oscillator("b", [0, 1])
HOP = b.create(0) * b.annihilate(1)
BOSONS = 60
SECTOR, START = Sector({b: BOSONS}), np.eye(BOSONS + 1)[0]


def splitter(times, phase=1):
    """Each boson goes from mode 1 to cos(t) of that, and -i sin(t) of mode 0."""
    k, t = np.arange(BOSONS + 1)[:, None], np.asarray(times, np.longdouble)
    roots = np.sqrt([[np.longdouble(comb(BOSONS, x))] for x in range(BOSONS + 1)])
    return (roots * np.sin(t) ** k * np.cos(t) ** (BOSONS - k)).astype(float) * (-1j * phase) ** (k % 4)


@pytest.fixture(params=["series", "dense"])
def route(request, monkeypatch):
    monkeypatch.setattr(evolution, "_diagonalising_is_quicker", lambda *_: request.param == "dense")


@pytest.mark.parametrize("phase", [1, 1j])
@pytest.mark.parametrize("times", [[0], [1e-9], [0.3, -2, 0, 0.3], [-45, 80], np.linspace(-1, 3, 300)])
def test_the_error_bounds_the_distance_from_the_closed_form(route, phase, times):
    states = evolve(phase * HOP + np.conj(phase) * HOP.adjoint(), SECTOR, START, times)
    assert np.linalg.norm(states - splitter(times, phase), axis=0).max() <= states.error < 3e-11


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_any_unit_of_energy_and_any_length_of_the_state_serve(route, unit):
    states = evolve(unit * (HOP + HOP.adjoint()), SECTOR, unit * START, [1 / unit])
    assert states / unit == pytest.approx(splitter([1]), abs=1e-13)


@pytest.mark.parametrize("constant", [0, 2.5])
def test_a_constant_gives_a_phase(route, constant):
    assert evolve(constant, SECTOR, START, 2) == pytest.approx(np.exp(-2j * constant) * START, abs=1e-14)


def test_an_interval_that_misses_levels_is_widened(monkeypatch):
    monkeypatch.setattr(evolution, "_MOST_DENSE_STATES", 0)
    monkeypatch.setattr(chebyshev.Interval, "of", lambda _: chebyshev.Interval(10, 30))
    states = evolve(HOP + HOP.adjoint(), SECTOR, START, [2])
    assert np.linalg.norm(states - splitter([2])) <= states.error < 1e-12


def test_a_matrix_free_product_gives_the_same(monkeypatch):
    monkeypatch.setattr(evolution, "_MOST_DENSE_STATES", 0)
    monkeypatch.setattr(given, "cheapest_map", linear_operator)
    before = set_backend("compiled")
    try:
        states = evolve(HOP + HOP.adjoint(), SECTOR, 1j * START, [0.5])
    finally:
        set_backend(before)
    assert states == pytest.approx(1j * splitter([0.5]), abs=1e-13)


def test_the_result_is_an_array_that_keeps_its_error_and_passes_it_to_nothing_else():
    seen = []
    states = evolve(HOP + HOP.adjoint(), SECTOR, START[:, None], [1, 2], progress=seen.append)
    assert (states.shape, seen[-1]) == ((61, 2), 1)
    assert pickle.loads(pickle.dumps(states)).error == states.error
    assert {type(x) for x in (states[:, 0], abs(states), START @ states, states.sum(axis=0))} == {np.ndarray}
    assert isinstance(states.sum(), complex)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((HOP, SECTOR, START, [1]), ValueError, "not hermitian"),
        ((1, SECTOR, START[1:], [1]), ValueError, "has 61 components"),
        ((1, SECTOR, np.eye(61), [1]), ValueError, "one state, got 61 columns"),
        ((1, SECTOR, 0 * START, [1]), ValueError, "cannot be zero"),
        ((1, SECTOR, np.nan + START, [1]), ValueError, "not finite"),
        ((1, SECTOR, "up", [1]), ValueError, "must be numbers"),
        ((1, START, SECTOR, [1]), ValueError, "expected a Sector"),
        ((1, SECTOR, START, [1j]), ValueError, "times must be real"),
        ((1, SECTOR, START, [np.inf]), ValueError, "times must be real and finite"),
        ((1, SECTOR, START, [[1]]), ValueError, "a number or a list"),
        ((1, SECTOR, START, []), ValueError, "a number or a list"),
        ((b.number(0), SECTOR, START, [1e12]), PrecisionError, "spoilt the phases"),
        ((b.number(0), Sector({b: 6000}), np.ones(6001), [1e6]), LimitError, "needs 3e.09 products"),
        ((1, Sector({b: 10**6}), np.ones(10**6 + 1), np.ones(10**6)), LimitError, "too much for this"),
    ],
)
def test_bad_input_is_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        evolve(*arguments)
