"""Irreps in exact arithmetic, in a Gram-Schmidt basis.

In the gauge of `mmatrix` the states of each L span a rational subspace, and its inner product is
rational too. Each state is therefore sqrt(q) times a rational vector, and so is every entry.

Order the rows (m, K) with m descending, then K descending. State 1 is the normalised projection of the
first row's highest-grade state that has one; state 2 that of the next, made orthogonal to state 1; and
so on. So each state's a-coefficients start on a later row than those of the state before. Signs follow
rule 3 of the standard basis, and an L that occurs once is the same in both bases.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from math import isqrt
from typing import Any

import numpy as np

from so5support.aliases import Array, Label, Progress
from so5support.errors import ConstructionError, LimitError
from so5support.halves import half

from ..so3.signed_root import SignedRoot
from ..so3.tensors import Blocks
from ..so5 import mmatrix
from ..so5.characters import multiplicities
from ..so5.labels import Irrep
from .build import l_range
from .certificate import Certificate
from .rational import States, orthogonalise, to_fmpq, to_fraction
from .result import IrrepMatrices
from .standard_basis import SIGNIFICANT

#: The rationals grow with the irrep: near this dimension the work takes minutes.
MAX_DIM = 60_000


@dataclass(frozen=True)
class _Level:
    stencil: mmatrix.Stencil
    states: States


def _scale_ratio(two_lp: int, two_l: int) -> Any:
    """(-1)^(L'-L) g(L', L) / g(L, L'), which is rational."""
    square = mmatrix.scale_square(two_lp, two_l) / mmatrix.scale_square(two_l, two_lp)
    return to_fmpq(
        Fraction((-1 if (two_lp - two_l) % 4 else 1) * isqrt(square.numerator), isqrt(square.denominator))
    )


def _level(label: Irrep, two_l: int, above: dict[int, _Level]) -> tuple[_Level, Array]:
    """The states of one L, and their a-coefficients."""
    rows = mmatrix.rows(label, two_l)
    stencil, order = mmatrix.stencil(label, rows, exact=True), rows.reading_order()

    def overlaps(vectors: Array) -> Array:
        return np.vstack(
            [
                up.states.components(up.stencil.apply(two_l, vectors))
                * up.states.norms[:, None]
                * _scale_ratio(x, two_l)
                for x, up in above.items()
            ]
        )

    if above:
        candidates = np.hstack([stencil.apply(x, up.states.vectors) for x, up in above.items()])
        states = orthogonalise(
            candidates, order, overlaps, multiplicities(label)[two_l], f"L = {half(two_l)}"
        )
    else:
        integers, square = mmatrix.stretched_state(label)
        states = States(
            np.array([[to_fmpq(x)] for x in integers]), np.array([to_fmpq(1 / square)]), order[:1]
        )
    vectors, gauge = states.vectors.copy(), np.array(mmatrix.gauge_squares(label, rows), dtype=object)
    squares = vectors * abs(vectors) / np.outer(gauge, states.norms)
    for alpha, column in enumerate(squares[order].T):
        least = max(abs(column)) / round(SIGNIFICANT**-2)
        if next(x for x in column if abs(x) > least) < 0:
            vectors[:, alpha], squares[:, alpha] = -vectors[:, alpha], -squares[:, alpha]
    return _Level(stencil, replace(states, vectors=vectors)), _roots(squares)


def _roots(squares: Array) -> Array:
    return np.array([[SignedRoot(to_fraction(x)) for x in row] for row in squares], dtype=object)


def _check_casimir(label: Irrep, two_l: int, levels: dict[int, _Level]) -> None:
    """The sum over L' of (-1)^(L-L') <L||O||L'> <L'||O||L> is (2L+1) (C - L(L+1)), exactly."""
    own = levels[two_l]
    total = own.states.echelon * to_fmpq((two_l + 1) * (Fraction(two_l * (two_l + 2), 4) - label.casimir))
    for two_lp, other in levels.items():
        if abs(two_lp - two_l) <= 6 <= two_lp + two_l:
            weight = _scale_ratio(two_lp, two_l) * to_fmpq(mmatrix.scale_square(two_l, two_lp))
            total += own.stencil.apply(two_lp, other.stencil.apply(two_l, own.states.echelon)) * weight
    if any(total.flat):
        raise ConstructionError(f"at L = {half(two_l)} the Casimir identity fails")


def exact_irrep(
    v: Label, f: Label = None, *, l_min: Label = None, l_max: Label = None, progress: Progress | None = None
) -> IrrepMatrices:
    """The irrep (v, f) with every entry a `SignedRoot`. Hermiticity and the Casimir value are checked exactly.

    >>> exact_irrep(1, "1/2").reduced("5/2", "7/2")[0, 0]
    sqrt(900/7)
    """
    label = Irrep(v, f)
    if label.dim > MAX_DIM:
        raise LimitError(f"{label} has dimension {label.dim:,}, and exact results stop at {MAX_DIM:,}")
    kept = l_range(label, l_min, l_max)
    two_ls = [x for x in reversed(multiplicities(label)) if x >= kept.start - 6]
    levels: dict[int, _Level] = {}
    blocks: Blocks = {}
    a = {}
    for done, two_l in enumerate(two_ls, 1):
        above = {x: level for x, level in levels.items() if x - two_l <= 6 <= x + two_l}
        levels[two_l], a[two_l] = _level(label, two_l, above)
        ket = levels[two_l].states
        for two_lp, bra in levels.items():
            if two_lp - two_l <= 6 and two_lp in kept and two_l in kept:
                squares = bra.states.element_squares(bra.stencil.apply(two_l, ket.vectors), ket)
                blocks[two_lp, two_l] = _roots(squares * to_fmpq(mmatrix.scale_square(two_lp, two_l)))
        if progress:
            progress(done / len(two_ls))
    for two_l in two_ls:
        if two_l in kept:
            _check_casimir(label, two_l, levels)
    return IrrepMatrices(
        label, "exact", Certificate(), blocks, partial(dict, {x: a[x] for x in a if x in kept})
    )
