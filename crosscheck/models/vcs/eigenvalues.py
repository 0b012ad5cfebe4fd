"""The lowest eigenvectors of a symmetric sparse matrix, and the weights of vectors in the eigenspaces of another."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_array, issparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from so5support.aliases import Array
from so5support.errors import PrecisionError
from so5support.machine import require_memory

_DENSE = 900
#: Eigenvalues within this share of the matrix's size count as equal.
_EQUAL = 1e-10
#: ARPACK's tolerances: for a level, and for showing that none is missing.
_FINE, _ROUGH = 1e-13, 1e-5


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


def _lowest_outside(matrix: Any, size: float, found: Array, count: int, tolerance: float) -> Array:
    """The spectrum is turned over and shifted, so that the wanted levels are its largest, and those found are 0."""

    def outside(vector: Array) -> Array:
        return np.asarray(vector - found @ (found.T @ vector)) if found.size else vector

    # The vectors found are eigenvectors, so projecting once is enough.
    operator = LinearOperator(matrix.shape, lambda x: outside(2 * size * x - matrix @ x), dtype=float)
    start = outside(np.random.default_rng(found.shape[1]).normal(size=len(found)))
    try:
        return np.asarray(eigsh(operator, count, which="LA", v0=start, ncv=3 * count + 12, tol=tolerance)[1])
    except ArpackError as error:
        raise PrecisionError(f"the Lanczos method did not converge: {error}") from None


def _none_missed(matrix: Any, size: float, found: Array, highest: float) -> bool:
    """Whether a rough search for the lowest level outside those found ends well above the highest that is wanted."""
    vector = _lowest_outside(matrix, size, found, 1, _ROUGH)[:, 0]
    energy = vector @ (matrix @ vector)
    return bool(energy - np.linalg.norm(matrix @ vector - energy * vector) > highest)


def lowest(matrix: Any, count: int) -> tuple[Array, Array]:
    """With every partner of a degenerate level."""
    dim = matrix.shape[0]
    if dim <= _DENSE:
        return _dense(matrix, count)
    # No eigenvalue is larger than this.
    size = float(abs(matrix).sum(axis=1).max()) or 1.0
    found, asked, kept, highest = np.zeros((dim, 0)), count + 1, 0, np.inf
    # Each run sees one direction in an eigenspace, so it runs again until nothing new is low enough.
    while 5 * (found.shape[1] + asked) + 20 < dim:
        require_memory(
            8 * dim * (4 * found.shape[1] + 3 * asked + 20), f"{found.shape[1] + asked:,} levels of one L"
        )
        basis = np.linalg.qr(np.hstack([found, _lowest_outside(matrix, size, found, asked, _FINE)]))[0]
        values, turn = np.linalg.eigh(basis.T @ (matrix @ basis))
        found, gained = basis @ turn, int((values <= highest + _EQUAL * size).sum()) - kept
        if not gained:
            return values[:kept], found[:, :kept]
        asked, kept = 2 * gained if kept else 1, _whole_levels(values, count, size)
        highest = values[kept - 1]
        if _none_missed(matrix, size, found, highest + _EQUAL * size):
            return values[:kept], found[:, :kept]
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
