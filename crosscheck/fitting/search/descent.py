"""Looking for the lowest chi-squared from several starts, and testing that the end is a minimum."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from so5support.aliases import Array, Progress

from ...reports.report import Check
from .objective import Objective


class _Effort(NamedTuple):
    #: A descent ends when a step changes chi-squared by this share, or the parameters by that.
    of_chi_squared: float
    of_parameters: float
    #: The most evaluations for each free parameter.
    steps: int
    #: A basis serves if a better one moves no prediction by this share of its error.
    of_errors: float


#: From each start, and from the best ends.
_ROUGH, _FINE = _Effort(1e-5, 1e-5, 15, 1e-1), _Effort(1e-10, 1e-12, 100, 1e-3)
#: A parameter without two bounds starts at up to this many times more, or less, than in the model's file.
_SPREAD = 3.0
#: Two rough ends may be equally good if their chi-squared differ by under this, and this share; two fine ones, that.
_ROUGHLY_EQUAL, _EQUAL = 1e-3, 1e-7
#: So many of the best ends get a fine descent, at most.
_MOST_POLISHED = 4
#: Two ends are in one place if no parameter differs by more than this share of its size.
_SAME_PLACE = 0.05
#: A descent is taken up again at most so often: in another basis, or from a neighbour that lies lower.
_MOST_ROUNDS = 4
#: At a minimum, no neighbour has a chi-squared that is lower by this, and this share.
_NO_FALL, _NO_FALL_SHARE = 1e-8, 1e-5
#: A parameter may be running off once it is this many times its size at the start.
_OUT_OF_MEASURE = 100.0
#: The neighbours lie at these shares of each parameter's size, and of the step of Gauss and Newton.
_NEIGHBOURS, _NEWTON_SHARES = (1e-4, 3e-3, 1e-1), (1.0, 0.1, 0.01)


@dataclass(frozen=True)
class End:
    """Where one descent stopped."""

    point: Array
    chi_squared: float
    #: False if it ran out of steps.
    settled: bool


@dataclass(frozen=True)
class Search:
    best: End
    convergence: Check
    #: How many starts ended as low as the best, or nearly.
    as_good: int
    #: The best end in each other place, in ascending chi-squared.
    others: Sequence[End]
    #: For each free parameter: whether an end that is as good has the opposite value; and whether it is a charge
    #: that has lost the sign which it had at the start.
    either_sign: Array
    turned: Array


def _starts(objective: Objective, count: int, seed: int) -> Iterator[Array]:
    """The model's own values, and then a Latin hypercube."""
    variables, sizes = objective.variables, objective.sizes
    yield variables.start
    random = np.random.default_rng(seed)
    strata = random.permuted(np.tile(np.arange(count - 1), (len(sizes), 1)), axis=1).T
    bounded = np.isfinite(variables.upper - variables.lower)
    # The range that is drawn from: between the bounds, about 0, or in the logarithm about the file's value.
    by_factor = ~bounded & (variables.start != 0)
    scaled = np.sort([variables.start / _SPREAD, variables.start * _SPREAD], axis=0)
    ends = np.where(bounded, [variables.lower, variables.upper], np.where(by_factor, scaled, [-sizes, sizes]))
    low, high = np.clip(ends, variables.lower, variables.upper)
    ratios = np.divide(high, low, out=np.ones_like(low), where=by_factor)
    for shares in (strata + random.random(strata.shape)) / max(count - 1, 1):
        yield np.where(by_factor, low * ratios**shares, low + shares * (high - low))


def _descend(objective: Objective, start: Array, effort: _Effort) -> End:
    """By scipy's trust-region method, in the basis that the objective has."""
    variables, sizes = objective.variables, objective.sizes_at(start)
    # The optimiser sees each parameter in units of its size and starting at 1, which gives its first step room.
    origin = start - sizes

    def point_at(scaled: Array) -> Array:
        return objective.moved(origin, scaled * sizes)

    # Right at a crossing, two levels can be mixed at will, which a descent would exploit. Their rates have no value.
    keeps_clear = not objective.at_a_crossing(start)

    def misses(scaled: Array) -> Array:
        found = objective.misses(point := point_at(scaled))
        is_barred = keeps_clear and np.isfinite(found).all() and objective.at_a_crossing(point)
        return found + (np.inf if is_barred else 0)

    lower, upper = (variables.lower - origin) / sizes, (variables.upper - origin) / sizes
    # Where the data fix nothing, the optimiser divides by zero, and copes.
    with np.errstate(all="ignore"):
        found = least_squares(
            misses,
            np.ones(len(start)),
            lambda scaled: objective.jacobian(point_at(scaled)) * sizes,
            bounds=(np.minimum(lower, 1), np.maximum(upper, 1)),
            ftol=effort.of_chi_squared,
            xtol=effort.of_parameters,
            gtol=_FINE.of_parameters,
            max_nfev=effort.steps * (len(start) + 1),
        )
    return End(point_at(found.x), 2 * float(found.cost), found.status > 0)


def _settle(objective: Objective, start: Array, effort: _Effort) -> End:
    """A descent, which goes on while its end needs another basis, as that of a Bohr model may.

    Raises:
        ValueError: if it starts or ends where the model has no meaning.
    """
    for _ in range(_MOST_ROUNDS):
        end = _descend(objective, start, effort)
        start, before = end.point, objective.misses(end.point)
        objective.suit_to(start, rough=effort is _ROUGH)
        if abs(objective.misses(start) - before).max() < effort.of_errors:
            return end
    return End(start, objective.chi_squared(start), settled=False)


