"""`fit_isotopes`: one fit for each of several nuclei, on all cores or on a Dask cluster."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from so5support.aliases import PathLike, Progress
from so5support.formats.refusals import at
from so5support.halves import whole
from so5support.runtime.machine import available_cores, one_core
from so5support.runtime.progress import ignore, long_work

from ..models import keys
from ..models.description import read_unit
from ..models.reading import Source, document_of, kind_of
from ..reports.paths import PLACEHOLDER, path_for
from ..reports.report import Report, failure
from ..sweeps.cluster import connect
from ..sweeps.jobs import run_all
from .data import Experiment, Nuclide, experiment, nuclides
from .problem import bosons
from .problem.options import Names, Options
from .problem.statement import Problem, stated
from .problem.targets import require_skippable
from .problem.variables import Range
from .problem.weights import TheoryError
from .results.isotopes import IsotopeFits
from .results.result import Fit
from .run import solve


def names_in(path: PathLike) -> list[str]:
    """The nuclides that a file names, or else the one that its title or its own name gives."""
    return nuclides(path) or [experiment(path, energy_unit="keV").nuclide.name or Path(path).stem]


def measured_in(
    path: PathLike,
    name: str,
    source: Source,
    match: Sequence[str] = (),
    leave_out: Sequence[str] = (),
    firm_only: bool = False,
) -> Experiment:
    """The data of one nucleus. A table of a model's own levels has the unit of the nucleus's model."""
    unit = read_unit(document_of(path_for(source, name) if isinstance(source, str | os.PathLike) else source))
    # Where the name is the reader's own guess, it should say so.
    wanted = None if not nuclides(path) and name in names_in(path) else name
    return experiment(path, wanted, match=match, leave_out=leave_out, firm_only=firm_only, model_unit=unit)


def with_name(measured: Experiment, name: str) -> Experiment:
    return measured if measured.nuclide.name else replace(measured, nuclide=Nuclide(name))


def _experiments(source: Source, data: Iterable[PathLike | Experiment]) -> Iterator[Experiment]:
    for place, entry in enumerate(data, 1):
        if isinstance(entry, Experiment):
            yield with_name(entry, f"nucleus {place}")
        else:
            yield from (with_name(measured_in(entry, name, source), name) for name in names_in(entry))


def _documents(source: Source, chain: Sequence[Nuclide]) -> list[keys.Table]:
    """The model of each nucleus. A file that counts the bosons of one of them as we do gets each one's own."""
    if isinstance(source, str | os.PathLike) and PLACEHOLDER in os.fspath(source):
        return [document_of(path_for(source, nuclide.name)) for nuclide in chain]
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


def _problems(source: Source, experiments: Iterable[Experiment], options: Options) -> dict[str, Problem]:
    """By neutron number, or else as they came."""
    problems: dict[str, Problem] = {}
    if not (chain := sorted(experiments, key=lambda x: x.nuclide.neutrons or 0)):
        raise ValueError("data must name at least one file")
    for measured, document in zip(chain, _documents(source, [x.nuclide for x in chain]), strict=True):
        if (name := measured.nuclide.name) in problems:
            raise ValueError(f"the data have {name} twice")
        with at(name):
            problems[name] = stated(document, measured, options)
    require_skippable(options.skip, (problem.targets for problem in problems.values()))
    return problems


def _run(problem: Problem) -> Fit | str:
    """The fit, or why it broke off."""
    try:
        with one_core():
            return solve(problem, ignore)
    except (ValueError, ArithmeticError, MemoryError) as error:
        return str(error) or type(error).__name__


def _answers(
    problems: Sequence[Problem], workers: int, scheduler: str | None
) -> Generator[tuple[Problem, Fit | str | Exception], None, None]:
    """Each problem with its answer, as it ends."""
    if not scheduler and min(workers, len(problems)) == 1:
        yield from ((problem, _run(problem)) for problem in problems)
        return
    with connect(scheduler) as cluster:
        yield from run_all(_run, problems, lambda problem: problem.memory, workers, cluster)


def fit_isotopes(
    source: Source,
    data: PathLike | Iterable[PathLike | Experiment],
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
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> IsotopeFits:
    """Run `fit` on each of several nuclei.

    Args:
        source: one model for all; or a path with `{nuclide}` in it, which gives each a file. If the one model has
            no boson numbers, or those of one of the nuclei, each gets its own, from the nearest closed shells.
        data: files, of which every nuclide is fitted; or what `experiment` returns.
        vary: as for `fit`, and so are `parameters`, `bounds`, `tie`, `theory_error`, `skip`, `starts`,
            `seed` and `method`.
        workers: the number of processes; by default, one for each core.
        scheduler: the address of a Dask cluster to run on instead.
        progress: called with the fraction of the work that is done.

    Raises:
        ValueError: before any work, as for `fit`.
        LimitError: before any work, if one of the models is too large.
    """
    options = Options(vary, None, parameters, bounds, tie, theory_error, skip, starts, seed, method).checked()
    if not (count := available_cores() if workers is None else whole(workers, "workers")):
        raise ValueError("workers must be at least 1, got 0")
    entries = [data] if isinstance(data, str | os.PathLike | Experiment) else data
    problems = _problems(source, _experiments(source, entries), options)
    ended: dict[str, Fit | str | Exception] = {}
    with (
        long_work(f"the fits of {len(problems)} nuclei", progress) as show,
        closing(_answers(list(problems.values()), count, scheduler)) as answers,
    ):
        for problem, answer in answers:
            ended[problem.nuclide.name] = answer
            show(len(ended) / len(problems))
    fits, reports = {}, {}
    for name, problem in problems.items():
        if isinstance(answer := ended[name], Fit):
            fits[name], reports[name] = answer, answer.report
        else:
            reports[name] = Report(problem.subject, (failure("the fit", str(answer)),))
    return IsotopeFits(fits, reports)
