"""The levels and E2 rates that a level scheme shows, whether they were computed or measured."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from math import isclose
from typing import TypeAlias

from ..language.space import Spin
from .levels import ModelLevel, Rates

#: A level: its spin and parity, and its place among those, from 1.
Key: TypeAlias = tuple[Spin, int]
#: The initial level and the final one.
Transition: TypeAlias = tuple[Key, Key]

_ROUNDING = 1e-13


def level_symbol(assignment: str, index: int) -> str:
    """A level's name as mathematics in TeX.

    >>> [level_symbol(text, 1) for text in ("7/2-", "(2+)", "2(+)")]
    ['7/2^{-}_{1}', '(2^{+})_{1}', '2^{(+)}_{1}']
    """
    return re.sub(r"\([+-]\)|[+-]", r"^{\g<0>}", assignment) + f"_{{{index}}}"


@dataclass(frozen=True)
class Spectrum:
    #: Above the ground state.
    energies: Mapping[Key, float]
    #: B(E2).
    rates: Mapping[Transition, float] = field(default_factory=dict)
    #: The configuration in which a level has most of its weight, from 0.
    configurations: Mapping[Key, int] = field(default_factory=dict)
    name: str = ""
    #: The levels whose rates depend on the choice of a basis, and are not shown.
    degenerate: Collection[Key] = ()
    #: The assignments that stand in brackets, such as "(2+)".
    tentative: Mapping[Key, str] = field(default_factory=dict)
    #: The names of the bands in which an evaluator has put measured levels.
    bands: Mapping[Key, str] = field(default_factory=dict)

    def symbol(self, level: Key) -> str:
        spin, index = level
        return level_symbol(self.tentative.get(level) or spin.text(with_parity=True), index)

    def strength(self, initial: Key, final: Key) -> float | None:
        """B(E2), from whichever direction is listed."""
        if (final, initial) in self.rates and (initial, final) not in self.rates:
            return self.rates[final, initial] * (final[0].two_l + 1) / (initial[0].two_l + 1)
        return self.rates.get((initial, final))

    def can_show(self, transition: Transition) -> bool:
        has_levels = all(key in self.energies and key not in self.degenerate for key in transition)
        return has_levels and self.strength(*transition) is not None


def spectrum_of(
    levels: Sequence[ModelLevel],
    rates: Rates,
    *,
    energy_scale: float = 1.0,
    rate_scale: float = 1.0,
    name: str = "",
) -> Spectrum:
    """That of a model. Its energies above the lowest, and its rates, are multiplied by the scales."""

    def key(level: ModelLevel) -> Key:
        return level._spin, level.index

    def height(level: ModelLevel) -> float:
        return 0.0 if isclose(level.energy, lowest, rel_tol=_ROUNDING) else level.energy - lowest

    lowest = min(level.energy for level in levels)
    return Spectrum(
        {key(x): height(x) * energy_scale for x in levels},
        {(key(x), key(y)): b * rate_scale for x, y, b in rates},
        {key(x): x.weights.index(max(x.weights)) for x in levels if x.weights},
        name,
        frozenset(key(x) for x in levels if x.degenerate),
    )
