"""Sorting levels into bands, by their E2 rates.

Levels are first linked into ladders, in which L rises by 2. Two ladders whose lowest levels differ by 1 in L are then
joined, as the even and the odd levels of a gamma band are.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from .spectrum import Key, Spectrum, Transition

Band: TypeAlias = list[Key]
#: Two levels of a band, of which the first has the higher L.
_Link: TypeAlias = tuple[Key, Key]

#: A link needs this share of its level's strongest decay, and that of the strongest of all.
_OF_OWN_DECAYS, _OF_ALL = 0.25, 0.01


def step(upper: Key, lower: Key) -> int:
    """By how much L falls; 0 if the parity changes."""
    return (upper[0].two_l - lower[0].two_l) // 2 if upper[0].parity == lower[0].parity else 0


def _links_by_rates(spectrum: Spectrum) -> list[_Link]:
    """The strongest first."""
    strongest: dict[Key, float] = defaultdict(float)
    for (initial, _, _), value in spectrum.rates.items():
        strongest[initial] = max(strongest[initial], value)
    floor = _OF_ALL * max(strongest.values())
    # The odd levels of a band may lie below their even neighbours.
    pairs = [(x, y) for x, y, _ in spectrum.rates if step(x, y) in (1, 2)]
    pairs += [(y, x) for x, y, _ in spectrum.rates if step(y, x) == 1]
    strengths = {pair: spectrum.strength(Transition(*pair)) or 0.0 for pair in pairs}
    strong = [x for x, b in strengths.items() if b > max(floor, _OF_OWN_DECAYS * strongest[x[0]])]
    return sorted(strong, key=lambda pair: -strengths[pair])


def _links_by_order(spectrum: Spectrum) -> Iterator[_Link]:
    """With no rates to go by, each level is followed by the lowest one above it that is still free."""
    ascending = sorted(spectrum.energies, key=spectrum.energies.__getitem__)
    for i, lower in enumerate(ascending):
        yield from ((upper, lower) for upper in ascending[i + 1 :] if step(upper, lower) == 2)
        # A 1+ is no member of the ground band.
        yield from ((upper, lower) for upper in ascending if step(upper, lower) == 1 and lower[0].two_l)


def _ladders(levels: Iterable[Key], links: Sequence[_Link]) -> dict[Key, Band]:
    """Each under its lowest level."""
    above: dict[Key, Key] = {}
    linked: set[Key] = set()
    for upper, lower in links:
        if step(upper, lower) == 2 and lower not in above and upper not in linked:
            above[lower] = upper
            linked.add(upper)
    ladders = {level: [level] for level in levels if level not in linked}
    for ladder in ladders.values():
        while ladder[-1] in above:
            ladder.append(above[ladder[-1]])
    return ladders


def bands_of(spectrum: Spectrum) -> list[Band]:
    """From the lowest band up, with the levels of each in ascending order of energy."""
    spectrum = spectrum.of_multipole("E2")
    links = _links_by_rates(spectrum) if any(spectrum.rates.values()) else list(_links_by_order(spectrum))
    ladders = _ladders(spectrum.energies, links)
    joined = []
    for upper, lower in links:
        if step(upper, lower) == 1 and upper in ladders and lower in ladders:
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
