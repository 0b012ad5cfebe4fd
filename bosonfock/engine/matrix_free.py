"""An operator that acts on vectors without ever holding its matrix."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from so5support.aliases import Array

from .assembly import assemble
from .sector import Sector
from .terms import Terms

#: A product works through pieces of about this many entries.
PIECE = 1 << 21


class PiecewiseOperator(LinearOperator):  # type: ignore[misc]
    """The matrix of `terms` from `columns` to `rows`, assembled a few rows at a time."""

    def __init__(self, terms: Terms, rows: Sector, columns: Sector) -> None:
        super().__init__(terms.coefficients.dtype, (rows.dim, columns.dim))
        self._terms, self._rows, self._columns = terms, rows, columns

    def _pieces(self) -> Iterator[tuple[slice, csr_array]]:
        step = PIECE // max(len(self._terms.shifts), 1) + 1
        for first in range(0, self._rows.dim, step):
            last = min(first + step, self._rows.dim)
            piece = assemble(self._terms, self._rows, self._columns, first, last)
            yield slice(first, last), piece.as_scipy(self._columns.dim)

    def _matmat(self, vectors: Array) -> Array:
        images = np.empty((self.shape[0], vectors.shape[1]), dtype=np.result_type(vectors, self.dtype))
        for part, piece in self._pieces():
            images[part] = piece @ vectors
        return images

    def _rmatmat(self, vectors: Array) -> Array:
        images = np.zeros((self.shape[1], vectors.shape[1]), dtype=np.result_type(vectors, self.dtype))
        for part, piece in self._pieces():
            images += piece.conj().T @ vectors[part]
        return images

    def _rmatvec(self, vector: Array) -> Array:
        return self._rmatmat(vector.reshape(-1, 1))