def _lowest_neighbour(objective: Objective, point: Array) -> tuple[float, str, Array]:
    """Its chi-squared, its direction in words, and its place."""
    sizes = objective.sizes_at(point)
    newton = np.linalg.lstsq(objective.jacobian(point) * sizes, -objective.misses(point))[0]
    newton *= sizes / max(abs(newton).max(), 1)
    steps = [("several parameters", share * newton) for share in _NEWTON_SHARES]
    for name, step in zip(objective.variables.names, np.diag(sizes), strict=True):
        steps += [(name, sign * share * step) for share in _NEIGHBOURS for sign in (1, -1)]
    neighbours = ((name, objective.moved(point, step)) for name, step in steps)
    return min(((objective.chi_squared(x), name, x) for name, x in neighbours), key=lambda found: found[0])


def _running_off(objective: Objective, point: Array, ceiling: float) -> str:
    """A parameter that has grown out of all measure, and could be twice as large at no cost; empty if there is none."""
    for name, size, doubling in zip(objective.variables.names, objective.sizes, np.diag(point), strict=True):
        further = objective.moved(point, doubling)
        if abs(further - point).max() > _OUT_OF_MEASURE * size and objective.chi_squared(further) <= ceiling:
            return name
    return ""


def _confirmed(objective: Objective, end: End) -> tuple[End, Check]:
    """The optimiser's word is not enough: chi-squared itself must be no lower at the neighbours of the end."""
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        here = objective.chi_squared(end.point)
        lowest, along, neighbour = _lowest_neighbour(objective, end.point)
        tolerance = _NO_FALL + _NO_FALL_SHARE * here
        if here - lowest <= tolerance or not rounds_left:
            break
        end = _settle(objective, neighbour, _FINE)
    fall, cause = max(here - lowest, 0.0), ""
    if fall > tolerance:
        cause = f"the fit did not converge: chi-squared still falls along {along}"
    elif name := _running_off(objective, end.point, here + tolerance):
        fall, cause = np.inf, f"the fit did not converge: {name} runs off to infinity, so give it bounds"
    elif not end.settled:
        fall, cause = np.inf, "the fit did not converge: it ran out of steps while chi-squared still fell"
    return end, Check("convergence", fall, tolerance, cause, counted=False)


def _as_good(ends: Sequence[End], margin: float) -> list[End]:
    least = min(end.chi_squared for end in ends)
    return [end for end in ends if end.chi_squared <= least * (1 + margin) + margin]


def _apart(objective: Objective, ends: Iterable[End]) -> list[End]:
    """The first in each place."""
    kept: list[End] = []
    for end in ends:
        if all((abs(end.point - x.point) > _SAME_PLACE * objective.sizes_at(x.point)).any() for x in kept):
            kept.append(end)
    return kept


def _ends(objective: Objective, starts: Iterable[Array], effort: _Effort) -> list[End]:
    """Those of the descents that stay where the model has a meaning."""
    ends, cause, first_basis = [], "", objective.pieces
    for start in starts:
        try:
            objective.use(first_basis)
            if effort is _FINE:
                objective.suit_to(start, rough=False)
            if not np.isfinite(objective.chi_squared(start)):
                raise ValueError("chi-squared overflows")
            ends.append(_settle(objective, start, effort))
        except ValueError as error:
            cause = cause or str(error)
    if not ends:
        raise ValueError(f"every start led to where the model has no meaning, so give bounds ({cause})")
    return ends


def search(objective: Objective, starts: int, seed: int, progress: Progress) -> Search:
    """Of ends that are equally good, as those with chi and -chi can be, the nearest to the model's file is taken.

    But first come those in which the charges keep their signs: turning chi and e over together changes no datum.
    """
    start, is_charge = objective.variables.start, objective.charges()

    def announced() -> Iterator[Array]:
        for i, point in enumerate(_starts(objective, starts, seed), 1):
            yield point
            progress(i / (starts + 2))

    def distance(end: End) -> tuple[int, float]:
        turned_charges = int(np.sum(is_charge & (end.point * start < 0)))
        return turned_charges, float(np.linalg.norm((end.point - start) / objective.sizes))

    rough = sorted(_ends(objective, announced(), _ROUGH), key=lambda end: end.chi_squared)
    good = _as_good(rough, _ROUGHLY_EQUAL)
    candidates = _apart(objective, [min(good, key=distance), *good])[:_MOST_POLISHED]
    best = min(_as_good(_ends(objective, (end.point for end in candidates), _FINE), _EQUAL), key=distance)
    objective.suit_to(best.point, rough=False)
    best, convergence = _confirmed(objective, best)
    as_good = max(len(_as_good([best, *rough], _ROUGHLY_EQUAL)) - 1, 1)
    others = _apart(objective, [best, *(x for x in rough if x.settled)])[1:]
    either_sign = np.zeros(len(start), dtype=bool)
    for end in _as_good([best, *others], _ROUGHLY_EQUAL):
        if distance(end)[0] <= distance(best)[0]:
            either_sign |= abs(end.point + best.point) < _SAME_PLACE * abs(best.point)
    return Search(best, convergence, as_good, others, either_sign, is_charge & (best.point * start < 0))
