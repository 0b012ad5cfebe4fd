"""`fit`: search by the fast method, and check the end by both."""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from so5support.aliases import Array, PathLike, Progress
from so5support.errors import LimitError
from so5support.runtime.machine import serial_blas
from so5support.runtime.progress import ignore, long_work, part

from ..models.catalogue.named import Term
from ..models.description import read_unit
from ..models.for_fits import spins_below
from ..models.general import ParticleModel
from ..models.language.space import Spin
from ..models.reading import Source, document_of
from ..models.results.result import ModelResult
from ..models.run import model
from ..reports.paths import PLACEHOLDER, path_for
from ..reports.report import Check, check, failure, worst
from .data import Experiment, experiment
from .problem.document import fitted_document
from .problem.options import Names, Options
from .problem.statement import Problem, stated
from .problem.targets import require_skippable
from .problem.variables import Range
from .problem.weights import TheoryError
from .results.estimate import Estimate
from .results.remarks import remarks
from .results.result import Fit
from .results.tables import tables_of
from .search.descent import Search, search
from .search.objective import Objective
from .search.uncertainty import uncertainty

#: What the search took for a prediction must be each method's, to this share of the datum's error.
_SAME_PREDICTION = 1e-2
#: A level lies below the ground state if by over this share of the height at which the search would hold it.
_DEGENERATE = 1e-2
#: The share of the progress that the search gets.
_SEARCHING = 0.8


def _prediction_checks(problem: Problem, misses: Array, result: ModelResult) -> Iterator[Check]:
    """That the model which was checked is the one whose chi-squared was brought down."""
    targets = problem.targets.fitted
    if unclear := [x.datum.name for x in targets if x.quantity.depends_on_basis(result._observed)]:
        yield failure("predictions", f"{unclear[0]} has no one value, since a level is degenerate: skip it")
        return
    for method, observed in result._outcome.observed.items():
        differences = (
            (abs((x.scale * x.quantity.read_from(observed) - x.datum.value) / error - miss), x.datum.name)
            for x, error, miss in zip(targets, problem.weights.total, misses, strict=True)
        )
        name = f"{method}: the search's predictions"
        yield check(name, worst(differences), _SAME_PREDICTION, counted=False)


def _search_with_ground(
    problem: Problem, objective: Objective, progress: Progress
) -> tuple[Search, list[Spin], list[Spin] | None]:
    """A search, taken again with each spin held up that came below the ground state.

    Returns:
        Its end; the spins that it held; and those that still lie below, or None if `fock` is out of reach.
    """
    variables, options, held = problem.variables, problem.options, list[Spin]()
    while True:
        found = search(objective, options.starts, options.seed, ignore if held else progress)
        fitted = replace(variables.model, parameters=variables.parameters(found.best.point))
        if not problem.ground or not isinstance(fitted, ParticleModel):
            return found, held, []
        try:
            below = list(spins_below(fitted, problem.ground, _DEGENERATE * objective.clearance))
        except LimitError:
            return found, held, None
        if not (further := [spin for spin in below if spin not in held]):
            return found, held, below
        for spin in further:
            objective.hold_above(spin, problem.ground)
        held += further


def _ground_checks(ground: Spin | None, below: list[Spin] | None) -> Iterator[Check]:
    if ground and below:
        listed = ", ".join(spin.text(with_parity=True) for spin in below)
        yield failure(
            "the ground state",
            f"the model puts {listed} below {ground.text(with_parity=True)}, and the search could not mend that: "
            "vary other parameters, or start elsewhere",
        )
    elif ground and below is not None:
        yield Check("the ground state", 0.0, 0.0, counted=False)


