"""Which level of a file is which: the first 2+, the second, and so on."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from heapq import nsmallest
from itertools import count
from numbers import Real
from typing import TypeAlias

from so5support.aliases import Label
from so5support.formats.values import read_value
from so5support.halves import whole

from ...models.language.space import Spin, read_spin
from .notation import Assignment
from .records import LevelName, ListedLevel

#: A level's energy in keV; or its name, as ("0+", 2) or "0+_2".
Choice: TypeAlias = float | str | tuple[Label, int]
#: Energy in keV -> "2+" or ("2+", 3). As on a command line, it may be texts such as "1226=2+_3".
Matches: TypeAlias = Mapping[float, Label | tuple[Label, int]] | Iterable[str]

#: An energy that the user gives may be off by this many keV.
_ROUNDED = 1.0
#: It names the nearest level if the next is this many times as far.
_CLEARLY_NEARER = 5.0


@dataclass(frozen=True)
class _Claim:
    """The spin of a level that is counted, and its index if the file or the user states that."""

    spin: Spin
    index: int | None
    #: As in `LevelName`.
    tentative: str


@dataclass(frozen=True)
class Numbering:
    names: Mapping[ListedLevel, LevelName]
    #: Each other level -> why it is not counted.
    doubtful: Mapping[ListedLevel, str]
    left_out: Collection[ListedLevel]
    #: The levels whose index is stated, so that no doubtful level changes it.
    stated: frozenset[ListedLevel]
    #: The levels that the user matched, whatever the doubt of them.
    matched: frozenset[ListedLevel]


def _height(level: ListedLevel) -> float:
    return level.energy.value if level.energy else float("inf")


def spin_among(label: Label, listed: Collection[Spin], ground: Spin | None) -> Spin:
    """The spin and parity that a user's L means, in brackets or not. With no parity, it has the ground state's."""
    stated = Assignment.written(str(label), needs_parity=False).spin or read_spin(label, "L")
    if not any(spin.parity for spin in listed):
        return Spin(stated.two_l, 0) if listed else stated
    if stated.parity:
        return stated
    if ground:
        return Spin(stated.two_l, ground.parity)
    if len(found := [spin for spin in listed if spin.two_l == stated.two_l]) > 1:
        raise ValueError(f'L = {label} has levels of both parities; write "{label}+" or "{label}-"')
    return found[0] if found else stated


def spin_and_index(level: object) -> tuple[Label, int | None]:
    """The parts of ("2+", 3), "2+_3" or "2+"."""
    if isinstance(level, LevelName):
        return level.assignment, level.index
    parts = level.split("_") if isinstance(level, str) else level if isinstance(level, Sequence) else [level]
    if len(parts) not in (1, 2):
        raise ValueError(f'a level is a pair (L, index), such as ("2+", 1); got {level!r}')
    index = whole(parts[1], "the index of a level") if len(parts) == 2 else None
    if index == 0:
        raise ValueError(f"the levels of one spin are counted from 1; got {level!r}")
    return parts[0], index


def ground_of(names: Mapping[ListedLevel, LevelName]) -> LevelName | None:
    return next((name for level, name in names.items() if not _height(level)), None)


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
    texts = [match] if isinstance(match, str) else list(match)
    for text in (text for text in texts if not isinstance(text, str) or text.count("=") != 1):
        raise ValueError(
            f'a match is an energy in keV and a level, as in "1226=2+" or "1226=2+_3"; got {text!r}'
        )
    return [(text.partition("=")[0], text.partition("=")[2]) for text in texts]


def _named(claims: Mapping[ListedLevel, _Claim]) -> dict[ListedLevel, LevelName]:
    """A stated index is kept. The other levels of that spin take the free ones, from the lowest up."""
    taken: dict[LevelName, ListedLevel] = {}
    for level, claim in claims.items():
        name = LevelName(claim.spin, claim.index or 0)
        if claim.index and (other := taken.setdefault(name, level)) is not level:
            raise ValueError(f"the {other} and the {level} cannot both be {name}")
    counters: dict[Spin, count[int]] = defaultdict(lambda: count(1))
    names, highest = dict[ListedLevel, LevelName](), dict[Spin, ListedLevel]()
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


def _spin_meant(label: Label, names: Mapping[ListedLevel, LevelName]) -> Spin:
    ground = ground_of(names)
    return spin_among(label, {name.spin for name in names.values()}, ground and ground.spin)


def _chosen(
    levels: Sequence[ListedLevel], names: Mapping[ListedLevel, LevelName], choice: Choice
) -> ListedLevel:
    if isinstance(choice, Real) or (isinstance(choice, str) and not re.search("_", choice)):
        return _at_energy(levels, choice)
    label, index = spin_and_index(choice)
    wanted = LevelName(_spin_meant(label, names), index or 1)
    for level in (level for level, name in names.items() if name == wanted):
        return level
    raise ValueError(f"there is no level {wanted} to leave out")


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


def _claim(assignment: Assignment, index: int | None) -> _Claim:
    assert assignment.spin
    return _Claim(assignment.spin, index, assignment.text if assignment.tentative else "")


def _without(
    claims: Mapping[ListedLevel, _Claim], left_out: Collection[ListedLevel], gone: Collection[LevelName]
) -> dict[ListedLevel, _Claim]:
    """A stated index falls by one for each name that is gone below it."""
    kept = {level: claim for level, claim in claims.items() if level not in left_out}
    for level, claim in kept.items():
        if claim.index:
            below = sum(name.spin == claim.spin and name.index < claim.index for name in gone)
            kept[level] = replace(claim, index=claim.index - below)
    return kept


def _matched_claim(target: object, in_file: Mapping[ListedLevel, LevelName]) -> _Claim:
    """It is firm, unless the user puts it in brackets."""
    label, index = spin_and_index(target)
    spin = _spin_meant(label, in_file)
    written = Assignment.written(str(label), needs_parity=False).with_parity(spin.parity)
    return _Claim(spin, index, written.text if written.tentative else "")


def numbered(
    levels: Sequence[ListedLevel], match: Matches, leave_out: Iterable[Choice], firm_only: bool = False
) -> Numbering:
    """A name in `leave_out` is the one that the level has in the file, before any match."""
    doubts = {level: _doubt_of(level, firm_only) for level in levels}
    claims = {level: _claim(level.assignment, level.index) for level in levels if not doubts[level]}
    in_file = _named(claims)

    left_out = dict.fromkeys(_chosen(levels, in_file, choice) for choice in leave_out)
    for level in left_out:
        if level.height == 0 and not level.offset:
            raise ValueError(f"the {level} cannot be left out, since the energies are counted from it")
    claims = _without(claims, left_out, [in_file[level] for level in left_out if level in in_file])

    matched = set()
    for energy, target in _pairs(match):
        level = _at_energy(levels, energy)
        if level in left_out or level in matched:
            raise ValueError(
                f"the {level} is matched, and {'left out' if level in left_out else 'matched again'}"
            )
        if level.offset:
            raise ValueError(f"the {level} cannot be matched, since {level.doubt}")
        claims[level] = _matched_claim(target, in_file)
        matched.add(level)
    return Numbering(
        _named(claims) if left_out or matched else in_file,
        {level: doubts[level] for level in levels if level not in claims and level not in left_out},
        left_out,
        frozenset(level for level, claim in claims.items() if claim.index),
        frozenset(matched),
    )
