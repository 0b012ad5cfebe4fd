"""Opening the containers that `containers` writes, also after a spreadsheet has saved them again."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from so5support.aliases import Array
from so5support.formats.text import clean, halves_from_date, lines_of
from so5support.formats.values import decimal_text
from so5support.halves import doubled

from .containers import SECTIONS, csv_columns, csv_labels, npz_key

#: fetch(section, labels, shape) gives a stored array, of floats or of text.
Fetch: TypeAlias = Callable[[str, tuple[Any, ...], tuple[int, ...]], Array]
Opened: TypeAlias = tuple[dict[str, Any], Fetch]

_DELIMITERS = ",;\t|"
#: A column of a CSV file -> the section that alone has it.
_SECTION_WITH = {"Lp": "reduced", "S1": "so4", "X1": "u2"}


def open_npz(content: bytes) -> Opened:
    archive = np.load(io.BytesIO(content), allow_pickle=False)
    return json.loads(archive["header"].item()), lambda section, labels, _: archive[npz_key(section, labels)]


def open_json(text: str) -> Opened:
    header = json.loads(text)
    table: dict[tuple[Any, ...], Any] = {}
    for section, names in SECTIONS.items():
        for record in header.pop(section, []):
            labels = [record[name] for name in names]
            key = (section, *(doubled(label, "a label", signed=True) for label in labels))
            if table.setdefault(key, record["values"]) != record["values"]:
                raise ValueError(f"it has two different {section} arrays for {', '.join(map(str, labels))}")

    def fetch(section: str, labels: tuple[Any, ...], _: tuple[int, ...]) -> Array:
        key = (section, *(int(2 * label) for label in labels))
        if key not in table:
            raise ValueError(f"it lacks the {section} array for {', '.join(map(str, labels))}")
        return np.array(table[key])

    return header, fetch


def _heading(lines: Iterator[str]) -> tuple[int, str, list[str]]:
    """The number, the delimiter and the names of the line that names the columns."""
    for number, line in enumerate(lines, 1):
        for delimiter in _DELIMITERS:
            names = [clean(cell) for cell in next(csv.reader([line], delimiter=delimiter), [])]
            if {"value", "about"} <= set(names):
                return number, delimiter, names
    raise ValueError("it has no line with the columns value and about")


def _csv_rows(text: str) -> Iterator[tuple[int, dict[str, str]]]:
    lines = lines_of(text)
    above, delimiter, names = _heading(lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    last = max(position for position, name in enumerate(names) if name in ("value", "exact"))
    for cells in reader:
        number = above + reader.line_num
        if not "".join(cells).strip():
            continue
        # Some programs drop the empty cells at the end of a row, but then they end the last line.
        cut_off = len(cells) < len(names) and not text.endswith("\n") and number == text.count("\n") + 1
        if len(cells) <= last or cut_off:
            raise ValueError(f"line {number} is cut off")
        if "".join(cells[len(names) :]).strip():
            raise ValueError(f"line {number} has {len(cells)} columns, and the table has {len(names)}")
        yield number, dict(zip(names, cells, strict=False))


def _csv_value(row: dict[str, str]) -> str | Decimal:
    if "exact" in row:
        return halves_from_date(clean(row["exact"])) if "sqrt" not in row["exact"] else clean(row["exact"])
    if (text := decimal_text(clean(row["value"]))) is None:
        raise ValueError(f"the value {row['value'][:40]!r} is not a number")
    return Decimal(text)


def open_csv(text: str) -> Opened:
    read_label = cache(lambda cell, name: doubled(halves_from_date(clean(cell)), name, signed=name[0] == "X"))
    table: dict[tuple[int, ...], tuple[str | Decimal, int]] = {}
    about = ""
    for number, row in _csv_rows(text):
        columns = csv_columns(
            next((_SECTION_WITH[name] for name in row if name in _SECTION_WITH), "coefficients")
        )
        try:
            key, value = tuple(read_label(row[name], name) for name in columns), _csv_value(row)
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
        earlier, earlier_number = table.setdefault(key, (value, number))
        if earlier != value:
            raise ValueError(f"lines {earlier_number} and {number} give different values for one entry")
        about = about or row.get("about", "").strip()
    if not about:
        raise ValueError("the header, in the column about, is missing")

    def fetch(section: str, labels: tuple[Any, ...], shape: tuple[int, ...]) -> Array:
        values = []
        for index in np.ndindex(shape):
            cells = csv_labels(section, labels, index)
            key = tuple(int(2 * cell) for cell in cells)
            if key not in table:
                raise ValueError(f"it lacks the row {','.join(map(str, cells))}")
            values.append(str(table[key][0]))
        return np.array(values).reshape(shape)

    return json.loads(about), fetch
