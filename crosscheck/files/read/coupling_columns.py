"""The columns of a table of coupling coefficients, by name or by position."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from so5support.formats.text import clean
from so5support.halves import half, rational

COLUMNS = ("L1", "alpha1", "L2", "alpha2", "L3", "alpha3", "value")
#: The labels of an entry, in the order of its key. f and L are doubled there.
KEY = ("v1", "f1", "v2", "f2", "v3", "f3", "rho", *COLUMNS[:-1])
#: The key of a table that has none of those columns.
ABSENT = (-1, 0, -1, 0, -1, 0, 1, 0, 1, 0, 1, 0, 1)
#: Parts of a key: the three irreps, the copy, and the three multiplets.
IRREPS, RHO, MULTIPLETS = slice(0, 6), 6, slice(7, 13)
SO5CG_COLUMNS = ("value", *(f"{name}{which}" for which in "123" for name in ("v", "alpha", "L")))
OTHER_CHAIN = (
    "it holds coupling coefficients of the chain SO(4) or U(2), and only those of SO(3) are read; "
    "so5vcs.load measures the error of one of our own files"
)

#: The share of the rows that must have the form of a coupling table.
_MOST = 0.7
_SUBSCRIPTS = str.maketrans("₁₂₃", "123")
_ALIASES = {"a": "alpha", "alpha": "alpha", "l": "L", "2l": "2L", "twol": "2L", "v": "v", "f": "f"}
_COLUMN_OF = {f"{alias}{which}": f"{name}{which}" for alias, name in _ALIASES.items() for which in "123"}
_COLUMN_OF |= dict.fromkeys(
    ("value", "values", "val", "c", "cg", "cgc", "coefficient", "coeff", "isf"), "value"
)
_COLUMN_OF |= dict.fromkeys(("rho", "ρ"), "rho")


def plain_name(name: str) -> str:
    return (
        re.sub(r"\(.*\)|\[.*\]|[\s_#!%*-]", "", clean(name).lower())
        .replace("α", "alpha")
        .translate(_SUBSCRIPTS)
    )


def is_column(name: str) -> bool:
    """In any chain."""
    return plain_name(name) in (*_COLUMN_OF, "s1", "x1")


def find_columns(names: Sequence[str]) -> dict[str, int] | None:
    """Column -> its position, if these names are the header of a coupling table."""
    plain = [plain_name(name) for name in names]
    if {"s1", "t1", "s3", "t3"} <= set(plain) or {"x1", "f1", "x3", "f3"} <= set(plain):
        raise ValueError(OTHER_CHAIN)
    found = [_COLUMN_OF.get(name) for name in plain]
    positions = {name: i for i, name in enumerate(found) if name}
    has_l = [f"L{which}" in positions or f"2L{which}" in positions for which in "123"]
    if sum(has_l) < 2:
        return None
    if repeated := [name for name in positions if found.count(name) > 1]:
        raise ValueError(f"the header has the column {repeated[0]} twice")
    if not all(has_l) or "value" not in positions:
        raise ValueError(f"the header lacks a column; a coupling table needs {', '.join(COLUMNS)}")
    return positions


def is_coupling(positions: Mapping[str, int]) -> bool:
    return "L3" in positions or "2L3" in positions


def _is_multiple(cell: str, parts: int) -> bool:
    """Whether it is a multiple of 1 / parts, and not negative."""
    number = rational(cell)
    return number is not None and number >= 0 and (number * parts).denominator == 1


def positional(rows: Iterable[Sequence[str]]) -> dict[str, int] | None:
    """The columns of the first rows of a table with no header, if those are coupling coefficients.

    Reduced elements may have further columns too, but their fifth is a value and not a label.
    """
    listed = list(rows)
    for columns in (COLUMNS, SO5CG_COLUMNS):
        labels = [(i, 2 if name[0] == "L" else 1) for i, name in enumerate(columns) if name != "value"]
        fitting = sum(
            len(row) == len(columns) and all(_is_multiple(row[i], x) for i, x in labels) for row in listed
        )
        # A damaged line is for the reader to name.
        if fitting > _MOST * len(listed):
            return {name: position for position, name in enumerate(columns)}
    return None


def entry_name(key: Sequence[int]) -> str:
    labels = zip(COLUMNS, key[MULTIPLETS], strict=False)
    words = [f"{name}={half(label) if name[0] == 'L' else label}" for name, label in labels]
    return f"({', '.join(words)})"


def block_rows(labels: Mapping[str, Any], block: Any) -> Iterator[dict[str, Any]]:
    """The rows for an array [alpha1, alpha2, alpha3], each with these other `labels`."""
    array = np.array(block, dtype=object)
    if array.ndim != 3:
        raise ValueError("a block of coupling coefficients needs three axes, for alpha1, alpha2 and alpha3")
    for (i, j, k), value in np.ndenumerate(array):
        yield {**labels, "alpha1": i + 1, "alpha2": j + 1, "alpha3": k + 1, "value": value}
