"""The points from which a search descends."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from so5support.aliases import Array

from .objective import Objective

#: A parameter without two bounds starts at up to this many times more, or less, than in the model's file.
SPREAD = 5.0
#: The starts come in Latin hypercubes of this many points.
_STRATA = 11
#: A further configuration starts this far above the first, in units of the highest fitted energy.
_INTRUDER_HEIGHTS = (-0.25, 0.75)
_NEWTON_STEPS = 3


def _point(objective: Objective, shares: Array) -> Array:
    """That far along each range: between the bounds, about 0, or in the logarithm about the file's value."""
    variables, sizes = objective.variables, objective.sizes
    bounded = variables.bounded
    by_factor = ~bounded & (abs(variables.start) >= sizes)
    scaled = np.sort([variables.start / SPREAD, variables.start * SPREAD], axis=0)
    ends = np.where(bounded, [variables.lower, variables.upper], np.where(by_factor, scaled, [-sizes, sizes]))
    low, high = np.clip(ends, variables.lower, variables.upper)
    ratios = np.divide(high, low, out=np.ones_like(low), where=by_factor)
    return np.asarray(np.where(by_factor, low * ratios**shares, low + shares * (high - low)))


def _with_intruders_at(objective: Objective, point: Array, heights: Array) -> Array:
    """A point nearby at which each further configuration, unmixed, begins that far above the first.

    One that starts far above the measured levels moves no datum, so no descent would draw it back.
    """
    pieces, spin = objective.pieces, objective.reference[0]
    stack, coefficients = pieces.stack(None, spin, spin), partial(pieces.coefficients, None)
    configurations = pieces.configurations(spin)
    for _ in range(_NEWTON_STEPS):
        values = coefficients(objective.variables.parameters(point))
        hamiltonian = stack.combined(values)
        heads = np.zeros((hamiltonian.shape[0], len(configurations)))
        for i, rows in enumerate(configurations):
            heads[rows, i] = pieces.lowest(hamiltonian[rows][:, rows], 1)[1][:, 0]
        # The mean of each piece of H in each head, less that in the first.
        means = np.einsum("hpr,rh->hp", stack.images(heads), heads)
        gaps = means[1:] - means[0]
        slopes = gaps @ objective.slopes(coefficients, point).T * objective.sizes
        point = objective.moved(point, np.linalg.lstsq(slopes, heights - gaps @ values)[0] * objective.sizes)
    return point


def starting_points(objective: Objective, seed: int) -> Iterator[Array]:
    """The model's own values, and then random ones without end."""
    yield objective.variables.start
    random, free = np.random.default_rng(seed), len(objective.sizes)
    intruders = len(objective.pieces.configurations(objective.reference[0])[1:]) if objective.span else 0
    while True:
        strata = random.permuted(np.tile(np.arange(_STRATA), (free + intruders, 1)), axis=1).T
        for shares in (strata + random.random(strata.shape)) / _STRATA:
            point = _point(objective, shares[:free])
            if intruders:
                heights = objective.span * np.interp(shares[free:], (0, 1), _INTRUDER_HEIGHTS)
                # Where the model has no meaning, the descent says so.
                with suppress(ValueError, ArithmeticError):
                    point = _with_intruders_at(objective, point, heights)
            yield point
