"""One irrep of a sweep, as it goes to a worker and comes back."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

from so5support.runtime.machine import one_core
from so5support.runtime.progress import quietly
from so5support.runtime.workers import in_workers

from ..compare import irreps
from ..compare.methods import Request
from ..lie import Label
from ..reports.records import versions
from ..reports.report import Report, failure
from .cluster import Cluster
from .store import source_digest


@dataclass(frozen=True)
class Job:
    request: Request
    #: About how many bytes it needs.
    memory: int
    #: That of the process that made the job. A worker with other source code refuses it.
    digest: str

    @property
    def label(self) -> Label:
        return self.request.label


class Outcome(NamedTuple):
    label: Label
    report: Report
    #: The packages of the worker. None if the comparison did not end; the next sweep then tries it again.
    versions: dict[str, str] | None


def lost(job: Job, cause: str) -> Outcome:
    label = job.label
    report = Report(irreps.subject(label), (failure("worker", cause),), irrep=irreps.public_label(label))
    return Outcome(label, report, None)


def run_one(job: Job) -> Outcome:
    if job.digest != source_digest():
        return lost(job, "the worker runs another version of so5-crosscheck")
    try:
        with one_core(), quietly():
            report = irreps.compare_in_so3(job.request)
    except Exception as error:  # Whatever it is, the other irreps must still be checked.
        return lost(job, f"{type(error).__name__}: {error}")
    return Outcome(job.label, report, versions())


def run_all(jobs: Sequence[Job], count: int, cluster: Cluster | None) -> Generator[Outcome, None, None]:
    """Largest first: on the cluster, or in `count` processes here with room for twice the estimates of memory."""
    largest_first = sorted(jobs, key=lambda job: job.memory, reverse=True)
    answers = (
        cluster.run(run_one, jobs, lambda job: job.label.dim)
        if cluster
        else in_workers(run_one, largest_first, count, lambda job: 2 * job.memory)
    )
    with closing(answers):
        for job, answer in answers:
            yield lost(job, str(answer)) if isinstance(answer, Exception) else answer
