"""Two spaces coupled to a total L, in the basis (L1, L2, a, b)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from math import sqrt
from typing import Any

import numpy as np
import wignernj
from scipy.sparse import csr_array, issparse

from so5support.aliases import Array

from ...lie.angular import coupled, sign, six_j
from .runs import runs
from .tensors import Reduced, Space

#: (2L', 2L) of one factor.
Step = tuple[int, int]


def nine_j(*doubled: int) -> float:
    return float(wignernj.wigner9j(*(value / 2 for value in doubled)))


@lru_cache(maxsize=1 << 16)
def _recoupling(first: Step, second: Step, total: Step, ranks: tuple[int, int, int]) -> float:
    """<(a' b') L'||[A x B]^k||(a b) L> over <a'||A||a> <b'||B||b> (Edmonds 7.1.5, and 7.1.6 for k = 0)."""
    two_a, two_b, two_k = (2 * rank for rank in ranks)
    if two_k == 0:
        symbol = six_j(total[1], second[0], first[0], two_a, first[1], second[1])
        return sign(first[1] + second[0] + total[1] + two_a) * sqrt((total[1] + 1) / (two_a + 1)) * symbol
    return sqrt((total[0] + 1) * (total[1] + 1) * (two_k + 1)) * nine_j(
        *first, two_a, *second, two_b, *total, two_k
    )


def _entries(tensor: Reduced, steps: Sequence[Step]) -> tuple[Array, Array, Array, Array, Array]:
    """The rows, columns and values of these blocks, end to end; where each block begins, and how many it has."""
    parts = []
    for step in steps:
        block = tensor.block(*step)
        if issparse(block):
            block = block.tocoo()
            parts.append((block.row, block.col, block.data))
        else:
            rows, columns = block.nonzero()
            parts.append((rows, columns, block[rows, columns]))
    sizes = np.array([len(part[0]) for part in parts])
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    return rows, columns, values, np.cumsum(sizes) - sizes, sizes


class Product(Space):
    """`second_two_ls` are the L that the second factor has."""

    def __init__(self, first: Space, second: Space, second_two_ls: Sequence[int]) -> None:
        self.first, self.second, self._second_two_ls = first, second, second_two_ls
        self._starts, self._links = cache(self._lay_out), cache(self._link)

    def _lay_out(self, two_l: int) -> tuple[dict[tuple[int, int], int], int]:
        """(2L1, 2L2) -> the row at which its states begin; and the number of rows."""
        starts, total = {}, 0
        for two_b in self._second_two_ls:
            for two_a in range(abs(two_l - two_b), two_l + two_b + 1, 2):
                if size := self.first.dim(two_a) * self.second.dim(two_b):
                    starts[two_a, two_b], total = total, total + size
        return starts, total

    def dim(self, two_l: int) -> int:
        return self._starts(two_l)[1]

    def _link(
        self, ranks: tuple[int, int, int], two_lp: int, two_l: int
    ) -> tuple[list[Step], list[Step], Array, Array]:
        """The steps that each factor takes; and for each pair of steps that go together, its places and its factor."""
        rows, columns = self._starts(two_lp)[0], self._starts(two_l)[0]
        first_steps: dict[Step, int] = {}
        second_steps: dict[Step, int] = {}
        places, factors = [], []
        for (a, b), column in columns.items():
            for ap in range(abs(a - 2 * ranks[0]), a + 2 * ranks[0] + 1, 2):
                for bp in range(abs(b - 2 * ranks[1]), b + 2 * ranks[1] + 1, 2):
                    if (ap, bp) in rows:
                        first = first_steps.setdefault((ap, a), len(first_steps))
                        second = second_steps.setdefault((bp, b), len(second_steps))
                        places.append(
                            (first, second, rows[ap, bp], column, self.second.dim(bp), self.second.dim(b))
                        )
                        factors.append(_recoupling((ap, a), (bp, b), (two_lp, two_l), ranks))
        return list(first_steps), list(second_steps), np.array(places).T, np.array(factors)

    def couple(self, first: Reduced, second: Reduced, rank: int) -> Reduced:
        """[A x B]^k, with A on the first factor and B on the second."""
        assert coupled(2 * first.rank, 2 * second.rank, 2 * rank)

        def block(two_lp: int, two_l: int) -> Any:
            first_steps, second_steps, places, factors = self._links(
                (first.rank, second.rank, rank), two_lp, two_l
            )
            if not first_steps:
                return self.zeros(two_lp, two_l)
            which_a, which_b, row_starts, column_starts, heights, widths = places
            a_rows, a_columns, a_values, a_starts, a_sizes = _entries(first, first_steps)
            b_rows, b_columns, b_values, b_starts, b_sizes = _entries(second, second_steps)
            # All the Kronecker products at once: first a run for each entry of A, then each entry of B in it.
            link, a = runs(a_starts[which_a], a_sizes[which_a])
            run, b = runs(b_starts[which_b][link], b_sizes[which_b][link])
            rows = (row_starts[link] + a_rows[a] * heights[link])[run] + b_rows[b]
            columns = (column_starts[link] + a_columns[a] * widths[link])[run] + b_columns[b]
            values = (factors[link] * a_values[a])[run] * b_values[b]
            return csr_array(
                (values, (rows.astype(np.int32), columns.astype(np.int32))),
                (self.dim(two_lp), self.dim(two_l)),
            )

        return Reduced(self, rank, block)

    def dot(self, first: Reduced, second: Reduced) -> Reduced:
        return sign(2 * first.rank) * sqrt(2 * first.rank + 1) * self.couple(first, second, 0)

    def lift(self, tensor: Reduced) -> Reduced:
        """A tensor of either factor, on the product."""
        if tensor.space is self.first:
            return self.couple(tensor, self.second.diagonal(lambda _: 1.0), tensor.rank)
        return self.couple(self.first.diagonal(lambda _: 1.0), tensor, tensor.rank)
