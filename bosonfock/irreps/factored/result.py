"""An irrep that has been built with the oscillators kept apart."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType

import numpy as np

from so5support.accuracy import error_text
from so5support.aliases import Array, Label
from so5support.halves import doubled, half, irrep_name

from ... import so5

_TWO_K = 2 * so5.OCTUPOLE_RANK


@dataclass(frozen=True, eq=False, repr=False)
class FactoredIrrep:
    """The result of `factored_irrep`. The repeats of one L are orthonormal, but not the standard basis."""

    _bosons: tuple[int, int]
    #: 2L -> multiplicity, L ascending.
    _counts: dict[int, int]
    #: (2L', 2L) -> <L'||O||L>, for L' >= L.
    _blocks: dict[tuple[int, int], Array]
    #: The worst relative defect on the way: Z leading out of the irrep, or L+ not annihilating a state with M = L.
    _leak: float

    @property
    def v(self) -> Fraction:
        """The first label."""
        return Fraction(self._bosons[0])

    @property
    def f(self) -> Fraction:
        """The second label, a multiple of 1/2."""
        return half(self._bosons[1])

    @property
    def dim(self) -> int:
        """The number of states in the multiplets that were found."""
        return sum((two_l + 1) * count for two_l, count in self._counts.items())

    @property
    def branching(self) -> Mapping[Fraction, int]:
        """L -> multiplicity, L ascending."""
        return MappingProxyType({half(two_l): count for two_l, count in self._counts.items()})

    def _block(self, two_lp: int, two_l: int) -> Array:
        if (two_lp, two_l) in self._blocks:
            return self._blocks[two_lp, two_l]
        if (two_l, two_lp) in self._blocks:
            mirrored = self._blocks[two_l, two_lp].T
            return -mirrored if (two_l - two_lp) % 4 else mirrored
        return np.zeros((self._counts.get(two_lp, 0), self._counts.get(two_l, 0)))

    def reduced(self, Lp: Label, L: Label) -> Array:
        """<beta Lp||O||alpha L>, shape (mult(Lp), mult(L)); zeros where the triangle rule forbids it."""
        return self._block(doubled(Lp, "Lp"), doubled(L, "L")).copy()

    def _casimir_defect(self, two_l: int) -> float:
        """That of L.L + O.O on a random combination of the multiplets of one L, relative to its value."""
        x, y = float(self.v + self.f), float(self.f)
        casimir = 5 * (x * (x + 3) + y * (y + 1))
        probe = np.random.default_rng(0).choice([-1.0, 1.0], self._counts[two_l])
        defect = (two_l * (two_l + 2) / 4 - casimir) * probe
        for two_lp in range(two_l - _TWO_K, two_l + _TWO_K + 1, 2):
            block = self._block(two_lp, two_l)
            defect += block.T @ (block @ probe) / (two_l + 1)
        return float(abs(defect).max()) / (casimir or 1.0)

    @cached_property
    def error(self) -> float:
        """The worst measured relative defect: of the Casimir value at each L, and of the states on the way."""
        return float(np.max([self._leak, *map(self._casimir_defect, self._counts)]))

    def __repr__(self) -> str:
        error = error_text(self.error)
        return f"<bosonfock factored irrep {irrep_name(*self._bosons)}, dimension {self.dim}, error {error}>"
