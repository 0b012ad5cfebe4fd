"""The verdict on a set of blocks, and the diagnosis if they fail."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil, inf, log10, sqrt
from typing import Any

import numpy as np

import so5vcs
from so5support.aliases import Array
from so5vcs import Irrep

from ...compare.algebra import IDENTITIES
from ...compare.align import Aligner, BlockKey, Blocks, Entry, Fit, mirror
from ...compare.entries import finite_max
from ...reports.report import Check, Finding, check, worst
from ..read.given import Given, absolute_tolerance

#: An error of t in each entry moves the identities by less than this times t / sqrt(Casimir value).
ALGEBRA_FACTOR = 30


@dataclass(frozen=True)
class Convention:
    """How their numbers differ from ours on purpose."""

    scale: float = 1.0
    missing_root: str | None = None
    swapped: bool = False

    def differences(self, other: Convention) -> Iterator[str]:
        if self.missing_root != other.missing_root:
            roots = {
                "bra": "sqrt(2Lp+1)",
                "ket": "sqrt(2L+1), as with sqrt(2Lp+1) and bra and ket swapped",
                "both": "sqrt((2Lp+1)(2L+1))",
            }
            yield (
                f"the elements lack the factor {roots[self.missing_root]}"
                if self.missing_root
                else "no root is missing"
            )
        if self.swapped != other.swapped:
            yield "bra and ket are swapped" if self.swapped else "bra and ket are not swapped"
        if abs(self.scale) != abs(other.scale):
            yield f"the scale of O is {abs(self.scale):.7g} times ours"
        if self.scale * other.scale < 0:
            yield f"the sign of O is {'opposite to ours' if self.scale < 0 else 'the same as ours'}"

    def options(self) -> str:
        words = [f"--scale {self.scale:.12g}"] * (self.scale != 1) + ["--swapped"] * self.swapped
        return (
            " ".join(words + [f"--missing-root {self.missing_root}"] * bool(self.missing_root)) or "no option"
        )


class Problem(ABC):
    """Their matrices, cut into blocks that match ours."""

    #: What the checks call them.
    kind: str
    label: Irrep
    ours: Blocks
    #: The largest entry, as written.
    largest: float

    @abstractmethod
    def raw(self, swapped: bool) -> Blocks:
        """Their blocks as written."""

    @abstractmethod
    def factor(self, key: BlockKey, convention: Convention) -> float:
        """Their block, as written, over the same block in our convention."""

    def theirs(self, convention: Convention) -> Blocks:
        return {
            key: block / self.factor(key, convention) for key, block in self.raw(convention.swapped).items()
        }

    @abstractmethod
    def alternatives(self, convention: Convention) -> Iterator[Convention]:
        """The conventions to try, but for their scale."""

    @abstractmethod
    def describe(self, entry: Entry, swapped: bool) -> tuple[str, bool]:
        """The entry's name and place, and whether it was given."""

    @abstractmethod
    def strays(self, swapped: bool) -> Iterator[tuple[str, Any]]:
        """The name and value of entries outside every block, which must be zero."""

    @abstractmethod
    def algebra(self, convention: Convention) -> dict[str, Finding]: ...

    @abstractmethod
    def change_of_basis(self, fit: Fit) -> tuple[Any, str]:
        """The change, and a sentence on it."""


def _norm(blocks: Blocks) -> float:
    return sqrt(sum(float(np.vdot(x, x).real) for key, x in blocks.items() if key[0].startswith("O")))


