"""A spherical tensor of any rank, held as its reduced matrices.

Adjoints and coupled products are read off components between states of definite M, so that nothing here
needs a 6j symbol or a symmetry of the Clebsch-Gordan coefficients.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from math import prod, sqrt
from typing import TypeVar

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array, LabelLike
from so5support.arrays import sparse_from
from so5support.halves import doubled, half
from so5support.runtime.caches import cache_arrays
from so5support.runtime.machine import require_memory
from so5support.tensor_operations import Ends, TensorOperations

from ..engine.clebsch import coefficient, couples
from ..engine.coefficients import finite

#: Coordinates and values, their sorted copies, and the result.
_BYTES_PER_ENTRY = 20
_Multiplet = TypeVar("_Multiplet")


def wigner_eckart(two_k: int, two_lp: int, two_l: int, two_m: int, two_q: int) -> float:
    """<L' M+q|T_q|L M> over <L'||T||L>."""
    return coefficient(two_l, two_m, two_k, two_q, two_lp) / sqrt(two_lp + 1)


@cache_arrays(megabytes=30)
def _projections(two_k: int, two_lp: int, two_l: int, two_q: int) -> tuple[Array, Array]:
    """The positions of the M that T_q takes from L to L', and their Wigner-Eckart factors."""
    two_ms = range(-two_l, two_l + 1, 2)
    factors = np.array([wigner_eckart(two_k, two_lp, two_l, two_m, two_q) for two_m in two_ms])
    return np.flatnonzero(factors), factors[factors != 0]


def numbered(
    counts: Mapping[_Multiplet, int], spins: Callable[[_Multiplet], tuple[int, ...]]
) -> dict[_Multiplet, Array]:
    """Multiplet -> the numbers of its states, [repeat, the projection of each of its doubled `spins`]."""
    numbers, dim = {}, 0
    for multiplet, count in counts.items():
        shape = count, *(two_j + 1 for two_j in spins(multiplet))
        numbers[multiplet] = np.arange(dim, dim + prod(shape)).reshape(shape)
        dim += prod(shape)
    return numbers


def dimension(numbers: Mapping[_Multiplet, Array]) -> int:
    return sum(own.size for own in numbers.values())


