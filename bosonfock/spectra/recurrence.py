"""Lanczos' three-term recurrence, which holds only its last two vectors orthogonal.

Run it under `serial_blas`. Its sums are too short to share, and idle threads would take the cores from its products.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from math import sqrt

import numpy as np
from scipy.linalg import eigh_tridiagonal, get_blas_funcs, norm

from so5support.aliases import Array

#: The vectors that are remembered may take this many bytes. Later ones are computed a second time.
_REMEMBERED_BYTES = 1 << 27
#: If fewer than this many fit, they would save little, and none are remembered.
_WORTH_REMEMBERING = 50
#: A length under this share of the map's size is rounding.
_ENDED = 1e-15
#: A sum of squares between this and its inverse has all its digits.
_SAFE = 1e-250


def _length(vector: Array) -> float:
    """BLAS's own norm is slower, but does not underflow or overflow with the squares."""
    square = float(np.vdot(vector, vector).real)
    return sqrt(square) if _SAFE < square < 1 / _SAFE else float(norm(vector, check_finite=False))


class Recurrence:
    """Steps from the unit vector `start`, outside the orthonormal rows of `found`.

    In the basis of its vectors, the hermitian map `apply` has `diagonals`, and `lengths` beside them.
    """

    def __init__(
        self,
        apply: Callable[[Array], Array],
        start: Array,
        found: Array | None = None,
        remember: bool = False,
    ) -> None:
        self._apply = apply
        self._found = () if found is None else found
        self._axpy, self._dot = get_blas_funcs(("axpy", "dotc"), (start,))
        self._previous = self._image = start
        self.diagonals: list[float] = []
        self.lengths: list[float] = []
        #: About the largest eigenvalue that the steps have seen.
        self.size = 0.0
        room = _REMEMBERED_BYTES // start.nbytes if remember else 0
        self._room = room if room >= _WORTH_REMEMBERING else int(remember)
        self._remembered: list[Array] = []

    @property
    def length(self) -> float:
        """That of the part of the last image which leaves the vectors so far."""
        return self.lengths[-1] if self.lengths else 0.0

    def has_ended(self) -> bool:
        """Whether the map leads out of the vectors so far by no more than rounding."""
        return self.length <= _ENDED * self.size

    def _advance(self, vector: Array, previous: Array, length: float) -> tuple[float, Array]:
        """The diagonal element, and what is new in the image."""
        image = np.require(self._apply(vector), vector.dtype, ["C_CONTIGUOUS", "WRITEABLE"])
        if np.may_share_memory(image, vector):
            image = image.copy()
        image = self._axpy(previous, image, a=-length)
        diagonal = float(self._dot(vector, image).real)
        image = self._axpy(vector, image, a=-diagonal)
        for row in self._found:
            image = self._axpy(row, image, a=-self._dot(row, image))
        return diagonal, image

    def step(self, mend: Callable[[Array, Array], tuple[Array, Array]] | None = None) -> None:
        """`mend` may take rounding out of the newest vector and its image."""
        vector = self._image * (1 / self.length) if self.lengths else self._image
        if len(self._remembered) < self._room:
            self._remembered.append(vector)
        diagonal, image = self._advance(vector, self._previous, self.length)
        self._previous, self._image = mend(vector, image) if mend else (vector, image)
        self.diagonals.append(diagonal)
        self.lengths.append(_length(self._image))
        self.size = max(self.size, abs(diagonal) + 2 * self.length)

    def lowest(self, count: int) -> tuple[Array, Array]:
        """Eigenvalues and eigenvectors of the tridiagonal matrix so far."""
        last = min(count, len(self.diagonals)) - 1
        values, vectors = eigh_tridiagonal(
            self.diagonals, self.lengths[:-1], select="i", select_range=(0, last)
        )
        return values, vectors

    def _vectors(self) -> Iterator[Array]:
        """Those of all the steps. The ones that are not remembered are computed again, to the same bits."""
        yield from self._remembered
        previous, vector = (self._remembered * 2)[-2:]
        for step in range(len(self._remembered), len(self.diagonals)):
            _, image = self._advance(vector, previous, self.lengths[step - 2] if step > 1 else 0.0)
            previous, vector = vector, image * (1 / self.lengths[step - 1])
            yield vector

    def combined(self, weights: Array) -> Array:
        """Sums of the vectors, a column for each column of weights. It needs `remember`."""
        sums = np.zeros((weights.shape[1], len(self._image)), self._image.dtype)
        for vector, row in zip(self._vectors(), weights, strict=True):
            for total, weight in zip(sums, row, strict=True):
                self._axpy(vector, total, a=weight)
        return sums.T
