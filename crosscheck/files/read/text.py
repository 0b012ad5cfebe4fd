"""Reduced elements from text: delimited or whitespace columns, or JSON."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from so5support.text import clean, decode

from . import cells
from .cells import COLUMNS, RowReader
from .given import Given

#: None stands for whitespace.
_DELIMITERS = ("\t", ";", "|", ",", None)
_COMMENTS = ("#", "!", "%", "//", "```")
#: The table must start within this many lines.
_MAX_PREAMBLE = 1_000


def _rows(lines: Sequence[str], delimiter: str | None) -> Iterator[tuple[int, list[str]]]:
    """The line that each row starts on, from 0, and its cells."""
    if delimiter is None:
        for number, line in enumerate(lines):
            # In fixed columns, a minus sign can fill the gap between two numbers.
            yield number, [clean(word) for word in re.sub(r"(?<=\s\d)-(?=\d*\.)", " -", line).split()]
        return
    # A quote in a comment must not swallow the lines after it.
    kept = (line.replace('"', "") if line.lstrip().startswith(_COMMENTS) else line for line in lines)
    reader, number = csv.reader(kept, delimiter=delimiter, skipinitialspace=True), 0
    for row in reader:
        yield number, [clean(cell) for cell in row]
        number = reader.line_num


def _numeric(cell: str) -> bool:
    return bool(re.fullmatch(r"[+-]?[\d.,/]*\d[\d.,/]*([dDeE]?[+-]?\d+)?", cell))


def _header_columns(row: list[str], loose: bool) -> dict[str, int] | None:
    """In a comment or among spaces (`loose`), a sentence may name the columns without being a header."""
    if not loose:
        return cells.find_columns(row)
    with suppress(ValueError):
        return cells.find_columns(row) if row and cells.column(row[0]) else None
    return None


def _layout(lines: Sequence[str]) -> tuple[int, str | None, dict[str, int], list[str] | None]:
    """The first line of data, the delimiter, the columns and the header."""
    headerless = None
    for number, line in enumerate(lines[:_MAX_PREAMBLE]):
        comment = line.lstrip().startswith(_COMMENTS)
        for delimiter in _DELIMITERS:
            # A quoted name may run over a few lines.
            rows = _rows([line.lstrip("#!% "), *lines[number + 1 : number + 5], ""], delimiter)
            (_, row), (height, _) = next(rows), next(rows, (1, None))
            try:
                if positions := _header_columns(row, comment or delimiter is None):
                    return number + height, delimiter, positions, row
            except ValueError as error:
                raise ValueError(f"line {number + 1}: {error}") from None
            numbers = sum(map(_numeric, row[: len(COLUMNS)]))
            if not headerless and not comment and numbers >= (3 if len(row) == 3 else 4):
                headerless = number, delimiter, cells.positional(len(row)) or {}, None
    if not headerless or not headerless[2]:
        raise ValueError(f"it holds no table with the columns {', '.join(COLUMNS)}")
    return headerless


def _read_columns(text: str) -> Given:
    lines, given = io.StringIO(text).readlines(), Given()
    try:
        first, delimiter, positions, header = _layout(lines)
        if header is None:
            given.notes.append(f"no header: the columns were taken as {', '.join(positions)}")
        reader, width = RowReader(given, positions), len(header or ())
        for offset, row in _rows(lines[first:], delimiter):
            if (
                not any(row)
                or row[0].startswith(_COMMENTS)
                or row == header
                or not "".join(row).strip("-=:+_ ")
            ):
                continue
            place, width = f"line {first + offset + 1}", width or len(row)
            extra = [cell for cell in row[width:] if cell]
            if extra and not extra[0].startswith(_COMMENTS):
                hint = "; with decimal commas, separate the columns by semicolons" * (delimiter == ",")
                raise ValueError(f"{place}: it has {len(row)} columns, and the table has {width}{hint}")
            if header is None and delimiter == "," and width > len(COLUMNS) and row[len(COLUMNS)].isdigit():
                raise ValueError(f"{place}: the commas are ambiguous; add a header, or use decimal points")
            reader.add(row, place)
            if header and given.header is None and "about" in header[: len(row)]:
                with suppress(ValueError):
                    given.header = _export_header(json.loads(row[header.index("about")]))
    except csv.Error as error:
        raise ValueError(f"it is not a readable table: {error}") from None
    reader.finish()
    return given


def _export_header(document: Any) -> dict[str, Any] | None:
    return (
        document if isinstance(document, dict) and str(document.get("format")).startswith("so5vcs-") else None
    )


def _records(document: Any) -> list[Any]:
    """The list of rows in a JSON document."""
    if isinstance(document, list):
        return document
    if isinstance(document, dict):
        if cells.find_columns(list(document)):
            if not all(isinstance(x, list) for x in document.values()):
                return [document]
            if len({len(x) for x in document.values()}) > 1:
                raise ValueError("its columns differ in length")
            return [dict(zip(document, row, strict=True)) for row in zip(*document.values(), strict=True)]
        if isinstance(document.get("reduced"), list):
            return _records(document["reduced"])
        tables = [x for x in document.values() if isinstance(x, list) and x and isinstance(x[0], dict | list)]
        if len(tables) == 1:
            return tables[0]
        if len(document) == 1:
            return _records(*document.values())
    raise ValueError(f"it holds no single list of records with {', '.join(COLUMNS)}")


def _flat(record: Any) -> Iterator[Any]:
    """A record as it is, or one for each entry of a block {Lp, L, values}."""
    block = record.get("values") if isinstance(record, dict) else None
    if not isinstance(block, list) or not all(isinstance(row, list) for row in block):
        yield record
        return
    labels = {name: value for name, value in record.items() if name != "values"}
    for i, row in enumerate(block, 1):
        for j, value in enumerate(row, 1):
            yield labels | {"alphap": i, "alpha": j, "value": value}


def read_records(records: Any) -> Given:
    """Rows as mappings from column names, or as sequences in the order of COLUMNS."""
    given = Given()
    readers: dict[Any, RowReader] = {}
    for number, whole in enumerate(records, 1):
        for record in _flat(whole):
            named = isinstance(record, dict)
            values = list(record.values() if named else record) if hasattr(record, "__len__") else []
            shape = tuple(record) if named else len(values)
            try:
                if shape not in readers:
                    positions = (
                        cells.find_columns(list(map(str, record))) if named else cells.positional(len(values))
                    )
                    if positions is None:
                        raise ValueError(f"it needs {', '.join(COLUMNS)}")
                    readers[shape] = RowReader(given, positions)
            except ValueError as error:
                raise ValueError(f"record {number}: {error}") from None
            readers[shape].add([clean(str(value)) for value in values], f"record {number}")
    for reader in readers.values():
        reader.finish()
    return given


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if conflicts := [key for key, value in pairs if value is not record[key] and value != record[key]]:
        raise ValueError(f"an object has two different values for {conflicts[0]!r}")
    return record


def _looks_like_json(text: str) -> bool:
    """A title in brackets does not."""
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*([\[{\]"]|[-\d.]+\s*,))', text))


def _read_json(text: str) -> Given:
    """One document, or one record a line. Numbers are kept as text, so that their digits can be counted."""
    decoder = json.JSONDecoder(parse_float=str, parse_constant=str, object_pairs_hook=_no_repeats)
    documents, position, gap = [], 0, re.compile(r"\s*")
    try:
        while (position := gap.match(text, position).end()) < len(text):  # type: ignore[union-attr]
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: it is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None
    header = _export_header(documents[0])
    if header and header["format"] != "so5vcs-irrep":
        raise ValueError("it holds coupling coefficients, which `crosscheck couple` checks")
    given = read_records(_records(documents[0]) if len(documents) == 1 else documents)
    given.header = header
    return given


def read_text(content: bytes) -> Given:
    text = decode(content)
    # Emptied, not removed, so that the line numbers stay right.
    uncommented = re.sub(rf"(?m)^[ \t]*({'|'.join(_COMMENTS)}).*", "", text)
    return _read_json(uncommented) if _looks_like_json(uncommented) else _read_columns(text)
