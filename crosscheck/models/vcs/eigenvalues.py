"""The lowest eigenvectors of a symmetric matrix, and the weights of vectors in the eigenspaces of another.

A large matrix is solved by subspace iteration: a block of random vectors is filtered, again and again, by a
polynomial that rises steadily towards low energies. A lower level always grows faster than a higher one, and
partners grow alike, so none is passed over. The method `fock` has Lanczos' method, which could miss other levels.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from math import acosh, ceil, inf, log
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh, qr
from scipy.sparse import csr_array

from so5support.aliases import Array, Progress
from so5support.eigen import eigenpairs
from so5support.errors import PrecisionError
from so5support.runtime.machine import require_memory

from .factors import Block

#: Up to this many states, the whole matrix is diagonalised. So it is if the block would be this share of them.
_DENSE, _DENSE_SHARE = 900, 0.12
#: A dense matrix, its eigenvectors, and LAPACK's work space.
_DENSE_COPIES = 5
#: LAPACK does about this many of its dim^3 steps in the time of one of a sparse product.
_DENSE_SPEED = 8
#: A matrix with this share of its elements filled multiplies faster as a dense one; in the compiled loop, with that.
_FILLED, _FILLED_IF_COMPILED = 0.1, 0.35
#: The block has half as many vectors again as there are levels, or this many more; and whole panels of that many.
_SPARE_VECTORS, _PANEL = 4, 8
#: From this many elements, loading the compiled loop pays.
_COMPILED_ELEMENTS = 1_000_000
#: The iteration ends at residuals of this share of the largest eigenvalue in size.
_TOLERANCE = 2e-14
#: One filter raises the lowest level by at most this factor over the highest of the block, which would be lost.
_MOST_GAIN = 1e8
_FIRST_DEGREE, _MOST_STEPS = 12, 50_000
#: Entries under this share of a matrix's largest are rounding.
_ROUNDING = 1e-10


class Lowest(NamedTuple):
    values: Array
    vectors: Array
    #: The next eigenvalue, roughly; infinite if there is none.
    following: float


def _whole_levels(values: Array, count: int, resolution: float) -> int:
    """`count`, or more if the next values are within `resolution` of each other."""
    while count < len(values) and values[count] - values[count - 1] <= resolution:
        count += 1
    return count


def _dense(matrix: Block, count: int, resolution: float) -> Lowest:
    dim = matrix.shape[0]
    require_memory(8 * _DENSE_COPIES * dim**2, f"diagonalising all {dim:,} states of one L")
    dense = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
    # LAPACK's solver for some of the levels is quicker, but it can fail on a large degenerate one.
    if dim > _DENSE // 4 and count < dim // 4:
        values, vectors = eigh(dense, subset_by_index=(0, count + _SPARE_VECTORS), driver="evx")
        if (kept := _whole_levels(values, count, resolution)) < len(values):
            return Lowest(values[:kept], vectors[:, :kept], values[kept])
    values, vectors = eigenpairs(dense)
    kept = _whole_levels(values, count, resolution)
    return Lowest(values[:kept], vectors[:, :kept], values[kept] if kept < dim else inf)


def _top(matrix: csr_array) -> float:
    """A little above the highest eigenvalue. Gershgorin's bound is safe, but often twice too far off."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    bound = float(abs(matrix).sum(axis=1).max()) or 1.0
    start = np.random.default_rng(0).normal(size=matrix.shape[0])
    try:
        shifted = LinearOperator(matrix.shape, lambda x: matrix @ x / bound + 2 * x, dtype=float)
        return float(bound * (eigsh(shifted, 1, which="LA", v0=start, tol=1e-3)[0][0] - 2 + 4e-3))
    except ArpackError:
        return bound


