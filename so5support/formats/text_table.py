"""Reading a table from text, as programs print it and spreadsheets save it.

The table may stand below titles, among comments and rules, and have any of the usual delimiters. A `Schema` says
which columns are wanted, and `TextTable` finds them.

>>> schema = Schema({"L": ("spin",), "energy": ("e",), "error": ()}, required=("L", "energy"))
>>> list(TextTable("Levels of 152Sm\\n\\nE (keV);Spin\\n121,8;2\\n", [schema]).records())
[(4, {'energy': '121,8', 'L': '2'})]
"""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import TypeAlias

from .refusals import at
from .tables import ABOUT
from .text import clean, halves_from_date, lines_of

COMMENT_MARKS = ("#", "!", "%", "//", "```")
#: What a spreadsheet shows in place of a value. A row that starts so is no comment.
_FAILED_FORMULA = re.compile(r"#(N/A|[A-Z/0]+[!?])")
#: None stands for whitespace.
_DELIMITERS = ("\t", ";", "|", ",", None)
#: The table must start within this many lines. A quoted name in its header may run over a few more.
_MAX_PREAMBLE, _HEADER_LINES = 1_000, 5
CHUNK_ROWS = 5_000
#: In fixed columns, a minus sign can fill the gap between two numbers.
_TOUCHING = re.compile(r"(?<=\s\d)-(?=\d*\.)")
#: Between spaces, a label such as (2 1) is one cell.
_CELL = re.compile(r"\([\d/ ]+\)(?!\S)|\S+")
#: Between spaces, these belong to the name before them.
_UNIT = re.compile(r"[(\[].*[)\]]|%|[kM]eV")
_NUMBER = re.compile(r"[+-]?[\d.,/]*\d[\d.,/]*([dDeE]?[+-]?\d+)?")
_SPELLED_OUT = str.maketrans({"α": "alpha", "β": "beta", "'": "p", "₁": "1", "₂": "2", "₃": "3"})

#: The name of a column -> its position.
Columns: TypeAlias = dict[str, int]
#: The number of the line that a row starts on, and its cells. A million records would take too long to make.
Row: TypeAlias = tuple[int, list[str]]


class HeaderError(ValueError):
    """A row is meant as a header, but lacks a column or has two for one role."""


def plain_name(name: str) -> str:
    """The name of a column without its case, spacing and unit.

    >>> plain_name("Alpha_1"), plain_name("L'"), plain_name("E [keV]")
    ('alpha1', 'lp', 'e')
    """
    bare = re.sub(r"\(.*\)|\[.*\]|[\s_#!%*-]", "", clean(name).lower())
    return bare.translate(_SPELLED_OUT).replace("prime", "p")


class Schema:
    """The columns of one kind of table. `spellings` gives each the other `plain_name`s that it goes by."""

    def __init__(self, spellings: Mapping[str, Iterable[str]], required: Collection[str] = ()) -> None:
        self._required = required
        self._column_of = {x: name for name in spellings for x in (plain_name(name), *spellings[name])}
        self._column_of |= {name: name for name in spellings}  # Two columns may differ in case alone.

    def column(self, name: str) -> str | None:
        """The column that a cell of a header names, if any."""
        return self._column_of.get(name) or self._column_of.get(plain_name(name))

    def is_header(self, found: Collection[str]) -> bool:
        """Whether a row that names these columns is the header."""
        return all(name in found for name in self._required)

    def columns(self, names: Sequence[str]) -> Columns | None:
        """The position of each column, if these names are the header. Other names are ignored."""
        found = list(map(self.column, names))
        columns = {name: position for position, name in enumerate(found) if name}
        if not self.is_header(columns):
            return None
        for role in columns:
            rivals = [repr(name) for name, column in zip(names, found, strict=True) if column == role]
            if len(rivals) > 1:
                raise HeaderError(
                    f"the columns {' and '.join(rivals)} could each be {role}; keep one, and rename or remove the rest"
                )
        return columns


def named_columns(names: Sequence[str], schemas: Iterable[Schema]) -> Columns | None:
    """The columns by the first schema for which these names are a header."""
    return next(filter(None, (schema.columns(names) for schema in schemas)), None)


