"""Column names, labels and numbers, as people and programs write them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import repeat
from typing import Any

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.formats.text import clean
from so5support.formats.values import decimal_text, read_plain_values, read_value
from so5support.halves import doubled, rational

from . import coupling_columns
from .given import MAX_DIM, Key, TableBuilder

COLUMNS = ("Lp", "alphap", "L", "alpha", "value")
_ALIASES = {
    "Lp": ("lp", "lbra", "bral"),
    "2Lp": ("2lp", "twolp"),
    "alphap": ("alphap", "ap", "beta", "alphabra", "braalpha"),
    "L": ("l", "lket", "ketl"),
    "2L": ("2l", "twol"),
    "alpha": ("alpha", "a", "alphaket", "ketalpha"),
    "k": ("k", "rank"),
    "value": ("value", "values", "val", "rme", "element", "reduced"),
}
#: The key of a table that has none of the columns.
_ABSENT = (0, 0, 1, 0, 1)
_COLUMN_OF = {alias: column for column, aliases in _ALIASES.items() for alias in aliases}


def column(name: str) -> str | None:
    plain = coupling_columns.plain_name(name)
    return _COLUMN_OF.get(plain.replace("β", "beta").replace("prime", "p").replace("'", "p"))


def is_column(name: str) -> bool:
    """Of either kind of table."""
    return bool(column(name) or coupling_columns.is_column(name))


def find_columns(names: Sequence[str], ranked: bool = False) -> dict[str, int] | None:
    """Column -> its position, if these names are a header. Only a `ranked` table has a column k."""
    found = [name if ranked or name != "k" else None for name in map(column, names)]
    positions = {name: i for i, name in enumerate(found) if name}
    if not ({"Lp", "2Lp"} & positions.keys() and {"L", "2L"} & positions.keys()):
        return coupling_columns.find_columns(names)
    if repeated := [name for name in positions if found.count(name) > 1]:
        raise ValueError(f"the header has the column {repeated[0]} twice")
    if "value" not in positions or ("alpha" in positions) != ("alphap" in positions):
        raise ValueError(f"the header lacks a column; it needs {', '.join(COLUMNS)}")
    return positions


def positional(width: int, ranked: bool = False) -> dict[str, int] | None:
    """The columns of a table with no header."""
    names: tuple[str, ...] = COLUMNS if width >= len(COLUMNS) else ("Lp", "L", "value") if width == 3 else ()
    if ranked and width > len(COLUMNS):
        names = ("k", *COLUMNS)
    return {name: position for position, name in enumerate(names)} or None


@lru_cache(maxsize=4096)
def read_label(cell: str, name: str) -> int:
    """Twice an angular momentum L or a label f; or a whole label, such as k or alpha."""
    cell = clean(cell)
    if mixed := re.fullmatch(r"(\d{1,9}) +1/2", cell):
        cell = f"{mixed[1]}.5"
    try:
        twice = doubled(cell if rational(cell) is not None else decimal_text(cell) or cell, name)
    except ValueError as error:
        date = re.fullmatch(r"\w+[-/.]\w+([-/.]\w+)?", cell) and cell.count("/") + cell.count(".") != 1
        hint = "; a spreadsheet may have made a date of it, so write 3.5 for 7/2" if date else ""
        raise ValueError(f"{error}{hint}") from None
    if twice > 2 * MAX_DIM:
        raise LimitError(f"{name} is {cell}, and the limit is dimension {MAX_DIM:,}")
    if name[0] in "Lf":
        return twice
    from_1 = name.startswith("alpha") or name in ("k", "rho")
    if twice % 2 or (from_1 and twice == 0):
        raise ValueError(f"{name} must be a whole number{', counted from 1' if from_1 else ''}, got {cell}")
    return twice // 2


class RowReader:
    """Adds rows of cells to a table."""

    def __init__(self, builder: TableBuilder, positions: dict[str, int], place_word: str) -> None:
        self._builder, self._positions, self._place_word = builder, positions, place_word
        names: Sequence[str] = ("k", *COLUMNS[:4])
        self._absent: Key = _ABSENT
        self.is_coupling = coupling_columns.is_coupling(positions)
        if self.is_coupling:
            names, self._absent = coupling_columns.KEY, coupling_columns.ABSENT
        self._labels = [next((x for x in (name, f"2{name}") if x in positions), None) for name in names]
        self._width = max(positions.values()) + 1
        #: For the point and the comma: the first place where each is a decimal mark, and where it may not be.
        self._marks: dict[str, str] = {}
        self._doubtful: dict[str, str] = {}

    def _key(self, cells: Sequence[str]) -> Key:
        return tuple(
            read_label(cells[self._positions[name]], name) if name else absent
            for name, absent in zip(self._labels, self._absent, strict=True)
        )

    def _note_mark(self, text: str, place: int) -> None:
        if mark := re.fullmatch(r"(?:[+-]?[1-9]\d{0,2}([.,])\d{3})|.*([.,]).*", text):
            seen = self._doubtful if mark[1] else self._marks
            seen.setdefault(mark[1] or mark[2], f"{self._place_word} {place}: {text}")

    def add(self, cells: Sequence[str], place: int) -> None:
        try:
            if len(cells) < self._width:
                raise ValueError(f"it has {len(cells)} columns, and {self._width} are needed")
            text = cells[self._positions["value"]]
            self._builder.add(self._key(cells), *read_value(text), place)
        except ValueError as error:
            raise type(error)(f"{self._place_word} {place}: {error}") from None
        self._note_mark(text, place)

    def _plain_values(self, texts: Sequence[str], places: Iterable[int]) -> tuple[Array, Array] | None:
        for mark in ".,":
            if plain := read_plain_values(texts, mark):
                for text, place in zip(texts, places, strict=False):
                    if mark in self._marks:
                        break
                    self._note_mark(text, place)
                return plain
        return None

    def add_plain(self, rows: Sequence[Sequence[str]], places: Sequence[int]) -> bool:
        """Many rows of one width, column by column. If any needs a closer look, none is added."""
        columns = list(zip(*rows, strict=True))
        if len(columns) < self._width:
            return False
        keys = np.tile(self._absent, (len(rows), 1))
        for position, name in enumerate(self._labels):
            if name:
                cells = columns[self._positions[name]]
                try:
                    known = {cell: read_label(cell, name) for cell in set(cells)}
                except ValueError:
                    return False
                keys[:, position] = np.fromiter(map(known.__getitem__, cells), int, len(rows))
        if plain := self._plain_values(columns[self._positions["value"]], places):
            self._builder.add_many(keys, *plain, np.array(places))
        return plain is not None

    def add_block(self, cells: Sequence[str], block: list[list[Any]], place: int) -> bool:
        """A whole reduced matrix of plain numbers, whose labels are in `cells`."""
        texts = [str(value) for row in block for value in row]
        if len({len(row) for row in block}) != 1 or not (plain := self._plain_values(texts, repeat(place))):
            return False
        try:
            k, two_lp, _, two_l, _ = self._key(cells)
        except ValueError:
            return False
        self._builder.add_block(k, two_lp, two_l, plain[0].reshape(len(block), -1), plain[1], place)
        return True

    def finish(self) -> None:
        for mark, other in (".,", ",."):
            if mark in self._doubtful and mark not in self._marks and other in self._marks | self._doubtful:
                raise ValueError(
                    f"{self._doubtful[mark]} is ambiguous: other values have the decimal mark '{other}', "
                    f"so '{mark}' may group thousands; use one decimal mark and no grouping"
                )
