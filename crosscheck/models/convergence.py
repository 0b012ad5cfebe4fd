"""The basis of a Bohr model: where to start, how far the results move in a larger one, and when to stop."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from math import ceil, inf, pi
from typing import NamedTuple

import numpy as np

from so5support.aliases import Array, Progress
from so5support.errors import LimitError, PrecisionError

from ..reports.report import Check
from . import comparison
from .bohr import MAX_RADIAL, MAX_V, TRANSITIONS, Basis, BohrModel, Term, harmonics
from .comparison import Accuracy
from .language.space import Spin
from .results.solved import Solved
from .rounding import MOST_NOISE
from .solution import Found, Solution

Solve = Callable[[BohrModel, Basis, dict[Spin, int]], Solution]

MAX_STATES = 12_000
#: The basis ends where a wave at the highest level has fallen by e to this power.
_DECAY = 18
#: It starts at beta = 0, unless the waves die out beyond this share of its end.
_LEAST_INNER_END = 0.1
_FIRST_V, _FIRST_RADIAL = 12, 24
#: A larger basis has this many times the seniorities or the functions, and reaches this share further in beta.
_GROWTH, _WIDENING = 1.5, 0.1
#: The error of a basis is taken as this many times what a larger one changes, since that has an error too.
_SAFETY = 2
#: While it has few states, a basis grows until its error is this share of the tolerance.
_AIM, _FEW_STATES = 1e-3, 1_500
#: Beyond the levels that are wanted, these many more show their partners and spacings.
_EXTRA_LEVELS = 5
#: A level's spacing is at least this share of its height above the lowest, and that of the span of all levels.
_OF_HEIGHT, _OF_SPAN = 1e-2, 1e-4
#: What rounding may do to the energies, against their span.
_ROUNDING = 1e-11
#: The same against their distance from zero, which a stiff potential makes far larger.
_LAST_DIGITS = 2e-15
#: The grids of beta on which the potential is surveyed.
_WITHIN_WELL, _EVERY_SCALE = np.geomspace(1e-9, 1, 20_000), np.geomspace(1e-9, 1e9, 40_000)


class _Landscape:
    """The potential at its lowest in gamma, on a fine grid over every scale of beta."""

    def __init__(self, model: BohrModel) -> None:
        self._mass = model.parameters["mass"]
        self.wall = model.parameters["well"]
        self.beta = self.wall * _WITHIN_WELL if self.wall else _EVERY_SCALE
        self.floor = self._lowest_in_gamma(model.potential)
        self._steps = np.gradient(self.beta)
        inverse_square = {term: x for term, x in model.potential.items() if term.power == -2}
        if 2 * self._mass * self._lowest_in_gamma(inverse_square)[0] * self.beta[0] ** 2 <= -9 / 4:
            raise ValueError(
                "hamiltonian: the terms in beta^-2 must add up to more than -9 / (8 mass) at every gamma; "
                "below that, the nucleus may fall to beta = 0"
            )
        #: With Langer's barrier, by which the waves of five dimensions keep away from 0.
        self._effective = self.floor + 9 / (8 * self._mass * self.beta**2)

    def _lowest_in_gamma(self, potential: Mapping[Term, float]) -> Array:
        """a + b x + c x^2 is lowest at x = ±1, or at its vertex."""
        a, b, c = parts = np.zeros((3, len(self.beta)))
        with np.errstate(all="ignore"):
            for term, coefficient in potential.items():
                parts[term.cosines] += np.clip(coefficient * self.beta**term.power, -1e250, 1e250)
            return np.asarray(np.where(abs(b) < 2 * c, a - b * (b / (4 * c)), a - abs(b) + c))

    def _phases(self, excess: Array) -> Array:
        return np.asarray(np.sqrt(2 * self._mass) * np.sqrt(np.maximum(excess, 0)) * self._steps)

    def energy_of(self, nodes: int) -> float:
        """About that of a wave in beta with so many nodes, by the rule of Bohr and Sommerfeld."""
        energies = np.sort(self._effective)
        inner = energies[1:-1]
        below = bisect_right(inner, pi * (nodes + 1), key=lambda x: self._phases(x - self._effective).sum())
        return float(energies[below + 1])

    def extent(self, energy: float) -> tuple[float, float] | None:
        """The ends of beta that hold every well which reaches under this energy; None if the waves get away."""
        inside = np.flatnonzero(self._effective <= max(energy, self._effective.min()))
        barrier = self._phases(self.floor - energy)
        inner = inside[0] - np.searchsorted(np.cumsum(barrier[: inside[0]][::-1]), _DECAY) - 1
        outer = inside[-1] + np.searchsorted(np.cumsum(barrier[inside[-1] :]), _DECAY) + 1
        if outer >= len(self.beta) and not self.wall:
            return None
        return float(self.beta[inner]) if inner > 0 else 0.0, float(self.beta[min(outer, len(self.beta) - 1)])


def _states(model: BohrModel, basis: Basis) -> int:
    return basis.radial * max(harmonics(basis.v_max, spin) for spin in model.levels)


def require_reach(model: BohrModel) -> int:
    """The bytes that the smallest basis needs."""
    basis = Basis(model.basis.v_max or _FIRST_V, model.basis.radial or _FIRST_RADIAL)
    if (states := _states(model, basis)) > MAX_STATES:
        raise LimitError(f"basis: it has {states:,} states of one L, and the limit is {MAX_STATES:,}")
    return 8 * states * max(model.levels.values()) * 20


def _span(found: Mapping[Spin, Found]) -> float:
    return float(np.ptp(np.concatenate([x.energies for x in found.values()])))


def _require_digits(model: BohrModel, basis: Basis, energies: Array) -> None:
    """Levels that come out equal are so, as far as the energies of rotation are not lost in rounding."""
    rotation = 1 / (model.parameters["mass"] * basis.beta_max**2)
    spread = max(np.ptp(energies), rotation) if len(energies) > 1 else max(abs(energies[0]), rotation)
    if (rounding := _LAST_DIGITS * abs(energies).max()) > MOST_NOISE * spread:
        raise PrecisionError(
            f"the potential is so stiff that rounding may move the levels by {rounding:.0e}, which is over "
            f"{MOST_NOISE:.0e} of their spread; make the largest term smaller"
        )


def observe(model: BohrModel, basis: Basis, solve: Solve) -> Solved:
    """Levels count as degenerate if the errors that pass could close the gap between them."""
    counts = {spin: count + count // 4 + _EXTRA_LEVELS for spin, count in model.levels.items()}
    solution = solve(model, basis, counts)
    resolution = _SAFETY * _OF_HEIGHT * min(model.tolerance, _OF_HEIGHT) * _span(solution.found)
    sizes = {x: abs(model.parameters[key]) * basis.beta_max**power for x, (key, power) in TRANSITIONS.items()}
    observed = Solved(model, solution, resolution, sizes)
    _require_digits(model, basis, observed.asked_energies)
    return observed


def accuracy(model: BohrModel, first: Solved, second: Solved | None = None) -> Accuracy:
    """Each energy is measured against its distance from the nearest other level, of any L."""
    energies = np.concatenate([first.found[spin].energies[: n + 1] for spin, n in model.levels.items()])
    span = _span(first.found)
    own = first.asked_energies
    distances = np.sort(abs(np.subtract.outer(own, energies)))
    nearest = distances[:, 1] if len(energies) > 1 else abs(own)
    spacings = np.maximum(nearest, np.maximum(_OF_HEIGHT * (own - energies.min()), _OF_SPAN * span))
    noise = abs(own - second.asked_energies).max() if second else 0.0
    return Accuracy(spacings, model.tolerance, model.tolerance, _SAFETY * noise + _ROUNDING * span)


class Converged(NamedTuple):
    basis: Basis
    observed: Solved
    check: Check
    #: The keys of the file that keep it from growing where its error is largest.
    fixed: str

    def notes(self) -> list[str]:
        """Raises `LimitError` if the basis is too small, and the file is not to blame."""
        if not self.check.passed and not self.fixed:
            raise LimitError(
                f"the basis has met its limit, where cutting it off leaves an error of {self.check.error:.0e}; "
                "make the potential less stiff, ask for fewer levels, or allow a larger basis.tolerance"
            )
        basis = self.basis
        ends = f"beta from {basis.beta_min:.3g} to {basis.beta_max:.3g}"
        size = f"basis: v_max = {basis.v_max}, radial = {basis.radial}, {ends}"
        advice = f"the basis is too small: raise {self.fixed} in its table, or leave it out"
        return [size] if self.check.passed else [size, advice]


class _Search:
    def __init__(self, model: BohrModel, solve: Solve) -> None:
        self._model = model
        self._landscape = _Landscape(model)
        self.observed = cache(lambda basis: observe(model, basis, solve))

    def _with_ends(self, basis: Basis, inner: float, outer: float) -> Basis:
        outer = min(outer, self._landscape.wall or outer)
        return replace(basis, beta_min=inner if inner > _LEAST_INNER_END * outer else 0.0, beta_max=outer)

    def _extent_at_top(self, basis: Basis) -> tuple[float, float] | None:
        return self._landscape.extent(self.observed(basis).asked_energies.max())

    def first(self) -> Basis:
        """What the file gives, and for the rest a small basis that holds the levels."""
        model, given = self._model, self._model.basis
        v_max = given.v_max or max(_FIRST_V, *(spin.two_l // 4 + 6 for spin in model.levels))
        basis = Basis(v_max, given.radial or _FIRST_RADIAL)
        while any(basis.radial * harmonics(basis.v_max, spin) < 8 * n for spin, n in model.levels.items()):
            v_max = given.v_max or min(basis.v_max + 6, MAX_V)
            radial = given.radial or min(basis.radial + 6, MAX_RADIAL)
            if Basis(v_max, radial) == basis:
                break
            basis = Basis(v_max, radial)
        if not (extent := self._landscape.extent(self._landscape.energy_of(1))):
            raise ValueError(
                "hamiltonian: the potential does not rise at large beta; add a term such as beta4, or a well"
            )
        if given.beta_max:
            return self._with_ends(basis, 0.0, given.beta_max)
        basis = self._with_ends(basis, *extent)
        return self._with_ends(basis, *(self._extent_at_top(basis) or extent))

    def more_seniorities(self, basis: Basis) -> Basis:
        return replace(basis, v_max=ceil(_GROWTH * basis.v_max) + 3 * (basis.v_max < _FIRST_V))

    def more_functions(self, basis: Basis) -> Basis:
        """It reaches further too, and takes in every well that could hold a level."""
        length = basis.beta_max - basis.beta_min
        inner, outer = self._extent_at_top(basis) or (basis.beta_min, basis.beta_max + length / 2)
        inner = min(inner, basis.beta_min - _WIDENING * length / 2)
        outer = max(outer, basis.beta_max + _WIDENING * length)
        wider = self._with_ends(basis, inner, outer)
        stretch = max((wider.beta_max - wider.beta_min) / length / (1 + 2 * _WIDENING), 1)
        return replace(wider, radial=ceil(_GROWTH * min(stretch * basis.radial, MAX_RADIAL)))

    def error(self, basis: Basis, larger: Basis) -> Check:
        """The worst change in any result, as a check."""
        first, second = self.observed(basis), self.observed(larger)
        held_to = accuracy(self._model, first, second)
        worst = max(comparison.agreement(first, second, held_to), key=lambda x: x.error / (x.tolerance or 1))
        where = f"{worst.name}, {worst.where}" if worst.where else ""
        error = _SAFETY * worst.error * self._model.tolerance / (worst.tolerance or 1)
        return Check("cutting off the basis", error, self._model.tolerance, where, counted=False)


def converged(model: BohrModel, solve: Solve, progress: Progress) -> Converged:
    """Whatever the file leaves open grows, until a larger basis changes little enough or a limit is met."""
    given = model.basis
    search = _Search(model, solve)
    basis = search.first()
    while True:
        in_v, in_beta = search.more_seniorities(basis), search.more_functions(basis)
        angular, radial = search.error(basis, in_v), search.error(basis, in_beta)
        aim = model.tolerance * (_AIM if _states(model, basis) < _FEW_STATES else 1)
        grown = basis
        # While more seniorities move the levels by whole spacings, more functions would only cost time.
        if radial.error > aim and not max(radial.error, 1) < angular.error < inf:
            ends = basis if given.beta_max else in_beta
            grown = replace(ends, radial=given.radial or min(in_beta.radial, MAX_RADIAL))
            # With no more functions, a wider basis is only a coarser one.
            grown = grown if grown.radial > basis.radial else basis
        if angular.error > aim and not given.v_max:
            grown = replace(grown, v_max=min(in_v.v_max, MAX_V))
        if grown == basis or _states(model, grown) > MAX_STATES:
            break
        basis = grown
        progress(max(basis.v_max / MAX_V, basis.radial / MAX_RADIAL))
    worst, keys = (angular, ["v_max"]) if angular.error > radial.error else (radial, ["radial", "beta_max"])
    fixed = " or ".join(key for key in keys if getattr(given, key))
    return Converged(basis, search.observed(basis), worst, fixed)
