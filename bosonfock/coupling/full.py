"""From the reduced coefficients of any chain to those between single states."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import prod

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.runtime.caches import cache_arrays
from so5support.runtime.machine import require_memory

from ..chains.subgroups import Multiplet
from ..engine.clebsch import column
from ..irreps.reduced import dimension

#: The multiplets of the three irreps -> the coefficients, with an axis for the repeats of each.
Blocks = dict[tuple[Multiplet, ...], Array]
#: For each of the three irreps, its states as `numbered` gives them.
Numbers = Sequence[Mapping[Multiplet, Array]]

#: Three coordinates and a value: in pieces, joined, and sorted.
_BYTES_PER_ENTRY = 120


def _spins(numbers: Numbers, multiplets: Sequence[Multiplet]) -> list[list[int]]:
    """The doubled spins of one multiplet of each irrep."""
    return [[size - 1 for size in own[x].shape[1:]] for own, x in zip(numbers, multiplets, strict=True)]


def _pairs_of_projections(two_j1: int, two_j2: int, two_j: int) -> int:
    """The length of all the columns of one triad together."""
    two_ms = np.arange(-two_j, two_j + 1, 2)
    return int(((np.minimum(two_j1, two_ms + two_j2) - np.maximum(-two_j1, two_ms - two_j2)) // 2 + 1).sum())


@cache_arrays(megabytes=30)
def _terms(two_j1: int, two_j2: int, two_j: int) -> list[Array]:
    """Four arrays over the coefficients of one triad: j1 + m1, j2 + m2, j + m, and the value."""
    terms = [
        ((two_j1 + two_m1) // 2, (two_j2 + two_m - two_m1) // 2, (two_j + two_m) // 2, coefficient)
        for two_m in range(-two_j, two_j + 1, 2)
        for two_m1, coefficient in column(two_j1, two_j2, two_j, two_m).items()
    ]
    return [np.array(part) for part in zip(*terms, strict=True)]


def single_states(numbers: Numbers, blocks: Blocks) -> tuple[Array, Array, tuple[int, ...]]:
    """The coefficients that are not zero: their three states as rows, their values, and the three dimensions.

    Raises:
        LimitError: if they would not fit in memory.
    """
    entries = sum(
        x.size * prod(map(_pairs_of_projections, *_spins(numbers, key))) for key, x in blocks.items()
    )
    require_memory(_BYTES_PER_ENTRY * entries, f"a full coupling with up to {entries:,} entries")
    places, values = [], []
    for multiplets, block in blocks.items():
        # A grid with one axis over the block, and one over the terms of each spin.
        factors = [[*np.indices(block.shape).reshape(3, -1), block.ravel()]]
        factors += map(_terms, *_spins(numbers, multiplets))
        *indices, weights = (np.ix_(*parts) for parts in zip(*factors, strict=True))
        products = np.asarray(prod(weights))
        states = [own[x][index] for own, x, index in zip(numbers, multiplets, indices, strict=True)]
        places.append(np.array(states)[:, products != 0])
        values.append(products[products != 0])
    return np.hstack(places), np.concatenate(values), tuple(map(dimension, numbers))


def embedding(numbers: Numbers, blocks: Blocks) -> csr_array:
    """The states of the third irrep, as columns over those of the product."""
    (i, j, k), values, (first, second, third) = single_states(numbers, blocks)
    return csr_array((values, (i * second + j, k)), shape=(first * second, third))
