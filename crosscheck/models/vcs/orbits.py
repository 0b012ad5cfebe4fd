"""Any orbit j, built one particle at a time from the commutator alone.

With C_n[L', L] = <n+1, L'||b†||n, L>, the overlaps of the states [b† x |n, p>]^L' are

    G[p, q] = delta_pq ± (-1)^(p+q) sum over X of {j X p; j L' q} C_(n-1)[p, X] C_(n-1)[q, X]^T.

The sign is + for bosons of whole spin and fermions of half-integer spin. G is n + 1 times a projector, whose
range holds the multiplets of L'. So no error grows from one n to the next.
"""

from __future__ import annotations

from functools import cache
from math import sqrt

import numpy as np

from so5support.aliases import Array
from so5support.arrays import end_to_end
from so5support.errors import ConstructionError
from so5support.halves import half
from so5support.runtime.machine import require_memory

from ...lie.angular import sign, six_j
from ..language.space import Particle
from .factors import Leaf, Numbers, Word

#: How far G / (n + 1) may be from a projector.
_TOLERANCE = 1e-10


class Orbit(Leaf):
    def __init__(self, particle: Particle) -> None:
        super().__init__(particle, (particle,), dense=True)
        self._parents = cache(self._find_parents)
        self._known_up_to = 0

    def dim(self, numbers: Numbers, two_l: int) -> int:
        (number,) = numbers
        if number <= 0 or two_l > number * self.orbit.two_j:
            return int(number == two_l == 0)
        # Going up one number at a time keeps the recursion shallow.
        while self._known_up_to < number - 100:
            self._known_up_to += 50
            self.two_ls((self._known_up_to,))
        return next((len(block) for block in self._parents(number, two_l).values()), 0)

    def _overlaps(self, number: int, two_lp: int, places: dict[int, slice]) -> Array:
        """G among the states that add one particle to `number` of them."""
        two_j, size = self.orbit.two_j, max(place.stop for place in places.values())
        require_memory(3 * 8 * size**2, f"the states of {number + 1} particles {self.orbit.name}")
        overlaps = np.eye(size)
        exchange = 1 if self.orbit.fermion == (two_j % 2 == 1) else -1
        for p, rows in places.items() if number else ():
            for q, columns in ((q, place) for q, place in places.items() if q <= p):
                left, right = self._parents(number, p), self._parents(number, q)
                if common := [x for x in left if x in right]:
                    weighted = np.hstack([six_j(two_j, x, p, two_j, two_lp, q) * left[x] for x in common])
                    block = exchange * sign(p + q) * weighted @ np.hstack([right[x] for x in common]).T
                    overlaps[rows, columns] += block
                    overlaps[columns, rows] = overlaps[rows, columns].T
        return overlaps

    def _find_parents(self, number: int, two_lp: int) -> dict[int, Array]:
        """2L -> <number, L'||b†||number - 1, L>."""
        within = range(abs(two_lp - self.orbit.two_j), two_lp + self.orbit.two_j + 1, 2)
        sizes = {p: size for p in within if (size := self.dim((number - 1,), p))}
        if not sizes:
            return {}
        places = end_to_end(sizes)
        projector = self._overlaps(number - 1, two_lp, places) / number
        trace = float(np.trace(projector))
        basis = np.random.default_rng(0).normal(size=(len(projector), round(trace)))
        for _ in range(2):
            basis = np.linalg.qr(projector @ basis)[0]
        if max(abs(trace - round(trace)), abs(projector @ basis - basis).max(initial=0)) > _TOLERANCE:
            raise ConstructionError(
                f"the overlaps of {number} particles {self.orbit.name} with L = {half(two_lp)} are no projector"
            )
        return {p: sqrt(number * (two_lp + 1)) * basis[place].T for p, place in places.items() if basis.size}

    def creator(self, particle: Particle, number: int, two_lp: int, two_l: int) -> Array:
        return self._parents(number + 1, two_lp)[two_l]

    def eigenvalues(self, word: Word, number: int, two_l: int) -> float:
        return number

    def labels(self, numbers: Numbers, two_l: int) -> list[str]:
        alphas = range(1, self.dim(numbers, two_l) + 1)
        return [f"{self.orbit.name}^{numbers[0]} L={half(two_l)} #{alpha}" for alpha in alphas]
