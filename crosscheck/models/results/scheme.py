"""A level scheme: the levels in bands, with arrows for the strong E2 transitions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .levels import ModelLevel, Rates
from .pictures import new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: An arrow within a band needs this share of the largest B(E2), and one between bands that.
_IN_BAND, _BETWEEN_BANDS = 0.2, 0.02
_HALF_WIDTH = 0.27
#: Labels keep this share of the picture's height apart.
_LABEL_HEIGHT = 0.035


def _key(level: ModelLevel) -> tuple[Any, int]:
    return level._spin, level.index


def _bands(levels: Sequence[ModelLevel], rates: Rates) -> list[list[ModelLevel]]:
    """A level tops the band into which it decays most strongly, with L falling by 2. With no rates, a band is one L."""
    if not rates:
        return [[x for x in levels if l == x.L] for l in dict.fromkeys(level.L for level in levels)]
    strengths, least = {(_key(x), _key(y)): b for x, y, b in rates}, _IN_BAND * max(b for _, _, b in rates)
    bands: list[list[ModelLevel]] = []
    for level in sorted(levels, key=lambda x: (x.L, x.energy)):
        into = [
            (strengths.get((_key(level), _key(band[-1])), 0), i)
            for i, band in enumerate(bands)
            if (band[-1].L, band[-1].parity) == (level.L - 2, level.parity)
        ]
        strength, i = max(into, default=(0, 0))
        if strength > least:
            bands[i].append(level)
        else:
            bands.append([level])
    return sorted(bands, key=lambda band: band[0].energy)


def _draw_arrows(ax: Any, rates: Rates, columns: dict[Any, int], lowest: float) -> None:
    """Each level's strongest decay within its band; for the head of a band, its strongest of all."""
    strongest = max((b for _, _, b in rates), default=0)
    for key, column in columns.items():
        decays = [rate for rate in rates if _key(rate[0]) == key and rate[2] > _BETWEEN_BANDS * strongest]
        within = [rate for rate in decays if columns[_key(rate[1])] == column]
        if not decays:
            continue
        initial, final, value = max(within or decays, key=lambda rate: rate[2])
        other = columns[_key(final)]
        inset = 0 if within else _HALF_WIDTH * (1 if other > column else -1)
        start, end = (column + inset, initial.energy - lowest), (other - inset, final.energy - lowest)
        colour = "#1f4e99" if within else "#b3451e"
        style = {
            "arrowstyle": "-|>",
            "color": colour,
            "lw": 0.5 + 2 * value / strongest,
            "shrinkA": 0,
            "shrinkB": 0,
        }
        ax.annotate("", end, start, arrowprops=style | {"mutation_scale": 9})
        middle = (0.55 * start[0] + 0.45 * end[0], 0.55 * start[1] + 0.45 * end[1])
        ax.annotate(
            f"{value:.3g}",
            middle,
            (4, -3 if within else -7),
            textcoords="offset points",
            fontsize=7,
            color=colour,
        )


def draw(levels: Sequence[ModelLevel], rates: Rates, title: str, ax: Any) -> Axes:
    bands, lowest = _bands(levels, rates), min(level.energy for level in levels)
    span = max(level.energy for level in levels) - lowest or 1.0
    if ax is None:
        ax = new_axes()
        ax.figure.set_size_inches(min(max(1.5 + 0.9 * len(bands), 4), 30), 5.5)
    for column, band in enumerate(bands):
        label_height = -span
        for level in sorted(band, key=lambda x: x.energy):
            height = level.energy - lowest
            label_height = max(height, label_height + _LABEL_HEIGHT * span)
            ax.hlines(height, column - _HALF_WIDTH, column + _HALF_WIDTH, color="black", lw=1.4)
            ax.text(
                column - _HALF_WIDTH,
                label_height,
                f"${level.L}_{{{level.index}}}$",
                va="bottom",
                fontsize=9,
            )
    _draw_arrows(ax, rates, {_key(x): column for column, band in enumerate(bands) for x in band}, lowest)
    ax.set(xlim=(-0.5, len(bands) - 0.3), xticks=[], ylabel="energy above the lowest level")
    ax.set_title(title + (", with $B(E2)$" if rates else ""), fontsize=11)
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    return ax  # type: ignore[no-any-return]
