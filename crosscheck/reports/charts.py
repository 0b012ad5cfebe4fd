"""The charts of the HTML page, as inline SVG."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil, floor, isfinite, log10

from .report import Report, number

_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 362, 34, 270
_RED, _BLUE, _ORANGE = "#d2222d", "#2b6cb0", "#dd8a1c"
#: An error of exactly 0 is drawn here.
_SMALLEST_ERROR = 1e-16


@dataclass(frozen=True)
class _Axis:
    title: str
    low: float
    high: float
    ticks: dict[float, str]
    scale: Callable[[float], float]

    def at(self, value: float, start: float, end: float) -> float:
        return start + (end - start) * (min(self.scale(value), self.high) - self.low) / (self.high - self.low)


def _logarithmic(title: str, values: Sequence[float]) -> _Axis:
    exponents = [log10(x) for x in values if isfinite(x)] or [0]
    low = floor(min(exponents))
    high = max(ceil(max(exponents)), low + 1)
    powers = range(low, high + 1, (high - low) // 7 + 1)
    return _Axis(
        title, low, high, {10.0**k: f"{10.0**k:g}" if -3 < k < 5 else f"1e{k}" for k in powers}, log10
    )


def _linear(title: str, largest: float, cell: float) -> _Axis:
    step = next(x for x in (1, 2, 5, 10, 20, 50, 100) if largest / x <= 8)
    return _Axis(
        title, -cell / 2, largest + cell / 2, {k: str(k) for k in range(0, int(largest) + 1, step)}, float
    )


def _figure(caption: str, x: _Axis, y: _Axis, marks: Sequence[str], legend: dict[str, str]) -> str:
    parts = []
    for value, text in x.ticks.items():
        at = x.at(value, _LEFT, _RIGHT)
        parts.append(f'<line x1="{at:.1f}" x2="{at:.1f}" y1="{_TOP}" y2="{_BOTTOM}"/>')
        parts.append(f'<text x="{at:.1f}" y="{_BOTTOM + 16}" text-anchor="middle">{text}</text>')
    for value, text in y.ticks.items():
        at = y.at(value, _BOTTOM, _TOP)
        parts.append(f'<line x1="{_LEFT}" x2="{_RIGHT}" y1="{at:.1f}" y2="{at:.1f}"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{at + 4:.1f}" text-anchor="end">{text}</text>')
    parts.append(f'<text x="{(_LEFT + _RIGHT) / 2}" y="{_BOTTOM + 34}" text-anchor="middle">{x.title}</text>')
    parts.append(
        f'<text transform="translate(11 {(_TOP + _BOTTOM) / 2}) rotate(-90)" text-anchor="middle">{y.title}</text>'
    )
    for k, (text, colour) in enumerate(legend.items()):
        at = _LEFT + k * (_RIGHT - _LEFT) / max(len(legend), 3)
        parts.append(
            f'<rect x="{at}" y="9" width="11" height="11" fill="{colour}"/><text x="{at + 15}" y="19">{text}</text>'
        )
    svg = f'<svg viewBox="0 0 385 312" role="img" aria-label="{caption}">{"".join([*parts, *marks])}</svg>'
    return f"<figure><figcaption>{caption}</figcaption>{svg}</figure>"


def _linked(i: int, report: Report, shape: str) -> str:
    title = (
        f"{report.irrep}, dimension {report.irrep.dim:,}: {number(report.error)}{'' if report else ', FAIL'}"
    )
    return f'<a href="#r{i}"><title>{title}</title>{shape}</a>'


def _dot(x: float, y: float, horizontal: _Axis, vertical: _Axis, colour: str) -> str:
    place = f'cx="{horizontal.at(x, _LEFT, _RIGHT):.1f}" cy="{vertical.at(y, _BOTTOM, _TOP):.1f}"'
    return f'<circle {place} r="{4.5 if colour == _RED else 2.6}" fill="{colour}" fill-opacity=".75"/>'


def figures(reports: Sequence[Report]) -> str:
    """The map of errors over (v, f), error against dimension, and time against dimension."""
    errors = [max(report.error, _SMALLEST_ERROR) for report in reports]
    passing = _logarithmic(
        "", [x for x, report in zip(errors, reports, strict=True) if report] or [_SMALLEST_ERROR]
    )

    def shade(error: float) -> str:
        return f"hsl(211 62% {passing.at(error, 88, 22):.0f}%)"

    v_axis = _linear("v", max(float(report.irrep.v) for report in reports), 1)
    f_axis = _linear("f", max(float(report.irrep.f) for report in reports), 0.5)
    dims = _logarithmic("dimension", [report.irrep.dim for report in reports])
    error_axis = _logarithmic("worst relative error", errors)
    time_axis = _logarithmic("seconds", [max(x, 1e-4) for report in reports for x in report.times.values()])
    colours = {"bosonfock": _BLUE, "so5vcs": _ORANGE}
    width, height = (
        (_RIGHT - _LEFT) / (v_axis.high - v_axis.low),
        (_BOTTOM - _TOP) / (f_axis.high - f_axis.low) / 2,
    )
    cells, error_dots, time_dots = [], [], []
    for i, (report, error) in enumerate(zip(reports, errors, strict=True)):
        x, y = v_axis.at(report.irrep.v - 0.5, _LEFT, _RIGHT), f_axis.at(report.irrep.f + 0.25, _BOTTOM, _TOP)
        size = f'x="{x:.1f}" y="{y:.1f}" width="{0.94 * width:.1f}" height="{0.94 * height:.1f}"'
        cells.append(_linked(i, report, f'<rect {size} fill="{shade(error) if report else _RED}"/>'))
        error_dots.append(
            _linked(i, report, _dot(report.irrep.dim, error, dims, error_axis, _BLUE if report else _RED))
        )
        time_dots += [
            _dot(report.irrep.dim, max(t, 1e-4), dims, time_axis, colours[x]) for x, t in report.times.items()
        ]
    exponents = sorted({int(passing.low), int(passing.low + passing.high) // 2, int(passing.high)})
    key = {f"1e{k}": shade(10.0**k) for k in exponents} | {"failed": _RED}
    return (
        _figure("Worst error over (v, f)", v_axis, f_axis, cells, key)
        + _figure("Error against dimension", dims, error_axis, error_dots, {"passed": _BLUE, "failed": _RED})
        + _figure("Time against dimension", dims, time_axis, time_dots, colours)
    )
