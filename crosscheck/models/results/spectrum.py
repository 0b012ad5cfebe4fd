"""The levels and rates that a level scheme shows, whether they were computed or measured."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import isclose
from typing import NamedTuple, TypeAlias

from ..language.space import Spin
from .levels import ModelLevel, rates_of
from .solved import Solved

#: A level: its spin and parity, and its place among those, from 1.
Key: TypeAlias = tuple[Spin, int]

#: Energies within this share of each other are equal, and an element under that share of its operator's size is 0.
_ROUNDING, _ROUNDING_OF_ELEMENTS = 1e-13, 1e-11


class Transition(NamedTuple):
    initial: Key
    final: Key
    multipole: str = "E2"

    @property
    def levels(self) -> tuple[Key, Key]:
        return self.initial, self.final

    @property
    def reversed(self) -> Transition:
        return Transition(self.final, self.initial, self.multipole)

    @property
    def reversal(self) -> float:
        """Its rate over that in the opposite direction."""
        return (self.final[0].two_l + 1) / (self.initial[0].two_l + 1)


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
    #: B, in one unit for each multipole.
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
    #: Those of measured rates, upwards and downwards.
    uncertainties: Mapping[Transition, tuple[float, float]] = field(default_factory=dict)

    def symbol(self, level: Key) -> str:
        spin, index = level
        return level_symbol(self.tentative.get(level) or spin.text(with_parity=True), index)

    def strength(self, transition: Transition) -> float | None:
        """Its rate, from whichever direction is listed."""
        if transition not in self.rates and transition.reversed in self.rates:
            return self.rates[transition.reversed] * transition.reversal
        return self.rates.get(transition)

    def uncertainty(self, transition: Transition) -> tuple[float, float] | None:
        """That of `strength`, upwards and downwards."""
        if transition not in self.rates and transition.reversed in self.uncertainties:
            above, below = self.uncertainties[transition.reversed]
            return above * transition.reversal, below * transition.reversal
        return self.uncertainties.get(transition)

    def can_show(self, transition: Transition) -> bool:
        has_levels = all(key in self.energies and key not in self.degenerate for key in transition.levels)
        return has_levels and self.strength(transition) is not None

    def of_multipole(self, multipole: str) -> Spectrum:
        """With those rates alone."""
        return replace(self, rates={x: b for x, b in self.rates.items() if x.multipole == multipole})

    @property
    def multipoles(self) -> list[str]:
        return list(dict.fromkeys(x.multipole for x in self.rates))


def spectrum_of(
    solved: Solved,
    levels: Sequence[ModelLevel],
    *,
    energy_scale: float = 1.0,
    rate_scales: Mapping[str, float] | None = None,
    name: str = "",
) -> Spectrum:
    """That of a model. Its energies above the lowest, and the rates of each multipole, are multiplied by the scales."""

    def key(level: ModelLevel) -> Key:
        return level._spin, level.index

    def height(level: ModelLevel) -> float:
        return 0.0 if isclose(level.energy, lowest, rel_tol=_ROUNDING) else level.energy - lowest

    rates = {}
    for multipole in solved.model.transitions:
        scale = (rate_scales or {}).get(str(multipole), 1.0)
        rounding = (_ROUNDING_OF_ELEMENTS * solved.sizes[multipole]) ** 2
        for initial, final, b in rates_of(solved, levels, multipole):
            rates[Transition(key(initial), key(final), str(multipole))] = b * scale if b > rounding else 0.0
    lowest = min(level.energy for level in levels)
    return Spectrum(
        {key(x): height(x) * energy_scale for x in levels},
        rates,
        {key(x): x.weights.index(max(x.weights)) for x in levels if x.weights},
        name,
        frozenset(key(x) for x in levels if x.degenerate),
    )
