"""`crosscheck sweep`: many irreps or products, with each result stored as it comes."""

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

from ..compare.methods import DEFAULT_TOLERANCE, Request, checked_tolerance, read_basis, read_methods
from ..compare.product_methods import ProductRequest
from ..lie import algebra_named, read_label
from ..lie.products import require_products
from ..reports.records import Versions, versions
from ..reports.report import Report, failure
from .cluster import Cluster, connect
from .jobs import run_all
from .selection import pairs_within, select
from .store import DEFAULT_STORE, Store
from .tasks import IrrepTask, ProductTask, Task

#: The notes that the summary counts. What follows a semicolon is particular to one report.
_SUMMED_UP = ("methods: ", "bosonfock ran ", "not compared: ", "not confirmed: ")
#: In the display of progress, a task weighs its dimension and this.
_OVERHEAD = 1000


@dataclass(frozen=True, repr=False)
class Sweep:
    """The result of `sweep`: a report for each irrep or product, by dimension. It is true if they all pass."""

    #: One for each irrep or product.
    reports: tuple[Report, ...]
    #: How many of them an earlier run had stored.
    reused: int
    #: What each report is on.
    _tasks: tuple[Task, ...]
    #: "irrep" or "product".
    _noun: str

    @property
    def passed(self) -> bool:
        """Whether the verdict on every one is PASS."""
        return all(self.reports)

    def __bool__(self) -> bool:
        return self.passed

    def lines(self) -> Iterator[str]:
        """The failed reports and a summary, as the command prints them."""
        failed = [report for report in self.reports if report.failures]
        for report in failed:
            yield from (*report.lines(), "")
        noun = self._noun if len(self.reports) == 1 else f"{self._noun}s"
        yield f"{len(self.reports)} {noun}, {self.reused} of them from stored results"
        if self.reports:
            task, report = max(self._by_task.items(), key=lambda item: item[1].error)
            yield f"largest dimension {self._tasks[-1].dim:,}; worst error {error_text(report.error)}, in {task.name}"
        notes = (note for report in self.reports for note in report.notes if note.startswith(_SUMMED_UP))
        counts = Counter(note.partition(";")[0] for note in notes)
        yield from (f"{note}, for {count} of them" for note, count in counts.items())
        yield self._verdict()

    @property
    def _by_task(self) -> dict[Task, Report]:
        return dict(zip(self._tasks, self.reports, strict=True))

    def _verdict(self) -> str:
        if failed := [task.name for task, report in self._by_task.items() if report.failures]:
            return f"FAIL: {', '.join(failed)}"
        if unconfirmed := [task.name for task, report in self._by_task.items() if report.unconfirmed]:
            return f"UNCONFIRMED: every check holds, but one method alone built {', '.join(unconfirmed)}"
        if not self.reports:
            return f"PASS: the other shards have all the {self._noun}s"
        return f"PASS: every {self._noun} holds"

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def __repr__(self) -> str:
        return f"<Sweep of {len(self.reports)} {self._noun}s: {self._verdict()}>"


def _memory_needs(tasks: Iterable[Task]) -> dict[Task, int]:
    """In bytes, by dimension. The first task that is out of reach ends the search, with its `LimitError`."""
    needs = {task: task.memory() for task in tasks}
    return {task: needs[task] for task in sorted(needs, key=lambda task: (task.dim, task.labels))}


def _compare(task: Task) -> tuple[Report, Versions]:
    """In a worker, whose packages may differ from ours."""
    return task.run(), versions()


def _with_versions(report: Report, used: Versions) -> Report:
    """A report's files name the packages of this process, so a worker's are noted where they differ."""
    different = [f"{name} {version}" for name, version in used.items() if version != versions().get(name)]
    if not different:
        return report
    return replace(report, notes=(*report.notes, f"computed with {', '.join(different)}"))


def _reusable(tasks: Iterable[Task], store: Store, used: Versions) -> Iterator[tuple[Task, Report]]:
    for task in tasks:
        report = store.get(task, used)
        # A second method that did not fit in the earlier run's memory may fit in this one's.
        if report is not None and (not report.unconfirmed or not task.has_two_methods()):
            yield task, report


def _carry_out(
    needs: dict[Task, int], store: Store, workers: int, cluster: Cluster | None, progress: Progress | None
) -> Sweep:
    reports: dict[Task, Report] = {}
    for used in cluster.versions() if cluster else [versions()]:
        reports.update(_reusable(needs, store, used))
    costs = {task: task.dim + _OVERHEAD for task in needs if task not in reports}
    done, total = 0, sum(costs.values())
    noun = next(iter(needs)).noun
    what = f"a sweep of {len(costs):,} {noun}s up to dimension {max(x.dim for x in needs):,}"
    refusals: list[LimitError] = []
    answers = run_all(_compare, costs, needs.__getitem__, workers, cluster)
    with long_work(what, progress) as show, closing(answers):
        for task, answer in answers:
            if isinstance(answer, LimitError):
                refusals.append(answer)
            elif isinstance(answer, Exception):
                # It is not stored, so the next sweep tries again.
                reports[task] = task.report_of(failure("worker", str(answer)))
            else:
                report, used = answer
                reports[task] = _with_versions(report, used)
                store.put(task, used, reports[task])
            done += costs[task]
            show(done / total)
    if refusals:
        raise refusals[0]
    return Sweep(tuple(reports[task] for task in needs), len(needs) - len(costs), tuple(needs), noun)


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
    basis: str = "so3",
    products: bool = False,
) -> Sweep:
    """Run `irrep` on many irreps, or `couple` on their products, in fresh processes.

    Args:
        irreps: their labels; by default, all up to `max_dim`.
        max_dim: the largest dimension, of an irrep or a product.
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
        basis: as for `irrep`.
        products: couple every two of the irreps, in both orders.

    Raises:
        ValueError: for a bad label or option.
        LimitError: before any work, if an irrep or a product is too large; or once the others are stored, if its
            digits run out.
    """
    tolerance = checked_tolerance(tolerance)
    asked = read_methods(methods)
    family = algebra_named(algebra, chain)
    basis = read_basis(basis, family)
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
    tasks: Iterable[Task]
    if products:
        require_products(family)
        if whole_vectors:
            raise ValueError(
                "whole vectors are a choice for irreps; the products of bosonfock always use them"
            )
        pairs = pairs_within(labels, max_dim)
        tasks = (ProductTask(ProductRequest(*pair, None, basis, tolerance, asked)) for pair in pairs)
    else:
        tasks = (IrrepTask(Request(label, tolerance, asked, whole_vectors), basis) for label in labels)
    noun = ProductTask.noun if products else IrrepTask.noun
    if not (needs := _memory_needs(tasks)):
        raise ValueError(f"there is no {noun} to check: give at least one, within max_dim")
    share = dict(islice(needs.items(), index - 1, None, shares))
    if not share:
        return Sweep((), 0, (), noun)
    with connect(scheduler) as cluster:
        return _carry_out(share, Store(store), workers, cluster, progress)
