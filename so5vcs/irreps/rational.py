"""One step of unitarisation over the rationals. Arrays hold python-flint's `fmpq`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from so5support.aliases import Array
from so5support.errors import ConstructionError

from ..so3.signed_root import SignedRoot

if TYPE_CHECKING:
    from flint import fmpq, fmpq_mat


def to_fraction(x: fmpq) -> Fraction:
    return Fraction(int(x.numerator), int(x.denominator))


def to_fmpq(x: Fraction | int) -> fmpq:
    from flint import fmpq

    return fmpq(x.numerator, x.denominator)


def rational_root(square: fmpq) -> fmpq | None:
    """The root sign(square) sqrt(|square|), or None if it is irrational."""
    from flint import fmpq

    numerator, left_above = abs(square.p).sqrtrem()
    denominator, left_below = square.q.sqrtrem()
    if left_above or left_below:
        return None
    return fmpq(-numerator if square < 0 else numerator, denominator)


def common_measure(first: fmpq, second: fmpq) -> fmpq:
    """The largest rational of which both are whole multiples."""
    from flint import fmpq

    return fmpq(first.p.gcd(second.p), first.q.lcm(second.q))


def signed_roots(squares: Array) -> Array:
    """The `SignedRoot`s x, from sign(x) x^2 for each entry."""
    return np.array([[SignedRoot(to_fraction(x)) for x in row] for row in squares], dtype=object)


def signed_squares(roots: Array) -> Array:
    """The inverse of `signed_roots`."""
    return np.array([[to_fmpq(x.square) for x in row] for row in roots], dtype=object)


def as_matrix(array: Array) -> fmpq_mat:
    from flint import fmpq_mat

    return fmpq_mat(*array.shape, array.ravel().tolist())


def as_array(matrix: fmpq_mat) -> Array:
    return np.array(matrix.entries(), dtype=object).reshape(matrix.nrows(), matrix.ncols())


def dot(left: Array, right: Array) -> Array:
    return as_array(as_matrix(left) * as_matrix(right))


def echelon_form(array: Array) -> tuple[Array, list[int]]:
    """The non-zero rows of the reduced echelon form, and their pivot columns."""
    reduced, rank = as_matrix(array).rref()
    rows = as_array(reduced)[:rank]
    return rows, [next(i for i, x in enumerate(row) if x) for row in rows]


def null_space(array: Array) -> Array:
    """A basis as rows, in reduced echelon form."""
    rows, pivots = echelon_form(array)
    free = [column for column in range(array.shape[1]) if column not in pivots]
    basis = np.full((len(free), array.shape[1]), to_fmpq(0))
    basis[range(len(free)), free] = to_fmpq(1)
    basis[:, pivots] = -rows[:, free].T
    return echelon_form(basis)[0]


@dataclass(frozen=True)
class RationalStates:
    """Rational vectors as columns, orthogonal in the inner product that makes the generators hermitian."""

    vectors: Array
    #: The squares of their lengths.
    norms: Array
    #: The entries on these rows fix a vector of their span.
    pivots: Array

    @cached_property
    def _inverse(self) -> fmpq_mat:
        return as_matrix(self.vectors[self.pivots]).inv()

    def components(self, images: Array) -> Array:
        return as_array(self._inverse * as_matrix(images[self.pivots]))

    def element_squares(self, images: Array, source: RationalStates) -> Array:
        """The signed squares of the matrix elements between normalised states, given the images of `source`."""
        parts = self.components(images)
        squares: Array = parts * abs(parts) * np.outer(self.norms, 1 / source.norms)
        return squares


def orthogonalise(
    candidates: Array, order: Array, overlaps: Callable[[Array], Array], rank: int, place: str
) -> RationalStates:
    """The states that the columns of `candidates` span. Each starts on a later row, in `order`, than the last.

    `overlaps(vectors)` gives the inner product of each candidate with each vector, from hermiticity.
    """
    echelon, leading = echelon_form(candidates[order].T)
    basis, pivots = echelon.T[np.argsort(order)], order[leading]
    # A candidate's components along an echelon basis are its entries on the pivot rows.
    solved, leading = echelon_form(np.hstack([candidates[pivots].T, overlaps(basis)]))
    gram = solved[:, rank:]
    if len(pivots) != rank or leading != list(range(rank)) or not np.array_equal(gram, gram.T):
        raise ConstructionError(
            f"at {place} no inner product on {rank} state(s) makes the generators hermitian"
        )
    change = np.eye(rank, dtype=object) * to_fmpq(1)
    for k in range(rank - 1, 0, -1):
        factors = gram[k, :k] / gram[k, k]
        change[:, :k] -= np.outer(change[:, k], factors)
        gram[:k, :k] -= np.outer(gram[:k, k], factors)
    if min(gram.diagonal()) <= 0:
        raise ConstructionError(f"at {place} the inner product is not positive")
    return RationalStates(dot(basis, change), gram.diagonal(), pivots)
