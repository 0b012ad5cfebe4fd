"""The tables that `crosscheck model` prints on request, with their checks."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from ...reports.report import Check, Report
from ..language.space import Spin
from .result import ModelResult
from .structure import ALGEBRAS, Compared, Decomposition, Shape

#: An irrep is shown if it has this weight.
_NOTABLE = 0.005
_Value = TypeVar("_Value")


def _with_table(report: Report, caption: str, rows: list[list[str]], notes: Sequence[str]) -> Report:
    notes = tuple(dict.fromkeys((*report.notes, *filter(None, notes))))
    return replace(report, tables={**report.tables, caption: rows}, notes=notes)


def _of_each_level(
    report: Report,
    result: ModelResult,
    caption: str,
    compare: Callable[[Spin], Compared[_Value]],
    cells: Callable[[_Value], Mapping[str, str]],
) -> Report:
    """Of the checks with one name, the worst is kept."""
    compared = {spin: compare(spin) for spin in result._model.levels}
    tables = result._tables()
    entries = [
        {"level": tables.name(x), **cells(compared[x._spin].values[x.index - 1])} for x in tables.ascending
    ]
    checks: list[Check] = [check for own in compared.values() for check in own.checks]
    worst = {check.name: check for check in sorted(checks, key=lambda x: x.error / x.tolerance)}
    rows = [list(entries[0]), *(list(entry.values()) for entry in entries)]
    report = _with_table(report, caption, rows, [own.note for own in compared.values()])
    return replace(report, checks=(*report.checks, *worst.values()))


def _weights(title: str, weights: Decomposition) -> dict[str, str]:
    shown = (f"{x:.1%} {str(label).replace(' ', '')}" for label, x in weights.items() if x >= _NOTABLE)
    return {title: ", ".join(shown)}


def _shape(shape: Shape) -> dict[str, str]:
    beta = {} if shape.beta is None else {"beta": f"{shape.beta:.4f}"}
    gamma = "" if shape.gamma is None else f"{shape.gamma:.1f}"
    return {"q2": f"{shape.q2:.5g}", "q3": f"{shape.q3:.5g}", **beta, "gamma (deg)": gamma}


def _observables(report: Report, result: ModelResult, names: Sequence[str]) -> Report:
    rows = [["observable", "value", "unit"]]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for name in names:
            quantity = result._quantity(name)
            value = result.observable(name, quantity.paper_unit)
            rows.append([quantity.name, f"{value:.6g}", quantity.paper_unit])
    return _with_table(report, "Observables", rows, [str(x.message) for x in caught])


def with_extras(result: ModelResult, names: Sequence[str], algebras: Sequence[str], shapes: bool) -> Report:
    """Its report, with a table of the observables that are named, one for each algebra, and one of shapes."""
    report = result.report
    if report.failures:
        return report
    if names:
        report = _observables(report, result, names)
    for algebra in dict.fromkeys(algebras):
        title = f"weights in {ALGEBRAS[algebra]}"
        compare = partial(result._structure.decompositions, algebra)
        report = _of_each_level(report, result, title.replace("w", "W", 1), compare, partial(_weights, title))
    if shapes:
        report = _of_each_level(report, result, "Shapes", result._structure.shapes, _shape)
    return report
