"""The lowest eigenvectors of a hermitian map, with every degenerate one.

Lanczos' method sees one direction in each eigenspace, and others only through rounding. So what has been
found is lifted out of the way, and it starts afresh, until the lowest that is left lies above all that are wanted.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from so5support.aliases import Array
from so5support.errors import PrecisionError
from so5support.machine import require_memory

#: Eigenvalues closer than this share of the map's size count as equal.
DEGENERATE = 1e-9
_ARPACK_TOLERANCE = 1e-13
_POWER_STEPS = 8


def size_of(linear: Any) -> float:
    """About the largest |eigenvalue|, from below."""
    vector, size = np.random.default_rng(0).normal(size=linear.shape[1]), 0.0
    for _ in range(_POWER_STEPS):
        vector = linear @ (vector / np.linalg.norm(vector))
        if not (size := float(np.linalg.norm(vector))):
            break
    return size or 1.0


def complete_count(values: Array, count: int, size: float) -> int:
    """How many of the ascending `values` to take, so as not to cut through a degenerate level."""
    gaps = np.flatnonzero(np.diff(values[count - 1 :]) > DEGENERATE * size)
    return count + int(gaps[0]) if gaps.size else len(values)


def _lowest_outside(linear: Any, found: Array, count: int, size: float, seed: int) -> Array:
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    # All is shifted down, since ARPACK's test of convergence is relative to each eigenvalue; what has been
    # found then goes to 0, above all the rest.
    def shifted(vector: Array) -> Array:
        outside = vector - found @ (found.conj().T @ vector)
        image = linear @ outside - 3 * size * outside
        return np.asarray(image - found @ (found.conj().T @ image))

    start = shifted(np.random.default_rng(seed).normal(size=len(found)))
    basis_size = min(max(2 * count + 1, 30), len(found) - found.shape[1] - 1)
    try:
        deflated = LinearOperator(linear.shape, shifted, dtype=linear.dtype)
        return np.asarray(
            eigsh(deflated, count, which="SA", v0=start, ncv=basis_size, tol=_ARPACK_TOLERANCE)[1]
        )
    except ArpackError as error:
        raise PrecisionError(f"the Lanczos method did not converge: {error}") from None


def lowest(linear: Any, count: int, size: float) -> tuple[Array, Array] | None:
    """At least `count` eigenvalues, ascending, and their vectors. None if they are too many for this method."""
    dim = linear.shape[0]
    values, found, asked = np.zeros(0), np.zeros((dim, 0), dtype=linear.dtype), count
    for seed in range(dim):
        if 4 * (len(values) + asked) + 40 > dim:
            return None
        require_memory(
            16 * dim * (4 * len(values) + 3 * asked + 30),
            f"finding {len(values) + asked:,} levels among {dim:,} states",
        )
        basis = np.linalg.qr(np.hstack([found, _lowest_outside(linear, found, asked, size, seed)]))[0]
        before = complete_count(values, count, size) if len(values) else 0
        last_wanted = values[before - 1] if before else np.inf
        values, turn = np.linalg.eigh(basis.conj().T @ (linear @ basis))
        found = basis @ turn
        gained = int((values <= last_wanted + DEGENERATE * size).sum()) - before
        if not gained:
            break
        # One vector is enough to show that none was missed. Where some were, there may be many more.
        asked = 2 * gained if before else 1
    kept = complete_count(values, count, size)
    return values[:kept], found[:, :kept]
