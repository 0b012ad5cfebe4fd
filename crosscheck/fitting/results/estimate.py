"""The numbers that a fit has found for one nucleus. Every prediction is read from the model that was checked."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf, isnan, nan, sqrt
from pathlib import Path

import numpy as np

from so5support.aliases import Array, PathLike

from ...models.observables import ENERGY, Quantity
from ...models.results.result import ModelResult
from ...models.results.solved import Place, Solved
from ..data import Datum, Nuclide
from ..problem import wanted
from ..problem.joint import Part
from ..problem.statement import Problem
from ..problem.targets import Target
from ..problem.ties import boson_numbers
from ..search.minimum import Minimum
from .symbols import units_of

#: A parameter is at a bound if it is within this share of its size.
_AT_BOUND = 1e-6


@dataclass(frozen=True)
class FitDatum:
    """One measured number beside its prediction, in the unit of the data."""

    #: Such as "E(2+_1)", "B(E2; 2+_1 -> 0+_1)" or "Q(2+_1)".
    name: str
    measured: float
    #: That of the measurement, if one is stated.
    error: float | None
    #: Not a number if it depends on the choice among degenerate levels, or on a nucleus that was not fitted.
    predicted: float
    #: "keV" for an energy; empty for a rate or a moment in the model's own unit.
    unit: str
    #: The theory's own error, as chi-squared has it. It is None if the datum was skipped, and so is `pull`.
    theory_error: float | None
    #: The prediction less the measured value, over the whole error.
    pull: float | None
    #: What the errors of the parameters do to the prediction.
    predicted_error: float
    _target: Target = field(repr=False, compare=False)


@dataclass(frozen=True)
class FitPrediction:
    """One number of the fitted model, whether it was measured or not."""

    #: Such as "B(E2; 2+_2 -> 0+_1)".
    name: str
    value: float
    #: One standard deviation, from those of the parameters. It is infinite if the data do not fix the value.
    error: float
    unit: str
    _quantity: Quantity = field(repr=False, compare=False)


@dataclass(frozen=True)
class Quality:
    chi_squared: float
    degrees_of_freedom: int


@dataclass(frozen=True)
class Estimate:
    nuclide: Nuclide
    #: The free parameters, and then the tied ones.
    values: Mapping[str, float]
    errors: Mapping[str, float]
    #: Among the free parameters.
    correlations: Array
    #: What the table says of a parameter, if anything.
    marks: Mapping[str, str]
    #: The ends of each one's range, and the units of those that have one.
    bounds: Mapping[str, tuple[float, float]]
    units: Mapping[str, str]
    data: tuple[FitDatum, ...]
    predictions: Mapping[wanted.Identity, FitPrediction]
    #: Those that the printed tables show.
    listed: Sequence[wanted.Identity]
    #: The level from which energies are counted.
    reference: Place
    #: Its measured energy, if the data have that.
    origin: Datum | None
    degrees_of_freedom: int
    #: That of all the nuclei that were fitted together with it; None if it was fitted alone.
    together: Quality | None
    #: The model's title, its numbers of bosons, and the unit of its energies.
    title: str
    bosons: Mapping[str, int]
    unit: str
    #: What the reader of the data had to assume, and what the user matched or left out.
    data_notes: tuple[str, ...]
    data_paths: tuple[Path, ...]
    #: "UNCONFIRMED" or "FAIL", which every table and picture then shows; empty for a PASS.
    caveat: str = ""

    def require_apart_from_data(self, path: PathLike) -> None:
        if Path(path).resolve() in self.data_paths:
            raise ValueError(f"{path} holds the measured data; save the fit under another name")

    @property
    def free(self) -> list[str]:
        return list(self.values)[: len(self.correlations)]

    def correlated(self) -> tuple[list[str], Array]:
        """The free parameters that have correlations, and those."""
        kept = np.flatnonzero(np.isfinite(self.correlations.diagonal()))
        return [self.free[i] for i in kept], self.correlations[np.ix_(kept, kept)]

    def marked(self, mark: str) -> list[str]:
        return [name for name, own in self.marks.items() if mark in own]

    @property
    def chi_squared(self) -> float:
        return sum(x.pull**2 for x in self.data if x.pull is not None)

    @property
    def rms(self) -> float:
        energies = (x for x in self.data if x._target.datum.observable is ENERGY)
        misses = [x.predicted - x.measured for x in energies if x.pull is not None]
        return sqrt(np.mean(np.square(misses))) if misses else nan

    def unmeasured(self) -> list[FitPrediction]:
        measured = {wanted.identity(x._target.quantity) for x in self.data}
        return [x for key, x in self.predictions.items() if key not in measured]

    def listed_unmeasured(self) -> list[FitPrediction]:
        return [x for x in self.unmeasured() if wanted.identity(x._quantity) in self.listed]


def value_of(parts: Sequence[Part], solved: Mapping[int, Solved] | Sequence[Solved]) -> float:
    """In the model's units; not a number if it has no one value."""
    if not parts or any(x.quantity.depends_on_basis(solved[x.nucleus]) for x in parts):
        return nan
    return sum(x.sign * x.quantity.read_from(solved[x.nucleus]) for x in parts)