def _filtered(matrix: Block, block: Array, cut: float, top: float, degree: int) -> Array:
    """Chebyshev's polynomial of the matrix, which stays within ±1 from `cut` to `top`, on the block."""
    scale, middle = 4 / (top - cut), (top + cut) / 2

    def step(current: Array, previous: Array) -> None:
        image = matrix @ current
        image -= middle * current
        image *= scale
        np.subtract(image, previous, out=previous)

    if not isinstance(matrix, np.ndarray) and matrix.nnz > _COMPILED_ELEMENTS:
        from .kernels import chebyshev_step

        step = partial(chebyshev_step, matrix.indptr, matrix.indices, matrix.data, scale, middle)
    panels = []
    for panel in np.hsplit(block, block.shape[1] // _PANEL if not isinstance(matrix, np.ndarray) else 1):
        previous, current = panel.copy(), np.zeros(panel.shape)
        step(previous, current)
        current /= 2
        for _ in range(degree - 1):
            step(current, previous)
            previous, current = current, previous
        panels.append(current)
    return np.hstack(panels)


class _Iteration:
    """The block, as eigenvectors within its own span."""

    def __init__(self, matrix: csr_array) -> None:
        self.dim = matrix.shape[0]
        self.top = _top(matrix)
        filled = _FILLED_IF_COMPILED if matrix.nnz > _COMPILED_ELEMENTS else _FILLED
        self._matrix: Block = matrix.toarray() if matrix.nnz > filled * self.dim**2 else matrix
        self._random = np.random.default_rng(1)
        self.vectors = np.zeros((self.dim, 0))

    def _settle(self, block: Array) -> None:
        basis = qr(block / np.linalg.norm(block, axis=0), mode="economic", check_finite=False)[0]
        images = self._matrix @ basis
        self.values, rotation = eigenpairs(basis.T @ images)
        self.vectors = basis @ rotation
        self.residuals = np.linalg.norm(images @ rotation - self.vectors * self.values, axis=0)

    def widen(self, width: int) -> None:
        require_memory(8 * 8 * self.dim * width, f"a block of {width:,} vectors of one L")
        fresh = self._random.normal(size=(self.dim, width - self.vectors.shape[1]))
        self._settle(np.hstack([self.vectors, fresh]))

    def growth(self, index: int) -> float:
        """The logarithm of the factor by which each step of the filter raises one level."""
        depth = (self.values[-1] - self.values[index]) / (self.top - self.values[-1])
        return acosh(1 + 2 * depth) or 1 / _MOST_STEPS**2

    def filter(self, degree: int) -> None:
        self._settle(_filtered(self._matrix, self.vectors, self.values[-1], self.top, degree))


def _iterated(matrix: csr_array, count: int, resolution: float, progress: Progress) -> Lowest | None:
    """None if diagonalising the whole matrix would be quicker."""
    block = _Iteration(matrix)
    width = _PANEL * ceil((count + max(count // 2, _SPARE_VECTORS)) / _PANEL)
    degree, steps = _FIRST_DEGREE, 0
    cost_of_a_step = _DENSE_SPEED * min(matrix.nnz, _FILLED * block.dim**2)
    while width <= _DENSE_SHARE * block.dim and steps * width * cost_of_a_step < block.dim**3:
        if width > block.vectors.shape[1]:
            block.widen(width)
        kept = _whole_levels(block.values, count, resolution)
        goal = _TOLERANCE * max(abs(block.top), abs(block.values[0]))
        excess = block.residuals[:kept].max() / goal
        if kept < width and excess <= 1:
            return Lowest(block.values[:kept], block.vectors[:, :kept], block.values[kept])
        if steps > _MOST_STEPS:
            raise PrecisionError("the iteration stalls: the spacings are tiny beside the spectrum's width")
        # The last level that is wanted grows by its distance from the top of the block, so that must not be small.
        crowded = block.values[-1] - block.values[kept - 1] < 2 * block.residuals[kept - 1] and degree > 500
        if kept == width or crowded or (steps and block.growth(kept - 1) < block.growth(0) / 8):
            width *= 2
        needed = log(4 * max(excess, 1)) / block.growth(kept - 1)
        degree = ceil(max(min(2 * degree, needed, log(_MOST_GAIN) / block.growth(0)), 2))
        block.filter(degree)
        steps += degree
        progress(max(1 + log(max(block.residuals[:kept].max() / goal, 1)) / log(_TOLERANCE), 0))
    return None


def lowest(matrix: Block, count: int, resolution: float, progress: Progress) -> Lowest:
    """The lowest `count`, and any that follow within `resolution` of each other."""
    iterated = _iterated(csr_array(matrix), count, resolution, progress) if matrix.shape[0] > _DENSE else None
    return iterated or _dense(matrix, count, resolution)


def _blocks_by_size(matrix: Block) -> Iterator[tuple[Array, Array]]:
    """For each size: the states of the blocks that have it, as an array [block, state]; and those blocks."""
    from scipy.sparse.csgraph import connected_components

    entries = csr_array(matrix).tocoo()
    kept = abs(entries.data) > _ROUNDING * abs(entries.data).max(initial=0)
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


def spectral_weights(matrix: Block, vectors: Array) -> tuple[Array, Array]:
    """The eigenvalues of a matrix that falls into small blocks, and the weight of each column on each."""
    eigenvalues, weights = [], []
    for states, blocks in _blocks_by_size(matrix):
        values, eigenvectors = np.linalg.eigh(blocks)
        overlaps = eigenvectors.transpose(0, 2, 1) @ vectors[states]
        eigenvalues.append(values.ravel())
        weights.append(overlaps.reshape(states.size, -1) ** 2)
    return np.concatenate(eigenvalues), np.vstack(weights)
