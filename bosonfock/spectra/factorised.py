"""Lanczos' method on -1 / (H - shift), for operators that are stiff or whose lowest levels are crowded.

The states are put in an order that makes the matrix a band, so the cost of its Cholesky factor is known
beforehand. That factor exists only if the shift lies under every level, and its rounding goes with each row's
own size. So a level at 1 keeps its digits beside others at 1e12.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import LinAlgError, cho_solve_banded, cholesky_banded
from scipy.sparse import tril
from scipy.sparse.csgraph import reverse_cuthill_mckee

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.runtime.machine import require_memory

from .lanczos import LanczosSearch
from .problem import EQUAL, Problem, States

#: The most states times squared half-width: a few seconds for each factor.
_MOST_WORK = 1e11
#: The shift is near enough when its distance from the lowest level is at most this many spreads of the block,
#: and the block has stopped falling.
_NEAR = 3
#: A shift stays this many errors under a level. Any nearer, rounding would turn its state into one of a higher L.
_CLEAR = 1e6
#: The first shift lies this share of the matrix's size under Gershgorin's bound.
_UNDER_THE_FLOOR = 1e-3
_EXTRA_VECTORS, _INVERSE_STEPS, _MOST_SHIFTS, _PATIENCE = 6, 3, 60, 300


class _Band:
    """A hermitian matrix in LAPACK's band storage, with the factor for one shift."""

    def __init__(self, problem: Problem) -> None:
        if problem.stored is None:
            raise LimitError("it has no stored matrix to factorise")
        matrix, dim = problem.stored(), problem.dim
        self._order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
        lower = tril(matrix[self._order][:, self._order], format="coo")
        width = int((lower.row - lower.col).max(initial=0)) + 1
        if dim * width**2 > _MOST_WORK:
            raise LimitError(f"its {dim:,} states make a band {width:,} wide, which is too slow to factorise")
        require_memory(3 * lower.data.itemsize * dim * width, f"factorising a matrix on {dim:,} states")
        self._entries = np.zeros((width, dim), np.result_type(float, matrix.dtype), order="F")
        self._entries[lower.row - lower.col, lower.col] = lower.data
        diagonal = matrix.diagonal().real
        #: Gershgorin's bound: no level lies under it.
        self.floor = float((diagonal + abs(diagonal) - abs(matrix).sum(axis=1)).min())
        self.shift = -np.inf

    def move_to(self, shift: float) -> bool:
        """Factorise H - shift, if every level lies above it."""
        shifted = self._entries.copy(order="F")
        shifted[0] -= shift
        try:
            self._factor = cholesky_banded(shifted, overwrite_ab=True, lower=True, check_finite=False)
        except LinAlgError:
            return False
        self.shift = shift
        return True

    def solve(self, vectors: Array) -> Array:
        images = np.empty_like(vectors)
        images[self._order] = cho_solve_banded((self._factor, True), vectors[self._order], check_finite=False)
        return images


def _bring_near(band: _Band, problem: Problem) -> float:
    """Raise the shift towards the lowest level, by inverse iteration on a few vectors. Returns the distance left."""
    block = problem.random_vectors(min(problem.count + _EXTRA_VECTORS, problem.available))
    if not band.move_to(band.floor - _UNDER_THE_FLOOR * (abs(band.floor) + problem.size)):
        raise LimitError("the matrix could not be factorised")
    too_high = highest = np.inf
    for _ in range(_MOST_SHIFTS):
        for _ in range(_INVERSE_STEPS):
            block = np.linalg.qr(problem.projection(band.solve(block)))[0]
        energies, block = problem.diagonalised(block)
        lowest = problem.measured(energies[:1], block[:, :1], np.inf)
        spread = max(energies[-1] - energies[0], EQUAL * float(lowest._local_sizes[0]))
        distance = energies[0] - band.shift
        fall = highest - energies[-1]
        highest = energies[-1]
        # Levels of a higher L may hold the shift down.
        if distance <= _NEAR * spread or too_high - band.shift < distance / _NEAR:
            if fall < spread / _NEAR:
                break
        else:
            trial = min(energies[0] - max(spread, distance / 100), (band.shift + too_high) / 2)
            if not band.move_to(trial):
                too_high = trial
    return float(energies[0] - band.shift)


def refine(problem: Problem, energies: Array, vectors: Array) -> None:
    """Mend the low ones among all eigenvectors, in place. Each starts with the rounding of the highest.

    Inverse iteration takes the high states out of the low, which are then diagonalised among themselves. That
    leaves them the rounding of their own highest, so it is done again for those far below that one.
    """
    band, low, previous = _Band(problem), len(energies), np.inf
    for _ in range(_MOST_SHIFTS):
        error = problem.measured(energies[:low], vectors[:, :low], np.inf).residuals.max()
        low = int((energies[:low] < error / EQUAL).sum())
        if not (low and 0 < error < previous):
            return
        previous = error
        distance = max(energies[low - 1] - energies[0], _CLEAR * error)
        while not band.move_to(energies[0] - distance):
            distance *= 10
        cleaned = problem.projection(band.solve(vectors[:, :low]))
        energies[:low], vectors[:, :low] = problem.diagonalised(cleaned / np.linalg.norm(cleaned, axis=0))


def shift_and_invert(problem: Problem) -> States | None:
    """As `LanczosSearch.states`. A LimitError says why the factor does not fit."""
    band = _Band(problem)
    distance = _bring_near(band, problem)
    return LanczosSearch(
        problem,
        apply=lambda vector: -band.solve(vector),
        value_at=lambda energy: -1 / (energy - band.shift),
        energy_at=lambda value: band.shift - 1 / value if value < 0 else np.inf,
        size=1 / distance,
        patience=_PATIENCE,
        # One more step takes the rounding out of the states of high energy, where it would spoil the residual.
        polish=band.solve,
    ).states()
