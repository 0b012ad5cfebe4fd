"""The coefficients of one occurrence of an irrep in a product."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from so5support.accuracy import accuracy_text
from so5support.aliases import Array, LabelLike, MultipletLabel
from so5support.halves import doubled, half
from so5support.results import Precision

from ...lie import Label
from .full import full_coefficients
from .layout import layout

if TYPE_CHECKING:
    from sparse import COO


@dataclass(frozen=True, eq=False, repr=False)
class LadderCoupling:
    """One occurrence of `third` in `first` x `second`, over the states of `ladder.irrep`. `couple` makes them."""

    #: What built it.
    method: ClassVar[str] = "ladder"
    #: The rule for repeated L, which the conventions state.
    basis: ClassVar[str] = "ladder"
    #: The entries are floats.
    precision: ClassVar[Precision] = "double"
    _labels: tuple[Label, Label, Label]
    #: Which occurrence, from 1.
    rho: int
    #: The worst measured defect of orthonormality and of the transformation under all generators.
    error: float
    #: 2 L3 -> a row for each multiplet of the `layout`, and a column for each alpha3.
    _columns: Mapping[int, Array]

    @property
    def algebra(self) -> str:
        """The name of the algebra, such as "su3"; "g2/su3" for g2 through su(3)."""
        return self._labels[0].algebra.name

    @property
    def first(self) -> tuple[Fraction, ...]:
        """The first irrep of the product."""
        return self._labels[0].numbers

    @property
    def second(self) -> tuple[Fraction, ...]:
        """The second irrep of the product."""
        return self._labels[1].numbers

    @property
    def third(self) -> tuple[Fraction, ...]:
        """The irrep that they couple to."""
        return self._labels[2].numbers

    def _block(self, two_l1: int, two_l2: int, two_l3: int) -> Array:
        two_ls = two_l1, two_l2, two_l3
        shape = [label.counts.get(two_l, 0) for label, two_l in zip(self._labels, two_ls, strict=True)]
        rows = None if 0 in shape else layout(*self._labels[:2], two_l3).get((two_l1, two_l2))
        return np.zeros(shape) if rows is None else self._columns[two_l3][rows].reshape(shape)

    def block(self, L1: LabelLike, L2: LabelLike, L3: LabelLike) -> Array:
        """The coefficients, shape (mult(L1), mult(L2), mult(L3)); zeros where the triangle rule forbids them.

        The full coefficient is this times (L1 M1, L2 M2 | L3 M3).
        """
        return self._block(doubled(L1, "L1"), doubled(L2, "L2"), doubled(L3, "L3")).copy()

    def _triples(self) -> Iterator[tuple[int, int, int]]:
        first, second, third = self._labels
        return (
            (*pair, two_l3) for two_l3 in third.counts for pair in reversed(layout(first, second, two_l3))
        )

    def triples(self) -> list[tuple[MultipletLabel, MultipletLabel, MultipletLabel]]:
        """Every (L1, L2, L3) that occurs and can couple; the third slowest, all ascending."""
        return [(half(two_l1), half(two_l2), half(two_l3)) for two_l1, two_l2, two_l3 in self._triples()]

    def full(self) -> COO:
        """The coefficients between single states, of shape (dim1, dim2, dim3), over the `states` of the irreps.

        Raises:
            LimitError: if they would not fit in memory.
        """
        return full_coefficients(self._labels, {triple: self._block(*triple) for triple in self._triples()})

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, LadderCoupling)
            and (self._labels, self.rho) == (other._labels, other.rho)
            and all(
                np.array_equal(columns, other._columns[two_l]) for two_l, columns in self._columns.items()
            )
        )

    def __repr__(self) -> str:
        first, second, third = self._labels
        return (
            f"<{self.algebra} coupling {first} x {second} -> {third} #{self.rho} by the ladder, "
            f"{accuracy_text(self.error, self.precision)}>"
        )


def stacked(copies: Sequence[LadderCoupling]) -> dict[int, Array]:
    """2 L3 -> [row of the layout, copy, alpha3], for copies of one irrep."""
    return {two_l: np.stack([x._columns[two_l] for x in copies], axis=1) for two_l in copies[0]._columns}


def from_blocks(
    labels: tuple[Label, Label, Label], rho: int, block: Callable[[tuple[int, ...], tuple[int, ...]], Array]
) -> LadderCoupling:
    """The coupling that has block(the three 2L, shape). Its error is not known yet."""
    first, second, third = labels
    columns = {}
    for two_l3, count in third.counts.items():
        blocks = [
            block((two_l1, two_l2, two_l3), (first.counts[two_l1], second.counts[two_l2], count))
            for two_l1, two_l2 in layout(first, second, two_l3)
        ]
        columns[two_l3] = np.concatenate(blocks, axis=None).reshape(-1, count)
    return LadderCoupling(labels, rho, np.inf, columns)
