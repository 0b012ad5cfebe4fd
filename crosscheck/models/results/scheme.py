"""A level scheme: levels in bands with arrows for E2 transitions, of a model alone or beside an experiment."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from math import floor, log10
from typing import TYPE_CHECKING, NamedTuple

from ..description import Model
from ..general import ParticleModel
from .bands import Band, Choice, bands_of, leading_transitions, measured_transitions
from .painting import measure, paint
from .panel import ENERGY_SIZE, Panel, Scales, add_arrows, level_line
from .sheet import Label, Line, Point, Sheet, Words
from .spectrum import Spectrum, Transition, spectrum_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Spectrum", "configuration_names", "draw_scheme", "spectrum_of"]

_MOST_BANDS = 12
#: Lengths are in points. The levels take this height, or so much for each level of the longest band.
_HEIGHT, _HEIGHT_PER_LEVEL = 230.0, 24.0
_LEVEL_LENGTH, _PANEL_GAP, _MARGIN, _SAMPLE_LENGTH = 40.0, 20.0, 8.0, 18.0
#: The height and the levels' length are stretched by each of these in turn, until the arrows within bands have room.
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


def _users_words(text: str, size: float) -> Words:
    """It stays plain text, but that the mass number in a name such as 152Sm is raised."""
    if nuclide := re.fullmatch(r"(\d{1,3})([A-Z][a-z]?\b[\w ,:;.()+=-]*)", text, re.ASCII):
        return measure(f"$^{{{nuclide[1]}}}${nuclide[2]}", size, True)
    return measure(" ".join(text.split()), size, False)


def _all_bands(theory: Spectrum, experiment: Spectrum | None) -> list[Band]:
    """The theory's, and then those of the measured levels that it lacks."""
    lacking = {x: e for x, e in experiment.energies.items() if x not in theory.energies} if experiment else {}
    return bands_of(theory) + bands_of(Spectrum(lacking))


class _Layout(NamedTuple):
    panels: Sequence[Panel]
    scales: Scales
    #: How many transitions found room.
    arrows: int


def _scales(spectra: Sequence[Spectrum], bands: Sequence[Band], choice: Choice, highest: float) -> Scales:
    rates = (x.strength(*pair) or 0.0 for x in spectra for pair in (*choice.within, *choice.between))
    height = max(_HEIGHT, _HEIGHT_PER_LEVEL * max(map(len, bands)))
    return Scales(
        measure,
        height / highest,
        _DECIMALS.get(floor(log10(highest)), 3),
        max(rates, default=0) or 1,
        _LEVEL_LENGTH,
    )


def _with_arrows(layout: _Layout, transitions: Sequence[Transition]) -> _Layout:
    added = sum(
        add_arrows([x for x in layout.panels if x.spectrum.can_show(pair)], pair) for pair in transitions
    )
    return layout._replace(arrows=layout.arrows + added)


def _laid_out(spectra: Sequence[Spectrum], bands: Sequence[Band], choice: Choice, scales: Scales) -> _Layout:
    """The smallest layout in which as many arrows within bands find room as in any."""
    layouts: list[_Layout] = []
    for stretch in _STRETCHES:
        stretched = replace(
            scales,
            points_per_energy=scales.points_per_energy * stretch,
            level_length=scales.level_length * stretch,
        )
        panels: list[Panel] = []
        for spectrum in spectra:
            panels.append(
                Panel(spectrum, bands, stretched, panels[-1].right + _PANEL_GAP if panels else _MARGIN)
            )
        layouts.append(_with_arrows(_Layout(panels, stretched, 0), choice.within))
        if layouts[-1].arrows == len(choice.within):
            break
    return _with_arrows(max(layouts, key=lambda layout: layout.arrows), choice.between)


def _in_power_of_ten(spectra: Sequence[Spectrum], bands: Sequence[Band]) -> tuple[list[Spectrum], int]:
    """The spectra with the levels of these bands alone, and the power that their energies are divided by."""
    drawn = {level for band in bands for level in band}
    kept = [{level: e for level, e in x.energies.items() if level in drawn} for x in spectra]
    power = floor(log10(max(e for energies in kept for e in energies.values()) or 1))
    power *= power not in _DECIMALS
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
        sheet.lines.append(Line(Point(panel.left, y), Point(panel.right, y), 0.4, "#999999"))
        sheet.labels.append(Label(words, Point((panel.left + panel.right) / 2, y - _NAME_SIZE)))


def _add_legend(sheet: Sheet, configurations: dict[int, str], theory: Panel, note: str) -> None:
    """A row below the theory that names its configurations, and a row for the note."""
    x, y = theory.left, sheet.bottom - _MARGIN
    for configuration, name in configurations.items():
        line = level_line(Point(x, y), Point(x + _SAMPLE_LENGTH, y), configuration)
        words = _users_words(name, ENERGY_SIZE)
        x = line.end.x + _MARGIN / 2 + words.width
        sheet.add(Sheet([Label(words, Point(x - words.width / 2, y), line.colour)], [line]))
        x += 2 * _MARGIN
    if note:
        words = measure(note, ENERGY_SIZE, False)
        sheet.labels.append(Label(words, Point(_MARGIN + words.width / 2, sheet.bottom - _MARGIN)))


def draw_scheme(
    theory: Spectrum,
    experiment: Spectrum | None = None,
    *,
    title: str = "",
    unit: str = "",
    rate_unit: str = "",
    configurations: Sequence[str] = (),
    ax: Axes | None = None,
) -> Axes:
    """Draw a level scheme, in which no label touches a line or another label.

    Args:
        theory: its rates decide the bands.
        experiment: it is drawn on the left, in the bands that it names, or else in the theory's. If it has rates,
            both halves show those.
        title: plain text, as the names of the spectra are.
        unit: that of the energies.
        rate_unit: that of the rates.
        configurations: their names, for the legend.
        ax: the scheme is scaled to fit into these axes. By default it gets a figure of its own size.
    """
    all_bands = _all_bands(theory, experiment)
    bands = all_bands[:_MOST_BANDS]
    spectra, power = _in_power_of_ten([x for x in (experiment, theory) if x], bands)
    highest = max(energy for x in spectra for energy in x.energies.values()) or 1.0
    measured = measured_transitions(experiment or Spectrum({}), bands)
    choice = measured if any(measured) else leading_transitions(theory, bands)
    layout = _laid_out(spectra, bands, choice, _scales(spectra, bands, choice, highest))

    notes = [f"Arrows: B(E2){f' in {rate_unit}' * bool(rate_unit)}"] * bool(layout.arrows)
    if layout.arrows < (count := sum(map(len, measured))):
        notes.append(f"{layout.arrows} of the {count} measured rates are shown")
    if len(all_bands) > len(bands):
        notes.append(f"the lowest {len(bands)} of {len(all_bands)} bands are shown")
    present = sorted({i for level, i in theory.configurations.items() if level in spectra[-1].energies})
    names = {i: configurations[i] if configurations else f"configuration {i + 1}" for i in present}
    sheet = Sheet()
    for panel in layout.panels:
        sheet.add(panel.sheet)
    _add_names(sheet, layout.panels)
    _add_legend(sheet, names, layout.panels[-1], "; ".join(notes))

    in_unit = " ".join(filter(None, (f"1e{power}" * bool(power), unit)))
    axis_name = f"Energy ({in_unit})" if in_unit else "Energy"
    return paint(
        sheet, _users_words(title, _TITLE_SIZE), axis_name, highest, layout.scales.points_per_energy, ax
    )
