"""A level scheme: levels in bands with arrows for transitions, of a model alone or beside an experiment."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import floor, log10
from typing import TYPE_CHECKING

from ..description import Model
from ..general import ParticleModel
from .arrows import Decays, measured_transitions, shown_transitions
from .bands import Band, bands_of
from .painting import measure, paint
from .panel import ENERGY_SIZE, Panel, Scales, arrow_of, level_line
from .selection import Selection
from .sheet import Label, Line, Sheet
from .spectrum import Spectrum, Transition, spectrum_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Spectrum", "Transition", "configuration_names", "draw_scheme", "spectrum_of"]

_MOST_BANDS = 12
#: Lengths are in points. The levels take this height, or so much for each level of the longest band.
_HEIGHT, _HEIGHT_PER_LEVEL = 230.0, 24.0
_LEVEL_LENGTH, _PANEL_GAP, _MARGIN, _SAMPLE_LENGTH = 40.0, 20.0, 8.0, 18.0
_SAMPLE_ARROW = 10.0
#: Levels are longer by this where rates have uncertainties.
_FOR_UNCERTAINTIES = 14.0
#: The height and the levels' length are stretched by each of these in turn, until the first arrows have room.
_STRETCHES = (1.0, 1.2, 1.45)
_TITLE_SIZE, _NAME_SIZE = 11.0, 10.0
#: The power of ten of the highest energy -> how many decimals energies get. Any other power goes into the unit.
_DECIMALS = {-2: 4, -1: 3, 0: 3, 1: 2, 2: 0, 3: 0, 4: 0}


def configuration_names(model: Model) -> list[str]:
    """Such as "N = 8", with the numbers that tell the configurations apart. It is empty if there is only one."""
    if not isinstance(model, ParticleModel) or len(numbers := model.space.configurations) < 2:
        return []
    groups = model.space.groups
    differing = [i for i in range(len(groups)) if len({x[i] for x in numbers}) > 1]
    names = {i: "N" if len(groups) == 1 else f"N({' + '.join(x.name for x in groups[i])})" for i in differing}
    return [", ".join(f"{name} = {x[i]}" for i, name in names.items()) for x in numbers]


def _users_words(text: str, size: float) -> Label:
    """It stays plain text, but that the mass number in a name such as 152Sm is raised."""
    if nuclide := re.fullmatch(r"(\d{1,3})([A-Z][a-z]?\b[\w ,:;.()+=-]*)", text, re.ASCII):
        return measure(f"$^{{{nuclide[1]}}}${nuclide[2]}", size, is_math=True)
    return measure(" ".join(text.split()), size)


def _all_bands(theory: Spectrum, experiment: Spectrum | None) -> list[Band]:
    """The theory's, and then those of the measured levels that it lacks."""
    lacking = {x: e for x, e in experiment.energies.items() if x not in theory.energies} if experiment else {}
    return bands_of(theory) + bands_of(Spectrum(lacking))


def _add_arrows(panels: Sequence[Panel], transitions: Sequence[Transition]) -> list[Transition]:
    """Each transition goes into every panel that has it, or into none. Return those that found room."""
    added = []
    for transition in transitions:
        showing = [panel for panel in panels if panel.spectrum.can_show(transition)]
        arrows = [arrow for panel in showing if (arrow := panel.cheapest_arrow(transition))]
        if showing and len(arrows) == len(showing):
            for panel, arrow in zip(showing, arrows, strict=True):
                panel.sheet.add(arrow)
            added.append(transition)
    return added


def _strongest_rates(spectra: Sequence[Spectrum], transitions: Sequence[Transition]) -> dict[str, float]:
    strongest: dict[str, float] = {}
    for x in transitions:
        rates = (spectrum.strength(x) or 0.0 for spectrum in spectra)
        strongest[x.multipole] = max(strongest.get(x.multipole, 0.0), *rates)
    return {multipole: rate or 1.0 for multipole, rate in strongest.items()}


def _laid_out(
    spectra: Sequence[Spectrum], bands: Sequence[Band], decays: Decays, highest: float
) -> tuple[list[Panel], list[Transition]]:
    """The smallest panels in which as many of the first arrows find room as in any, and all that have arrows."""
    strongest = _strongest_rates(spectra, decays.first + decays.then)
    decimals = _DECIMALS.get(floor(log10(highest)), 3)
    height = max(_HEIGHT, _HEIGHT_PER_LEVEL * max(map(len, bands)))
    length = _LEVEL_LENGTH + _FOR_UNCERTAINTIES * any(
        any(x) for own in spectra for x in own.uncertainties.values()
    )
    layouts = []
    for stretch in _STRETCHES:
        scales = Scales(height / highest * stretch, decimals, strongest, length * stretch)
        panels: list[Panel] = []
        for spectrum in spectra:
            left = panels[-1].right + _PANEL_GAP if panels else _MARGIN
            panels.append(Panel(spectrum, bands, scales, left))
        layouts.append((panels, _add_arrows(panels, decays.first)))
        if layouts[-1][1] == decays.first:
            break
    panels, added = max(layouts, key=lambda layout: len(layout[1]))
    return panels, added + _add_arrows(panels, decays.then)


def _decays(theory: Spectrum, experiment: Spectrum, bands: Sequence[Band], selection: Selection) -> Decays:
    multipoles = selection.multipoles
    if multipoles is None:
        multipoles = experiment.multipoles or theory.multipoles
    usual = shown_transitions(theory, experiment, bands, multipoles)
    named = {either for x in selection.transitions for either in (x, x.reversed)}
    first, then = ([x for x in own if x not in named] for own in usual)
    return Decays([*selection.transitions, *first], then)


