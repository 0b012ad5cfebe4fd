"""`fit`: search by the fast method, and check the end by both."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from so5support.aliases import Progress
from so5support.runtime.machine import serial_blas
from so5support.runtime.progress import long_work, part

from ..models.catalogue.named import Term
from ..models.language.space import Spin
from ..models.reading import Source, document_of
from ..models.results.result import ModelResult
from ..models.run import model
from ..reports.report import Check, Report, check, failure, worst
from .problem.document import fitted_document
from .problem.joint import JointProblem, joined
from .problem.options import Names, Options
from .problem.statement import stated
from .problem.targets import require_skippable
from .problem.variables import Range
from .problem.weights import TheoryError
from .results.estimate import Estimate, estimate_of, value_of
from .results.remarks import remarks
from .results.result import Fit
from .results.tables import tables_of
from .search.minimum import Minimum
from .sources import Data, model_file, of_one_nucleus

#: What the search took for a prediction must be each method's, to this share of the datum's error.
_SAME_PREDICTION = 1e-2
#: The share of the progress that the search gets.
_SEARCHING = 0.8


def _prediction_checks(minimum: Minimum, nucleus: int, results: Sequence[ModelResult]) -> Iterator[Check]:
    """That the model which was checked is the one whose chi-squared was brought down."""
    problem, result = minimum.joint.problems[nucleus], results[nucleus]
    targets = problem.targets.fitted
    if unclear := [x.datum.name for x in targets if x.quantity.depends_on_basis(result._observed)]:
        yield failure("predictions", f"{unclear[0]} has no one value, since a level is degenerate: skip it")
        return
    for method in result._outcome.observed:
        # A neighbour that this method could not solve leaves the whole fit unconfirmed.
        solved = [x._outcome.observed.get(method, x._observed) for x in results]
        values = (x.scale * value_of(minimum.joint.parts(nucleus, x.quantity), solved) for x in targets)
        rows = zip(targets, values, problem.weights.total, minimum.misses(nucleus), strict=True)
        differences = (
            (abs((value - x.datum.value) / error - miss), x.datum.name) for x, value, error, miss in rows
        )
        yield check(
            f"{method}: the search's predictions", worst(differences), _SAME_PREDICTION, counted=False
        )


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


def _report(minimum: Minimum, nucleus: int, results: Sequence[ModelResult], estimate: Estimate) -> Report:
    problem, below, result = minimum.joint.problems[nucleus], minimum.below[nucleus], results[nucleus]
    checks = (
        minimum.searches.whole.convergence,
        *_ground_checks(problem.ground, below),
        *_prediction_checks(minimum, nucleus, results),
    )
    unchecked = "fock cannot tell whether another spin lies below the ground state" if below is None else ""
    return replace(
        result.report,
        subject=problem.subject,
        checks=(*checks, *result.report.checks),
        unconfirmed=result.report.unconfirmed or unchecked,
        times={"search": minimum.seconds, **result.report.times},
        notes=(*problem.notes, *remarks(minimum, nucleus, estimate, result._observed), *result.report.notes),
        tables=tables_of(estimate),
    )


def _with_one_verdict(reports: Mapping[str, Report]) -> Iterator[Report]:
    """Each number of a joint fit depends on every nucleus, so none is better confirmed than the worst."""
    failed = ", ".join(name for name, report in reports.items() if report.failures)
    unconfirmed = ", ".join(name for name, report in reports.items() if report.unconfirmed)
    for report in reports.values():
        checks = report.checks
        if failed and not report.failures:
            checks += (failure("the other nuclei", f"it was fitted together with {failed}, which failed"),)
        cause = unconfirmed and f"it was fitted together with {unconfirmed}, which no second method confirms"
        yield replace(report, checks=checks, unconfirmed=report.unconfirmed or cause)


def solve(joint: JointProblem, progress: Progress) -> list[Fit]:
    """One for each nucleus."""
    with serial_blas():
        minimum = Minimum(joint, part(progress, 0, _SEARCHING))
    documents, results = [], list[ModelResult]()
    checking, count = part(progress, _SEARCHING, 1), len(joint.problems)
    for i, problem in enumerate(joint.problems):
        # What is checked is the very file that the user gets.
        documents.append(fitted_document(problem.document, problem.variables.model, minimum.values(i)))
        options, own_progress = problem.options, part(checking, i / count, (i + 1) / count)
        results.append(model(documents[i], options.method, terms=options.terms, progress=own_progress))
    with serial_blas():
        estimates = [estimate_of(minimum, i, results) for i in range(count)]
    reports = {x.nuclide.name: _report(minimum, i, results, x) for i, x in enumerate(estimates)}
    return list(map(Fit, _with_one_verdict(reports), results, estimates, documents))


def fit(
    source: Source,
    data: Data,
    vary: Names | None = None,
    *,
    nuclide: str | None = None,
    parameters: Mapping[str, float] | None = None,
    bounds: Mapping[str, Range] | None = None,
    tie: Mapping[str, str] | None = None,
    theory_error: TheoryError | None = None,
    skip: str | Iterable[str] = (),
    predict: str | Iterable[str] = (),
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
        data: the path of an ENSDF file or a table; or what `experiment` returns; or a list of those.
        vary: the names of the free parameters. By default those of the model's table `fit`, which may also
            have `parameters` and `tie`.
        nuclide: chooses from a file of several, names that of a table, and stands for `{nuclide}` in their paths.
        parameters: new ones of your own, for ties to use, with their values at the start.
        bounds: name -> (lowest, highest), with None for an open end. They take the place of the
            model's table `bounds`, and that of a named model's physical ranges.
        tie: name -> an expression in other parameters and the boson number N, as in {"kappa": "-k / N"}.
        theory_error: a share of the largest energy and of each operator's largest element, as 0.03 or "3%"; or
            one for each, as in {"energy": "30 keV", "E2": 0.1}. By default chi-squared has 2% for energies and
            5% for elements, and the errors of the parameters take those sizes from the misses.
        skip: data that are shown but not fitted: kinds such as "Q" and "B(M1)", or names such as "E(0+_2)".
            In a chain, "152Sm:E(0+_2)" is for that nucleus alone.
        predict: further observables for the tables, by names such as "B(E2; 2+_2 -> 0+_1)" or "radius(0+_1)".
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
        vary, None, parameters, bounds, tie, theory_error, skip, predict, starts, seed, method, terms
    ).checked()
    measured = of_one_nucleus(data, nuclide, source)
    problem = stated(document_of(model_file(source, measured.nuclide.name)), measured, options)
    require_skippable(options.skip, {problem.nuclide.name: problem.targets})
    with long_work(f"the {problem.subject}", progress) as report:
        return solve(joined([problem]), report)[0]
