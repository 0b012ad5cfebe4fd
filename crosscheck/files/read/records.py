"""A table from JSON, and from rows that are Python objects."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from itertools import chain, islice
from typing import Any

from so5support.formats.text import clean

from . import cells, coupling_columns
from .cells import COLUMNS, RowReader
from .given import Given, TableBuilder, export_header

#: So many rows tell what kind of table it is.
_SAMPLE = 1_000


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
        for section in ("reduced", "coefficients"):
            if isinstance(document.get(section), list):
                return _records(document[section])
        tables = [x for x in document.values() if isinstance(x, list) and x and isinstance(x[0], dict | list)]
        if len(tables) == 1:
            return tables[0]
        if len(document) == 1:
            return _records(*document.values())
    raise ValueError(f"it holds no single list of records with {', '.join(COLUMNS)}")


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if conflicts := [key for key, value in pairs if value is not record[key] and value != record[key]]:
        raise ValueError(f"an object has two different values for {conflicts[0]!r}")
    return record


def looks_like_json(text: str) -> bool:
    """A title in brackets does not."""
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*([\[{\]"]|[-\d.]+\s*,))', text))


class _RecordReader:
    def __init__(self, ranked: bool, coupling_positions: dict[str, int] | None) -> None:
        """`coupling_positions` are the columns of the rows without names, if those are coupling coefficients."""
        self._ranked, self._builder = ranked, TableBuilder("record")
        self._coupling_positions = coupling_positions
        self._readers: dict[Any, RowReader] = {}

    def _cells(self, record: Any, number: int) -> tuple[RowReader, list[str]]:
        named = isinstance(record, dict)
        values = list(record.values() if named else record) if hasattr(record, "__len__") else []
        shape = tuple(record) if named else len(values)
        if shape not in self._readers:
            try:
                if named:
                    positions = cells.find_columns(list(map(str, record)), self._ranked)
                else:
                    positions = self._coupling_positions or cells.positional(len(values), self._ranked)
                if positions is None:
                    raise ValueError(f"it needs {', '.join(COLUMNS)}")
            except ValueError as error:
                raise ValueError(f"record {number}: {error}") from None
            if any(coupling_columns.is_coupling(positions) != x.is_coupling for x in self._readers.values()):
                raise ValueError(f"record {number}: it mixes reduced elements and coupling coefficients")
            self._readers[shape] = RowReader(self._builder, positions, "record")
        return self._readers[shape], [clean(str(value)) for value in values]

    def _add_row(self, record: Any, number: int) -> None:
        reader, row = self._cells(record, number)
        reader.add(row, number)

    def add(self, record: Any, number: int) -> None:
        """One entry, or a block {Lp, L, values} or {L1, L2, L3, values}."""
        block = record.get("values") if isinstance(record, dict) else None
        if not isinstance(block, list) or not all(isinstance(row, list) for row in block):
            return self._add_row(record, number)
        labels = {name: value for name, value in record.items() if name != "values"}
        if "L3" in labels:
            for entry in coupling_columns.block_rows(labels, block):
                self._add_row(entry, number)
            return None
        reader, row = self._cells(labels | {"alphap": 1, "alpha": 1, "value": 0}, number)
        if not reader.add_block(row, block, number):
            for alphap, values in enumerate(block, 1):
                for alpha, value in enumerate(values, 1):
                    self._add_row(labels | {"alphap": alphap, "alpha": alpha, "value": value}, number)

    def finish(self) -> Given:
        for reader in self._readers.values():
            reader.finish()
        return Given(table=self._builder.finish())


def read_records(records: Iterable[Any], ranked: bool) -> Given:
    """Rows as mappings from column names, or as sequences in the usual order of the columns."""
    rest = iter(records)
    first = list(islice(rest, _SAMPLE))
    unnamed = (
        [clean(str(x)) for x in row] for row in first if hasattr(row, "__len__") and not isinstance(row, dict)
    )
    reader = _RecordReader(ranked, None if ranked else coupling_columns.positional(unnamed))
    for number, record in enumerate(chain(first, rest), 1):
        reader.add(record, number)
    return reader.finish()


def read_json(text: str, ranked: bool) -> Given:
    """One document, or one record a line. Numbers are kept as text, so that their digits can be counted."""
    decoder = json.JSONDecoder(parse_float=str, parse_constant=str, object_pairs_hook=_no_repeats)
    documents, position, ink = [], 0, re.compile(r"\S")
    try:
        while start := ink.search(text, position):
            document, position = decoder.raw_decode(text, start.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: it is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None
    header = export_header(documents[0])
    given = read_records(_records(documents[0]) if len(documents) == 1 else documents, ranked)
    given.header = header and {
        key: value for key, value in header.items() if key not in ("reduced", "a", "coefficients")
    }
    return given
