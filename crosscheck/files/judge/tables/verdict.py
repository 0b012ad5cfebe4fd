"""The checks on a table of either kind, with a diagnosis if they fail."""

from __future__ import annotations

from ....reports.report import Check, Finding, check
from .. import content
from ..diagnosis import LostDigits, rounded, worst_check
from ..digits import UNITS
from ..report import MatricesReport, diagnoses
from .causes import explained
from .comparison import Comparison, Fit
from .fitting import MAX_NAMED


def _entry_check(comparison: Comparison, fit: Fit) -> Check:
    """The check of the entry that is furthest beyond its tolerance; or, if the fit holds, furthest off."""
    if fit.holds:
        entry = int(fit.offsets.argmax())
        offset = fit.offsets[entry]
    else:
        entry = int(fit.wrong[0])
        offset = abs(comparison.layout.values[entry] / comparison.factors[entry] - fit.expected[entry])
    finding = Finding(offset / comparison.largest, comparison.layout.name(entry))
    return check(comparison.title, finding, comparison.allowed[entry] / comparison.largest)


def table_report(comparison: Comparison) -> MatricesReport:
    """The report on a table that has the right angular momenta."""
    fit, causes = explained(comparison)
    # These two are in the units of the table.
    largest = comparison.largest * abs(comparison.convention.scale)
    usual = float(comparison.tolerance.allowed(UNITS * comparison.precision.unit, largest))
    reason = comparison.tolerance.reason(comparison.precision, largest)
    notes = [f"tolerance: {usual:.1e} on each entry, or {usual / largest:.1e} of the largest: {reason}"]
    if fit.holds and (short := int((fit.offsets > comparison.usual).sum())):
        notes.append(f"{short} of the entries have fewer digits than the rest, and are right only to those")
    of_entries = [_entry_check(comparison, fit)]
    lacks_digits = any(isinstance(cause, LostDigits) for cause in causes)
    for name, value in comparison.layout.forbidden:
        of_entries.append(check(comparison.title, Finding(abs(value) / largest, name), usual / largest))
        if not of_entries[-1].passed and not lacks_digits:
            causes.append(f"{name} is {rounded(value, usual)}, but should be 0: the triangle rule forbids it")
    notes += diagnoses(causes[: 2 * MAX_NAMED]) or comparison.basis_notes(fit)
    checks = Check(content.CHECK, 0.0, 0.0), worst_check(of_entries), *comparison.identities(fit)
    return MatricesReport("", checks, notes=tuple(notes), change_of_basis=comparison.change_of_basis(fit))
