"""Compiled loops that write CSR arrays in place, or act on vectors with no matrix. Importing them loads numba."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np

from so5support.aliases import Array
from so5support.runtime.compiled import compiled

from .ranking import MAX_STATES
from .terms import LARGE, MASK_BITS

_F = TypeVar("_F", bound=Callable[..., object])
#: An unsigned index spares numba its test for a negative one.
u = np.uint64


def inlined(function: _F) -> _F:
    return cast(_F, numba.njit(function, inline="always"))


@inlined
def new_path(modes: int) -> tuple[Array, Array, Array, Array]:
    """A state's occupations; and before each mode its node, and the first and one past the last index under that."""
    n, nodes = np.zeros(modes, np.int64), np.zeros(modes + 1, np.int64)
    firsts, ends = np.zeros(modes + 1, np.int64), np.zeros(modes + 1, np.int64)
    ends[0] = MAX_STATES
    return n, nodes, firsts, ends


@inlined
def advance(graph: tuple[Array, ...], index: int, path: tuple[Array, Array, Array, Array]) -> None:
    """Make the path that of a later state. What the two have in common is not walked again."""
    (start, base, child, offset, _), (n, nodes, firsts, ends) = graph, path
    depth = len(n)
    while index >= ends[u(depth)]:
        depth -= 1
    node, first, end = u(nodes[u(depth)]), firsts[u(depth)], ends[u(depth)]
    for mode in range(depth, len(n)):
        low, last = start[node], start[node + u(1)] - 1
        high = last + 1
        while high - low > 2:
            middle = (low + high) >> 1
            beyond = offset[u(middle)] > index - first
            low, high = (low if beyond else middle), (middle if beyond else high)
        low += (high - 1 - low) * (offset[u(high - 1)] <= index - first)
        following = first + offset[u(min(low + 1, last))]
        first, end = first + offset[u(low)], following if low < last else end
        n[u(mode)] = low - base[node]
        node = u(child[u(low)])
        nodes[u(mode + 1)], firsts[u(mode + 1)], ends[u(mode + 1)] = node, first, end


@inlined
def _survey(n: Array, fermionic: Array, signs: Array) -> np.uint64:
    """Fill in the sign that the fermions before each fermion mode give, and return a bit for each occupied mode."""
    occupied, odd = u(0), 0
    for mode in range(len(n)):
        signs[mode] = 1 - 2 * (odd & fermionic[mode])
        odd ^= n[mode] & fermionic[mode]
    for mode in range(min(len(n), MASK_BITS)):
        occupied |= u(n[mode] > 0) << u(mode)
    return occupied


@inlined
def bit_count(bits: np.uint64) -> int:
    """The compiler knows this loop, and makes it one instruction."""
    count = 0
    while bits:
        bits &= bits - u(1)
        count += 1
    return count


@inlined
def _unblocked(masks: Array, occupied: np.uint64, possible: Array) -> int:
    """List the shifts that a state's empty and full modes allow. Among fermions they are a small share."""
    count = 0
    for first in range(0, masks.shape[1], MASK_BITS):
        bits = u(0)
        for k in range(MASK_BITS):
            bits |= u(occupied & masks[0, u(first + k)] == masks[1, u(first + k)]) << u(k)
        while bits:
            possible[u(count)] = first + bit_count(~bits & (bits - u(1)))
            bits &= bits - u(1)
            count += 1
    return count


@inlined
def find(graph: tuple[Array, ...], n: Array) -> int:
    """The index of the state with these occupations, or -1 if it is not in the sector."""
    start, base, child, offset, onward = graph
    node, edge, index = 0, base[0], 0
    for mode in range(len(n)):
        edge += n[mode]
        if not start[u(node)] <= edge < start[u(node + 1)]:
            return -1
        index += offset[u(edge)]
        node, edge = child[u(edge)], onward[u(edge)]
        if node < 0:
            return -1
    return index


@compiled
def walk(
    row_graph: tuple[Array, ...],
    column_graph: tuple[Array, ...],
    terms: tuple[Array, ...],
    same: bool,
    cut: bool,
    chosen: Array,
    first: int,
    fill: bool,
    pointers: Array,
    indices: Array,
    data: Array,
) -> bool:
    """For rows from `first` on: write their entries from pointers[0] on if `fill`, else count them.

    Either way pointers[1:] are set, to where each row ends or to its count. Returns whether all are finite.
    If `cut`, an entry's column may lie outside its sector, and is then left out. Row r is the state chosen[r],
    or the state r if `chosen` is empty.
    """
    _, column_base, _, column_offset, column_onward = column_graph
    shifts, spans, root_starts, roots, term_starts, coefficients, factor_starts, factors, masks, fermionic = (
        terms
    )
    modes = shifts.shape[1]
    path = new_path(modes)
    n, nodes, firsts, _ = path
    signs, possible = np.ones(modes), np.zeros(len(shifts), np.uint64)
    shifted, finite = np.zeros(modes, np.int64), True
    for local in range(len(pointers) - 1):
        row = chosen[first + local] if len(chosen) else first + local
        advance(row_graph, row, path)
        occupied = _survey(n, fermionic, signs)
        at = u(pointers[local]) if fill else u(0)
        for which in range(_unblocked(masks, occupied, possible)):
            group = possible[which]
            is_bare = masks[2, group] != 0
            if is_bare and not (fill or cut):
                at += u(1)
                continue
            if is_bare:
                element = coefficients[u(term_starts[group])] * (
                    1 - 2 * (bit_count(occupied & masks[3, group]) & 1)
                )
            else:
                root, square = 1.0, 1.0
                for k in range(u(root_starts[group]), u(root_starts[group + u(1)])):
                    square *= roots[k, 2] * n[u(roots[k, 0])] + roots[k, 1]
                    root *= signs[u(roots[k, 0])]
                    if square > LARGE:
                        root, square = root * np.sqrt(square), 1.0
                if square == 0:
                    continue
                polynomial = coefficients[0] * 0
                for term in range(u(term_starts[group]), u(term_starts[group + u(1)])):
                    product = 1.0
                    for k in range(u(factor_starts[term]), u(factor_starts[term + u(1)])):
                        product *= max(n[u(factors[k, 0])] + factors[k, 1], 0)
                    polynomial += coefficients[term] * product
                if polynomial == 0:
                    continue
                element = polynomial * (root * np.sqrt(square))
            column = 0
            if cut:
                for mode in range(modes):
                    shifted[mode] = n[mode] - shifts[group, mode]
                column = find(column_graph, shifted)
                if column < 0:
                    continue
            elif fill:
                # Within one sector, the walk to the column leaves that of the row only where they differ.
                begin, end = (u(spans[group, 0]), u(spans[group, 1])) if same else (u(0), u(modes))
                edge, column = column_base[nodes[begin]], firsts[begin] + row - firsts[end]
                for mode in range(begin, end):
                    edge += n[mode] - shifts[group, mode]
                    column += column_offset[u(edge)]
                    edge = column_onward[u(edge)]
            if fill:
                indices[at], data[at] = column, element
                finite &= np.isfinite(element)
            at += u(1)
        pointers[local + 1] = at
    return finite


