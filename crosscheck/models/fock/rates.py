"""Rates and moments from the matrix elements between states with M = L, and the names of so(5) irreps."""

from __future__ import annotations

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from math import pi, sqrt

import numpy as np

from bosonfock import ConstructionError, clebsch_gordan
from so5support.aliases import Array

from ..description import Multipole
from ..language.space import Spin
from ..solution import NEGLIGIBLE, Content, Solution

#: The weight that a level may have on values of the Casimir operator that belong to no irrep.
_UNEXPLAINED = 1e-9


class StretchedSolution(Solution):
    """A solution that knows its states with M = L."""

    @abstractmethod
    def stretched(self, multipole: Multipole, bra: Spin, ket: Spin) -> Array:
        """<L' L'|T_(L'-L)|L L>."""

    @abstractmethod
    def young_diagrams(self) -> Iterable[tuple[Fraction, Fraction]]:
        """The two rows of each so(5) irrep that its states can have."""

    def _per_stretched(self, multipole: Multipole, bra: Spin, ket: Spin) -> Array:
        """The elements over their Clebsch-Gordan coefficient, which between such states is never 0."""
        lp, l = Fraction(bra.two_l, 2), Fraction(ket.two_l, 2)
        coefficient = clebsch_gordan(l, l, multipole.rank, lp - l, lp, lp)
        return np.asarray(self.stretched(multipole, bra, ket) / coefficient)

    def reduced(self, multipole: Multipole, bra: Spin, ket: Spin) -> Array:
        return np.asarray(sqrt(bra.two_l + 1) * self._per_stretched(multipole, bra, ket))

    def strengths(self, multipole: Multipole, initial: Spin, final: Spin) -> Array:
        squares = np.square(self._per_stretched(multipole, final, initial)).T
        return np.asarray(squares * (final.two_l + 1) / (initial.two_l + 1))

    def moments(self, multipole: Multipole, spin: Spin) -> Array:
        means = self.stretched(multipole, spin, spin).diagonal()
        if not multipole.rank:
            return np.asarray(means)
        return np.asarray((2 if multipole.electric else 1) * sqrt(4 * pi / (2 * multipole.rank + 1)) * means)

    @cached_property
    def _names(self) -> dict[int, str]:
        """Twice the Casimir value x(x+3) + y(y+1) -> the irreps [x, y] that have it, as (v,f)."""
        names = defaultdict(list)
        for x, y in self.young_diagrams():
            names[int(2 * (x * (x + 3) + y * (y + 1)))].append(f"({x - y},{y})")
        return {key: "|".join(found) for key, found in names.items()}

    def named(self, casimirs: Array, weights: Array) -> Content:
        """From one level's weights on some values of the Casimir operator."""
        content: Content = defaultdict(float)
        for casimir, weight in zip(casimirs.tolist(), weights.tolist(), strict=True):
            is_known = (key := round(2 * casimir)) in self._names
            if weight * (min((2 * casimir - key) ** 2, 1) if is_known else 1) > _UNEXPLAINED:
                raise ConstructionError(f"no so(5) irrep of this model has the Casimir value {casimir:g}")
            if is_known:
                content[self._names[key]] += weight
        return {name: weight for name, weight in content.items() if weight > NEGLIGIBLE}
