"""The pictures of fits: experiment beside theory, and an isotope chain against neutron number."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, isfinite, nan
from typing import TYPE_CHECKING, cast

from ...models.description import UNITS
from ...models.observables import ENERGY
from ...models.results import scheme
from ...models.results.pictures import new_axes
from ...models.results.result import ModelResult
from ...models.results.solved import Place
from ...models.results.spectrum import Key, level_symbol
from ...reports.report import marked, printable
from ..data import LevelName
from .estimate import Estimate, FitDatum

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: The size of a parameter's panel in inches, and how many stand above each other.
_PANEL_WIDTH, _PANEL_HEIGHT, _PANEL_ROWS = 2.6, 1.5, 3
#: Under the levels, and under a parameter.
_MOST_TICKS = 8, 4
_LEGEND_ROWS = 14
_MARKERS = "osD^v<>ph"


def _name(place: Place) -> Key:
    return place[0], place[1] + 1


def _energies(estimate: Estimate) -> dict[Key, FitDatum]:
    return {_name(x._target.quantity.level): x for x in estimate.data if x._target.datum.observable is ENERGY}


def _level_names(estimate: Estimate) -> dict[Key, LevelName]:
    """The measured levels, with their brackets and their bands."""
    names = {}
    for target in (x._target for x in estimate.data):
        names[_name(target.quantity.level)] = target.datum.level
        if target.other:
            names[_name(target.quantity.other)] = target.other
    return names


def draw_levels(estimate: Estimate, result: ModelResult, ax: Axes | None) -> Axes:
    """Energies are counted as in the fit, and rates are in the unit that the data give the first of them."""
    targets = [x._target for x in estimate.data]
    rates = [x for x in targets if x.datum.symbol == "B(E2)"]
    scale, unit = (rates[0].scale, rates[0].datum.unit) if rates else (1.0, "")
    names = _level_names(estimate)
    measured = scheme.Spectrum(
        {_name(estimate.reference): 0.0} | {name: x.measured for name, x in _energies(estimate).items()},
        {
            scheme.Transition(_name(x.quantity.level), _name(x.quantity.other)): x.datum.value
            / x.scale
            * scale
            for x in rates
        },
        name="experiment",
        tentative={level: name.tentative for level, name in names.items()},
        bands={level: name.band for level, name in names.items()},
    )
    kev = UNITS[estimate.unit]
    theory = scheme.spectrum_of(
        result._observed, result.levels, energy_scale=kev, rate_scales={"E2": scale}, name="fit"
    )
    zero = theory.energies[_name(estimate.reference)]
    return scheme.draw_scheme(
        replace(theory, energies={level: energy - zero for level, energy in theory.energies.items()}),
        measured,
        title=marked(estimate.nuclide.name, estimate.caveat),
        unit="keV",
        captions={"E2": f"$B(E2)$ in {unit}"} if unit else {},
        configurations=scheme.configuration_names(result._model),
        ax=ax,
    )


def _draw_energies(ax: Axes, places: Sequence[int], estimates: Sequence[Estimate]) -> None:
    """A level's colour tells its spin, and its symbol which of that spin it is. A tentative one is in brackets."""
    energies = list(map(_energies, estimates))
    levels = sorted({name for own in energies for name in own})
    spins = list(dict.fromkeys(spin for spin, _ in levels))
    for name in levels:
        spin, index = name
        colour, marker = f"C{spins.index(spin)}", _MARKERS[(index - 1) % len(_MARKERS)]
        label = f"${level_symbol(spin.text(with_parity=True), index)}$"
        predicted = [own[name].predicted if name in own else nan for own in energies]
        measured = [own[name].measured if name in own else nan for own in energies]
        ax.plot(places, predicted, color=colour, lw=1, marker="_", ms=9)
        face = "white" if index > 1 else colour
        ax.plot(places, measured, marker, color=colour, ms=5, mfc=face, label=label)
        for place, own, height in zip(places, energies, measured, strict=True):
            if name in own and own[name]._target.datum.level.tentative:
                ax.text(place, height, "(   )", color=colour, size=8, ha="center", va="center_baseline")
    ax.set_ylim(bottom=min(0, ax.get_ylim()[0]))
    ax.set_ylabel("energy (keV)")
    ax.set_title("symbols: experiment; lines: fit", fontsize=10)
    if levels:
        columns = ceil(len(levels) / _LEGEND_ROWS)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handletextpad=0, ncols=columns)


def _draw_parameter(ax: Axes, name: str, places: Sequence[int], estimates: Sequence[Estimate]) -> None:
    """A value that the data do not fix has an open symbol, and no error bar."""
    ax.plot(places, [x.values[name] for x in estimates], color="0.6", lw=0.8)
    for place, x in zip(places, estimates, strict=True):
        error = x.errors[name] if isfinite(x.errors[name]) else None
        face = "white" if error is None else "black"
        ax.errorbar(place, x.values[name], error, fmt="o", color="black", mfc=face, ms=4, lw=1, capsize=2)
    ax.set_ylabel(name, parse_math=False)


def draw_isotopes(estimates: Sequence[Estimate]) -> Figure:
    """Unless the nuclei have different neutron numbers, they stand side by side under their names."""
    names = list(estimates[0].values)
    neutrons = [x.nuclide.neutrons or 0 for x in estimates]
    by_neutrons = all(neutrons) and len(set(neutrons)) == len(neutrons)
    places = neutrons if by_neutrons else list(range(len(estimates)))
    columns = ceil(len(names) / _PANEL_ROWS)
    rows = ceil(len(names) / columns)

    figure = cast("Figure", new_axes().figure)
    figure.clear()
    figure.set_size_inches((2 + columns) * _PANEL_WIDTH, _PANEL_ROWS * _PANEL_HEIGHT)
    if doubtful := [x for x in estimates if x.caveat]:
        listed = ", ".join(printable(x.nuclide.name) for x in doubtful)
        figure.suptitle(marked(listed, doubtful[0].caveat), parse_math=False, wrap=True)
    grid = figure.add_gridspec(rows, 1 + columns, width_ratios=[2] + [1] * columns)
    _draw_energies(figure.add_subplot(grid[:, 0]), places, estimates)
    for i, name in enumerate(names):
        _draw_parameter(figure.add_subplot(grid[i % rows, 1 + i // rows]), name, places, estimates)
    for i, ax in enumerate(figure.axes):
        # The first is that of the levels.
        is_lowest = i % rows == 0 or i == len(names)
        if by_neutrons:
            # Steps of two neutrons, or of a multiple of that.
            step = 2 * ceil((max(places) - min(places) + 1) / (2 * _MOST_TICKS[i > 0]))
            ax.set_xticks(range(min(places), max(places) + 1, step))
        else:
            ax.set_xticks(
                places, [printable(x.nuclide.name) for x in estimates], parse_math=False, rotation=90
            )
        ax.tick_params(labelbottom=is_lowest)
        ax.margins(x=0.12)
        ax.set_xlabel("neutron number" if is_lowest and by_neutrons else "")
    return figure
