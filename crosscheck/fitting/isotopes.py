"""`fit_isotopes`: several nuclei in one joint fit, or each in its own on all cores or on a Dask cluster."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import closing

from so5support.aliases import Progress
from so5support.formats.refusals import at
from so5support.halves import whole
from so5support.runtime.machine import available_cores, one_core
from so5support.runtime.progress import ignore, long_work, part

from ..models import keys
from ..models.reading import Source, document_of, kind_of
from ..reports.paths import PLACEHOLDER
from ..reports.report import Report, failure
from ..sweeps.cluster import connect
from ..sweeps.jobs import run_all
from .data import Experiment, Nuclide
from .problem import bosons
from .problem.joint import JointProblem, grouped
from .problem.options import Names, Options
from .problem.statement import Problem, listing_also, stated
from .problem.targets import require_skippable
from .problem.variables import Range
from .problem.wanted import identity
from .problem.weights import TheoryError
from .results.isotopes import IsotopeFits
from .results.result import Fit
from .run import solve
from .sources import Data, is_pattern, measured_in, model_file, sources_of, with_name


def _documents(source: Source, chain: Sequence[Nuclide]) -> list[keys.Table]:
    """The model of each nucleus. A file that counts the bosons of one of them as we do gets each one's own."""
    if is_pattern(source):
        return [document_of(model_file(source, nuclide.name)) for nuclide in chain]
    document = document_of(source)
    counts = [bosons.counted(document, nuclide) for nuclide in chain]
    if all(counts) and any(bosons.agrees(document, numbers) for numbers in counts):
        return [bosons.with_bosons(document, numbers) for numbers in counts]
    if kind_of(document) != "bohr" and len(chain) > 1 and any(nuclide.mass_number for nuclide in chain):
        raise ValueError(
            "closed shells give none of these nuclei the numbers of particles in the model's file, so it is unclear "
            "what each should get. In a named model, leave the numbers out or give closed_shells; or give each "
            f"nucleus a file of its own, by a path with {PLACEHOLDER} in it"
        )
    return [document] * len(chain)


def problems_of(source: Source, chain: Sequence[Experiment], options: Options) -> list[Problem]:
    """Each predicts what was measured in any."""
    problems, nuclides = [], [measured.nuclide for measured in chain]
    for measured, document in zip(chain, _documents(source, nuclides), strict=True):
        with at(measured.nuclide.name):
            problems.append(stated(document, measured, options, nuclides))
    require_skippable(options.skip, {x.nuclide.name: x.targets for x in problems})
    measured_anywhere = {
        identity(x.quantity): x.quantity for problem in problems for x in problem.targets.all
    }
    return [listing_also(problem, measured_anywhere.values()) for problem in problems]


def _run(joint: JointProblem, progress: Progress = ignore) -> list[Fit] | str:
    """The fits, or why they broke off."""
    try:
        with one_core():
            return solve(joint, progress)
    except (ValueError, ArithmeticError, MemoryError) as error:
        return str(error) or type(error).__name__


def _answers(
    jobs: Sequence[JointProblem], workers: int, scheduler: str | None, progress: Progress
) -> Generator[tuple[JointProblem, list[Fit] | str | Exception], None, None]:
    """Each job with its answer, as it ends."""
    if not scheduler and min(workers, len(jobs)) == 1:
        for i, job in enumerate(jobs):
            yield job, _run(job, part(progress, i / len(jobs), (i + 1) / len(jobs)))
        return
    with connect(scheduler) as cluster:
        yield from run_all(_run, jobs, lambda job: job.memory, workers, cluster)


def fit_isotopes(
    source: Source,
    data: Data,
    vary: Names | None = None,
    *,
    shared: Names | None = None,
    nuclides: Names | None = None,
    parameters: Mapping[str, float] | None = None,
    bounds: Mapping[str, Range] | None = None,
    tie: Mapping[str, str] | None = None,
    theory_error: TheoryError | None = None,
    skip: str | Iterable[str] = (),
    predict: str | Iterable[str] = (),
    starts: int | None = None,
    seed: int = 0,
    method: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> IsotopeFits:
    """Fit a model to several nuclei, as `fit` does to one.

    They make one joint fit if they share a parameter, or if S2n or an isotope shift joins two of them.

    Args:
        source: one model for all; or a path with `{nuclide}` in it, which gives each a file. If the one model has
            no boson numbers, or those of one of the nuclei, each gets its own, from the nearest closed shells.
        data: files, in whose paths `{nuclide}` stands for each name; or what `experiment` returns. Those of one
            nuclide are taken together.
        vary: as for `fit`, and so are `parameters`, `bounds`, `tie`, `theory_error`, `skip`, `predict`, `starts`,
            `seed` and `method`.
        shared: those of `vary` that have one value for all nuclei. By default those of the model's table `fit`.
        nuclides: their names. By default all that the data have.
        workers: the number of processes; by default, one for each core. A joint fit takes one.
        scheduler: the address of a Dask cluster to run on instead.
        progress: called with the fraction of the work that is done.

    Raises:
        ValueError: before any work, as for `fit`.
        LimitError: before any work, if one of the models is too large.
    """
    options = Options(
        vary, shared, parameters, bounds, tie, theory_error, skip, predict, starts, seed, method
    ).checked()
    if not (count := available_cores() if workers is None else whole(workers, "workers")):
        raise ValueError("workers must be at least 1, got 0")
    sources = sources_of(data, nuclides)
    chain = [with_name(measured_in(entries, name, source), name) for name, entries in sources.items()]
    problems = problems_of(source, chain, options)
    jobs = grouped(problems)
    ended: dict[str, Fit | str] = {}
    with (
        long_work(f"the fits of {len(problems)} nuclei", progress) as show,
        closing(_answers(jobs, count, scheduler, show)) as answers,
    ):
        for job, answer in answers:
            for i, problem in enumerate(job.problems):
                ended[problem.nuclide.name] = answer[i] if isinstance(answer, list) else str(answer)
            show(len(ended) / len(problems))
    fits, reports = {}, {}
    for problem in problems:
        if isinstance(end := ended[name := problem.nuclide.name], Fit):
            fits[name], reports[name] = end, end.report
        else:
            reports[name] = Report(problem.subject, (failure("the fit", end),))
    return IsotopeFits(fits, reports)
