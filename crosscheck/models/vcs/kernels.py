"""The compiled step of the Chebyshev filter. It reads a large matrix once for eight vectors."""

from __future__ import annotations

import numpy as np

from so5support.aliases import Array
from so5support.runtime.compiled import compiled


@compiled
def chebyshev_step(
    pointers: Array, indices: Array, data: Array, scale: float, middle: float, current: Array, previous: Array
) -> None:
    """previous = scale (A - middle) current - previous, for a CSR matrix A and eight columns."""
    # Unsigned indices into a flat array spare numba its tests for negative ones.
    flat = current.ravel()
    for row in range(len(current)):
        # Sums of their own stay in registers, which an array would not.
        a = b = c = d = e = f = g = h = 0.0
        for entry in range(np.uint64(pointers[row]), np.uint64(pointers[row + 1])):
            value, j = data[entry], np.uint64(8) * np.uint64(indices[entry])
            a += value * flat[j + np.uint64(0)]
            b += value * flat[j + np.uint64(1)]
            c += value * flat[j + np.uint64(2)]
            d += value * flat[j + np.uint64(3)]
            e += value * flat[j + np.uint64(4)]
            f += value * flat[j + np.uint64(5)]
            g += value * flat[j + np.uint64(6)]
            h += value * flat[j + np.uint64(7)]
        for column, total in enumerate((a, b, c, d, e, f, g, h)):
            previous[row, column] = scale * (total - middle * current[row, column]) - previous[row, column]
