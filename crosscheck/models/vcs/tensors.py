"""Tensors on one space of multiplets, held as reduced matrices that are made when they are first needed."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from math import sqrt
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from ...lie.angular import coupled, product_factor, sign

_product_factor = lru_cache(maxsize=1 << 16)(product_factor)


class Space:
    #: Whether its blocks are numpy's arrays, which are quicker when small.
    dense = False

    def dim(self, two_l: int) -> int:
        """The number of multiplets with this L."""
        raise NotImplementedError

    def zeros(self, two_lp: int, two_l: int) -> Any:
        return (np.zeros if self.dense else csr_array)((self.dim(two_lp), self.dim(two_l)))

    def diagonal(self, values: Callable[[int], Any]) -> Reduced:
        """The scalar with these eigenvalues at each 2L."""

        def block(_: int, two_l: int) -> Any:
            entries = sqrt(two_l + 1) * np.broadcast_to(values(two_l), self.dim(two_l))
            return np.diag(entries) if self.dense else diags_array(entries, format="csr")

        return Reduced(self, 0, block)

    def angular_momentum(self) -> Reduced:
        size = self.diagonal(lambda two_l: sqrt(two_l * (two_l + 2)) / 2)
        return Reduced(self, 1, lambda x, y: size.block(x, y) if x == y else self.zeros(x, y))


@dataclass(frozen=True, eq=False)
class Reduced:
    """A tensor of whole rank. It has the arithmetic of `bosonfock`'s tensors, and at rank 0 that of its operators."""

    space: Space
    rank: int
    _source: Callable[[int, int], Any]
    _blocks: dict[tuple[int, int], Any] = field(default_factory=dict)

    __array_ufunc__ = None

    def block(self, two_lp: int, two_l: int) -> Any:
        """<L'||T||L>. The result is shared: do not change it."""
        if (two_lp, two_l) not in self._blocks:
            connected = (
                coupled(two_lp, 2 * self.rank, two_l) and self.space.dim(two_lp) and self.space.dim(two_l)
            )
            self._blocks[two_lp, two_l] = (self._source if connected else self.space.zeros)(two_lp, two_l)
        return self._blocks[two_lp, two_l]

    def matrix(self, two_l: int) -> Any:
        """That of a scalar, among the multiplets of one L."""
        return self.block(two_l, two_l) / sqrt(two_l + 1)

    def couple(self, other: Reduced, rank: int) -> Reduced:
        """[A x B]^k."""
        if not coupled(2 * self.rank, 2 * other.rank, 2 * rank):
            raise ValueError(f"ranks {self.rank} and {other.rank} cannot couple to {rank}")

        def block(two_lp: int, two_l: int) -> Any:
            paths = [
                factor * (self.block(two_lp, two_x) @ other.block(two_x, two_l))
                for two_x in range(abs(two_l - 2 * other.rank), two_l + 2 * other.rank + 1, 2)
                if self.space.dim(two_x)
                and (factor := _product_factor(self.rank, other.rank, rank, two_lp, two_l, two_x))
            ]
            return sum(paths[1:], paths[0]) if paths else self.space.zeros(two_lp, two_l)

        return Reduced(self.space, rank, block)

    def dot(self, other: Reduced) -> Reduced:
        return sign(2 * self.rank) * sqrt(2 * self.rank + 1) * self.couple(other, 0)

    def mirror(self) -> Reduced:
        """The tensor (-1)^q T_-q^†."""
        return Reduced(self.space, self.rank, lambda x, y: sign(x - y) * self.block(y, x).T)

    def __add__(self, other: Any) -> Reduced:
        added = other if isinstance(other, Reduced) else self.space.diagonal(lambda _: float(other))
        if added.rank != self.rank:
            raise ValueError(f"the ranks {self.rank} and {added.rank} differ")
        return Reduced(self.space, self.rank, lambda x, y: self.block(x, y) + added.block(x, y))

    def __mul__(self, other: Any) -> Reduced:
        if isinstance(other, Reduced) and self.rank == other.rank == 0:
            return self.couple(other, 0)
        if not isinstance(other, numbers.Real):
            raise ValueError("* takes two scalars, or a real number; tensors have couple and dot")
        # Not kept, since the block that it scales is.
        return _Scaled(self.space, self.rank, lambda x, y: float(other) * self.block(x, y))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Reduced:
        return self * -1

    def __sub__(self, other: Any) -> Reduced:
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> Reduced:
        return (-self).__add__(other)

    def __truediv__(self, number: float) -> Reduced:
        return self * (1 / number)

    def __pow__(self, power: int) -> Reduced:
        if power < 0 or power % 1:
            raise ValueError(f"a power must be a whole number, got {power}")
        return self * self ** (power - 1) if power else self.space.diagonal(lambda _: 1.0)


class _Scaled(Reduced):
    def block(self, two_lp: int, two_l: int) -> Any:
        return self._source(two_lp, two_l)
