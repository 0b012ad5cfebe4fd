"""The checks on coupling coefficients, with a diagnosis if they fail."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from so5support.aliases import Array
from so5support.halves import half
from so5support.runtime.progress import long_work

from ....reports.report import Check, Finding, Report, check, failure
from ...read.given import GivenCouplings, builder
from .. import content
from ..conventions import Convention
from ..diagnosis import Cause, Offset, diagnosis, entry_check, is_near, listed, short_entries, worst_check
from ..digits import UNITS, Precision, usual_precision
from ..tolerance import Tolerance
from .causes import Failure
from .entries import Entries
from .fitting import CouplingFit, Fitter, is_nearly_right
from .products import Product, WrongContentError, products_in, whole_product_check
from .reference import STANDARD, Reference

#: An entry this many times as large as the bulk of the large ones is a blunder, and must not set the scale.
_BLUNDER = 30


def _shown_precision(values: Array, last_digits: Array) -> Precision:
    sizes = abs(values[values != 0])
    sane = abs(values) <= _BLUNDER * np.quantile(sizes, 0.8, method="lower") if sizes.size else values == 0
    shown = usual_precision(values[sane], last_digits[sane])
    # A coupling with (0,0) has only the entries 0 and ±1.
    return Precision(shown.largest or 1.0) if (values == values.round()).all() else shown


def _basis_notes(fitter: Fitter, fit: CouplingFit, basis: str) -> list[str]:
    """How the basis of a table that passes differs from a known one, and what that leaves unchecked."""
    ls = defaultdict(list)
    for space, change in zip(fitter.entries.spaces, fit.changes, strict=True):
        if not is_near(change):
            what = "other signs" if is_near(abs(change)) else "other states"
            ls[what, space.owner].append(str(half(space.two_l)))
    if not ls:
        return [f"basis: {basis}"]
    of_copies = {"other signs": "another overall sign", "other states": "another choice among the copies"}
    parts = [
        f"{what} at L = {listed(x)} of {owner}" if owner else of_copies[what]
        for (what, owner), x in ls.items()
    ]
    free = fitter.sign_system(fitter.theirs, fit.expected).rank
    return [
        f"basis: against {basis}, it has {listed(parts, joint='; ')}",
        f"not checked: {free:,} of its signs, which a choice of phases can set at will",
    ]


def _named_changes(entries: Entries, fit: CouplingFit) -> dict[str, Array]:
    """The changes of basis, by names such as "the first irrep (1,0), L=2" and "copies of (1,0) x (1,0) -> (2,0)"."""
    couplings = iter(entries.products)
    names = (
        f"{x.owner}, L={half(x.two_l)}" if x.owner else f"copies of {next(couplings)}" for x in entries.spaces
    )
    return dict(zip(names, fit.changes, strict=True))


class _Judge:
    def __init__(
        self, given: GivenCouplings, reference: Reference, convention: Convention, tolerance: Tolerance
    ) -> None:
        self._given, self._reference, self._convention = given, reference, convention
        # A tree, or any table of several products, must keep to one basis for each irrep.
        shared = given.tree_faults is not None or len({x.labels[:2] for x in reference.products}) > 1
        self._entries = entries = Entries(reference.products, shared=shared, swapped=convention.swapped)
        values, last_digits = entries.values[entries.written], entries.last_digits[entries.written]
        shown = _shown_precision(values, last_digits)
        precision = tolerance.precision(shown, values, last_digits, lambda: reference.values(STANDARD))
        # A change of basis passes the rounding of large entries on to small ones. A lone 1 is not typical of those.
        unit, largest = replace(precision, largest=0.99 * precision.largest).unit, precision.largest
        has_own_digits = (precision.unit / 10 <= abs(values)) & (abs(values) <= largest)
        by_digits = np.zeros(len(entries.values))
        by_digits[entries.written] = np.where(has_own_digits, precision.allowances(values, last_digits), 0)
        #: In the units of the file: the tolerance of each entry, and the usual one with the reason for it.
        self._tolerances = tolerance.allowed(np.maximum(by_digits, UNITS * unit), largest)
        self._usual = float(tolerance.allowed(UNITS * unit, largest))
        self._reason = tolerance.reason(unit, largest)

    def _nearest_basis(self) -> tuple[str, Fitter]:
        """The first known basis that the table is nearly in, or else the nearest; with the fitter from it."""
        fitters, theirs = {}, self._entries.in_our_convention(self._convention, self._tolerances)
        for basis in self._reference.bases:
            fitters[basis] = Fitter(self._entries, self._reference.values(basis), *theirs)
            if is_nearly_right(fitters[basis].in_our_basis):
                break
        return min(fitters.items(), key=lambda item: len(item[1].in_our_basis.wrong))

    def _orthonormality(self, fitter: Fitter) -> list[Check]:
        """A check of their numbers alone. Tolerances t on the entries of two states allow an overlap of 2 |t|."""
        checks = []
        for place, columns in self._entries.coupled_states():
            states, allowed = fitter.theirs[columns], np.linalg.norm(fitter.allowed[columns], axis=1).max()
            defect = abs(states @ states.T - np.eye(len(states))).max()
            checks.append(check("orthonormality", Finding(defect, place), allowed * (2 + allowed)))
        return [worst_check(checks)] if checks else []

    def _scope(self) -> Iterator[str]:
        """Notes on what the table leaves out."""
        couplings = self._entries.products
        for coupling in islice((x for x in couplings if len(x.rhos) < x.copies), 3):
            yield f"it holds {len(coupling.rhos)} of the {coupling.copies} copies of {coupling}"
        if couplings[0].only_second:
            yield "it holds one multiplet of the second irrep, so orthonormality is not checked"
        if self._given.header.get("precision", "double") != "double":
            yield "not checked: digits beyond those of a double, whose error so5vcs.load measures"

    def _remarks(self, fitter: Fitter, fit: CouplingFit, basis: str, forbidden: list[Offset]) -> list[str]:
        """Why it fails; or else in what basis it is."""
        failed = Failure(self._entries, self._convention, fitter, fit)
        cause = Cause([]) if fit.holds else failed.explained(self._tolerances, self._usual)
        nonzero = [x for x in forbidden if x.size > x.allowed][:3]
        notes = diagnosis(
            cause, (f"{x.name} is {x.value:g}, but the triangle rule forbids it" for x in nonzero)
        )
        short = int((fit.offsets / fit.allowed * self._tolerances > self._usual).sum())
        return notes or [*_basis_notes(fitter, fit, basis), *short_entries(short)]

    def report(self) -> Report:
        entries, scale = self._entries, self._convention.scale
        basis, fitter = self._nearest_basis()
        fit = fitter.best()
        entry = int(fit.offsets.argmax() if fit.holds else fit.wrong[0])
        worst = Offset(entries.name(entry), fit.offsets[entry], fit.allowed[entry])
        forbidden = [Offset(*row, self._usual / abs(scale), scale) for row in entries.forbidden]
        referee, untested = self._reference.tested()
        checks = (
            Check(content.CHECK, 0.0, 0.0),
            entry_check("coefficients", [worst, *forbidden]),
            *self._orthonormality(fitter),
            *referee,
        )
        notes, unconfirmed = [*self._given.notes, *self._scope()], ""
        if untested:
            beyond = (
                f"{untested} of its {len(entries.products)} coupling(s) are beyond the referee's own test"
            )
            notes.append(f"{beyond}, and were compared with so5vcs alone")
            unconfirmed = f"so5vcs wrote it, and {beyond}" if builder(self._given.header) == "so5vcs" else ""
        notes.append(f"tolerance: {self._usual:.1e} on each entry: {self._reason}")
        notes += self._remarks(fitter, fit, basis, forbidden)
        return Report("", checks, {}, tuple(notes), None, _named_changes(entries, fit), unconfirmed)


def _subject(couplings: list[Product]) -> str:
    if len(couplings) == 1:
        return f": coupling {couplings[0]}"
    if len({coupling.labels[:2] for coupling in couplings}) == 1:
        return ": couplings of {} x {}".format(*couplings[0].labels) + f" to {len(couplings)} irreps"
    return f": {len(couplings)} couplings, from {couplings[0]} to {couplings[-1]}"


def judge(given: GivenCouplings, convention: Convention, tolerance: Tolerance, whole_product: bool) -> Report:
    layout = []
    if (faults := given.tree_faults) is not None:
        layout = [check("files and order of lines", Finding(len(faults), faults[0] if faults else ""), 0)]
    try:
        couplings = products_in(given.tables, convention.swapped)
    except WrongContentError as error:
        checks = (*layout, failure(content.CHECK, str(error)))
        return Report(": coupling coefficients", checks, notes=given.notes)
    if whole_product:
        held = ((x.labels, [] if x.only_second else x.rhos) for x in couplings)
        layout.append(whole_product_check(held))
    size = sum(len(table.values) for table in given.tables)
    with long_work(f"checking {size:,} coefficients", None) as progress:
        reference = Reference(couplings, faults is not None, progress)
        report = _Judge(given, reference, convention, tolerance).report()
    return replace(report, subject=_subject(couplings), checks=(*layout, *report.checks))
