"""Looking for the lowest chi-squared from several starts, and testing that the end is a minimum."""

from __future__ import annotations

from bisect import insort
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, least_squares, minimize

from so5support.aliases import Array, Progress

from ...reports.report import Check
from .objective import Objective
from .starts import SPREAD, starting_points


class _Effort(NamedTuple):
    #: A descent ends when a step changes chi-squared by this share, or the parameters by that.
    of_chi_squared: float
    of_parameters: float
    #: The most evaluations for each free parameter.
    steps: int
    #: A basis serves if a better one moves no prediction by this share of its error.
    of_errors: float
    #: This is added to chi-squared, so that a fall far below it does not keep a descent going.
    floor: float


#: From each start, and from the best ends.
_ROUGH, _FINE = _Effort(1e-5, 1e-5, 8, 1e-1, 1.0), _Effort(1e-10, 1e-12, 15, 1e-3, 0.0)
#: A parameter that is its own size away from the file's value counts as a miss of this. So one that the data leave
#: free stays there, and the optimiser, which is slow on a singular matrix, never meets one.
_TETHER = 1e-6
#: By default a search takes this many starts for each free parameter, and at least that many.
_STARTS_EACH, _LEAST_STARTS = 3, 12
#: It takes this many more for each further chi-squared that they end at, and goes on until that many reach the best.
_STARTS_FOR_A_RIVAL, _FOUND_AGAIN = 6, 3
#: But it takes at most this many times the least number.
_MOST_PROLONGED = 5
#: Two rough ends may be equally good if their chi-squared differ by under this, and this share; two fine ones, that.
_ROUGHLY_EQUAL, _EQUAL = 1e-3, 1e-7
#: So many of the best ends get a fine descent, at most.
_MOST_POLISHED = 4
#: Two ends are in one place if no parameter differs by more than this share of its size.
_SAME_PLACE = 0.05
#: A descent is taken up again at most so often: for more steps, in another basis, or from a neighbour that lies lower.
_MOST_ROUNDS = 5
#: At a minimum, no neighbour has a chi-squared that is lower by this, and this share.
_NO_FALL, _NO_FALL_SHARE = 1e-8, 1e-5
#: A parameter may be running off once it has grown by this factor. If it shrinks by it, its steps were too coarse.
_OUT_OF_MEASURE = 100.0
#: The data do not tell two ends apart if their chi-squared differ by less than this.
_ONE_SIGMA = 1.0
#: The neighbours lie at these shares of each parameter's size, and of the step of Gauss and Newton.
_NEIGHBOURS, _NEWTON_SHARES = (1e-4, 3e-3, 1e-1), (1.0, 0.1, 0.01)


@dataclass(frozen=True)
class End:
    """Where one descent stopped."""

    point: Array
    chi_squared: float
    #: False if it ran out of steps.
    settled: bool
    #: How many fine descents led here.
    polishings: int = 0
    #: Whether a parameter has outgrown the range of the starts, or a charge has lost its sign.
    far_out: bool = False

    @property
    def rank(self) -> float:
        """Along a valley, chi-squared may fall for ever by next to nothing. So a far end must be clearly better."""
        return self.chi_squared + _ONE_SIGMA * self.far_out

    @property
    def is_final(self) -> bool:
        return self.polishings >= (1 if self.settled else _MOST_ROUNDS)


@dataclass(frozen=True)
class Search:
    #: Those of the parameters that it moved.
    names: Sequence[str]
    best: End
    convergence: Check
    #: How many starts were taken, and how many of them ended as low as the best, or nearly.
    starts: int
    as_good: int
    #: The best end in each other place, by rank.
    others: Sequence[End]
    #: For each free parameter: whether an end that is as good has the opposite value; and whether it is a charge
    #: that has lost the sign which it had at the start.
    either_sign: Array
    turned: Array
    #: Whether it was given a point that was known to be good, and has left that.
    has_moved: bool = False


