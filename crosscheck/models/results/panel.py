"""One spectrum of a level scheme, laid out on a sheet: a column for each band, and arrows where there is room."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from .bands import Band, columns_of
from .digits import with_uncertainty
from .painting import measure
from .sheet import CLEARANCE, Arrow, Label, Line, Sheet
from .spectrum import Key, Spectrum, Transition

#: Font sizes.
SPIN_SIZE, ENERGY_SIZE, RATE_SIZE = 9.0, 8.0, 7.5
_LEVEL_WIDTH, _THINNEST_ARROW, _THICKEST_ARROW = 1.2, 0.5, 2.4
#: A hollow arrow is wider by this.
_HOLLOW = 1.0
#: A level's ends bend over this length to its labels, where those have had to move.
_WING = 4.0
_LABEL_GAP, _COLUMN_GAP = 2.0, 8.0
#: A rate under this share of the strongest is rounding.
_ROUNDING = 1e-12
#: Those of the configurations. The styles tell them apart in grey too.
_COLOURS = ("#6a2c91", "#00805e", "#a87400", "#c2307a")
_STYLES = ("solid", "dashed", "dashdot")
_WITHIN_BAND, _BETWEEN_BANDS, _STUB = "#1f4e99", "#b3451e", "#666666"
#: The colour and the style of the arrows of the other multipoles, and of any further one.
_LOOKS = {"M1": ("#1b7a2f", "hollow"), "E0": ("#8a1c8f", "dashed"), "E1": ("#b8860b", "dashed")}
_FURTHER_LOOK = "#333333", "hollow"
#: Where an arrow may meet a level, and a rate may stand along its arrow, as shares of their lengths; the best first.
_ON_LEVEL = (0.3, 0.7, 0.08, 0.5, 0.92, 0.19, 0.4, 0.6, 0.81)
_ON_ARROW = (0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78, 0.14, 0.86)
#: An arrow's cost is its length in points, plus these.
_CROSSING_LEVEL, _NEW_STUB = 15.0, 70.0
#: An arrow keeps this far from the others, and from their rates.
_ARROW_GAP = 3.5
_SHORTEST_ARROW = 4.0
#: A rate may run along its arrow if it takes at most this share of that.
_LONG_ENOUGH = 0.8
#: A measured rate has at most so many digits.
_RATE_DIGITS = 4
#: So many letters fit under a column.
_LONGEST_BAND_NAME = 12


@dataclass(frozen=True)
class Scales:
    """What the panels of one scheme have in common."""

    points_per_energy: float
    energy_decimals: int
    #: By multipole.
    strongest_rates: Mapping[str, float]
    level_length: float


class _Route(NamedTuple):
    arrow: Arrow
    #: What must be added for it to end on.
    stub: Sheet
    cost: float


def level_line(start: complex, end: complex, configuration: int | None) -> Line:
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


def arrow_of(start: complex, end: complex, multipole: str, share: float, *, within: bool = True) -> Arrow:
    """Its width grows with its `share` of the strongest rate. The styles tell the multipoles apart in grey too."""
    e2_look = _WITHIN_BAND if within else _BETWEEN_BANDS, "solid"
    colour, style = e2_look if multipole == "E2" else _LOOKS.get(multipole, _FURTHER_LOOK)
    width = _THINNEST_ARROW + (_THICKEST_ARROW - _THINNEST_ARROW) * share
    return Arrow(start, end, width + _HOLLOW * (style == "hollow"), colour, style)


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

    def _name(self, level: Key, size: float) -> Label:
        return measure(f"${self.spectrum.symbol(level)}$", size, is_math=True)

    def _add_column(self, band: Band) -> None:
        energies = [self.spectrum.energies[level] for level in band]
        names = [self._name(level, SPIN_SIZE) for level in band]
        numbers = [measure(f"{x:.{self.scales.energy_decimals if x else 0}f}", ENERGY_SIZE) for x in energies]
        heights = np.array(energies) * self.scales.points_per_energy
        step = max(label.height for label in (*names, *numbers)) + CLEARANCE
        # The labels get the nearest heights that lie a step apart.
        steps = step * np.arange(len(band))
        label_heights = (isotonic_regression(heights - steps).x + steps).tolist()
        start = self.right + max(label.width for label in names) + _LABEL_GAP + _WING
        end = start + self.scales.level_length
        for level, name, number, y, label_y in zip(band, names, numbers, heights, label_heights, strict=True):
            line = level_line(complex(start, y), complex(end, y), self.spectrum.configurations.get(level))
            self._levels[level] = line
            left, right = complex(start - _WING, label_y), complex(end + _WING, label_y)
            if abs(label_y - y) < _LEVEL_WIDTH:
                self.sheet.lines.append(replace(line, start=line.start - _WING, end=line.end + _WING))
            else:
                wings = (line.start, left), (line.end, right)
                self.sheet.lines += [line, *(Line(*ends, _LEVEL_WIDTH / 2, line.colour) for ends in wings)]
            self.sheet.labels.append(name.at(left - _LABEL_GAP, line.colour, side=-1))
            self.sheet.labels.append(number.at(right + _LABEL_GAP, line.colour, side=1))
        self.right = end + _WING + _LABEL_GAP + max(label.width for label in numbers)
        if title := self.spectrum.bands.get(band[0]):
            foot = complex((start + end) / 2, min(0.0, *label_heights) - step)
            label = measure(title.partition(":")[0][:_LONGEST_BAND_NAME], ENERGY_SIZE)
            self.sheet.labels.append(label.at(foot, _STUB))

    def _stub(self, initial: Line, final: Key) -> Sheet | None:
        """The final level again, in the initial one's column: empty if it is there already, and None with no room."""
        left = complex(initial.start.real - _WING, self._levels[final].start.imag)
        line = Line(left, left + initial.length + 2 * _WING, _LEVEL_WIDTH / 2, _STUB, "dotted")
        label = self._name(final, ENERGY_SIZE).at(left - _LABEL_GAP, _STUB, side=-1)
        if label in self.sheet.labels:
            return Sheet()
        is_apart = all(other.distance(line.at(0.5)) > _SHORTEST_ARROW for other in self.sheet.lines)
        is_clear = self.sheet.has_room_for(label) and not any(map(line.touches, self.sheet.labels))
        return Sheet([label], [line]) if is_apart and is_clear else None

    def _rate(self, transition: Transition) -> float:
        value = self.spectrum.strength(transition) or 0.0
        return value if value > _ROUNDING * self.scales.strongest_rates[transition.multipole] else 0.0

    def _rate_label(self, transition: Transition) -> Label:
        value, uncertainty = self._rate(transition), self.spectrum.uncertainty(transition)
        if uncertainty and any(uncertainty):
            return measure(
                f"${with_uncertainty(value, *uncertainty, digits=_RATE_DIGITS, tex=True)}$",
                RATE_SIZE,
                is_math=True,
            )
        return measure(rate_text(value), RATE_SIZE)

    def _routes(self, transition: Transition) -> Iterator[_Route]:
        """The ways to draw its arrow. One that slants crosses no level."""
        top, bottom = (self._levels[level] for level in transition.levels)
        if abs(top.start.imag - bottom.start.imag) < _SHORTEST_ARROW:
            return
        share = self._rate(transition) / self.scales.strongest_rates[transition.multipole]
        within = top.start.real == bottom.start.real
        between = partial(arrow_of, multipole=transition.multipole, share=share, within=within)
        stub = Sheet() if within else self._stub(top, transition.final)
        if stub is not None:
            for start in map(top.at, _ON_LEVEL):
                arrow = between(start, complex(start.real, bottom.start.imag))
                crossed = sum(map(arrow.crosses, self.sheet.lines))
                yield _Route(
                    arrow, stub, arrow.length + _CROSSING_LEVEL * crossed + _NEW_STUB * len(stub.lines)
                )
        if not within:
            for start, end in product(map(top.at, _ON_LEVEL), map(bottom.at, _ON_LEVEL)):
                arrow = between(start, end)
                if not any(map(arrow.crosses, self.sheet.lines)):
                    yield _Route(arrow, Sheet(), arrow.length)

    def _is_free(self, arrow: Arrow) -> bool:
        return not any(arrow.crowds(x, _ARROW_GAP) for x in self.sheet.arrows) and not any(
            arrow.touches(x, _ARROW_GAP if x.size == RATE_SIZE else CLEARANCE) for x in self.sheet.labels
        )

    def cheapest_arrow(self, transition: Transition) -> Sheet | None:
        """The arrow with its rate and its stub; None if they have no room."""
        rate = self._rate_label(transition)
        for arrow, stub, _ in sorted(self._routes(transition), key=lambda route: round(route.cost, 6)):
            if not self._is_free(arrow):
                continue
            # A wide rate beside an upright arrow would take the room of other arrows.
            is_upright = arrow.start.real == arrow.end.real and rate.width < _LONG_ENOUGH * arrow.length
            forms = [rate.turned(), rate] if is_upright and arrow.colour != _WITHIN_BAND else [rate]
            for form, stroke, side, share in product(forms, (arrow, arrow.head), (1, -1), _ON_ARROW):
                label = form.at(arrow.at(share, side * stroke.reach(form, 1.5 * CLEARANCE)), arrow.colour)
                if (
                    not arrow.touches(label)
                    and stub.has_room_for(label)
                    and self.sheet.has_room_for(label)
                    and not any(Line.touches(shaft, label, _ARROW_GAP) for shaft in self.sheet.arrows)
                ):
                    return Sheet([label, *stub.labels], stub.lines, [arrow])
        return None
