"""The short way to U for the L and O of one irrep, over orthonormal states of definite M.

No weight basis is needed: L- and O_-1 reach every state from the highest, so U follows from each M to the next.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from scipy.sparse import block_diag, csr_array

from so5support.aliases import Array

from ....compare.align import Aligner, Blocks
from .linear import Matrix, dense


def _states_by_m(generators: Mapping[str, Matrix]) -> dict[int, Array]:
    """2M -> the numbers of its states, from the highest down."""
    two_ms = np.rint(2 * generators["L0"].diagonal().real).astype(int)
    return {two_m: np.flatnonzero(two_ms == two_m) for two_m in np.unique(two_ms)[::-1].tolist()}


def _lowering_blocks(generators: Mapping[str, Matrix], states: Mapping[int, Array]) -> Blocks:
    return {
        (name, bra, ket): dense(generators[name][states[bra]][:, states[ket]])
        for name in ("L-", "O-1")
        for ket, bra in pairwise(states)
    }


def change_by_m(theirs: Mapping[str, Matrix], ours: Mapping[str, Matrix], noise: float) -> csr_array | None:
    """The unitary U that takes our sparse L and O nearest to theirs; None if their states have other M.

    Entries of U below the `noise` of their matrices are left out, which keeps it sparse.
    """
    rows, columns = _states_by_m(theirs), _states_by_m(ours)
    if {m: len(x) for m, x in rows.items()} != {m: len(x) for m, x in columns.items()}:
        return None
    changes = Aligner(_lowering_blocks(ours, columns)).sweep(_lowering_blocks(theirs, rows), {})
    by_m = csr_array(block_diag([csr_array(x * (abs(x) > noise)) for x in changes.values()]))
    row_order, column_order = (np.argsort(np.concatenate([*x.values()])) for x in (rows, columns))
    return by_m[row_order][:, column_order]
