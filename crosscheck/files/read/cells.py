"""Column names, labels and numbers, as people and programs write them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from math import isfinite

from so5support.halves import doubled
from so5support.text import clean
from so5vcs import SignedRoot

from .given import Given

COLUMNS = ("Lp", "alphap", "L", "alpha", "value")
_ALIASES = {
    "Lp": ("lp", "lbra", "bral"),
    "2Lp": ("2lp", "twolp"),
    "alphap": ("alphap", "ap", "beta", "alphabra", "braalpha"),
    "L": ("l", "lket", "ketl"),
    "2L": ("2l", "twol"),
    "alpha": ("alpha", "a", "alphaket", "ketalpha"),
    "value": ("value", "values", "val", "rme", "element", "reduced"),
}
_COLUMN_OF = {alias: column for column, aliases in _ALIASES.items() for alias in aliases}
_DECIMAL = re.compile(
    r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[deq]([+-]?\d{1,4})|(?<=\.)([+-]\d{3})|(?<=\d)([+-]\d{3}))?", re.ASCII
)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(\1\d{3})*(?!\1)[.,]\d+")


def column(name: str) -> str | None:
    plain = re.sub(r"\(.*\)|\[.*\]|[\s_#!%*-]", "", clean(name).lower())
    return _COLUMN_OF.get(
        plain.replace("α", "alpha").replace("β", "beta").replace("prime", "p").replace("'", "p")
    )


def find_columns(names: Sequence[str]) -> dict[str, int] | None:
    """Column -> its position, if these names are a header."""
    found = [column(name) for name in names]
    positions = {name: i for i, name in enumerate(found) if name}
    if not ({"Lp", "2Lp"} & positions.keys() and {"L", "2L"} & positions.keys()):
        return None
    if repeated := [name for name in positions if found.count(name) > 1]:
        raise ValueError(f"the header has the column {repeated[0]} twice")
    if "value" not in positions or ("alpha" in positions) != ("alphap" in positions):
        raise ValueError(f"the header lacks a column; it needs {', '.join(COLUMNS)}")
    return positions


def positional(width: int) -> dict[str, int] | None:
    """The columns of a table with no header."""
    names = COLUMNS if width >= len(COLUMNS) else ("Lp", "L", "value") if width == 3 else ()
    return {name: i for i, name in enumerate(names)} or None


@lru_cache(maxsize=4096)
def _label(cell: str, name: str) -> int:
    """2L for an angular momentum, or alpha."""
    if mixed := re.fullmatch(r"(\d{1,9}) +1/2", cell):
        cell = f"{mixed[1]}.5"
    try:
        twice = doubled(cell.lower().replace("d", "e") if _DECIMAL.fullmatch(cell.lower()) else cell, name)
    except ValueError as error:
        date = re.fullmatch(r"\w+[-/.]\w+([-/.]\w+)?", cell) and cell.count("/") + cell.count(".") != 1
        raise ValueError(
            f"{error}{'; a spreadsheet may have made a date of it, so write 3.5 for 7/2' if date else ''}"
        ) from None
    if name in ("L", "Lp"):
        return twice
    if twice % 2 or (twice == 0 and name.startswith("alpha")):
        raise ValueError(
            f"{name} must be a whole number{', counted from 1' * name.startswith('alpha')}, got {cell}"
        )
    return twice // 2


def number(cell: str) -> Decimal | float:
    """A `Decimal` keeps the digits as written; an exact value such as -sqrt(3/5) comes back as a float."""
    text = cell.lower()
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    value: Decimal | float = float("nan")
    if match := _DECIMAL.fullmatch(text.replace(",", ".")):
        value = Decimal(f"{match[1]}e{match[2] or match[3] or match[4] or 0}")
    elif "/" in text or "sqrt" in text:
        try:
            value = float(SignedRoot.parse(text.replace(" ", "").removeprefix("+")))
        except (ValueError, OverflowError):
            value = float("nan")
    if not isfinite(value):
        raise ValueError(f"the value {cell[:40]!r} is not a finite number" if cell else "the value is empty")
    return value


class RowReader:
    """Adds rows of cells to a `Given`."""

    def __init__(self, given: Given, positions: dict[str, int]) -> None:
        self.given, self.positions = given, positions
        self._labels = [next((x for x in (name, f"2{name}") if x in positions), None) for name in COLUMNS[:4]]
        self._width = max(positions.values()) + 1
        #: For the point and the comma: the first place where each is a decimal mark, and where it may not be.
        self._marks: dict[str, str] = {}
        self._doubtful: dict[str, str] = {}

    def add(self, cells: Sequence[str], place: str) -> None:
        try:
            if len(cells) < self._width:
                raise ValueError(f"it has {len(cells)} columns, and {self._width} are needed")
            a, b, c, d = (_label(cells[self.positions[name]], name) if name else 1 for name in self._labels)
            text = cells[self.positions["value"]]
            value = number(text)
        except ValueError as error:
            raise ValueError(f"{place}: {error}") from None
        if mark := re.fullmatch(r"(?:[+-]?[1-9]\d{0,2}([.,])\d{3})|.*([.,]).*", text):
            (self._doubtful if mark[1] else self._marks).setdefault(mark[1] or mark[2], f"{place}: {text}")
        self.given.add((a, b, c, d), float(value), place)
        if isinstance(value, Decimal) and value:
            self.given.written.append(value)

    def finish(self) -> None:
        for mark, other in (".,", ",."):
            if mark in self._doubtful and mark not in self._marks and other in self._marks | self._doubtful:
                raise ValueError(
                    f"{self._doubtful[mark]} is ambiguous: other values have the decimal mark '{other}', "
                    f"so '{mark}' may group thousands; use one decimal mark and no grouping"
                )
