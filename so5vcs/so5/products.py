"""Which irreps a product of two holds, by counting the points of Berenstein and Zelevinsky's polytope.

A state of one factor is a string: d steps down the long simple root, then c down the short, b down the long and a down
the short. Those strings count that the other factor's highest weight leaves room for. No character enters.
"""

from __future__ import annotations

from functools import reduce

import numpy as np

from so5support.aliases import Array, LabelLike
from so5support.by_irrep import ByIrrep

from .characters import MAX_LISTED_TWO_L, top_within
from .labels import Irrep


def _strings(v: int, n: int, other_v: int, other_n: int) -> Array:
    """How many have s = a + c steps down the short root and t = b + d down the long, as an array [s, t]."""
    shape = 2 * (v + n) + 1, 2 * v + n + 1
    s, t = np.ogrid[: shape[0], : shape[1]]
    # Room beyond the longest string changes nothing.
    other_v, other_n = min(other_v, sum(shape)), min(other_n, sum(shape))
    counts = np.zeros(shape, dtype=int)
    for d in range(min(v, other_v) + 1):
        b = t - d
        # Each bound on c makes a string of the first factor, or else leaves it room in the other.
        least = reduce(np.maximum, [2 * d, b + 2 * d - v, s - other_n])
        most = reduce(np.minimum, [2 * b, s, n + 2 * d, n + 2 * t - s, other_v + s - b, other_v + b])
        counts += np.maximum(most - least + 1, 0)
    return counts


def kronecker(first: LabelLike, second: LabelLike) -> dict[Irrep, int]:
    """How often each irrep occurs in first x second.

    Raises:
        ValueError: for a bad label.
        LimitError: if both have an L over 500.

    >>> {str(label): count for label, count in kronecker((1, 0), (0, "1/2")).items()}
    {'(0,1/2)': 1, '(1,1/2)': 1}
    """
    small, large = sorted((Irrep(first), Irrep(second)), key=lambda label: label.dim)
    top_within(small, MAX_LISTED_TWO_L)
    (v, n), (large_v, large_n) = small.dynkin, large.dynkin
    counts = _strings(v, n, large_v, large_n)
    found = {
        (v + large_v + s - 2 * t, n + large_n - 2 * s + 2 * t): int(counts[s, t])
        for s, t in np.argwhere(counts).tolist()
    }
    return ByIrrep({Irrep.from_dynkin(*dynkin): count for dynkin, count in sorted(found.items())})
