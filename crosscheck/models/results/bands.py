"""Sorting levels into bands, and choosing the transitions that a level scheme shows.

Levels are first linked into ladders, in which L rises by 2. Two ladders whose lowest levels differ by 1 in L are then
joined, as the even and the odd levels of a gamma band are.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from .spectrum import Key, Spectrum, Transition

Band: TypeAlias = list[Key]

#: A link needs this share of its level's strongest decay, and that of the strongest of all.
_OF_OWN_DECAYS, _OF_ALL = 0.25, 0.01
#: A decay of a model is shown if it has this share of the strongest.
_WORTH_SHOWING = 1e-3
#: A level's second decay to another band is shown if it has this share of the first.
_RIVALLING = 0.4


class Decays(NamedTuple):
    """Transitions within bands and between them, in the order in which they are given room."""

    within: list[Transition]
    between: list[Transition]


def _step(upper: Key, lower: Key) -> int:
    """By how much L falls; 0 if the parity changes."""
    return (upper[0].two_l - lower[0].two_l) // 2 if upper[0].parity == lower[0].parity else 0


def _links_by_rates(spectrum: Spectrum) -> list[Transition]:
    """The strongest first. The level of the higher L stands first in each."""
    strongest: dict[Key, float] = defaultdict(float)
    for (initial, _), value in spectrum.rates.items():
        strongest[initial] = max(strongest[initial], value)
    floor = _OF_ALL * max(strongest.values())
    # The odd levels of a band may lie below their even neighbours.
    pairs = [x for x in spectrum.rates if _step(*x) in (1, 2)]
    pairs += [(y, x) for x, y in spectrum.rates if _step(y, x) == 1]
    strengths = {pair: spectrum.strength(*pair) or 0.0 for pair in pairs}
    strong = [x for x, b in strengths.items() if b > max(floor, _OF_OWN_DECAYS * strongest[x[0]])]
    return sorted(strong, key=lambda pair: -strengths[pair])


def _links_by_order(spectrum: Spectrum) -> Iterator[Transition]:
    """With no rates to go by, each level is followed by the lowest one above it that is still free."""
    ascending = sorted(spectrum.energies, key=spectrum.energies.__getitem__)
    for i, lower in enumerate(ascending):
        yield from ((upper, lower) for upper in ascending[i + 1 :] if _step(upper, lower) == 2)
        # A 1+ is no member of the ground band.
        yield from ((upper, lower) for upper in ascending if _step(upper, lower) == 1 and lower[0].two_l)


def _ladders(levels: Iterable[Key], links: Sequence[Transition]) -> dict[Key, Band]:
    """Each under its lowest level."""
    above: dict[Key, Key] = {}
    linked: set[Key] = set()
    for upper, lower in links:
        if _step(upper, lower) == 2 and lower not in above and upper not in linked:
            above[lower] = upper
            linked.add(upper)
    ladders = {level: [level] for level in levels if level not in linked}
    for ladder in ladders.values():
        while ladder[-1] in above:
            ladder.append(above[ladder[-1]])
    return ladders


def bands_of(spectrum: Spectrum) -> list[Band]:
    """From the lowest band up, with the levels of each in ascending order of energy."""
    links = _links_by_rates(spectrum) if any(spectrum.rates.values()) else list(_links_by_order(spectrum))
    ladders = _ladders(spectrum.energies, links)
    joined = []
    for upper, lower in links:
        if _step(upper, lower) == 1 and upper in ladders and lower in ladders:
            joined.append(ladders.pop(lower) + ladders.pop(upper))
    bands = [sorted(band, key=spectrum.energies.__getitem__) for band in (*joined, *ladders.values())]
    return sorted(bands, key=lambda band: (spectrum.energies[band[0]], band[0]))


def columns_of(spectrum: Spectrum, bands: Sequence[Band]) -> list[Band]:
    """Its levels among these bands, from the lowest up. Those whose band it names stand in that instead."""
    columns: dict[str | int, Band] = defaultdict(list)
    for i, band in enumerate(bands):
        for level in band:
            if level in spectrum.energies:
                columns[spectrum.bands.get(level) or i].append(level)
    ascending = [sorted(column, key=spectrum.energies.__getitem__) for column in columns.values()]
    if any(spectrum.bands.values()):
        ascending.sort(key=lambda column: spectrum.energies[column[0]])
    return ascending


def _decays(spectrum: Spectrum, bands: Sequence[Band]) -> Iterator[Decays]:
    """Those of each level, with the strongest first."""
    column = {level: i for i, band in enumerate(bands) for level in band}
    decays: dict[Key, list[Transition]] = {level: [] for level in column}
    for x in sorted(spectrum.rates, key=lambda x: -spectrum.rates[x]):
        if x[0] in column and x[1] in column and spectrum.can_show(x):
            decays[x[0]].append(x)
    for level, own in decays.items():
        within = [x for x in own if column[x[1]] == column[level]]
        yield Decays(within, [x for x in own if x not in within])


def leading_transitions(theory: Spectrum, bands: Sequence[Band]) -> Decays:
    """Each level's decay within its band, with L falling by 2 if it can; or else one or two to other bands."""
    least = _WORTH_SHOWING * max(theory.rates.values(), default=0)
    leading = Decays([], [])
    for decays in _decays(theory, bands):
        within, between = ([x for x in own if theory.rates[x] > least] for own in decays)
        if within:
            leading.within.append(min(within, key=lambda x: _step(*x) != 2))
        elif between:
            floor = _RIVALLING * theory.rates[between[0]]
            leading.between.extend(x for x in between[:2] if theory.rates[x] > floor)
    return leading


def measured_transitions(experiment: Spectrum, bands: Sequence[Band]) -> Decays:
    """All of them. Between bands the strongest come first, but before those the decays of the bands' heads."""
    columns = columns_of(experiment, bands)
    decays = list(_decays(experiment, columns))
    heads = {column[0] for column in columns}
    between = [x for own in decays for x in own.between]
    between.sort(key=lambda x: (x[0] not in heads, -experiment.rates[x]))
    return Decays([x for own in decays for x in own.within], between)
