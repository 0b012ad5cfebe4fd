"""Compiled loops that write CSR arrays once, in place. Importing this module loads numba."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np

from so5support.aliases import Array

from .terms import LARGE

_F = TypeVar("_F", bound=Callable[..., object])


def _compiled(function: _F) -> _F:
    try:
        return cast(_F, numba.njit(function, nogil=True, cache=True))
    except RuntimeError:  # Nowhere to write the cache.
        return cast(_F, numba.njit(function, nogil=True))


@_compiled
def walk(
    row_graph: tuple[Array, Array, Array, Array],
    column_graph: tuple[Array, Array, Array, Array],
    terms: tuple[Array, Array, Array, Array, Array, Array, Array, Array],
    same: bool,
    first: int,
    fill: bool,
    pointers: Array,
    indices: Array,
    data: Array,
) -> bool:
    """For rows from `first` on: write their entries from pointers[0] on if `fill`, else count them.

    Either way pointers[1:] are set, to where each row ends or to its count. Returns whether all are finite.
    """
    start, base, child, offset = row_graph
    _, column_base, column_child, column_offset = column_graph
    shifts, spans, root_starts, roots, term_starts, coefficients, factor_starts, factors = terms
    modes = shifts.shape[1]
    n = np.zeros(modes, np.int64)
    nodes = np.zeros(modes + 1, np.int64)
    partial = np.zeros(modes + 1, np.int64)
    finite = True
    for local in range(len(pointers) - 1):
        row = first + local
        for mode in range(modes):
            node = nodes[mode]
            low, high = start[node], start[node + 1]
            while high - low > 1:
                middle = (low + high) >> 1
                if offset[middle] > row - partial[mode]:
                    high = middle
                else:
                    low = middle
            n[mode] = low - base[node]
            nodes[mode + 1] = child[low]
            partial[mode + 1] = partial[mode] + offset[low]
        at = np.int64(pointers[local]) if fill else np.int64(0)
        for group in range(len(shifts)):
            root, square = 1.0, 1.0
            for k in range(root_starts[group], root_starts[group + 1]):
                square *= n[roots[k, 0]] + roots[k, 1]
                if square == 0:
                    break
                if square > LARGE:
                    root, square = root * np.sqrt(square), 1.0
            if square == 0:
                continue
            polynomial = coefficients[0] * 0
            for term in range(term_starts[group], term_starts[group + 1]):
                product = 1.0
                for k in range(factor_starts[term], factor_starts[term + 1]):
                    product *= max(n[factors[k, 0]] + factors[k, 1], 0)
                polynomial += coefficients[term] * product
            if polynomial == 0:
                continue
            if fill:
                # Within one sector, the walk to the column leaves that of the row only where they differ.
                begin, end = (spans[group, 0], spans[group, 1]) if same else (0, modes)
                node, column = nodes[begin], partial[begin]
                for mode in range(begin, end):
                    edge = column_base[node] + n[mode] - shifts[group, mode]
                    column += column_offset[edge]
                    node = column_child[edge]
                indices[at] = column + row - partial[end]
                data[at] = polynomial * (root * np.sqrt(square))
                finite &= np.isfinite(data[at])
            at += 1
        pointers[local + 1] = at
    return finite


@_compiled
def _split_diagonal(pointers: Array, indices: Array, data: Array) -> tuple[Array, Array, Array]:
    """For each row: where its entries left of the diagonal end, where those right of it begin; the diagonal."""
    size = len(pointers) - 1
    left_end, right_start = np.empty(size, np.int64), np.empty(size, np.int64)
    diagonal = np.zeros(size, data.dtype)
    for row in range(size):
        k = np.int64(pointers[row])
        while k < pointers[row + 1] and indices[k] < row:
            k += 1
        left_end[row] = k
        if k < pointers[row + 1] and indices[k] == row:
            diagonal[row] = data[k]
            k += 1
        right_start[row] = k
    return left_end, right_start, diagonal


@_compiled
def kronsum_starts(a: tuple[Array, Array, Array], b: tuple[Array, Array, Array]) -> Array:
    """Where the entries of each block of rows of A x 1 + 1 x B begin."""
    a_pointers, b_pointers = a[0], b[0]
    a_left, a_right, a_diagonal = _split_diagonal(*a)
    b_left, b_right, b_diagonal = _split_diagonal(*b)
    size = len(b_left)
    b_count = b_pointers[size] - (b_right - b_left).sum()
    starts = np.zeros(len(a_left) + 1, np.int64)
    for i in range(len(a_left)):
        count = b_count + size * (a_pointers[i + 1] - a_pointers[i] - (a_right[i] - a_left[i]))
        for j in range(size):
            count += a_diagonal[i] + b_diagonal[j] != 0
        starts[i + 1] = starts[i] + count
    return starts


@_compiled
def _hollow_blocks(
    a: tuple[Array, Array, Array],
    b: tuple[Array, Array, Array],
    a_left: Array,
    first: int,
    last: int,
    begin: int,
    out: tuple[Array, Array, Array],
) -> None:
    """`kronsum_fill` with no diagonal. Every entry's position is then known, and the loops need no branch."""
    (a_pointers, a_indices, a_data), (b_pointers, b_indices, b_data), (pointers, indices, data) = a, b, out
    u = np.uint64
    size, count, at = len(b_pointers) - 1, len(b_data), begin
    b_rows = np.repeat(np.arange(size), np.diff(b_pointers))
    for i in range(first, last):
        corner, start = i * size, a_pointers[i]
        extra, left = a_pointers[i + 1] - start, a_left[i] - start
        for k in range(count):
            place = u(at + left + k + b_rows[u(k)] * extra)
            indices[place], data[place] = corner + b_indices[u(k)], b_data[u(k)]
        for k in range(extra):
            column, value = a_indices[start + k] * np.int64(size), a_data[start + k]
            edges = b_pointers[:size] if k < left else b_pointers[1:]
            for j in range(size):
                place = u(at + k + edges[u(j)] + j * extra)
                indices[place], data[place] = column + j, value
        for j in range(1, size + 1):
            pointers[u(corner + j)] = at + b_pointers[u(j)] + j * extra
        at += count + size * extra


