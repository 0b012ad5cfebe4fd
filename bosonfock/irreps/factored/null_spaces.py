"""The multiplets of one L: the null space of L+ among the states with M = L.

Random vectors x are projected on it, as x - L- (L+ L-)^-1 L+ x. On the states with M = L + 1, L+ L- has no
eigenvalue below 2L + 2, so this is well conditioned; and it is block tridiagonal in S0, so it is cheap.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.eigen import eigenpairs
from so5support.errors import ConstructionError

#: Blocks are merged up to the first size, and inverted by halves down to the second. Below them, calls cost most.
_MERGED_BLOCK, _SMALL_BLOCK = 80, 32
#: Exactly as many random vectors as multiplets would be nearly dependent. The spare ones also test the rank.
_SPARE_SHARE, _SPARE_VECTORS = 0.1, 8
#: An eigenvalue of their Gram matrix below this share of the largest is a rounded zero.
_NO_STATE = 1e-10


def _inverse(matrix: Array) -> Array:
    """The inverse of a positive definite matrix, by products. LAPACK's own would hold up the other threads."""
    if len(matrix) <= _SMALL_BLOCK:
        return np.linalg.inv(matrix)
    first, last = slice(len(matrix) // 2), slice(len(matrix) // 2, None)
    inverse = np.empty_like(matrix)
    corner = _inverse(matrix[first, first])
    solved = corner @ matrix[first, last]
    inverse[last, last] = _inverse(matrix[last, last] - matrix[last, first] @ solved)
    inverse[first, last] = -solved @ inverse[last, last]
    inverse[last, first] = inverse[first, last].T
    inverse[first, first] = corner - inverse[first, last] @ solved.T
    return inverse


def _blocks(two_s0: Array) -> list[slice]:
    """Runs of whole values of S0."""
    ends = [0]
    for end in (np.flatnonzero(np.diff(two_s0)) + 1).tolist():
        if end - ends[-1] >= _MERGED_BLOCK:
            ends.append(end)
    return [slice(*pair) for pair in pairwise([*ends, len(two_s0)])]


def _diagonal_blocks(matrix: csr_array, blocks: list[slice]) -> Iterator[Array]:
    """As dense arrays. Slicing the sparse matrix would take longer than inverting the small ones."""
    entries = matrix.tocoo()
    for own in blocks:
        part = slice(matrix.indptr[own.start], matrix.indptr[own.stop])
        rows, columns = entries.row[part] - own.start, entries.col[part] - own.start
        block = np.zeros((own.stop - own.start,) * 2)
        inside = (columns >= 0) & (columns < len(block))
        block[rows[inside], columns[inside]] = entries.data[part][inside]
        yield block


def _solve(matrix: csr_array, blocks: list[slice], columns: Array) -> Array:
    """Gaussian elimination of a positive definite matrix that is tridiagonal by blocks. It overwrites `columns`."""
    below_diagonal = [matrix[own, before] for before, own in pairwise(blocks)]
    x, inverses = [columns[block] for block in blocks], list[Array]()
    for i, pivot in enumerate(_diagonal_blocks(matrix, blocks)):
        if i:
            link = below_diagonal[i - 1]
            pivot -= link @ (link @ inverses[-1]).T
            x[i] -= link @ x[i - 1]
        inverses.append(_inverse(pivot))
        x[i][:] = inverses[i] @ x[i]
    for i in reversed(range(len(below_diagonal))):
        x[i] -= inverses[i] @ (below_diagonal[i].T @ x[i + 1])
    return columns


def _orthonormal(vectors: Array, rank: int) -> Array:
    """An orthonormal basis of the span of the columns, which must have this rank."""
    weights, directions = eigenpairs(vectors.T @ vectors)
    if (found := np.count_nonzero(weights > _NO_STATE * weights[-1])) != rank:
        raise ConstructionError(f"L+ annihilates {found} states of one M, where counting gives {rank}")
    return np.asarray(vectors @ (directions[:, -rank:] / np.sqrt(weights[-rank:])))


def null_space(raising: csr_array, two_s0_of_rows: Array) -> Array:
    """Orthonormal columns that L+ annihilates. They are as many as it has more columns than rows."""
    above, dim = raising.shape
    count = dim - above
    if not above or not count:
        return np.eye(dim, count)
    vectors = np.random.default_rng(dim).random((dim, count + int(_SPARE_SHARE * count) + _SPARE_VECTORS))
    vectors -= 0.5
    vectors -= raising.T @ _solve(raising @ raising.T, _blocks(two_s0_of_rows), raising @ vectors)
    return _orthonormal(vectors, count)
