"""Building a table from rows of cells, or from whole blocks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.formats.text import clean
from so5support.formats.text_table import Columns, Row, TextTable
from so5support.formats.values import DecimalMarks, read_doubled, read_plain_values, read_value
from so5support.halves import half

from .columns import HALVES, REDUCED_KEY, column_for, key_labels, key_name, label_names, tensor_number
from .given import MAX_DIM, Table

#: Reduced elements are sorted by k, Lp and L first, so that the entries of a block stand together.
_BLOCKS_TOGETHER = [0, 1, 3, 2, 4]
_SEVERAL_COUPLINGS = (
    "; a repeated L needs the columns alpha1, alpha2 and alpha3, several copies need rho, "
    "and several irreps need v3 and f3, or the labels of their algebra"
)


@lru_cache(maxsize=4096)
def _read_label(cell: str, name: str) -> int:
    """Twice an angular momentum L or a label f or w; the `tensor_number` of k; or a whole label, such as alpha."""
    if name == "k":
        return tensor_number(clean(cell) if "'" in cell or "′" in cell else half(read_doubled(cell, name)))
    twice = read_doubled(cell, name)
    if twice > 2 * MAX_DIM:
        raise LimitError(f"{name} is {clean(cell)}, and the limit is dimension {MAX_DIM:,}")
    if name[0] in HALVES:
        return twice
    from_1 = name.startswith("alpha") or name == "rho"
    if twice % 2 or (from_1 and twice == 0):
        raise ValueError(f"{name} must be a whole number{', counted from 1' * from_1}, got {clean(cell)}")
    return twice // 2


class TableBuilder:
    """Collects the entries of one table. Only a `ranked` one heeds a column k."""

    def __init__(self, place_word: str = "line", *, ranked: bool = False) -> None:
        self._place_word, self._ranked = place_word, ranked
        self._chunks: list[tuple[Array, Array, Array, Array]] = []
        self._marks = DecimalMarks()
        self._label_names: tuple[str, ...] = ()

    def _label_columns(self, columns: Columns) -> list[str | None]:
        """The column, if any, of each label of the key."""
        return [column_for(x, columns) if self._ranked or x != "k" else None for x in key_labels(columns)]

    def _add(self, keys: Array, values: Array, last_digits: Array, places: Array) -> None:
        keys, places = keys.astype(np.int32), places.astype(np.int32)
        self._chunks.append((keys, values, last_digits.astype(np.int16), places))

    def _plain_values(self, texts: Sequence[str], places: Iterable[int]) -> tuple[Array, Array] | None:
        """The values and their last digits, if all are plain decimals with one decimal mark."""
        for mark in ".,":
            if plain := read_plain_values(texts, mark):
                for text, place in zip(texts, places, strict=False):
                    if mark in self._marks.sure:
                        break
                    self._marks.note(text, f"{self._place_word} {place}")
                return plain
        return None

    def _add_plain_rows(self, columns: Columns, rows: Sequence[Row]) -> bool:
        """Add rows quickly, column by column. If any needs a closer look, add none and return False."""
        places, cells = zip(*rows, strict=True)
        keys = np.tile(list(key_labels(columns).values()), (len(rows), 1))
        try:
            by_column = list(zip(*cells, strict=True))
            for position, name in enumerate(self._label_columns(columns)):
                if name:
                    texts = by_column[columns[name]]
                    known = {cell: _read_label(cell, name) for cell in set(texts)}
                    keys[:, position] = np.fromiter(map(known.__getitem__, texts), int, len(rows))
            texts = by_column[columns["value"]]
        except (ValueError, IndexError):
            return False
        if plain := self._plain_values(texts, places):
            self._add(keys, *plain, np.array(places))
        return plain is not None

    def add_rows(self, columns: Columns, rows: Sequence[Row], table: TextTable | None = None) -> None:
        """Add rows, and refuse a bad one with its place. Those of a text `table` may need tidying by it."""
        self._label_names = label_names(columns)
        may_be_plain = rows and (table is None or len(rows[0][1]) == len(table.header or columns))
        if may_be_plain and self._add_plain_rows(columns, rows):
            return
        labels = list(zip(self._label_columns(columns), key_labels(columns).values(), strict=True))
        width, entries = 1 + max(columns[name] for name in columns if self._ranked or name != "k"), []
        for place, cells in table.tidied(rows) if table else rows:
            try:
                if len(cells) < width:
                    raise ValueError(f"it has {len(cells)} columns, and {width} are needed")
                key = [_read_label(cells[columns[name]], name) if name else absent for name, absent in labels]
                entries.append((key, *read_value(cells[columns["value"]]), place))
            except ValueError as error:
                raise type(error)(f"{self._place_word} {place}: {error}") from None
            self._marks.note(cells[columns["value"]], f"{self._place_word} {place}")
        if entries:
            self._add(*map(np.array, zip(*entries, strict=True)))

    def add_block(self, key: Sequence[int], block: Array, last_digits: Array) -> None:
        """Add a whole reduced matrix, whose `key` is (k, 2Lp, 2L)."""
        alphap, alpha = np.indices(block.shape).reshape(2, -1) + 1
        keys = np.column_stack(np.broadcast_arrays(key[0], key[1], alphap, key[2], alpha))
        self._add(keys, block.ravel(), last_digits.ravel(), np.zeros(block.size))

    def _sorted_arrays(self) -> list[Array]:
        """The keys, values, last digits and places. Each is replaced in turn, to spare memory."""
        arrays = [np.concatenate(parts) for parts in zip(*self._chunks, strict=True)]
        self._chunks.clear()
        labels = arrays[0].T
        order = np.lexsort((labels[_BLOCKS_TOGETHER] if len(labels) == len(REDUCED_KEY) else labels)[::-1])
        for position, array in enumerate(arrays):
            arrays[position] = array[order]
        return arrays

    def finish(self, *, file: str = "", single_precision: bool = False) -> Table | None:
        """The table, sorted and with each entry once; None if it is empty. Its places may name a `file`."""
        self._marks.require_clear()
        if not any(len(keys) for keys, *_ in self._chunks):
            return None
        keys, values, last_digits, places = self._sorted_arrays()
        place_word = f"{file}, {self._place_word}" if file else self._place_word
        table = Table(keys, values, last_digits, places, place_word, single_precision, self._label_names)
        repeats = np.flatnonzero((keys[1:] == keys[:-1]).all(axis=1)) + 1
        conflicts = repeats[values[repeats] != values[repeats - 1]]
        if conflicts.size:
            row = int(conflicts[0])
            raise ValueError(
                f"{table.place(row)}: {key_name(table.key(row))} is {values[row]} here, "
                f"but {values[row - 1]} in {table.place(row - 1)}"
                + (_SEVERAL_COUPLINGS if table.is_coupling else "")
            )
        if repeats.size:
            keys, values, last_digits, places = (
                np.delete(x, repeats, 0) for x in (keys, values, last_digits, places)
            )
        return Table(keys, values, last_digits, places, place_word, single_precision, self._label_names)
