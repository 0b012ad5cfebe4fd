"""Many ranges of integers at once, with no loop."""

from __future__ import annotations

import numpy as np

from so5support.aliases import Array


def runs(starts: Array | int, sizes: Array) -> tuple[Array, Array]:
    """For ranges set end to end: the range that each element is from, and the element.

    >>> [part.tolist() for part in runs(np.array([10, 20]), np.array([2, 3]))]
    [[0, 0, 1, 1, 1], [10, 11, 20, 21, 22]]
    """
    which = np.repeat(np.arange(len(sizes)), sizes)
    return which, np.arange(len(which)) + (starts - (np.cumsum(sizes) - sizes))[which]
