"""The change of basis that brings our matrices nearest to theirs, by least squares over their entries."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import coo_array, csr_array, eye_array, issparse

from so5support.aliases import Array

from .entries import Entries
from .linear import SMALL, Matrix, Span, adjoint, commutator, dense, largest, least_squares, squares

_MOST_ROUNDS = 4
#: The steps end when every entry is within this share of its tolerance, or when one gains less than `_STALLED`.
_WITHIN, _STALLED = 0.9, 1e-2
#: The preconditioner divides by no less than this many roundings of its largest entry.
_FLOOR = 100
#: With small matrices they go on through the plateaus that a very skewed basis brings.
_STALLED_IF_SMALL = 1e-6
#: Each of Newton's steps towards the inverse of a sparse matrix doubles the digits.
_NEWTON_STEPS = 3
#: A matrix lies in the algebra if this share of its square norm does.
_WHOLLY = 1 - 1e-6


class MatrixFit:
    """Their matrices against U (a combination of our `words`) U^-1.

    The combinations are the nearest ones, unless the names of their matrices fix the `factors`.
    """

    def __init__(
        self,
        entries: Entries,
        words: Sequence[csr_array],
        change: tuple[Matrix, Matrix],
        factors: Array | None,
    ) -> None:
        self.change, self._inverse = change
        self._theirs = entries.matrices if issparse(self.change) else list(map(dense, entries.matrices))
        self._entries, self._words, self._fixed = entries, words, factors
        self._span = Span([self.change @ (word @ self._inverse) for word in words])
        self.factors = np.array(list(map(self._span.factors, self._theirs))) if factors is None else factors
        self.expected = list(map(self._span.combination, self.factors))
        #: Their entries less ours, in units of the tolerance.
        self.offsets = [
            (x - y) / unit for x, y, unit in zip(self._theirs, self.expected, entries.tolerances, strict=True)
        ]

    @cached_property
    def worst(self) -> float:
        return float(np.max(list(map(largest, self.offsets))))

    @property
    def rounding(self) -> float:
        """The relative error that double precision may leave in a basis as skewed as theirs."""
        return float(
            np.finfo(float).eps * (largest(self.change) * largest(self._inverse)) ** 2 * self.change.shape[0]
        )

    def free_places(self) -> list[str]:
        """The entries whose unit matrix is itself in the algebra. Only the smallest irreps have any."""
        if self.change.shape[0] > SMALL:
            return []
        shares = sum(abs(self._span.combination(x)) ** 2 for x in self._span.orthonormal.T)
        return [f"[{row}, {column}]" for row, column in np.argwhere(dense(shares) > _WHOLLY)]

    def _preconditioner(self, ours: Sequence[Matrix]) -> Callable[[Matrix], Matrix]:
        """The inverse of Z -> A Z + Z B, the part of the normal equations that a skewed basis makes stiff.

        For sparse matrices, A and B are cut to their diagonals, and Z keeps to the weight spaces.
        """
        a, b = squares(ours)
        floor = _FLOOR * float(np.finfo(a.dtype).eps) * largest(a)
        if issparse(self.change):
            weights = coo_array(abs(self.change) @ abs(self._inverse))
            weights.data = 1 / (a.diagonal()[weights.row] + b.diagonal()[weights.col] + floor).real
            return lambda z: csr_array(z * weights)
        (of_a, left), (of_b, right) = eigh(a), eigh(b)
        sums = abs(np.add.outer(of_a, of_b)) + floor
        return lambda z: left @ (adjoint(left) @ z @ right / sums) @ adjoint(right)

    def _in_single_precision(self, matrices: Sequence[Matrix]) -> list[Matrix]:
        """Two digits of a correction are enough, and it is real if their matrices are."""
        if any(map(np.iscomplexobj, self._theirs)):
            return [x.astype(np.complex64) for x in matrices]
        return [x.real.astype(np.float32) for x in matrices]

    def _corrected(self, quickly: bool) -> MatrixFit:
        """The fit with U moved by the small Z for which the [Z, ours] make up most of the offsets."""
        ours = [y / unit for y, unit in zip(self.expected, self._entries.tolerances, strict=True)]
        size = max(map(largest, ours)) or 1
        ours, offsets = [y / size for y in ours], self.offsets
        if quickly:
            ours, offsets = self._in_single_precision(ours), self._in_single_precision(offsets)
        adjoints = list(map(adjoint, ours))

        def moves(z: Matrix) -> list[Matrix]:
            brackets = [commutator(z, y) for y in ours]
            # What a change of the combinations can make up need not come from Z. In large matrices that is little.
            return (
                list(map(self._span.outside, brackets)) if self._fixed is None and not quickly else brackets
            )

        def gradient(rests: Sequence[Matrix]) -> Matrix:
            return sum(map(commutator, rests, adjoints))

        stalled = _STALLED_IF_SMALL if self.change.shape[0] <= SMALL else _STALLED
        z = least_squares(moves, gradient, offsets, _WITHIN, self._preconditioner(ours), stalled)
        change = self.change + z @ self.change / size
        inverse = self._inverse if issparse(change) else np.linalg.inv(change)
        for _ in range(_NEWTON_STEPS * issparse(change)):
            inverse = inverse @ (2 * eye_array(change.shape[0]) - change @ inverse)
        return MatrixFit(self._entries, self._words, (change, inverse), self._fixed)

    def refined(self) -> MatrixFit:
        """The fit after as many corrections as it takes to hold, or as still help.

        For large dense matrices the first is a quick one, in single precision.
        """
        fit, is_large = self, not issparse(self.change) and self.change.shape[0] > SMALL
        for quickly in [True] * is_large + [False] * _MOST_ROUNDS:
            if not 1 < fit.worst < np.inf:
                break
            last, fit = fit, min(fit, fit._corrected(quickly), key=lambda x: x.worst)
            if not quickly and not fit.worst < last.worst / 2:
                break
        return fit
