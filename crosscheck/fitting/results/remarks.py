"""What the report of a fit says beside its checks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from math import isnan

import numpy as np
from scipy.special import chdtrc

from ...models.language.space import Spin
from ...models.results.solved import Solved
from ..data import LevelName
from ..problem.statement import Problem
from ..search.descent import Search
from ..search.minimum import Minimum
from .estimate import Estimate, Quality
from .tables import chi_squared_in_words

#: Another end is named if its chi-squared is under this many times the best, plus that; so many at most.
_RIVAL_FACTOR, _RIVAL_MARGIN, _MOST_RIVALS = 1.5, 1.0, 3
#: An end that was passed over for lying far out is pointed out if its chi-squared is lower by this.
_NOTABLY_LOWER = 0.01
#: Stated errors do not explain a chi-squared that chance would exceed less often than this.
_UNLIKELY = 1e-3
#: A datum with a pull above this is named.
_FAR_OFF = 4.0
#: Two levels of one L cross if their distance is under this share of the span of all levels.
_CROSSING = 1e-5

_MARKS = {
    "not fixed": "the data do not fix {}: other values fit as well, to first order",
    "barely fixed": "the data barely fix {}: the error is larger than the value",
    "either sign": "the data do not fix the sign of {}",
    "at a bound": "a bound holds {}, and the errors take no account of that",
}


def _on_the_search(found: Search, estimate: Estimate, of_what: str = "") -> Iterator[str]:
    starts, least = found.starts, found.best.chi_squared
    advice = "; more starts may find a lower one" * (found.as_good == 1)
    yield f"{found.as_good} of {starts} start{'s' * (starts > 1)}{of_what} reached this chi-squared{advice}"
    if turned := list(compress(found.names, found.turned)):
        yield f"the sign of {', '.join(turned)} is not that in the model's file; bounds would keep it"
    passed_over = [end for end in found.others if end.far_out and end.chi_squared < least - _NOTABLY_LOWER]
    if passed_over:
        yield "chi-squared is lower far from the model's file, but by under 1, which the data cannot tell from this"
    if estimate.marked("not fixed"):
        return
    near = [end for end in found.others if not end.far_out]
    ascending = sorted(passed_over + near, key=lambda end: end.chi_squared)
    rivals = [end for end in ascending if end.chi_squared < _RIVAL_FACTOR * least + _RIVAL_MARGIN]
    # Of mirror images, such as chi and -chi, one is enough.
    distinct = {f"{end.chi_squared:.4g}": end for end in reversed(rivals)}
    for shown, end in list(reversed(distinct.items()))[:_MOST_RIVALS]:
        values = ", ".join(f"{name} = {x:.4g}" for name, x in zip(found.names, end.point, strict=True))
        yield f"another start ended at chi-squared {shown}, with {values}"


def _on_the_searches(minimum: Minimum, nucleus: int, estimate: Estimate) -> Iterator[str]:
    joint, whole = minimum.joint, minimum.searches.whole
    if estimate.together:
        others = ", ".join(x.nuclide.name for i, x in enumerate(joint.problems) if i != nucleus)
        sharing = f", sharing {', '.join(joint.shared)}" if joint.shared else ""
        yield f"fitted together with {others}{sharing}: {chi_squared_in_words(estimate.together)}"
    if own := minimum.searches.of_nuclei.get(nucleus):
        own = replace(own, names=[name for name in estimate.free if name not in joint.shared])
        yield from _on_the_search(own, estimate, " of this nucleus, with the others held,")
        if turned := [name for name in compress(whole.names, whole.turned) if name in joint.shared]:
            yield f"the sign of {', '.join(turned)} is not that in the model's file; bounds would keep it"
    elif not minimum.searches.of_nuclei:
        yield from _on_the_search(whole, estimate)


def _on_the_ranges(problem: Problem, pressing: Sequence[Spin], estimate: Estimate) -> Iterator[str]:
    variables = problem.variables
    if names := ", ".join(variables.unphysical):
        yield f"the model's file starts {names} outside the physical range, so the fit does not keep to that"
    ranges = {**variables.model.physical_ranges, **variables.model.bounds}
    for name in (name for name in variables.ties if name in ranges):
        low, high = ranges[name]
        if not low <= estimate.values[name] <= high:
            yield f"its tie takes {name} outside its range, from {low:.4g} to {high:.4g}"
    if levels := ", ".join(str(LevelName(spin, 1)) for spin in pressing):
        yield f"the search holds {levels} just above the ground state, and the errors take no account of that"


def _on_the_errors(problem: Problem, minimum: Minimum, estimate: Estimate) -> Iterator[str]:
    degrees, size = minimum.spread.degrees_of_freedom, "the theory's error as it stands above"
    if degrees and not problem.weights.stated:
        factors = ", ".join(f"{family} {x:.2f}" for family, x in minimum.spread.theory_factors.items())
        size = f"the theory's error scaled to the misses: {factors}"
    yield f"the errors of parameters and predictions are of first order, by vcs alone, with {size}"
    if not degrees:
        yield "there are no more data than parameters, so the fit does not test the model"
    elif problem.weights.stated and chdtrc(degrees, minimum.chi_squared) < _UNLIKELY:
        yield "chi-squared is too large for the stated errors, so those of the parameters are too small"
    yield from (text.format(", ".join(names)) for x, text in _MARKS.items() if (names := estimate.marked(x)))


def _on_the_data(estimate: Estimate) -> Iterator[str]:
    furthest = max(estimate.data, key=lambda x: abs(x.pull or 0))
    if abs(furthest.pull or 0) > _FAR_OFF:
        yield (
            f"{furthest.name} is furthest off, with a pull of {furthest.pull:.1f}; "
            "a datum that the model cannot describe pulls all the others off, unless it is skipped"
        )


def _on_the_levels(estimate: Estimate, observed: Solved) -> Iterator[str]:
    found, (spin, i) = observed.found, estimate.reference
    floor = found[spin].energies[i] - observed.resolution
    if lower := [str(LevelName(x, 1)) for x in found if found[x].energies[0] < floor]:
        yield f"the model puts {', '.join(lower)} below {LevelName(spin, i + 1)}"
    span = np.ptp(np.concatenate([own.energies for own in found.values()]))
    quantities = (x._target.quantity for x in estimate.data if x.pull is not None)
    for spin, i in sorted({level for x in quantities for level in x.vector_levels}):
        gap = np.diff([*found[spin].energies, found[spin].following])[i]
        if observed.resolution < gap < _CROSSING * span:
            yield (
                f"{LevelName(spin, i + 1)} and {LevelName(spin, i + 2)} all but cross, so their rates hang on the "
                "last digits of the parameters, and the errors mean little: ask for both in levels, or skip those rates"
            )


def remarks(minimum: Minimum, nucleus: int, estimate: Estimate, observed: Solved) -> Iterator[str]:
    problem = minimum.joint.problems[nucleus]
    yield from _on_the_searches(minimum, nucleus, estimate)
    yield from _on_the_ranges(problem, minimum.pressing(nucleus), estimate)
    yield from _on_the_errors(problem, minimum, estimate)
    yield from _on_the_data(estimate)
    yield from _on_the_levels(estimate, observed)
    rms = "" if isnan(estimate.rms) else f"; rms of the energies {estimate.rms:.3g} keV"
    yield chi_squared_in_words(Quality(estimate.chi_squared, estimate.degrees_of_freedom)) + rms
