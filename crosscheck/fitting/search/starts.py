"""The points from which a search descends."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress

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
    box, sizes = objective.box, objective.sizes
    bounded = box.bounded
    by_factor = ~bounded & (abs(box.start) >= sizes)
    scaled = np.sort([box.start / SPREAD, box.start * SPREAD], axis=0)
    ends = np.where(bounded, [box.lower, box.upper], np.where(by_factor, scaled, [-sizes, sizes]))
    low, high = np.clip(ends, box.lower, box.upper)
    ratios = np.divide(high, low, out=np.ones_like(low), where=by_factor)
    return np.asarray(np.where(by_factor, low * ratios**shares, low + shares * (high - low)))


def _configurations(objective: Objective, nucleus: int) -> list[Array]:
    """The rows of each, at the spin from which energies are counted; none if no energy is fitted."""
    spin = objective.joint.problems[nucleus].targets.reference[0]
    return objective.nuclei[nucleus].pieces.configurations(spin) if objective.span(nucleus) else []


def _intruders(objective: Objective, nucleus: int, point: Array) -> tuple[Array, Array]:
    """How far above the first each further configuration begins, unmixed; and the derivatives of that."""
    own, spin = objective.nuclei[nucleus], objective.joint.problems[nucleus].targets.reference[0]
    own_point, sizes = objective.own_part(nucleus, point)
    stack, configurations = own.pieces.stack(None, spin, spin), _configurations(objective, nucleus)
    values = own.pieces.coefficients(None, own.variables.parameters(own_point))
    hamiltonian = stack.combined(values)
    heads = np.zeros((hamiltonian.shape[0], len(configurations)))
    for i, rows in enumerate(configurations):
        heads[rows, i] = own.pieces.lowest(hamiltonian[rows][:, rows], 1)[1][:, 0]
    # The mean of each piece of H in each head, less that in the first.
    means = np.einsum("hpr,rh->hp", stack.images(heads), heads)
    gaps = means[1:] - means[0]
    return gaps @ values, objective.spread_out(nucleus, gaps @ own.slopes([None], own_point, sizes)[None].T)


def _with_intruders_at(objective: Objective, point: Array, heights: Mapping[int, Array]) -> Array:
    """A point nearby at which the further configurations of each of these nuclei begin at these heights.

    One that starts far above the measured levels moves no datum, so no descent would draw it back.
    """
    wanted = np.concatenate(list(heights.values()))
    for _ in range(_NEWTON_STEPS):
        gaps, slopes = zip(*(_intruders(objective, i, point) for i in heights), strict=True)
        step = np.linalg.lstsq(np.vstack(slopes) * objective.sizes, wanted - np.concatenate(gaps))[0]
        point = objective.moved(point, step * objective.sizes)
    return point


def starting_points(objective: Objective, seed: int) -> Iterator[Array]:
    """The model's own values, and then random ones without end.

    Neighbouring nuclei are alike, so parameters of one name start equally far along their ranges in all.
    """
    yield objective.box.start
    random = np.random.default_rng(seed)
    names = [name.partition(" ")[0] for name in objective.box.names]
    distinct = list(dict.fromkeys(names))
    places = [distinct.index(name) for name in names]
    intruders = {i: count for i in objective.moving if (count := len(_configurations(objective, i)[1:]))}
    dimensions = len(distinct) + max(intruders.values(), default=0)
    while True:
        strata = random.permuted(np.tile(np.arange(_STRATA), (dimensions, 1)), axis=1).T
        for shares in (strata + random.random(strata.shape)) / _STRATA:
            point = _point(objective, shares[places])
            if intruders:
                in_spans = np.interp(shares[len(distinct) :], (0, 1), _INTRUDER_HEIGHTS)
                heights = {i: objective.span(i) * in_spans[:count] for i, count in intruders.items()}
                # Where the model has no meaning, the descent says so.
                with suppress(ValueError, ArithmeticError):
                    point = _with_intruders_at(objective, point, heights)
            yield point
