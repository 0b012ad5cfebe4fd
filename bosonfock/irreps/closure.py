"""How well full matrices obey the commutators that the same generators have on one particle."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array, LinearMap


def _combined(weights: Array, matrices: Sequence[LinearMap], vectors: Array) -> Array:
    return np.asarray(
        sum(weight * (matrix @ vectors) for weight, matrix in zip(weights, matrices, strict=True))
    )


def commutator_defect(matrices: Sequence[csr_array], defining: Sequence[Array], odd: Sequence[bool]) -> float:
    """The worst defect in the brackets of random combinations, on a random vector, relative to their terms.

    `defining` has the same generators on one particle. Two `odd` generators have an anticommutator.
    """
    random = np.random.default_rng(0)
    probe = random.normal(size=matrices[0].shape[0])
    unit = np.eye(len(defining[0]))
    columns = np.reshape(defining, (len(defining), -1)).T
    is_odd = np.array(odd)

    def defect(first: Array, second: Array, sign: int) -> float:
        def products(generators: Sequence[LinearMap], vectors: Array) -> tuple[Array, Array]:
            forward = _combined(first, generators, _combined(second, generators, vectors))
            backward = _combined(second, generators, _combined(first, generators, vectors))
            return forward, sign * backward

        weights = np.linalg.lstsq(columns, np.add(*products(defining, unit)).ravel())[0]
        forward, backward = products(matrices, probe)
        difference = forward + backward - _combined(weights, matrices, probe)
        return float(abs(difference).max() / (abs(forward).max() or 1.0))

    a, b = random.normal(size=(2, len(matrices)))
    return float(np.max([defect(a * ~is_odd, b, -1), defect(a * is_odd, b * is_odd, 1)]))
