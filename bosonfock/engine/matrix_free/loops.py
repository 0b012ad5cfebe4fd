"""Compiled products with vectors. Importing them loads numba.

Positions are unsigned throughout, which spares numba its tests for negative indices.
"""

from __future__ import annotations

import numpy as np

from so5support.aliases import Array
from so5support.runtime.compiled import compiled


@compiled
def csr_product(pointers: Array, columns: Array, values: Array, x: Array, y: Array) -> None:
    """y = A x, for the rows that `pointers` has."""
    u = np.uint64
    zero = y[:0].sum()
    for row in range(u(len(y))):
        element = zero
        for k in range(u(pointers[row]), u(pointers[row + u(1)])):
            element += values[k] * x[u(columns[k])]
        y[row] = element
