"""Linear algebra over the rationals. Arrays hold python-flint's `fmpq`."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from so5support.aliases import Array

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