def _descend(objective: Objective, start: Array, effort: _Effort) -> End:
    """By the steps of Gauss and Newton in a trust region, in the basis that the objective has.

    Those crawl where the misses are even in a parameter, as energies are at chi = 0. L-BFGS-B then takes over, which
    learns the curvature of chi-squared itself.
    """
    box, sizes = objective.box, objective.sizes_at(start)
    # The optimiser sees each parameter in units of its size and starting at 1, which gives its first step room.
    origin = start - sizes

    def point_at(scaled: Array) -> Array:
        return objective.moved(origin, scaled * sizes)

    # Right at a crossing, two levels can be mixed at will, which a descent would exploit. Their rates have no value.
    keeps_clear = not objective.at_a_crossing(start)

    def misses(scaled: Array) -> Array:
        found = objective.misses(point := point_at(scaled))
        is_barred = keeps_clear and np.isfinite(found).all() and objective.at_a_crossing(point)
        tethers = _TETHER * (point - box.start) / sizes
        return np.concatenate([found + (np.inf if is_barred else 0), [effort.floor**0.5], tethers])

    of_floor_and_tethers = _TETHER * np.eye(len(start) + 1, len(start), k=-1)

    def jacobian(scaled: Array) -> Array:
        return np.vstack([objective.jacobian(point_at(scaled)) * sizes, of_floor_and_tethers])

    def cost_and_gradient(scaled: Array) -> tuple[float, Array]:
        found = misses(scaled)
        if not np.isfinite(found).all():
            return np.inf, np.zeros(len(scaled))
        return found @ found / 2, found @ jacobian(scaled)

    lower, upper = (box.lower - origin) / sizes, (box.upper - origin) / sizes
    bounds, steps = Bounds(np.minimum(lower, 1), np.maximum(upper, 1)), effort.steps * (len(start) + 1)
    # Where the model has no meaning the misses are infinite, and the optimisers cope.
    with np.errstate(all="ignore"):
        found = least_squares(
            misses,
            np.ones(len(start)),
            jacobian,
            bounds=bounds,
            ftol=effort.of_chi_squared,
            xtol=effort.of_parameters,
            gtol=_FINE.of_parameters,
            max_nfev=steps,
        )
        if not (settled := found.status > 0):
            limits = {"ftol": effort.of_chi_squared / 100, "gtol": _FINE.of_parameters, "maxfun": steps}
            found = minimize(
                cost_and_gradient, found.x, jac=True, method="L-BFGS-B", bounds=bounds, options=limits
            )
            settled = found.nfev <= steps
    return End(point_at(found.x), objective.chi_squared(point_at(found.x)), settled)


def _settle(objective: Objective, start: Array, effort: _Effort) -> End:
    """A descent, which goes on while its end needs another basis, as that of a Bohr model may, or far finer steps.

    Raises:
        ValueError: if it starts or ends where the model has no meaning.
    """
    if effort is _FINE:
        objective.suit_to(start, rough=False)
    if not np.isfinite(objective.chi_squared(start)):
        raise ValueError("chi-squared overflows")
    for _ in range(_MOST_ROUNDS):
        end = _descend(objective, start, effort)
        is_coarse = (objective.sizes_at(start) > _OUT_OF_MEASURE * objective.sizes_at(end.point)).any()
        start, before = end.point, objective.misses(end.point)
        objective.suit_to(start, rough=effort is _ROUGH)
        if not is_coarse and abs(objective.misses(start) - before).max() < effort.of_errors:
            break
    else:
        end = End(start, objective.chi_squared(start), settled=False)
    outgrown = ~objective.box.bounded & (abs(end.point) > SPREAD * objective.sizes)
    return replace(end, far_out=bool(outgrown.any() or objective.turned_charges(end.point).any()))


def _polished(objective: Objective, end: End) -> End:
    return replace(_settle(objective, end.point, _FINE), polishings=end.polishings + 1)


def _finished(objective: Objective, end: End) -> End:
    while not end.is_final:
        end = _polished(objective, end)
    return end


