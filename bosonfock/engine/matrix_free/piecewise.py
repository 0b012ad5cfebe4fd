"""The way that always works: assemble a few rows of the matrix at a time, and throw them away."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from so5support.aliases import Array

from ..assembly import assemble
from ..sector import Sector
from ..terms import Terms

#: A product works through pieces of about this many entries.
PIECE = 1 << 21


@dataclass(frozen=True)
class Piecewise:
    """The matrix of `terms` from `columns` to `rows`, or its `adjoint`."""

    terms: Terms
    rows: Sector
    columns: Sector
    adjoint: bool

    def __call__(self, vectors: Array) -> Array:
        """`vectors` are columns."""
        height = self.columns.dim if self.adjoint else self.rows.dim
        basis = complex if self.rows._is_complex or self.columns._is_complex else float
        images = np.zeros((height, vectors.shape[1]), np.result_type(vectors, self.terms.coefficients, basis))
        step = PIECE // max(len(self.terms.shifts), 1) + 1
        for first in range(0, self.rows.dim, step):
            last = min(first + step, self.rows.dim)
            piece = assemble(self.terms, self.rows, self.columns, first, last).as_scipy(self.columns.dim)
            if self.adjoint:
                images += piece.conj().T @ vectors[first:last]
            else:
                images[first:last] = piece @ vectors
        return images
