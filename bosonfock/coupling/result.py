"""The coefficients of one occurrence of an irrep in a product."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from so5support.aliases import Array, Label

from ..chains.subgroups import SUBGROUPS, read_multiplet
from .full import Blocks, Multiplet, single_states

if TYPE_CHECKING:
    from sparse import COO


@dataclass(frozen=True, eq=False, repr=False)
class FockCoupling:
    """One occurrence of the third irrep in a product."""

    #: The first irrep (v, f) of the product.
    first: tuple[Fraction, Fraction]
    #: The second irrep of the product.
    second: tuple[Fraction, Fraction]
    #: The irrep that they couple to.
    third: tuple[Fraction, Fraction]
    #: Which occurrence, from 1.
    rho: int
    _counts: Sequence[dict[Multiplet, int]]
    _blocks: Blocks
    #: The chain: "so3", "so4" or "u2".
    basis: str = "so3"

    def block(self, L1: Label, L2: Label, L3: Label) -> Array:
        """The reduced coefficients, shape (mult(L1), mult(L2), mult(L3)); zeros where forbidden.

        In the basis "so4" each argument is a pair (S, T), and in "u2" a pair (X0, F).
        """
        key = tuple(
            read_multiplet(labels, self.basis, name) for labels, name in ((L1, "L1"), (L2, "L2"), (L3, "L3"))
        )
        if key in self._blocks:
            return self._blocks[key].copy()
        return np.zeros(
            [counts.get(multiplet, 0) for counts, multiplet in zip(self._counts, key, strict=True)]
        )

    def full(self) -> COO:
        """The coefficients between single states, of shape (dim1, dim2, dim3).

        Each axis runs over the states of `generators()`: those of `irrep`, or of `subgroup_irrep` in the other chains.

        Raises:
            LimitError: if they would not fit in memory.

        >>> import bosonfock
        >>> bosonfock.couple((1, 0), (0, "1/2"), (0, "1/2"))[0].full().shape
        (5, 4, 4)
        """
        spins = tuple if self.basis == "so3" else SUBGROUPS[self.basis].spins
        places, values, shape = single_states(self._counts, self._blocks, spins)
        from sparse import COO

        order = np.lexsort(places[::-1])  # COO would compile a loop to sort them.
        return COO(places[:, order], values[order], shape, has_duplicates=False, sorted=True)

    def __repr__(self) -> str:
        return f"<bosonfock coupling #{self.rho}>"
