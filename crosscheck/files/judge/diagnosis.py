"""Why a set of matrices fails: a convention, the order of components, lost digits, or single entries."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import ceil, inf, log10, sqrt
from typing import Any

import numpy as np

from ...compare.align import Blocks
from .digits import FINEST, SINGLE, UNITS
from .irreps.fitting import Entry, Fit, Fitter, mirror
from .irreps.problem import Convention, Problem, is_scaled
from .tolerance import Tolerance

#: Numbers that are off by less than this, relative to the largest, are right to some digits.
_NEARLY_RIGHT = 1e-3


def _norm(blocks: Blocks) -> float:
    return sqrt(sum(float((abs(block) ** 2).sum()) for key, block in blocks.items() if is_scaled(key)))


def written(value: Any, tolerance: float) -> str:
    """To as many decimals as the tolerance makes meaningful."""
    return f"{np.real_if_close(value).item() + 0:.{max(0, ceil(-log10(tolerance)))}f}"


class Diagnosis:
    def __init__(
        self, problem: Problem, convention: Convention, tolerance: Tolerance, fitter: Fitter
    ) -> None:
        self.problem, self.convention, self.tolerance, self.fitter = problem, convention, tolerance, fitter

    def _holds(self, problem: Problem, convention: Convention) -> bool:
        fitter = self.tolerance.fitter(problem, convention)
        for _, key, value in problem.strays(convention.swapped):
            if abs(value / problem.factor(key, convention)) > fitter.usual:
                return False
        return fitter.worst_ratio(fitter.fit()) <= 1

    def _scales(self, problem: Problem, base: Convention) -> Iterator[float]:
        """The scales that the size of their numbers allows, the plainest first."""
        style = problem.style
        ratio = _norm(problem.theirs(replace(base, scale=1.0))) / (_norm(problem.ours) or inf)
        if not 0 < ratio < inf:
            return
        single = UNITS * SINGLE if self.tolerance.single else FINEST
        slack = (self.tolerance.asked or max(UNITS * style.unit / style.largest, single)) / 10
        # The roundest scale that the digits cannot tell from the measured one.
        rounded = (float(f"{ratio:.{digits}g}") for digits in range(1, 13))
        size = next((x for x in rounded if abs(x / ratio - 1) <= slack), ratio)
        for scale in dict.fromkeys((abs(base.scale), -abs(base.scale), 1.0, -1.0, size, -size)):
            if abs(abs(scale) / ratio - 1) <= 100 * slack:
                yield scale

    def _sentence_on(self, other: Convention) -> str:
        return "; ".join(other.differences(self.convention, self.problem.tensor))

    def _other_convention(self) -> str | None:
        for base in self.problem.alternatives(self.convention):
            for trial in (replace(base, scale=scale) for scale in self._scales(self.problem, base)):
                if trial != self.convention and self._holds(self.problem, trial):
                    return (
                        f"a convention differs: {self._sentence_on(trial)}. It passes with {trial.options()}"
                    )
        return None

    def _rearrangement(self) -> str | None:
        for sentence, problem in self.problem.rearrangements():
            scales = self._scales(problem, self.convention)
            for trial in (replace(self.convention, scale=scale) for scale in scales):
                if self._holds(problem, trial):
                    rest = (
                        ""
                        if trial == self.convention
                        else f"; and {self._sentence_on(trial)} ({trial.options()})"
                    )
                    return f"{sentence}{rest}. Nothing else is wrong"
        return None

    def _wrong_factors(self, fit: Fit) -> list[str]:
        """Whole generators that are off by a factor, if that is all that is wrong."""
        found = []
        for name in dict.fromkeys(key[0] for key in fit.expected):
            keys = [key for key in fit.expected if key[0] == name]
            theirs, ours, allowed = (
                np.concatenate([blocks[key] for key in keys], axis=None)
                for blocks in (self.fitter.theirs, fit.expected, self.fitter.allowed)
            )
            if not (abs(theirs - ours) <= allowed).all():
                ratio = np.vdot(ours, theirs).real / (np.vdot(ours, ours).real or inf)
                if not (abs(theirs - ratio * ours) <= allowed).all():
                    return []
                found.append(
                    f"{name} is {ratio:.7g} times what it should be"
                    if ratio
                    else f"{name} has none of its entries"
                )
        return found

    def _relative_error(self, fit: Fit) -> float:
        """Of a plain least-squares fit, which is what a `--tolerance` gets."""
        error = max(float(self.fitter.offsets(fit, key).max()) for key in fit.expected)
        for _, key, value in self.problem.strays(self.convention.swapped):
            error = max(error, abs(value / self.problem.factor(key, self.convention)))
        return error / self.problem.largest

    def _right_to(self, error: float) -> str:
        power = 10.0 ** ceil(log10(error))
        enough = power if 2 * error <= power else 2 * power
        return f"right to about {power:.0e} of the largest. It passes with --tolerance {enough:.0e}"

    def _single_precision(self, error: float) -> str | None:
        values, style = self.problem.written_values(), self.problem.style
        rounded: Any = values.astype(np.complex64 if np.iscomplexobj(values) else np.float32)
        all_single = abs(rounded - values).max(initial=0) <= max(style.unit, FINEST * style.largest)
        # With few digits, any number is as near as that to one in single precision.
        if all_single and style.unit < SINGLE * style.largest / 100 and 0 < error < 10 * SINGLE:
            cause = "it was computed in single precision, and written with more digits than that has"
            return f"{cause}: it is {self._right_to(error)}"
        return None

    def sentence(self, fit: Fit, entry: Entry) -> str:
        key, i, j = entry
        name, present = self.problem.describe(entry, self.convention.swapped)
        factor = self.problem.factor(key, self.convention)
        tolerance = min(self.fitter.allowed[key][i, j], self.fitter.usual) * abs(factor)
        state = (
            f"is {written(self.fitter.theirs[key][i, j] * factor, tolerance)}" if present else "is missing"
        )
        return f"{name} {state}, but should be {written(fit.expected[key][i, j] * factor, tolerance)}"

    def _wrong_entries(self, fit: Fit, entries: list[Entry]) -> list[str]:
        given = [entry for entry in entries if self.problem.describe(entry, self.convention.swapped)[1]]
        # The mirror image of an entry that was given, made up from it, is not wrong on its own account.
        missing = [
            (key, i, j)
            for key, i, j in entries
            if (key, i, j) not in given and (mirror(key), j, i) not in given
        ]
        return [self.sentence(fit, entry) for entry in given + missing]

    def explain(self, fit: Fit) -> tuple[Fit, list[str]]:
        """The sentences, and the fit that they rest on."""
        error = self._relative_error(fit)
        if sentence := self._single_precision(error) or self._other_convention() or self._rearrangement():
            return fit, [sentence]
        if factors := self._wrong_factors(fit):
            return fit, factors
        if (singled := self.fitter.single_out(fit)) and singled[1]:
            return singled[0], self._wrong_entries(*singled)
        furthest = self.sentence(fit, self.fitter.furthest(fit)[0])
        sentence = (
            f"several entries are wrong, and no known convention explains it; at the closest fit, {furthest}"
        )
        if error < _NEARLY_RIGHT:
            as_single = ", as from single precision" if SINGLE / 50 < error < 10 * SINGLE else ""
            sentence += (
                f". It may have fewer right digits than it shows{as_single}: it is {self._right_to(error)}"
            )
        return fit, [sentence]
