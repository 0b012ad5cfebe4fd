"""Levels as states of definite L, or of one irrep each, by the values of Casimir operators on them.

Each of those is a sum of A† A, so only the A are applied: L² + 1/4 is (L0 + 1/2)² + L- L+.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import isqrt

import numpy as np

from so5support.aliases import Array, LinearMap
from so5support.eigen import eigenpairs
from so5support.errors import PrecisionError

from ..engine.matrix_free.choice import cheapest_map
from ..engine.operators import Operator
from ..engine.sector import Sector
from . import solver
from .multiplets import Algebra, Weight, fixed_weight, stepped
from .problem import RESOLVED, Problem, States
from .so5_action import five_vector

#: Levels within this many residuals of each other are put in the order of their labels.
TIE = 10
#: A Casimir value further than this from every possible one is not rounding.
_NOT_A_VALUE = 1e-4
#: Levels within this many residuals may be mixed by rounding, so they are labelled together.
_MAY_MIX = 1e6


def _with_quadratic_value(rank: int, quadruple: int) -> list[Weight]:
    """The highest weights λ with 4 |λ + ρ|² = quadruple."""
    if rank == 1:
        root = isqrt(quadruple)
        return [(Fraction(root - 1, 2),)] if root and root**2 == quadruple else []
    pairs = ((isqrt(quadruple - y * y), y) for y in range(1, isqrt(quadruple // 2) + 1))
    return [
        (Fraction(x - 3, 2), Fraction(y - 1, 2))
        for x, y in pairs
        if x * x + y * y == quadruple and x > y and (x - y) % 2 == 0
    ]


def _quartic_value(weight: Weight) -> float:
    first, second = weight
    return float((first + 1) * (first + 2) * second * (second + 1))


@dataclass(frozen=True)
class Labeller:
    """Splits a space of levels by the highest weights of their multiplets."""

    algebra: Algebra
    sector: Sector
    #: About how many levels there will be.
    count: int

    def _maps(self, operators: Sequence[Operator]) -> list[LinearMap]:
        """A generator need not keep the symmetries, so it acts on the plain sector."""
        plain = self.sector.plain
        return [cheapest_map(x, plain, stepped(plain, x), products=self.count) for x in operators]

    @cached_property
    def _quadratic(self) -> tuple[float, list[LinearMap]]:
        """|λ + ρ|²: the part that the sector's charges fix, and the A of the rest."""
        fixed, operators = 0.0, list(self.algebra.positive)
        for weight, rho in zip(self.algebra.weights, self.algebra.rho, strict=True):
            if (value := fixed_weight(self.sector, weight)) is None:
                operators.append(weight + rho)
            else:
                fixed += float(value + rho) ** 2
        return fixed, self._maps(operators)

    @cached_property
    def _quartic(self) -> list[LinearMap]:
        return self._maps(five_vector(self.algebra))

    def _diagonalised(self, maps: list[LinearMap], vectors: Array) -> tuple[Array, Array]:
        """The sum of A† A in the span of these columns."""
        expanded = self.sector.expand(vectors)
        images = (x @ expanded for x in maps)
        values, rotation = eigenpairs(np.sum([image.conj().T @ image for image in images], axis=0))
        return values, vectors @ rotation

    def _too_close(self) -> PrecisionError:
        what = "L" if len(self.algebra.weights) == 1 else "irrep"
        return PrecisionError(
            f"levels of different {what} lie too close together to be told apart; ask for one {what} at a time"
        )

    def _by_quartic_value(self, weights: list[Weight], vectors: Array) -> Iterator[tuple[Weight, Array]]:
        """For irreps such as (3,1) and (0,3), which have one quadratic value."""
        values, vectors = self._diagonalised(self._quartic, vectors)
        matches = [abs(values - _quartic_value(x)) < _NOT_A_VALUE * (1 + _quartic_value(x)) for x in weights]
        if (np.sum(matches, axis=0) != 1).any():
            raise self._too_close()
        yield from ((x, vectors[:, own]) for x, own in zip(weights, matches, strict=True) if own.any())

    def split(self, vectors: Array) -> Iterator[tuple[Weight, Array]]:
        fixed, maps = self._quadratic
        values, vectors = self._diagonalised(maps, vectors)
        quadruples = np.rint(4 * (values + fixed))
        if not abs(quadruples / 4 - values - fixed).max() < _NOT_A_VALUE:
            raise self._too_close()
        for quadruple in np.unique(quadruples):
            own = vectors[:, quadruples == quadruple]
            weights = _with_quadratic_value(len(self.algebra.weights), int(quadruple))
            if not weights:
                raise self._too_close()
            yield from [(weights[0], own)] if len(weights) == 1 else self._by_quartic_value(weights, own)


def _split_by_all(
    labellers: Sequence[Labeller], vectors: Array
) -> Iterator[tuple[tuple[Weight, ...], Array]]:
    if not labellers:
        yield (), vectors
        return
    for weight, part in labellers[0].split(vectors):
        yield from (((weight, *others), own) for others, own in _split_by_all(labellers[1:], part))


def labelled_states(
    problem: Problem, labellers: Sequence[Labeller]
) -> tuple[States, list[tuple[Weight, ...]]]:
    """The lowest levels, with a weight from each labeller. Those of equal energy are in the order of these."""
    found = solver.solve(problem)
    if not labellers:
        return found, [()] * len(found.energies)
    if found._gaps()[-1] < (reach := _MAY_MIX * (found.residuals[-1] - problem.tolerance)):
        found = solver.solve(replace(problem, resolution=reach))
    # Levels far apart are not combined, as the lower would take on the rounding of the higher.
    unmixed = np.diff(found.energies) > np.maximum(found._blur()[1:], found._blur()[:-1]) * _MAY_MIX
    groups = np.split(found.vectors, np.flatnonzero(unmixed) + 1, axis=1)
    parts = [part for group in groups for part in _split_by_all(labellers, group)]
    labels = [label for label, vectors in parts for _ in vectors.T]
    energies, vectors = map(np.hstack, zip(*(problem.diagonalised(x) for _, x in parts), strict=True))
    ascending = np.argsort(energies)
    states = problem.measured(energies[ascending], vectors[:, ascending], found.following)
    states = states._whole_levels(problem.count, 0.0) or states
    labels = [labels[i] for i in ascending[: len(states.energies)]]
    # Only levels that agree to within their residuals change places, so the energies can stay as they are.
    apart = np.diff(states.energies) > TIE * RESOLVED * states._blur().max()
    level_numbers = np.append(0, np.cumsum(apart))
    order = sorted(range(len(labels)), key=lambda i: (level_numbers[i], labels[i]))
    states = problem.measured(states.energies, states.vectors[:, order], states.following)
    return states, [labels[i] for i in order]
