"""exp(-iHt) as a series in Chebyshev's polynomials of H, scaled to lie between -1 and 1.

One recurrence serves many times at once, and its vectors are real if H and the state are.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from scipy.fft import dct, next_fast_len
from scipy.linalg import eigh_tridiagonal, get_blas_funcs
from scipy.special import jv

from so5support.aliases import Array, Progress

from ..spectra.problem import EPSILON
from ..spectra.recurrence import Recurrence
from .given import Hamiltonian

#: Lanczos' steps that look for the ends of the spectrum; and the share of its half-width that is added to them.
_STEPS_FOR_THE_ENDS, _MARGIN = 20, 0.01
#: The series ends where its coefficients fall under this.
_LAST_COEFFICIENT = 1e-15
#: No polynomial lengthens a vector, unless a level lies outside the interval. This much growth is harmless.
_HARMLESS_GROWTH = 2.0
#: This many vectors are held, and added to the sums in one matrix product.
BATCH = 12


class OutsideError(Exception):
    """A level lies outside the interval."""


@dataclass(frozen=True)
class Interval:
    """It should hold every level. The series shows if it does not."""

    centre: float
    half_width: float

    @classmethod
    def of(cls, hamiltonian: Hamiltonian) -> Interval:
        start = hamiltonian.fitted(np.random.default_rng(0).normal(size=hamiltonian.map.shape[0]))
        recurrence = Recurrence(hamiltonian.map.dot, start / np.linalg.norm(start))
        for _ in range(_STEPS_FOR_THE_ENDS):
            recurrence.step()
            if recurrence.has_ended():
                break
        values, vectors = eigh_tridiagonal(recurrence.diagonals, recurrence.lengths[:-1])
        residuals = recurrence.length * abs(vectors[-1])
        low = values[0] - residuals[0]
        high = values[-1] + residuals[-1]
        # The width of a multiple of the identity must still be well above the rounding of its products.
        least = max(np.sqrt(EPSILON) * abs(values).max(), np.finfo(float).tiny / EPSILON)
        return cls(float(low + high) / 2, float(max((1 + _MARGIN) * (high - low) / 2, least)))

    def widened(self) -> Interval:
        return replace(self, half_width=1.25 * self.half_width)


def _terms(angle: float) -> tuple[int, float]:
    """How many terms exp(-i angle x) needs; and the sum of the rest, each of which is 2 |J_k(angle)|."""
    first = int(angle) + 1
    # Past the angle, Bessel's functions fall off over a few times its cube root.
    sizes = 2 * abs(jv(np.arange(first, first + 40 + 16 * int(np.cbrt(angle))), angle))
    needed = int(np.count_nonzero(sizes > _LAST_COEFFICIENT))
    return first + needed, float(sizes[needed:].sum())


def _coefficients(angles: Array, terms: int) -> Array:
    """Of exp(-i angle x), with a row for each polynomial and a column for each angle."""
    points = next_fast_len(terms + 8)
    nodes = np.cos(np.pi * (np.arange(points) + 0.5) / points)
    coefficients = dct(np.exp(-1j * np.outer(nodes, angles)), axis=0)[:terms] / points
    coefficients[0] /= 2
    return np.asarray(coefficients)


def series(
    hamiltonian: Hamiltonian, interval: Interval, state: Array, times: Array, progress: Progress
) -> tuple[Array, float]:
    """exp(-iHt) on a state of length 1, with a column for each time; and the size of the terms left out."""
    terms, left_out = _terms(interval.half_width * abs(times).max())
    weights = _coefficients(interval.half_width * times, terms) * np.exp(-1j * interval.centre * times)
    state = hamiltonian.fitted(state)
    if not np.iscomplexobj(state):
        # With real vectors, the real and imaginary parts of the weights are columns of their own.
        weights = weights.view(float)
    sums = np.zeros((len(state), weights.shape[1]), state.dtype, order="F")
    batch = np.zeros((BATCH, len(state)), state.dtype)
    batch[0] = state
    axpy, gemm = get_blas_funcs(("axpy", "gemm"), (batch,))
    for k in count(1):
        if k % BATCH == 0 or k == terms:
            held = (k - 1) % BATCH + 1
            if not np.linalg.norm(batch[held - 1]) <= _HARMLESS_GROWTH:
                raise OutsideError
            sums = gemm(1, batch[:held].T, weights[k - held : k], beta=1, c=sums, overwrite_c=True)
            progress(k / terms)
        if k == terms:
            break
        following, last, before = (batch[(k - back) % BATCH] for back in range(3))
        # T_1 = x, and from then on T_k = 2 x T_(k-1) - T_(k-2).
        factor = (1 if k == 1 else 2) / interval.half_width
        np.negative(before, out=following)
        axpy(last, following, a=-factor * interval.centre)
        axpy(hamiltonian.map @ last, following, a=factor)
    return np.ascontiguousarray(sums).view(complex), _HARMLESS_GROWTH * left_out
