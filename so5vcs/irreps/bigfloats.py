"""Linear algebra in python-flint's floating point.

Arrays hold the midpoints of `arb` balls: the radii would grow far faster than the true error, which is
measured by the certificate instead. Doubles only guess the vectors that Newton's method then refines.
"""

from __future__ import annotations

import decimal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from so5support.aliases import Array

if TYPE_CHECKING:
    from flint import arb, arb_mat

_MAX_REFINEMENTS = 12
#: After a step of Newton's method this small, the next would be below the working precision.
_HALF_THE_BITS = 0.55

_precision_lock = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Work to this many bits. That is one setting for the whole process, so threads take turns."""
    from flint import ctx

    with _precision_lock:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


def root(square: Fraction | int) -> arb:
    from flint import arb

    size = (arb(abs(square.numerator)) / square.denominator).sqrt().mid()
    return -size if square < 0 else size


def _ball_matrix(array: Array) -> arb_mat:
    from flint import arb_mat

    return arb_mat(*array.shape, array.ravel().tolist()).mid()


def _midpoints(matrix: arb_mat) -> Array:
    return np.array(matrix.mid().entries(), dtype=object).reshape(matrix.nrows(), matrix.ncols())


def dot(left: Array, right: Array) -> Array:
    return _midpoints(_ball_matrix(left) * _ball_matrix(right))


def largest_entry(array: Array) -> float:
    return float(abs(array.astype(float)).max())


def refine(vectors: Array, correction: Callable[[Array], Array], bits: int) -> Array:
    """Iterate vectors += vectors . correction(vectors), which converges quadratically."""
    for _ in range(_MAX_REFINEMENTS):
        step = correction(vectors)
        vectors = vectors + dot(vectors, step)
        if largest_entry(step) < 2.0 ** (-_HALF_THE_BITS * bits):
            break
    return vectors


def eigenvectors(matrix: Array, guess: Array, runs: list[slice], bits: int) -> Array:
    """The guess, refined after Ogita and Aishima. Within a run of equal eigenvalues it is only orthonormalised."""
    run_of = np.repeat(np.arange(len(runs)), [run.stop - run.start for run in runs])
    apart = run_of[:, None] != run_of

    def correction(vectors: Array) -> Array:
        defect = np.eye(len(vectors), dtype=int) - dot(vectors.T, vectors)
        inner = dot(vectors.T, dot(matrix, vectors))
        values = inner.diagonal() / (1 - defect.diagonal())
        gaps = np.where(apart, values - values[:, None], 1)
        return np.asarray(np.where(apart, (inner + defect * values) / gaps, defect / 2))

    return refine(guess, correction, bits)


def decimals(array: Array, digits: int, negligible: float) -> Array:
    context = decimal.Context(prec=digits)

    def convert(x: arb) -> Decimal:
        if abs(float(x)) < negligible:
            return Decimal(0)
        mantissa, exponent = map(int, x.mid().man_exp())
        value = context.divide(mantissa << max(exponent, 0), 1 << max(-exponent, 0))
        return value.quantize(Decimal((0, (1,), value.adjusted() - digits + 1)), context=context)

    return np.array([[convert(x) for x in row] for row in array], dtype=object)


def from_decimals(array: Array) -> Array:
    from flint import arb

    return np.array([[arb(str(x)).mid() for x in row] for row in array], dtype=object)


def left_inverse(columns: Array) -> Array:
    normal = _ball_matrix(dot(columns.T, columns))
    return _midpoints(normal.solve(_ball_matrix(columns.T), algorithm="approx"))


def from_roots(array: Array) -> Array:
    """An array of `SignedRoot`s, at the working precision."""
    return np.array([root(x.square) for x in array.flat], dtype=object).reshape(array.shape)
