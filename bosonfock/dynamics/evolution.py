"""`evolve`: a state at later or earlier times."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.linalg import norm

from so5support.aliases import Array, Progress
from so5support.eigen import eigenpairs
from so5support.errors import LimitError, PrecisionError
from so5support.runtime.machine import require_memory, serial_blas
from so5support.runtime.progress import long_work, part

from ..engine.operators import Operator
from ..engine.sector import Sector
from ..spectra.problem import USABLE
from . import chebyshev
from .chebyshev import Interval
from .given import Hamiltonian, as_one_state, normalised, real_numbers

#: One series has about this many terms at most, and serves at most this many times.
_LONGEST_SERIES, _MOST_TIMES = 2_000, 128
#: All the series together may have this many terms.
_MOST_TERMS = 10**8
#: The whole matrix is diagonalised, where that is quicker, up to this many states.
_MOST_DENSE_STATES = 5_000


class Evolved(np.ndarray[Any, np.dtype[np.complex128]]):
    """The result of `evolve`: an array with a column for each time, and the one further member `error`."""

    #: How far any column may lie from the true one, as a share of its length.
    error: float

    def __array_finalize__(self, source: Any) -> None:
        self.error = getattr(source, "error", np.nan)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False, /) -> Any:
        # What is computed from the columns has another error, so it is a plain array.
        plain = np.asarray(array)
        return plain[()] if return_scalar else plain

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self)[key]

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return _with_error, (np.asarray(self), self.error)


def _with_error(columns: Array, error: float) -> Evolved:
    evolved = columns.view(Evolved)
    evolved.error = error
    return evolved


def _diagonalising_is_quicker(dim: int, terms: float) -> bool:
    """Both sides are in nanoseconds, roughly."""
    return dim <= _MOST_DENSE_STATES and dim**3 / 4 < (terms + chebyshev.BATCH) * (20_000 + 30 * dim)


def _by_diagonalising(hamiltonian: Hamiltonian, state: Array, times: Array) -> tuple[Array, float]:
    """An eigenvector with the residual r strays from its true course by at most r t."""
    require_memory(80 * len(state) ** 2, f"diagonalising {len(state):,} states")
    stored = hamiltonian.map.tocsr()
    energies, vectors = eigenpairs(stored.toarray())
    amplitudes = vectors.conj().T @ state
    # scipy's norm forms no squares, which would leave the range of doubles in a tiny or huge unit.
    residuals = np.array([norm(column) for column in (stored @ vectors - vectors * energies).T])
    error = np.linalg.norm(vectors @ amplitudes - state) + abs(times).max() * (residuals @ abs(amplitudes))
    return vectors @ (amplitudes[:, None] * np.exp(-1j * np.outer(energies, times))), float(error)


def _by_series(
    hamiltonian: Hamiltonian, interval: Interval, state: Array, times: Array, progress: Progress
) -> tuple[Array, float]:
    """Forwards and then backwards from t = 0. Each series starts from the last state of the one before."""
    columns = np.empty((len(state), len(times)), complex, order="F")
    reach = _LONGEST_SERIES / interval.half_width
    whole_span = max(times.max(), 0) - min(times.min(), 0) or 1.0
    error = done = 0.0
    for sign, chosen in ((1, times >= 0), (-1, times < 0)):
        waiting = np.flatnonzero(chosen)[np.argsort(abs(times[chosen]))]
        current, now = state, 0.0
        while len(waiting):
            served = waiting[:_MOST_TIMES][abs(times[waiting[:_MOST_TIMES]] - now) <= reach]
            stops = times[served] if len(served) else np.array([now + sign * reach])
            share = abs(stops[-1] - now) / whole_span
            states, left_out = chebyshev.series(
                hamiltonian, interval, current, stops - now, part(progress, done, done + share)
            )
            columns[:, served] = states[:, : len(served)]
            current, now = states[:, -1].copy(), stops[-1]
            waiting = waiting[len(served) :]
            error += left_out + chebyshev.BATCH * hamiltonian.rounding
            done += share
    return columns, error


def _evolved(hamiltonian: Hamiltonian, state: Array, times: Array, progress: Progress) -> tuple[Array, float]:
    with serial_blas():
        interval = Interval.of(hamiltonian)
    longest = float(abs(times).max())
    rounding = hamiltonian.rounding * (1 + (abs(interval.centre) + interval.half_width) * longest)
    if rounding > USABLE:
        raise PrecisionError(f"by t = {longest:g}, rounding in the largest energies has spoilt the phases")
    terms = interval.half_width * longest
    if _diagonalising_is_quicker(len(state), terms):
        columns, error = _by_diagonalising(hamiltonian, state, times)
        return columns, error + rounding
    if terms > _MOST_TERMS:
        raise LimitError(
            f"evolving to t = {longest:g} needs {terms:.0e} products with the Hamiltonian, whose levels span "
            f"{2 * interval.half_width:.3g}; the most is {_MOST_TERMS:.0e}"
        )
    while True:
        try:
            with serial_blas():
                columns, error = _by_series(hamiltonian, interval, state, times, progress)
        except chebyshev.OutsideError:
            interval = interval.widened()
        else:
            return columns, error + rounding


def evolve(
    hamiltonian: Operator, sector: Sector, state: Any, times: Any, *, progress: Progress | None = None
) -> Evolved:
    """exp(-iHt) ψ, with a column for each time.

    The result is an array with the member `error`. That adds up the terms that the series leaves out, or the
    residuals where the matrix is diagonalised; the rounding of the phases; and the measured change of length.

    Args:
        hamiltonian: a hermitian operator, which does not depend on time.
        sector: its states.
        state: ψ, a vector over the sector, of any length.
        times: in any order, and of either sign. A single number gives a single vector.
        progress: called with the fraction of the work that is done.

    Raises:
        ValueError: if the operator is not hermitian, or the state or the times are not as above.
        LimitError: if the columns would not fit in memory, or need over 1e8 products with H.
        PrecisionError: if the error would be over 1e-4.

    >>> from bosonfock import Oscillator
    >>> b = Oscillator("b", [0, 1])
    >>> hop = b.create(0) * b.annihilate(1)
    >>> states = evolve(hop + hop.adjoint(), Sector({b: 1}), [1, 0], [0, np.pi / 4])
    >>> (abs(states) ** 2).round(12).tolist(), states.error < 1e-14
    ([[1.0, 0.5], [0.0, 0.5]], True)
    """
    state = as_one_state(state, sector)
    times = real_numbers(times, "the times")
    # The columns; the sums of one series, and what is added to them; and the vectors of its recurrence.
    vectors = times.size + 2 * min(times.size, _MOST_TIMES) + chebyshev.BATCH + 4
    require_memory(16 * sector.dim * vectors, f"{times.size:,} time(s) on {sector.dim:,} states")
    unit = normalised(state)
    with long_work(f"evolving {sector.dim:,} states", progress) as report:
        columns, error = _evolved(Hamiltonian.on(hamiltonian, sector), unit, times.ravel(), report)
        report(1.0)
    error += max(abs(float(np.linalg.norm(column)) - 1) for column in columns.T)
    if not error <= USABLE:
        raise PrecisionError(f"the evolved state has an error of {error:.0e}")
    columns *= np.vdot(unit, state).real
    return _with_error(columns.reshape(sector.dim, *times.shape), error)
