"""`crosscheck sweep`: many irreps, with each result stored as it comes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice

from so5support.accuracy import error_text
from so5support.aliases import PathLike, Progress
from so5support.errors import LimitError
from so5support.halves import whole
from so5support.runtime.machine import available_cores
from so5support.runtime.progress import long_work

from ..compare.irreps import compare_in_so3, public_label, subject
from ..compare.methods import (
    DEFAULT_TOLERANCE,
    Request,
    checked_tolerance,
    choose_for,
    comparison_memory,
    read_methods,
)
from ..lie import Label, algebra_named, read_label
from ..reports.records import Versions, versions
from ..reports.report import Report, failure
from .cluster import Cluster, connect
from .jobs import run_all
from .selection import select
from .store import DEFAULT_STORE, Store

#: The notes that the summary counts. What follows a semicolon is particular to one irrep.
_SUMMED_UP = ("methods: ", "bosonfock ran ", "not compared: ", "not confirmed: ")
#: In the display of progress, an irrep weighs its dimension and this.
_OVERHEAD = 1000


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


def _memory_needs(requests: Iterable[Request]) -> dict[Request, int]:
    """In bytes, by dimension. The first irrep that is out of reach ends the search, with its `LimitError`."""
    needs = {request: comparison_memory(request.label, choose_for(request)) for request in requests}
    return {x: needs[x] for x in sorted(needs, key=lambda x: (x.label.dim, x.label))}


def _compare(request: Request) -> tuple[Report, Versions]:
    """In a worker, whose packages may differ from ours."""
    return compare_in_so3(request), versions()


def _with_versions(report: Report, used: Versions) -> Report:
    """A report's files name the packages of this process, so a worker's are noted where they differ."""
    different = [f"{name} {version}" for name, version in used.items() if version != versions().get(name)]
    if not different:
        return report
    return replace(report, notes=(*report.notes, f"computed with {', '.join(different)}"))


def _lost(label: Label, cause: Exception) -> Report:
    """It is not stored, so the next sweep tries again."""
    return Report(subject(label), (failure("worker", str(cause)),), irrep=public_label(label))


def _reusable(requests: Iterable[Request], store: Store, used: Versions) -> Iterator[tuple[Request, Report]]:
    for request in requests:
        report = store.get(request, used)
        # A second method that did not fit in the earlier run's memory may fit in this one's.
        if report is not None and (not report.unconfirmed or choose_for(request).unconfirmed):
            yield request, report


def _carry_out(
    needs: dict[Request, int], store: Store, workers: int, cluster: Cluster | None, progress: Progress | None
) -> Sweep:
    reports: dict[Request, Report] = {}
    for used in cluster.versions() if cluster else [versions()]:
        reports.update(_reusable(needs, store, used))
    costs = {request: request.label.dim + _OVERHEAD for request in needs if request not in reports}
    done, total = 0, sum(costs.values())
    what = f"a sweep of {len(costs):,} irreps up to dimension {max(x.label.dim for x in needs):,}"
    refusals: list[LimitError] = []
    answers = run_all(_compare, costs, needs.__getitem__, workers, cluster)
    with long_work(what, progress) as show, closing(answers):
        for request, answer in answers:
            if isinstance(answer, LimitError):
                refusals.append(answer)
            elif isinstance(answer, Exception):
                reports[request] = _lost(request.label, answer)
            else:
                report, used = answer
                reports[request] = _with_versions(report, used)
                store.put(request, used, reports[request])
            done += costs[request]
            show(done / total)
    if refusals:
        raise refusals[0]
    return Sweep(tuple(reports[request] for request in needs), reused=len(needs) - len(costs))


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
        LimitError: before any work, if one of the irreps is too large; or once the others are stored, if its
            digits run out.
    """
    tolerance = checked_tolerance(tolerance)
    asked = read_methods(methods)
    family = algebra_named(algebra, chain)
    max_dim = None if max_dim is None else whole(max_dim, "max_dim", least=1)
    workers = available_cores() if workers is None else whole(workers, "workers", least=1)
    index, shares = (whole(number, "a shard's number", least=1) for number in shard)
    if index > shares:
        raise ValueError(f"there is no shard {index} of {shares}")
    if irreps is None:
        labels = select(max_dim, algebra=family)
    else:
        given = (read_label(family, label) for label in irreps)
        labels = (label for label in given if max_dim is None or label.dim <= max_dim)
    needs = _memory_needs(Request(label, tolerance, asked, whole_vectors) for label in labels)
    if not needs:
        raise ValueError("there is no irrep to check: give at least one, within max_dim")
    share = dict(islice(needs.items(), index - 1, None, shares))
    if not share:
        return Sweep((), 0)
    with connect(scheduler) as cluster:
        return _carry_out(share, Store(store), workers, cluster, progress)
