"""What a fit found, as a check and in words. Each kind of source has its own list of causes to look for."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil, log10
from typing import Generic, TypeVar

import numpy as np

from so5support.aliases import Array

from ...reports.report import Check, Finding, check
from .tolerance import SINGLE

#: Numbers that are off by less than this, relative to the largest, are right to some digits.
NEARLY_RIGHT = 1e-3
#: A change of basis that is this near to a matrix of signs is, to the eye, no more than that.
_SAME_STATES = 1e-3

Changes = TypeVar("Changes", dict[int, Array], list[Array])


@dataclass(frozen=True)
class Fit(Generic[Changes]):
    """A change of basis, and how well it takes our entries to theirs. The arrays have an element for each entry."""

    #: The unitary matrices U, with theirs = U ours U^†.
    changes: Changes
    #: Our entries in their basis.
    expected: Array
    #: How far each of theirs is off, and how far it may be.
    offsets: Array
    allowed: Array

    @cached_property
    def wrong(self) -> Array:
        """The entries that are beyond their tolerance, the worst first."""
        beyond = np.flatnonzero(~(self.offsets <= self.allowed))
        return np.asarray(beyond[np.argsort(-self.offsets[beyond] / self.allowed[beyond], kind="stable")])

    @property
    def holds(self) -> bool:
        return bool((self.offsets <= self.allowed).all())


@dataclass(frozen=True)
class Offset:
    """How far one entry is off. For one that angular momentum forbids, that is its whole value."""

    name: str
    #: As it is written; over `factor`, it is in our convention.
    value: complex
    #: Its tolerance, in our convention.
    allowed: float
    factor: float = 1.0

    @property
    def size(self) -> float:
        return abs(self.value / self.factor)


@dataclass(frozen=True)
class Cause:
    """Why some numbers fail."""

    sentences: Sequence[str]
    #: Whether it comes with a remedy that makes all of them pass.
    has_remedy: bool = False


def diagnosis(cause: Cause, forbidden: Iterable[str]) -> list[str]:
    """The notes of a report on a cause, and on the `forbidden` entries unless its remedy covers those."""
    return [f"diagnosis: {x}" for x in (*cause.sentences, *(() if cause.has_remedy else forbidden))]


def worst_check(checks: Iterable[Check]) -> Check:
    """The check with the largest error, among those that fail if any do."""
    return max(checks, key=lambda x: (not x.passed, x.error))


def entry_check(what: str, entries: Iterable[Offset], largest: float = 1.0) -> Check:
    """The check of some entries, by the worst of them. Errors are relative to `largest`."""
    return worst_check(check(what, Finding(x.size / largest, x.name), x.allowed / largest) for x in entries)


def rounded(value: complex, tolerance: float) -> str:
    """A value to as many decimals as the tolerance makes meaningful."""
    return f"{np.real_if_close(value).item():z.{max(0, ceil(-log10(tolerance)))}f}"


def should_be(name: str, value: complex | None, right: complex, tolerance: float) -> str:
    """The sentence on one wrong entry. Its `value` is None if the file leaves it out."""
    given = "missing" if value is None else rounded(value, tolerance)
    return f"{name} is {given}, but should be {rounded(right, tolerance)}"


def right_to(error: float) -> str:
    """The words on numbers that have this relative error throughout."""
    power = 10.0 ** ceil(log10(error))
    enough = power if 2 * error <= power else 2 * power
    return f"right to about {power:.0e} of the largest. It passes with --tolerance {enough:.0e}"


def fewer_digits(error: float) -> str:
    as_single = ", as from single precision" if SINGLE / 50 < error < 10 * SINGLE else ""
    return f"It may have fewer right digits than it shows{as_single}: it is {right_to(error)}"


def short_entries(count: int) -> list[str]:
    """The note, if any, on the entries that pass only because they are written with fewer digits than the rest."""
    note = f"{count} of the entries have fewer digits than the rest, and are right only to those"
    return [note] if count else []


def listed(words: Sequence[str], most: int = 6, joint: str = ", ") -> str:
    return joint.join([*words[:most], *["..."] * (len(words) > most)])


def is_near(change: Array, sign: int = 1) -> bool:
    """Whether a change of basis is the identity, times this sign."""
    return bool(abs(change - sign * np.eye(len(change))).max() <= _SAME_STATES)
