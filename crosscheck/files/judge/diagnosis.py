"""The causes of a failure that tables and full matrices share, and the words for each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import ceil, log10
from typing import TypeAlias

import numpy as np

from ...reports.report import Check
from .tolerance import SINGLE

#: Numbers that are off by less than this, relative to the largest, are right to some digits.
NEARLY_RIGHT = 1e-3


def worst_check(checks: Iterable[Check]) -> Check:
    """The check with the largest error, among those that fail if any do."""
    return max(checks, key=lambda x: (not x.passed, x.error))


def listed(words: Sequence[str], most: int = 6, joint: str = ", ") -> str:
    return joint.join([*words[:most], "..."] if len(words) > most else words)


def rounded(value: complex, tolerance: float) -> str:
    """A value to as many decimals as the tolerance makes meaningful."""
    if not np.isfinite(value):
        return "not a finite number"
    return f"{np.real_if_close(value).item():z.{max(0, ceil(-log10(tolerance)))}f}"


@dataclass(frozen=True)
class WrongEntry:
    name: str
    #: None if it is left out.
    value: complex | None
    right: complex
    tolerance: float
    #: If only its sign is wrong: the entries that could have the wrong one instead.
    others: Sequence[str] = ()

    def __str__(self) -> str:
        given = "missing" if self.value is None else rounded(self.value, self.tolerance)
        words = f"{self.name} is {given}, but should be {rounded(self.right, self.tolerance)}"
        if self.others:
            words += f"; or, with other phases, the wrong sign is that of {listed(self.others, joint=' or ')}"
        return words


@dataclass(frozen=True)
class LostDigits:
    #: Throughout, relative to the largest entry.
    error: float

    def __str__(self) -> str:
        cause = "it may have fewer right digits than it shows"
        if SINGLE / 50 < self.error < 10 * SINGLE:
            cause += ", as from a calculation in single precision"
        power = 10.0 ** ceil(log10(self.error))
        enough = power if 2 * self.error <= power else 2 * power
        return f"{cause}: it is right only to about {power:.0e} of the largest. It passes with --tolerance {enough:.0e}"


def other_convention(differences: Iterable[str], options: str | None) -> str:
    """The `options` are those of `crosscheck file` that accept it, if there are any."""
    remedy = f"with {options}" if options else "without that"
    return f"a convention differs: {'; '.join(differences)}. It passes {remedy}"


#: Any other cause is only ever printed, so it is a sentence.
Cause: TypeAlias = WrongEntry | LostDigits | str
