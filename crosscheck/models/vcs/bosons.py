"""One kind of s and d bosons, in the basis (v, alpha, n_d) of each L."""

from __future__ import annotations

from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array

from ..counting import of_one_kind
from .angles import Angles
from .runs import runs
from .tensors import Reduced, Space

_DENSE_BOSONS = 16


class _Layout(NamedTuple):
    """The states of one L."""

    #: The row at which each harmonic's states begin.
    starts: Array
    #: The seniority and the number of d bosons of each row.
    v: Array
    n_d: Array


class Bosons(Space):
    def __init__(self, number: int) -> None:
        self.number, self.angles = number, Angles(number)
        self.dense = number <= _DENSE_BOSONS
        self.dd = cache(self._dd)
        self._layout = cache(self._lay_out)

    def dim(self, two_l: int) -> int:
        return of_one_kind(self.number, two_l)

    def _lay_out(self, two_l: int) -> _Layout:
        vs = self.angles.seniorities(two_l)
        counts = (self.number - vs) // 2 + 1
        harmonic, pairs = runs(0, counts)
        return _Layout(starts=np.cumsum(counts) - counts, v=vs[harmonic], n_d=vs[harmonic] + 2 * pairs)

    def _creator(self, two_lp: int, two_l: int) -> Any:
        """d† is q times sqrt(n + v + 5) on the way up in v, and sqrt(n - v + 2) on the way down."""
        q = self.angles.quadrupole(two_lp, two_l).tocoo()
        kets, bras = self.angles.seniorities(two_l)[q.col], self.angles.seniorities(two_lp)[q.row]
        # Each element of q serves every n_d below the total.
        counts = (self.number - 1 - kets) // 2 + 1
        entry, pairs = runs(0, counts)
        down = (bras < kets)[entry]
        values = q.data[entry] * np.sqrt(2 * pairs + np.where(down, 2, 2 * kets[entry] + 5))
        rows, columns = (
            self._layout(two_lp).starts[q.row[entry]] + pairs + down,
            self._layout(two_l).starts[q.col[entry]] + pairs,
        )
        block = csr_array(
            (values, (rows.astype(np.int32), columns.astype(np.int32))), (self.dim(two_lp), self.dim(two_l))
        )
        return block.toarray() if self.dense else block

    @cached_property
    def d_dagger(self) -> Reduced:
        """It takes the states with no s boson to zero, so it serves only to the left of a d~."""
        return Reduced(self, 2, self._creator)

    @cached_property
    def d_tilde(self) -> Reduced:
        return self.d_dagger.mirror()

    @cached_property
    def n_d(self) -> Reduced:
        return self.diagonal(lambda two_l: self._layout(two_l).n_d)

    @cached_property
    def ds(self) -> Reduced:
        """d† s."""
        return self.d_dagger.couple(
            self.diagonal(lambda two_l: np.sqrt(self.number - self._layout(two_l).n_d)), 2
        )

    @cached_property
    def sd(self) -> Reduced:
        """s† d~."""
        return self.ds.mirror()

    def _dd(self, rank: int) -> Reduced:
        """[d† x d~]^k."""
        return self.d_dagger.couple(self.d_tilde, rank)

    @cached_property
    def L(self) -> Reduced:
        return self.angular_momentum()

    @cached_property
    def casimir(self) -> Reduced:
        """v(v+3)."""
        return self.diagonal(lambda two_l: self._layout(two_l).v * (self._layout(two_l).v + 3))
