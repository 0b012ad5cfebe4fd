"""The causes of a failure, and the words for each."""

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


def _rounded(value: complex, tolerance: float) -> str:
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
        given = "missing" if self.value is None else _rounded(self.value, self.tolerance)
        words = f"{self.name} is {given}, but should be {_rounded(self.right, self.tolerance)}"
        if self.others:
            words += f"; or, with other phases, the wrong sign is that of {listed(self.others, joint=' or ')}"
        return words


@dataclass(frozen=True)
class Forbidden:
    name: str
    value: complex
    tolerance: float

    def __str__(self) -> str:
        value = _rounded(self.value, self.tolerance)
        return f"{self.name} is {value}, but should be 0: the triangle rule forbids it"


@dataclass(frozen=True)
class WrongFactor:
    name: str
    factor: float

    def __str__(self) -> str:
        if not self.factor:
            return f"{self.name} has none of its entries"
        return f"{self.name} is {self.factor:.7g} times what it should be"


@dataclass(frozen=True)
class MixedBases:
    couplings: Sequence[str]

    def __str__(self) -> str:
        return (
            "an irrep does not have the same signs and basis wherever it stands: "
            f"{listed(self.couplings, 3)} would pass alone, but not with the rest"
        )


@dataclass(frozen=True)
class ManyWrong:
    count: int
    total: int
    worst: WrongEntry

    def __str__(self) -> str:
        return (
            f"several entries are wrong, and no known convention explains it; at the closest fit "
            f"{self.count:,} of {self.total:,} are off, and {self.worst}"
        )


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


@dataclass(frozen=True)
class OtherConvention:
    differences: Sequence[str]
    #: Those of `crosscheck file` that accept it, if there are any.
    options: str | None

    def __str__(self) -> str:
        remedy = f"with {self.options}" if self.options else "without that"
        return f"a convention differs: {'; '.join(self.differences)}. It passes {remedy}"


Cause: TypeAlias = (
    WrongEntry | Forbidden | WrongFactor | MixedBases | ManyWrong | LostDigits | OtherConvention
)
