"""The tables of a fit: as rows of text for the terminal and for HTML, and as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from math import floor, isfinite, isinf, isnan, log10

from ...models.language.space import Spin
from ...models.observables import ENERGY, SURFACE, Quantity
from ...reports.report import printable
from ..data import LevelName, Nuclide
from .estimate import Estimate, FitDatum, Quality

Rows = list[list[str]]

#: An error is shown with two digits, and a value to the same place, but with no more digits than this.
_MOST_DIGITS = 8
#: A prediction under this share of the measured value is 0.
_ROUNDING = 1e-12
#: 0+, with its parity or without.
_USUAL_GROUND = Spin(0, 1), Spin(0, 0)
_CSV_COLUMNS = """
    nuclide quantity L index to_L to_index value error unit predicted theory_error pull remark predicted_error
"""


def with_error(value: float, error: float) -> tuple[str, str]:
    """A parameter and its error, as text.

    >>> with_error(-0.021347, 0.00123), with_error(1234.5, 260.0), with_error(0.5, float("inf"))
    (('-0.0213', '0.0012'), ('1230', '260'), ('0.5', 'inf'))
    """
    if isinf(error) or error <= abs(value) * 10.0**-_MOST_DIGITS or error < 10.0**-_MOST_DIGITS:
        return f"{value:.{4 if isinf(error) else _MOST_DIGITS}g}", f"{error:.2g}"
    # A value keeps two digits even where its error is far larger.
    decimals = 1 - floor(log10(min(error, max(abs(value), error / 100))))
    return (
        f"{round(value, decimals) + 0.0:.{max(decimals, 0)}f}",
        f"{round(error, decimals):.{max(decimals, 0)}f}",
    )


def shown(value: float | None, digits: int) -> str:
    """To so many digits, with no power of ten for a large number; empty if there is none."""
    return "" if value is None or isnan(value) else f"{float(f'{value:.{digits}g}') + 0.0:.12g}"


def chi_squared_in_words(quality: Quality) -> str:
    degrees = quality.degrees_of_freedom
    return f"chi-squared {quality.chi_squared:.4g} for {degrees} degree{'s' * (degrees != 1)} of freedom"


def two_decimals(value: float | None) -> str:
    return "" if value is None or isnan(value) else f"{round(value, 2) + 0.0:.2f}"


def prediction(x: FitDatum, digits: int) -> str:
    """An energy gets one digit more. What is mere rounding, as a forbidden rate is, shows as 0."""
    is_rounding = abs(x.predicted) < _ROUNDING * max(abs(x.measured), x.theory_error or 0)
    return "0" if is_rounding else shown(x.predicted, digits + (x.unit == "keV"))


def error_shown(error: float, value: float) -> str:
    """That of a prediction. What is mere rounding shows as 0."""
    return "0" if error < 10.0**-_MOST_DIGITS * (abs(value) or 1) else shown(error, 2)


def _datum_row(x: FitDatum) -> list[str]:
    numbers = (
        shown(x.measured, 7),
        shown(x.error, 2),
        prediction(x, 4),
        error_shown(x.predicted_error, x.predicted),
    )
    pull = "skipped" if x.pull is None else two_decimals(x.pull)
    return [x.name, *numbers, shown(x.theory_error, 2), x.unit, pull]


def tables_of(estimate: Estimate) -> dict[str, Rows]:
    """Caption -> rows, of which the first is the heading."""
    data = [["datum", "measured", "error", "model", "its error", "theory's error", "unit", "pull"]]
    parameters = [["parameter", "value", "error", "remark"]] + [
        [name, *with_error(value, estimate.errors[name]), estimate.marks.get(name, "")]
        for name, value in estimate.values.items()
    ]
    if not estimate.marks:
        parameters = [row[:-1] for row in parameters]
    tables = {"Data": data + list(map(_datum_row, estimate.data))}
    if unmeasured := estimate.listed_unmeasured():
        tables["Predictions"] = [["prediction", "model", "its error", "unit"]] + [
            [x.name, shown(x.value, 4), error_shown(x.error, x.value), x.unit] for x in unmeasured
        ]
    tables["Parameters"] = parameters
    free, correlations = estimate.correlated()
    if len(free) > 1:
        rows = ([name, *map(two_decimals, row)] for name, row in zip(free, correlations, strict=True))
        tables["Correlations"] = [["correlation", *free], *rows]
    return tables


def one_line(text: str) -> str:
    return " ".join(printable(text).split())


def _as_text(nuclide: Nuclide) -> str:
    """After an apostrophe, a spreadsheet takes no name for a formula, a number or a date."""
    name = one_line(nuclide.name)
    return name if nuclide.mass_number or not name or name[0].isalpha() else f"'{name}"


def _place(level: LevelName | None, prefix: str = "") -> dict[str, object]:
    """A spreadsheet would take 7/2 for a date and (2) for -2, so those are written as 3.5 and [2]."""
    if level is None:
        return {}
    spin = level.spin
    text = level.assignment.replace(spin.text(with_parity=False), f"{spin.two_l / 2:g}")
    if not spin.parity:
        text = text.replace("(", "[").replace(")", "]")
    return {f"{prefix}L": text, f"{prefix}index": level.index}


def _origin_rows(estimate: Estimate) -> Iterator[Mapping[str, object]]:
    """What the data are counted from, without which the file would be other data. A ground state 0+ goes unsaid."""
    common = {"unit": "keV", "remark": "origin"}
    origin = estimate.origin
    if origin and (origin.value or origin.level.spin not in _USUAL_GROUND):
        numbers = {"value": origin.value, "error": origin.error, "predicted": origin.value}
        yield {"quantity": ENERGY.column, **_place(origin.level), **numbers, **common}
    points = (x._target.datum.point for x in estimate.data)
    for grid in dict.fromkeys(point.grid for point in points if point):
        lowest = {"beta": grid.betas[grid.lowest], "gamma (deg)": grid.gammas[grid.lowest]}
        yield {"quantity": SURFACE.column, **lowest, "value": 0.0, "predicted": 0.0, **common}


def _above_ground(estimate: Estimate, quantity: Quantity, value: float) -> float:
    """An energy is fitted as the height above the origin, which may be an excited level."""
    return value + estimate.origin.value if estimate.origin and quantity.observable is ENERGY else value


def _csv_rows(estimate: Estimate) -> Iterator[Mapping[str, object]]:
    yield from _origin_rows(estimate)
    for x in estimate.data:
        datum = x._target.datum
        row: dict[str, object] = {"quantity": datum.observable.column}
        for level, prefix in zip(datum.levels, ("", "to_", "over_"), strict=False):
            row |= _place(level, prefix)
        if datum.point:
            row |= {"beta": datum.point.beta, "gamma (deg)": datum.point.gamma}
        measured, predicted = (
            _above_ground(estimate, x._target.quantity, y) for y in (x.measured, x.predicted)
        )
        row |= {"value": measured, "error": x.error, "unit": x.unit, "predicted": predicted}
        row["predicted_error"] = x.predicted_error
        yield row | {"theory_error": x.theory_error, "pull": x.pull, "remark": "skipped" * (x.pull is None)}
    for name, value in estimate.values.items():
        error, mark = estimate.errors[name], estimate.marks.get(name)
        yield {"quantity": f"parameter {name}", "value": value, "error": error, "remark": mark}
    for (i, first), (j, second) in combinations(enumerate(estimate.free), 2):
        yield {"quantity": f"correlation {first} {second}", "value": float(estimate.correlations[i, j])}
    yield {"quantity": "chi_squared", "value": estimate.chi_squared}
    yield {"quantity": "degrees_of_freedom", "value": estimate.degrees_of_freedom}
    if estimate.together:
        yield {"quantity": "joint chi_squared", "value": estimate.together.chi_squared}
        yield {"quantity": "joint degrees_of_freedom", "value": estimate.together.degrees_of_freedom}
    yield {"quantity": "rms", "value": estimate.rms, "unit": "keV"}
    yield {"quantity": "model", "unit": estimate.unit, "remark": estimate.title}
    if estimate.caveat:
        yield {"quantity": "verdict", "remark": estimate.caveat}
    yield from ({"quantity": "note", "remark": one_line(note)} for note in estimate.data_notes)
    for y in estimate.unmeasured():
        predicted = _above_ground(estimate, y._quantity, y.value)
        numbers = {"unit": y.unit, "predicted": predicted, "predicted_error": y.error}
        yield {"quantity": f"prediction {y.name}", "remark": "not fixed" * isinf(y.error)} | numbers


def csv_lines(estimates: Sequence[Estimate]) -> list[str]:
    """A number that is not finite is left empty."""
    rows = [{"nuclide": _as_text(x.nuclide), **row} for x in estimates for row in _csv_rows(x)]
    # Columns that few observables need come last, and only if they are used.
    columns = dict.fromkeys([*_CSV_COLUMNS.split(), *(name for row in rows for name in row)])
    writer = csv.DictWriter(text := io.StringIO(), list(columns))
    writer.writeheader()
    for row in rows:
        writer.writerow({name: x for name, x in row.items() if not isinstance(x, float) or isfinite(x)})
    return text.getvalue().splitlines()
