"""Lanczos' three-term recurrence, which holds only its last two vectors orthogonal."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh_tridiagonal, get_blas_funcs

from so5support.aliases import Array

#: The vectors that are remembered may take this many bytes. Later ones are computed a second time.
_REMEMBERED_BYTES = 1 << 27
#: If fewer than this many fit, they would save little, and none are remembered.
_WORTH_REMEMBERING = 50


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
        room = _REMEMBERED_BYTES // start.nbytes if remember else 0
        self._room = room if room >= _WORTH_REMEMBERING else int(remember)
        self._remembered: list[Array] = []

    @property
    def length(self) -> float:
        """That of the part of the last image which leaves the vectors so far."""
        return self.lengths[-1] if self.lengths else 0.0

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
        self.lengths.append(float(np.sqrt(self._dot(self._image, self._image).real)))

    def lowest(self, count: int) -> tuple[Array, Array]:
        """Eigenvalues and eigenvectors of the tridiagonal matrix so far."""
        last = min(count, len(self.diagonals)) - 1
        values, vectors = eigh_tridiagonal(
            self.diagonals, self.lengths[:-1], select="i", select_range=(0, last)
        )
        return values, vectors

    def combined(self, weights: Array) -> Array:
        """The sum of the vectors with these weights. It needs `remember`."""
        total = np.zeros_like(self._image)
        previous = vector = self._remembered[0]
        for step, weight in enumerate(weights):
            if step < len(self._remembered):
                following = self._remembered[step]
            else:
                _, image = self._advance(vector, previous, self.lengths[step - 2] if step > 1 else 0.0)
                following = image * (1 / self.lengths[step - 1])
            previous, vector = vector, following
            total = self._axpy(vector, total, a=weight)
        return total
