"""The descent's arithmetic in floating point.

Coherent-state functions that belong to no finite irrep solve the same recursion as the states do, and grow
faster on the way down, so any rounding that leaves the irrep's subspace is magnified exponentially. The two
products that make the next states, M A and Phi Q, are therefore done in limbs. Errors within the subspace
do not grow, and doubles serve for everything else.

The rows of a state span hundreds of orders of magnitude, so each row has a binary exponent of its own.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from math import frexp, sqrt

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.arrays import end_to_end
from so5support.errors import ConstructionError
from so5support.halves import half

from ..so3.rank import hermitian_phase
from ..so3.wigner import root_parts
from ..so5.mmatrix import DIAGONALS, Stencil, scale_square
from . import limbs
from .descent import Overlaps, Raising

#: What is left of the Gram matrix beyond the rank that the branching rule predicts must be below this.
RANK_GAP = 1e-4
#: A row is scaled up by at most this many bits more than the longest, since a row of zeros is all noise.
MAX_ROW_GAIN = 8
#: Below this many entries, gathering rows is quicker than setting up a sparse matrix.
_GATHERED_SIZE = 2_500
#: The exponent of an entry that is zero.
_ABSENT = -(1 << 20)


class Diagonals:
    """A matrix with six entries in each row, which multiplies dense ones."""

    def __init__(self, values: Array, columns: Array) -> None:
        self._values, self._columns = values, columns
        self._sparse: csr_array | None = None

    def sparse(self, width: int) -> csr_array:
        if self._sparse is None:
            pointers = np.arange(0, self._values.size + 1, DIAGONALS, dtype=np.int32)
            arrays = self._values.ravel(), self._columns.ravel(), pointers
            self._sparse = csr_array(arrays, shape=(len(self._values), width))
        return self._sparse

    def __matmul__(self, vectors: Array) -> Array:
        if vectors.size < _GATHERED_SIZE:
            return np.asarray(self._values[:, None] @ vectors.take(self._columns, axis=0))[:, 0]
        return np.asarray(self.sparse(len(vectors)) @ vectors)


def _left_inverse(values: Array) -> Array:
    """A left inverse from the normal equations, refined once. With equal rows the condition number is small."""
    inverse: Array = np.linalg.inv(values.T @ values) @ values.T
    inverse += (np.eye(len(inverse)) - inverse @ values) @ inverse
    return inverse


@dataclass(frozen=True)
class ScaledStates:
    """An orthonormal basis of one L. Its coefficients in the gauge of `mmatrix` are 2^exponents * values."""

    m: Stencil
    exponents: Array
    #: Columns are states; `values` is the sum of the limbs.
    limbs: list[Array]
    values: Array
    left_inverse: Array
    #: 2L' -> <L'||O||L> for L' > L.
    reduced: dict[int, Array] = field(default_factory=dict)
    #: How far the Gram matrix was from symmetric, relative to its largest entry.
    asymmetry: float = 0.0

    def octupole_from(self, two_l: int, exponents: Array) -> Diagonals:
        """The matrix sqrt(2L'+1) M(L', L), from rows of L with these exponents to the rows of these states."""
        values, columns = self.m.source(two_l)
        scaled = np.ldexp(values, exponents[columns] - self.exponents[:, None])
        return Diagonals(scaled * sqrt(scale_square(self.m.two_lp, two_l)), columns)

    def own_octupole(self) -> Diagonals:
        return self.octupole_from(self.m.two_lp, self.exponents)


@dataclass(frozen=True)
class _Candidates:
    """The candidates, by the 2L' that they come from. The true ones are mantissa * 2^exponents * values."""

    exponents: Array
    mantissas: dict[int, float]
    values: dict[int, Array]
    limbs: dict[int, list[Array]]

    def columns(self) -> dict[int, slice]:
        """Where the candidates of each 2L' stand among all."""
        return end_to_end({two_lp: values.shape[1] for two_lp, values in self.values.items()})


def _gram_matrix(candidates: _Candidates, overlaps: Overlaps) -> Array:
    """Each block off the diagonal is worked out once, and mirrored."""
    columns = candidates.columns()
    sources = list(columns)
    size = columns[sources[-1]].stop
    gram = np.empty((size, size))
    for position, (two_lp, own) in enumerate(columns.items()):
        strip = overlaps(candidates.values[two_lp], sources[position:]) * candidates.mantissas[two_lp]
        gram[own, own.start :] = strip.T
        gram[own.start :, own] = strip
    return gram


def _factor(gram: Array, rank: int, two_l: int) -> tuple[Array, Array]:
    """The F and Q with gram = F F^T and Q^T F = 1, each of `rank` columns."""
    if not np.isfinite(gram).all():
        raise ConstructionError(f"at L = {half(two_l)} the Gram matrix is not finite")
    threshold = RANK_GAP * float(abs(gram.diagonal()).max())
    triangular, pivots, found, _ = lapack.dpstrf(gram.T, tol=threshold, lower=1)
    if found != rank:
        raise ConstructionError(
            f"at L = {half(two_l)} the Gram matrix has rank {found}, but the branching rule gives {rank}"
        )
    factor = np.empty((len(gram), rank))
    factor[pivots - 1] = np.tril(triangular[:, :rank])
    dual = factor @ np.linalg.inv(factor.T @ factor)
    # One Newton step spreads the rounding, which pivoting leaves in the rows that it did not choose.
    factor = gram @ dual
    correction = 1.5 * np.eye(rank) - 0.5 * (dual.T @ factor)
    return factor @ correction, dual @ correction