@compiled
def fill_additions(
    graph: tuple[Array, ...],
    larger_graph: tuple[Array, ...],
    additions: Array,
    fermionic: Array,
    first: int,
    places: Array,
    roots: Array,
) -> None:
    """For the states from `first` on and each row of `additions`: where adding those particles leads.

    `places` gets the index there plus 1, with the sign of the matrix element, or 0 if Pauli forbids it.
    `roots` gets the element's size, unless it is empty.
    """
    _, base, child, offset, _ = larger_graph
    modes = len(fermionic)
    path, signs = new_path(modes), np.ones(modes)
    n = path[0]
    for state in range(len(places)):
        advance(graph, first + state, path)
        _survey(n, fermionic, signs)
        for which in range(len(additions)):
            node, index, element = 0, 0, 1.0
            for mode in range(modes):
                added = additions[which, mode]
                if added:
                    if fermionic[mode] and n[mode]:
                        element = 0.0
                        break
                    element *= signs[mode]
                    for k in range(added):
                        element *= np.sqrt(n[mode] + k + 1)
                edge = base[node] + n[mode] + added
                index += offset[edge]
                node = child[edge]
            places[state, which] = np.sign(element) * (index + 1)
            if roots.size:
                roots[state, which] = abs(element)


@compiled
def through_fewer_particles(
    sources: tuple[Array, Array], couplings: Array, targets: tuple[Array, Array], x: Array, y: Array
) -> None:
    """y += P† V Q x, by way of the states that Q leaves. Each pair is `places` and `roots` for those states."""
    (source_places, source_roots), (target_places, target_roots) = sources, targets
    removed, added = couplings.shape
    mixed = np.zeros(added, y.dtype)
    for state in range(len(source_places)):
        mixed[:] = 0
        for q in range(removed):
            place = source_places[state, q]
            if place:
                amplitude = x[np.uint64(abs(place) - 1)] * np.sign(place)
                if source_roots.size:
                    amplitude *= source_roots[state, q]
                for p in range(added):
                    mixed[p] += couplings[q, p] * amplitude
        for p in range(added):
            place = target_places[state, p]
            if place:
                size = target_roots[state, p] if target_roots.size else 1.0
                y[np.uint64(abs(place) - 1)] += mixed[p] * (size * np.sign(place))


@compiled
def split_diagonal(pointers: Array, indices: Array, data: Array) -> tuple[Array, Array, Array]:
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


@compiled
def nonzero_sums(first: Array, second: Array) -> Array:
    """For each entry of `first`: with how many of `second` it has a sum that is not zero."""
    counts = np.zeros(len(first), np.int64)
    for i in range(len(first)):
        count = 0
        for j in range(len(second)):
            count += first[i] + second[j] != 0
        counts[i] = count
    return counts


@compiled
def kronsum_fill_hollow(
    a: tuple[Array, Array, Array],
    b: tuple[Array, Array, Array],
    a_left: Array,
    b_rows: Array,
    first: int,
    last: int,
    begin: int,
    out: tuple[Array, Array, Array],
) -> None:
    """`kronsum_fill` with no diagonal. Every entry's position is then known, and the loops need no branch."""
    (a_pointers, a_indices, a_data), (b_pointers, b_indices, b_data), (pointers, indices, data) = a, b, out
    size, count, at = len(b_pointers) - 1, len(b_data), begin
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


@compiled
def kronsum_fill(
    a: tuple[Array, Array, Array],
    b: tuple[Array, Array, Array],
    a_split: tuple[Array, Array, Array],
    b_split: tuple[Array, Array, Array],
    first: int,
    last: int,
    begin: int,
    out: tuple[Array, Array, Array],
) -> None:
    """Blocks first ... last - 1 of A x 1 + 1 x B. Unsigned positions spare numba its test for negative ones."""
    (a_pointers, a_indices, a_data), (b_pointers, b_indices, b_data), (pointers, indices, data) = a, b, out
    a_left, a_right, a_diagonal = a_split
    b_left, b_right, b_diagonal = b_split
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