@dataclass(frozen=True, eq=False, repr=False)
class ReducedTensor(TensorOperations[csr_array]):
    """A spherical tensor between two sets of multiplets, such as `rep.octupole` or a `reduced_tensor`.

    Its reduced matrices are normalised by

        <L' M'|T_q|L M> = (L M, k q | L' M') <L'||T||L> / sqrt(2L'+1).

    It has the operations of `Tensor`. A component is a full matrix over the states (L, alpha, M), all ascending.
    """

    _two_k: int
    #: 2L -> multiplicity, L ascending.
    _bra: Mapping[int, int]
    _ket: Mapping[int, int]
    _blocks: Mapping[tuple[int, int], Array]
    _ends: Ends

    @classmethod
    def _from_stretched(
        cls,
        two_k: int,
        bra: Mapping[int, int],
        ket: Mapping[int, int],
        element: Callable[[int, int], Array],
        ends: Ends,
    ) -> ReducedTensor:
        """`element(2L', 2L)` gives <L' L'|T_q|L L>, for q = L' - L."""
        blocks = {
            (two_lp, two_l): element(two_lp, two_l)
            / wigner_eckart(two_k, two_lp, two_l, two_l, two_lp - two_l)
            for two_l in ket
            for two_lp in bra
            if couples(two_l, two_k, two_lp)
        }
        return cls(two_k, bra, ket, blocks, ends)

    @property
    def rank(self) -> Fraction:
        """k."""
        return half(self._two_k)

    def _block(self, two_lp: int, two_l: int) -> Array:
        if (block := self._blocks.get((two_lp, two_l))) is not None:
            return block
        return np.zeros((self._bra.get(two_lp, 0), self._ket.get(two_l, 0)))

    def _element(self, two_lp: int, two_l: int, two_m: int, two_q: int) -> Array:
        """<L' M+q|T_q|L M>."""
        return wigner_eckart(self._two_k, two_lp, two_l, two_m, two_q) * self._block(two_lp, two_l)

    def reduced(self, Lp: LabelLike, L: LabelLike) -> Array:
        """<beta Lp||T||alpha L>, shape (mult(Lp), mult(L)); zeros where the triangle rule forbids it."""
        return self._block(doubled(Lp, "Lp"), doubled(L, "L")).copy()

    def _component(self, two_q: int) -> csr_array:
        entries = len(self) * self._entries
        require_memory(_BYTES_PER_ENTRY * entries, f"a set of full matrices with {entries:,} entries")
        bras, kets = (numbered(counts, lambda two_l: (two_l,)) for counts in (self._bra, self._ket))
        parts = []
        for (two_lp, two_l), block in self._blocks.items():
            positions, factors = _projections(self._two_k, two_lp, two_l, two_q)
            values = block[..., None] * factors
            rows, columns = np.empty((2, *values.shape), dtype=np.int32)
            rows[:] = bras[two_lp][:, None, :1] + (positions + (two_q + two_lp - two_l) // 2)
            columns[:] = kets[two_l][:, :1] + positions
            parts.append((rows, columns, values))
        return sparse_from(parts, (dimension(bras), dimension(kets)))

    @property
    def _entries(self) -> int:
        """The most entries that the full matrix of one component can have."""
        return sum(block.size * (min(key) + 1) for key, block in self._blocks.items())

    def _plus(self, other: ReducedTensor) -> ReducedTensor:
        self._ends.require_same(other._ends)
        return replace(
            self, _blocks={x: self._block(*x) + other._block(*x) for x in {**self._blocks, **other._blocks}}
        )

    def _times(self, factor: complex | Fraction) -> ReducedTensor:
        number = finite(complex(factor))
        return replace(self, _blocks={x: number * block for x, block in self._blocks.items()})

    def adjoint(self) -> ReducedTensor:
        """The tensor T~_q = (-1)^(k-q) T_-q^†, which leads back. It takes d† to d~, and O to -O."""

        def element(two_lp: int, two_l: int) -> Array:
            two_q = two_lp - two_l
            phase = -1 if (self._two_k - two_q) % 4 else 1
            return phase * self._element(two_l, two_lp, two_lp, -two_q).conj().T

        return self._from_stretched(self._two_k, self._ket, self._bra, element, self._ends.reversed())

    def couple(self, other: ReducedTensor, rank: LabelLike) -> ReducedTensor:
        """[A x B]_kq = sum of (a qa, b qb | k q) A_qa B_qb, where A is this tensor.

        Args:
            other: B. It acts first, so it must lead to the states on which this tensor acts.
            rank: k.

        Raises:
            ValueError: if the states in the middle or their bases differ, or the ranks cannot couple to k.
        """
        self._require_same_kind(other)
        two_a, two_b, two_k = self._two_k, other._two_k, doubled(rank, "the rank")
        if not couples(two_a, two_b, two_k):
            raise ValueError(f"ranks {self.rank} and {other.rank} cannot couple to {rank}")

        def element(two_lp: int, two_l: int) -> Array:
            total = np.zeros((self._bra[two_lp], other._ket[two_l]))
            for two_qb in range(-two_b, two_b + 1, 2):
                two_qa, two_m = two_lp - two_l - two_qb, two_l + two_qb
                weight = coefficient(two_a, two_qa, two_b, two_qb, two_k)
                for middle in (x for x in self._ket if weight and (x, two_l) in other._blocks):
                    first = other._element(middle, two_l, two_l, two_qb)
                    total = total + weight * self._element(two_lp, middle, two_m, two_qa) @ first
            return total

        return self._from_stretched(two_k, self._bra, other._ket, element, self._ends.after(other._ends))

    def dot(self, other: ReducedTensor) -> csr_array:
        """The full matrix of A.B, with the phases of `Tensor.dot`."""
        self._require_same_rank(other)
        self._ends.after(other._ends)  # This refuses states in the middle that differ.
        start = 0 if self._two_k % 2 else self._two_k // 2
        return sum((-1) ** (start + i) * self[q] @ other[-q] for i, q in enumerate(map(half, self._two_qs)))

    def __repr__(self) -> str:
        return f"<bosonfock reduced tensor of rank {self.rank}>"
