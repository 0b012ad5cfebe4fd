"""Sectors with symmetries, against the plain one; and with several numbers of particles, against closed forms."""

import numpy as np
import pytest
from scipy.special import factorial

from bosonfock import (
    Orbital,
    Oscillator,
    Sector,
    Symmetry,
    entanglement,
    evolve,
    expectation,
    one_body_density,
    strength_function,
    thermal_averages,
)
from bosonfock.dynamics import evolution

SITES = 8
c = Orbital("c", range(SITES))
HOPS = sum(c.create(i) * c.annihilate((i + 1) % SITES) for i in range(SITES))
H = 1.5 * sum(c.number(i) * c.number((i + 1) % SITES) for i in range(SITES)) - HOPS - HOPS.adjoint()
SHIFT = Symmetry({c.create(i): c.create((i + 1) % SITES) for i in range(SITES)})
PHASES = np.exp(2j * np.pi * np.arange(SITES) / SITES)
PLAIN = Sector({c: 4})


def of_momentum(k, particles=4):
    return Sector({c: particles}, symmetries=[(SHIFT, PHASES[k])])


@pytest.mark.parametrize("k", [0, 3])
def test_a_symmetric_state_gives_what_its_expansion_does(monkeypatch, k):
    monkeypatch.setattr(evolution, "_MOST_DENSE_STATES", 0)
    sector = of_momentum(k)
    state = np.cos(np.arange(sector.dim))
    own, plain = evolve(H, sector, state, [1, -2]), evolve(H, PLAIN, sector.expand(state), [1, -2])
    assert sector.expand(own) == pytest.approx(np.asarray(plain), abs=1e-12)
    for measure in (
        one_body_density,
        lambda *given: entanglement(*given, {c: [0, 2, 3]}).spectrum,
        lambda *given: expectation(c.create(0) * c.annihilate(2), *given),
    ):
        assert measure(sector, own) == pytest.approx(measure(PLAIN, plain), abs=1e-12)


def test_a_strength_function_leads_from_one_momentum_to_another():
    sector = of_momentum(1)
    state = np.cos(np.arange(sector.dim))
    wave = sum(np.conj(PHASES[2 * i % SITES]) * c.create(i) for i in range(SITES))
    own = strength_function(H, sector, state, wave, [0, 2, 4], 0.3, target=of_momentum(3, 5))
    plain = strength_function(H, PLAIN, sector.expand(state), wave, [0, 2, 4], 0.3, target=Sector({c: 5}))
    assert own.total > 1 and own.values == pytest.approx(plain.values, abs=1e-9)


def test_the_traces_of_all_momenta_make_the_whole():
    operators = {"bond": c.number(0) * c.number(1)}
    whole = thermal_averages(H, PLAIN, [0.5, 2], operators).averages["bond"]
    sectors = [of_momentum(k) for k in range(SITES)]
    assert thermal_averages(H, sectors, [0.5, 2], operators).averages["bond"].values == pytest.approx(
        whole.values
    )
    sampled = thermal_averages(H, sectors, [0.5, 2], operators, samples=16).averages["bond"]
    assert (abs(sampled.values - whole.values) < 4 * sampled.errors).all() and sampled.errors.max() < 0.01


def test_a_drive_makes_a_coherent_state_which_is_not_entangled():
    b = Oscillator("b", [0, 1])
    drive = b.create(0) + 0.5 * b.create(1)
    sector = Sector({b: range(30)})
    state = evolve(drive + drive.adjoint(), sector, np.eye(sector.dim)[sector.index([0, 0])], 1)
    n, amplitudes = sector.occupations(), np.array([-1j, -0.5j])
    assert np.asarray(state) == pytest.approx(
        np.exp(-0.625) * (amplitudes**n / np.sqrt(factorial(n))).prod(axis=1)
    )
    assert expectation(b.annihilate(1), sector, state) == pytest.approx(-0.5j)
    assert one_body_density(sector, state) == pytest.approx(np.outer(amplitudes.conj(), amplitudes))
    assert entanglement(sector, state, {b: [0]}).entropy == pytest.approx(0, abs=1e-12)
