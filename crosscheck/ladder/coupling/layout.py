"""The order of the multiplets of one L in a product: L1 descending, L2 descending, then alpha1 and alpha2."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from so5support.aliases import Array
from so5support.arrays import end_to_end

from ...lie import Label


def triangle(two_a: Array | int, two_b: Array | int, two_c: Array | int) -> Array:
    """The triangle rule, for arrays."""
    total = np.add(two_a, two_b) + two_c
    return np.asarray((total % 2 == 0) & (2 * np.maximum(np.maximum(two_a, two_b), two_c) <= total))


def multiplets(label: Label) -> Array:
    """The 2L of each multiplet of an irrep, ascending."""
    return np.repeat(list(label.counts), list(label.counts.values()))


@lru_cache(maxsize=256)
def layout(first: Label, second: Label, two_l: int) -> dict[tuple[int, int], slice]:
    """(2 L1, 2 L2) -> its rows, for each pair that couples to L. The result is shared: do not change it."""
    counts = second.counts
    return end_to_end(
        {
            (two_l1, two_l2): count * counts[two_l2]
            for two_l1, count in reversed(first.counts.items())
            for two_l2 in range(two_l1 + two_l, abs(two_l1 - two_l) - 1, -2)
            if two_l2 in counts
        }
    )


def row_numbers(first: Label, second: Label, two_l: int) -> Array:
    """[multiplet of the first irrep, multiplet of the second] -> its row, or -1 if they do not couple to L."""
    two_l1s, two_l2s = multiplets(first), multiplets(second)
    firsts, seconds = np.nonzero(triangle(two_l1s[:, None], two_l2s, two_l))
    order = np.lexsort((-two_l2s[seconds], -two_l1s[firsts]))
    rows = np.full((len(two_l1s), len(two_l2s)), -1, dtype=np.int32)
    rows[firsts[order], seconds[order]] = np.arange(len(order))
    return rows
