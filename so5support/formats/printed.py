"""Tables of matrix elements and of coupling coefficients for reading, as text or as LaTeX."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from ..accuracy import accuracy_text
from ..aliases import MultipletLabel
from ..halves import label_text
from ..results import CouplingResult
from .latex import PREAMBLE_NOTE, table_of_formulas
from .tables import in_columns

_Coupling = TypeVar("_Coupling", bound=CouplingResult)
_Label = TypeVar("_Label")
_DECIMALS, _COUPLING_DECIMALS = 6, 7
#: How a caption explains the subscripts.
ALPHA_NOTE = r"Where $L$ repeats, its subscript is $\alpha$."


@dataclass(frozen=True)
class MultipletNames:
    """What a table calls the labels of a multiplet, and the index of its repeats, if it has any."""

    letters: Sequence[str] = ("L",)
    repeat: str | None = "alpha"


def _cell(value: Any, latex: bool, decimals: int = _DECIMALS) -> str:
    if isinstance(value, float):
        return f"{value:.{decimals}f}" if round(value, decimals) else "0"
    text = format(value, "f") if isinstance(value, Decimal) else str(value)
    if latex and "sqrt(" in text:
        return text.replace("sqrt(", r"\sqrt{").replace(")", "}")
    return text


def text_table(title: str, rows: Sequence[Sequence[Any]]) -> Iterator[str]:
    """The first row is the heading."""
    cells = [[_cell(value, False) for value in row] for row in rows]
    yield from ("", title, *in_columns(cells, align="right", ruled=True))


def latex_table(caption: str, rows: Sequence[Sequence[Any]], labels: int) -> Iterator[str]:
    """The first row is the heading, and the first `labels` columns name a row."""
    heading, *body = ([_cell(value, True) for value in row] for row in rows)
    return table_of_formulas(caption, heading, body, labels)


def subscripted(label: Fraction, count: int, latex: bool) -> list[str]:
    """A name for each of the multiplets that have this label."""
    if count == 1:
        return [str(label)]
    base = f"({label})" if latex and label.denominator > 1 else str(label)
    return [f"{base}_{{{repeat}}}" if latex else f"{base}_{repeat}" for repeat in range(1, count + 1)]


def _coupling_rows(coupling: CouplingResult, names: MultipletNames, latex: bool) -> list[list[Any]]:
    """In LaTeX a repeat is a subscript; in text it has a column."""

    def cells(multiplet: MultipletLabel, count: int) -> list[list[Any]]:
        labels = list(multiplet) if isinstance(multiplet, tuple) else [multiplet]
        if latex:
            return [[*labels[:-1], last] for last in subscripted(labels[-1], count, latex)]
        return [[*labels, repeat + 1] if names.repeat else labels for repeat in range(count)]

    letters = [*names.letters, names.repeat] if names.repeat and not latex else names.letters
    heading = [f"{letter}_{which}" if latex else f"{letter}{which}" for which in "123" for letter in letters]
    rows = [[*heading, "C"]]
    for triple in coupling.triples():
        block = coupling.block(*triple)
        first, second, third = map(cells, triple, block.shape)
        for (k, i, j), value in np.ndenumerate(block.transpose(2, 0, 1)):
            rows.append([*first[i], *second[j], *third[k], _cell(value, latex, _COUPLING_DECIMALS)])
    return rows


def coupling_lines(
    couplings: Sequence[_Coupling],
    note: str,
    names: MultipletNames,
    caption: Callable[[_Coupling], str],
    *,
    latex: bool,
) -> Iterator[str]:
    """A table for each coupling, below one line with the `note`. Only LaTeX has a `caption`."""
    yield from (f"% {note}", f"% {PREAMBLE_NOTE}") if latex else (note,)
    for coupling in couplings:
        rows = _coupling_rows(coupling, names, latex)
        first, second, third = map(label_text, (coupling.first, coupling.second, coupling.third))
        accuracy = accuracy_text(coupling.error, coupling.precision, "measured error")
        title = f"{first} x {second} -> {third}, rho = {coupling.rho}, {accuracy}"
        if latex:
            yield from ("", f"% {title}")
            yield from latex_table(caption(coupling), rows, len(rows[0]) - 1)
        else:
            yield from text_table(title, rows)


def content_line(first: _Label, second: _Label, content: Mapping[_Label, int]) -> str:
    """A product as a sum of irreps."""
    terms = (f"{count} {label}" if count > 1 else str(label) for label, count in content.items())
    return f"{first} x {second} = {' + '.join(terms)}"
