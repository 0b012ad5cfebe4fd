"""A spherical tensor of any rank, held as its reduced matrices."""

from __future__ import annotations

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from math import sqrt
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array, LabelLike
from so5support.halves import doubled, half
from so5support.tensor_operations import Ends, TensorOperations, in_basis

from . import wigner_eckart
from .rank import Rank, hermitian_phase, product_factor
from .wigner import triangle
from .wigner_eckart import BlockSource, Counts

#: (2L', 2L) -> <L'||T||L>. A hermitian tensor may leave out L' < L.
Blocks: TypeAlias = dict[tuple[int, int], Array]


def mirrored(block: Array, two_lp: int, two_l: int) -> Array:
    """The matrix <L||T||L'> of a hermitian tensor, given <L'||T||L>, in any arithmetic."""
    if hermitian_phase(two_lp, two_l) == 1:
        return block.T
    if isinstance(block.flat[0], Decimal):
        # The minus sign of a Decimal would round it to the context's 28 digits.
        return np.array([[x and x.copy_negate() for x in row] for row in block.T], dtype=object)
    return -block.T


def hermitian_block(blocks: Blocks, two_lp: int, two_l: int) -> Array:
    """The matrix <L'||T||L>, from whichever triangle is stored."""
    if (two_lp, two_l) in blocks:
        return blocks[two_lp, two_l]
    return mirrored(blocks[two_l, two_lp], two_l, two_lp)


def states_in_words(irrep: str, counts: Counts, *, exact: bool) -> str:
    """One of a tensor's `Ends`. Where no L repeats, exact results are in the standard basis too."""
    is_standard = not exact or max(counts.values(), default=1) == 1
    return in_basis(irrep, "standard" if is_standard else "gram-schmidt")


@dataclass(frozen=True, eq=False, repr=False)
class ReducedTensor(TensorOperations[csr_array]):
    """A spherical tensor between two sets of multiplets, such as `rep.octupole` or `d_dagger(...).tensor`.

    Its reduced matrices are normalised by

        <L' M'|T_q|L M> = (L M, k q | L' M') <L'||T||L> / sqrt(2L'+1).

    Tensors can be added and scaled. `tensor[q]` is a full matrix over the states (L, alpha, M), all ascending.

    >>> import so5vcs
    >>> d = so5vcs.d_dagger((2, 0), (1, 0)).tensor
    >>> number = d.couple(d.adjoint(), 0)    # [d† x d~]^0 is n_d / sqrt(5)
    >>> (5**0.5 * number[0].diagonal()).round(12).tolist() == [2] * 14
    True
    """

    _rank: Rank
    _bra: Counts
    _ket: Counts
    _source: BlockSource
    _ends: Ends

    @property
    def rank(self) -> Fraction:
        """The rank k of the tensor."""
        return half(self._rank.two_k)

    def _block(self, two_lp: int, two_l: int) -> Array:
        shape = self._bra.get(two_lp, 0), self._ket.get(two_l, 0)
        if 0 in shape or not self._rank.connects(two_lp, two_l):
            return np.zeros(shape)
        block = self._source(two_lp, two_l)
        return np.asarray(block, dtype=complex if np.iscomplexobj(block) else float)

    def reduced(self, Lp: LabelLike, L: LabelLike) -> Array:
        """The matrix <beta Lp||T||alpha L>, of shape (mult(Lp), mult(L)); zeros where the triangle rule forbids it."""
        return self._block(doubled(Lp, "Lp"), doubled(L, "L")).copy()

    def _component(self, two_q: int) -> csr_array:
        return wigner_eckart.component(self._rank, two_q, self._bra, self._ket, self._block)

    def _summed_block(self, other: ReducedTensor, two_lp: int, two_l: int) -> Array:
        return np.asarray(self._block(two_lp, two_l) + other._block(two_lp, two_l))

    def _plus(self, other: ReducedTensor) -> ReducedTensor:
        self._ends.require_same(other._ends)
        return replace(self, _source=partial(self._summed_block, other))

    def _scaled_block(self, factor: complex, two_lp: int, two_l: int) -> Array:
        return factor * self._block(two_lp, two_l)

    def _times(self, factor: complex | Fraction) -> ReducedTensor:
        number = complex(factor)
        if not np.isfinite(number):
            raise ValueError(f"a factor must be finite, got {factor}")
        return replace(self, _source=partial(self._scaled_block, number if number.imag else number.real))

    def _adjoint_block(self, two_l: int, two_lp: int) -> Array:
        return self._rank.adjoint_phase(two_lp, two_l) * self._block(two_lp, two_l).conj().T

    def adjoint(self) -> ReducedTensor:
        """The tensor T~_q = (-1)^(k-q) T_-q^†, which leads back. It takes d† to d~, and O to -O."""
        return ReducedTensor(self._rank, self._ket, self._bra, self._adjoint_block, self._ends.reversed())

    def _product_block(self, other: ReducedTensor, two_k: int, two_lp: int, two_l: int) -> Array:
        total = np.zeros((self._bra[two_lp], other._ket[two_l]))
        for two_middle in other._rank.neighbours(two_l, self._ket):
            factor = product_factor(self._rank.two_k, other._rank.two_k, two_k, two_lp, two_middle, two_l)
            total = total + factor * self._block(two_lp, two_middle) @ other._block(two_middle, two_l)
        return total

    def couple(self, other: ReducedTensor, rank: LabelLike) -> ReducedTensor:
        """The tensor [A x B]_kq, the sum of (a qa, b qb | k q) A_qa B_qb, where A is this tensor.

        Args:
            other: B. It acts first, so it must lead to the states on which this tensor acts.
            rank: k.

        Raises:
            ValueError: if the states in the middle or their bases differ, or the ranks cannot couple to k.
        """
        self._require_same_kind(other)
        two_k = doubled(rank, "the rank")
        if not triangle(self._rank.two_k, other._rank.two_k, two_k):
            raise ValueError(f"ranks {self.rank} and {other.rank} cannot couple to {rank}")
        source = partial(self._product_block, other, two_k)
        return ReducedTensor(Rank(two_k), self._bra, other._ket, source, self._ends.after(other._ends))

    def dot(self, other: ReducedTensor) -> csr_array:
        """The full matrix of A.B = sum of (-1)^q A_q B_-q. For a half-integer rank k the phase is (-1)^(k+q)."""
        self._require_same_rank(other)
        # (k q, k -q | 0 0) is (-1)^(k-q) / sqrt(2k+1).
        sign = -1 if self.rank.denominator == 2 or self.rank % 2 else 1
        return sign * sqrt(len(self)) * self.couple(other, 0)[0]

    def __repr__(self) -> str:
        return f"<so5vcs reduced tensor of rank {self.rank}>"
