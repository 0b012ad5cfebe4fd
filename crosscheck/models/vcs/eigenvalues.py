"""The lowest eigenvectors of a symmetric sparse matrix, and the weights of vectors in the eigenspaces of another."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import eigh, eigh_tridiagonal
from scipy.sparse import csr_array, eye_array, issparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, splu

from so5support.aliases import Array
from so5support.errors import PrecisionError
from so5support.machine import require_memory

_DENSE = 900
#: Eigenvalues within this share of the matrix's size count as equal.
_EQUAL = 1e-10
_BOUNDING_STEPS = 80


def _whole_levels(values: Array, count: int, size: float) -> int:
    """`count`, or more if that would cut a degenerate level."""
    while count < len(values) and values[count] - values[count - 1] <= _EQUAL * size:
        count += 1
    return count


def _dense(matrix: Any, count: int) -> tuple[Array, Array]:
    dim = matrix.shape[0]
    require_memory(40 * dim**2, f"diagonalising all {dim:,} states of one L")
    dense = matrix.toarray() if issparse(matrix) else matrix
    size, asked = abs(dense).max(), count + 1
    while True:
        values, vectors = eigh(dense, subset_by_index=(0, min(asked, dim) - 1))
        if (kept := _whole_levels(values, count, size)) < asked:
            return values[:kept], vectors[:, :kept]
        asked = dim + 1


def _ends(matrix: Any) -> tuple[float, float, float]:
    """From a short Lanczos run: about the lowest eigenvalue, how far below that it may lie, and the highest."""
    vector = np.random.default_rng(0).normal(size=matrix.shape[0])
    vector, previous = vector / np.linalg.norm(vector), np.zeros(len(vector))
    diagonal, lengths = list[float](), [0.0]
    while len(diagonal) < _BOUNDING_STEPS and (not diagonal or lengths[-1] > _EQUAL * max(lengths)):
        image = matrix @ vector - lengths[-1] * previous
        diagonal.append(vector @ image)
        image -= diagonal[-1] * vector
        lengths.append(float(np.linalg.norm(image)))
        previous, vector = vector, image / (lengths[-1] or 1)
    values, turn = eigh_tridiagonal(diagonal, lengths[1:-1])
    return values[0], lengths[-1] * abs(turn[-1, 0]), values[-1]


def _inverse_below(matrix: Any, low: float, margin: float) -> Callable[[Array], Array]:
    """(H - shift)^-1, for a shift below all eigenvalues, as the positive pivots prove."""
    while True:
        shifted = (matrix - (low - margin) * eye_array(matrix.shape[0])).tocsc()
        factors = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        if (factors.U.diagonal() > 0).all():
            return factors.solve  # type: ignore[no-any-return]
        margin *= 4


def _largest_outside(apply: Callable[[Array], Array], found: Array, count: int, seed: int) -> Array:
    def deflated(vector: Array) -> Array:
        image = apply(vector - found @ (found.T @ vector))
        return np.asarray(image - found @ (found.T @ image))

    start = deflated(np.random.default_rng(seed).normal(size=len(found)))
    try:
        operator = LinearOperator((len(found),) * 2, deflated, dtype=float)
        return np.asarray(eigsh(operator, count, which="LA", v0=start, ncv=2 * count + 20, tol=1e-13)[1])
    except ArpackError as error:
        raise PrecisionError(f"the Lanczos method did not converge: {error}") from None


def lowest(matrix: Any, count: int, factorise: bool) -> tuple[Array, Array]:
    """With every partner of a degenerate level. `factorise` is for a matrix that couples only near neighbours."""
    dim = matrix.shape[0]
    if dim <= _DENSE:
        return _dense(matrix, count)
    low, margin, high = _ends(matrix)
    size = max(abs(low), abs(high)) or 1.0
    apply = (
        _inverse_below(matrix, low, margin + 1e-4 * size)
        if factorise
        else lambda x: 2 * size * x - matrix @ x
    )
    found, asked, kept, highest = np.zeros((dim, 0)), count, 0, np.inf
    # Each run sees one direction in an eigenspace, so it runs again until nothing new is low enough.
    while 5 * (found.shape[1] + asked) + 20 < dim:
        require_memory(
            8 * dim * (4 * found.shape[1] + 3 * asked + 20), f"{found.shape[1] + asked:,} levels of one L"
        )
        basis = np.linalg.qr(np.hstack([found, _largest_outside(apply, found, asked, found.shape[1])]))[0]
        values, turn = np.linalg.eigh(basis.T @ (matrix @ basis))
        found, gained = basis @ turn, int((values <= highest + _EQUAL * size).sum()) - kept
        if not gained:
            return values[:kept], found[:, :kept]
        asked, kept = 2 * gained if kept else 1, _whole_levels(values, count, size)
        highest = values[kept - 1]
    return _dense(matrix, count)


def spectral_weights(matrix: Any, vectors: Array) -> tuple[Array, Array]:
    """The eigenvalues of a matrix that falls into small blocks, and the weight of each column on each."""
    entries = csr_array(matrix).tocoo()
    kept = abs(entries.data) > _EQUAL * abs(entries.data).max(initial=0)
    rows, columns, values = entries.row[kept], entries.col[kept], entries.data[kept]
    _, block_of = connected_components(csr_array((values, (rows, columns)), matrix.shape), directed=False)
    size_of = np.bincount(block_of)[block_of]
    eigenvalues, weights, place = [], [], np.zeros(len(block_of), dtype=int)
    for size in np.unique(size_of):
        members = np.flatnonzero(size_of == size)
        members = members[np.argsort(block_of[members], kind="stable")]
        place[members] = np.arange(len(members))
        blocks, own = np.zeros((len(members), size)), size_of[rows] == size
        blocks[place[rows[own]], place[columns[own]] % size] = values[own]
        found, turns = np.linalg.eigh(blocks.reshape(-1, size, size))
        eigenvalues.append(found.ravel())
        overlaps = turns.transpose(0, 2, 1) @ vectors[members].reshape(len(turns), size, -1)
        weights.append(overlaps.reshape(len(members), -1) ** 2)
    return np.concatenate(eigenvalues), np.vstack(weights)
