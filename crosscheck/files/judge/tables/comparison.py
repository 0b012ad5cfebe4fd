"""Their table beside ours: both in our convention, with a tolerance for each entry."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import numpy as np

from so5support.aliases import Array
from so5support.halves import half

from ....reports.report import Check
from ..conventions import Convention
from ..diagnosis import listed, other_convention
from ..digits import UNITS, Precision
from ..tolerance import Tolerance
from . import signs
from .layout import COPIES, KET, Layout

#: A matrix U for each space, which takes our states to theirs.
Changes: TypeAlias = list[Array]

#: An entry that is larger than this, or is no number, is taken as this, so that its powers stay finite.
_HUGE = 1e30
#: Entries this many times their tolerance have a sign to go by.
_CLEAR_SIGN = 3
#: A block is not trusted if its length is off by this many times as much as most are.
_OUTLIER = 10
#: A change of basis that is this near to a matrix of signs is, to the eye, no more than that.
_SAME_STATES = 1e-3


def is_near(change: Array) -> bool:
    """Whether a change of basis is the identity."""
    return bool(abs(change - np.eye(len(change))).max() <= _SAME_STATES)


@dataclass(frozen=True)
class Fit:
    """A change of basis, and how well it takes our entries to theirs. The arrays have an element for each entry."""

    changes: Changes
    #: Our entries in their basis.
    expected: Array
    #: How far each of theirs is off.
    offsets: Array
    #: The entries that are beyond their tolerance, the worst first.
    wrong: Array

    @property
    def holds(self) -> bool:
        return not self.wrong.size


@dataclass(frozen=True, kw_only=True)
class Comparison(ABC):
    """A subclass says what is particular to its kind of table. The arrays have an element for each entry."""

    #: The name of the check on the entries, and what a convention's scale applies to.
    title: str
    subject: str
    layout: Layout
    ours: Array
    #: Whether the table speaks of the entry, be it by leaving out a zero.
    covered: Array
    convention: Convention
    tolerance: Tolerance
    precision: Precision
    #: Whether the changes of basis must be.
    is_unitary: bool = True
    #: Whether the table claims our very basis, so that none is fitted.
    has_our_basis: bool = False

    #: The axes of a convention's ket, operator and bra, and what the columns call their L.
    ROLES: ClassVar[Sequence[int | None]]
    L_NAMES: ClassVar[Sequence[str]]
    #: Whether the first `guess` finds the basis of any table that is right.
    HAS_EXACT_GUESS: ClassVar[bool]

    @abstractmethod
    def guess(self, random: np.random.Generator, dropped: float) -> Fit:
        """A first fit. It leaves out the share `dropped` of the blocks, in the hope of leaving out a wrong entry."""

    @abstractmethod
    def identities(self, fit: Fit) -> list[Check]:
        """The checks of their numbers alone."""

    @abstractmethod
    def conventions(self) -> Iterable[Convention]:
        """Those that the table may be in, but for the sizes of their scales, the plainest first."""

    @abstractmethod
    def basis_notes(self, fit: Fit) -> Iterator[str]:
        """The notes on a pass."""

    @abstractmethod
    def change_of_basis(self, fit: Fit) -> Mapping[Any, Array]:
        """The changes, by the names that a user knows."""

    def alone(self, section: int) -> Comparison | None:
        """One section with bases of its own, if that could make it pass."""
        return None

    def as_cause(self, other: Convention) -> str:
        return other_convention(
            other.differences(self.convention, self.subject, self.L_NAMES), other.options()
        )

    def given_part(self, values: Array) -> Array:
        """Without the entries that do not follow from the table."""
        return values

    @cached_property
    def largest(self) -> float:
        """The largest of our entries, to which errors are relative."""
        return float(abs(self.ours).max(initial=0, where=self.covered)) or 1.0

    @cached_property
    def factors(self) -> Array:
        """Each entry as it is written, over the same entry in our convention."""
        factors = []
        for section in self.layout.sections:
            scale = self.convention.scale_of(section.scale)
            two_ls = (0 if axis is None else section.two_ls[:, axis] for axis in self.ROLES)
            factors.append(np.full(len(section.two_ls), scale) * self.convention.root_factor(*two_ls))
        return self.layout.by_entry(np.concatenate(factors))

    @cached_property
    def theirs(self) -> Array:
        values = self.layout.values / self.factors
        return np.where(abs(values) <= _HUGE, values, _HUGE)

    def _tolerances(self, by_digits: Array | float) -> Array:
        """They stay far below an entry that is taken as `_HUGE`."""
        return self.tolerance.allowed(np.minimum(by_digits / abs(self.factors), _HUGE**0.5), self.largest)

    @property
    def usual(self) -> Array:
        """The tolerance that each entry would have, were it a large one with the table's usual digits."""
        return self._tolerances(UNITS * self.precision.unit)

    @cached_property
    def allowed(self) -> Array:
        """The tolerance of each entry."""
        own = self.precision.allowances(self.layout.values, self.layout.last_digits)
        return self._tolerances(np.where(self.layout.written, own, UNITS * self.precision.unit))

    def rotated(self, values: Array, changes: Changes) -> Array:
        """Some entries in another basis. A ket changes by the inverse transpose of U."""
        values = values.astype(self.theirs.dtype)
        for axis, space, entries in self.layout.fibres:
            change = changes[space]
            if axis == KET:
                change = change.conj() if self.is_unitary else np.linalg.pinv(change).T
            values[entries] = change @ values[entries]
        return values

    def fit(self, changes: Changes, expected: Array | None = None) -> Fit:
        """The fit with these changes, which may be known to give the `expected` entries."""
        if expected is None:
            expected = self.rotated(self.ours, changes)
        offsets = abs(self.theirs - expected) * self.covered
        wrong = np.flatnonzero(~(offsets <= self.allowed))
        excess = offsets[wrong] / self.allowed[wrong]
        return Fit(changes, expected, offsets, wrong[np.argsort(-excess, kind="stable")])

    def unchanged(self) -> Fit:
        """The fit in our own basis."""
        return self.fit([np.eye(space.size) for space in self.layout.spaces], self.ours)

    def squared_lengths(self, values: Array) -> Array:
        """That of each block, which no change within its own spaces alters."""
        return np.asarray(np.add.reduceat(abs(values) ** 2, self.layout.first_entries[:-1]))

    def sound_blocks(self, ours: Array) -> Array:
        """Which blocks have about the length that they have in `ours`."""
        theirs, ours, allowed = (
            np.sqrt(self.squared_lengths(x)) for x in (self.theirs, self.given_part(ours), self.allowed)
        )
        misfit = abs(theirs - ours)
        return np.asarray(misfit <= np.maximum(allowed, _OUTLIER * np.quantile(misfit, 0.8)))

    def state_signs(
        self, theirs: Array, ours: Array, random: np.random.Generator | None
    ) -> tuple[Array, int]:
        """`signs.solve`, with large entries first. A `random` order gives another chance if one is wrong."""
        sizes = np.minimum(abs(theirs), abs(ours)) * self.covered
        clear = np.flatnonzero(sizes > _CLEAR_SIGN * self.allowed)
        order = clear[np.argsort(-sizes[clear] * (random.random(len(clear)) if random else 1))]
        opposite = (theirs[order] * ours[order].conj()).real < 0
        return signs.solve(self.layout.states[:, order], opposite, len(self.layout.multiplets))

    def basis_note(self, changes: Changes, basis: str) -> str:
        """How the basis of a table that passes differs from a known one."""
        parts, ls = [], defaultdict(list)
        for space, change in zip(self.layout.spaces, changes, strict=True):
            is_signs = is_near(abs(change))
            if is_near(change):
                continue
            if space.two_l == COPIES:
                parts.append("another overall sign" if is_signs else "another choice among the copies")
            else:
                ls["other signs" if is_signs else "other states", space.owner].append(str(half(space.two_l)))
        for (what, owner), own in ls.items():
            parts.append(f"{what} at L = {listed(own, 12)}" + (owner and f" of {owner}"))
        if not parts:
            return f"basis: {basis}"
        return f"basis: against {basis}, it has {listed(list(dict.fromkeys(parts)), joint='; ')}"
