"""The lowest eigenvectors of a symmetric sparse matrix, and the weights of vectors in the eigenspaces of another."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_array, issparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from so5support.aliases import Array
from so5support.errors import PrecisionError
from so5support.runtime.machine import require_memory

_DENSE = 900
#: Eigenvalues within this share of the matrix's size count as equal.
_EQUAL = 1e-10
#: ARPACK's tolerances: for a level, and for showing that none is missing.
_FINE, _ROUGH = 1e-13, 1e-5
#: ARPACK holds this many vectors for each level that it is asked for, and this many more.
_VECTORS_PER_LEVEL, _SPARE_VECTORS = 3, 12
#: It is used only while the levels are at most this share of the states.
_LANCZOS_SHARE = 0.2
#: A dense matrix, its eigenvectors, and LAPACK's work space.
_DENSE_COPIES = 5


def _whole_levels(values: Array, count: int, size: float) -> int:
    """`count`, or more if that would cut a degenerate level."""
    while count < len(values) and values[count] - values[count - 1] <= _EQUAL * size:
        count += 1
    return count


def _dense(matrix: Any, count: int) -> tuple[Array, Array]:
    dim = matrix.shape[0]
    require_memory(8 * _DENSE_COPIES * dim**2, f"diagonalising all {dim:,} states of one L")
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
    held = _VECTORS_PER_LEVEL * count + _SPARE_VECTORS
    try:
        return np.asarray(eigsh(operator, count, which="LA", v0=start, ncv=held, tol=tolerance)[1])
    except ArpackError as error:
        raise PrecisionError(f"the Lanczos method did not converge: {error}") from None


def _none_missed(matrix: Any, size: float, found: Array, highest: float) -> bool:
    """Whether a rough search for the lowest level outside those found ends well above the highest that is wanted."""
    vector = _lowest_outside(matrix, size, found, 1, _ROUGH)[:, 0]
    energy = vector @ (matrix @ vector)
    return bool(energy - np.linalg.norm(matrix @ vector - energy * vector) > highest)


def _with_more_levels(matrix: Any, size: float, found: Array, asked: int) -> tuple[Array, Array]:
    """The eigenvalues and eigenvectors within the span of those found and of `asked` new ones."""
    # ARPACK's vectors; and those found, as they stand, joined, orthonormal and turned.
    vectors = _VECTORS_PER_LEVEL * asked + _SPARE_VECTORS + 4 * found.shape[1]
    require_memory(8 * len(found) * vectors, f"{found.shape[1] + asked:,} levels of one L")
    basis = np.linalg.qr(np.hstack([found, _lowest_outside(matrix, size, found, asked, _FINE)]))[0]
    values, turn = np.linalg.eigh(basis.T @ (matrix @ basis))
    return values, basis @ turn


def lowest(matrix: Any, count: int) -> tuple[Array, Array]:
    """With every partner of a degenerate level.

    A Lanczos run sees one direction in an eigenspace, so it runs again until nothing new is low enough.
    """
    dim = matrix.shape[0]
    if dim <= _DENSE:
        return _dense(matrix, count)
    # No eigenvalue is larger than this.
    size = float(abs(matrix).sum(axis=1).max()) or 1.0
    found, asked, kept, ceiling = np.zeros((dim, 0)), count + 1, 0, np.inf
    while found.shape[1] + asked < _LANCZOS_SHARE * dim:
        values, found = _with_more_levels(matrix, size, found, asked)
        gained = int((values <= ceiling).sum()) - kept
        if not gained:
            return values[:kept], found[:, :kept]
        # After the first run one more level settles it, as a rule. Where more keep coming, it asks for more.
        asked = 2 * gained if kept else 1
        kept = _whole_levels(values, count, size)
        ceiling = values[kept - 1] + _EQUAL * size
        if _none_missed(matrix, size, found, ceiling):
            return values[:kept], found[:, :kept]
    return _dense(matrix, count)


def _blocks_by_size(matrix: Any) -> Iterator[tuple[Array, Array]]:
    """For each size: the states of the blocks that have it, as an array [block, state]; and those blocks."""
    entries = csr_array(matrix).tocoo()
    kept = abs(entries.data) > _EQUAL * abs(entries.data).max(initial=0)
    rows, columns, values = entries.row[kept], entries.col[kept], entries.data[kept]
    _, block_of = connected_components(csr_array((values, (rows, columns)), matrix.shape), directed=False)
    size_of, place = np.bincount(block_of)[block_of], np.zeros(len(block_of), dtype=int)
    for size in np.unique(size_of):
        members = np.flatnonzero(size_of == size)
        members = members[np.argsort(block_of[members], kind="stable")]
        place[members] = np.arange(len(members))
        stacked, own = np.zeros((len(members), size)), size_of[rows] == size
        stacked[place[rows[own]], place[columns[own]] % size] = values[own]
        yield members.reshape(-1, size), stacked.reshape(-1, size, size)


def spectral_weights(matrix: Any, vectors: Array) -> tuple[Array, Array]:
    """The eigenvalues of a matrix that falls into small blocks, and the weight of each column on each."""
    eigenvalues, weights = [], []
    for states, blocks in _blocks_by_size(matrix):
        values, eigenvectors = np.linalg.eigh(blocks)
        overlaps = eigenvectors.transpose(0, 2, 1) @ vectors[states]
        eigenvalues.append(values.ravel())
        weights.append(overlaps.reshape(states.size, -1) ** 2)
    return np.concatenate(eigenvalues), np.vstack(weights)
