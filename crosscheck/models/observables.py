"""From a method's reduced elements to rates and moments, and which of them depend on the basis."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import product
from math import pi, sqrt

import numpy as np

from so5support.aliases import Array

from ..lie.angular import coupled, wigner_eckart
from .description import Model
from .solution import Solution

RANKS = {"E2": 2, "M1": 1}
MOMENTS = {"E2": "Q", "M1": "mu"}
#: Levels of one L that are closer than this share of the largest energy count as degenerate.
DEGENERATE = 1e-6


class Observables:
    """All that one method found, each part computed when it is first asked for."""

    def __init__(self, model: Model, solution: Solution) -> None:
        self.model, self.solution = model, solution
        self.energies = dict(solution.energies)
        #: What errors in energy are relative to. Where the levels all lie at zero, the parameters give it.
        largest = max(float(abs(x).max()) for x in self.energies.values())
        self.scale = max(largest, 1e-3 * max(abs(model.parameters[key]) for key in model.energy_keys))
        self.content, self._reduced = cache(solution.content), cache(solution.reduced)

    def groups(self, two_l: int) -> Array:
        """The index at which each degenerate level begins."""
        return np.flatnonzero(np.diff(self.energies[two_l], prepend=-np.inf) > DEGENERATE * self.scale)

    def degenerate(self, two_l: int) -> Array:
        """For each level, whether it has a partner of the same L."""
        sizes = np.diff(self.groups(two_l), append=len(self.energies[two_l]))
        return np.repeat(sizes > 1, sizes)

    def connected(self, transition: str) -> Iterator[tuple[int, int]]:
        """The pairs of 2L that the operator connects."""
        return (
            (x, y) for x, y in product(self.model.levels, repeat=2) if coupled(x, y, 2 * RANKS[transition])
        )

    def strengths(self, transition: str, two_l: int, two_lp: int) -> Array:
        """B[i, j], from the level i of L to the level j of L'."""
        if not coupled(two_l, two_lp, 2 * RANKS[transition]):
            return np.zeros((len(self.energies[two_l]), len(self.energies[two_lp])))
        squares = self._reduced(transition, min(two_l, two_lp), max(two_l, two_lp)) ** 2
        return np.asarray((squares if two_l < two_lp else squares.T) / (two_l + 1))

    def moments(self, transition: str, two_l: int) -> Array:
        """sqrt(16 pi / 5) <T(E2)_0> or sqrt(4 pi / 3) <T(M1)_0>, at M = L."""
        rank = RANKS[transition]
        if two_l < rank:
            return np.zeros(len(self.energies[two_l]))
        factor = rank * sqrt(4 * pi / (2 * rank + 1)) * wigner_eckart(rank, two_l, two_l, two_l, 0)
        return np.asarray(factor * self._reduced(transition, two_l, two_l).diagonal())

    def diagonal(self, two_l: int) -> dict[str, Array]:
        """Each mean value that the model has, for each level."""
        means = {"bohr": [], "ibm2": ["n_d", "F.F"]}.get(self.model.kind, ["n_d"])
        found = {name: self.solution.means(name, two_l) for name in means}
        return found | {MOMENTS[x]: self.moments(x, two_l) for x in self.model.transitions}
