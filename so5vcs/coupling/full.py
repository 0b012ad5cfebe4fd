"""The coefficients between single states: each reduced one times the Clebsch-Gordan coefficients of its spins."""

from __future__ import annotations

from collections.abc import Callable
from math import prod
from typing import TYPE_CHECKING

import numpy as np

from so5support.aliases import Array
from so5support.runtime.caches import cache_arrays
from so5support.runtime.machine import require_memory

from ..chains.chain import Chain
from ..so3.wigner import cg_table
from .layout import Labels, Triple, layout, triples

if TYPE_CHECKING:
    from sparse import COO

#: Three indices and a value; and to sort them, an order and a second copy.
_BYTES_PER_ENTRY = 90


def _projections(two_j1: int, two_j2: int, two_j: int) -> int:
    """How many (m1, m2) have |m1 + m2| <= j: a rectangle, less two triangles."""
    cut = (two_j1 + two_j2 - two_j) // 2
    return (two_j1 + 1) * (two_j2 + 1) - cut * (cut + 1)


def _most_entries(chain: Chain, labels: Labels) -> int:
    return sum(
        (rows.stop - rows.start) * count * prod(map(_projections, *map(chain.spins, (*pair, third))))
        for third, count in chain.counts(labels[2]).items()
        for pair, rows in layout(chain, *labels[:2], third).items()
    )


@cache_arrays(megabytes=30)
def _spin_entries(two_j1: int, two_j2: int, two_j: int) -> tuple[Array, Array]:
    """The coefficients of one spin that are not zero: j + m for the three projections as rows, and the values."""
    table = cg_table(two_j1, two_j2, two_j)
    first, second = np.nonzero(table)
    return np.array([first, second, first + second - (two_j1 + two_j2 - two_j) // 2]), table[first, second]


def _entries(chain: Chain, levels: Triple, block: Array) -> tuple[Array, Array]:
    """The entries of one block: the three states, counted within their levels, as rows; and the values."""
    states, values = np.array(np.nonzero(block)), block[block != 0]
    for spins in zip(*map(chain.spins, levels), strict=True):
        steps, factors = _spin_entries(*spins)
        sizes = np.array(spins)[:, None, None] + 1
        states = (sizes * states[:, :, None] + steps[:, None, :]).reshape(3, -1)
        values = np.outer(values, factors).ravel()
    return states, values


def full_coefficients(chain: Chain, labels: Labels, reduced: Callable[[Triple], Array]) -> COO:
    """The work of `Coupling.full`, from the reduced coefficients of each three levels."""
    most = _most_entries(chain, labels)
    require_memory(_BYTES_PER_ENTRY * most, f"a full coupling with up to {most:,} entries")
    from sparse import COO

    firsts = [chain.first_states(chain.counts(label)) for label in labels]
    states = np.empty((3, most), dtype=np.int64)
    values = np.empty(most)
    filled = 0
    for levels in triples(chain, labels):
        own_states, own_values = _entries(chain, levels, reduced(levels))
        place = slice(filled, filled + len(own_values))
        filled = place.stop
        states[:, place] = own_states + [[first[level]] for first, level in zip(firsts, levels, strict=True)]
        values[place] = own_values
    shape = tuple(label.dim for label in labels)
    # To sort the entries itself, COO would first spend a second on compiling a loop.
    order = np.lexsort(states[::-1, :filled])
    return COO(states[:, order], values[order], shape, has_duplicates=False, sorted=True)
