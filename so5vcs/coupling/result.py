"""The coefficients of one occurrence of an irrep in a product."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from so5support.accuracy import accuracy_text
from so5support.aliases import Array, LabelLike, MultipletLabel
from so5support.halves import half
from so5support.results import Precision

from ..chains import u2_exact
from ..chains.chain import CHAINS, SO3, U2, Chain, Level
from ..irreps.result import zero_of
from ..so3 import notebook
from ..so5.labels import Irrep
from . import monomial_basis
from .full import full_coefficients
from .layout import Labels, Triple, layout, triples

if TYPE_CHECKING:
    from sparse import COO


def basis_name(chain: Chain, precision: Precision) -> str:
    if chain is not SO3:
        return chain.name
    return "gram-schmidt" if precision == "exact" else "standard"


def chain_of(basis: str) -> Chain:
    return CHAINS.get(basis, SO3)


@dataclass(frozen=True, eq=False, repr=False)
class Coupling:
    """One occurrence of `third` in `first` x `second`."""

    #: What built it.
    method: ClassVar[str] = "so5vcs"
    #: The algebra, as `crosscheck.ladder` names it.
    algebra: ClassVar[str] = "so5"
    #: The first irrep of the product.
    first: Irrep
    #: The second irrep of the product.
    second: Irrep
    #: The irrep that they couple to.
    third: Irrep
    #: Which occurrence, from 1.
    rho: int
    #: The worst measured defect of orthonormality and of the intertwining relation.
    error: float
    #: Level of the third irrep -> a row for each multiplet of `layout`, a column for each repeat.
    _columns: Mapping[Level, Array]
    #: "so4" or "u2"; or in the chain SO(3), "standard", "gram-schmidt" for exact results, or "so5cg".
    basis: str = "standard"
    #: "double", a number of digits, or "exact": the entries are floats, `Decimal`s or `SignedRoot`s.
    precision: Precision = "double"

    @property
    def _chain(self) -> Chain:
        return chain_of(self.basis)

    @property
    def _labels(self) -> Labels:
        return self.first, self.second, self.third

    def _block(self, levels: Triple) -> Array:
        chain = self._chain
        shape = [chain.counts(label).get(level, 0) for label, level in zip(self._labels, levels, strict=True)]
        if 0 in shape or not chain.couples(*levels):
            return np.full(shape, zero_of(self.precision))
        rows = layout(chain, self.first, self.second, levels[2])[levels[:2]]
        return self._columns[levels[2]][rows].reshape(shape)

    def block(self, L1: LabelLike, L2: LabelLike, L3: LabelLike) -> Array:
        """The coefficients, shape (mult(L1), mult(L2), mult(L3)); zeros where the triangle rule forbids them.

        The full coefficient is this times (L1 M1, L2 M2 | L3 M3).

        In the basis "so4" each argument is a pair (S, T), and in "u2" a pair (X0, F). The full coefficient
        then has such a factor for each of S and T, or for F.
        """
        read = self._chain.read
        return self._block((read(L1, "1"), read(L2, "2"), read(L3, "3"))).copy()

    def full(self) -> COO:
        """The coefficients between single states, in double precision, of shape (dim1, dim2, dim3).

        Each axis runs over the states of `generators()`: those of `irrep`, or of `exact_irrep` for an exact
        result, or of `subgroup_irrep` in the other chains. So the basis of the SO5CG tree, and the repeats of
        exact results in "u2", are rotated to the standard ones.

        Raises:
            LimitError: if they would not fit in memory.

        >>> import so5vcs
        >>> (singlet,) = so5vcs.couple((0, "1/2"), (0, "1/2"), (0, 0))
        >>> singlet.full().shape, singlet.full().data.round(9).tolist()
        ((4, 4, 1), [-0.5, 0.5, -0.5, 0.5])
        """
        return full_coefficients(self._chain, self._labels, self._block_over_states)

    def _block_over_states(self, levels: Triple) -> Array:
        """One block in doubles, rotated where its repeats are chosen in a way that no irrep's matrices have."""
        block = self._block(levels).astype(float)
        # Each step rotates the first axis, and makes it the last.
        for label, level in zip(self._labels, levels, strict=True):
            if self.basis == "so5cg":
                block = np.tensordot(block, monomial_basis.rotations(int(label.v))[level[0] // 2], (0, 1))
            elif self._chain is U2 and self.precision == "exact":
                block = np.tensordot(block, u2_exact.build(label).to_standard[level], (0, 0))
        return block

    def _triples(self) -> Iterator[Triple]:
        return triples(self._chain, self._labels)

    def triples(self) -> list[tuple[MultipletLabel, MultipletLabel, MultipletLabel]]:
        """Every (L1, L2, L3), or three pairs, that occurs and can couple; the third slowest, all ascending."""
        shown = self._chain.shown
        return [(shown(first), shown(second), shown(third)) for first, second, third in self._triples()]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Coupling)
            and (self._labels, self.rho, self._chain, self.precision)
            == (other._labels, other.rho, other._chain, other.precision)
            and all(
                np.array_equal(columns, other._columns[level]) for level, columns in self._columns.items()
            )
        )

    def _repr_html_(self) -> str:
        chain = self._chain

        def cells(level: Level, repeat: int) -> list[object]:
            return [*map(half, level), *([repeat + 1] if chain.repeat_name else [])]

        names = [*chain.label_names, *filter(None, [chain.repeat_name])]
        rows = (
            [*cells(levels[0], i), *cells(levels[1], j), *cells(levels[2], k), value]
            for levels in self._triples()
            for (i, j, k), value in np.ndenumerate(self._block(levels))
        )
        return notebook.table(
            self, [*(name + which for which in "₁₂₃" for name in names), "coefficient"], rows
        )

    def __repr__(self) -> str:
        chain = "" if self._chain is SO3 else f" in the {self.basis} basis"
        accuracy = accuracy_text(self.error, self.precision)
        return (
            f"<so5vcs coupling {self.first} x {self.second} -> {self.third} #{self.rho}{chain}, {accuracy}>"
        )


def columns_from_blocks(
    chain: Chain, labels: Labels, block: Callable[[Triple, tuple[int, ...]], Array]
) -> dict[Level, Array]:
    """The `_columns` of a `Coupling`, from block(levels, shape)."""
    first, second, third = map(chain.counts, labels)
    return {
        z: np.vstack(
            [
                block((x, y, z), (first[x], second[y], count)).reshape(-1, count)
                for x, y in layout(chain, *labels[:2], z)
            ]
        )
        for z, count in third.items()
    }
