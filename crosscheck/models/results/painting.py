"""Putting a sheet of labels and lines on matplotlib's axes."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from .pictures import new_axes
from .sheet import Arrow, Label, Sheet

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.font_manager import FontProperties
    from matplotlib.text import Text

#: Both come with matplotlib. The first looks like Times, and the second has the letters that it lacks.
FAMILIES = ["STIXGeneral", "DejaVu Serif"]
_POINTS_PER_INCH = 72
#: In points: around the sheet, and for the axis of energy and the title.
_PAD, _AXIS_ROOM, _TITLE_ROOM = 5.0, 46.0, 22.0
_AXIS_SIZE, _TICK_SIZE = 10.0, 9.0
_MEASURING_DPI = 720
#: In points: the edge of a hollow arrow, and the dashes of a dashed one with their gaps.
_EDGE, _DASHES = 0.5, (3.5, 2.0)


def font(size: float) -> FontProperties:
    from matplotlib.font_manager import FontProperties

    return FontProperties(family=FAMILIES, style="normal", weight="normal", size=size, math_fontfamily="stix")


def _size_of(artist: Text | Axes) -> tuple[float, float]:
    """The width and the height, in points."""
    box = artist.get_window_extent()
    per_dot = _POINTS_PER_INCH / artist.figure.dpi
    return float(box.width * per_dot), float(box.height * per_dot)


@lru_cache(maxsize=1)
def _ruler() -> Text:
    ax = new_axes()
    ax.figure.set(dpi=_MEASURING_DPI, figwidth=0.1, figheight=0.1)
    return ax.text(0, 0, "", usetex=False)


@lru_cache(maxsize=4096)
def measure(text: str, size: float, *, is_math: bool = False) -> Label:
    ruler = _ruler()
    ruler.set(text=text, fontproperties=font(size), parse_math=is_math)
    return Label(text, size, is_math, *_size_of(ruler))


def _own_axes(width: float, height: float, has_title: bool) -> Axes:
    """Axes of just this size in points, on a figure with room around them."""
    ax = new_axes()
    figure = ax.figure.figure
    figure.set_layout_engine("none")
    whole_width, whole_height = _AXIS_ROOM + width, height + _TITLE_ROOM * has_title + _PAD
    figure.set_size_inches(whole_width / _POINTS_PER_INCH, whole_height / _POINTS_PER_INCH)
    ax.set_position((_AXIS_ROOM / whole_width, 0, width / whole_width, height / whole_height))
    return ax


def _draw_axis(ax: Axes, name: str, highest: float, scale: float) -> None:
    from matplotlib.ticker import MaxNLocator

    ticks = [x for x in MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, highest) if 0 <= x <= highest]
    ax.set_yticks(ticks, [f"{x:g}" for x in ticks], fontproperties=font(_TICK_SIZE * scale))
    ax.set_ylabel(name, fontproperties=font(_AXIS_SIZE * scale), parse_math=False)
    ax.set_xticks([])
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    ax.spines["left"].set_bounds(0, highest)


def _draw_arrow(ax: Axes, arrow: Arrow, per_energy: float, scale: float) -> None:
    corners = np.array(arrow.outline())
    if arrow.style == "dashed":
        shaft, width = np.array([arrow.head.start, arrow.start]), arrow.width * scale
        dashes = [length / arrow.width for length in _DASHES]
        ax.plot(shaft.real, shaft.imag / per_energy, color=arrow.colour, lw=width, dashes=dashes, zorder=3)
        corners = corners[1:-1]
    face, edge = ("white", _EDGE * scale) if arrow.style == "hollow" else (arrow.colour, 0)
    ax.fill(corners.real, corners.imag / per_energy, fc=face, ec=arrow.colour, lw=edge, zorder=3)


def paint(
    sheet: Sheet, title: Label, axis_name: str, highest: float, per_energy: float, ax: Axes | None
) -> Axes:
    """The axis of energy runs from 0 to `highest`, and a unit of it is `per_energy` points on the sheet.

    On a user's axes the sheet is stretched to fill them. Its letters are scaled by the lesser of the two
    factors, so they keep clear.
    """
    bottom = sheet.bottom - _PAD
    top = max(highest * per_energy, *(x.centre.imag + x.height / 2 for x in sheet.labels)) + _PAD
    right = max(title.width, *(x.centre.real + x.width / 2 for x in sheet.labels)) + _PAD
    ax = ax or _own_axes(right, top - bottom, bool(title.text))
    width, height = _size_of(ax)
    scale = min(width / right, height / (top - bottom))
    for line in sheet.lines:
        xs, ys = (line.start.real, line.end.real), (line.start.imag / per_energy, line.end.imag / per_energy)
        ax.plot(xs, ys, color=line.colour, lw=line.width * scale, ls=line.style, solid_capstyle="butt")
    for arrow in sheet.arrows:
        _draw_arrow(ax, arrow, per_energy, scale)
    for label in sheet.labels:
        text = ax.text(label.centre.real, label.centre.imag / per_energy, label.text, usetex=False)
        text.set(color=label.colour, ha="center", va="center", rotation=90 * label.is_turned)
        text.set(fontproperties=font(label.size * scale), parse_math=label.is_math)
    ax.set_title(title.text, fontproperties=font(title.size * scale), parse_math=title.is_math, usetex=False)
    ax.set(xlim=(0, right), ylim=(bottom / per_energy, top / per_energy))
    _draw_axis(ax, axis_name, highest, scale)
    return ax
