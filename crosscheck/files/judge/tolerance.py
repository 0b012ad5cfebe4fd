"""The tolerance of every entry: from its digits and its convention, or as the user asks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...compare.align import BlockKey
from .digits import FINEST, SINGLE, UNITS
from .irreps.fitting import Fitter
from .irreps.problem import Convention, Problem


@dataclass(frozen=True)
class Tolerance:
    #: Relative to the largest entry. None leaves it to the digits.
    asked: float | None = None
    #: Whether the numbers were stored in single precision.
    single: bool = False
    #: No entry is held to less than this, relative to the largest.
    floor: float = FINEST

    def _least(self, problem: Problem) -> float:
        return problem.largest * max(self.floor, UNITS * SINGLE if self.single else 0.0)

    def usual(self, problem: Problem, key: BlockKey, convention: Convention) -> float:
        """For the largest entries of one block that are written in the house style, in our convention."""
        if self.asked is not None:
            return self.asked * problem.largest
        return max(UNITS * problem.style.unit / abs(problem.factor(key, convention)), self._least(problem))

    def fitter(self, problem: Problem, convention: Convention) -> Fitter:
        usual = max(self.usual(problem, key, convention) for key in problem.ours)
        allowed: dict[BlockKey, Any] = dict.fromkeys(problem.ours, usual)
        if self.asked is None:
            least = self._least(problem)
            for key, by_digits in problem.allowances(convention).items():
                allowed[key] = np.maximum(by_digits, least) if np.max(by_digits) > least else least
        return Fitter(problem.aligner, problem.theirs(convention), allowed, usual, problem.approximate)

    def note(self, problem: Problem, convention: Convention) -> str:
        style, largest = problem.style, problem.largest * abs(convention.scale)
        least = self._least(problem) / problem.largest
        if self.asked is not None:
            share, reason = self.asked, "as asked"
        elif UNITS * style.unit <= least * largest:
            share, reason = (
                least,
                f"the default for {'single precision' if self.single else 'numbers in full precision'}",
            )
        else:
            share, largest = UNITS * style.unit / style.largest, style.largest
            reason = f"{UNITS} units of the last digit given ({style.unit:.0e})"
            if style.digits:
                reason += ", and less on smaller entries"
        return f"tolerance: {share * largest:.1e} on each entry, or {share:.1e} of the largest: {reason}"