def _with_equal_rows(terms: list[Array]) -> Array:
    """Scale each row of a sum of terms to a length near 1, in place. Returns the bits that each gained."""
    lengths = np.linalg.norm(limbs.total(terms), axis=1)
    gain: Array = -np.frexp(np.maximum(lengths, lengths.max() * 2.0**-MAX_ROW_GAIN))[1]
    for term in terms:
        term *= np.ldexp(1.0, gain)[:, None]
    return gain


@dataclass(frozen=True)
class Doubles:
    """An `Arithmetic` that holds the states in `limb_count` limbs."""

    limb_count: int
    exact_m = False

    def stretched(self, m: Stencil, integers: list[int], square: Fraction) -> ScaledStates:
        mantissa, exponent = root_parts(square.numerator, square.denominator)
        own_bits = [abs(integer).bit_length() + 1 for integer in integers]
        # An accidental zero takes the scale of its neighbour.
        bits = [own_bits[row if integer else row - 1] for row, integer in enumerate(integers)]
        numerator, denominator = mantissa.as_integer_ratio()
        shifts = [size + denominator.bit_length() - 1 for size in bits]
        state = limbs.from_integers([integer * numerator for integer in integers], shifts, self.limb_count)
        values = limbs.total(state)
        exponents = np.array(bits, dtype=np.int32) + np.int32(exponent)
        return ScaledStates(m, exponents, state, values, _left_inverse(values))

    def candidates(self, m: Stencil, above: dict[int, ScaledStates]) -> _Candidates:
        # Only the power of 2 in g(L, L') goes into the product, whose factors must stay exact.
        mantissas, shifts, entry_exponents = {}, {}, []
        for two_lp, upper in above.items():
            entries, columns = m.source(two_lp)
            mantissas[two_lp], exponent = frexp(sqrt(scale_square(m.two_lp, two_lp)))
            shifts[two_lp] = upper.exponents[columns] + exponent
            entry_exponents.append(np.where(entries != 0, np.frexp(entries)[1] + shifts[two_lp], _ABSENT))
        exponents = np.max(entry_exponents, axis=0).max(axis=1) + 1

        values, in_limbs = {}, {}
        for two_lp, upper in above.items():
            entries, columns = m.source(two_lp)
            scaled = limbs.regroup([np.ldexp(entries, shifts[two_lp] - exponents[:, None])], self.limb_count)
            terms = limbs.product([Diagonals(limb, columns) for limb in scaled], upper.limbs)
            values[two_lp] = limbs.total(terms)
            in_limbs[two_lp] = limbs.regroup(terms, self.limb_count, values[two_lp])
        return _Candidates(exponents, mantissas, values, in_limbs)

    def raising(self, upper: ScaledStates, m: Stencil, candidates: _Candidates) -> Raising:
        octupole = upper.octupole_from(m.two_lp, candidates.exponents)
        return lambda vectors: upper.left_inverse @ (octupole @ vectors)

    def _combine(self, candidates: _Candidates, weights: Array) -> tuple[Array, list[Array]]:
        """The candidates times `weights`: the exponents of the rows, and the limbs."""
        columns = candidates.columns()
        for two_lp, own in columns.items():
            weights[own] *= candidates.mantissas[two_lp]
        shift = frexp(np.linalg.norm(weights, axis=0).max())[1]
        weight_limbs = limbs.regroup([weights * 2.0**-shift], self.limb_count)
        terms, *others = (
            limbs.product(candidates.limbs[two_lp], [limb[own] for limb in weight_limbs])
            for two_lp, own in columns.items()
        )
        for more in others:
            for term, addition in zip(terms, more, strict=True):
                term += addition
        gain = _with_equal_rows(terms)
        return candidates.exponents + shift - gain, limbs.regroup(terms, self.limb_count)

    def orthonormalise(
        self, m: Stencil, candidates: _Candidates, overlaps: Overlaps, count: int
    ) -> ScaledStates:
        columns = candidates.columns()
        gram = _gram_matrix(candidates, overlaps)
        factor, dual = _factor(gram, count, m.two_lp)
        asymmetry = max(abs(gram[own, own] - gram[own, own].T).max() for own in columns.values())
        exponents, states = self._combine(candidates, dual)
        values = limbs.total(states)
        # A candidate's components along the new states are the reduced elements, up to their phase.
        reduced = {two_lp: hermitian_phase(two_lp, m.two_lp) * factor[own] for two_lp, own in columns.items()}
        return ScaledStates(
            m,
            exponents,
            states,
            values,
            _left_inverse(values),
            reduced,
            float(asymmetry / gram.diagonal().max()),
        )
