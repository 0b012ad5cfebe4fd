"""Why a set of matrices fails: lost digits, a convention, a factor, or single entries."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf, sqrt

import numpy as np

from so5support.aliases import Array

from ..conventions import MISSING_ROOTS, Convention, is_scaled, roundest
from ..diagnosis import NEARLY_RIGHT, Cause, fewer_digits, right_to, should_be
from ..digits import FINEST, UNITS
from ..tolerance import SINGLE
from .fitting import BlockFit, Fitter
from .problem import Problem


def _scales(problem: Problem, base: Convention) -> Iterator[float]:
    """The scales that the size of their numbers allows, the plainest first."""
    theirs = problem.layout.blocks(problem.fitter(replace(base, scales=(1.0,))).theirs)
    their_size, our_size = (
        sqrt(sum((abs(block) ** 2).sum() for key, block in blocks.items() if is_scaled(key[0])))
        for blocks in (theirs, problem.ours)
    )
    if not 0 < (ratio := their_size / (our_size or inf)) < inf:
        return
    precision, tolerance = problem.precision, replace(problem.tolerance, floor=FINEST)
    slack = float(tolerance.allowed(UNITS * precision.unit / precision.largest, 1.0)) / 10
    measured = roundest(ratio, slack)
    for scale in dict.fromkeys((abs(base.scale), -abs(base.scale), 1.0, -1.0, measured, -measured)):
        if abs(abs(scale) / ratio - 1) <= 100 * slack:
            yield scale


def _passing_scale(problem: Problem, base: Convention, but: Convention | None = None) -> Convention | None:
    """`base` with a scale that makes the matrices pass, if there is one. The convention `but` is not tried."""
    for trial in (replace(base, scales=(scale,)) for scale in _scales(problem, base)):
        if trial != but:
            fitter = problem.fitter(trial)
            if not any(x.size > fitter.usual for x in fitter.forbidden) and fitter.fit().holds:
                return trial
    return None


@dataclass(frozen=True)
class Failure:
    """A fit that does not hold. Each method looks for one cause."""

    problem: Problem
    convention: Convention
    fitter: Fitter
    fit: BlockFit

    @property
    def _error(self) -> float:
        """The relative error of the fit, which is what a `--tolerance` is compared with."""
        offsets = [float(self.fit.offsets.max()), *(x.size for x in self.fitter.forbidden)]
        return max(offsets) / self.problem.largest

    def _differences(self, other: Convention) -> str:
        return "; ".join(other.differences(self.convention, self.problem.tensor))

    def _single_precision(self) -> Cause | None:
        values = self.problem.values
        unit = self.problem.precision.unit
        largest = self.problem.precision.largest
        as_single: Array = values.astype(np.complex64 if np.iscomplexobj(values) else np.float32)
        all_single = abs(as_single - values).max(initial=0) <= max(unit, FINEST * largest)
        # With few digits, any number is as near as that to one in single precision.
        if all_single and unit < SINGLE * largest / 100 and 0 < self._error < 10 * SINGLE:
            words = "it was computed in single precision, and written with more digits than that has"
            return Cause([f"{words}: it is {right_to(self._error)}"], has_remedy=True)
        return None

    def _other_convention(self) -> Cause | None:
        for base in (replace(self.convention, roots=roots) for roots in MISSING_ROOTS.values()):
            if other := _passing_scale(self.problem, base, but=self.convention):
                words = f"a convention differs: {self._differences(other)}. It passes with {other.options()}"
                return Cause([words], has_remedy=True)
        return None

    def _wrong_factors(self) -> Cause | None:
        """Whole generators that are off by a factor, if that is all that is wrong."""
        sentences = []
        for name, entries in self.problem.layout.tensors.items():
            theirs = self.fitter.theirs[entries]
            ours = self.fit.expected[entries]
            allowed = self.fit.allowed[entries]
            if not (abs(theirs - ours) <= allowed).all():
                ratio = np.vdot(ours, theirs).real / (np.vdot(ours, ours).real or inf)
                if not (abs(theirs - ratio * ours) <= allowed).all():
                    return None
                what = f"is {ratio:.7g} times what it should be" if ratio else "has none of its entries"
                sentences.append(f"{name} {what}")
        return Cause(sentences)

    def _is_missing(self, entry: int) -> bool:
        is_written = self.problem.written_name(entry, self.convention.swapped)
        return self.problem.fills_mirror_images and not is_written

    def sentence(self, entry: int) -> str:
        factor = self.problem.factor(self.problem.layout.place(entry).key, self.convention)
        value = None if self._is_missing(entry) else self.fitter.theirs[entry] * factor
        tolerance = min(self.fit.allowed[entry], self.fitter.usual) * abs(factor)
        name = self.problem.name(entry, self.convention.swapped)
        return should_be(name, value, self.fit.expected[entry] * factor, tolerance)

    def _few_entries(self) -> Cause:
        layout = self.problem.layout
        wrong = sorted(self.fit.wrong.tolist(), key=layout.place)
        given = [entry for entry in wrong if not self._is_missing(entry)]
        # The mirror image of an entry that was given, made up from it, is not wrong on its own account.
        missing = [x for x in wrong if layout.with_mirror_image(x).isdisjoint(given)]
        return Cause([self.sentence(entry) for entry in given + missing])

    def _many_entries(self) -> Cause:
        worst, error = self.sentence(self.fitter.worst(self.fit)), self._error
        words = f"several entries are wrong, and no known convention explains it; at the closest fit, {worst}"
        if error < NEARLY_RIGHT:
            words += f". {fewer_digits(error)}"
        return Cause([words], has_remedy=error < NEARLY_RIGHT)

    def explained(self) -> tuple[Cause, BlockFit]:
        """The first cause that accounts for it, and the fit that this rests on."""
        if cause := self._single_precision() or self._other_convention() or self._wrong_factors():
            return cause, self.fit
        if (better := self.fitter.single_out(self.fit)) and not better.holds:
            return replace(self, fit=better)._few_entries(), better
        return self._many_entries(), self.fit
