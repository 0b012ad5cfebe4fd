"""An irrep that the ladder has built."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType

import numpy as np
from scipy.sparse import block_array, csr_array, kron

from so5support import aliases
from so5support.aliases import Array
from so5support.halves import doubled, half, whole
from so5support.runtime.machine import require_memory, serial_blas

from ..lie import Label
from ..lie.angular import sign, wigner_eckart
from .basis import Basis
from .commutators import unit_angular_momentum
from .descent import UpperBlocks
from .relations import residuals

#: Coordinates and values, and the CSR arrays made from them.
_BYTES_PER_ENTRY = 20


@dataclass(frozen=True, eq=False, repr=False)
class LadderIrrep:
    """An irrep in an so(3) basis, as the reduced matrices of the unit tensors u^k. `irrep` makes one."""

    _label: Label
    _blocks: UpperBlocks
    _basis: Basis

    @property
    def algebra(self) -> str:
        """The name of the algebra: "su3", "so5", "g2" or "so7"."""
        return self._label.algebra.name

    @property
    def label(self) -> tuple[Fraction, ...]:
        """The labels of the irrep."""
        return self._label.numbers

    @property
    def ranks(self) -> tuple[int, ...]:
        """The k of the generators u^k, from 1."""
        return 1, *self._label.algebra.ranks

    @property
    def dim(self) -> int:
        """The dimension, from the character."""
        return self._label.dim

    @property
    def branching(self) -> Mapping[Fraction, int]:
        """The multiplicity of each L, with L ascending."""
        return MappingProxyType({half(two_l): count for two_l, count in self._label.counts.items()})

    @property
    def states(self) -> list[tuple[Fraction, int, Fraction]]:
        """The (L, alpha, M) of each row of the full matrices, all ascending, alpha from 1."""
        return [
            (half(two_l), alpha, half(two_m))
            for two_l, count in self._label.counts.items()
            for alpha in range(1, count + 1)
            for two_m in range(-two_l, two_l + 1, 2)
        ]

    @cached_property
    def error(self) -> float:
        """The worst measured defect of the commutators and the Casimir value, relative to their terms."""
        with serial_blas():
            return max(residual.error for residual in residuals(self._label, self._block).values())

    @property
    def basis_error(self) -> float:
        """How far the repeated states may be rotated from the stated basis: `error` over the smallest gap."""
        return self.error / self._basis.gap

    def g2_labels(self, L: aliases.Label) -> list[tuple[int, int]]:
        """Racah's g2 labels (u1, u2) of each state of so(7) with this L, in the order of alpha.

        Raises:
            ValueError: for any other algebra.
        """
        if self._label.algebra.subalgebra is None:
            raise ValueError(f"the states of {self.algebra} have no g2 labels; those of so7 do")
        return [
            (int(x.numbers[0]), int(x.numbers[1])) for x in self._basis.sublabels.get(doubled(L, "L"), [])
        ]

    def _block(self, rank: int, two_p: int, two_q: int) -> Array:
        if (rank, two_p, two_q) in self._blocks:
            return self._blocks[rank, two_p, two_q]
        if (rank, two_q, two_p) in self._blocks:
            return sign(two_p - two_q) * self._blocks[rank, two_q, two_p].T
        shape = self._label.counts.get(two_p, 0), self._label.counts.get(two_q, 0)
        if rank == 1 and two_p == two_q:
            return unit_angular_momentum(self._label.algebra, two_p) * np.eye(*shape)
        return np.zeros(shape)

    def reduced(self, k: aliases.Label, Lp: aliases.Label, L: aliases.Label) -> Array:
        """The matrix <beta Lp||u^k||alpha L>, of shape (mult(Lp), mult(L)). In the vector irrep it is 1.

        <L' M'|u^k_q|L M> = (L M, k q | L' M') <L'||u^k||L> / sqrt(2L'+1).

        Raises:
            ValueError: if k is not among `ranks`.
        """
        if (rank := whole(k, "k")) not in self.ranks:
            raise ValueError(
                f"the generators of {self.algebra} have the ranks {', '.join(map(str, self.ranks))}; got {k}"
            )
        return self._block(rank, doubled(Lp, "Lp"), doubled(L, "L")).copy()

    def _component(self, rank: int, nu: int) -> csr_array:
        counts = self._label.counts
        grid = np.full((len(counts), len(counts)), None)
        for row, two_p in enumerate(counts):
            for column, two_q in enumerate(counts):
                if abs(two_p - two_q) <= 2 * rank:
                    factors = np.zeros((two_p + 1, two_q + 1))
                    for position, two_m in enumerate(range(-two_q, two_q + 1, 2)):
                        if abs(two_m + 2 * nu) <= two_p:
                            factors[(two_p + two_m) // 2 + nu, position] = wigner_eckart(
                                rank, two_p, two_q, two_m, nu
                            )
                    grid[row, column] = kron(
                        csr_array(self._block(rank, two_p, two_q)), csr_array(factors), format="coo"
                    )
        return csr_array(block_array(grid, format="csr"))

    def generators(self) -> dict[tuple[int, int], csr_array]:
        """The full matrix of each u^k_q over `states`, by (k, q).

        Raises:
            LimitError: if they would not fit in memory.
        """
        entries = sum(
            2 * (2 * k + 1) * (two_q + 1) * block.size for (k, _, two_q), block in self._blocks.items()
        )
        require_memory(_BYTES_PER_ENTRY * entries, f"a set of full generators with {entries:,} entries")
        return {(rank, nu): self._component(rank, nu) for rank in self.ranks for nu in range(-rank, rank + 1)}

    def __repr__(self) -> str:
        return f"<{self.algebra} irrep {self._label} by the ladder, dimension {self.dim}>"
