"""Whether two sectors have a state in common, or states that are not orthogonal."""

from __future__ import annotations

from typing import Any

import numpy as np

from .sector import Sector

#: A random state has a part in the other sector if a component of that is over this.
_ROUNDING = 1e-9
_PIECE = 1 << 16


def _quantum_numbers(sector: Sector) -> dict[Any, set[Any]]:
    """What the sector fixes, and the values that it allows."""
    charges = {(sector.modes, row[:-1]): {row[-1]} for row in sector._charges}
    numbers = {group: set(counts) for group, counts in sector._groups}
    return {**charges, **numbers, **{symmetry: {turns} for symmetry, turns in sector._symmetries}}


def overlap(first: Sector, second: Sector) -> bool:
    """Sectors over different modes count as apart."""
    ours, theirs = _quantum_numbers(first), _quantum_numbers(second)
    if set(first.modes) != set(second.modes) or any(not ours[x] & theirs[x] for x in ours.keys() & theirs):
        return False
    if first.modes != second.modes and (first._symmetries or second._symmetries):
        raise ValueError(f"{first} and {second} must have their species in one order")
    state = first.expand(np.random.default_rng(0).uniform(1, 2, first.dim))
    shared = np.zeros(second.plain.dim, state.dtype)
    columns = [first.modes.index(mode) for mode in second.modes]
    for start in range(0, len(state), _PIECE):
        own = np.arange(start, min(start + _PIECE, len(state)))
        places = second._graph.find(first.plain.occupations(own)[:, columns])
        shared[places[places >= 0]] = state[own[places >= 0]]
    return bool(abs(second.project(shared)).max(initial=0) > _ROUNDING)
