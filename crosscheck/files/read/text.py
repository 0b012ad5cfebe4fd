"""A table from text: delimited or whitespace columns, or JSON."""

from __future__ import annotations

import csv
import gc
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

from so5support.formats.text import clean, lines_of

from . import cells, coupling_columns
from .cells import COLUMNS, RowReader
from .given import Given, TableBuilder, export_header
from .records import looks_like_json, read_json

#: None stands for whitespace.
_DELIMITERS = ("\t", ";", "|", ",", None)
_COMMENTS = ("#", "!", "%", "//", "```")
#: The table must start within this many lines. A quoted name in its header may run over a few more.
_MAX_PREAMBLE, _HEADER_LINES = 1_000, 5
_CHUNK_ROWS = 5_000
#: In fixed columns, a minus sign can fill the gap between two numbers.
_TOUCHING = re.compile(r"(?<=\s\d)-(?=\d*\.)")

#: Given a header, makes the test for the rows that are wanted; or None, if all are.
RowFilter = Callable[[list[str]], Callable[[Sequence[str]], bool] | None]


def _rows(lines: Iterable[str], delimiter: str | None, first: int = 1) -> Iterator[tuple[int, list[str]]]:
    """The number of the line that each row starts on, and its cells as they stand."""
    if delimiter is None:
        yield from enumerate((_TOUCHING.sub(" -", line).split() for line in lines), first)
        return
    # A quote in a comment must not swallow the lines after it.
    kept = (
        line.replace('"', "") if '"' in line and line.lstrip().startswith(_COMMENTS) else line
        for line in lines
    )
    reader, number = csv.reader(kept, delimiter=delimiter, skipinitialspace=True), first
    for row in reader:
        yield number, row
        number = first + reader.line_num


def _numeric(cell: str) -> bool:
    return bool(re.fullmatch(r"[+-]?[\d.,/]*\d[\d.,/]*([dDeE]?[+-]?\d+)?", cell))


@dataclass(frozen=True)
class _Layout:
    #: How many lines come before the data.
    skipped: int
    delimiter: str | None
    positions: dict[str, int]
    header: list[str] | None = None


def _header_columns(row: list[str], loose: bool, ranked: bool) -> dict[str, int] | None:
    """In a comment or among spaces (`loose`), a sentence may name the columns without being a header."""
    if not loose:
        return cells.find_columns(row, ranked)
    try:
        return cells.find_columns(row, ranked) if row and cells.is_column(row[0]) else None
    except ValueError as error:
        if str(error) == coupling_columns.OTHER_CHAIN:
            raise
        return None


def _positional(lines: list[str], delimiter: str | None, ranked: bool) -> dict[str, int]:
    """The columns of a table with no header, which starts with these lines."""
    rows = [[clean(cell) for cell in row] for _, row in _rows(lines, delimiter) if "".join(row).strip()]
    data = [row[: max(i for i, cell in enumerate(row, 1) if cell)] for row in rows if _numeric(row[0])]
    as_couplings = None if ranked else coupling_columns.positional(data)
    return as_couplings or cells.positional(len(rows[0]), ranked) or {}


def _layout(text: str, ranked: bool) -> _Layout:
    lines, headerless = list(islice(lines_of(text), _MAX_PREAMBLE + _HEADER_LINES)), None
    for number, line in enumerate(lines[:_MAX_PREAMBLE]):
        comment = line.lstrip().startswith(_COMMENTS)
        for delimiter in _DELIMITERS:
            rows = _rows([line.lstrip("#!% "), *lines[number + 1 : number + _HEADER_LINES], ""], delimiter, 0)
            (_, row), (height, _) = next(rows), next(rows, (1, None))
            row = [clean(cell) for cell in row]
            try:
                if positions := _header_columns(row, comment or delimiter is None, ranked):
                    return _Layout(number + height, delimiter, positions, row)
            except ValueError as error:
                raise ValueError(f"line {number + 1}: {error}") from None
            numbers = sum(map(_numeric, row[: len(COLUMNS)]))
            if not headerless and not comment and numbers >= (3 if len(row) == 3 else 4):
                headerless = _Layout(number, delimiter, _positional(lines[number:], delimiter, ranked))
    if not headerless or not headerless.positions:
        raise ValueError(
            f"it holds no table with the columns {', '.join(COLUMNS)}, "
            f"nor one with {', '.join(coupling_columns.COLUMNS)}"
        )
    return headerless


