"""What rounding leaves of the levels of a model whose basis is complete.

It is a share of the size of H's terms. One large term, such as a Majorana force or the energy of a far orbit, raises
that size and not the spread of the low levels, so it costs digits. Where too few are left, the model is refused.
"""

from __future__ import annotations

import sys
from bisect import bisect_right
from collections.abc import Callable
from math import inf

import numpy as np

from so5support.errors import PrecisionError

from .comparison import Accuracy
from .general import ParticleModel
from .results.solved import Solved
from .solution import Solution

#: What rounding may do to H, against the size of its terms; and the gap under which levels are degenerate.
_NOISE, _DEGENERATE = 1e-13, 1e-11
#: The most that those two may be, against the spread of the levels that were asked for.
MOST_NOISE, _MOST_DEGENERATE = 1e-4, 1e-3
#: A level is pushed away if it lies this many times higher than both the second level and the smallest term.
_FAR = 1e4
#: The tolerances on energies, against the span of the levels; and on what comes from eigenvectors.
_ENERGIES, _FROM_VECTORS = 1e-9, 1e-7
#: A report mentions energies that are held to more than this share of their spread.
_NOTABLE = 1e-6


def _spread(model: ParticleModel, observed: Solved) -> float:
    """That of the levels that were asked for, without those that a large term has pushed away.

    A single level has its size, with or without the constant.
    """
    lowest, *others = sorted(observed.asked_energies.tolist())
    size = model.sizes(model.hamiltonian)
    if others:
        far = _FAR * max(others[0] - lowest, size.least)
        spread: float = others[bisect_right(others, lowest + far) - 1] - lowest
    else:
        spread = min(abs(lowest), abs(lowest + observed.constant))
    # Levels that come out equal are so, unless a term that could part them is lost beside the largest.
    if spread <= _DEGENERATE * size.total and _NOISE * size.total <= MOST_NOISE * size.least:
        return size.least or model.size_of(model.as_written)
    return spread


def observe(model: ParticleModel, solve: Callable[[float], Solution]) -> Solved:
    """`solve` takes the distance within which the partners of the last level are wanted too."""
    resolution = _DEGENERATE * model.size_of(model.hamiltonian)
    # With a margin, so that a gap on the very threshold cannot part the methods.
    solution = solve(2 * resolution)
    sizes = {x: model.size_of(model.multipoles[x]) for x in model.transitions}
    observed = Solved(model, solution, resolution, sizes, model.constant.value(model.parameters))
    observed.resolution = min(resolution, _MOST_DEGENERATE * _spread(model, observed))
    return observed


def _largest_error(first: Solved, second: Solved | None) -> float:
    """Of the residuals, and the differences between the methods' energies. A missing level fails a check of its own."""
    if second is None or len(second.asked_energies) < len(first.asked_energies):
        return float(first.asked_residuals.max())
    differences = abs(first.asked_energies - second.asked_energies)
    return float(np.max([first.asked_residuals, second.asked_residuals, differences]))


def _span(observed: Solved) -> float:
    """From the lowest level to the highest of those that follow the last of each L."""
    found = observed.found.values()
    highest = max(x.following if x.following < inf else x.energies[-1] for x in found)
    return float(highest - min(x.energies[0] for x in found))


def accuracy(model: ParticleModel, first: Solved, second: Solved | None = None) -> tuple[Accuracy, list[str]]:
    """With a note, if rounding is notable beside the spread of the levels. If it is not small: `PrecisionError`."""
    spread = _spread(model, first)
    span = max(_span(first), spread)
    noise = _NOISE * model.size_of(model.hamiltonian)
    allowed = max(_ENERGIES * span, noise)
    most = MOST_NOISE * spread
    measured = _largest_error(first, second)
    # What both methods may lose alike, as they add up the terms of H, and its constant to the energies.
    last_digit = sys.float_info.epsilon * model.size_of(model.as_written)
    # An error that is too large to be rounding is left to fail its check.
    rounding = max(last_digit, measured if measured <= allowed else 0.0)
    if rounding > most:
        raise PrecisionError(
            f"the terms of H have a size of {model.size_of(model.as_written):.0e}, so rounding may move the levels "
            f"by {rounding:.0e}, which is over {MOST_NOISE:.0e} of their spread; make the largest term smaller, "
            "or leave out one that is tiny beside it"
        )
    held_to = Accuracy(span, min(allowed, most) / span, _FROM_VECTORS, min(noise, most))
    if (error := max(held_to.noise, last_digit)) <= _NOTABLE * spread:
        return held_to, []
    return held_to, [
        f"the terms of H are far larger than the levels' spread: energies are held only to {error:.0e}, "
        f"and levels within {first.resolution:.0e} count as degenerate"
    ]
