"""The two tables of a chain, of its parameters and of its observables: for the terminal, and as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from math import ceil, isinf, isnan
from string import ascii_lowercase
from typing import NamedTuple, TypeAlias

from so5support.formats.latex import PREAMBLE_NOTE, longtable

from ...models.results.captions import with_unit
from ...models.results.digits import with_uncertainty
from ...reports.report import marked
from .estimate import Estimate, quality_of
from .latex import nuclide_name, number, parameter_name, single_lines, text
from .series import ChainNumbers, Point
from .tables import Rows, one_line, shown

#: A cell shows at most so many digits; or that many, if it has no error.
_DIGITS, _DIGITS_ALONE = 5, 3
#: So many nuclei stand side by side in a terminal.
_IN_A_TERMINAL = 6
#: In digits of the size of footnotes: the line of the class article, and the gap between two columns.
_LINE, _COLUMN_GAP = 77, 1.9
#: What a table may remark on an entry, in a footnote.
_ON_PARAMETERS = "at a bound", "not fixed", "either sign"
_REMARKS = (*_ON_PARAMETERS, "not fitted", "a tentative spin or parity")


class _Cell(NamedTuple):
    text: str
    remarks: Sequence[str] = ()


#: After its labels, a row has a cell for each nucleus, or one for all. A row of one cell is a heading.
_Table: TypeAlias = list[list[_Cell]]


def _measured(point: Point, *, tex: bool = False) -> str:
    if not point.is_measured:
        return ""
    return with_uncertainty(point.measured, point.above, point.below, digits=_DIGITS, tex=tex)


def _estimated(value: float, error: float) -> str:
    if isnan(value):
        return ""
    if isinf(error):
        return shown(value, _DIGITS_ALONE)
    return with_uncertainty(value, error, error, digits=_DIGITS)


def _in_parts(count: int, most: int) -> list[range]:
    """As few runs of nuclei as will do, and as even as may be."""
    size = ceil(count / ceil(count / max(most, 1)))
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def observable_tables(estimates: Sequence[Estimate]) -> Iterator[Rows]:
    """As plain text. A long chain takes several."""
    listed = [series for own in ChainNumbers(estimates).listed().values() for series in own]
    for part in _in_parts(len(estimates), _IN_A_TERMINAL):
        rows = [["observable", "unit", "", *(one_line(estimates[i].nuclide.name) for i in part)]]
        for series in listed:
            points = [series.points[i] for i in part]
            measured = [_measured(x) + " skipped" * x.is_skipped for x in points]
            fitted = [_estimated(x.predicted, x.error) + " ± inf" * isinf(x.error) for x in points]
            lines = [["measured", *measured]] * any(measured) + [["fit", *fitted]]
            rows += [
                [*(("", "") if i else (series.quantity.name, series.unit)), *x] for i, x in enumerate(lines)
            ]
        yield rows


def _plain(*texts: str) -> list[_Cell]:
    return [_Cell(x) for x in texts]


def _width(cell: str) -> float:
    """About that many digits."""
    cell = re.sub(r"\\,|\\math[a-z]+|_\{-\d+\}|\^\{[+-]\}|[${}^_ ]", "", cell)
    glyphs = re.findall(r"\\[a-zA-Z]+|.", cell)
    widths = {r"\to": 3.0, "-": 1.6, ".": 0.6, "(": 0.8, ")": 0.8}
    return sum(widths.get(x, 1.5 if x.isupper() else 1.0) for x in glyphs)


def _spanning(cell: str, count: int, alignment: str) -> str:
    return rf"\multicolumn{{{count}}}{{{alignment}}}{{{cell}}}"


def _fitting_parts(rows: _Table, labels: int) -> list[range]:
    """As few runs of nuclei as fit the page."""
    full = [row for row in rows if len(row) == len(rows[0])]
    widths = [max(_width(x.text) for x in column) + _COLUMN_GAP for column in zip(*full, strict=True)]
    widths[0] = max(_width(row[0].text) + _COLUMN_GAP for row in rows if len(row) > 1)
    room, count = _LINE - sum(widths[:labels]), len(widths) - labels
    trials = (_in_parts(count, most) for most in range(count, 0, -1))
    fitting = (parts for parts in trials if all(sum(widths[labels + i] for i in x) <= room for x in parts))
    return next(fitting, _in_parts(count, 1))


def _longtable(caption: str, rows: _Table, labels: int, notes: str) -> Iterator[str]:
    used = [x for x in _REMARKS if any(x in cell.remarks for row in rows for cell in row)]
    letters = dict(zip(used, ascii_lowercase, strict=False))
    footnotes = "".join(rf" $^{{\rm {letters[x]}}}$~{x.capitalize()}." for x in used)

    def written(cell: _Cell) -> str:
        marks = "".join(letters[x] for x in cell.remarks)
        return cell.text + (rf"\rlap{{$^{{\rm {marks}}}$}}" if marks else "")

    columns, lines = len(rows[0]), [list(map(written, row)) for row in rows]
    for line in (line for line in lines if len(line) < columns):
        line[-1] = _spanning(line[-1], columns - len(line) + 1, "c" if len(line) > 1 else "l")
    unbroken = [i for i, (row, following) in enumerate(pairwise(lines)) if len(row) == 1 or not following[0]]
    alignments = "l" * labels + "c" * (columns - labels)
    return longtable(caption + footnotes + notes, alignments, lines, size="footnotesize", unbroken=unbroken)


def _longtables(
    caption: str,
    table_of: Callable[[range], _Table],
    labels: int,
    estimates: Sequence[Estimate],
    *,
    notes: bool,
) -> Iterator[str]:
    """`table_of` gives the table of a run of the nuclei."""
    for part in _fitting_parts(table_of(range(len(estimates))), labels):
        nuclei = [estimates[i] for i in part]
        on_data = (
            f" {nuclide_name(x.nuclide)}: {text(note)}." for x in nuclei if notes for note in x.data_notes
        )
        caveat = next((x.caveat for x in nuclei if x.caveat), "")
        yield from _longtable(marked(caption, caveat), table_of(part), labels, "".join(on_data))


def _parameter_cell(estimate: Estimate, name: str) -> _Cell:
    if name not in estimate.values:
        return _Cell("")
    remarks = [remark for remark in _ON_PARAMETERS if remark in estimate.marks.get(name, "")]
    return _Cell(number(_estimated(estimate.values[name], estimate.errors[name])), remarks)


def _parameter_rows(chain: Sequence[Estimate], part: range) -> _Table:
    estimates = [chain[i] for i in part]
    first = estimates[0]
    shared = first.marked("shared")
    units = {name: unit for x in estimates for name, unit in x.units.items()}
    rows = [_plain("", *(nuclide_name(x.nuclide) for x in estimates))]
    for kind in [x for x in first.bosons if x != "N"] or first.bosons:
        rows.append(_plain(parameter_name(kind, ""), *(str(x.bosons.get(kind, "")) for x in estimates)))
    names = dict.fromkeys(name for x in estimates for name in x.values)
    for name in sorted(names, key=shared.__contains__):
        cells = (_parameter_cell(x, name) for x in ([first] if name in shared else estimates))
        rows.append([_Cell(parameter_name(name, units.get(name, ""))), *cells])
    rows.append(_plain(r"$\chi^2$", *(number(shown(x.chi_squared, 3)) for x in estimates)))
    rows.append(_plain("Data", *(str(sum(y.pull is not None for y in x.data)) for x in estimates)))
    rows.append(_plain("rms (keV)", *(number(shown(x.rms, 3)) for x in estimates)))
    return rows


def _observable_rows(estimates: Sequence[Estimate], part: range) -> _Table:
    rows = [_plain("", "", *(nuclide_name(estimates[i].nuclide) for i in part))]
    for kind, listed in ChainNumbers(estimates).listed().items():
        rows.append(_plain(with_unit(f"${kind.tex}$", listed[0].unit)))
        for series in listed:
            measured, fitted = _plain("Exp."), _plain("Fit")
            points = [series.points[i] for i in part]
            for x in points:
                remarks = ["not fitted"] * x.is_skipped + ["a tentative spin or parity"] * x.is_tentative
                measured.append(_Cell(number(_measured(x, tex=True)), remarks))
                fitted.append(_Cell(number(_estimated(x.predicted, x.error)), ["not fixed"] * isinf(x.error)))
            lines = [measured, fitted] if any(x.is_measured for x in points) else [fitted]
            rows += [[_Cell("" if i else rf"\quad ${series.label}$"), *line] for i, line in enumerate(lines)]
    return rows


def latex_lines(estimates: Sequence[Estimate]) -> list[str]:
    """The tables of one nucleus, or the two of a chain."""
    if len(estimates) == 1:
        return [f"% {PREAMBLE_NOTE}", *single_lines(estimates[0])]
    quality, first = quality_of(estimates), estimates[0]
    model = text(first.title.partition(" with ")[0])
    chi_squared = number(rf"\chi^2 = {shown(quality.chi_squared, 3)}")
    of_parameters = (
        f"Parameters of the {model}: {chi_squared} for {quality.degrees_of_freedom} degrees of freedom."
    )
    of_parameters += " Errors are in units of the last digit."
    if first.marked("shared"):
        of_parameters += " A value that spans the columns is shared by all nuclei."
    if not first.units:
        of_parameters += f" Energies are in {first.unit}."
    of_observables = (
        "Measured and fitted values. The errors of the latter are those that the parameters cause."
    )
    return [
        f"% {PREAMBLE_NOTE}",
        *_longtables(of_parameters, partial(_parameter_rows, estimates), 1, estimates, notes=False),
        *_longtables(of_observables, partial(_observable_rows, estimates), 2, estimates, notes=True),
    ]
