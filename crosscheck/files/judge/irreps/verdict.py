"""Which irrep a table of reduced elements is, and the checks on it."""

from __future__ import annotations

from dataclasses import replace

import so5vcs

from .... import ladder
from ....compare.irreps import public_label
from ....compare.methods import has_vcs
from ....lie import Label
from ...read.given import Table
from .. import content
from ..report import MatricesReport, failed
from ..tables.verdict import table_report
from ..terms import Terms
from .elements import elements_of


def _counts(table: Table) -> content.Counts:
    return content.counts_of(table.keys[:, 1:].reshape(-1, 2))


def wrong_content(table: Table, expected: content.Counts, label: Label) -> MatricesReport | None:
    """The report on a table whose angular momenta are not those `expected` of an irrep."""
    counts = _counts(table)
    if not (where := content.mismatch(counts, expected, label)):
        return None
    found = content.nearest(label.algebra, counts)[0]
    what = f"{found}, not {label}" if found.counts == counts else f"no irrep of {label.algebra.title}"
    return failed(content.CHECK, where, f"by its angular momenta, it is {what}")


def _as_irrep(table: Table, label: Label, terms: Terms) -> MatricesReport:
    if (report := wrong_content(table, label.counts, label)) is not None:
        return report
    algebra = label.algebra
    reference = so5vcs.irrep(label.numbers) if has_vcs(algebra) else ladder.irrep(algebra.name, label)
    report = table_report(elements_of(table, label, reference, terms, is_part=False))
    irrep = public_label(label)
    subject = f": irrep {label}, dimension {label.dim:,}"
    return replace(report, subject=subject, irrep=irrep, irreps={irrep: 1} if report else {})


def judge_table(table: Table, terms: Terms) -> MatricesReport:
    """The report on it as the irrep that is wanted, or else as the nearest."""
    reports = []
    # (lambda, mu) and (mu, lambda) of su(3) have the same angular momenta.
    for label in [terms.wanted] if terms.wanted else content.nearest(terms.algebra, _counts(table)):
        if report := _as_irrep(table, label, terms):
            return report
        reports.append(report)
    return min(reports, key=lambda report: report.error)