def _marks(minimum: Minimum, nucleus: int, errors: Mapping[str, float]) -> dict[str, str]:
    joint, values = minimum.joint, minimum.values(nucleus)
    variables, columns = joint.problems[nucleus].variables, joint.columns[nucleus]
    marks = dict.fromkeys(variables.ties, "tied")
    for name, column, is_mirrored in zip(variables.names, columns, minimum.either_sign(nucleus), strict=True):
        size, bounds = minimum.sizes[column], (joint.box.lower[column], joint.box.upper[column])
        own = ["shared"] if name in joint.shared else []
        if np.isinf(errors[name]):
            own.append("not fixed")
        elif any(abs(values[name] - bound) < _AT_BOUND * size for bound in bounds):
            own.append("at a bound, either sign" if is_mirrored else "at a bound")
        elif errors[name] > size:
            own.append("barely fixed")
        elif is_mirrored:
            own.append("either sign")
        if own:
            marks[name] = ", ".join(own)
    return marks


def _bounds(minimum: Minimum, nucleus: int) -> dict[str, tuple[float, float]]:
    """A tied parameter has the range that its model gives it, unless it has left that."""
    variables, values = minimum.joint.problems[nucleus].variables, minimum.values(nucleus)
    box = minimum.joint.box.part(minimum.joint.columns[nucleus])
    bounds = {
        name: (float(x), float(y)) for name, x, y in zip(variables.names, box.lower, box.upper, strict=True)
    }
    ranges = {**variables.model.physical_ranges, **variables.model.bounds}
    for name in variables.ties:
        low, high = ranges.get(name, (-inf, inf))
        bounds[name] = (low, high) if low <= values[name] <= high else (-inf, inf)
    return bounds


def _predicted(
    minimum: Minimum, nucleus: int, quantities: Sequence[Quantity], results: Sequence[ModelResult]
) -> dict[Quantity, tuple[float, float]]:
    """Each that has a value -> that and its error, in the model's units."""
    solved = [result._observed for result in results]
    values = {x: value_of(minimum.joint.parts(nucleus, x), solved) for x in quantities}
    known = [x for x, value in values.items() if not isnan(value)]
    errors = minimum.errors_of(nucleus, known).tolist() if known else []
    return {x: (values[x], error) for x, error in zip(known, errors, strict=True)}


def _data(problem: Problem, predicted: Mapping[Quantity, tuple[float, float]]) -> tuple[FitDatum, ...]:
    data = []
    errors = zip(problem.weights.theory.tolist(), problem.weights.total.tolist(), strict=True)
    for target in problem.targets.all:
        datum = target.datum
        value, error = (target.scale * x for x in predicted.get(target.quantity, (nan, nan)))
        theory, total = next(errors) if target.fitted else (None, None)
        pull = (value - datum.value) / total if total else None
        data.append(
            FitDatum(datum.name, datum.value, datum.error, value, datum.unit, theory, pull, error, target)
        )
    return tuple(data)


def _predictions(
    problem: Problem, predicted: Mapping[Quantity, tuple[float, float]]
) -> dict[wanted.Identity, FitPrediction]:
    """Each has the unit that the data give its observable, or else the one of papers."""
    units = {x.datum.observable: x.datum.unit for x in reversed(problem.targets.all)}
    predictions: dict[wanted.Identity, FitPrediction] = {}
    for quantity, (value, error) in predicted.items():
        if quantity.levels:
            unit = units.get(quantity.observable, quantity.paper_unit)
            scale = quantity.scale(unit)
            prediction = FitPrediction(quantity.name, scale * value, scale * error, unit, quantity)
            predictions.setdefault(wanted.identity(quantity), prediction)
    return predictions


def estimate_of(minimum: Minimum, nucleus: int, results: Sequence[ModelResult]) -> Estimate:
    """`results` has the fitted model of each nucleus."""
    problem, spread = minimum.joint.problems[nucleus], minimum.spread
    variables, reference = problem.variables, problem.targets.reference
    values, slopes = minimum.values(nucleus), minimum.slopes_of_values(nucleus)
    errors = dict(zip(values, spread.errors(slopes).tolist(), strict=True))
    listed = [*(target.quantity for target in problem.targets.all), *problem.listed]
    further = wanted.rates_and_moments(results[nucleus], problem.targets)
    predicted = _predicted(minimum, nucleus, [*listed, *further], results)
    return Estimate(
        nuclide=problem.nuclide,
        values=values,
        errors=errors,
        correlations=spread.correlations(slopes[:, : len(variables.names)]),
        marks=_marks(minimum, nucleus, errors),
        bounds=_bounds(minimum, nucleus),
        units=units_of(variables),
        data=_data(problem, predicted),
        predictions=_predictions(problem, predicted),
        listed=list(dict.fromkeys(wanted.identity(x) for x in listed if x.levels)),
        reference=reference,
        origin=problem.targets.origin,
        degrees_of_freedom=minimum.degrees_of_freedom(nucleus),
        together=Quality(minimum.chi_squared, spread.degrees_of_freedom) if len(results) > 1 else None,
        title=variables.model.title,
        bosons=boson_numbers(variables.model),
        unit=variables.model.unit,
        data_notes=problem.measured.notes,
        data_paths=problem.measured._paths,
    )


def quality_of(estimates: Sequence[Estimate]) -> Quality:
    """That of a whole chain."""
    return estimates[0].together or Quality(
        sum(x.chi_squared for x in estimates), sum(x.degrees_of_freedom for x in estimates)
    )
