"""Linear algebra on matrices that are all dense or all sparse, with the inner product tr(A† B)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from math import sqrt
from typing import TypeAlias, cast

import numpy as np
from scipy.sparse import csr_array, issparse

from so5support.aliases import Array
from so5support.eigen import eigenpairs
from so5support.errors import LimitError

Matrix: TypeAlias = Array | csr_array

#: Below this share of the largest, a factor or an imaginary part is rounding.
ROUNDING = 1e-13
#: Up to this dimension dense arithmetic is the quicker, and its cost hardly counts.
SMALL = 150
#: The largest dimension of dense work on matrices that came sparse. It takes some minutes there.
MAX_DENSE_WORK = 3_000
#: A matrix with more than this share of its entries is held dense.
_SPARSE_SHARE = 0.1
_MOST_STEPS = 2_000


def require_dense(dim: int, why: str) -> None:
    if dim > MAX_DENSE_WORK:
        raise LimitError(f"{why}, and such matrices are checked up to dimension {MAX_DENSE_WORK:,}")


def is_full(matrix: csr_array) -> bool:
    return bool(matrix.nnz > _SPARSE_SHARE * matrix.shape[0] ** 2)


def dense(matrix: Matrix) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else np.asarray(matrix.toarray())


def stored(matrix: Matrix) -> Array:
    """The entries that a matrix stores: all of them, if it is dense."""
    return matrix if isinstance(matrix, np.ndarray) else np.asarray(matrix.data)


def adjoint(matrix: Matrix) -> Matrix:
    return csr_array(matrix.conj().T) if issparse(matrix) else matrix.conj().T


def commutator(first: Matrix, second: Matrix) -> Matrix:
    return first @ second - second @ first


def squares(matrices: Sequence[Matrix]) -> tuple[Matrix, Matrix]:
    """The sums of X† X and of X X†."""
    return sum(adjoint(x) @ x for x in matrices), sum(x @ adjoint(x) for x in matrices)


def inner(first: Matrix, second: Matrix) -> complex:
    """It is a float if both are real."""
    if isinstance(first, np.ndarray):
        return cast(complex, np.vdot(first, second).item())
    return cast(complex, (first.conj(copy=False) * second).data.sum().item())


def norm(matrix: Matrix) -> float:
    entries = stored(matrix)
    return sqrt(np.vdot(entries, entries).real)


def largest(matrix: Matrix) -> float:
    return float(abs(stored(matrix)).max(initial=0))


def places_of_largest(matrix: Matrix, count: int = 1) -> list[tuple[int, int]]:
    """The row and column of each of the largest entries, in order. One that is not a number comes first."""
    sizes = np.nan_to_num(abs(stored(matrix)).ravel(), nan=np.inf)
    chosen = np.argpartition(-sizes, count)[:count] if count < len(sizes) else np.arange(len(sizes))
    chosen = chosen[np.argsort(-sizes[chosen])]
    if isinstance(matrix, np.ndarray):
        rows, columns = np.divmod(chosen, len(matrix))
    else:
        rows, columns = (x[chosen] for x in matrix.tocoo().coords)
    return list(zip(rows.tolist(), columns.tolist(), strict=True)) or [(0, 0)]


def real_if_close(matrix: Matrix) -> Matrix:
    """The real part, if the rest is rounding. Real arithmetic is four times as fast."""
    if np.iscomplexobj(matrix) and largest(matrix.imag) <= ROUNDING * largest(matrix):
        return matrix.real.copy()
    return matrix


def with_entry(matrix: Matrix, place: tuple[int, int], change: complex) -> Matrix:
    """A copy, with `change` added to one entry."""
    return matrix + csr_array(([change], np.transpose([place])), shape=matrix.shape)


def least_squares(
    apply: Callable[[Matrix], Sequence[Matrix]],
    apply_adjoint: Callable[[Sequence[Matrix]], Matrix],
    targets: Sequence[Matrix],
    within: float,
    precondition: Callable[[Matrix], Matrix] = lambda gradient: gradient,
    stalled: float = ROUNDING,
) -> Matrix:
    """The smallest Z that a linear map takes nearest to the `targets`, by conjugate gradients.

    The steps end when no entry is further off than `within`, or when one gains less than the share `stalled`.
    """
    solution = direction = 0 * targets[0]
    rests, slope = targets, 1.0
    for _ in range(_MOST_STEPS):
        gradient = apply_adjoint(rests)
        descent, last_slope = precondition(gradient), slope
        if not (slope := inner(gradient, descent).real) > 0:
            break
        direction = descent + slope / last_slope * direction
        moves = apply(direction)
        step = slope / (sum(norm(x) ** 2 for x in moves) or np.inf)
        solution = solution + step * direction
        rests = [rest - step * move for rest, move in zip(rests, moves, strict=True)]
        if max(map(largest, rests)) < within or not step * slope > stalled * sum(norm(x) ** 2 for x in rests):
            break
    return solution


class Span:
    """The linear combinations of some matrices."""

    def __init__(self, matrices: Sequence[Matrix]) -> None:
        self._shape = matrices[0].shape
        self._rows = None if issparse(matrices[0]) else np.reshape(matrices, (len(matrices), -1))
        #: Dense ones are views of the rows, so that they are not held twice.
        self.matrices = matrices if self._rows is None else list(self._rows.reshape(-1, *self._shape))

    def overlaps(self, matrix: Matrix) -> Array:
        """The inner product of each with another matrix."""
        if self._rows is None:
            return np.asarray(real_if_close(np.array([inner(x, matrix) for x in self.matrices])))
        return np.asarray((self._rows @ matrix.conj().ravel()).conj())

    @cached_property
    def gram(self) -> Array:
        if self._rows is None:
            return np.transpose([self.overlaps(x) for x in self.matrices])
        return np.asarray(self._rows.conj() @ self._rows.T)

    @cached_property
    def orthonormal(self) -> Array:
        """Columns of factors that make an orthonormal basis."""
        sizes = np.sqrt(self.gram.diagonal().real)
        sizes[sizes == 0] = 1
        values, vectors = eigenpairs(self.gram / np.outer(sizes, sizes))
        kept = values > ROUNDING * values[-1]
        return np.asarray(vectors[:, kept] / np.sqrt(values[kept]) / sizes[:, None])

    def combination(self, factors: Array) -> Matrix:
        factors = real_if_close(factors)
        if self._rows is not None:
            return (factors @ self._rows).reshape(self._shape)
        terms = (
            c * x for c, x in zip(factors, self.matrices, strict=True) if abs(c) > ROUNDING * largest(factors)
        )
        return sum(terms, csr_array(self._shape))

    def factors(self, matrix: Matrix) -> Array:
        """The factors of the combination that is nearest to a matrix."""
        return np.asarray(self.orthonormal @ (self.orthonormal.conj().T @ self.overlaps(matrix)))

    def outside(self, matrix: Matrix) -> Matrix:
        """The part of a matrix that no combination reaches."""
        return matrix - self.combination(self.factors(matrix))
