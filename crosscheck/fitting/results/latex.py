"""The tables of a fit as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from math import isinf, isnan

from so5support.formats.latex import PREAMBLE_NOTE, escaped, longtable

from ...models.observables import unit_tex
from ...reports.report import marked, printable
from ..data import Nuclide
from .estimate import Estimate, FitDatum
from .tables import Rows, prediction, shown, two_decimals, with_error

#: So many columns of correlations fit the page.
_MOST_COLUMNS = 5


def _text(text: str) -> str:
    return escaped(printable(text))


def _nuclide(nuclide: Nuclide) -> str:
    mass = nuclide.mass_number
    return (
        f"$^{{{mass}}}${nuclide.name.removeprefix(str(mass))}" if mass else _text(nuclide.name) or "the data"
    )


def _number(text: str) -> str:
    return "$" + re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", text) + "$" if text else ""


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
    pull = "skipped" if x.pull is None else _number(two_decimals(x.pull))
    return [f"${name}$", _number(_measured(x)), _number(prediction(x, 3)), unit, pull]


def _tables(estimate: Estimate) -> Iterator[tuple[str, str, Rows]]:
    """The caption of each, the alignment of its columns, and its rows."""
    nuclide = _nuclide(estimate.nuclide)
    parameters = [["Parameter", "Value", ""]]
    for name, value in estimate.values.items():
        both = with_error(value, error := estimate.errors[name])
        number = _number(both[0] if isinf(error) else r" \pm ".join(both))
        parameters.append([_text(name), number, estimate.marks.get(name, "")])
    chi_squared = _number(rf"\chi^2 = {shown(estimate.chi_squared, 3)}")
    quality = f"{chi_squared} for {estimate.degrees_of_freedom} degrees of freedom"
    if not isnan(estimate.rms):
        quality += f", and the energies are off by {_number(shown(estimate.rms, 3))} keV (rms)"
    model = f"the {_text(estimate.title)} (energies in {estimate.unit})"
    yield f"Parameters of {model}, fitted to {nuclide}: {quality}.", "lrl", parameters

    free, correlations = estimate.correlated()
    names = list(map(_text, free))
    for first in range(0, len(names) - 1, _MOST_COLUMNS):
        columns = range(first, min(first + _MOST_COLUMNS, len(names) - 1))
        rows = [["", *(names[j] for j in columns)]] + [
            [names[i], *(_number(two_decimals(correlations[i, j])) * (j < i) for j in columns)]
            for i in range(first + 1, len(names))
        ]
        yield f"Correlations of the parameters for {nuclide}.", "l" + "r" * len(columns), rows

    data = [["", "Experiment", "Model", "Unit", "Pull"], *map(_datum_row, estimate.data)]
    notes = "".join(f"; {_text(note)}" for note in estimate.data_notes)
    yield f"Measured and fitted values for {nuclide}{notes}.", "lrrlr", data


def latex_lines(estimates: Sequence[Estimate]) -> list[str]:
    lines = [f"% {PREAMBLE_NOTE}"]
    for estimate in estimates:
        for caption, columns, rows in _tables(estimate):
            lines += longtable(marked(caption, estimate.caveat), columns, rows)
    return lines