@_compiled
def kronsum_fill(
    a: tuple[Array, Array, Array],
    b: tuple[Array, Array, Array],
    first: int,
    last: int,
    begin: int,
    out: tuple[Array, Array, Array],
) -> None:
    """Blocks first ... last - 1 of A x 1 + 1 x B. Unsigned positions spare numba its test for negative ones."""
    (a_pointers, a_indices, a_data), (b_pointers, b_indices, b_data), (pointers, indices, data) = a, b, out
    a_left, a_right, a_diagonal = _split_diagonal(*a)
    b_left, b_right, b_diagonal = _split_diagonal(*b)
    if not a_diagonal.any() and not b_diagonal.any():
        _hollow_blocks(a, b, a_left, first, last, begin, out)
        return
    u = np.uint64
    size, at, one = u(len(b_left)), u(begin), u(1)
    for i in range(u(first), u(last)):
        corner, diagonal = i * size, a_diagonal[i]
        a0, a1, a2, a3 = u(a_pointers[i]), u(a_left[i]), u(a_right[i]), u(a_pointers[i + one])
        for j in range(size):
            k = a0
            while k < a1:
                indices[at], data[at] = u(a_indices[k]) * size + u(j), a_data[k]
                at, k = at + one, k + one
            k, stop = u(b_pointers[j]), u(b_left[j])
            while k < stop:
                indices[at], data[at] = corner + u(b_indices[k]), b_data[k]
                at, k = at + one, k + one
            if diagonal + b_diagonal[j] != 0:
                indices[at], data[at] = corner + u(j), diagonal + b_diagonal[j]
                at += one
            k, stop = u(b_right[j]), u(b_pointers[j + one])
            while k < stop:
                indices[at], data[at] = corner + u(b_indices[k]), b_data[k]
                at, k = at + one, k + one
            k = a2
            while k < a3:
                indices[at], data[at] = u(a_indices[k]) * size + u(j), a_data[k]
                at, k = at + one, k + one
            pointers[corner + u(j) + one] = at
