"""The checks on a table of coupling coefficients, with a diagnosis if they fail."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from so5support.aliases import Array, Progress
from so5support.runtime.progress import ignore, long_work

from ....reports.report import Check, Finding, Report, check, failure
from ...read.given import Given
from ..irreps.problem import Convention
from . import diagnosis
from .conventions import Normalisation, alternatives
from .entries import Entries
from .fitting import Fit, Fitter
from .products import Product, WrongContentError, products
from .reference import STANDARD, Reference
from .tolerance import tolerances

_CONTENT = "angular momenta"
#: So many other normalisations are fitted, of those that the lengths allow.
_TRIED_CONVENTIONS = 4
_SECONDS_PER_ENTRY = 6e-5


class _Judge:
    def __init__(
        self, given: Given, listed: list[Product], convention: Convention, asked: float | None
    ) -> None:
        self._given, self._convention = given, convention
        # A tree, or any table of several products, must keep to one basis for each irrep.
        self._is_tree = bool(given.tree) or len({product.labels[:2] for product in listed}) > 1
        self.entries = Entries(listed, shared=self._is_tree, swapped=convention.swapped)
        standard = partial(Reference(listed, False, ignore).couplings, STANDARD)
        self._tolerances = tolerances(self.entries, given, asked, partial(self.entries.of, standard))
        self._normalisation = Normalisation.of(convention, self.entries)

    def _fitter(self, ours: Array, normalisation: Normalisation) -> Fitter:
        return Fitter(self.entries, ours, *normalisation.undone(self.entries, self._tolerances.by_entry))

    def _fitted(self, reference: Reference) -> tuple[Fitter, Fit, str]:
        """In a basis that we know, if it is in one; or else against the nearer of those."""
        tried = []
        for basis in reference.bases:
            fitter = self._fitter(self.entries.of(partial(reference.couplings, basis)), self._normalisation)
            fit = fitter.unturned()
            tried.append((fitter, fit, basis))
            if fit.is_nearly_right:
                break
        fitter, _, basis = min(tried, key=lambda attempt: attempt[1].badness())
        return fitter, fitter.best(), basis

    def _entry_check(self, fitter: Fitter, fit: Fit) -> Check:
        """If they hold, the entry that is furthest off; if not, the one furthest beyond its own tolerance."""
        offsets = fit.ratios * fitter.allowed
        entry = int(fit.wrong[0] if fit.wrong.size else offsets.argmax())
        checks = [
            check("coefficients", Finding(offsets[entry], self.entries.name(entry)), fitter.allowed[entry])
        ]
        for stray in self.entries.strays:
            scale = abs(self._convention.scale)
            checks.append(
                check(
                    "coefficients",
                    Finding(abs(stray.value) / scale, stray.name),
                    self._tolerances.usual / scale,
                )
            )
        return max(checks, key=lambda x: (not x.passed, x.error))

    def _orthonormality(self, fitter: Fitter) -> Iterator[Check]:
        """Of their numbers alone. Tolerances t on the entries of two states allow their overlap about 2 |t|."""
        checks = []
        for place, columns in self.entries.coupled_states():
            states, allowed = fitter.theirs[columns], np.linalg.norm(fitter.allowed[columns], axis=1).max()
            defect = abs(states @ states.T - np.eye(len(states))).max()
            checks.append(check("orthonormality", Finding(defect, place), allowed * (2 + allowed)))
        if checks:
            yield max(checks, key=lambda x: (not x.passed, x.error))

    def _other_convention(self, ours: Array) -> str | None:
        if self.entries.products[0].only_second:
            return None
        slack = self._tolerances.usual / (abs(self.entries.values).max() or 1)
        others = (x for x in alternatives(self.entries, slack) if x != self._normalisation)
        for other in islice(others, _TRIED_CONVENTIONS):
            if not self._fitter(ours, other).best().wrong.size:
                return other.sentence(self.entries, self._convention.swapped)
        return None

    def _mixed_bases(self, fitter: Fitter, fit: Fit) -> str | None:
        """Whether the couplings with wrong entries are each right in a basis of their own."""
        numbers = np.unique(np.searchsorted(self.entries.starts, fit.wrong, side="right") - 1).tolist()
        if not self._is_tree and len(self.entries.products) == 1:
            return None
        for number in numbers:
            own = self.entries.own(number)
            alone = Entries([self.entries.products[number]], shared=False, swapped=self._convention.swapped)
            if Fitter(alone, fitter.ours[own], fitter.theirs[own], fitter.allowed[own]).best().wrong.size:
                return None
        names = ", ".join(str(self.entries.products[number]) for number in numbers[:3])
        return (
            "an irrep does not have the same signs and basis wherever it stands: "
            f"{names}{', ...' * (len(numbers) > 3)} would pass alone, but not with the rest"
        )

    def _diagnosis(self, fitter: Fitter, fit: Fit) -> list[str]:
        sentences: list[str] = []
        if fit.wrong.size:
            if convention := self._other_convention(fitter.ours):
                return [convention]
            sentences += filter(None, [self._mixed_bases(fitter, fit)])
            sentences += diagnosis.wrong_entries(fitter, fit, self._normalisation.factors(self.entries))
        forbidden = (stray for stray in self.entries.strays if abs(stray.value) > self._tolerances.usual)
        return sentences + [
            f"{x.name} is {x.value:g}, but the triangle rule forbids it" for x in islice(forbidden, 3)
        ]

    def _scope(self) -> Iterator[str]:
        """What the table leaves out."""
        partial_products = [x for x in self.entries.products if len(x.rhos) < x.copies]
        for product in partial_products[:3]:
            yield f"it holds {len(product.rhos)} of the {product.copies} copies of {product}"
        if self.entries.products[0].only_second:
            yield "it holds one multiplet of the second irrep, so orthonormality is not checked"
        if (self._given.header or {}).get("precision", "double") != "double":
            yield "not checked: digits beyond those of a double, whose error so5vcs.load measures"

    def _remarks(self, fitter: Fitter, fit: Fit, basis: str) -> list[str]:
        """Why it fails; or else in what basis it is."""
        if sentences := self._diagnosis(fitter, fit):
            return [f"diagnosis: {sentence}" for sentence in sentences]
        notes = diagnosis.basis_notes(fitter, fit, basis)
        if short := int((fit.ratios * self._tolerances.by_entry > self._tolerances.usual).sum()):
            notes.append(
                f"{short} of the entries have fewer digits than the rest, and are right only to those"
            )
        return notes

    def report(self, progress: Progress) -> Report:
        listed = self.entries.products
        reference = Reference(listed, bool(self._given.tree), progress)
        fitter, fit, basis = self._fitted(reference)
        referee, tested = reference.tested()
        checks = (
            Check(_CONTENT, 0.0, 0.0),
            self._entry_check(fitter, fit),
            *self._orthonormality(fitter),
            *referee,
        )
        notes, unconfirmed = [*self._given.notes, *self._scope()], ""
        if tested < len(listed):
            untested = (
                f"{len(listed) - tested} of its {len(listed)} coupling(s) are beyond the referee's own test"
            )
            notes.append(f"{untested}, and were compared with so5vcs alone")
            unconfirmed = f"so5vcs wrote it, and {untested}" if self._given.header else ""
        notes.append(f"tolerance: {self._tolerances.usual:.1e} on each entry: {self._tolerances.reason}")
        notes += self._remarks(fitter, fit, basis)
        return Report(
            "", checks, {}, tuple(notes), None, diagnosis.change_of_basis(self.entries, fit), unconfirmed
        )


def _subject(listed: list[Product]) -> str:
    if len(listed) == 1:
        return f": coupling {listed[0]}"
    if len({product.labels[:2] for product in listed}) == 1:
        return ": couplings of {} x {}".format(*listed[0].labels) + f" to {len(listed)} irreps"
    return f": {len(listed)} couplings, from {listed[0]} to {listed[-1]}"


def judge(given: Given, convention: Convention, asked: float | None) -> Report:
    """`asked` is a tolerance relative to the largest entry, or None to go by the digits."""
    layout = []
    if given.tree or given.layout_faults:
        faults = given.layout_faults
        layout = [check("files and order of lines", Finding(len(faults), faults[0] if faults else ""), 0)]
    try:
        listed = sorted(
            products(given.couplings, convention.swapped), key=lambda x: [y.numbers for y in x.labels]
        )
    except WrongContentError as error:
        return Report(
            ": coupling coefficients", (*layout, failure(_CONTENT, str(error))), notes=tuple(given.notes)
        )
    size = sum(len(table.values) for table in given.couplings)
    with long_work(f"checking {size:,} coefficients", _SECONDS_PER_ENTRY * size, None) as progress:
        report = _Judge(given, listed, convention, asked).report(progress)
    return replace(report, subject=_subject(listed), checks=(*layout, *report.checks))
