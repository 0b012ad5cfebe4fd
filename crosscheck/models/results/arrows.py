"""Choosing the transitions that a level scheme shows, and the order in which they are given room."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .bands import Band, columns_of, step
from .spectrum import Key, Spectrum, Transition

#: An E2 decay of a model is shown if it has this share of the strongest, and one of another multipole if that.
_WORTH_SHOWING, _OTHERS_WORTH_SHOWING = 1e-3, 0.1
#: A level's second decay to another band is shown if it has this share of the first.
_RIVALLING = 0.4


class Decays(NamedTuple):
    """For E2, those within bands and those between them."""

    #: The scheme is stretched to make room for these.
    first: list[Transition]
    then: list[Transition]


def _e2_decays(spectrum: Spectrum, bands: Sequence[Band]) -> Iterator[Decays]:
    """Those of each level, with the strongest first."""
    column = {level: i for i, band in enumerate(bands) for level in band}
    decays: dict[Key, list[Transition]] = {level: [] for level in column}
    for x in _strongest_first(spectrum, "E2", bands):
        decays[x.initial].append(x)
    for level, own in decays.items():
        within = [x for x in own if column[x.final] == column[level]]
        yield Decays(within, [x for x in own if x not in within])


def _strongest_first(spectrum: Spectrum, multipole: str, bands: Sequence[Band]) -> list[Transition]:
    drawn = {level for band in bands for level in band}
    rates = spectrum.of_multipole(multipole).rates
    shown = (x for x in rates if drawn.issuperset(x.levels) and spectrum.can_show(x))
    return sorted(shown, key=lambda x: -rates[x])


def _leading_e2(theory: Spectrum, bands: Sequence[Band]) -> Decays:
    least = _WORTH_SHOWING * max(theory.of_multipole("E2").rates.values(), default=0)
    leading = Decays([], [])
    for decays in _e2_decays(theory, bands):
        within, between = ([x for x in own if theory.rates[x] > least] for own in decays)
        if within:
            leading.first.append(min(within, key=lambda x: step(*x.levels) != 2))
        elif between:
            floor = _RIVALLING * theory.rates[between[0]]
            leading.then.extend(x for x in between[:2] if theory.rates[x] > floor)
    return leading


def leading_transitions(theory: Spectrum, bands: Sequence[Band], multipole: str = "E2") -> Decays:
    """By E2, each level's decay within its band, with L falling by 2 if it can; or else one or two to other bands.

    By another multipole, each level's strongest decay, unless that is weak.
    """
    if multipole == "E2":
        return _leading_e2(theory, bands)
    ordered = _strongest_first(theory, multipole, bands)
    leading: dict[Key, Transition] = {}
    for x in ordered:
        if theory.rates[x] > _OTHERS_WORTH_SHOWING * theory.rates[ordered[0]]:
            leading.setdefault(x.initial, x)
    return Decays([], list(leading.values()))


def measured_transitions(experiment: Spectrum, bands: Sequence[Band], multipole: str = "E2") -> Decays:
    """All of them, with the strongest first. But between bands, E2 decays of the bands' heads go before those."""
    columns = columns_of(experiment, bands)
    if multipole != "E2":
        return Decays(_strongest_first(experiment, multipole, columns), [])
    decays = list(_e2_decays(experiment, columns))
    heads = {column[0] for column in columns}
    between = [x for own in decays for x in own.then]
    between.sort(key=lambda x: (x.initial not in heads, -experiment.rates[x]))
    return Decays([x for own in decays for x in own.first], between)


def shown_transitions(
    theory: Spectrum, experiment: Spectrum, bands: Sequence[Band], multipoles: Sequence[str]
) -> Decays:
    """Of each multipole the measured ones, or the theory's leading ones if there are none."""
    shown = Decays([], [])
    for multipole in multipoles:
        measured = measured_transitions(experiment, bands, multipole)
        first, then = measured if any(measured) else leading_transitions(theory, bands, multipole)
        shown.first.extend(first)
        shown.then.extend(then)
    # The arrows of other multipoles are few, and E2 would crowd them out.
    shown.then.sort(key=lambda x: x.multipole == "E2")
    return shown
