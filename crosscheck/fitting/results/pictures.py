"""The level scheme of a fit: experiment beside theory."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...models.description import UNITS, Multipole
from ...models.observables import ENERGY
from ...models.results import scheme
from ...models.results.captions import RateUnit, rate_unit_like, usual_rate_unit
from ...models.results.result import ModelResult
from ...models.results.selection import Selection
from ...models.results.solved import Place
from ...models.results.spectrum import Key, Spectrum, Transition
from ...reports.report import marked
from ..data import LevelName
from ..problem.targets import Target
from .estimate import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _name(place: Place) -> Key:
    return place[0], place[1] + 1


def _level_names(estimate: Estimate) -> dict[Key, LevelName]:
    """The measured levels, with their brackets and their bands."""
    names: dict[Key, LevelName] = {}
    for target in (x._target for x in estimate.data):
        names |= dict(zip(map(_name, target.quantity.levels), target.datum.levels, strict=True))
        if target.other:
            names[_name(target.quantity.other)] = target.other
    return names


def _rates(estimate: Estimate) -> list[Target]:
    """The data that are B of one transition, times a constant."""
    targets = (x._target for x in estimate.data)
    return [x for x in targets if x.datum.observable.is_square and x.datum.observable.multipole]


def _shown(estimate: Estimate, multipole: Multipole) -> RateUnit:
    """As the first of its measured rates is; or else as papers have it."""
    first = next((x for x in _rates(estimate) if x.datum.observable.multipole == multipole), None)
    return (
        rate_unit_like(first.quantity, first.datum.unit)
        if first
        else usual_rate_unit(multipole, estimate.nuclide)
    )


def _experiment(estimate: Estimate, scales: dict[str, float]) -> Spectrum:
    rates, uncertainties = {}, {}
    for target in _rates(estimate):
        datum, quantity = target.datum, target.quantity
        transition = Transition(_name(quantity.level), _name(quantity.other), str(datum.observable.multipole))
        scale = scales[transition.multipole] / (target.scale * quantity.value([1.0]))
        rates[transition] = scale * datum.value
        uncertainties[transition] = scale * (datum.above or 0.0), scale * (datum.below or 0.0)
    targets = (x._target for x in estimate.data)
    energies = {_name(x.quantity.level): x.datum.value for x in targets if x.datum.observable is ENERGY}
    names = _level_names(estimate)
    return Spectrum(
        {_name(estimate.reference): 0.0} | energies,
        rates,
        name="experiment",
        tentative={level: name.tentative for level, name in names.items()},
        bands={level: name.band for level, name in names.items()},
        uncertainties=uncertainties,
    )


def draw_levels(estimate: Estimate, result: ModelResult, selection: Selection, ax: Axes | None) -> Axes:
    """Energies are counted as in the fit."""
    measured = (x.datum.observable.multipole for x in _rates(estimate))
    shown = {str(x): _shown(estimate, x) for x in (*result._model.transitions, *measured) if x}
    scales = {multipole: x.scale for multipole, x in shown.items()}
    theory = scheme.spectrum_of(
        result._observed, result._levels, energy_scale=UNITS[estimate.unit], rate_scales=scales, name="fit"
    )
    zero = theory.energies[_name(estimate.reference)]
    return scheme.draw_scheme(
        replace(theory, energies={level: energy - zero for level, energy in theory.energies.items()}),
        _experiment(estimate, scales),
        title=marked(estimate.nuclide.name, estimate.caveat),
        unit="keV",
        captions={multipole: x.caption for multipole, x in shown.items()},
        configurations=scheme.configuration_names(result._model),
        selection=selection,
        ax=ax,
    )
