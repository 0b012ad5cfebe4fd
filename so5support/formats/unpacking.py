"""Opening the containers that `containers` writes, also after a spreadsheet has saved them again."""

from __future__ import annotations

import io
import json
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from math import isclose
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from so5support.aliases import Array
from so5support.formats.tables import ABOUT
from so5support.formats.text import halves_from_date
from so5support.formats.text_table import Schema, TextTable
from so5support.formats.values import decimal_text, read_doubled, read_value
from so5support.halves import doubled

from .exports import SECTIONS, Header, Labels, csv_columns, csv_labels, npz_key

#: fetch(section, labels, shape) gives a stored array, of floats or of text.
Fetch: TypeAlias = Callable[[str, Labels, tuple[int, ...]], Array]
Opened: TypeAlias = tuple[Header, Fetch]

#: A column of a CSV file -> the section that alone has it.
_SECTION_WITH = {"Lp": "reduced", "L1": "coefficients", "S1": "so4", "X1": "u2"}
SCHEMAS = [
    Schema(
        dict.fromkeys([*csv_columns(section), "value", "exact", ABOUT], ()), required=(column, "value", ABOUT)
    )
    for column, section in _SECTION_WITH.items()
]


def open_npz(content: bytes) -> Opened:
    archive = np.load(io.BytesIO(content), allow_pickle=False)
    return json.loads(archive["header"].item()), lambda section, labels, _: archive[npz_key(section, labels)]


def open_json(text: str) -> Opened:
    header = json.loads(text)
    table: dict[tuple[object, ...], ArrayLike] = {}
    for section, names in SECTIONS.items():
        for record in header.pop(section, []):
            labels = [record[name] for name in names]
            key = (section, *(doubled(label, "a label", signed=True) for label in labels))
            if table.setdefault(key, record["values"]) != record["values"]:
                raise ValueError(f"it has two different {section} arrays for {', '.join(map(str, labels))}")

    def fetch(section: str, labels: Labels, _: tuple[int, ...]) -> Array:
        key = (section, *(int(2 * label) for label in labels))
        if key not in table:
            raise ValueError(f"it lacks the {section} array for {', '.join(map(str, labels))}")
        return np.array(table[key])

    return header, fetch


def _exact_value(record: dict[str, str]) -> str:
    """The column exact, unless the column value contradicts it by more than a spreadsheet's rounding."""
    text = record["exact"] if "sqrt" in record["exact"] else halves_from_date(record["exact"])
    try:
        exact = read_value(text).value
    except ValueError as error:
        raise ValueError(f"{error}; a spreadsheet may have made a date of it") from None
    value, last_digit = read_value(record["value"])
    if not isclose(value, exact, abs_tol=10.0**last_digit):
        raise ValueError(f"the columns value and exact differ: {record['value']} is not {text[:40]}")
    return text


def _csv_value(record: dict[str, str]) -> str | Decimal:
    if "exact" in record:
        return _exact_value(record)
    if (text := decimal_text(record["value"])) is None:
        raise ValueError(f"the value {record['value'][:40]!r} is not a number")
    return Decimal(text)


def _csv_entries(table: TextTable, text: str) -> dict[tuple[int, ...], tuple[str | Decimal, int]]:
    """The doubled labels of each entry -> its value, and the number of its line."""
    labels = csv_columns(next(_SECTION_WITH[x] for x in table.columns if x in _SECTION_WITH))
    read_label = cache(lambda cell, name: read_doubled(cell, name, signed=name[0] == "X"))
    # Some programs drop the empty cells at the end of a row, but then they end the last line.
    unended_line = 0 if text.endswith("\n") else text.count("\n") + 1
    entries: dict[tuple[int, ...], tuple[str | Decimal, int]] = {}
    for number, record in table.records():
        may_lack = ABOUT not in record and number != unended_line
        if len(record) + may_lack < len(table.columns):
            raise ValueError(f"line {number} is cut off")
        try:
            key, value = tuple(read_label(record[name], name) for name in labels), _csv_value(record)
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
        earlier, earlier_number = entries.setdefault(key, (value, number))
        if earlier != value:
            raise ValueError(f"lines {earlier_number} and {number} give different values for one entry")
    return entries


def open_csv(text: str) -> Opened:
    table = TextTable(text, SCHEMAS)
    if not table.columns:
        raise ValueError("it has no line with the names of its labels, value and about")
    entries = _csv_entries(table, text)
    if not table.about:
        raise ValueError("the header, in the column about, is missing")

    def fetch(section: str, labels: Labels, shape: tuple[int, ...]) -> Array:
        values = []
        for index in np.ndindex(shape):
            cells = csv_labels(section, labels, index)
            key = tuple(int(2 * cell) for cell in cells)
            if key not in entries:
                raise ValueError(f"it lacks the row {','.join(map(str, cells))}")
            values.append(str(entries[key][0]))
        return np.array(values).reshape(shape)

    return json.loads(table.about), fetch
