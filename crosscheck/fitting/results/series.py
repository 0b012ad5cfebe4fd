"""Each observable along a chain, in one unit: what its table and its figure show."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import hypot, isnan, nan

import numpy as np

from ...models.observables import ENERGY, WEISSKOPF, Observable, Quantity, observable
from ...models.results.solved import Place
from ...models.results.spectrum import level_symbol
from ..problem.wanted import Identity, identity
from .estimate import Estimate


@dataclass(frozen=True)
class Point:
    """One observable in one nucleus. What it lacks is not a number."""

    measured: float = nan
    above: float = 0.0
    below: float = 0.0
    #: Whether the measured value was kept out of the fit, and whether the spin of one of its levels is in brackets.
    is_skipped: bool = False
    is_tentative: bool = False
    predicted: float = nan
    error: float = nan

    @property
    def is_measured(self) -> bool:
        return not isnan(self.measured)


@dataclass(frozen=True, eq=False)
class Series:
    #: As in one of the nuclei.
    quantity: Quantity
    unit: str
    #: One for each nucleus.
    points: Sequence[Point]

    @property
    def observable(self) -> Observable:
        return self.quantity.observable

    @property
    def is_r42(self) -> bool:
        return self.quantity.name == "E(4+_1)/E(2+_1)"

    @property
    def label(self) -> str:
        """Mathematics in TeX. Under the name of its observable, its levels are mostly enough."""
        if self.is_r42:
            return "R_{4/2}"
        levels = [level_symbol(spin.text(with_parity=True), i + 1) for spin, i in self.quantity.levels]
        is_plain = len(levels) == 1 or (len(levels) == 2 and "->" in self.observable.pattern)
        return r" \to ".join(levels) if is_plain else self.quantity.tex


class ChainNumbers:
    """The numbers of several fits, by observable."""

    def __init__(self, estimates: Sequence[Estimate]) -> None:
        self.estimates = estimates
        self._data = [{identity(x._target.quantity): x for x in reversed(own.data)} for own in estimates]
        self._quantities = {key: x._quantity for own in estimates for key, x in own.predictions.items()}
        self._quantities |= {key: x._target.quantity for own in self._data for key, x in own.items()}
        self._units = {x.observable: x.paper_unit for x in self._quantities.values()}
        self._units |= {key[0]: x.unit for own in reversed(self._data) for key, x in own.items()}

    def unit_of(self, kind: Observable) -> str:
        """That of its first datum. Weisskopf's needs the mass number of every nucleus."""
        unit = self._units.get(kind, kind.unit)
        return (
            kind.unit
            if unit == WEISSKOPF and not all(x.nuclide.mass_number for x in self.estimates)
            else unit
        )

    def _measured_ratio(self, nucleus: int, levels: Sequence[Place]) -> Point:
        """From the two measured energies."""
        upper, lower = (self._measured(nucleus, (ENERGY, (level,))) for level in levels)
        if not (upper.measured > 0 and lower.measured > 0):
            return Point()
        ratio = upper.measured / lower.measured
        error = ratio * hypot(upper.above / upper.measured, lower.above / lower.measured)
        return Point(
            ratio,
            error,
            error,
            upper.is_skipped or lower.is_skipped,
            upper.is_tentative or lower.is_tentative,
        )

    def _measured(self, nucleus: int, key: Identity) -> Point:
        if not (x := self._data[nucleus].get(key)):
            return self._measured_ratio(nucleus, key[1]) if key[0] is observable("energy_ratio") else Point()
        datum = x._target.datum
        scale = x._target.quantity.scale(self.unit_of(key[0])) / x._target.scale
        value, above, below = (scale * (number or 0.0) for number in (datum.value, datum.above, datum.below))
        return Point(value, above, below, x.pull is None, any(level.tentative for level in datum.levels))

    def point(self, nucleus: int, key: Identity) -> Point:
        point = self._measured(nucleus, key)
        if not (x := self.estimates[nucleus].predictions.get(key)):
            return point
        scale = x._quantity.scale(self.unit_of(key[0])) / x._quantity.scale(x.unit)
        return replace(point, predicted=scale * x.value, error=scale * x.error)

    def __contains__(self, key: Identity) -> bool:
        return key in self._quantities

    def series(self, key: Identity) -> Series:
        points = [self.point(i, key) for i in range(len(self.estimates))]
        return Series(self._quantities[key], self.unit_of(key[0]), points)

    def _height(self, level: Place) -> float:
        """Its mean energy in the fits."""
        found = (own.predictions.get((ENERGY, (level,))) for own in self.estimates)
        return float(np.mean([x.value for x in found if x] or [0.0]))

    def listed(self) -> dict[Observable, list[Series]]:
        """Energies and their ratios come first, and the series of each observable ascend with their levels."""
        keys = dict.fromkeys(key for own in self.estimates for key in own.listed if key in self)
        kinds = dict.fromkeys([ENERGY, observable("energy_ratio"), *(kind for kind, _ in keys)])
        ascending = sorted(keys, key=lambda key: list(map(self._height, key[1])))
        listed = {kind: [self.series(key) for key in ascending if key[0] is kind] for kind in kinds}
        return {kind: own for kind, own in listed.items() if own}
