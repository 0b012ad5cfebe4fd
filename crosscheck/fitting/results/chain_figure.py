"""The figure of a chain: its observables and its parameters, against neutron number."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, inf, isclose, isfinite, nan, sqrt
from string import ascii_lowercase
from typing import TYPE_CHECKING

import numpy as np

from so5support.aliases import Array

from ...models.results.captions import with_unit
from ...models.results.painting import FAMILIES, font
from ...models.results.result import ModelResult
from ...models.results.selection import Selection
from ...reports.report import marked, printable
from ..data import Nuclide
from .chain_panels import ChainPanel, Curve, Scale, panels_of
from .estimate import Estimate
from .series import ChainNumbers
from .symbols import symbol

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: In inches: a panel with its labels; the room for those to its left, below it and above it; and for the heading.
_WIDTH, _HEIGHT, _LEFT, _BELOW, _ABOVE, _HEADING = 2.6, 2.25, 0.68, 0.42, 0.22, 0.3
_LEAST_COLUMNS, _MOST_COLUMNS, _MOST_TICKS = 3, 4, 6
_LABEL_SIZE, _SMALL_SIZE = 10.0, 8.5
#: They can be told apart by the colour-blind; and by their markers, in grey.
_COLOURS, _MARKERS = ("#0060a8", "#d55e00", "#00875f", "#b04a8c", "#8a6d00", "#444444"), "osD^v<>"
#: An axis reaches past its values by this share of their span; by at most that for errors; and by that for a row of
#: its legend.
_MARGIN, _FOR_ERRORS, _FOR_A_ROW = 0.07, 0.6, 0.15
#: A logarithmic axis reaches at most this factor below the least measured value.
_UNDER_DATA = 30
#: A legend with labels of at most this many characters has four in a row, and another two.
_SHORT_LABEL = 11
#: An error band reaches this far to each side of a point with no neighbours, in steps between nuclei.
_LONE_BAND = 0.15
#: Fitted values that agree to this share differ only by where the search stopped.
_SAME_VALUE = 1e-6


def _range(values: Array, ends: Array, legend_rows: int = 0) -> tuple[float, float]:
    """One huge error must not flatten all the values, so it may run off the panel."""
    values = values[np.isfinite(values)]
    if not len(values):
        return 0.0, 1.0
    room = _FOR_ERRORS * (np.ptp(values) or abs(values[0]) or 1)
    reached = np.append(values, np.clip(ends[np.isfinite(ends)], values.min() - room, values.max() + room))
    span = np.ptp(reached) or room
    return reached.min() - _MARGIN * span, reached.max() + (_MARGIN + _FOR_A_ROW * legend_rows) * span


def _set_scale(ax: Axes, panel: ChainPanel, values: Array, ends: Array, legend_rows: int) -> None:
    if panel.scale is Scale.LOGARITHMIC:
        least = (
            min(x.measured for curve in panel.curves for x in curve.points if x.measured > 0) / _UNDER_DATA
        )
        logarithms = np.log(np.maximum(values, least))
        ax.set_yscale("log")
        ax.set_ylim(*np.exp(_range(logarithms, np.empty(0), legend_rows)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()
    elif panel.scale is Scale.PERCENT:
        ax.set_yticks([0, 50, 100])
        ax.set_ylim(*_range(np.array([0, 100]), np.empty(0), legend_rows))
    elif panel.scale is Scale.FROM_ZERO and not (values < 0).any():
        ax.set_ylim(0, _range(np.append(values, 0), ends.clip(min=0), legend_rows)[1])
    else:
        ax.set_ylim(*_range(values, ends, legend_rows))


def _shade(ax: Axes, places: Array, low: Array, high: Array, colour: str) -> None:
    ax.fill_between(places, low, high, color=colour, alpha=0.16, lw=0)
    known = np.pad(np.isfinite(low), 1)
    half_width = _LONE_BAND * np.diff(places).min() if len(places) > 1 else _LONE_BAND
    for i in np.flatnonzero(known[1:-1] & ~known[:-2] & ~known[2:]):
        ax.fill_between(
            places[i] + half_width * np.array([-1, 1]), low[i], high[i], color=colour, alpha=0.16, lw=0
        )


def _draw_curve(ax: Axes, places: Array, curve: Curve, least: float) -> tuple[Array, Array]:
    """Return its values, and the ends of their errors. None of those goes below `least`."""
    colour, marker = _COLOURS[curve.style % len(_COLOURS)], _MARKERS[curve.style % len(_MARKERS)]
    numbers = ((x.predicted, x.error, x.measured, x.above, x.below) for x in curve.points)
    predicted, error, measured, above, below = np.transpose(list(numbers))
    is_fixed = np.isfinite(error)
    low, high = np.where(is_fixed, [np.maximum(predicted - error, least), predicted + error], nan)
    _shade(ax, places, low, high, colour)
    (line,) = ax.plot(places, np.where(is_fixed, predicted, nan), color=colour, lw=1.1, marker="_", ms=8)
    if np.isinf(error).any():
        ax.plot(places, predicted, color=colour, lw=0.9, ls="dotted")
    bottom, top = np.maximum(measured - below, least), measured + above
    ax.vlines(places, bottom, top, color=colour, lw=0.9)
    is_open = np.array([x.is_skipped for x in curve.points])
    (symbols,) = ax.plot(places, np.where(is_open, nan, measured), marker, color=colour, ms=4)
    (line if np.isnan(measured).all() else symbols).set_label(curve.label and f"${curve.label}$")
    if is_open.any():
        ax.plot(places[is_open], measured[is_open], marker, color=colour, ms=4, mfc="white")
    for place, x in zip(places, curve.points, strict=True):
        if x.is_tentative:
            ax.text(
                place, x.measured, "(   )", color=colour, font=font(_SMALL_SIZE), ha="center", va="center"
            )
    return np.append(predicted, measured), np.concatenate([low, high, bottom, top])


def _draw_panel(ax: Axes, places: Array, panel: ChainPanel) -> None:
    drawn = [_draw_curve(ax, places, curve, panel.least) for curve in panel.curves]
    labels = [curve.label for curve in panel.curves if curve.label]
    columns = 4 if all(len(label) <= _SHORT_LABEL for label in labels) else 2
    values, ends = map(np.concatenate, zip(*drawn, strict=True))
    _set_scale(ax, panel, values, ends, legend_rows=ceil(len(labels) / columns))
    ax.set_ylabel(panel.axis, font=font(_LABEL_SIZE))
    if labels:
        spacing = {"handletextpad": 0.2, "handlelength": 1.2, "columnspacing": 0.8, "labelspacing": 0.1}
        ax.legend(
            loc="upper center",
            ncols=columns,
            frameon=False,
            borderaxespad=0.1,
            prop=font(_SMALL_SIZE),
            **spacing,
        )


def _draw_parameter(ax: Axes, places: Array, name: str, estimates: Sequence[Estimate]) -> None:
    """A value that the data do not fix has an open symbol, and no error bar. A bar ends at a bound, which is dotted."""
    values = np.array([x.values.get(name, nan) for x in estimates])
    errors = np.array([x.errors.get(name, nan) for x in estimates])
    lower, upper = np.transpose([x.bounds.get(name, (-inf, inf)) for x in estimates])
    is_fixed = np.isfinite(errors)
    ends = np.where(is_fixed, np.clip([values - errors, values + errors], lower, upper), nan)
    ax.plot(places, values, color="0.6", lw=0.8)
    ax.vlines(places, ends[0], ends[1], color="black", lw=0.9)
    ax.plot(places[is_fixed], values[is_fixed], "o", color="black", ms=4)
    ax.plot(places[~is_fixed], values[~is_fixed], "o", color="black", ms=4, mfc="white")
    for bound in {*lower[ends[0] == lower], *upper[ends[1] == upper]}:
        ax.axhline(bound, color="0.4", lw=0.7, ls="dotted")
    ax.set_ylim(*_range(values, ends.ravel()))
    unit = next((x.units[name] for x in estimates if name in x.units), "")
    ax.set_ylabel(with_unit(f"${symbol(name)}$" if symbol(name) else name, unit), font=font(_LABEL_SIZE))


def _neutrons(estimates: Sequence[Estimate]) -> list[int]:
    """Empty, unless each nucleus has a number of its own."""
    neutrons = [x.nuclide.neutrons or 0 for x in estimates]
    return neutrons if all(neutrons) and len(set(neutrons)) == len(neutrons) else []


def _label_nuclei(ax: Axes, estimates: Sequence[Estimate]) -> None:
    if neutrons := _neutrons(estimates):
        first, last = min(neutrons), max(neutrons)
        # Steps of two neutrons, or of a multiple of that.
        ax.set_xticks(range(first, last + 1, 2 * ceil((last - first + 1) / (2 * _MOST_TICKS))))
        ax.set_xlabel("neutron number", font=font(_LABEL_SIZE), labelpad=2)
    else:
        first, last = 0, len(estimates) - 1
        ax.set_xticks(
            range(last + 1), [printable(x.nuclide.name) for x in estimates], parse_math=False, rotation=20
        )
    margin = max(_MARGIN * (last - first), 0.4)
    ax.set_xlim(first - margin, last + margin)
    ax.tick_params(direction="in", top=True, right=True, labelsize=_SMALL_SIZE, labelfontfamily=FAMILIES)


def _written(nuclide: Nuclide) -> str:
    """A mere name stays text."""
    if mass := nuclide.mass_number:
        return f"$^{{{mass}}}${nuclide.name.removeprefix(str(mass))}"
    return printable(nuclide.name).replace("$", r"\$")


def _heading(estimates: Sequence[Estimate], panels: Sequence[ChainPanel]) -> str:
    points = [x for panel in panels for curve in panel.curves for x in curve.points]
    parts = ["symbols: experiment", "lines: fit, errors shaded"]
    if any(x.is_skipped for x in points):
        parts.insert(1, "open symbols: not fitted")
    if any(not isfinite(x.error) and isfinite(x.predicted) for x in points):
        parts.append("dotted: not fixed by the data")
    names = [_written(x.nuclide) for x in estimates]
    nuclei = ", ".join(names) if len(names) < 3 else f"{names[0]} to {names[-1]}"
    return marked(f"{nuclei}; {'; '.join(parts)}", next((x.caveat for x in estimates if x.caveat), ""))


def _grid(count: int) -> tuple[Figure, list[Axes]]:
    """Every label has a known size, so fixed places serve. Matplotlib's own layout would take longer than the fit."""
    from matplotlib.figure import Figure

    columns = min(max(ceil(sqrt(count)), _LEAST_COLUMNS), _MOST_COLUMNS)
    width, height = columns * _WIDTH + _ABOVE / 2, ceil(count / columns) * _HEIGHT + _HEADING
    figure, axes = Figure((width, height)), []
    for i in range(count):
        row, column = divmod(i, columns)
        left, bottom = column * _WIDTH + _LEFT, height - _HEADING - (row + 1) * _HEIGHT + _BELOW
        size = (_WIDTH - _LEFT) / width, (_HEIGHT - _BELOW - _ABOVE) / height
        axes.append(figure.add_axes((left / width, bottom / height, *size)))
        axes[i].locator_params(axis="y", nbins=_MOST_TICKS - 1)
        axes[i].ticklabel_format(axis="y", useOffset=False)
    return figure, axes


