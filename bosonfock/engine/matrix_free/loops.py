"""Compiled products with vectors. Importing them loads numba.

Positions are unsigned throughout, which spares numba its tests for negative indices.
"""

from __future__ import annotations

import numpy as np

from so5support.aliases import Array
from so5support.runtime.compiled import compiled


@compiled
def csr_product(rows: Array, pointers: Array, columns: Array, values: Array, x: Array, y: Array) -> None:
    """y = A x in these rows, whose entries `pointers` has in that order."""
    u = np.uint64
    zero = y[:0].sum()
    for row in range(u(len(rows))):
        element = zero
        for k in range(u(pointers[row]), u(pointers[row + u(1)])):
            element += values[k] * x[u(columns[k])]
        y[u(rows[row])] = element


@compiled
def by_species(
    left: tuple[Array, Array, Array],
    right: tuple[Array, Array, Array, Array],
    layout: tuple[Array, Array, Array, int],
    first: int,
    last: int,
    x: Array,
    y: Array,
) -> None:
    """y += the sum over k of A_k X B_k^T, for the rows first ... last - 1 of the A_k.

    `left` is the CSR form of the A_k, with the row (a, k) at a * terms + k. `right` has where the entries of
    each (block, k) begin, and their rows, columns and values within it. `layout` has the block of each row a,
    where that row begins in y, where each row of X begins in x, and the length of the longest.
    """
    (pointers, columns, values), (ranges, b_rows, b_columns, b_values) = left, right
    blocks, y_starts, x_starts, widest = layout
    u = np.uint64
    terms = ranges.shape[1] - 1
    combined = np.zeros(widest, y.dtype)
    for a in range(first, last):
        out = u(y_starts[a])
        for k in range(terms):
            begin, end = pointers[a * terms + k], pointers[a * terms + k + 1]
            if begin == end or y_starts[a] == y_starts[a + 1]:
                continue
            factor, row = values[begin], u(x_starts[columns[begin]])
            entries = range(u(ranges[blocks[a], k]), u(ranges[blocks[a], k + 1]))
            if end == begin + 1:
                for entry in entries:
                    y[out + b_rows[entry]] += factor * b_values[entry] * x[row + b_columns[entry]]
                continue
            width = u(x_starts[columns[begin] + 1]) - row
            for j in range(width):
                combined[j] = factor * x[row + j]
            # Four rows at a time need a quarter of the passes over their sum.
            in_fours = end - (end - begin - 1) % 4
            for at in range(begin + 1, in_fours, 4):
                f0, r0 = values[at], u(x_starts[columns[at]])
                f1, r1 = values[at + 1], u(x_starts[columns[at + 1]])
                f2, r2 = values[at + 2], u(x_starts[columns[at + 2]])
                f3, r3 = values[at + 3], u(x_starts[columns[at + 3]])
                for j in range(width):
                    combined[j] += (f0 * x[r0 + j] + f1 * x[r1 + j]) + (f2 * x[r2 + j] + f3 * x[r3 + j])
            for at in range(in_fours, end):
                factor, row = values[at], u(x_starts[columns[at]])
                for j in range(width):
                    combined[j] += factor * x[row + j]
            for entry in entries:
                y[out + b_rows[entry]] += b_values[entry] * combined[b_columns[entry]]


@compiled
def on_the_rest(matrix: tuple[Array, Array, Array], quartets: Array, x: Array, y: Array) -> None:
    """y = X B^T, for a B whose blocks stand one after another in CSR form, with columns counted within each.

    A quartet has the first row of a block and the one after its last, and where four rows of X begin.
    """
    pointers, columns, values = matrix
    u = np.uint64
    zero = y[:0].sum()
    for quartet in quartets:
        low, high = u(quartet[0]), u(quartet[1])
        a0, a1, a2, a3 = u(quartet[2]), u(quartet[3]), u(quartet[4]), u(quartet[5])
        for j in range(high - low):
            s0 = s1 = s2 = s3 = zero
            for entry in range(u(pointers[low + j]), u(pointers[low + j + u(1)])):
                value, column = values[entry], u(columns[entry])
                s0 += value * x[a0 + column]
                s1 += value * x[a1 + column]
                s2 += value * x[a2 + column]
                s3 += value * x[a3 + column]
            y[a0 + j], y[a1 + j], y[a2 + j], y[a3 + j] = s0, s1, s2, s3
