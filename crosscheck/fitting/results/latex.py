"""The tables of one nucleus's fit as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import isinf, isnan

from so5support.formats.latex import escaped, longtable

from ...models.observables import unit_tex
from ...models.results.captions import with_unit
from ...reports.report import marked, printable
from ..data import Nuclide
from .estimate import Estimate, FitDatum
from .symbols import symbol
from .tables import Rows, error_shown, shown, two_decimals, with_error

#: So many columns of correlations fit the page: under words, and under symbols.
_UNDER_WORDS, _UNDER_SYMBOLS = 5, 8


def text(words: str) -> str:
    return escaped(printable(words))


def nuclide_name(nuclide: Nuclide) -> str:
    mass = nuclide.mass_number
    return (
        f"$^{{{mass}}}${nuclide.name.removeprefix(str(mass))}" if mass else text(nuclide.name) or "the data"
    )


def number(digits: str) -> str:
    return "$" + re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", digits) + "$" if digits else ""


def parameter_name(name: str, unit: str) -> str:
    return with_unit(f"${symbol(name)}$" if symbol(name) else text(name), unit)


def _estimated(value: float, error: float) -> str:
    """With no error, if that is infinite."""
    if isnan(value):
        return ""
    both = with_error(value, error)
    return number(both[0] if isinf(error) or error_shown(error, value) == "0" else r" \pm ".join(both))


def _predicted(value: float, error: float) -> str:
    """A weak rate gets no more decimals than its error has."""
    if error > abs(value) and not isinf(error) and error_shown(error, value) != "0":
        _, spread = with_error(error, error)
        decimals = len(spread.partition(".")[2])
        return number(rf"{round(value, decimals) + 0.0:.{decimals}f} \pm {spread}")
    return _estimated(value, error)


def _measured(x: FitDatum) -> str:
    """The value and its error, to the same decimal place."""
    parts = [shown(x.measured, 7), *([shown(x.error, 2)] if x.error else [])]
    if not any("e" in part for part in parts):
        decimals = max(len(part.partition(".")[2]) for part in parts)
        parts = [f"{float(part):.{decimals}f}" for part in parts]
    return r" \pm ".join(parts)


def _datum_row(x: FitDatum) -> list[str]:
    name = x._target.datum.tex
    unit = f"${unit_tex(x.unit)}$" if x.unit else ""
    pull = "skipped" if x.pull is None else number(two_decimals(x.pull))
    return [f"${name}$", number(_measured(x)), _predicted(x.predicted, x.predicted_error), unit, pull]


def _tables(estimate: Estimate) -> Iterator[tuple[str, str, Rows]]:
    """The caption of each, the alignment of its columns, and its rows."""
    nuclide = nuclide_name(estimate.nuclide)
    parameters = [["Parameter", "Value", ""]]
    for name, value in estimate.values.items():
        label = parameter_name(name, estimate.units.get(name, ""))
        parameters.append([label, _estimated(value, estimate.errors[name]), estimate.marks.get(name, "")])
    chi_squared = number(rf"\chi^2 = {shown(estimate.chi_squared, 3)}")
    quality = f"{chi_squared} for {estimate.degrees_of_freedom} degrees of freedom"
    if not isnan(estimate.rms):
        quality += f", and the energies are off by {number(shown(estimate.rms, 3))} keV (rms)"
    model = f"the {text(estimate.title)} (energies in {estimate.unit})"
    yield f"Parameters of {model}, fitted to {nuclide}: {quality}.", "lrl", parameters

    free, correlations = estimate.correlated()
    names = [parameter_name(name, "") for name in free]
    most = _UNDER_SYMBOLS if all(x and "mathrm" not in x for x in map(symbol, free)) else _UNDER_WORDS
    for first in range(0, len(names) - 1, most):
        columns = range(first, min(first + most, len(names) - 1))
        rows = [["", *(names[j] for j in columns)]] + [
            [names[i], *(number(two_decimals(correlations[i, j])) * (j < i) for j in columns)]
            for i in range(first + 1, len(names))
        ]
        yield f"Correlations of the parameters for {nuclide}.", "l" + "r" * len(columns), rows

    data = [["", "Experiment", "Model", "Unit", "Pull"], *map(_datum_row, estimate.data)]
    for x in estimate.listed_unmeasured():
        unit, remark = x.unit and f"${unit_tex(x.unit)}$", "not fixed" * isinf(x.error)
        data.append([f"${x._quantity.tex}$", "", _predicted(x.value, x.error), unit, remark])
    notes = "".join(f"; {text(note)}" for note in estimate.data_notes)
    yield f"Measured and fitted values for {nuclide}{notes}.", "lrrlr", data


def single_lines(estimate: Estimate) -> Iterator[str]:
    for caption, columns, rows in _tables(estimate):
        yield from longtable(marked(caption, estimate.caveat), columns, rows)
