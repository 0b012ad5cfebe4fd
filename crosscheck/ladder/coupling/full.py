"""The coefficients between single states: each reduced one times those of SO(3)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from so5support.aliases import Array
from so5support.arrays import end_to_end
from so5support.runtime.caches import cache_arrays
from so5support.runtime.machine import require_memory

from ...lie import Label
from ...lie.angular import clebsch_gordan

if TYPE_CHECKING:
    from sparse import COO

#: Three indices and a value: in parts, joined, and sorted.
_BYTES_PER_ENTRY = 110


@cache_arrays(megabytes=30)
def _so3_coefficients(two_l1: int, two_l2: int, two_l3: int) -> tuple[Array, Array]:
    """Those that are not zero: L + M for the three projections, as rows; and the values."""
    entries = [
        ((two_l1 + two_m1) // 2, (two_l2 + two_m2) // 2, (two_l3 + two_m1 + two_m2) // 2, value)
        for two_m1 in range(-two_l1, two_l1 + 1, 2)
        for two_m2 in range(-two_l2, two_l2 + 1, 2)
        if (value := clebsch_gordan(two_l1, two_m1, two_l2, two_m2, two_l3))
    ]
    table = np.array(entries).T
    return table[:3].astype(int), table[3]


def full_coefficients(labels: Sequence[Label], blocks: Mapping[tuple[int, int, int], Array]) -> COO:
    """The work of `LadderCoupling.full`, from the reduced coefficients of each three 2L."""
    # Any two projections fix the third.
    most = sum(block.size * int(np.prod(np.sort(two_ls)[:2] + 1)) for two_ls, block in blocks.items())
    require_memory(_BYTES_PER_ENTRY * most, f"a full coupling with up to {most:,} entries")
    from sparse import COO

    places = [end_to_end({two_l: (two_l + 1) * n for two_l, n in label.counts.items()}) for label in labels]
    all_states, all_values = [], []
    for two_ls, block in blocks.items():
        projections, factors = _so3_coefficients(*two_ls)
        starts = [[place[two_l].start] for place, two_l in zip(places, two_ls, strict=True)]
        lowest_states = starts + (np.array(two_ls)[:, None] + 1) * np.nonzero(block)
        all_states.append((lowest_states[:, :, None] + projections[:, None, :]).reshape(3, -1))
        all_values.append(np.outer(block[block != 0], factors).ravel())
    states, values = np.hstack(all_states), np.concatenate(all_values)
    # To sort the entries itself, COO would first spend a second on compiling a loop.
    order = np.lexsort(states[::-1])
    shape = tuple(label.dim for label in labels)
    return COO(states[:, order], values[order], shape, has_duplicates=False, sorted=True)