def solve(problem: Problem, progress: Progress) -> Fit:
    variables, options, start = problem.variables, problem.options, time.perf_counter()
    with serial_blas():
        objective = Objective(problem)
        found, held, below = _search_with_ground(problem, objective, part(progress, 0, _SEARCHING))
        point, sizes = found.best.point, objective.sizes_at(found.best.point)
        misses, pressures = np.split(objective.misses(point), [objective.data_count])
        jacobian = objective.jacobian(point)[: len(misses)]
        slopes = objective.differences(lambda x: np.array(list(variables.values(x).values())), point)
        spread = uncertainty(jacobian * sizes, misses, problem.weights, slopes * sizes[:, None])
    seconds, values = time.perf_counter() - start, variables.values(point)

    # What is checked is the very file that the user gets.
    document = fitted_document(problem.document, variables.model, values)
    result = model(document, options.method, terms=options.terms, progress=part(progress, _SEARCHING, 1))
    estimate = Estimate.of(problem, values, sizes, spread, found.either_sign, result)
    checks = (
        found.convergence,
        *_ground_checks(problem.ground, below),
        *_prediction_checks(problem, misses, result),
    )
    pressing = [spin for spin in compress(held, pressures) if spin not in (below or ())]
    own_notes = remarks(problem, found, pressing, estimate, result._observed)
    unchecked = "fock cannot tell whether another spin lies below the ground state" if below is None else ""
    report = replace(
        result.report,
        subject=problem.subject,
        checks=(*checks, *result.report.checks),
        unconfirmed=result.report.unconfirmed or unchecked,
        times={"search": seconds, **result.report.times},
        notes=(*problem.notes, *own_notes, *result.report.notes),
        tables=tables_of(estimate),
    )
    return Fit(report, result, estimate, document)


def fit(
    source: Source,
    data: PathLike | Experiment,
    vary: Names | None = None,
    *,
    parameters: Mapping[str, float] | None = None,
    bounds: Mapping[str, Range] | None = None,
    tie: Mapping[str, str] | None = None,
    theory_error: TheoryError | None = None,
    skip: str | Iterable[str] = (),
    starts: int | None = None,
    seed: int = 0,
    method: str | None = None,
    terms: Mapping[str, Term] | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit a model to measured levels, rates and moments by least squares, and check the end by both methods.

    The model's key `levels` chooses the data: the measured levels among those, and their rates and moments.

    Args:
        source: a model, as for `model`. Its values are the first start. In its path, `{nuclide}` stands for
            the name that the data give.
        data: the path of an ENSDF file or a table; or what `experiment` returns.
        vary: the names of the free parameters. By default those of the model's table `fit`, which may also
            have `parameters` and `tie`.
        parameters: new ones of your own, for ties to use, with their values at the start.
        bounds: name -> (lowest, highest), with None for an open end. They take the place of the
            model's table `bounds`, and that of a named model's physical ranges.
        tie: name -> an expression in other parameters and the boson number N, as in {"kappa": "-k / N"}.
        theory_error: a share of the largest energy and of each operator's largest element, as 0.03 or "3%"; or
            one for each, as in {"energy": "30 keV", "E2": 0.1}. By default chi-squared has 2% for energies and
            5% for elements, and the errors of the parameters take those sizes from the misses.
        skip: data that are shown but not fitted: kinds such as "Q" and "B(M1)", or names such as "E(0+_2)".
        starts: the number of points to descend from. By default they go on until the best end is found again.
        seed: that of the random starts.
        method: "vcs" leaves out the second method, and the verdict is then UNCONFIRMED.
        terms: as for `model`.
        progress: called with the fraction of the work that is done.

    Raises:
        ValueError: for a bad model, file or option, or if the model has none of the measured levels.
        LimitError: at once, if the model is too large.
    """
    options = Options(
        vary, None, parameters, bounds, tie, theory_error, skip, starts, seed, method, terms
    ).checked()
    if isinstance(source, str | os.PathLike) and PLACEHOLDER in os.fspath(source):
        # Any unit serves to learn the name; the true one may hang on the model.
        named = data if isinstance(data, Experiment) else experiment(data, energy_unit="keV")
        source = path_for(source, named.nuclide.name)
    document = document_of(source)
    measured = data if isinstance(data, Experiment) else experiment(data, model_unit=read_unit(document))
    problem = stated(document, measured, options)
    require_skippable(options.skip, [problem.targets])
    with long_work(f"the {problem.subject}", progress) as report:
        return solve(problem, report)
