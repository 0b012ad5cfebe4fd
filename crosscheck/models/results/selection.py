"""The user's choice of the bands and arrows of a level scheme."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from so5support.aliases import LabelLike

from ..description import Model, Multipole
from .bands import Band
from .spectrum import Key, Transition

#: Each band is text such as "0_1 2_1 4_1", or a list of levels such as "2+_1" and (2, 1).
Bands: TypeAlias = Iterable[str | Iterable[str | tuple[LabelLike, int]]]
#: Each is a multipole such as "M1", or one transition, as in "B(E2; 2_2 -> 0_1)".
Arrows: TypeAlias = str | Iterable[str]

_ARROW = re.compile(r"(?:(?:B|rho2)\()?([EM]\d+)\)?(?:[;:]([^>→]+)(?:->|→)([^>→]+?)\)?)?", re.ASCII)


@dataclass(frozen=True)
class Selection:
    #: None leaves them to the rates.
    bands: Sequence[Band] | None = None
    #: Those whose usual arrows are drawn; None for all.
    multipoles: Sequence[str] | None = None
    #: These are given room before any other.
    transitions: Sequence[Transition] = ()


def _level(model: Model, given: object) -> Key:
    parts = re.sub(r"[()]", "", given).split("_") if isinstance(given, str) else given
    if not isinstance(parts, Sequence) or len(parts) != 2:
        raise ValueError(f"a level is named as 2+_1 is, by its L and its index; got {given!r}")
    spin, i = model.place_of(*parts)
    return spin, i + 1


def _name(level: Key) -> str:
    return f"{level[0].text(with_parity=True)}_{level[1]}"


def _bands(model: Model, given: Bands) -> list[Band]:
    bands = []
    for band in [given] if isinstance(given, str) else given:
        names = band.replace(",", " ").split() if isinstance(band, str) else band
        if not isinstance(names, Iterable) or not (levels := [_level(model, name) for name in names]):
            raise ValueError(f'a band lists its levels, as "0_1 2_1 4_1" does; got {band!r}')
        bands.append(levels)
    listed = [level for band in bands for level in band]
    if twice := [level for level in listed if listed.count(level) > 1]:
        raise ValueError(f"the bands have {_name(twice[0])} twice")
    if not bands:
        raise ValueError("bands must have at least one band")
    return bands


def _arrow(model: Model, text: object) -> str | Transition:
    match = _ARROW.fullmatch("".join(str(text).split()))
    if not match or not (multipole := Multipole.named(match[1])):
        raise ValueError(
            f"an arrow is a multipole such as M1, or is named as 'B(E2; 2_2 -> 0_1)' is; got {text!r}"
        )
    if multipole not in model.transitions:
        raise ValueError(f"there is no arrow for {multipole}, since the model has no such operator")
    if not match[2]:
        return str(multipole)
    initial, final = _level(model, match[2]), _level(model, match[3])
    if initial == final or not multipole.connects(initial[0], final[0]):
        raise ValueError(f"there is no {multipole} transition from {_name(initial)} to {_name(final)}")
    return Transition(initial, final, str(multipole))


def read_selection(model: Model, bands: Bands | None, arrows: Arrows | None) -> Selection:
    """Raises ValueError for a level or an operator that the model lacks."""
    columns = None if bands is None else _bands(model, bands)
    if arrows is None:
        return Selection(columns)
    chosen = list(dict.fromkeys(_arrow(model, x) for x in ([arrows] if isinstance(arrows, str) else arrows)))
    transitions = [x for x in chosen if isinstance(x, Transition)]
    return Selection(columns, [x for x in chosen if isinstance(x, str)], transitions)
