"""The checks on a set of blocks, with a diagnosis if they fail."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ....compare.algebra import IDENTITIES
from ....reports.report import Check, Finding, check
from ..diagnosis import Diagnosis, written
from ..tolerance import Tolerance
from .fitting import Fit, Fitter
from .problem import Convention, Problem

#: An error of t in each entry moves the identities by less than this times t over the size of a generator.
ALGEBRA_FACTOR = 10
_MAX_SENTENCES = 10


@dataclass
class Verdict:
    checks: list[Check] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    change_of_basis: Any = None


class Judge:
    def __init__(self, problem: Problem, convention: Convention, tolerance: Tolerance) -> None:
        self.problem, self.convention, self.tolerance = problem, convention, tolerance
        self.fitter: Fitter = tolerance.fitter(problem, convention)

    def _entry_check(self, fit: Fit, holds: bool) -> Check:
        """If they hold, the entry that is furthest off; if not, the one furthest beyond its own tolerance."""
        ((key, i, j),) = self.fitter.furthest(fit, beyond=not holds)
        where, _ = self.problem.describe((key, i, j), self.convention.swapped)
        error, allowed = self.fitter.offsets(fit, key)[i, j], self.fitter.allowed[key][i, j]
        return check(
            self.problem.kind, Finding(error / self.problem.largest, where), allowed / self.problem.largest
        )

    def _stray_checks(self) -> list[tuple[Check, str]]:
        found = []
        for name, key, value in self.problem.strays(self.convention.swapped):
            factor = abs(self.problem.factor(key, self.convention))
            allowed = self.tolerance.usual(self.problem, key, self.convention)
            finding = Finding(abs(value) / factor / self.problem.largest, name)
            sentence = (
                f"{name} is {written(value, allowed * factor)}, but should be 0: angular momentum forbids it"
            )
            found.append((check(self.problem.kind, finding, allowed / self.problem.largest), sentence))
        return found

    def _identity_checks(self, entry_tolerance: float) -> list[Check]:
        loose = ALGEBRA_FACTOR * self.problem.spread * entry_tolerance / (self.problem.generator_size or 1)
        return [
            check(IDENTITIES[key], found, loose)
            for key, found in self.problem.identities(self.convention).items()
        ]

    def _short_entries(self, fit: Fit) -> list[str]:
        """A note on the entries that pass only because they are written with fewer digits than the rest."""
        count = sum(int((self.fitter.offsets(fit, key) > self.fitter.usual).sum()) for key in fit.expected)
        return (
            [f"{count} of the entries have fewer digits than the rest, and are right only to those"]
            if count
            else []
        )

    def run(self, whole: bool) -> Verdict:
        """Part of an irrep is compared in the basis in which it stands, and has no algebra to check."""
        fitter, diagnosis = self.fitter, Diagnosis(self.problem, self.convention, self.tolerance, self.fitter)
        fit = fitter.fit() if whole else fitter.unturned()
        holds, sentences = fitter.worst_ratio(fit) <= 1, list[str]()
        if not holds and whole:
            fit, sentences = diagnosis.explain(fit)
        elif not holds:
            sentences = [diagnosis.sentence(fit, fitter.furthest(fit)[0])]

        entries, strays = self._entry_check(fit, holds), self._stray_checks()
        if not any("It passes with" in sentence or "Nothing else" in sentence for sentence in sentences):
            sentences += [sentence for stray, sentence in strays if not stray.passed]
        worst = max([entries, *(stray for stray, _ in strays)], key=lambda x: (not x.passed, x.error))
        verdict = Verdict([worst], [self.tolerance.note(self.problem, self.convention)])
        if whole:
            verdict.checks += self._identity_checks(
                max(fitter.usual, entries.error * self.problem.largest if holds else 0)
            )
        if holds:
            verdict.notes += self._short_entries(fit)
        verdict.change_of_basis, on_basis = self.problem.change_of_basis(fit)
        verdict.notes += [f"diagnosis: {sentence}" for sentence in sentences[:_MAX_SENTENCES]] or [on_basis]
        return verdict