def _lowest_neighbour(objective: Objective, point: Array) -> tuple[float, str, Array]:
    """Its chi-squared, its direction in words, and its place."""
    sizes = objective.sizes_at(point)
    newton = np.linalg.lstsq(objective.jacobian(point) * sizes, -objective.misses(point))[0]
    newton *= sizes / max(abs(newton).max(), 1)
    steps = [("several parameters", share * newton) for share in _NEWTON_SHARES]
    for name, step in zip(objective.box.names, np.diag(sizes), strict=True):
        steps += [(name, sign * share * step) for share in _NEIGHBOURS for sign in (1, -1)]
    neighbours = ((name, objective.moved(point, step)) for name, step in steps)
    return min(((objective.chi_squared(x), name, x) for name, x in neighbours), key=lambda found: found[0])


def _running_off(objective: Objective, point: Array) -> str:
    """A parameter that has grown out of all measure, and whose doubling the others could make up for; or nothing."""
    for i in np.flatnonzero(abs(point) > _OUT_OF_MEASURE * objective.sizes):
        jacobian = objective.jacobian(point) * objective.sizes_at(point)
        doubling, others = jacobian[:, i], np.delete(jacobian, i, axis=1)
        cost = np.sum((doubling - others @ np.linalg.lstsq(others, doubling)[0]) ** 2)
        has_room = objective.box.lower[i] < 2 * point[i] < objective.box.upper[i]
        if has_room and cost < _ONE_SIGMA:
            return objective.box.names[i]
    return ""


def _confirmed(objective: Objective, end: End) -> tuple[End, Check]:
    """The optimiser's word is not enough: chi-squared itself must be no lower at the neighbours of the end."""
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        here = objective.chi_squared(end.point)
        lowest, along, neighbour = _lowest_neighbour(objective, end.point)
        tolerance = _NO_FALL + _NO_FALL_SHARE * here
        if here - lowest <= tolerance or not rounds_left:
            break
        end = _finished(objective, End(neighbour, lowest, settled=False))
    fall, cause = max(here - lowest, 0.0), ""
    if fall > tolerance:
        cause = f"the fit did not converge: chi-squared still falls along {along}"
    elif name := _running_off(objective, end.point):
        fall, cause = np.inf, f"the fit did not converge: {name} runs off to infinity, so give it bounds"
    elif not end.settled:
        fall, cause = np.inf, "the fit did not converge: it ran out of steps while chi-squared still fell"
    return end, Check("convergence", fall, tolerance, cause, counted=False)


def _as_good(ends: Sequence[End], margin: float) -> list[End]:
    least = min(end.rank for end in ends)
    return [end for end in ends if end.rank <= least * (1 + margin) + margin]


def _in_one_place(objective: Objective, first: End, second: End) -> bool:
    return bool((abs(first.point - second.point) <= _SAME_PLACE * objective.sizes_at(first.point)).all())


def _apart(objective: Objective, ends: Iterable[End]) -> list[End]:
    """The first in each place."""
    kept: list[End] = []
    for end in ends:
        if not any(_in_one_place(objective, x, end) for x in kept):
            kept.append(end)
    return kept


def _rivals(ends: Sequence[End]) -> int:
    """How many values of chi-squared they have settled at, besides the lowest."""
    values = np.sort([end.chi_squared for end in ends if end.settled and not end.far_out])
    return int(np.sum(np.diff(values) > _ROUGHLY_EQUAL * (values[1:] + 1)))