class _ColumnReader:
    def __init__(self, layout: _Layout) -> None:
        self.layout, self._builder = layout, TableBuilder("line")
        self._reader = RowReader(self._builder, layout.positions, "line")
        self._width = len(layout.header or ())
        self._about = layout.header.index("about") if layout.header and "about" in layout.header else None
        self._export_header: dict[str, Any] | None = None

    def _add_row(self, number: int, row: list[str]) -> None:
        header, delimiter = self.layout.header, self.layout.delimiter
        row = [clean(cell) for cell in row]
        if row[0].startswith(_COMMENTS) or row == header or not "".join(row).strip("-=:+_ "):
            return
        self._width = self._width or len(row)
        extra = [cell for cell in row[self._width :] if cell]
        if extra and not extra[0].startswith(_COMMENTS):
            hint = "; with decimal commas, separate the columns by semicolons" if delimiter == "," else ""
            raise ValueError(
                f"line {number}: it has {len(row)} columns, and the table has {self._width}{hint}"
            )
        # What follows the value, in a column that has no name, may be the rest of it.
        after = "".join(row[len(self.layout.positions) :][:1]) if header is None else ""
        if delimiter == "," and after.isdigit():
            raise ValueError(f"line {number}: the commas are ambiguous; add a header, or use decimal points")
        if delimiter is None and re.match(r"[*/^]|\d+/\d|sqrt", after.lower()):
            raise ValueError(
                f"line {number}: the value has a space in it; remove that, or separate the columns by commas"
            )
        self._reader.add(row, number)

    def add(self, chunk: list[tuple[int, list[str]]]) -> None:
        numbers, rows = zip(*chunk, strict=True)
        if self._about is not None and self._export_header is None:
            for about in (row[self._about] for row in rows if row[self._about : self._about + 1] > [""]):
                with suppress(json.JSONDecodeError):
                    self._export_header = self._export_header or export_header(json.loads(about))
        named_width = len(self.layout.header or self.layout.positions)
        if set(map(len, rows)) == {named_width} and self._reader.add_plain(rows, numbers):
            self._width = named_width
            return
        for number, row in chunk:
            self._add_row(number, row)

    def finish(self) -> Given:
        self._reader.finish()
        notes = (
            []
            if self.layout.header
            else [f"no header: the columns were taken as {', '.join(self.layout.positions)}"]
        )
        return Given(notes, self._export_header, self._builder.finish())


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A million rows hold no cycle, and looking for one takes as long as reading them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _read_columns(text: str, ranked: bool, row_filter: RowFilter | None) -> Given:
    try:
        layout = _layout(text, ranked)
        wanted = row_filter(layout.header) if row_filter and layout.header else None
        numbered = _rows(islice(lines_of(text), layout.skipped, None), layout.delimiter, layout.skipped + 1)
        rows = (entry for entry in numbered if any(entry[1]) and (wanted is None or wanted(entry[1])))
        reader = _ColumnReader(layout)
        with _collector_paused():
            while chunk := list(islice(rows, _CHUNK_ROWS)):
                reader.add(chunk)
    except csv.Error as error:
        raise ValueError(f"it is not a readable table: {error}") from None
    return reader.finish()


def _without_comments(text: str) -> str:
    """They are emptied, not removed, so that the line numbers stay right."""
    return re.sub(rf"(?m)^[ \t]*({'|'.join(_COMMENTS)}).*", "", text)


def read_text(text: str, ranked: bool, row_filter: RowFilter | None = None) -> Given:
    """A `ranked` table may have a column k."""
    if looks_like_json(_without_comments(text[:1_000_000])):
        return read_json(_without_comments(text), ranked)
    return _read_columns(text, ranked, row_filter)
