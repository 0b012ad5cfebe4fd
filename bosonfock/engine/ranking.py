"""Numbering the states of a sector without listing them.

Choosing occupations one mode after another is a walk through a layered graph. A node is what is left to
place (particles of the current group, and each charge), an edge is one occupation, and a state's index is
the sum of its edges' offsets. No state is ever packed into an integer, so nothing can overflow.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.runtime.machine import require_memory

MAX_STATES = 2**62


class Graph(NamedTuple):
    """Node 0 is the root. The edges of a node are start[node] ... start[node + 1] - 1."""

    start: Array
    #: The edge for occupation n is base[node] + n.
    base: Array
    #: -1 for a dead end.
    child: Array
    #: How many states the earlier edges of the same node lead to.
    offset: Array
    #: base[child], so that a step of a compiled walk waits for one read and not for two.
    onward: Array
    dim: int

    def arrays(self) -> tuple[Array, ...]:
        """What the compiled loops take."""
        return self[:5]

    def rank(self, occupations: Array) -> Array:
        """The indices of rows of occupations that are known to be in the sector."""
        nodes = np.zeros(len(occupations), dtype=np.int64)
        indices = nodes.copy()
        for column in occupations.T:
            edges = self.base[nodes] + column
            indices += self.offset[edges]
            nodes = self.child[edges]
        return indices

    def find(self, occupations: Array) -> Array:
        """`rank` for any rows, with -1 for those that are not in the sector."""
        nodes = np.zeros(len(occupations), dtype=np.int64)
        indices = nodes.copy()
        inside = np.ones(len(occupations), dtype=bool)
        for column in occupations.T:
            edges = self.base[nodes] + column
            inside &= (self.start[nodes] <= edges) & (edges < self.start[nodes + 1])
            edges *= inside
            inside &= self.child[edges] >= 0
            indices += self.offset[edges]
            nodes = self.child[edges] * inside
        return np.where(inside, indices, -1)

    def unrank(self, indices: Array, modes: int) -> Array:
        occupations = np.empty((len(indices), modes), dtype=np.int64, order="F")
        nodes = np.zeros(len(indices), dtype=np.int64)
        rest = indices.astype(np.int64)
        for mode in range(modes):
            low, high = self.start[nodes], self.start[nodes + 1]
            for _ in range(int((high - low - 1).max(initial=0)).bit_length()):
                middle = (low + high) >> 1
                beyond = self.offset[middle] > rest
                low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
            occupations[:, mode] = low - self.base[nodes]
            rest -= self.offset[low]
            nodes = self.child[low]
        return occupations


def _distinct_rows(rows: Array) -> tuple[Array, Array]:
    order = np.lexsort(rows.T)
    ordered = rows[order]
    new = np.ones(len(rows), dtype=bool)
    new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    inverse = np.empty(len(rows), dtype=np.int64)
    inverse[order] = np.cumsum(new) - 1
    return ordered[new], inverse


def _single_group(modes: int, bosons: int) -> Graph:
    """`build` in closed form, for one group and no charges: a node is a mode and the bosons that are left."""
    size, inner = bosons + 1, modes - 2
    require_memory(80 * (size + inner * size * (size + 1) // 2), "the index of this sector")
    # ways[k, r] counts the ways to put at most r bosons into k modes.
    ways = np.ones((modes, size), dtype=np.int64)
    for k in range(1, modes):
        ways[k] = ways[k - 1].cumsum()
    mode, left = np.divmod(np.arange(bosons, modes * size), size)
    lowest = left * (mode == modes - 1)
    widths = left - lowest + 1
    start = np.zeros(len(left) + 2, dtype=np.int64)
    start[1:-1] = widths.cumsum()
    start[-1] = start[-2]
    base = start[:-2] - lowest
    mode, left = mode.repeat(widths), left.repeat(widths)
    after = left - (np.arange(len(left)) - base.repeat(widths))
    offset = ways[modes - 1 - mode, left] - ways[modes - 1 - mode, after]
    child = mode * size + 1 + after
    return Graph(start, base, child, offset, base.take(child, mode="clip"), int(ways[-1, -1]))


def _charge_range(fewest: Array | int, most: Array | int, charges: Array) -> tuple[Array, Array]:
    """Bounds on the charges of `fewest` to `most` particles, in modes that have these rows of charges."""
    low, high = charges.min(axis=0), charges.max(axis=0)
    return np.minimum(fewest * low, most * low), np.maximum(fewest * high, most * high)


def build(
    groups: Sequence[tuple[int, Sequence[int]]], capacities: Array, charges: Array, totals: Array
) -> Graph:
    """`groups` are (modes, ascending numbers of particles), and `capacities` the most that each mode can hold.

    `charges` has a row of integers for each mode, which the occupations must sum to `totals`.
    """
    first_modes, first_numbers = groups[0]
    is_single = len(groups) == len(first_numbers) == 1 and not len(totals)
    if is_single and first_modes > 1 and capacities.min() >= first_numbers[0]:
        return _single_group(first_modes, first_numbers[0])
    layers, edge_count = [], 0
    # A row for each node of the current layer: the room for particles of this group, and the charges to place.
    left = np.concatenate([[0], totals]).astype(np.int64)[None, :]
    ends = np.cumsum([modes for modes, _ in groups]).tolist()
    spans = [(slice(end - modes, end), numbers) for (modes, numbers), end in zip(groups, ends, strict=True)]
    for position, (own, numbers) in enumerate(spans):
        left[:, 0] = numbers[-1]
        # So much of the room may stay empty.
        spare = numbers[-1] - numbers[0]
        later = [
            _charge_range(counts[0], counts[-1], charges[span]) for span, counts in spans[position + 1 :]
        ]
        later_low = sum(low for low, _ in later)
        later_high = sum(high for _, high in later)
        for mode in range(own.start, own.stop):
            lowest = np.maximum(left[:, 0] - spare - capacities[mode + 1 : own.stop].sum(), 0)
            widths = np.minimum(left[:, 0], capacities[mode]) - lowest + 1
            edge_count += int(widths.sum(dtype=float))
            require_memory(edge_count * (80 + 32 * len(totals)), "the index of this sector")
            starts = np.cumsum(widths) - widths
            parents = np.repeat(np.arange(len(left)), widths)
            occupations = np.arange(len(parents)) - (starts - lowest)[parents]
            after = left[parents] - np.outer(occupations, [1, *charges[mode]])
            alive = np.ones(len(parents), dtype=bool)
            if spare and mode == own.stop - 1:
                alive = np.isin(numbers[-1] - after[:, 0], numbers)
                after[:, 0] = 0
            # After the group's last mode no particle is left, and any row will do.
            rest = charges[min(mode + 1, own.stop - 1) : own.stop]
            low, high = _charge_range(np.maximum(after[:, :1] - spare, 0), after[:, :1], rest)
            alive &= ((after[:, 1:] >= low + later_low) & (after[:, 1:] <= high + later_high)).all(axis=1)
            children = np.full(len(parents), -1)
            left, children[alive] = _distinct_rows(after[alive])
            layers.append((starts, lowest, parents, children))
    return _count(layers, len(left))


def _count(layers: list[tuple[Array, Array, Array, Array]], leaves: int) -> Graph:
    """Count the ways down from every node, and join the layers. A child of -1 is a dead end."""
    ways = np.ones(leaves, dtype=np.int64)
    estimate = ways.astype(float)
    nodes = sum(len(layer[0]) for layer in layers)
    edges = sum(len(layer[2]) for layer in layers)
    start = np.full(nodes + 2, edges)
    base = np.zeros(nodes + 1, dtype=np.int64)
    child, offset = np.empty(edges, dtype=np.int64), np.empty(edges, dtype=np.int64)
    for starts, lowest, parents, children in reversed(layers):
        estimate = np.bincount(parents, np.concatenate([estimate, [0]])[children], len(starts))
        through = np.concatenate([ways, [0]])[children]
        before = np.cumsum(through) - through
        ways = np.add.reduceat(through, starts)
        first = edges - len(parents)
        child[first:edges] = np.where(children < 0, -1, children + nodes)
        offset[first:edges] = before - before[starts][parents]
        start[nodes - len(starts) : nodes] = starts + first
        base[nodes - len(starts) : nodes] = starts + first - lowest
        nodes, edges = nodes - len(starts), first
    if not estimate[0] < MAX_STATES:
        raise LimitError(f"this sector has about {estimate[0]:.3e} states, too many for 64-bit indices")
    return Graph(start, base, child, offset, base.take(child, mode="clip"), int(ways[0]))
