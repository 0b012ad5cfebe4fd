"""`crosscheck sweep`: many irreps, with each result stored as it comes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import count
from typing import Any

from bosonfock import memory_needed
from so5support.aliases import Label, PathLike, Progress
from so5support.machine import available_cores
from so5vcs import Irrep

from ..compare.methods import DEFAULT_TOLERANCE, checked_tolerance
from ..reports.report import Report, number
from .store import DEFAULT_STORE, Store
from .workers import run_locally, run_on_cluster


@dataclass(frozen=True, repr=False)
class Sweep:
    """The result of `sweep`: a report for each irrep, by dimension. It is true if they all pass."""

    reports: tuple[Report, ...]
    #: How many of them an earlier run had stored.
    reused: int

    @property
    def passed(self) -> bool:
        return all(self.reports)

    def __bool__(self) -> bool:
        return self.passed

    def lines(self) -> Iterator[str]:
        failed = [report for report in self.reports if not report]
        for report in failed:
            yield from (*report.lines(), "")
        yield f"{len(self.reports)} irreps, {self.reused} of them from stored results"
        if self.reports:
            largest = max(self.reports, key=lambda report: report.error)
            dim = self.reports[-1].irrep.dim
            yield f"largest dimension {dim:,}; worst error {number(largest.error)}, in {largest.irrep}"
        yield (
            f"FAIL: {', '.join(str(report.irrep) for report in failed)}"
            if failed
            else "PASS: every irrep holds"
        )

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def __repr__(self) -> str:
        return f"<Sweep of {len(self.reports)} irreps, {sum(not report for report in self.reports)} failed>"


def select(
    max_dim: int | None, vs: Sequence[int] | None = None, ns: Sequence[int] | None = None
) -> list[Irrep]:
    """The irreps with v in `vs` and 2f in `ns`, up to a dimension. One that is too large ends the search."""
    if max_dim is None and (vs is None or ns is None):
        raise ValueError("say which irreps to sweep: a largest dimension, or ranges of both v and f")
    labels: list[Irrep] = []
    for v in vs or count():
        found = len(labels)
        for n in ns or count():
            label = Irrep.from_dynkin(v, n)
            if max_dim is not None and label.dim > max_dim:
                break
            memory_needed(label)
            labels.append(label)
        if len(labels) == found:
            break
    if not labels:
        raise ValueError(f"no irrep in these ranges has a dimension of at most {max_dim}")
    return labels


def _positive(value: Any, name: str) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < 1:
        raise ValueError(f"{name} must be a positive whole number, got {value!r}")
    return int(value)


def sweep(
    irreps: Iterable[Label] | None = None,
    *,
    max_dim: int | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    store: PathLike = DEFAULT_STORE,
    workers: int | None = None,
    scheduler: str | None = None,
    shard: tuple[int, int] = (1, 1),
    progress: Progress | None = None,
) -> Sweep:
    """Run `irrep` on the given irreps, or on all up to `max_dim`, reusing what `store` already holds.

    `shard=(2, 8)` takes the second of eight even shares. The work is done by fresh processes, so a script
    must call this under `if __name__ == "__main__":`.
    """
    tolerance = checked_tolerance(tolerance)
    max_dim = None if max_dim is None else _positive(max_dim, "max_dim")
    workers = available_cores() if workers is None else _positive(workers, "workers")
    index, shares = (_positive(x, "a shard's number") for x in shard)
    if index > shares:
        raise ValueError(f"there is no shard {index} of {shares}")
    chosen = (
        select(max_dim) if irreps is None else {x for x in map(Irrep, irreps) if x.dim <= (max_dim or x.dim)}
    )
    labels = sorted(chosen, key=lambda label: (label.dim, label))[index - 1 :: shares]
    for label in labels:
        memory_needed(label)
    stored = Store(store, tolerance)
    reports = {label: report for label in labels if (report := stored.get(label)) is not None}
    todo, reused = [label for label in labels if label not in reports], len(reports)
    work, done = sum(label.dim + 1000 for label in todo), 0
    if todo:
        outcomes = (
            run_on_cluster(todo, tolerance, scheduler) if scheduler else run_locally(todo, tolerance, workers)
        )
        with closing(outcomes):
            for report, finished in outcomes:
                reports[report.irrep] = report
                if finished:
                    stored.put(report)
                done += report.irrep.dim + 1000
                if progress:
                    progress(done / work)
    return Sweep(tuple(reports[label] for label in labels), reused)
