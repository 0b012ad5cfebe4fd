"""The report on someone's matrices."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...reports.report import Report


@dataclass(frozen=True, repr=False)
class MatricesReport(Report):
    """What `check` returns: a `Report` that also says what the matrices were found to be.

    Each full matrix is U (its combination of our generators) U^-1, where U is `change_of_basis`, and our
    generators are the direct sum over `irreps`, in that order.
    """

    #: Irrep -> multiplicity, from the highest down. It is empty if none was found.
    irreps: Mapping[object, int] = field(default_factory=dict)
    #: Their name -> our name -> factor. It is empty for a table.
    combinations: Mapping[str, Mapping[str, complex]] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, report: Report) -> MatricesReport:
        """Any report as one of these. If it passes, the irrep that it names is the only one."""
        if isinstance(report, cls):
            return report
        return cls(
            **vars(report),
            irreps={report.irrep: 1} if not report.failures and report.irrep is not None else {},
        )
