"""The L content of an irrep of a superalgebra whose simple roots are all odd, as those of osp(5/4) are here.

A typical irrep has Kac's character. No such formula holds for every atypical one, so there each weight's states
are counted: they are the lowered states of the weights above, less the combinations that no raising generator
brings back. That is done in whole numbers modulo a prime, with no rounding and no angular-momentum algebra.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from so5support.aliases import Array
from so5support.arrays import end_to_end

from .characters import RootSystem, times_binomials

#: A sum of 8,000 products of two residues fits in 64 bits.
_PRIME = 33_554_393

#: How often each simple root has been taken from the highest weight.
Steps = tuple[int, ...]


@dataclass(frozen=True)
class _WeightSpace:
    dim: int
    #: Simple root -> the matrix from this space to the one above it, and the matrix from there to here.
    raising: dict[int, Array]
    lowering: dict[int, Array]


def _moved(steps: Steps, root: int, by: int) -> Steps:
    return *steps[:root], steps[root] + by, *steps[root + 1 :]


def _rank_factors(matrix: Array) -> tuple[Array, Array]:
    """Matrices C and R with C R = matrix modulo the prime, and as few columns and rows as can be.

    This is Gaussian elimination of a square matrix. Each row that the C R so far does not give has a pivot,
    which adds a column to C and a row to R.
    """
    matrix, rank = matrix % _PRIME, 0
    columns, rows = np.empty_like(matrix), np.empty_like(matrix)
    # Only the row and the column of each pivot are reduced, as taking remainders is the slow step.
    for row, given in enumerate(matrix):
        rest = (given - columns[row, :rank] @ rows[:rank]) % _PRIME
        column = rest.argmax()
        pivot = int(rest[column])
        if pivot:
            columns[:, rank] = (matrix[:, column] - columns[:, :rank] @ rows[:rank, column]) % _PRIME
            rows[rank] = rest * pow(pivot, -1, _PRIME) % _PRIME
            rank += 1
    return columns[:, :rank].copy(), rows[:rank].copy()


def _weight_space(above: dict[int, _WeightSpace], eigenvalues: list[int]) -> _WeightSpace | None:
    """The space below those `above`, from e_j f_i = delta_ij h_i - f_i e_j; None if it is empty."""
    places = end_to_end({root: space.dim for root, space in above.items()})
    there_and_back = np.diag([eigenvalues[i] for i, space in above.items() for _ in range(space.dim)])
    for i, source in above.items():
        for j, raising in source.raising.items():
            if j in above:
                there_and_back[places[j], places[i]] -= above[j].lowering[i] @ raising
    columns, rows = _rank_factors(there_and_back)
    if not len(rows):
        return None
    return _WeightSpace(
        len(rows), {j: columns[x] for j, x in places.items()}, {i: rows[:, x] for i, x in places.items()}
    )


@dataclass(frozen=True, eq=False)
class SuperRootSystem(RootSystem):
    """The roots of a superalgebra. What it inherits describes the even part."""

    #: The simple roots of the whole algebra, as rows. Each is odd, and raises M by 1/2.
    odd_simple: Array
    #: All the positive odd roots.
    odd_positive: Array
    #: The sign of each axis in the invariant form.
    metric: Array

    @property
    def _odd_rho(self) -> Array:
        return np.asarray(self.odd_positive.sum(axis=0) / 2)

    def admits(self, highest: Array) -> bool:
        """Whether the labels are the rows and columns, in turn, of a Young diagram from its diagonal on.

        Each that is not zero needs a box before it, and is shorter than the one before that.
        """
        return all(
            highest[i] >= 1 and highest[i - 1] >= 1 and (i < 2 or highest[i - 2] > highest[i])
            for i in range(1, len(highest))
            if highest[i]
        )

    def casimir(self, highest: Array) -> float:
        return float(highest * self.metric @ (highest + 2 * (self.rho - self._odd_rho)))

    def is_typical(self, highest: Array) -> bool:
        """Whether the highest weight plus rho is orthogonal to no odd root of length zero."""
        null = self.odd_positive[self.odd_positive**2 @ self.metric == 0]
        return bool((null * self.metric @ (highest + self.rho - self._odd_rho)).all())

    def states_by_depth(self, highest: Array) -> Iterator[int]:
        return self.by_kacs_formula(highest) if self.is_typical(highest) else self.by_counting(highest)

    def by_kacs_formula(self, highest: Array) -> Iterator[int]:
        """The states of each M in a typical irrep: each odd root may be taken once from an even character."""
        even = self._alternating_sum(highest + self.rho - self._odd_rho)
        return self._quotient(times_binomials(even, 1, 2 * self.odd_positive @ self.projection))

    def by_counting(self, highest: Array) -> Iterator[int]:
        """The states of each M in any irrep, weight by weight."""
        roots = range(len(self.odd_simple))
        forms = 2 * self.odd_simple * self.metric
        at_top, per_step = (forms @ highest).astype(int), (forms @ self.odd_simple.T).astype(int)
        level: dict[Steps, _WeightSpace] = {(0,) * len(roots): _WeightSpace(1, {}, {})}
        while True:
            yield sum(space.dim for space in level.values())
            parents: dict[Steps, dict[int, _WeightSpace]] = {}
            for steps, space in level.items():
                for root in roots:
                    parents.setdefault(_moved(steps, root, 1), {})[root] = space
            level = {}
            for steps, above in parents.items():
                # Each h_i is taken on the weight from which f_i leads here.
                eigenvalues = (at_top - per_step @ steps + per_step.diagonal()).tolist()
                if below := _weight_space(above, eigenvalues):
                    level[steps] = below
