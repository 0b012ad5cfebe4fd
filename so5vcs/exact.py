"""Irreps in exact arithmetic, in a Gram-Schmidt basis.

In the gauge of `mmatrix` the states of each L span a rational subspace, and its inner product is
rational too. Each state is therefore sqrt(q) times a rational vector, and so is every entry.

Order the rows (m, K) with m descending, then K descending. State 1 is the normalised projection of the
first row's highest-grade state that has one; state 2 that of the next, made orthogonal to state 1; and
so on. So each state's a-coefficients start on a later row than those of the state before. Signs follow
rule 3 of the standard basis, and an L that occurs once is the same in both bases.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import isqrt
from typing import Any

import numpy as np

from . import mmatrix
from .arrays import Array, Blocks, Progress
from .branching_rules import multiplicities
from .certificate import Certificate
from .construct import l_range
from .errors import ConstructionError, LimitError
from .labels import Irrep, Label, half
from .matrices import IrrepMatrices
from .roots import SignedRoot
from .standard import SIGNIFICANT

#: The rationals grow with the irrep: near this dimension the work takes minutes.
MAX_DIM = 60_000


def _fraction(x: Any) -> Fraction:
    return Fraction(int(x.numerator), int(x.denominator))


def _matrix(array: Array) -> Any:
    from flint import fmpq_mat

    return fmpq_mat(*array.shape, array.ravel().tolist())


def _array(matrix: Any) -> Array:
    return np.array(matrix.entries(), dtype=object).reshape(matrix.nrows(), matrix.ncols())


def _echelon(array: Array) -> tuple[Array, list[int]]:
    """The non-zero rows of the reduced echelon form, and their pivot columns."""
    reduced, rank = _matrix(array).rref()
    rows = _array(reduced)[:rank]
    return rows, [next(i for i, x in enumerate(row) if x) for row in rows]


@dataclass(frozen=True)
class _Level:
    stencil: mmatrix.Stencil
    rows: mmatrix.Rows
    #: Rational, orthogonal vectors as columns, and the squares of their lengths.
    vectors: Array
    norms: Array
    #: A vector's entries on the rows `pivots`, times `coordinates`, are its components.
    pivots: Array
    coordinates: Any

    def components(self, images: Array) -> Array:
        return _array(self.coordinates * _matrix(images[self.pivots]))


def _scale_ratio(two_lp: int, two_l: int) -> Any:
    """(-1)^(L'-L) g(L', L) / g(L, L'), which is rational."""
    from flint import fmpq

    square = mmatrix.scale_square(two_lp, two_l) / mmatrix.scale_square(two_l, two_lp)
    return fmpq((-1 if (two_lp - two_l) % 4 else 1) * isqrt(square.numerator), isqrt(square.denominator))


def _subspace(stencil: mmatrix.Stencil, order: Array, above: dict[int, _Level]) -> tuple[Array, Array, Array]:
    """The echelon basis of the candidates' span, its pivot rows, and its Gram matrix."""
    two_l = stencil.two_lp
    candidates = np.hstack([stencil.apply(x, level.vectors) for x, level in above.items()])
    echelon, leading = _echelon(candidates[order].T)
    basis, pivots = echelon.T[np.argsort(order)], order[leading]
    # Hermiticity gives each candidate's overlaps with the basis; its components are its pivot entries.
    overlaps = np.vstack(
        [
            level.components(level.stencil.apply(two_l, basis))
            * level.norms[:, None]
            * _scale_ratio(x, two_l)
            for x, level in above.items()
        ]
    )
    solved, leading = _echelon(np.hstack([candidates[pivots].T, overlaps]))
    gram = solved[:, len(pivots) :]
    if leading != list(range(len(pivots))) or not np.array_equal(gram, gram.T):
        raise ConstructionError(f"at L = {half(two_l)} no inner product makes O hermitian")
    return basis, pivots, gram


def _gram_schmidt(gram: Array) -> tuple[Array, Array]:
    """Orthogonalise from the last vector to the first: the new vectors as columns, and their norms."""
    from flint import fmpq

    change = np.eye(len(gram), dtype=int).astype(object) * fmpq(1)
    gram = gram.copy()
    for k in range(len(gram) - 1, 0, -1):
        factors = gram[k, :k] / gram[k, k]
        change[:, :k] -= np.outer(change[:, k], factors)
        gram[:k, :k] -= np.outer(gram[:k, k], factors)
    return change, gram.diagonal()


def _level(label: Irrep, two_l: int, above: dict[int, _Level]) -> tuple[_Level, Array]:
    """The states of one L, and their a-coefficients."""
    from flint import fmpq

    rows = mmatrix.rows(label, two_l)
    stencil, order = mmatrix.stencil(label, rows, exact=True), rows.reading_order()
    if above:
        basis, pivots, gram = _subspace(stencil, order, above)
    else:
        integers, square = mmatrix.stretched_state(label)
        basis, pivots = np.array([[fmpq(x)] for x in integers]), order[:1]
        gram = np.array([[fmpq(square.denominator, square.numerator)]])
    change, norms = _gram_schmidt(gram)
    if len(norms) != multiplicities(label)[two_l] or min(norms) <= 0:
        raise ConstructionError(f"at L = {half(two_l)} the states found do not match the branching rule")
    vectors = _array(_matrix(basis) * _matrix(change))
    squares = (
        vectors * abs(vectors) / np.outer(np.array(mmatrix.gauge_squares(label, rows), dtype=object), norms)
    )
    threshold = fmpq(1, round(SIGNIFICANT**-2))
    for alpha, column in enumerate(squares[order].T):
        least = threshold * max(abs(column))
        if next(x for x in column if abs(x) > least) < 0:
            vectors[:, alpha], squares[:, alpha] = -vectors[:, alpha], -squares[:, alpha]
    return _Level(stencil, rows, vectors, norms, pivots, _matrix(vectors[pivots]).inv()), _roots(squares)


def _roots(squares: Array) -> Array:
    return np.array([[SignedRoot(_fraction(x)) for x in row] for row in squares], dtype=object)


def _check_casimir(label: Irrep, two_l: int, parts: dict[tuple[int, int], Array]) -> None:
    """The sum over L' of (-1)^(L-L') <L||O||L'> <L'||O||L> is (2L+1) (C - L(L+1)), exactly."""
    from flint import fmpq

    total = np.zeros((multiplicities(label)[two_l],) * 2, dtype=object)
    for two_lp in range(two_l - 6, two_l + 7, 2):
        if (two_lp, two_l) in parts:
            square = mmatrix.scale_square(two_l, two_lp)
            weight = _scale_ratio(two_lp, two_l) * fmpq(square.numerator, square.denominator)
            total += _array(_matrix(parts[two_l, two_lp]) * _matrix(parts[two_lp, two_l])) * weight
    value = (two_l + 1) * (label.casimir - Fraction(two_l * (two_l + 2), 4))
    if not np.array_equal(total, np.eye(len(total), dtype=object) * fmpq(value.numerator, value.denominator)):
        raise ConstructionError(f"at L = {half(two_l)} the Casimir identity fails")


def exact_irrep(
    v: Label, f: Label = None, *, l_min: Label = None, l_max: Label = None, progress: Progress | None = None
) -> IrrepMatrices:
    """The irrep (v, f) with every entry a `SignedRoot`. Hermiticity and the Casimir value are checked exactly.

    >>> exact_irrep(1, "1/2").reduced("5/2", "7/2")[0, 0]
    sqrt(900/7)
    """
    from flint import fmpq

    label = Irrep(v, f)
    if label.dim > MAX_DIM:
        raise LimitError(f"{label} has dimension {label.dim:,}, and exact results stop at {MAX_DIM:,}")
    kept = l_range(label, l_min, l_max)
    two_ls = [x for x in reversed(multiplicities(label)) if x >= kept.start - 6]
    levels: dict[int, _Level] = {}
    parts: dict[tuple[int, int], Array] = {}
    blocks: Blocks = {}
    a = {}
    for done, two_l in enumerate(two_ls, 1):
        levels = {x: level for x, level in levels.items() if x <= two_l + 6}
        level, a[two_l] = _level(label, two_l, {x: levels[x] for x in levels if x + two_l >= 6})
        levels[two_l] = level
        for two_lp, upper in levels.items():
            squares = np.full((len(upper.norms), len(level.norms)), fmpq(0))
            if scale := mmatrix.scale_square(two_lp, two_l):
                part = parts[two_lp, two_l] = upper.components(upper.stencil.apply(two_l, level.vectors))
                parts[two_l, two_lp] = level.components(level.stencil.apply(two_lp, upper.vectors))
                squares = part * abs(part) * np.outer(upper.norms, 1 / level.norms)
                squares *= fmpq(scale.numerator, scale.denominator)
            if two_lp in kept and two_l in kept:
                blocks[two_lp, two_l] = _roots(squares)
        if progress:
            progress(done / len(two_ls))
    for two_l in two_ls:
        if two_l in kept:
            _check_casimir(label, two_l, parts)
    return IrrepMatrices(
        label, "exact", Certificate(), blocks, partial(dict, {x: a[x] for x in a if x in kept})
    )
