"""Which level of a file is which: the first 2+, the second, and so on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from heapq import nsmallest
from itertools import count
from numbers import Real
from typing import Any, TypeAlias

from so5support.aliases import LabelLike
from so5support.formats.values import read_value
from so5support.halves import whole

from ...models.language.space import Spin, read_spin
from .notation import Assignment
from .records import LevelName, ListedLevel

#: A level's energy in keV; or its name, as ("0+", 2) or "0+_2".
Choice: TypeAlias = float | str | tuple[LabelLike, int]
#: Energy in keV -> "2+" or ("2+", 3). As on a command line, it may be texts such as "1226=2+_3".
Matches: TypeAlias = Mapping[float, LabelLike | tuple[LabelLike, int]] | Iterable[str]

#: An energy that the user gives may be off by this many keV.
_ROUNDED = 1.0
#: It names the nearest level if the next is this many times as far.
_CLEARLY_NEARER = 5.0


def _height(level: ListedLevel) -> float:
    return level.energy.value if level.energy else float("inf")


def spin_among(label: LabelLike, names: Iterable[LevelName], ground: LevelName | None) -> Spin:
    """The spin and parity that a user's L means, in brackets or not. With no parity, it has the ground state's."""
    stated = Assignment.written(str(label), needs_parity=False).spin or read_spin(label, "L")
    listed = {name.spin for name in names}
    if not any(spin.parity for spin in listed):
        return Spin(stated.two_l, 0) if listed else stated
    if stated.parity:
        return stated
    if ground:
        return Spin(stated.two_l, ground.spin.parity)
    if len(found := [spin for spin in listed if spin.two_l == stated.two_l]) > 1:
        raise ValueError(f'L = {label} has levels of both parities; write "{label}+" or "{label}-"')
    return found[0] if found else stated


def spin_and_index(level: Any) -> tuple[LabelLike, int | None]:
    """The parts of ("2+", 3), "2+_3" or "2+"."""
    if isinstance(level, LevelName):
        return level.assignment, level.index
    given = level.split("_") if isinstance(level, str) else level
    parts = given if isinstance(given, Sequence) else [given]
    if len(parts) not in (1, 2):
        raise ValueError(f'a level is a pair (L, index), such as ("2+", 1); got {level!r}')
    index = whole(parts[1], "the index of a level") if len(parts) == 2 else None
    if index == 0:
        raise ValueError(f"the levels of one spin are counted from 1; got {level!r}")
    return parts[0], index


def _at_energy(levels: Sequence[ListedLevel], given: object) -> ListedLevel:
    try:
        energy = read_value(str(given).strip()).value
    except ValueError:
        raise ValueError(
            f'a level is chosen by its energy in keV, or a name such as "0+_2"; got {given!r}'
        ) from None
    ranked = nsmallest(2, levels, key=lambda level: abs(_height(level) - energy))
    misses = [abs(_height(level) - energy) for level in ranked]
    if not ranked or misses[0] > _ROUNDED:
        nearest = f"; the nearest is the {ranked[0]}" if ranked else ""
        raise ValueError(f"there is no level at {energy:g} keV{nearest}")
    if len(ranked) > 1 and misses[1] <= min(_ROUNDED, _CLEARLY_NEARER * misses[0]):
        raise ValueError(f"{energy:g} keV may be the {ranked[0]} or the {ranked[1]}; give more digits")
    return ranked[0]


def _pairs(match: Matches) -> Iterable[tuple[object, object]]:
    if isinstance(match, Mapping):
        return match.items()
    pairs = []
    for text in [match] if isinstance(match, str) else match:
        if not isinstance(text, str) or text.count("=") != 1:
            raise ValueError(
                f'a match is an energy in keV and a level, as in "1226=2+" or "1226=2+_3"; got {text!r}'
            )
        pairs.append(text.partition("=")[::2])
    return pairs


def _named(claims: Mapping[ListedLevel, LevelName]) -> dict[ListedLevel, LevelName]:
    """A stated index is kept. The levels with the index 0 take the free ones of their spin, from the lowest up."""
    taken: dict[LevelName, ListedLevel] = {}
    for level, claim in claims.items():
        if claim.index and (other := taken.setdefault(claim, level)) is not level:
            raise ValueError(
                f"the {other} and the {level} cannot both be {LevelName(claim.spin, claim.index)}"
            )
    counters: dict[Spin, count[int]] = defaultdict(lambda: count(1))
    names: dict[ListedLevel, LevelName] = {}
    highest: dict[Spin, ListedLevel] = {}
    for level in sorted(claims, key=_height):
        spin, index = claims[level].spin, claims[level].index
        free = (i for i in counters[spin] if LevelName(spin, i) not in taken)
        names[level] = LevelName(spin, index or next(free), claims[level].tentative, level.band)
        last = highest.get(spin)
        if last and level.energy and names[last].index > names[level].index and not index:
            raise ValueError(
                f"the {level} lies above {names[last]}, and would be {names[level]}; give its index"
            )
        highest[spin] = level
    return names


def _doubt_of(level: ListedLevel, firm_only: bool) -> str:
    """Why a level is not counted; empty if it is."""
    assignment = level.assignment
    if level.doubt:
        return level.doubt
    if not assignment.text:
        return "its spin is not known"
    if assignment.spin is None:
        return "it has no single spin and parity"
    if firm_only and assignment.tentative:
        return "its spin or parity is not firm"
    return ""


def _claim(assignment: Assignment, index: int | None) -> LevelName:
    assert assignment.spin
    return LevelName(assignment.spin, index or 0, assignment.text if assignment.tentative else "")


class Numbering:
    """The names of a file's levels, with the user's choices as for `experiment`."""

    def __init__(
        self,
        levels: Sequence[ListedLevel],
        match: Matches = (),
        leave_out: Iterable[Choice] = (),
        firm_only: bool = False,
    ) -> None:
        self._levels = levels
        #: The levels that are neither counted nor left out, each with the reason.
        self.doubtful = {level: why for level in levels if (why := _doubt_of(level, firm_only))}
        #: The levels that are counted. The index is 0 unless it is stated, and then no doubtful level changes it.
        self.claims = {x: _claim(x.assignment, x.index) for x in levels if x not in self.doubtful}
        # The user's choices go by the names that the levels have in the file.
        self.names = _named(self.claims)
        self.left_out = list(dict.fromkeys(map(self._chosen, leave_out)))
        self._leave_out()
        self.matched: set[ListedLevel] = set()
        for energy, target in _pairs(match):
            self._match(_at_energy(levels, energy), *spin_and_index(target))
        if self.left_out or self.matched:
            self.names = _named(self.claims)

    @property
    def ground(self) -> LevelName | None:
        return next((name for level, name in self.names.items() if level.height == 0), None)

    def _chosen(self, choice: Choice) -> ListedLevel:
        if isinstance(choice, Real) or (isinstance(choice, str) and "_" not in choice):
            return _at_energy(self._levels, choice)
        label, index = spin_and_index(choice)
        wanted = LevelName(spin_among(label, self.names.values(), self.ground), index or 1)
        for level, name in self.names.items():
            if name == wanted:
                return level
        raise ValueError(f"there is no level {wanted} to leave out")

    def _leave_out(self) -> None:
        """A stated index falls by one for each name that is gone below it."""
        gone = [self.names[level] for level in self.left_out if level in self.names]
        for level in self.left_out:
            if level.height == 0 and not level.offset:
                raise ValueError(f"the {level} cannot be left out, since the energies are counted from it")
            self.claims.pop(level, None)
            self.doubtful.pop(level, None)
        for level, claim in self.claims.items():
            if below := sum(name.spin == claim.spin and name.index < claim.index for name in gone):
                self.claims[level] = replace(claim, index=claim.index - below)

    def _match(self, level: ListedLevel, label: LabelLike, index: int | None) -> None:
        """The level is then firm, unless the label is in brackets."""
        if level in self.left_out or level in self.matched:
            also = "left out" if level in self.left_out else "matched again"
            raise ValueError(f"the {level} is matched, and {also}")
        if level.offset:
            raise ValueError(f"the {level} cannot be matched, since {level.doubt}")
        spin = spin_among(label, self.names.values(), self.ground)
        written = Assignment.written(str(label), needs_parity=False).with_parity(spin.parity)
        self.claims[level] = _claim(replace(written, spin=spin), index)
        self.doubtful.pop(level, None)
        self.matched.add(level)
