"""Where the marks of the HTML page's charts go. The template draws them as SVG."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil, floor, isfinite, log10
from typing import Any

from so5support.accuracy import error_text

from .report import Report, outcome

#: The pixels at which an axis starts and ends.
_ACROSS, _UPWARD = (58, 362), (270, 34)
_RED, _BLUE, _ORANGE, _GREEN = "#d2222d", "#2b6cb0", "#dd8a1c", "#3a9a6b"
_METHOD_COLOURS = {"bosonfock": _BLUE, "so5vcs": _ORANGE, "ladder": _GREEN}
_VERDICT_COLOURS = {"PASS": _BLUE, "UNCONFIRMED": _ORANGE, "FAIL": _RED}
#: A logarithmic axis shows an error or a time of 0 here.
_SMALLEST_ERROR, _SHORTEST_TIME = 1e-16, 1e-4
#: The lightness, in percent, of the smallest and of the largest passing error.
_SHADES = (88, 22)
#: The share of its cell that an irrep fills on the map.
_FILLED = 0.94


@dataclass(frozen=True)
class Axis:
    title: str
    #: The ends of the axis, after `scale`, and their pixels.
    low: float
    high: float
    start: float
    end: float
    ticks: dict[float, str]
    scale: Callable[[float], float]

    def at(self, value: float) -> float:
        share = (min(self.scale(value), self.high) - self.low) / (self.high - self.low)
        return self.start + (self.end - self.start) * share

    def length(self, span: float) -> float:
        return abs(self.end - self.start) * span / (self.high - self.low)


@dataclass(frozen=True)
class Mark:
    """A dot, or with a `height` a rectangle. With a `title`, it links to the report of that `index`."""

    x: float
    y: float
    colour: str
    title: str = ""
    index: int = 0
    width: float = 0.0
    height: float = 0.0

    @property
    def radius(self) -> float:
        return 4.5 if self.colour == _RED else 2.6


@dataclass(frozen=True)
class Chart:
    caption: str
    x: Axis
    y: Axis
    marks: list[Mark]
    #: Text -> colour.
    legend: dict[str, str]


def _logarithmic(title: str, values: Sequence[float], pixels: tuple[float, float]) -> Axis:
    exponents = [log10(value) for value in values if isfinite(value)] or [0]
    low = floor(min(exponents))
    high = max(ceil(max(exponents)), low + 1)
    powers = range(low, high + 1, (high - low) // 7 + 1)
    ticks = {10.0**power: f"{10.0**power:g}" if -3 < power < 5 else f"1e{power}" for power in powers}
    return Axis(title, low, high, *pixels, ticks, log10)


def _linear(title: str, largest: float, cell: float, pixels: tuple[float, float]) -> Axis:
    step = next(step for step in (1, 2, 5, 10, 20, 50, 100, 200, 500) if largest / step <= 8)
    ticks = {float(value): str(value) for value in range(0, int(largest) + 1, step)}
    return Axis(title, -cell / 2, largest + cell / 2, *pixels, ticks, float)


def _error(report: Report) -> float:
    return max(report.error, _SMALLEST_ERROR)


def _title(report: Report) -> str:
    title = f"{report.irrep}, dimension {report.irrep.dim:,}: {error_text(report.error)}"
    return title if report.passed else f"{title}, {outcome(report)}"


def _legend(reports: Sequence[Report]) -> dict[str, str]:
    """The colours of the verdicts that occur."""
    present = set(map(outcome, reports))
    return {verdict: colour for verdict, colour in _VERDICT_COLOURS.items() if verdict in present}


def _first_two_labels(irrep: Any) -> dict[str, float]:
    if hasattr(irrep, "v"):
        return {"v": float(irrep.v), "f": float(irrep.f)}
    return dict(zip(irrep.algebra.label_names[:2], map(float, irrep.numbers), strict=False))


def _error_map(reports: Sequence[Report]) -> Chart:
    lightness = _logarithmic("", [_error(x) for x in reports if x.passed] or [_SMALLEST_ERROR], _SHADES)

    def shade(error: float) -> str:
        return f"hsl(211 62% {lightness.at(error):.0f}%)"

    places = [_first_two_labels(report.irrep) for report in reports]
    across, upward = places[0]
    step = 0.5 if upward == "f" else 1
    x_axis = _linear(across, max(place[across] for place in places), 1, _ACROSS)
    y_axis = _linear(upward, max(place[upward] for place in places), step, _UPWARD)
    width, height = _FILLED * x_axis.length(1), _FILLED * y_axis.length(step)
    cells = []
    # Irreps of so(7) share cells, so the worst is drawn last.
    for index, report in sorted(
        enumerate(reports), key=lambda entry: (bool(entry[1].failures), not entry[1].passed, entry[1].error)
    ):
        left, top = x_axis.at(places[index][across] - 0.5), y_axis.at(places[index][upward] + step / 2)
        colour = shade(_error(report)) if report.passed else _VERDICT_COLOURS[outcome(report)]
        cells.append(Mark(left, top, colour, _title(report), index, width, height))
    low, high = int(lightness.low), int(lightness.high)
    legend = {f"1e{power}": shade(10.0**power) for power in (low, high)}
    legend |= _legend([report for report in reports if not report.passed])
    return Chart(f"Worst error over ({across}, {upward})", x_axis, y_axis, cells, legend)


def _errors_by_dimension(reports: Sequence[Report], dimensions: Axis) -> Chart:
    errors = _logarithmic("worst relative error", [_error(report) for report in reports], _UPWARD)
    dots = [
        Mark(dimensions.at(x.irrep.dim), errors.at(_error(x)), _VERDICT_COLOURS[outcome(x)], _title(x), index)
        for index, x in enumerate(reports)
    ]
    return Chart("Error against dimension", dimensions, errors, dots, _legend(reports))


def _times_by_dimension(reports: Sequence[Report], dimensions: Axis) -> Chart:
    runs = [
        (report.irrep.dim, method, max(seconds, _SHORTEST_TIME))
        for report in reports
        for method, seconds in report.times.items()
    ]
    times = _logarithmic("seconds", [seconds for _, _, seconds in runs], _UPWARD)
    dots = [
        Mark(dimensions.at(dim), times.at(seconds), _METHOD_COLOURS[method]) for dim, method, seconds in runs
    ]
    return Chart("Time against dimension", dimensions, times, dots, _METHOD_COLOURS)


def charts(reports: Sequence[Report]) -> list[Chart]:
    dimensions = _logarithmic("dimension", [report.irrep.dim for report in reports], _ACROSS)
    return [
        _error_map(reports),
        _errors_by_dimension(reports, dimensions),
        _times_by_dimension(reports, dimensions),
    ]
