"""Full sparse generators from reduced matrices, by the Wigner-Eckart theorem."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array, diags_array

from so5support.aliases import Array
from so5support.machine import require_memory

from .wigner import cg

NAMES = ("L0", "L+", "L-", *(f"O{nu}" for nu in range(-3, 4)))


@lru_cache(maxsize=1 << 14)
def _factors(two_lp: int, two_l: int, nu: int) -> Array:
    """(L M'-nu, 3 nu | L' M') / sqrt(2L'+1) for M' ascending."""
    values = [cg(two_l, two_m - 2 * nu, 6, 2 * nu, two_lp) for two_m in range(-two_lp, two_lp + 1, 2)]
    factors: Array = np.array(values) / np.sqrt(two_lp + 1)
    return factors


def require_room(counts: Mapping[int, int]) -> int:
    """The most entries that one generator can have; refused if the ten would not fit."""
    entries = sum(
        (x + 1) * count * counts.get(y, 0) for x, count in counts.items() for y in range(x - 6, x + 7, 2)
    )
    require_memory(9 * 12 * entries, f"a set of full generators with {7 * entries:,} entries")
    return entries


def full_generators(counts: Mapping[int, int], block: Callable[[int, int], Array]) -> dict[str, csr_array]:
    """The ten matrices over the states (L, alpha, M), given 2L -> multiplicity and block(2L', 2L)."""
    sizes = [(two_l + 1) * count for two_l, count in counts.items()]
    dim, entries = sum(sizes), require_room(counts)
    starts = dict(zip(counts, np.cumsum([0, *sizes]).tolist(), strict=False))
    near = {x: [y for y in range(x - 6, x + 7, 2) if y in counts] for x in counts}
    index = np.int32 if entries < 2**31 else np.int64

    ls = np.repeat(list(counts), sizes) / 2
    ms = np.concatenate([np.tile(np.arange(-x, x + 1, 2), count) for x, count in counts.items()]) / 2
    raising = csr_array(diags_array(np.sqrt((ls - ms) * (ls + ms + 1))[:-1], offsets=-1, shape=(dim, dim)))
    matrices = {"L0": csr_array(diags_array(ms)), "L+": raising, "L-": csr_array(raising.T)}
    for nu in range(-3, 4):
        data, indices, lengths = [], [], [np.zeros(1, dtype=index)]
        for two_lp, sources in near.items():
            factors = np.repeat(
                [_factors(two_lp, x, nu) for x in sources], [counts[x] for x in sources], axis=0
            )
            values = np.hstack([block(two_lp, x) for x in sources])[:, None, :] * factors.T
            firsts = np.concatenate(
                [starts[x] + (x + 1) * np.arange(counts[x]) + (x - two_lp) // 2 - nu for x in sources]
            )
            columns = np.add.outer(np.arange(two_lp + 1), firsts).astype(index)
            kept = values != 0
            data.append(values[kept])
            indices.append(np.broadcast_to(columns, values.shape)[kept])
            lengths.append(kept.sum(axis=2).ravel())
        pointers = np.cumsum(np.concatenate(lengths), dtype=index)
        matrices[f"O{nu}"] = csr_array(
            (np.concatenate(data), np.concatenate(indices), pointers), shape=(dim, dim)
        )
    return matrices
