"""Which irrep some matrices are, and the checks on them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import cast

import so5vcs

from .... import ladder
from ....compare.algebra import IDENTITIES
from ....compare.blocks import Built
from ....compare.irreps import public_label
from ....compare.methods import has_vcs
from ....lie import Algebra, Label
from ....reports.report import Check, Report, check, failure
from ...read.given import GivenIrrep, Table
from .. import content
from ..conventions import Convention
from ..diagnosis import Cause, Offset, diagnosis, entry_check, rounded, short_entries
from ..digits import FINEST, UNITS
from ..matrices.entries import entries_of
from ..tolerance import Tolerance
from .causes import Failure
from .part import Part, exported_generators, part_of
from .problem import Problem

#: An error of t in each entry moves the identities by less than this times t over the size of a generator.
_ALGEBRA_FACTOR = 10
_MAX_SENTENCES = 10


def _tolerance_note(problem: Problem, convention: Convention) -> str:
    tolerance, precision = problem.tolerance, problem.precision
    largest = problem.largest * abs(convention.scale)
    share, reason = tolerance.asked or tolerance.least, tolerance.reason(precision.unit, largest)
    if tolerance.follows_digits(precision.unit, largest):
        share, largest = UNITS * precision.unit / precision.largest, precision.largest
        reason += ", and less on smaller entries" if precision.digits else ""
    return f"tolerance: {share * largest:.1e} on each entry, or {share:.1e} of the largest: {reason}"


def _compare(problem: Problem, convention: Convention, whole: bool) -> Report:
    """The checks on one form of the matrices. Part of an irrep is compared in our basis, and has no algebra."""
    fitter = problem.fitter(convention)
    fit, cause = fitter.fit() if whole else fitter.in_our_basis(), Cause([])
    if not fit.holds:
        failed = Failure(problem, convention, fitter, fit)
        cause, fit = failed.explained() if whole else (Cause([failed.sentence(fitter.worst(fit))]), fit)
    entry = fitter.worst(fit)
    worst = Offset(problem.name(entry, convention.swapped), fit.offsets[entry], fit.allowed[entry])
    checks = [entry_check(problem.title, [worst, *fitter.forbidden], problem.largest)]
    if whole:
        entry_error = max(fitter.usual, fit.offsets[entry] if fit.holds else 0)
        allowed = _ALGEBRA_FACTOR * entry_error / (problem.label.generator_size or 1)
        defects = problem.identities(fitter.theirs)
        checks += [check(IDENTITIES[name], defect, allowed) for name, defect in defects.items()]
    forbidden = (
        f"{x.name} is {rounded(x.value, x.allowed * abs(x.factor))}, but should be 0: angular momentum forbids it"
        for x in fitter.forbidden
        if not x.size <= x.allowed
    )
    change, on_basis = problem.change_of_basis(fit.changes)
    notes = (
        _tolerance_note(problem, convention),
        *short_entries(int((fit.offsets > fitter.usual).sum()) if fit.holds else 0),
        *(diagnosis(cause, forbidden)[:_MAX_SENTENCES] or [f"basis: {on_basis}"]),
    )
    return Report("", tuple(checks), notes=notes, change_of_basis=change)


def _wrong_content(where: str, cause: str | None = None) -> Report:
    return Report("", (failure(content.CHECK, where),), notes=(f"diagnosis: {cause}",) if cause else ())


@dataclass
class Judge:
    """Judges a table as that of an irrep of one algebra. An export may have L and O beside it, or in its place."""

    given: GivenIrrep
    algebra: Algebra
    convention: Convention
    tolerance: Tolerance

    def __post_init__(self) -> None:
        #: 2L -> multiplicity, for the table if there is one.
        tables = (form for form in self.given.forms if isinstance(form, Table))
        self._contents = [content.counts_of(table.keys[:, 1:].reshape(-1, 2)) for table in tables]

    def _against(self, label: Label, reference: Built, floor: float, whole: bool) -> Report:
        """The checks of each form against our `reference`, to which no entry is held closer than `floor`."""
        tolerance = self.tolerance.at_least(floor)
        checks, notes = [Check(content.CHECK, 0.0, 0.0)], list(self.given.notes)
        if self.given.header.get("has_a"):
            notes.append("not checked: its a-coefficients, whose error so5vcs.load measures")
        if beside := [key for key in self.given.header if key.endswith(("_labels", "norms"))]:
            notes.append(f"not checked: its {' and '.join(beside)}")
        change = None
        for form in self.given.forms:
            if isinstance(form, Table):
                report = _compare(Problem(form, label, reference, tolerance), self.convention, whole)
                checks, notes, change = (
                    [*checks, *report.checks],
                    [*notes, *report.notes],
                    report.change_of_basis,
                )
            else:
                entries = entries_of(form, self.convention, tolerance)
                checks.append(exported_generators(entries, cast(so5vcs.IrrepMatrices, reference)))
        return Report(
            "", tuple(checks), notes=tuple(notes), irrep=public_label(label), change_of_basis=change
        )

    def _mismatch(self, expected: content.Counts, label: Label) -> Report | None:
        for counts in self._contents:
            if where := content.mismatch(counts, expected, label):
                found = content.nearest(self.algebra, counts)[0]
                is_irrep = found.counts == counts
                what = f"{found}, not {label}" if is_irrep else f"no irrep of {self.algebra.title}"
                return _wrong_content(where, f"by its angular momenta, it is {what}")
        return None

    def _as_whole(self, label: Label) -> Report:
        if (report := self._mismatch(label.counts, label)) is not None:
            return report
        algebra = self.algebra
        reference = so5vcs.irrep(label.numbers) if has_vcs(algebra) else ladder.irrep(algebra.name, label)
        report = self._against(label, reference, FINEST, whole=True)
        return replace(report, subject=f": irrep {label}, dimension {label.dim:,}")

    def _as_part(self, part: Part) -> Report:
        if (report := self._mismatch(part.counts, part.label)) is not None:
            return report
        reference = part.build()
        floor = max(FINEST, reference.error / reference.certificate.gap)
        report = self._against(part.label, reference, floor, whole=False)
        second = part.second_method(reference)
        note = "not the whole irrep: compared in the basis that its header names, with no algebra check"
        return replace(
            report,
            subject=f": {part} only",
            checks=(*report.checks, second) if second else report.checks,
            notes=(note, *report.notes),
            unconfirmed="" if second else "only so5vcs, which wrote it, can build it again",
        )

    def report(self, wanted: Label | None, whole: bool) -> Report:
        """The report on them as the irrep `wanted`, or else as the nearest. With `whole`, a part of it fails."""
        if (part := part_of(self.given.header)) and (wanted or whole):
            return _wrong_content(
                f"it holds {part} only", f"it is not the whole irrep {wanted or part.label}"
            )
        if part:
            return self._as_part(part)
        # (lambda, mu) and (mu, lambda) of su(3) have the same angular momenta.
        first, *others = [wanted] if wanted else content.nearest(self.algebra, self._contents[0])
        reports = [self._as_whole(first)]
        while others and not reports[-1]:
            reports.append(self._as_whole(others.pop(0)))
        return reports[-1] or min(reports, key=lambda report: report.error)
