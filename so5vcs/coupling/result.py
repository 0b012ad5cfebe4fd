"""The coefficients of one occurrence of an irrep in a product."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from so5support.aliases import Array, Label
from so5support.halves import doubled, half

from ..so5.characters import multiplicities
from ..so5.labels import Irrep
from . import product


@dataclass(frozen=True, eq=False, repr=False)
class Coupling:
    """One occurrence of `third` in `first` x `second`."""

    first: Irrep
    second: Irrep
    third: Irrep
    #: Which occurrence, from 1.
    rho: int
    #: The worst measured defect of orthonormality and of the intertwining relation.
    error: float
    #: 2 L3 -> a row for each multiplet of `product.layout`, a column for each alpha3.
    _columns: Mapping[int, Array]
    #: "standard", or "so5cg" for the basis of an SO5CG tree.
    basis: str = "standard"

    def block(self, L1: Label, L2: Label, L3: Label) -> Array:
        """The coefficients, shape (mult(L1), mult(L2), mult(L3)); zeros where the triangle rule forbids them.

        The full coefficient is this times (L1 M1, L2 M2 | L3 M3).
        """
        two_ls = doubled(L1, "L1"), doubled(L2, "L2"), doubled(L3, "L3")
        labels = self.first, self.second, self.third
        shape = [multiplicities(label).get(two_l, 0) for label, two_l in zip(labels, two_ls, strict=True)]
        place = _layout(self.first, self.second, two_ls[2]).get(two_ls[:2])
        if place is None or 0 in shape:
            return np.zeros(shape)
        return self._columns[two_ls[2]][place].reshape(shape).copy()

    def triples(self) -> list[tuple[Fraction, Fraction, Fraction]]:
        """Every (L1, L2, L3) that occurs and obeys the triangle rule, L3 slowest, all ascending."""
        return [
            (half(two_l1), half(two_l2), half(two_l3))
            for two_l3 in multiplicities(self.third)
            for two_l1, two_l2 in reversed(_layout(self.first, self.second, two_l3))
        ]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Coupling)
            and (self.first, self.second, self.third, self.rho)
            == (other.first, other.second, other.third, other.rho)
            and all(
                np.array_equal(columns, other._columns[two_l]) for two_l, columns in self._columns.items()
            )
        )

    def __repr__(self) -> str:
        return f"<so5vcs coupling {self.first} x {self.second} -> {self.third} #{self.rho}, error {self.error:.1e}>"


_layout = lru_cache(maxsize=512)(product.layout)


def from_blocks(
    labels: tuple[Irrep, Irrep, Irrep],
    rho: int,
    error: float,
    basis: str,
    block: Callable[[tuple[int, int, int], tuple[int, ...]], Array],
) -> Coupling:
    """A `Coupling` from block((2 L1, 2 L2, 2 L3), shape)."""
    first, second, third = map(multiplicities, labels)
    columns = {
        z: np.vstack(
            [
                block((x, y, z), (first[x], second[y], count)).reshape(-1, count)
                for x, y in _layout(*labels[:2], z)
            ]
        )
        for z, count in third.items()
    }
    return Coupling(*labels, rho, error, columns, basis)