class _Exploration:
    """The ends of all starts so far, with the best first. One that ends where the model has no meaning is lost."""

    def __init__(self, objective: Objective) -> None:
        self._objective, self._first_bases = objective, objective.bases
        self.ends: list[End] = []
        self.starts, self.first_loss = 0, ""

    def _keep(self, descent: Callable[[], End]) -> None:
        self._objective.use(self._first_bases)
        try:
            insort(self.ends, descent(), key=lambda end: end.rank)
        except ValueError as error:
            self.first_loss = self.first_loss or str(error)

    def descend_from(self, start: Array) -> None:
        self.starts += 1
        self._keep(partial(_settle, self._objective, start, _ROUGH))

    def polish_the_best(self) -> None:
        while self.ends and not self.ends[0].is_final:
            self._keep(partial(_polished, self._objective, self.ends.pop(0)))

    @property
    def at_the_best(self) -> int:
        good = _as_good(self.ends, _ROUGHLY_EQUAL) if self.ends else []
        # In the rough basis of a Bohr model, the same end has another chi-squared.
        return len(good) + sum(_in_one_place(self._objective, good[0], x) for x in self.ends[len(good) :])


def _explored(
    objective: Objective, starts: int | None, seed: int, progress: Progress, known: Array | None
) -> _Exploration:
    """Unless their number is given, the starts go on until the best end has been found again."""
    found, least = _Exploration(objective), starts or max(_STARTS_EACH * len(objective.sizes), _LEAST_STARTS)
    most, shown = starts or _MOST_PROLONGED * least, 0.0
    if known is not None:
        found.descend_from(known)
        least, most = least + 1, most + 1
    for start in starting_points(objective, seed):
        found.descend_from(start)
        wanted = min(least + _STARTS_FOR_A_RIVAL * _rivals(found.ends), most)
        progress(shown := max(shown, found.starts / (max(wanted, found.starts) + 2)))
        if found.starts >= wanted:
            found.polish_the_best()
            if found.at_the_best >= _FOUND_AGAIN or found.starts == most:
                break
    if not found.ends:
        raise ValueError(
            f"every start led to where the model has no meaning, so give bounds ({found.first_loss})"
        )
    return found


def search(
    objective: Objective, starts: int | None, seed: int, progress: Progress, known: Array | None = None
) -> Search:
    """Of ends that are equally good, as those with chi and -chi can be, the nearest to the model's file is taken.

    But first come those in which the charges keep their signs, or are positive if the file gives them none: turning
    chi and e over together changes no datum. A point that is `known` to be good is one more start.
    """

    def distance(end: End) -> tuple[int, float]:
        turned = int(objective.turned_charges(end.point, unsigned=1).sum())
        return turned, float(np.linalg.norm((end.point - objective.box.start) / objective.sizes))

    found = _explored(objective, starts, seed, progress, known)
    good = _as_good(found.ends, _ROUGHLY_EQUAL)
    finished = [good[0]]
    for end in _apart(objective, [min(good, key=distance), *good])[:_MOST_POLISHED]:
        with suppress(ValueError):
            finished.append(_finished(objective, end))
    best = min(_as_good(finished, _EQUAL), key=distance)
    objective.suit_to(best.point, rough=False)
    best, convergence = _confirmed(objective, best)
    as_good = found.at_the_best if len(_as_good([best, good[0]], _ROUGHLY_EQUAL)) > 1 else 1
    others = _apart(objective, [best, *(x for x in found.ends if x.settled or x.far_out)])[1:]
    either_sign = np.zeros(len(best.point), dtype=bool)
    for end in _as_good([best, *others], _ROUGHLY_EQUAL):
        if distance(end)[0] <= distance(best)[0]:
            either_sign |= abs(end.point + best.point) < _SAME_PLACE * abs(best.point)
    turned = objective.turned_charges(best.point)
    has_moved = known is not None and not _in_one_place(objective, best, End(known, 0.0, settled=True))
    names = objective.box.names
    return Search(names, best, convergence, found.starts, as_good, others, either_sign, turned, has_moved)


def continued(objective: Objective, earlier: Search, point: Array) -> Search:
    """From a better point than its own starts have led to."""
    end = _finished(objective, End(point, np.inf, settled=False))
    best, convergence = _confirmed(objective, end)
    turned = objective.turned_charges(best.point)
    return replace(earlier, best=best, convergence=convergence, as_good=0, others=(), turned=turned)
