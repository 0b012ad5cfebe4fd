"""One irrep of a sweep, as it goes to a worker and comes back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from so5support.runtime.machine import one_core
from so5support.runtime.progress import quietly

from ..compare import irreps
from ..lie.algebras import Label
from ..reports.records import versions
from ..reports.report import Report, failure
from .store import source_digest


@dataclass(frozen=True)
class Job:
    label: Label
    tolerance: float
    methods: tuple[str, ...] | None
    #: About how many bytes it needs.
    memory: int
    #: That of the process that made the job. A worker with other source code refuses it.
    digest: str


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
    label = job.label
    try:
        with one_core(), quietly():
            report = irreps.irrep(
                label, tolerance=job.tolerance, algebra=label.algebra.name, methods=job.methods
            )
    except Exception as error:  # Whatever it is, the other irreps must still be checked.
        return lost(job, f"{type(error).__name__}: {error}")
    return Outcome(label, report, versions())
