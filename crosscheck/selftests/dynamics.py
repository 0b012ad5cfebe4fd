"""Evolution, strength functions, thermal averages, densities and entanglement.

They meet dense Kronecker products, the closed forms of free particles, and irreps and couplings from `so5vcs`.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import product
from math import sqrt
from typing import Any

import numpy as np
from scipy.linalg import expm
from scipy.special import entr

import so5vcs
from bosonfock import (
    Operator,
    Orbital,
    Oscillator,
    Sector,
    Thermal,
    entanglement,
    evolve,
    expectation,
    lowest_levels,
    one_body_density,
    strength_function,
    thermal_averages,
)
from so5support.aliases import Array

from ..lie.angular import clebsch_gordan
from ..reports.report import Check
from .modes import Listed, Modes, backend
from .pairs import Pair, bilinear, close

_TIMES = np.array([0.7, -1.3, 0, 4])
_TEMPERATURES = np.array([0.8, 3, np.inf])
#: A sampled value may lie this many of its error bars from the exact one.
_ERROR_BARS = 4

_F, _B = Orbital.spherical("f", "3/2"), Oscillator.spherical("b", "1/2")
_SITES = 10
_RING = Orbital("c", range(_SITES))


def _interacting(c: list[Any], a: list[Any]) -> Any:
    """On the four modes of f and the two of b."""
    half = (
        sum((0.4 + 0.3j * i) * c[i] * a[i + 1] for i in range(3))
        + 0.8 * c[0] * a[2] * c[4] * a[5]
        + 0.5j * c[5] * a[4]
        + 0.6 * c[0] * c[3] * a[1] * a[2]
    )
    return half + half.adjoint() + 0.3 * (c[4] * a[4]) ** 2 + 1.1 * c[1] * a[1] * c[2] * a[2]


def _dense(modes: Modes, listed: Listed) -> tuple[Operator, Array, Array]:
    """The Hamiltonian as a symbol and as a matrix, and a state of length 1 with no pattern."""
    symbol, truncated = modes.both(_interacting)
    steps = np.arange(listed.sector.dim)
    state = np.cos(steps**2) + 1j * np.sin(3.0 * steps)
    return symbol, truncated.between(listed, listed).toarray(), state / np.linalg.norm(state)


def _hopping() -> tuple[Operator, Array]:
    """Free fermions on an uneven ring: the operator, and its matrix for one particle."""
    forward = np.roll(np.diag(-1 + 0.3 * np.cos(np.arange(_SITES))), 1, axis=0)
    single = forward + forward.T + np.diag(np.sin(2.0 * np.arange(_SITES)))
    hops = (x * _RING.create(i) * _RING.annihilate(j) for (i, j), x in np.ndenumerate(single))
    return sum(hops, Operator()), single


def _slater(sector: Sector, orbitals: Array) -> Array:
    """The state that fills these columns, whose amplitudes are determinants."""
    occupied = np.nonzero(sector.occupations())[1].reshape(sector.dim, -1)
    return np.asarray(np.linalg.det(orbitals[occupied]))


def _evolution(modes: Modes, listed: Listed) -> Iterator[Pair]:
    symbol, dense, state = _dense(modes, listed)
    expected = np.transpose([expm(-1j * t * dense) @ state for t in _TIMES])
    yield "interacting", evolve(symbol, listed.sector, 2 * state, _TIMES), 2 * expected

    hopping, single = _hopping()
    sector, orbitals = Sector({_RING: 5}), np.eye(_SITES)[:, ::2]
    found = evolve(hopping, sector, _slater(sector, orbitals), _TIMES)
    expected = np.transpose([_slater(sector, expm(-1j * t * single) @ orbitals) for t in _TIMES])
    yield "free fermions", found, expected
    yield "its error", np.linalg.norm(found - expected, axis=0).max() <= found.error < 1e-12, True


def _lorentzians(energies: Array, lines: Array, weights: Array, width: float) -> Array:
    return np.asarray(width / np.pi / ((energies[:, None] - lines) ** 2 + width**2) @ weights)


def _strengths(modes: Modes, listed: Listed) -> Iterator[Pair]:
    symbol, dense, state = _dense(modes, listed)
    larger = modes.listed({_F: 3, _B: 2})
    probe, probe_matrix = modes.both(lambda c, a: c[1] + 0.5j * c[3] * c[4] * a[5])
    levels, vectors = np.linalg.eigh(_dense(modes, larger)[1])
    weights = abs(vectors.conj().T @ probe_matrix.between(larger, listed) @ state) ** 2
    origin = np.vdot(state, dense @ state).real
    energies = np.linspace(-4, 4, 9)
    found = strength_function(symbol, listed.sector, state, probe, energies, 0.2, target=larger.sector)
    yield "interacting", found.values, _lorentzians(energies, levels - origin, weights, 0.2)
    yield "its total and origin", [found.total, found.origin], [weights.sum(), origin]

    # A fermion added to the filled levels of the ring goes into one of the empty ones.
    hopping, single = _hopping()
    levels, orbitals = np.linalg.eigh(single)
    sector, target = Sector({_RING: 4}), Sector({_RING: 5})
    ground = _slater(sector, orbitals[:, :4])
    found = strength_function(hopping, sector, ground, _RING.create(3), energies, 0.05, target=target)
    expected = _lorentzians(energies, levels[4:], orbitals[3, 4:] ** 2, 0.05)
    yield "free fermions", found.values, expected
    yield "its error", abs(found.values - expected).max() <= found.error < 1e-9, True
    lines = found.lines
    yield "its lines", [lines.energies, lines.weights], [levels[4:], orbitals[3, 4:] ** 2]
    yield "their residuals", lines.residuals < 1e-6, [True] * 6


def _from_levels(levels: Array, counts: Array, observed: Array) -> Array:
    """Rows for the energy, heat capacity, entropy, ln Z and one observable, whose value in each level is given."""
    betas = 1 / _TEMPERATURES
    factors = counts * np.exp(-np.outer(betas, levels))
    z = factors.sum(axis=1)
    energy, square, mean = (factors @ x / z for x in (levels, levels**2, observed))
    return np.array([energy, betas**2 * (square - energy**2), np.log(z) + betas * energy, np.log(z), mean])


def _rows(found: Thermal) -> tuple[Array, Array]:
    """The values and the errors, in the order of `_from_levels`."""
    averages = found.energy, found.heat_capacity, found.entropy, found.log_z, found.averages["x"]
    return np.array([x.values for x in averages]), np.array([x.errors for x in averages])


@cache
def _two_sites() -> tuple[Oscillator, Oscillator, Operator]:
    """Two sites for d bosons, and the Casimir operator of their joint so(5)."""
    first, second = Oscillator.spherical("first", 2), Oscillator.spherical("second", 2)
    l, o = (sqrt(10) * (bilinear(first, first, k) + bilinear(second, second, k)) for k in (1, 3))
    return first, second, l.dot(l) + o.dot(o)


def _exact_traces(modes: Modes, listed: Listed) -> Iterator[Pair]:
    symbol, dense, _ = _dense(modes, listed)
    probe, probe_matrix = modes.both(lambda c, a: c[0] * a[2] + c[4] * a[4])
    levels, vectors = np.linalg.eigh(dense)
    observed = np.diag(vectors.conj().T @ probe_matrix.between(listed, listed) @ vectors)
    values, errors = _rows(thermal_averages(symbol, listed.sector, _TEMPERATURES, {"x": probe}))
    yield "interacting", values, _from_levels(levels, np.ones(len(levels)), observed)
    yield "no error bars", errors, 0 * errors

    # One boson is (1,0), and two are (2,0) and (0,0). The trace runs over the sectors of each M.
    first, second, casimir = _two_sites()
    irreps = [irrep for v in (2, 0) for irrep in so5vcs.kronecker((1, 0), (v, 0))]
    casimirs = np.array([float(irrep.casimir) for irrep in irreps])
    sectors = [Sector({first: 1, second: 2}, M=m) for m in range(-6, 7)]
    values, _ = _rows(thermal_averages(casimir / 10, sectors, _TEMPERATURES, {"x": casimir}))
    yield "two so(5) sites", values, _from_levels(casimirs / 10, np.array([x.dim for x in irreps]), casimirs)


def _sampled_traces() -> Iterator[Pair]:
    hopping, single = _hopping()
    levels, orbitals = np.linalg.eigh(single)
    sector = Sector({_RING: 5})
    filled = sector.occupations()
    expected = _from_levels(filled @ levels, np.ones(sector.dim), filled @ orbitals[3] ** 2)
    values, errors = _rows(
        thermal_averages(hopping, sector, _TEMPERATURES, {"x": _RING.number(3)}, samples=24)
    )
    # Only what lies beyond the error bars counts. Where a sample is exact, they are 0.
    yield "free fermions", np.maximum(abs(values - expected) - _ERROR_BARS * errors, 0), 0 * errors
    yield "the error bars are small", errors.max() < 0.2, True
    # At infinite temperature, the variance of x† H x over real unit vectors is 2 Var(H) / (dim + 2).
    spread = sqrt(2 * (filled @ levels).var() / (sector.dim + 2) / 24)
    yield "and of the right size", 0.6 < errors[0, -1] / spread < 1.6, True
    # Where every state has one energy, no error bar can hide a slip.
    flat = thermal_averages(3 * _RING.number(), sector, 2, samples=8)
    yield "one level", [flat.energy.values, flat.log_z.values], [15, np.log(sector.dim) - 15 / 2]


def _densities(modes: Modes) -> Iterator[Pair]:
    for listed in (modes.listed({_F: 2, _B: 2}), modes.listed({(_F, _B): 3}, two_m=1)):
        _, _, state = _dense(modes, listed)
        expected = np.zeros((6, 6), complex)
        for (i, up), (j, down) in product(enumerate(modes.truncated), repeat=2):
            expected[i, j] = np.vdot(state, (up * down.adjoint()).between(listed, listed) @ state)
        yield f"{listed.sector}", one_body_density(listed.sector, 3 * state), expected


def _expectations(modes: Modes, listed: Listed) -> Iterator[Pair]:
    symbol, dense, state = _dense(modes, listed)
    columns = np.transpose([state, state.conj()])
    expected = np.diag(columns.conj().T @ dense @ columns)
    yield "hermitian", expectation(symbol, listed.sector, 2 * columns), expected
    yield "not hermitian", expectation(1j * symbol, listed.sector, state), 1j * expected[0]


def _entanglements() -> Iterator[Pair]:
    # Among free fermions, each eigenvalue of the correlations within the part is a mode of its own.
    orbitals = expm(-1j * _hopping()[1])[:, ::2]
    sector, sites = Sector({_RING: 5}), [0, 3, 4, 7]
    found = entanglement(sector, _slater(sector, orbitals), {_RING: sites})
    filled = np.linalg.svdvals(orbitals[sites]) ** 2
    yield "free fermions", found.entropy, (entr(filled) + entr(1 - filled)).sum()
    yield "Renyi's entropy", found.renyi(3), -np.log(filled**3 + (1 - filled) ** 3).sum() / 2

    # The state L = M = 3 of (1,0) x (2,0) -> (3,0), which has the highest Casimir value.
    first, second, casimir = _two_sites()
    level = lowest_levels(-casimir, Sector({first: 1, second: 2}, M=0), 1, L=3)
    (coupling,) = so5vcs.couple((1, 0), (2, 0), (3, 0))
    weights = [
        sum(
            (coupling.block(2, l, 3).item() * clebsch_gordan(4, 2 * m, 2 * l, 6 - 2 * m, 6)) ** 2
            for l in (2, 4)
        )
        for m in range(-1, 3)
    ]
    yield (
        "two so(5) sites",
        entanglement(level.sector, level.vectors, first).spectrum[0],
        sorted(weights)[::-1],
    )


def simulations() -> Iterator[Check]:
    modes = Modes((_F, _B), 5)
    listed = modes.listed({_F: 2, _B: 2})
    with backend("numpy"):
        yield close("evolve", _evolution(modes, listed))
        yield close("strength_function", _strengths(modes, listed))
        yield close("thermal_averages", _exact_traces(modes, listed))
        yield close("thermal_averages by sampling", _sampled_traces())
        yield close("expectation", _expectations(modes, listed))
        yield close("one_body_density", _densities(modes))
        yield close("entanglement", _entanglements())
