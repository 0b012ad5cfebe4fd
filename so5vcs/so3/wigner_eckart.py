"""Full sparse matrices from reduced ones, over the states (L, alpha, M), all ascending."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import accumulate
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array, diags_array

from so5support.aliases import Array
from so5support.runtime.caches import cache_arrays
from so5support.runtime.machine import require_memory

from .rank import Rank
from .wigner import cg

#: 2L -> multiplicity, L ascending.
Counts: TypeAlias = Mapping[int, int]
#: (2L', 2L) -> the reduced matrix <L'||T||L>.
BlockSource: TypeAlias = Callable[[int, int], Array]

#: A double and a 32-bit column.
_BYTES_PER_ENTRY = 12


@cache_arrays(megabytes=30)
def factors_by_m(two_lp: int, two_l: int, two_k: int, two_q: int) -> Array:
    """The factors (L M'-q, k q | L' M') / sqrt(2L'+1), for M' ascending."""
    values = [cg(two_l, two_mp - two_q, two_k, two_q, two_lp) for two_mp in range(-two_lp, two_lp + 1, 2)]
    factors: Array = np.array(values) / np.sqrt(two_lp + 1)
    return factors


def _sizes(counts: Counts) -> list[int]:
    return [(two_l + 1) * count for two_l, count in counts.items()]


def require_room(rank: Rank, bra: Counts, ket: Counts) -> int:
    """The most entries that one component can have; refused if all the components would not fit."""
    entries = sum(
        (two_lp + 1) * count * ket[two_l]
        for two_lp, count in bra.items()
        for two_l in rank.neighbours(two_lp, ket)
    )
    components = len(rank.two_qs())
    # The component that is being made takes two more copies of its own size.
    needed = (components + 2) * _BYTES_PER_ENTRY * entries
    require_memory(needed, f"a set of full matrices with {components * entries:,} entries")
    return entries


def angular_momentum(counts: Counts) -> dict[str, csr_array]:
    """The full matrices "L0", "L+" and "L-"."""
    ls = np.repeat(list(counts), _sizes(counts)) / 2
    ms = np.concatenate([np.tile(np.arange(-two_l, two_l + 1, 2), n) for two_l, n in counts.items()]) / 2
    steps = np.sqrt((ls - ms) * (ls + ms + 1))[:-1]
    raising = csr_array(diags_array(steps, offsets=-1, shape=(len(ms), len(ms))))
    return {"L0": csr_array(diags_array(ms)), "L+": raising, "L-": csr_array(raising.T)}


def component(rank: Rank, two_q: int, bra: Counts, ket: Counts, block: BlockSource) -> csr_array:
    """The matrix of T_q, written straight into its CSR arrays, the rows of one L' at a time."""
    index = np.int32 if require_room(rank, bra, ket) < 2**31 else np.int64
    ket_starts = dict(zip(ket, accumulate([0, *_sizes(ket)]), strict=False))
    data, indices, row_lengths = [np.zeros(0)], [np.zeros(0, dtype=index)], [np.zeros(1, dtype=index)]
    for two_lp, count in bra.items():
        sources = rank.neighbours(two_lp, ket)
        if not sources:
            row_lengths.append(np.zeros((two_lp + 1) * count, dtype=index))
            continue
        by_source = [factors_by_m(two_lp, two_l, rank.two_k, two_q) for two_l in sources]
        factors = np.repeat(by_source, [ket[two_l] for two_l in sources], axis=0)
        # [alpha', M', multiplet of the ket]
        values = np.hstack([block(two_lp, two_l) for two_l in sources])[:, None, :] * factors.T
        # For each multiplet of the ket, the column that M' = -L' would lead to.
        lowest_columns = np.concatenate(
            [
                ket_starts[two_l] + (two_l + 1) * np.arange(ket[two_l]) + (two_l - two_lp - two_q) // 2
                for two_l in sources
            ]
        )
        columns = np.add.outer(np.arange(two_lp + 1), lowest_columns).astype(index)
        present = values != 0
        data.append(values[present])
        indices.append(np.broadcast_to(columns, values.shape)[present])
        row_lengths.append(present.sum(axis=2).ravel())
    pointers = np.cumsum(np.concatenate(row_lengths), dtype=index)
    shape = sum(_sizes(bra)), sum(_sizes(ket))
    return csr_array((np.concatenate(data), np.concatenate(indices), pointers), shape=shape)
