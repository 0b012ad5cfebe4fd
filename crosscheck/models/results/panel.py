"""One spectrum of a level scheme, laid out on a sheet: a column for each band, and arrows where there is room."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from .bands import Band, columns_of
from .painting import measure
from .sheet import CLEARANCE, Arrow, Label, Line, Point, Sheet, Style, Words
from .spectrum import Key, Spectrum, Transition

#: Font sizes.
SPIN_SIZE, ENERGY_SIZE, RATE_SIZE = 9.0, 8.0, 7.5
_LEVEL_WIDTH, _THINNEST_ARROW, _THICKEST_ARROW = 1.2, 0.5, 2.4
#: A level's ends bend over this length to its labels, where those have had to move.
_WING = 4.0
_LABEL_GAP, _COLUMN_GAP = 2.0, 8.0
#: A rate under this share of the strongest is rounding.
_ROUNDING = 1e-12
#: Those of the configurations. The styles tell them apart in grey too.
_COLOURS = ("#6a2c91", "#00805e", "#a87400", "#c2307a")
_STYLES: tuple[Style, ...] = ("solid", "dashed", "dashdot")
_WITHIN_BAND, _BETWEEN_BANDS, _STUB = "#1f4e99", "#b3451e", "#666666"
#: Where an arrow may meet a level, and a rate may stand along its arrow, as shares of their lengths; the best first.
_ON_LEVEL = (0.3, 0.7, 0.08, 0.5, 0.92)
_ON_ARROW = (0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78, 0.14, 0.86)
#: An arrow's cost is its length in points, plus these.
_CROSSING_LEVEL, _NEW_STUB = 15.0, 70.0
#: An arrow keeps this far from the others, and from their rates.
_ARROW_GAP = 3.5
_SHORTEST_ARROW = 4.0
#: So many letters fit under a column.
_LONGEST_BAND_NAME = 12


@dataclass(frozen=True)
class Scales:
    """What the panels of one scheme have in common."""

    points_per_energy: float
    energy_decimals: int
    strongest_rate: float
    level_length: float


class _Route(NamedTuple):
    line: Line
    #: What must be added for it to end on.
    stub: Sheet
    cost: float


def level_line(start: Point, end: Point, configuration: int | None) -> Line:
    """A level with no configuration, as a measured one is, is black."""
    if configuration is None:
        return Line(start, end, _LEVEL_WIDTH)
    colour, style = _COLOURS[configuration % len(_COLOURS)], _STYLES[configuration % len(_STYLES)]
    return Line(start, end, _LEVEL_WIDTH, colour, style)


def rate_text(value: float) -> str:
    """A whole number from 100 up, three digits from 0.1, and two below that.

    >>> [rate_text(x) for x in (1234.5, 145.0, 33.33, 5.71, 0.94, 0.0261, 0.000012)]
    ['1234', '145', '33.3', '5.71', '0.94', '0.026', '1.2e-5']
    """
    if 100 <= value < 1e5:
        return f"{value:.0f}"
    return f"{value:.3g}" if value >= 0.1 else f"{value:.2g}".replace("e-0", "e-")


def _spread(heights: Sequence[float], step: float) -> list[float]:
    """The nearest heights to these ascending ones that lie `step` apart."""
    steps = step * np.arange(len(heights))
    return list(isotonic_regression(np.array(heights) - steps).x + steps)


class Panel:
    """The columns of one spectrum, from `left` to `right`."""

    def __init__(self, spectrum: Spectrum, bands: Sequence[Band], scales: Scales, left: float) -> None:
        self.spectrum = spectrum
        self.sheet = Sheet()
        self.scales = scales
        self.left = self.right = left
        self._levels: dict[Key, Line] = {}
        for column in columns_of(spectrum, bands):
            self.right += _COLUMN_GAP if self._levels else 0
            self._add_column(column)

    def _name(self, level: Key, size: float) -> Words:
        return measure(f"${self.spectrum.symbol(level)}$", size, is_math=True)

    def _add_column(self, band: Band) -> None:
        energies = [self.spectrum.energies[level] for level in band]
        names = [self._name(level, SPIN_SIZE) for level in band]
        numbers = [measure(f"{x:.{self.scales.energy_decimals if x else 0}f}", ENERGY_SIZE) for x in energies]
        heights = [energy * self.scales.points_per_energy for energy in energies]
        step = max(words.height for words in (*names, *numbers)) + CLEARANCE
        label_heights = _spread(heights, step)
        start = self.right + max(words.width for words in names) + _LABEL_GAP + _WING
        end = start + self.scales.level_length
        left, right = start - _WING, end + _WING
        for level, name, number, y, label_y in zip(band, names, numbers, heights, label_heights, strict=True):
            line = level_line(Point(start, y), Point(end, y), self.spectrum.configurations.get(level))
            self._levels[level] = line
            if abs(label_y - y) < _LEVEL_WIDTH:
                self.sheet.lines.append(replace(line, start=Point(left, y), end=Point(right, y)))
            else:
                wings = (line.start, Point(left, label_y)), (line.end, Point(right, label_y))
                self.sheet.lines += [line, *(Line(*ends, _LEVEL_WIDTH / 2, line.colour) for ends in wings)]
            self.sheet.labels += [
                Label(name, Point(left - _LABEL_GAP - name.width / 2, label_y), line.colour),
                Label(number, Point(right + _LABEL_GAP + number.width / 2, label_y), line.colour),
            ]
        self.right = right + _LABEL_GAP + max(words.width for words in numbers)
        if title := self.spectrum.bands.get(band[0]):
            words = measure(title.partition(":")[0][:_LONGEST_BAND_NAME], ENERGY_SIZE)
            foot = min(0.0, *label_heights) - step
            self.sheet.labels.append(Label(words, Point((start + end) / 2, foot), _STUB))

    def _stub(self, initial: Line, final: Key) -> Sheet | None:
        """The final level again, in the initial one's column: empty if it is there already, and None with no room."""
        y = self._levels[final].start.y
        name = self._name(final, ENERGY_SIZE)
        left, right = initial.start.x - _WING, initial.end.x + _WING
        line = Line(Point(left, y), Point(right, y), _LEVEL_WIDTH / 2, _STUB, "dotted")
        label = Label(name, Point(left - _LABEL_GAP - name.width / 2, y), _STUB)
        if label in self.sheet.labels:
            return Sheet()
        stub = Sheet([label], [line])
        is_apart = all(other.distance(line.at(0.5)) > _SHORTEST_ARROW for other in self.sheet.lines)
        return stub if is_apart and self.sheet.has_room_for(stub) else None

    def _rate(self, transition: Transition) -> float:
        value = self.spectrum.strength(*transition) or 0.0
        return value if value > _ROUNDING * self.scales.strongest_rate else 0.0

    def _routes(self, transition: Transition) -> list[_Route]:
        """The ways to draw its arrow. One that slants crosses no level."""
        top, bottom = (self._levels[level] for level in transition)
        if abs(top.start.y - bottom.start.y) < _SHORTEST_ARROW:
            return []
        share = self._rate(transition) / self.scales.strongest_rate
        width = _THINNEST_ARROW + (_THICKEST_ARROW - _THINNEST_ARROW) * share
        within = top.start.x == bottom.start.x
        colour = _WITHIN_BAND if within else _BETWEEN_BANDS
        stub = Sheet() if within else self._stub(top, transition[1])
        routes = []
        if stub is not None:
            for start in map(top.at, _ON_LEVEL):
                line = Line(start, Point(start.x, bottom.start.y), width, colour)
                cost = line.length + _CROSSING_LEVEL * self.sheet.crossings(line)
                routes.append(_Route(line, stub, cost + _NEW_STUB * len(stub.lines)))
        if not within:
            slanting = (Line(top.at(x), bottom.at(y), width, colour) for x, y in product(_ON_LEVEL, repeat=2))
            routes += [_Route(x, Sheet(), x.length) for x in slanting if not self.sheet.crossings(x)]
        return routes

    def _rate_label(self, arrow: Arrow, words: Words, stub: Sheet) -> Label | None:
        line = arrow.line
        for stroke, side, share in product((line, arrow.head), (1, -1), _ON_ARROW):
            label = Label(words, line.at(share, side * stroke.reach(words, 1.5 * CLEARANCE)), line.colour)
            if (
                not arrow.touches(label)
                and stub.has_room_for(Sheet([label]))
                and self.sheet.has_room_for(Sheet([label]))
                and not any(other.line.touches(label, _ARROW_GAP) for other in self.sheet.arrows)
            ):
                return label
        return None

    def _arrow_on(self, route: _Route, rate: Words) -> Sheet | None:
        """The arrow with its rate and its stub; None if they have no room."""
        arrow = Arrow(route.line)
        if any(arrow.crowds(other, _ARROW_GAP) for other in self.sheet.arrows):
            return None
        for other in self.sheet.labels:
            if arrow.touches(other, _ARROW_GAP if other.words.size == RATE_SIZE else CLEARANCE):
                return None
        label = self._rate_label(arrow, rate, route.stub)
        return Sheet([label, *route.stub.labels], list(route.stub.lines), [arrow]) if label else None

    def cheapest_arrow(self, transition: Transition) -> Sheet | None:
        rate = measure(rate_text(self._rate(transition)), RATE_SIZE)
        routes = sorted(self._routes(transition), key=lambda route: round(route.cost, 6))
        return next(filter(None, (self._arrow_on(route, rate) for route in routes)), None)
