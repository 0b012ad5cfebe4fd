"""Unitarisation in floating point: from the stretched state down, one L at a time.

The states of one L are the span of the candidates [O x psi(L+k)]_L, k = 1, 2, 3, and hermiticity gives
the candidates' Gram matrix. Coherent-state functions that belong to no finite irrep solve the same
recursion, and grow faster on the way down, so any rounding that leaves the irrep's subspace is magnified
exponentially. The two products that make the next states, M A and Phi Q, are therefore done in limbs.
Errors within the subspace do not grow, and doubles serve for everything else.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import frexp, sqrt

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.errors import ConstructionError
from so5support.halves import half

from ..so3.wigner import root_parts
from ..so5 import mmatrix
from ..so5.characters import multiplicities
from ..so5.labels import Irrep, top_two_l
from . import limbs

#: What is left of the Gram matrix beyond the rank that the branching rule predicts must be below this.
RANK_GAP = 1e-4
#: A row is scaled up by at most this many bits more than the longest, since a row of zeros is all noise.
MAX_ROW_GAIN = 8
#: Below this many entries, gathering rows is quicker than setting up a sparse matrix.
_GATHERED_SIZE = 2_500
_ABSENT = -(1 << 20)


class Diagonals:
    """A matrix with six entries in each row, which multiplies dense ones."""

    def __init__(self, values: Array, columns: Array) -> None:
        self._values, self._columns = values, columns
        self._sparse: csr_array | None = None

    def sparse(self, width: int) -> csr_array:
        if self._sparse is None:
            pointers = np.arange(0, self._values.size + 1, 6, dtype=np.int32)
            arrays = self._values.ravel(), self._columns.ravel(), pointers
            self._sparse = csr_array(arrays, shape=(len(self._values), width))
        return self._sparse

    def __matmul__(self, vectors: Array) -> Array:
        if vectors.size < _GATHERED_SIZE:
            return np.asarray(self._values[:, None] @ vectors.take(self._columns, axis=0))[:, 0]
        return np.asarray(self.sparse(len(vectors)) @ vectors)


@dataclass(frozen=True)
class Level:
    """An orthonormal basis of one L. The scaled coefficients are ã = 2^exponents * values."""

    rows: mmatrix.Rows
    exponents: Array
    values: Array
    left_inverse: Array
    #: sqrt(2L+1) M(L, L), as it acts on `values`.
    octupole: Diagonals
    #: 2L' -> <L'||O||L> for L' > L.
    reduced: dict[int, Array]
    #: How far the Gram matrix was from symmetric, relative to its largest entry.
    asymmetry: float


@dataclass(frozen=True)
class _Held:
    """What the three levels below need of a level."""

    stencil: mmatrix.Stencil
    exponents: Array
    limbs: list[Array]
    left_inverse: Array


@lru_cache(maxsize=64)
def _scale(two_lp: int, two_l: int) -> float:
    return sqrt(mmatrix.scale_square(two_lp, two_l))


def _octupole(target: _Held, two_l: int, exponents: Array) -> Diagonals:
    """sqrt(2L'+1) M(L', L), from rows with these exponents to those of `target`."""
    values, columns = target.stencil.source(two_l)
    scaled = np.ldexp(values, exponents[columns] - target.exponents[:, None])
    return Diagonals(scaled * _scale(target.stencil.two_lp, two_l), columns)


def _left_inverse(values: Array) -> Array:
    """From the normal equations, and one step of refinement: with equal rows the condition number is small."""
    inverse: Array = np.linalg.inv(values.T @ values) @ values.T
    inverse += (np.eye(len(inverse)) - inverse @ values) @ inverse
    return inverse


def _stretched(label: Irrep, count: int) -> tuple[Array, list[Array]]:
    integers, square = mmatrix.stretched_state(label)
    mantissa, exponent = root_parts(square.numerator, square.denominator)
    bits = [abs(x).bit_length() + 1 for x in integers]
    # An accidental zero takes the scale of its neighbour.
    bits = [b if x else bits[i - 1] for i, (x, b) in enumerate(zip(integers, bits, strict=True))]
    numerator, denominator = mantissa.as_integer_ratio()
    shifts = [b + denominator.bit_length() - 1 for b in bits]
    states = limbs.from_integers([x * numerator for x in integers], shifts, count)
    return np.array(bits, dtype=np.int32) + np.int32(exponent), states


def _factor(gram: Array, rank: int, two_l: int) -> tuple[Array, Array]:
    """F and Q with gram = F F^T and Q^T F = 1, each of `rank` columns."""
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


def _next_states(
    stencil: mmatrix.Stencil, above: dict[int, _Held], rank: int, count: int
) -> tuple[Array, list[Array], dict[int, Array], float]:
    """Row exponents, limbs, reduced elements to the levels above, and the Gram matrix's asymmetry."""
    two_l = stencil.two_lp
    mantissas, shifts, sizes = {}, {}, []
    for two_lp, held in above.items():
        values, columns = stencil.source(two_lp)
        mantissas[two_lp], exponent = frexp(_scale(two_l, two_lp))
        shifts[two_lp] = held.exponents[columns] + exponent
        sizes.append(np.where(values != 0, np.frexp(values)[1] + shifts[two_lp], _ABSENT))
    exponents = np.max(sizes, axis=0).max(axis=1) + 1
    widths = [len(held.left_inverse) for held in above.values()]
    starts = np.cumsum([0, *widths])
    part = {two_lp: slice(starts[i], starts[i + 1]) for i, two_lp in enumerate(above)}
    signs = {two_lp: -1.0 if (two_lp - two_l) % 4 else 1.0 for two_lp in above}

    phi: list[Array] = []
    phi_limbs = []
    gram = np.empty((starts[-1], starts[-1]))
    for (two_lp, held), rows in zip(above.items(), part.values(), strict=True):
        values, columns = stencil.source(two_lp)
        scaled = limbs.regroup([np.ldexp(values, shifts[two_lp] - exponents[:, None])], count)
        terms = limbs.product([Diagonals(x, columns) for x in scaled], held.limbs)
        phi.append(limbs.total(terms))
        phi_limbs.append(limbs.regroup(terms, count, phi[-1]))
        raising = _octupole(held, two_l, exponents)
        for candidates, (two_lq, others) in zip(phi, part.items(), strict=False):
            image = held.left_inverse @ (raising @ candidates)
            image *= signs[two_lp] * mantissas[two_lq]
            gram[others, rows] = image.T
            gram[rows, others] = image
    factor, dual = _factor(gram, rank, two_l)
    asymmetry = max(abs(gram[x, x] - gram[x, x].T).max() for x in part.values()) / gram.diagonal().max()

    dual *= np.repeat(list(mantissas.values()), widths)[:, None]
    shift = frexp(np.linalg.norm(dual, axis=0).max())[1]
    dual_limbs = limbs.regroup([dual * 2.0**-shift], count)
    terms, *rest = (
        limbs.product(candidates, [limb[rows] for limb in dual_limbs])
        for candidates, rows in zip(phi_limbs, part.values(), strict=True)
    )
    for more in rest:
        for term, addition in zip(terms, more, strict=True):
            term += addition
    lengths = np.linalg.norm(limbs.total(terms), axis=1)
    gain = -np.frexp(np.maximum(lengths, lengths.max() * 2.0**-MAX_ROW_GAIN))[1]
    for term in terms:
        term *= np.ldexp(1.0, gain)[:, None]
    reduced = {two_lp: signs[two_lp] * factor[rows] for two_lp, rows in part.items()}
    return exponents + shift - gain, limbs.regroup(terms, count), reduced, float(asymmetry)


def descend(label: Irrep, count: int, lowest_two_l: int = 0) -> Iterator[Level]:
    """The levels from the stretched L down to `lowest_two_l`, worked in `count` limbs."""
    held: dict[int, _Held] = {}
    for two_l, rank in reversed(multiplicities(label).items()):
        if two_l < lowest_two_l:
            return
        held = {two_lp: level for two_lp, level in held.items() if two_lp <= two_l + 6}
        rows = mmatrix.rows(label, two_l)
        stencil = mmatrix.stencil(label, rows)
        if two_l == top_two_l(label):
            exponents, states = _stretched(label, count)
            reduced: dict[int, Array] = {}
            asymmetry = 0.0
        else:
            above = {two_lp: level for two_lp, level in held.items() if two_lp + two_l >= 6}
            exponents, states, reduced, asymmetry = _next_states(stencil, above, rank, count)
        values = limbs.total(states)
        own = held[two_l] = _Held(stencil, exponents, states, _left_inverse(values))
        yield Level(
            rows, exponents, values, own.left_inverse, _octupole(own, two_l, exponents), reduced, asymmetry
        )
