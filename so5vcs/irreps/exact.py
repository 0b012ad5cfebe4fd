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
from functools import cached_property, partial
from math import isqrt
from typing import TYPE_CHECKING

import numpy as np

from so5support.aliases import Array, LabelLike, Progress
from so5support.errors import ConstructionError, LimitError
from so5support.halves import half
from so5support.runtime.progress import long_work, part

from ..so5 import mmatrix
from ..so5.labels import Irrep
from ..so5.mmatrix import Stencil, scale_square
from .certificate import worst_place
from .descent import Overlaps, Raising, both_triangles
from .exact_certificate import certify_exactly
from .l_range import l_range, within
from .rational import as_array, as_matrix, dot, echelon_form, signed_roots, to_fmpq
from .result import IrrepMatrices
from .standard_basis import SIGNIFICANT

if TYPE_CHECKING:
    from flint import fmpq_mat

#: The rationals grow with the irrep: near this dimension the work takes minutes.
MAX_DIM = 60_000


@dataclass(frozen=True)
class _ExactStates:
    m: Stencil
    #: Rational vectors as columns, orthogonal in the inner product that makes the generators hermitian.
    vectors: Array
    #: The squares of their lengths.
    norms: Array
    #: The entries on these rows fix a vector of their span.
    pivots: Array
    #: sign(a) a^2 for the a-coefficients, as columns.
    a_squares: Array

    @cached_property
    def _inverse(self) -> fmpq_mat:
        return as_matrix(self.vectors[self.pivots]).inv()

    def components_of_m(self, two_l: int, vectors: Array) -> Array:
        """The components along these vectors of M times some vectors of L."""
        return as_array(self._inverse * as_matrix(self.m.apply(two_l, vectors)[self.pivots]))

    def reduced_squares(self, ket: _ExactStates) -> Array:
        """The signed squares sign(x) x^2 of x = <these states||O||ket>."""
        parts = self.components_of_m(ket.m.two_lp, ket.vectors)
        scale = to_fmpq(scale_square(self.m.two_lp, ket.m.two_lp))
        return np.asarray(parts * abs(parts) * np.outer(self.norms * scale, 1 / ket.norms))

    def a(self) -> Array:
        return signed_roots(self.a_squares)


def _gram_schmidt(gram: Array) -> Array:
    """Orthogonal vectors over the given ones, from the last back. Their norms are left on the diagonal of `gram`."""
    change: Array = np.eye(len(gram), dtype=object) * to_fmpq(1)
    for k in range(len(gram) - 1, 0, -1):
        factors = gram[k, :k] / gram[k, k]
        change[:, :k] -= np.outer(change[:, k], factors)
        gram[:k, :k] -= np.outer(gram[:k, k], factors)
    return change


@dataclass(frozen=True)
class _Rationals:
    """An `Arithmetic` that takes no root: candidates lack their factor g(L, L'), and states their norms."""

    label: Irrep
    exact_m = True

    def stretched(self, m: Stencil, integers: list[int], square: Fraction) -> _ExactStates:
        vector = np.array([[to_fmpq(integer)] for integer in integers])
        return self._signed(m, vector, np.array([to_fmpq(1 / square)]), m.rows.reading_order()[:1])

    def candidates(self, m: Stencil, above: dict[int, _ExactStates]) -> Array:
        return np.hstack([m.apply(two_lp, upper.vectors) for two_lp, upper in above.items()])

    def raising(self, upper: _ExactStates, m: Stencil, candidates: Array) -> Raising:
        # g(L', L) / g(L, L') is rational, though neither is.
        square = scale_square(upper.m.two_lp, m.two_lp) / scale_square(m.two_lp, upper.m.two_lp)
        ratio = to_fmpq(Fraction(isqrt(square.numerator), isqrt(square.denominator)))
        weights = upper.norms[:, None] * ratio
        return lambda vectors: upper.components_of_m(m.two_lp, vectors) * weights

    def orthonormalise(self, m: Stencil, candidates: Array, overlaps: Overlaps, count: int) -> _ExactStates:
        """Each state starts on a later row, in reading order, than the last."""
        order, place = m.rows.reading_order(), f"at L = {half(m.two_lp)}"
        echelon, leading = echelon_form(candidates[order].T)
        basis, pivots = echelon.T[np.argsort(order)], order[leading]
        # A candidate's components along an echelon basis are its entries on the pivot rows.
        solved, leading = echelon_form(np.hstack([candidates[pivots].T, overlaps(basis)]))
        gram = solved[:, count:]
        if len(pivots) != count or leading != list(range(count)) or not np.array_equal(gram, gram.T):
            raise ConstructionError(
                f"{place} no inner product on {count} state(s) makes the generators hermitian"
            )
        change = _gram_schmidt(gram)
        if min(gram.diagonal()) <= 0:
            raise ConstructionError(f"{place} the inner product is not positive")
        return self._signed(m, dot(basis, change), gram.diagonal(), pivots)

    def _signed(self, m: Stencil, vectors: Array, norms: Array, pivots: Array) -> _ExactStates:
        """The states with the signs of rule 3."""
        gauge = np.array(mmatrix.gauge_squares(self.label, m.rows), dtype=object)
        squares = vectors * abs(vectors) / np.outer(gauge, norms)
        signs = []
        for column in squares[m.rows.reading_order()].T:
            least = max(abs(column)) / round(SIGNIFICANT**-2)
            leading = next(square for square in column if abs(square) > least)
            signs.append(-1 if leading < 0 else 1)
        flips = np.array(signs, dtype=object)
        return _ExactStates(m, vectors * flips, norms, pivots, squares * flips)


def require_size(label: Irrep) -> None:
    if label.dim > MAX_DIM:
        raise LimitError(f"{label} has dimension {label.dim:,}, and exact results stop at {MAX_DIM:,}")


def exact_irrep(
    v: LabelLike,
    f: LabelLike | None = None,
    *,
    l_min: LabelLike | None = None,
    l_max: LabelLike | None = None,
    progress: Progress | None = None,
) -> IrrepMatrices:
    """The irrep (v, f) with every entry a `SignedRoot`, in the Gram-Schmidt basis.

    Hermiticity, the commutators and the Casimir value are verified on the entries, in exact arithmetic.
    The arguments are those of `irrep`.

    Raises:
        ValueError: for a bad label, or a range that holds no L.
        LimitError: above dimension 60,000.
        ConstructionError: if an identity does not hold exactly.

    >>> exact_irrep(1, "1/2").reduced("5/2", "7/2")[0, 0]
    sqrt(900/7)
    """
    label = Irrep(v, f)
    require_size(label)
    kept = l_range(label, l_min, l_max)
    what = f"the irrep {label}, of dimension {label.dim:,}, in exact arithmetic"
    with long_work(what, progress) as report:
        squares, a = both_triangles(
            label, _Rationals(label), kept, _ExactStates.reduced_squares, _ExactStates.a, part(report, 0, 0.7)
        )
        certificate = certify_exactly(label, squares, kept, part(report, 0.7, 1))
    if certificate.error:
        raise ConstructionError(f"in {label}, an identity fails: {worst_place(certificate)}")
    blocks = {
        (bra, ket): signed_roots(block) for (bra, ket), block in within(kept, squares).items() if bra >= ket
    }
    return IrrepMatrices(label, "exact", certificate, blocks, partial(dict, a))
