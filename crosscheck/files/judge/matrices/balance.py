"""A basis in which dense matrices are about as small as they can be. For a representation it is nearly orthonormal.

In a skewed basis each commutator magnifies the rounding of its factors. In this one it does not.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from so5support.aliases import Array
from so5support.eigen import eigenpairs

from .linear import ROUNDING, Matrix, adjoint, norm, squares

#: The steps end after so many, or when one leaves more than this share of the square norm.
_MOST_STEPS, _SETTLED = 12, 0.9


@dataclass(frozen=True)
class Balance:
    """A change of basis S, which takes X to S X S^-1."""

    forth: Array
    back: Array

    def __call__(self, matrix: Matrix) -> Matrix:
        return self.forth @ matrix @ self.back


def _powers(positive: Array, exponent: float) -> tuple[Array, Array]:
    """A power of a positive matrix, and its inverse."""
    values, vectors = eigenpairs(positive)
    scales = np.maximum(values, ROUNDING * values[-1]) ** exponent
    return (vectors * scales) @ adjoint(vectors), (vectors / scales) @ adjoint(vectors)


def _step(matrices: Sequence[Matrix]) -> Balance:
    """Osborne's balancing of rows against columns, for whole matrices: S² solves S² (ΣXX†) S² = ΣX†X."""
    of_columns, of_rows = squares(matrices)
    root, inverse_root = _powers(of_rows, 1 / 2)
    middle, _ = _powers(root @ of_columns @ root, 1 / 2)
    # All states move at once, so a whole step of 1/2 would overshoot.
    return Balance(*_powers(inverse_root @ middle @ inverse_root, 0.4))


def balance(matrices: Sequence[Matrix]) -> Balance | None:
    """The change to such a basis, for an orthonormal set of matrices; None if theirs is about as good."""
    whole = None
    for _ in range(_MOST_STEPS):
        step = _step(matrices)
        before, matrices = matrices, list(map(step, matrices))
        if not sum(norm(x) ** 2 for x in matrices) < _SETTLED * sum(norm(x) ** 2 for x in before):
            break
        whole = Balance(step.forth @ whole.forth, whole.back @ step.back) if whole else step
    return whole