def _require_closed_quotes(cells: Sequence[str], delimiter: str, number: int) -> None:
    """A quoted cell may run over several lines, unless those look like rows that a stray quote has swallowed."""
    for position, cell in enumerate(cells):
        for line in cell.split("\n")[1:]:
            if line.count(delimiter) >= max(position - 1, 1) and re.search(r"\d", line):
                raise ValueError(f"line {number}: a quotation mark is not closed, and takes in the next rows")


def _split(lines: Iterable[str], delimiter: str | None, first: int = 0) -> Iterator[Row]:
    """The rows, with their cells as they stand. `first` is the number of the first line, or 0 for a trial."""
    if delimiter is None:
        apart = (_TOUCHING.sub(" -", line) for line in lines)
        yield from enumerate((_CELL.findall(x) if "(" in x else x.split() for x in apart), first)
        return
    # A quote in a comment must not swallow the lines after it.
    kept = (x.replace('"', "") if '"' in x and _is_comment(x) else x for x in lines)
    reader, number = csv.reader(kept, delimiter=delimiter, skipinitialspace=True), first
    try:
        for cells in reader:
            if first and first + reader.line_num > number + 1:
                _require_closed_quotes(cells, delimiter, number)
            yield number, cells
            number = first + reader.line_num
    except csv.Error as error:
        raise ValueError(f"it is not a readable table: {error}") from None


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS) and not _FAILED_FORMULA.match(line.lstrip())


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number, or like a fraction that a spreadsheet made a date of."""
    return bool(_NUMBER.fullmatch(cell) or _NUMBER.fullmatch(halves_from_date(cell)))


def _is_data(cells: Sequence[str]) -> bool:
    """Whether a row has more numbers than a title would: three alone, or four in its first five cells."""
    return sum(map(is_number, cells[:5])) >= (3 if len(cells) == 3 else 4)


def _with_units(words: Sequence[str]) -> list[str]:
    names: list[str] = []
    for word in words:
        if names and _UNIT.fullmatch(word):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _header_in_prose(names: Sequence[str], below: Sequence[str], schemas: Sequence[Schema]) -> Columns | None:
    """The columns that a comment or a line of words names. It may be a mere sentence, so it is never refused."""
    fits_next_row = len(names) == len(below) and any(map(is_number, below))
    if names and (fits_next_row or any(schema.column(names[0]) for schema in schemas)):
        with suppress(HeaderError):
            return named_columns(names, schemas)
    return None


@dataclass(frozen=True)
class _Start:
    """Where and how a table begins."""

    lines_above: int
    #: The lines that its header takes: 0 if it has none.
    header_lines: int
    delimiter: str | None
    first_row: list[str]
    #: Empty if the first row is no header.
    columns: Columns


def _find_start(lines: list[str], schemas: Sequence[Schema]) -> _Start | None:
    """The first header, with any delimiter; or else the first row of numbers.

    A comment or a line of words gives way to a header that follows before any digit does.
    """
    numbers = in_prose = None
    for index, line in enumerate(lines[:_MAX_PREAMBLE]):
        is_comment = _is_comment(line)
        for delimiter in _DELIMITERS:
            rows = _split([line.lstrip("#!% "), *lines[index + 1 : index + _HEADER_LINES], ""], delimiter)
            cells = [clean(cell) for cell in next(rows)[1]]
            height, below = next(rows, (1, []))
            names = cells if delimiter else _with_units(cells)
            with at(f"line {index + 1}"):
                if is_comment or delimiter is None:
                    columns = _header_in_prose(names, below, schemas)
                    if columns and not (in_prose and is_comment):
                        in_prose = _Start(index, height, delimiter, names, columns)
                        break
                elif columns := named_columns(names, schemas):
                    return _Start(index, height, delimiter, names, columns)
            if not numbers and not is_comment and _is_data(cells):
                numbers = _Start(index, 0, delimiter, cells, {})
        if in_prose and index > in_prose.lines_above and not is_comment and re.search(r"\d", line):
            break
    return in_prose or numbers


class TextTable:
    """The first table in a text that fits one of the `schemas`. Its `columns` are empty if there is none.

    A table with no header is read only if `unnamed` is given, which tells its columns from its first rows.
    """

    def __init__(
        self,
        text: str,
        schemas: Sequence[Schema],
        unnamed: Callable[[list[list[str]]], Columns] | None = None,
    ) -> None:
        if "\0" in text:
            raise ValueError(
                "it is not text, and no binary format that is known here; save a table as UTF-8 or .xlsx"
            )
        lines = list(islice(lines_of(text), _MAX_PREAMBLE + _HEADER_LINES))
        start = _find_start(lines, schemas) or _Start(len(lines), 0, None, [], {})
        self._text, self._start, self.columns = text, start, start.columns
        self.header = start.first_row if start.columns else []
        #: None stands for whitespace.
        self.delimiter = start.delimiter
        #: The lines above the table.
        self.title = "".join(lines[: start.lines_above])
        #: In one of our own exports, the JSON that describes it. It is known once the rows have been read.
        self.about = ""
        if unnamed and start.first_row and not self.header:
            rows = _split(lines[start.lines_above :], start.delimiter)
            self.columns = unnamed([[*map(clean, cells)] for _, cells in rows if "".join(cells).strip()])

    @property
    def unread(self) -> list[str]:
        """The names in the header that are no column of the schema."""
        read = self.columns.values()
        return [
            name for i, name in enumerate(self.header) if name and i not in read and name.lower() != ABOUT
        ]

    def chunks(self) -> Iterator[list[Row]]:
        """The rows as they stand, some thousands at a time, for a reader that takes whole columns at once."""
        above = self._start.lines_above + self._start.header_lines
        names = [name.lower() for name in self.header]
        lines = islice(lines_of(self._text), above, None)
        rows = (row for row in _split(lines, self.delimiter, above + 1) if any(row[1]))
        while chunk := list(islice(rows, CHUNK_ROWS)):
            if not self.about and ABOUT in names:
                position = names.index(ABOUT)
                abouts = (cells[position].strip() for _, cells in chunk if len(cells) > position)
                self.about = next((cell for cell in abouts if cell.startswith("{")), "")
            yield chunk

    def _require_clear_cells(self, cells: list[str]) -> None:
        """Refuse a row in which a delimiter may have split a value."""
        width, delimiter = len(self._start.first_row), self.delimiter
        if self.header and len(cells) <= width:
            return
        extra = [cell for cell in cells[width:] if cell]
        if extra and not _is_comment(extra[0]):
            hint = "; with decimal commas, separate the columns by semicolons" if delimiter == "," else ""
            raise ValueError(f"it has {len(cells)} columns, and the table has {width}{hint}")
        # With no header, the cell after the last column may be the rest of it.
        following = "" if self.header else "".join(cells[len(self.columns) :][:1])
        if delimiter == "," and following.isdigit():
            raise ValueError("the commas are ambiguous; add a header, or use decimal points")
        if delimiter is None and re.match(r"[*/^]|\d+/\d|sqrt", following.lower()):
            raise ValueError("the value has a space in it; remove that, or separate the columns by commas")

    def tidied(self, chunk: Iterable[Row]) -> Iterator[Row]:
        """The rows with clean cells, and without comments, rules and repeats of the header."""
        header = " ".join(self.header)
        # In a spreadsheet, a table often starts to the right of the first column.
        margin = next((i for i, name in enumerate(self.header) if name), 0)
        for number, raw in chunk:
            cells = [clean(cell) for cell in raw]
            start = "".join(cells[: margin + 1])
            if _is_comment(start) or " ".join(cells) == header or not "".join(cells).strip("-=:+_ "):
                continue
            try:
                self._require_clear_cells(cells)
            except ValueError as error:
                raise ValueError(f"line {number}: {error}") from None
            yield number, cells

    def records(self) -> Iterator[tuple[int, dict[str, str]]]:
        """The number of each row's line, and its cells by column. A short row lacks its last columns."""
        for chunk in self.chunks():
            for number, cells in self.tidied(chunk):
                yield number, {name: cells[i] for name, i in self.columns.items() if i < len(cells)}