def _shortfall(shown: Sequence[Transition], wanted: Sequence[Transition], what: str) -> list[str]:
    count = sum(x in shown or x.reversed in shown for x in wanted)
    return [f"{count} of the {len(wanted)} {what} rates are shown"] if count < len(wanted) else []


def _in_power_of_ten(spectra: Sequence[Spectrum], bands: Sequence[Band]) -> tuple[list[Spectrum], int]:
    """The spectra with the levels of these bands alone, and the power that their energies are divided by."""
    drawn = {level for band in bands for level in band}
    kept = [{level: e for level, e in x.energies.items() if level in drawn} for x in spectra]
    power = floor(log10(max(e for energies in kept for e in energies.values()) or 1))
    power = 0 if power in _DECIMALS else power
    scaled = ({level: e / 10.0**power for level, e in energies.items()} for energies in kept)
    return [replace(x, energies=own) for x, own in zip(spectra, scaled, strict=True) if own], power


def _add_names(sheet: Sheet, panels: Sequence[Panel]) -> None:
    """Each panel's name stands below it, under a rule."""
    y = sheet.bottom - _MARGIN / 2
    for panel in (panel for panel in panels if panel.spectrum.name):
        words = _users_words(panel.spectrum.name, _NAME_SIZE)
        # A long name is set smaller, so that it keeps off its neighbour.
        if (excess := words.width / (panel.right - panel.left + _MARGIN)) > 1:
            words = _users_words(panel.spectrum.name, _NAME_SIZE / excess)
        sheet.lines.append(Line(complex(panel.left, y), complex(panel.right, y), 0.4, "#999999"))
        sheet.labels.append(words.at(complex((panel.left + panel.right) / 2, y - _NAME_SIZE)))


def _add_legend(sheet: Sheet, configurations: Mapping[int, str], theory: Panel) -> None:
    """A row below the theory that names its configurations."""
    start = complex(theory.left, sheet.bottom - _MARGIN)
    for configuration, name in configurations.items():
        line = level_line(start, start + _SAMPLE_LENGTH, configuration)
        label = _users_words(name, ENERGY_SIZE).at(line.end + _MARGIN / 2, line.colour, side=1)
        sheet.add(Sheet([label], [line]))
        start = label.centre + label.width / 2 + 2 * _MARGIN


def _add_key(sheet: Sheet, captions: Mapping[str, str], note: str) -> None:
    """A row with an arrow of each multipole and what its numbers are, and a row for the note."""
    place = complex(_MARGIN, sheet.bottom - 1.25 * _MARGIN)
    for multipole, caption in captions.items():
        half = 0.5j * _SAMPLE_ARROW
        arrow = arrow_of(place + half, place - half, multipole, share=0.3)
        label = measure(caption, ENERGY_SIZE, is_math=True).at(place + 0.75 * _MARGIN, arrow.colour, side=1)
        sheet.add(Sheet([label], [], [arrow]))
        place = label.centre + label.width / 2 + 2 * _MARGIN
    if note:
        sheet.labels.append(measure(note, ENERGY_SIZE).at(complex(_MARGIN, sheet.bottom - _MARGIN), side=1))


def draw_scheme(
    theory: Spectrum,
    experiment: Spectrum | None = None,
    *,
    title: str = "",
    unit: str = "",
    captions: Mapping[str, str] | None = None,
    configurations: Sequence[str] = (),
    selection: Selection | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a level scheme, in which no label touches a line or another label.

    Args:
        theory: its rates decide the bands.
        experiment: it is drawn on the left, in the bands that it names, or else in the theory's. If it has rates,
            both halves show those.
        title: plain text, as the names of the spectra are.
        unit: that of the energies.
        captions: a multipole -> what its rates are, with their unit. Mathematics stands between dollars.
        configurations: their names, for the legend.
        selection: the user's own bands and arrows.
        ax: the scheme is scaled to fit into these axes. By default it gets a figure of its own size.
    """
    selection = selection or Selection()
    all_bands = selection.bands or _all_bands(theory, experiment)
    bands = selection.bands or all_bands[:_MOST_BANDS]
    named = dict.fromkeys(level for x in selection.transitions for level in x.levels)
    bands = [*bands, *([level] for level in named if not any(level in band for band in bands))]
    if selection.bands and experiment:
        experiment = replace(experiment, bands={})
    spectra, power = _in_power_of_ten([x for x in (experiment, theory) if x], bands)
    highest = max(energy for x in spectra for energy in x.energies.values()) or 1.0
    measured = experiment or Spectrum({})
    panels, shown = _laid_out(spectra, bands, _decays(theory, measured, bands, selection), highest)

    multipoles = measured.multipoles if selection.multipoles is None else selection.multipoles
    all_measured = [
        x for name in multipoles for own in measured_transitions(measured, bands, name) for x in own
    ]
    notes = _shortfall(shown, selection.transitions, "chosen") + _shortfall(shown, all_measured, "measured")
    if len(all_bands) > len(bands):
        notes.append(f"the lowest {len(bands)} of {len(all_bands)} bands are shown")
    present = sorted({i for level, i in theory.configurations.items() if level in spectra[-1].energies})
    names = {i: configurations[i] if configurations else f"configuration {i + 1}" for i in present}
    sheet = Sheet()
    for panel in panels:
        sheet.add(panel.sheet)
    _add_names(sheet, panels)
    _add_legend(sheet, names, panels[-1])
    key = {x.multipole: (captions or {}).get(x.multipole, f"$B({x.multipole})$") for x in shown}
    _add_key(sheet, key, "; ".join(notes))

    in_unit = f"1e{power} {unit}".strip() if power else unit
    axis_name = f"Energy ({in_unit})" if in_unit else "Energy"
    per_energy = panels[0].scales.points_per_energy
    return paint(sheet, _users_words(title, _TITLE_SIZE), axis_name, highest, per_energy, ax)