class Judge:
    def __init__(self, problem: Problem, given: Given, convention: Convention, asked: float | None) -> None:
        self.problem, self.convention = problem, convention
        self.tolerance, note = absolute_tolerance(given, problem.largest, asked)
        self.notes = [note]

    def _aligner(self, convention: Convention) -> tuple[Aligner, float]:
        """With the tolerance in our convention."""
        problem = self.problem
        smallest = min(abs(problem.factor(key, convention)) for key in problem.ours)
        return Aligner(problem.theirs(convention), problem.ours), self.tolerance / smallest

    def _other_convention(self) -> Convention | None:
        for base in self.problem.alternatives(self.convention):
            ratio = _norm(self.problem.theirs(replace(base, scale=1.0))) / (_norm(self.problem.ours) or inf)
            if not 0 < ratio < inf:
                return None
            # The roundest scale that the digits cannot tell from the measured one.
            slack = self.tolerance / self.problem.largest / 10
            rounded = (float(f"{ratio:.{digits}g}") for digits in range(1, 13))
            size = next((x for x in rounded if abs(x / ratio - 1) <= slack), ratio)
            for scale in dict.fromkeys((abs(base.scale), -abs(base.scale), 1.0, -1.0, size, -size)):
                trial = replace(base, scale=scale)
                if trial != self.convention and abs(abs(scale) / ratio - 1) <= 100 * slack:
                    aligner, tolerance = self._aligner(trial)
                    if aligner.misfits(aligner.fit())[0][0] <= tolerance:
                        return trial
        return None

    def _value(self, value: Any) -> str:
        decimals = max(0, ceil(-log10(self.tolerance)))
        return f"{np.real_if_close(value).item() + 0:.{decimals}f}"

    def _sentence(self, aligner: Aligner, fit: Fit, entry: Entry) -> str:
        key, i, j = entry
        name, present = self.problem.describe(entry, self.convention.swapped)
        factor = self.problem.factor(key, self.convention)
        state = f"is {self._value(aligner.theirs[key][i, j] * factor)}" if present else "is missing"
        return f"{name} {state}, but should be {self._value(fit.expected[key][i, j] * factor)}"

    def _wrong_factors(self, aligner: Aligner, fit: Fit, tolerance: float) -> list[str]:
        """Whole generators that are off by a factor, if that is all that is wrong."""
        found = []
        for name in dict.fromkeys(key[0] for key in fit.expected):
            keys = [key for key in fit.expected if key[0] == name]
            theirs, ours = (
                np.concatenate([x[key] for key in keys], axis=None) for x in (aligner.theirs, fit.expected)
            )
            if not abs(theirs - ours).max() <= tolerance:
                ratio = np.vdot(ours, theirs).real / (np.vdot(ours, ours).real or inf)
                if not abs(theirs - ratio * ours).max() <= tolerance:
                    return []
                found.append(f"{name} is {ratio:.7g} times what it should be")
        return found

    def _diagnose(self, aligner: Aligner, fit: Fit, tolerance: float) -> tuple[Fit, list[str]]:
        if other := self._other_convention():
            differences = "; ".join(other.differences(self.convention))
            return fit, [f"a convention differs: {differences}. It passes with {other.options()}"]
        if factors := self._wrong_factors(aligner, fit, tolerance):
            return fit, factors
        if (singled := aligner.single_out(fit, tolerance)) and singled[1]:
            fit, entries = singled
            entries.sort(key=lambda entry: not self.problem.describe(entry, self.convention.swapped)[1])
            # The mirror image of an entry that was given, made up from it, is not wrong on its own account.
            given = [x for x in entries if self.problem.describe(x, self.convention.swapped)[1]]
            shown = [x for x in entries if x in given or (mirror(x[0]), x[2], x[1]) not in given]
            return fit, [self._sentence(aligner, fit, entry) for entry in shown]
        furthest = self._sentence(aligner, fit, aligner.misfits(fit)[0][1])
        return fit, [
            f"several entries are wrong, and no known convention explains it; at the closest fit, {furthest}"
        ]

    def run(self, cut: so5vcs.IrrepMatrices | None) -> tuple[list[Check], Any]:
        """The checks and the change of basis. A `cut` export is compared as it stands."""
        problem = self.problem
        aligner, tolerance = self._aligner(self.convention)
        largest = finite_max(problem.ours.values()) or 1.0
        if cut:
            tolerance = max(tolerance, cut.error / cut.certificate.gap * largest)
            self.notes.append(
                "a range of L only: compared in the basis that its header names, with no algebra check"
            )
        fit = aligner.unturned() if cut else aligner.fit()
        ((error, entry),) = aligner.misfits(fit)
        diagnosis: list[str] = []
        if error > tolerance:
            fit, diagnosis = (
                (fit, [self._sentence(aligner, fit, entry)])
                if cut
                else self._diagnose(aligner, fit, tolerance)
            )
            ((error, entry),) = aligner.misfits(fit)
        findings = [Finding(error, problem.describe(entry, self.convention.swapped)[0])]
        for name, value in problem.strays(self.convention.swapped):
            findings.append(Finding(abs(value) * tolerance / self.tolerance, name))
            if not abs(value) <= self.tolerance and len(diagnosis) < 10:
                diagnosis.append(
                    f"{name} is {self._value(value)}, but should be 0: angular momentum forbids it"
                )
        error, where = worst(findings)
        checks = [check(problem.kind, Finding(error / largest, where), tolerance / largest)]
        if not cut:
            loose = ALGEBRA_FACTOR * tolerance / (sqrt(problem.label.casimir) or 1)
            checks += [
                check(IDENTITIES[x], found, loose) for x, found in problem.algebra(self.convention).items()
            ]
        change, sentence = problem.change_of_basis(fit)
        self.notes += [f"diagnosis: {line}" for line in diagnosis] or [sentence]
        return checks, change


def is_near(turn: Array, target: Any) -> bool:
    """Whether a change of basis is, to the eye, this multiple of the identity."""
    return bool(abs(turn - target * np.eye(len(turn))).max() < 1e-3)
