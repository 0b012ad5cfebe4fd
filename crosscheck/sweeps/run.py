"""`crosscheck sweep`: many irreps, with each result stored as it comes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from typing import SupportsIndex

from so5support.accuracy import error_text
from so5support.aliases import PathLike, Progress
from so5support.runtime.machine import available_cores
from so5support.runtime.progress import long_work

from ..compare.methods import (
    DEFAULT_TOLERANCE,
    Request,
    checked_tolerance,
    choose_for,
    comparison_memory,
    read_methods,
)
from ..lie import Label, algebra_named, read_label
from ..reports.records import versions
from ..reports.report import Report
from .cluster import Cluster, connect
from .jobs import Job, run_all
from .selection import select
from .store import DEFAULT_STORE, Store, source_digest

#: The notes that the summary counts. What follows a semicolon is particular to one irrep.
_SUMMED_UP = ("methods: ", "bosonfock ran ", "not compared: ", "not confirmed: ")


@dataclass(frozen=True, repr=False)
class Sweep:
    """The result of `sweep`: a report for each irrep, by dimension. It is true if they all pass."""

    #: One for each irrep.
    reports: tuple[Report, ...]
    #: How many of them an earlier run had stored.
    reused: int

    @property
    def passed(self) -> bool:
        """Whether the verdict on every irrep is PASS."""
        return all(self.reports)

    def __bool__(self) -> bool:
        return self.passed

    def lines(self) -> Iterator[str]:
        """The failed reports and a summary, as the command prints them."""
        failed = [report for report in self.reports if report.failures]
        for report in failed:
            yield from (*report.lines(), "")
        yield f"{len(self.reports)} irrep{'s' * (len(self.reports) != 1)}, {self.reused} of them from stored results"
        if self.reports:
            largest = max(self.reports, key=lambda report: report.error)
            dim = self.reports[-1].irrep.dim
            yield f"largest dimension {dim:,}; worst error {error_text(largest.error)}, in {largest.irrep}"
        notes = (note for report in self.reports for note in report.notes if note.startswith(_SUMMED_UP))
        counts = Counter(note.partition(";")[0] for note in notes)
        yield from (f"{note}, for {count} of them" for note, count in counts.items())
        yield self._verdict()

    def _verdict(self) -> str:
        if failed := [str(report.irrep) for report in self.reports if report.failures]:
            return f"FAIL: {', '.join(failed)}"
        if unconfirmed := [str(report.irrep) for report in self.reports if report.unconfirmed]:
            return f"UNCONFIRMED: every check holds, but one method alone built {', '.join(unconfirmed)}"
        return "PASS: every irrep holds" if self.reports else "PASS: the other shards have all the irreps"

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def __repr__(self) -> str:
        return f"<Sweep of {len(self.reports)} irreps: {self._verdict()}>"


def _positive(value: object, name: str) -> int:
    if isinstance(value, bool) or not isinstance(value, SupportsIndex) or int(value) < 1:
        raise ValueError(f"{name} must be a positive whole number, got {value!r}")
    return int(value)


def _jobs(requests: Iterable[Request]) -> list[Job]:
    """By dimension. The first irrep that is out of reach ends the search, with its `LimitError`."""
    jobs = {Job(x, comparison_memory(x.label, choose_for(x)), source_digest()) for x in requests}
    return sorted(jobs, key=lambda job: (job.label.dim, job.label))


def _cost(label: Label) -> int:
    """The weight of an irrep in the display of progress."""
    return label.dim + 1000


def _with_versions(report: Report, used: dict[str, str]) -> Report:
    """A report's files name the packages of this process, so a worker's are noted where they differ."""
    different = [f"{name} {version}" for name, version in used.items() if version != versions().get(name)]
    return (
        replace(report, notes=(*report.notes, f"computed with {', '.join(different)}"))
        if different
        else report
    )


def _carry_out(
    jobs: list[Job], root: PathLike, workers: int, cluster: Cluster | None, progress: Progress | None
) -> Sweep:
    def store_for(used: dict[str, str]) -> Store:
        request = jobs[0].request
        return Store(root, used, request.tolerance, request.methods, request.whole_vectors)

    reports: dict[Label, Report] = {}
    for stored in map(store_for, cluster.versions() if cluster else [versions()]):
        for job in jobs:
            report = stored.get(job.label)
            # A second method that did not fit in the earlier run's memory may fit in this one's.
            if report is not None and (not report.unconfirmed or choose_for(job.request).unconfirmed):
                reports[job.label] = report
    todo, reused = [job for job in jobs if job.label not in reports], len(reports)
    work, done = sum(_cost(job.label) for job in todo), 0
    what = f"a sweep of {len(todo):,} irreps up to dimension {jobs[-1].label.dim:,}"
    outcomes = run_all(todo, workers, cluster)
    with long_work(what, progress) as show, closing(outcomes):
        for label, report, used in outcomes:
            reports[label] = _with_versions(report, used or {})
            if used:
                store_for(used).put(label, reports[label])
            done += _cost(label)
            show(done / work)
    return Sweep(tuple(reports[job.label] for job in jobs), reused)


def sweep(
    irreps: Iterable[object] | None = None,
    *,
    max_dim: int | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    store: PathLike = DEFAULT_STORE,
    workers: int | None = None,
    scheduler: str | None = None,
    shard: tuple[int, int] = (1, 1),
    progress: Progress | None = None,
    algebra: str = "so5",
    chain: str | None = None,
    methods: str | Iterable[str] | None = None,
    whole_vectors: bool = False,
) -> Sweep:
    """Run `irrep` on many irreps, in fresh processes.

    Args:
        irreps: their labels; by default, all up to `max_dim`.
        max_dim: the largest dimension.
        tolerance: as for `irrep`.
        store: the folder in which results are kept, and from which they are reused.
        workers: the number of processes; by default, one for each core.
        scheduler: the address of a Dask cluster to run on instead.
        shard: (2, 8) takes the second of eight even shares.
        progress: called with the fraction of the work that is done.
        algebra: as for `irrep`.
        chain: as for `irrep`.
        methods: as for `irrep`.
        whole_vectors: as for `irrep`.

    Raises:
        ValueError: for a bad label or option.
        LimitError: before any work, if one of the irreps is out of reach.
    """
    tolerance, asked = checked_tolerance(tolerance), read_methods(methods)
    family = algebra_named(algebra, chain)
    max_dim = None if max_dim is None else _positive(max_dim, "max_dim")
    workers = available_cores() if workers is None else _positive(workers, "workers")
    index, shares = (_positive(number, "a shard's number") for number in shard)
    if index > shares:
        raise ValueError(f"there is no shard {index} of {shares}")
    if irreps is None:
        labels = select(max_dim, algebra=family)
    else:
        given = (read_label(family, label) for label in irreps)
        labels = (label for label in given if max_dim is None or label.dim <= max_dim)
    every_job = _jobs(Request(label, tolerance, asked, whole_vectors) for label in labels)
    if not every_job:
        raise ValueError("there is no irrep to check: give at least one, within max_dim")
    jobs = every_job[index - 1 :: shares]
    if not jobs:
        return Sweep((), 0)
    with connect(scheduler) if scheduler else nullcontext() as cluster:
        return _carry_out(jobs, store, workers, cluster, progress)
