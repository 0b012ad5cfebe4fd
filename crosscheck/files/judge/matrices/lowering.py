"""A lowering operator for raising operators that come without any, in a basis that need not be orthonormal.

The sum E of the simple raising operators E_i lies in a principal su(2). Its H solves [H, E_i] = 2 E_i, and its F
solves [E, F] = H and [H, F] = -2 F. All of that is linear, and F and the E_i generate the whole algebra.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import issparse

from .closure import closure
from .entries import Entries
from .graded import graded_lowering
from .linear import Matrix, Span, adjoint, commutator, dense, inner, largest, least_squares, norm

#: A matrix with tr X² below this share of tr X†X is taken for a raising operator.
_NILPOTENT = 1e-6
#: The relative error of F may be this many times that of the entries.
_SPREAD = 300


def _simple(raising: list[Matrix], noise: float, most: int) -> list[Matrix]:
    """The raising operators, less any that the others generate."""

    def generated(matrices: Sequence[Matrix]) -> int:
        return closure(matrices, [noise * largest(x) for x in matrices], most).dim if matrices else 0

    whole = generated(raising)
    for number in reversed(range(len(raising))):
        if generated(others := raising[:number] + raising[number + 1 :]) == whole:
            raising = others
    return raising


def _grading(simple: Sequence[Matrix], cartan: Sequence[Matrix], within: float) -> Matrix:
    """An H with [H, E_i] = 2 E_i: a combination of the Cartan operators, or if too few are given the smallest."""
    if len(cartan) >= len(simple):
        roots = [[inner(e, commutator(h, e)) / norm(e) ** 2 for h in cartan] for e in simple]
        return Span(cartan).combination(np.linalg.lstsq(np.array(roots), np.full(len(simple), 2))[0])
    adjoints = list(map(adjoint, simple))
    return least_squares(
        lambda h: [commutator(h, e) for e in simple],
        lambda rests: sum(map(commutator, rests, adjoints)),
        [2 * e for e in simple],
        within,
    )


def _iterated(simple: Sequence[Matrix], cartan: Sequence[Matrix], noise: float) -> Matrix:
    """The F in any basis of the space, if that is not too skewed."""
    h = _grading(simple, cartan, noise / 10)
    e = sum(simple) * (largest(h) / 2)
    e_adjoint, h_adjoint = adjoint(e), adjoint(h)
    return least_squares(
        lambda f: [commutator(e, f), commutator(h, f) + 2 * f],
        lambda rests: commutator(e_adjoint, rests[0]) + commutator(h_adjoint, rests[1]) + 2 * rests[1],
        [h, 0 * h],
        noise / 10,
    )


def with_lowering(entries: Entries, most: int) -> Entries | None:
    """The matrices and their F, if some are raising operators. They generate no more than `most` dimensions."""
    matrices, noise = [x / largest(x) for x in entries.matrices if largest(x)], entries.noise
    is_raising = [abs(inner(adjoint(x), x)) < max(_NILPOTENT, noise) * norm(x) ** 2 for x in matrices]
    if not (simple := _simple([x for x, yes in zip(matrices, is_raising, strict=True) if yes], noise, most)):
        return None
    if (f := graded_lowering(simple, noise)) is None:
        f = _iterated(simple, [x for x, yes in zip(matrices, is_raising, strict=True) if not yes], noise)
    f = f if issparse(simple[0]) else dense(f)
    return entries.with_another(f, _SPREAD * noise * largest(f)) if 0 < largest(f) < np.inf else None
