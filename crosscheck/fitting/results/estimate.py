"""The numbers that a fit has found. Every prediction is read from the model that was checked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import nan, sqrt
from pathlib import Path

import numpy as np

from so5support.aliases import Array, PathLike

from ...models.observables import ENERGY
from ...models.results.result import ModelResult
from ...models.results.solved import Place
from ..data import Nuclide
from ..problem.statement import Problem
from ..problem.targets import Target
from ..search.uncertainty import Uncertainty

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
    #: Not a number if it depends on the choice among degenerate levels.
    predicted: float
    #: "keV" for an energy; empty for a rate or a moment in the model's own unit.
    unit: str
    #: The theory's own error, as chi-squared has it. It is None if the datum was skipped, and so is `pull`.
    theory_error: float | None
    #: The prediction less the measured value, over the whole error.
    pull: float | None
    _target: Target = field(repr=False, compare=False)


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
    data: tuple[FitDatum, ...]
    #: The level from which energies are counted.
    reference: Place
    degrees_of_freedom: int
    theory_factors: Mapping[str, float]
    #: The model's title, and the unit of its energies.
    title: str
    unit: str
    #: What the reader of the data had to assume, and what the user matched or left out.
    data_notes: tuple[str, ...]
    data_paths: tuple[Path, ...]
    #: "UNCONFIRMED" or "FAIL", which every table and picture then shows; empty for a PASS.
    caveat: str = ""

    def require_apart_from_data(self, path: PathLike) -> None:
        if Path(path).resolve() in self.data_paths:
            raise ValueError(f"{path} holds the measured data; save the fit under another name")

    @classmethod
    def of(
        cls,
        problem: Problem,
        values: Mapping[str, float],
        sizes: Array,
        spread: Uncertainty,
        either_sign: Array,
        result: ModelResult,
    ) -> Estimate:
        variables, errors = problem.variables, dict(zip(values, spread.errors.tolist(), strict=True))
        marks = dict.fromkeys(variables.ties, "tied")
        columns = variables.names, sizes, either_sign, variables.lower, variables.upper
        for name, size, is_mirrored, *bounds in zip(*columns, strict=True):
            if np.isinf(errors[name]):
                marks[name] = "not fixed"
            elif any(abs(values[name] - bound) < _AT_BOUND * size for bound in bounds):
                marks[name] = "at a bound, either sign" if is_mirrored else "at a bound"
            elif errors[name] > size:
                marks[name] = "barely fixed"
            elif is_mirrored:
                marks[name] = "either sign"
        count = len(variables.names)
        return cls(
            problem.nuclide,
            values,
            errors,
            spread.correlations[:count, :count],
            marks,
            _data(problem, result),
            problem.targets.reference,
            spread.degrees_of_freedom,
            spread.theory_factors,
            variables.model.title,
            variables.model.unit,
            problem.measured.notes,
            problem.measured._paths,
        )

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


def _data(problem: Problem, result: ModelResult) -> tuple[FitDatum, ...]:
    observed, data = result._observed, []
    errors = zip(problem.weights.theory.tolist(), problem.weights.total.tolist(), strict=True)
    for target in problem.targets.all:
        datum, quantity = target.datum, target.quantity
        predicted = (
            nan if quantity.depends_on_basis(observed) else target.scale * quantity.read_from(observed)
        )
        theory, total = next(errors) if target.fitted else (None, None)
        pull = (predicted - datum.value) / total if total else None
        data.append(
            FitDatum(datum.name, datum.value, datum.error, predicted, datum.unit, theory, pull, target)
        )
    return tuple(data)
