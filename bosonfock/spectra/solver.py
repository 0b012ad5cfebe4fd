"""The lowest eigenvectors of a hermitian map, with every degenerate one.

Lanczos' method sees one direction in each eigenspace, and others only through rounding. So what has been
found is lifted out of the way, and it starts afresh, until the lowest that is left lies above all that are wanted.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from so5support.aliases import Array
from so5support.errors import PrecisionError
from so5support.runtime.machine import require_memory

#: Eigenvalues closer than this share of the map's size count as equal.
DEGENERATE = 1e-9
_TOLERANCE = 1e-13
#: Levels within this share of the spectrum's width are crowded. The polynomial that spreads them has an odd
#: degree, so that an eigenvalue above the estimated top does no harm.
_CROWDED, _DEGREE = 0.02, 11
_STEPS_PER_LEVEL, _MOST_STEPS = 15, 400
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


def _ritz_values(apply: Callable[[Array], Array], start: Array, steps: int) -> Array:
    """From plain Lanczos steps. They show how closely the lowest eigenvalues lie, and where the highest is."""
    vector, previous = start / np.linalg.norm(start), np.zeros_like(start)
    diagonal, lengths = list[float](), [0.0]
    for _ in range(steps):
        image = apply(vector) - lengths[-1] * previous
        diagonal.append(np.vdot(vector, image).real)
        image -= diagonal[-1] * vector
        lengths.append(float(np.linalg.norm(image)))
        if lengths[-1] <= DEGENERATE * max(*lengths, abs(diagonal[0])):
            break
        previous, vector = vector, image / lengths[-1]
    return np.asarray(eigvalsh_tridiagonal(diagonal, lengths[1:-1]))


def _chebyshev(linear: Any, cut: float, top: float) -> Callable[[Array], Array]:
    """A polynomial in the map that is at most 1 above `cut`, and rises steeply and steadily below it."""
    middle, slope = (top + cut) / 2, 2 / (top - cut)

    def apply(vector: Array) -> Array:
        previous, current = vector, slope * (middle * vector - linear @ vector)
        for _ in range(_DEGREE - 1):
            previous, current = current, 2 * slope * (middle * current - linear @ current) - previous
        return np.asarray(current)

    return apply


def _lowest_outside(linear: Any, found: Array, count: int, size: float, seed: int) -> Array:
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    def outside(vector: Array) -> Array:
        return np.asarray(vector - found @ (found.conj().T @ vector)) if found.size else vector

    start = outside(np.random.default_rng(seed).normal(size=len(found)).astype(linear.dtype))
    basis_size = min(max(2 * count + 1, 30), len(found) - found.shape[1] - 1)

    def largest(apply: Callable[[Array], Array], tolerance: float) -> tuple[Array, Array]:
        deflated = LinearOperator(linear.shape, lambda x: outside(apply(outside(x))), dtype=linear.dtype)
        try:
            values, vectors = eigsh(deflated, count, which="LA", v0=start, ncv=basis_size, tol=tolerance)
        except ArpackError as error:
            raise PrecisionError(f"the Lanczos method did not converge: {error}") from None
        return values, vectors

    # Where the wanted levels are crowded, a polynomial spreads them, and ARPACK's own steps become fewer.
    wanted = found.shape[1] + count
    ritz = _ritz_values(linear.dot, start, min(_STEPS_PER_LEVEL * (wanted + 1), _MOST_STEPS))
    width = ritz[-1] - ritz[0]
    if len(ritz) > wanted and ritz[wanted] < (cut := ritz[0] + _CROWDED * width):
        values, vectors = largest(
            _chebyshev(linear, cut, ritz[-1] + _CROWDED * width), _TOLERANCE * _DEGREE**2
        )
        if values.min() > 1:
            return vectors
    # ARPACK's test of convergence is relative to each eigenvalue, so all are shifted well above the 0 of those found.
    return largest(lambda x: 3 * size * x - linear @ x, _TOLERANCE)[1]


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
