"""The report on someone's matrices."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...reports.report import Check, Report, failure


@dataclass(frozen=True, repr=False)
class MatricesReport(Report):
    """What `check` returns: a `Report` that also says what the matrices were found to be.

    Each full matrix is U (its combination of our generators) U^-1, where U is `change_of_basis`, and our
    generators are the direct sum over `irreps`, in that order.
    """

    #: Irrep -> multiplicity, from the highest down. It is empty if none was found.
    irreps: Mapping[Any, int] = field(default_factory=dict)
    #: Their name -> our name -> factor. It is empty for a table.
    combinations: Mapping[str, Mapping[str, complex]] = field(default_factory=dict, compare=False)


def with_checks(report: MatricesReport, *checks: Check) -> MatricesReport:
    """Where one of them fails, it is not known what the matrices are."""
    irreps = report.irreps if all(x.passed for x in checks) else {}
    return replace(report, checks=(*report.checks, *checks), irreps=irreps)


def with_notes(report: MatricesReport, *notes: str) -> MatricesReport:
    return replace(report, notes=(*report.notes, *notes))


def diagnoses(causes: Iterable[object]) -> tuple[str, ...]:
    return tuple(f"diagnosis: {cause}" for cause in causes)


def failed(name: str, where: str, *causes: object) -> MatricesReport:
    """The report on one plain failure."""
    return MatricesReport("", (failure(name, where),), notes=diagnoses(causes))
