"""`strength_function`: how the image of a state under an operator is spread over the levels.

Lanczos' recurrence from that image gives <(z - H)^-1> as a continued fraction. If r is the residual of the
linear system that it solves, its error is at most |r|^2 / Im z.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from math import log
from typing import Any

import numpy as np
from scipy.linalg import eigh_tridiagonal

from so5support.aliases import Array, Progress
from so5support.errors import LimitError, PrecisionError
from so5support.runtime.machine import require_memory, serial_blas
from so5support.runtime.progress import long_work

from ..engine.matrix_free.choice import cheapest_map
from ..engine.operators import Operator, as_operator
from ..engine.sector import Sector
from ..spectra.problem import USABLE
from ..spectra.recurrence import Recurrence
from .given import Hamiltonian, as_one_state, normalised, real_numbers, require_sector

#: The recurrence ends when its error is this share of the largest value asked for.
_GOAL = 1e-10
_MOST_STEPS = 100_000
#: Lines within this share of the Hamiltonian's size are one. Rounding makes the recurrence find a level again.
_SAME_LINE = 1e-10
#: A line with under this share of the total is rounding.
_NO_WEIGHT = 1e-22


@dataclass(frozen=True, eq=False)
class Lines:
    """The strength as discrete lines, whose weights add up to its total."""

    #: Ascending, and measured from the state's own energy.
    energies: Array
    weights: Array
    #: A level lies within this distance of each line. A line with a large one stands for many levels.
    residuals: Array


@dataclass(frozen=True, eq=False)
class Strength:
    """The result of `strength_function`."""

    #: S at each of the energies that were given.
    values: Array
    #: How far any of them may be off.
    error: float
    #: <ψ|O† O|ψ>, the integral of S.
    total: float
    #: <ψ|H|ψ>, from which the energies are measured.
    origin: float
    _diagonals: list[float] = field(repr=False)
    _lengths: list[float] = field(repr=False)

    @cached_property
    def lines(self) -> Lines:
        """The lines that add up to `values` when each is given the width."""
        if not self._diagonals:
            return Lines(*np.zeros((3, 0)))
        require_memory(24 * len(self._diagonals) ** 2, f"finding {len(self._diagonals):,} lines")
        levels, vectors = eigh_tridiagonal(self._diagonals, self._lengths[:-1])
        starts = np.flatnonzero(np.diff(levels, prepend=-np.inf) > _SAME_LINE * abs(levels).max())
        shares, moments, leaks = (
            np.add.reduceat(vectors[0] * other, starts)
            for other in (vectors[0], vectors[0] * levels, vectors[-1])
        )
        kept = shares > _NO_WEIGHT
        spreads = np.maximum.reduceat(levels, starts) - levels[starts]
        residuals = self._lengths[-1] * abs(leaks[kept]) / np.sqrt(shares[kept]) + spreads[kept]
        return Lines(moments[kept] / shares[kept] - self.origin, self.total * shares[kept], residuals)


def _resolvent(recurrence: Recurrence, points: Array, progress: Progress) -> tuple[Array, float]:
    """<(z - H)^-1> at complex points of one imaginary part, and the bound on its error.

    Each step adds one term to the factorisation of z - T, with T the tridiagonal matrix.
    """
    resolvent = np.zeros_like(points)
    squared_residuals = np.ones_like(points)
    pivots = np.ones_like(points)
    for _ in range(_MOST_STEPS):
        length_before = recurrence.length
        recurrence.step()
        pivots = points - recurrence.diagonals[-1] - length_before * (length_before / pivots)
        resolvent += squared_residuals / pivots
        squared_residuals *= (recurrence.length / pivots) ** 2
        error = float(abs(squared_residuals).max() / points[0].imag)
        largest = float(abs(resolvent.imag).max())
        if error <= _GOAL * largest or recurrence.has_ended():
            return resolvent, error
        progress(max(0, log(error / largest) / log(_GOAL)))
    raise LimitError(f"{_MOST_STEPS:,} steps do not resolve so small a width; give a larger one")


def strength_function(
    hamiltonian: Operator,
    sector: Sector,
    state: Any,
    operator: Operator,
    energies: Any,
    width: float,
    *,
    target: Sector | None = None,
    progress: Progress | None = None,
) -> Strength:
    """S(ω) = the sum over levels n of |<n|O|ψ>|² δ(ω - E_n + <ψ|H|ψ>), with each δ widened to a Lorentzian.

    Args:
        hamiltonian: H, a hermitian operator.
        sector: the states of ψ.
        state: ψ. It is normalised first.
        operator: O.
        energies: the ω.
        width: the half width η at half height, in δ(x) = η / π (x² + η²).
        target: the states that O leads to; by default `sector` itself.
        progress: called with the fraction of the work that is done.

    Raises:
        ValueError: if H is not hermitian, the state is not one of the sector, or the width is not positive.
        SectorError: if O leads out of the target.
        LimitError: if 100,000 steps do not resolve the width.
        PrecisionError: if the width is lost in the rounding of the energies.

    >>> from bosonfock import Oscillator
    >>> b = Oscillator("b", [0])
    >>> found = strength_function(3 * b.number(), Sector({b: 1}), [1], b.create(0), [3], 0.1, target=Sector({b: 2}))
    >>> found.lines.energies.round(9).tolist(), found.lines.weights.round(9).tolist(), found.values.round(3).tolist()
    ([3.0], [2.0], [6.366])
    """
    state = normalised(as_one_state(state, sector))
    energies = real_numbers(energies, "the energies")
    widths = real_numbers(width, "the width")
    if widths.ndim or widths <= 0:
        raise ValueError(f"the width must be a positive number, got {width}")
    target = sector if target is None else target
    require_sector(target)
    require_memory(16 * 8 * target.dim, f"a strength function on {target.dim:,} states")
    with long_work(f"a strength function on {target.dim:,} states", progress) as report, serial_blas():
        image = cheapest_map(as_operator(operator), sector, target, products=1) @ state
        initial = Hamiltonian.on(hamiltonian, sector)
        origin = float(np.vdot(state, initial.map @ state).real)
        if not image.any():
            return Strength(np.zeros(energies.shape), 0.0, 0.0, origin, [], [])
        final = initial if target == sector else Hamiltonian.on(hamiltonian, target)
        recurrence = Recurrence(final.map.dot, final.fitted(normalised(image)))
        resolvent, error = _resolvent(recurrence, origin + energies.ravel() + 1j * widths, report)
    # Moving each line by a share of the width changes each value by no more than that share.
    shift = float(final.rounding * (abs(origin) + recurrence.size) / widths)
    if shift > USABLE:
        raise PrecisionError(
            f"a width of {widths:g} is lost in the rounding of energies of {recurrence.size:.0e}"
        )
    total = float(np.vdot(image, image).real)
    values = -total / np.pi * resolvent.imag.reshape(energies.shape)
    error = total / np.pi * error + (shift + final.rounding) * float(values.max())
    return Strength(values, error, total, origin, recurrence.diagonals, recurrence.lengths)
