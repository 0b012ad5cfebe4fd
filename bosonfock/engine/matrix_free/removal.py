"""Products by way of the states with fewer particles, for one species or any other sector.

An operator in normal order is a sum of V[Q, P] P† Q. All the Q that take away the same numbers and charges
lead to one smaller sector. For each state of that, a table says where each P† and Q† lead, which is all the
work on the basis, done once. For k pairs of one M it holds k entries where the matrix has k^2.
"""

from __future__ import annotations

import sys
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from math import lgamma, log
from typing import Any

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.runtime.machine import memory_bytes

from ..assembly import in_parts
from ..backend import compiled_kernels
from ..operators import Operator
from ..ordering import Modes
from ..sector import Sector
from ..terms import sector_order_sign
from .columns import CompiledProduct
from .cost import Cost, Way

#: The tables may take this share of the machine's memory, and each smaller sector takes time to set up.
_MEMORY_SHARE, _MAX_CHANNELS = 0.25, 1_000

#: The threads divide each table in units of one part in this many.
_SHARES = 1 << 16

_Table = tuple[Array, Array]


@dataclass(frozen=True)
class _Channel:
    """The terms that pass through one smaller sector."""

    middle: Sector
    removed: list[Modes]
    added: list[Modes]
    #: [removed, added]
    couplings: Array


def _channels(operator: Operator, sector: Sector, kind: type) -> list[_Channel] | None:
    position = {mode: i for i, mode in enumerate(sector.modes)}
    weights = sector._constraints[:, :-1]
    terms: dict[tuple[int, ...], dict[tuple[Modes, Modes], Any]] = defaultdict(dict)
    for (up, down), value in operator.terms.items():
        taken = weights[:, [position[mode] for mode in down]].sum(axis=1)
        terms[tuple(taken.tolist())][up, down] = (
            value * sector_order_sign(up, position) * sector_order_sign(down, position)
        )
    if len(terms) > _MAX_CHANNELS:
        return None
    channels = []
    for amounts, table in terms.items():
        try:
            middle = sector._less(amounts)
        except LimitError:  # Taking fermions from a nearly full shell leads to far more states.
            return None
        if middle is not None and middle.dim:
            added, removed = (sorted({key[side] for key in table}) for side in (0, 1))
            couplings: Array = np.array(
                [[table.get((up, down), 0) for up in added] for down in removed], dtype=kind
            )
            channels.append(_Channel(middle, removed, added, couplings))
    return channels


def _table(middle: Sector, strings: list[Modes], larger: Sector) -> _Table:
    additions = np.array(
        [[string.count(mode) for mode in middle.modes] for string in strings], dtype=np.int64
    )
    places = np.empty((middle.dim, len(strings)), dtype=np.int32)
    roots = np.empty(places.shape if additions[:, ~middle._fermionic].any() else (0, len(strings)))
    fill = compiled_kernels().fill_additions
    graphs = (middle._graph.arrays(), larger._graph.arrays())

    def task(low: int, high: int) -> None:
        fill(*graphs, additions, middle._fermionic, low, places[low:high], roots[low:high])

    in_parts(task, middle.dim, work=places.size * len(middle.modes))
    return places, roots


def _rows(table: _Table, states: slice) -> _Table:
    return table[0][states], table[1][states]


@dataclass
class ByRemoval(CompiledProduct):
    #: The arguments of `kernels.through_fewer_particles`, for each channel.
    steps: list[tuple[_Table, Array, _Table]]
    height: int
    kind: type

    def _fill(self, x: Array, y: Array) -> None:
        kernel = compiled_kernels().through_fewer_particles
        work = sum(places.size for (places, _), _, _ in self.steps)
        # Any state can add to any entry, so each thread has a vector of its own.
        others: dict[int, Array] = {}

        def task(low: int, high: int) -> None:
            own = y if low == 0 else np.zeros_like(y)
            for sources, couplings, targets in self.steps:
                states = slice(len(sources[0]) * low // _SHARES, len(sources[0]) * high // _SHARES)
                kernel(_rows(sources, states), couplings, _rows(targets, states), x, own)
            if low:
                others[low] = own

        in_parts(task, _SHARES, work)
        for low in sorted(others):
            y += others[low]


def _prepare(channels: list[_Channel], sector: Sector, target: Sector, kind: type) -> ByRemoval:
    steps = []
    for channel in channels:
        sources = _table(channel.middle, channel.removed, sector)
        mirrored = target is sector and channel.added == channel.removed
        targets = sources if mirrored else _table(channel.middle, channel.added, target)
        steps.append((sources, channel.couplings, targets))
    return ByRemoval(steps, target.dim, kind)


def _may_overflow(channel: _Channel) -> bool:
    """Adding k bosons to n gives a factor of at most sqrt((n + k)! / n!)."""
    n = channel.middle._particles
    longest = (max(map(len, strings)) for strings in (channel.removed, channel.added))
    logarithm = sum(lgamma(n + k + 1) - lgamma(n + 1) for k in longest) / 2
    return logarithm + log(max(abs(channel.couplings).max(), 1)) > log(sys.float_info.max)


def by_removal(operator: Operator, sector: Sector, target: Sector, kind: type) -> Way | None:
    """None if the tables would be too large."""
    channels = _channels(operator, sector, kind) if max(sector.dim, target.dim) < 2**31 - 1 else None
    if channels is None or any(map(_may_overflow, channels)):
        return None
    entries = sum(x.middle.dim * (len(x.removed) + len(x.added)) for x in channels)
    multiplications = sum(x.middle.dim * x.couplings.size for x in channels)
    # An entry has a place and, for bosons, a root.
    entry_bytes = 4 if sector._fermionic.all() else 12
    cost = Cost(3 * entries * len(sector.modes), 2.5 * entries + 0.2 * multiplications, entry_bytes * entries)
    if cost.memory > _MEMORY_SHARE * memory_bytes():
        return None
    return Way(partial(_prepare, channels, sector, target, kind), cost)