def _differs(name: str, estimates: Sequence[Estimate]) -> bool:
    """A parameter that is the same in all nuclei, as a shared one is, needs no panel."""
    values = [x.values.get(name, nan) for x in estimates]
    return not all(isclose(value, values[0], rel_tol=_SAME_VALUE) for value in values)


def draw_chain(estimates: Sequence[Estimate], results: Sequence[ModelResult], selection: Selection) -> Figure:
    """Unless the nuclei have different neutron numbers, they stand side by side under their names."""
    panels = panels_of(ChainNumbers(estimates), results, selection)
    names = dict.fromkeys(name for x in estimates for name in x.values)
    varying = [name for name in names if len(estimates) == 1 or _differs(name, estimates)]
    places = np.array(_neutrons(estimates) or range(len(estimates)))
    figure, axes = _grid(len(panels) + len(varying))
    for ax, panel in zip(axes, panels, strict=False):
        _draw_panel(ax, places, panel)
    for ax, name in zip(axes[len(panels) :], varying, strict=True):
        _draw_parameter(ax, places, name, estimates)
    titles = [panel.title for panel in panels] + [""] * len(varying)
    for i, (ax, title) in enumerate(zip(axes, titles, strict=True)):
        _label_nuclei(ax, estimates)
        letter = ascii_lowercase[i % len(ascii_lowercase)] * (1 + i // len(ascii_lowercase))
        ax.set_title(f"({letter}) {title}", loc="left", font=font(_LABEL_SIZE), pad=4, y=1)
    top = 1 - 0.2 * _HEADING / figure.get_figheight()
    figure.suptitle(
        _heading(estimates, panels),
        y=top,
        font=font(_SMALL_SIZE),
        size=_SMALL_SIZE,
    )
    return figure
