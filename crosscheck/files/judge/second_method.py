"""A result of ours is not confirmed by the method that built it, so our reference then meets another method."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

from scipy.sparse import eye_array

import bosonfock
from so5support.errors import LimitError, PrecisionError

from ... import ladder
from ...compare.methods import has_vcs
from ...lie import Algebra, Label, read_label
from ...reports.report import Check, Report
from ..read.given import Header, Table, builder
from ..read.objects import table_of_irrep
from .conventions import Convention
from .irreps.verdict import judge_table
from .report import MatricesReport, with_checks
from .terms import Terms
from .tolerance import Tolerance

#: Numbers that are this near to the reference, in its own basis, are taken for a copy of it.
_COPY, _SAME_BASIS = 1e-14, 1e-9


def _is_a_copy(report: Report) -> bool:
    """A mapping of blocks or of matrices does not say who built it, but its numbers may."""
    change = report.change_of_basis
    parts = change.values() if isinstance(change, dict) else [change]
    return report.error < _COPY and all(
        abs(abs(x) - eye_array(x.shape[0])).max() < _SAME_BASIS for x in parts
    )


def is_built_by(method: str, report: Report, header: Header) -> bool:
    """Whether numbers that have passed against a method's come from that method."""
    return report.passed and (builder(header) == method if header else _is_a_copy(report))


def _against(method: str, label: Label) -> Check:
    """The check of our reference for one irrep against that method."""
    algebra = label.algebra
    build = ladder.irrep if method == "ladder" else bosonfock.algebra_irrep
    table = cast(Table, table_of_irrep(build(algebra.name, label.numbers)))
    report = judge_table(table, Terms(algebra, Convention(), Tolerance(stated="exact"), label))
    found = report.failures[0] if report.failures else report.checks[1]
    return replace(found, name=f"our {label}, against {method}")


def confirmed(report: MatricesReport, algebra: Algebra, header: Header) -> MatricesReport:
    """The report, with a second method's checks if the first built both their matrices and our reference."""
    first, second = ("so5vcs", "ladder") if has_vcs(algebra) else ("ladder", "bosonfock")
    if not is_built_by(first, report, header):
        return report
    try:
        checks = [_against(second, read_label(algebra, label)) for label in report.irreps]
    except (LimitError, PrecisionError) as error:
        reason = f"they were compared only with the method that built them ({first}); {second}: {error}"
        return replace(report, unconfirmed=reason)
    return with_checks(report, *checks)
