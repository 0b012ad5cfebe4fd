"""Keeping to the multiplets of one L, or one irrep: the states of its highest weight that raising annihilates."""

from __future__ import annotations

import numpy as np

from so5support.aliases import Array, LinearMap
from so5support.errors import PrecisionError

#: A projection ends when |L+ x| is under this share of |x|.
_CLEAN = 1e-14
#: L- L+ has one eigenvalue for each L, so about as many steps as there are L would be exact.
_MOST_STEPS = 20_000
#: Vectors longer than this are projected one at a time, which keeps them in the processor's cache.
_LONG = 2_000


def _squares(vectors: Array) -> Array:
    return np.asarray(np.vecdot(vectors.T, vectors.T).real)


class Projection:
    """The projector on the null space of `raising`. With None it keeps every state.

    `rank` must be given unless the map is onto, as L+ is.
    """

    def __init__(self, raising: LinearMap | None, rank: int | None = None) -> None:
        #: The number of states that it takes away.
        self.removed = 0
        self.dtype = np.dtype(float if raising is None else raising.dtype)
        if raising is not None:
            self.removed = int(raising.shape[0]) if rank is None else rank
            self._raising = raising
            self._lowering = raising.H if hasattr(raising, "H") else raising.conj().T.tocsr()

    def is_due(self, vector: Array, tolerated: float) -> bool:
        """Whether higher L have grown in this vector, as rounding makes them do, to |L+ x| = tolerated |x|."""
        return bool(self.removed and _squares(self._raising @ vector) > tolerated**2 * _squares(vector))

    def __call__(self, vectors: Array) -> Array:
        """Conjugate gradients make |L+ x| least, and change x only by states in the range of L-."""
        if not self.removed:
            return vectors
        if vectors.ndim == 2 and len(vectors) > _LONG:
            return np.column_stack([self(column) for column in vectors.T])
        vectors, excess = vectors.copy(), self._raising @ vectors
        goal = _CLEAN**2 * _squares(vectors)
        direction = np.zeros_like(vectors)
        previous = np.full_like(goal, np.inf)
        for _ in range(_MOST_STEPS):
            if not (active := _squares(excess) > goal).any():
                return vectors
            gradient = self._lowering @ excess
            current = _squares(gradient)
            direction *= current / previous
            direction += gradient
            image = self._raising @ direction
            step = active * current / np.where(active, _squares(image), 1)
            vectors -= np.multiply(step, direction, out=gradient)
            excess -= np.multiply(step, image, out=image)
            previous = np.where(active, current, np.inf)
        raise PrecisionError("the states of higher multiplets could not be projected away")
