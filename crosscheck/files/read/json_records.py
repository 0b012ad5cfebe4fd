"""The format JSON: a document with a list of records, or with matrices; or one record on each line."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from math import prod

from so5support.formats.text_table import COMMENT_MARKS, named_columns

from .columns import REDUCED_COLUMNS, SCHEMAS
from .generators import from_list, from_named, shape_of
from .given import Given, Request, export_header, given_table
from .records import table_of_records
from .source import Source
from .text import is_ranked

#: A title in brackets does not match this.
_START = re.compile(r'\s*(\{\s*["}]|\[\s*([\[{\]"]|[-\d.]+\s*,))')
_COMMENT = re.compile(rf"(?m)^[ \t]*({'|'.join(COMMENT_MARKS)}).*")
_INK = re.compile(r"\S")


def _without_conflicts(pairs: list[tuple[str, object]]) -> dict[str, object]:
    record = dict(pairs)
    if conflicts := [key for key, value in pairs if value is not record[key] and value != record[key]]:
        raise ValueError(f"an object has two different values for {conflicts[0]!r}")
    return record


def _documents(text: str) -> Iterator[object]:
    """The documents in a text. Decimals are kept as text, so that their digits can be counted."""
    decoder = json.JSONDecoder(parse_float=str, parse_constant=str, object_pairs_hook=_without_conflicts)
    position = 0
    try:
        while start := _INK.search(text, position):
            document, position = decoder.raw_decode(text, start.start())
            yield document
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: it is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None


def _records(document: object) -> Sequence[object]:
    """The records of a document: a list of them, a single one, a list for each column, or a list under a key."""
    if isinstance(document, list):
        return document
    if isinstance(document, dict):
        if named_columns(list(document), SCHEMAS):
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
    raise ValueError(f"it holds no single list of records with {', '.join(REDUCED_COLUMNS)}")


def _matrices(document: object) -> Given | None:
    """The full matrices, as lists of rows, in a document that is a list of them or holds several by name."""
    if isinstance(document, dict):
        square = (x for x in map(shape_of, document.values()) if len(x) > 1 and x[-1] == x[-2])
        return from_named(document) if sum(prod(x[:-2]) for x in square) > 1 else None
    return from_list(document) if isinstance(document, list) and len(shape_of(document)) > 2 else None


def recognises(source: Source) -> bool:
    return bool(_START.match(_COMMENT.sub("", source.text[:1_000_000])))


def read(source: Source, request: Request) -> Given:
    documents = list(_documents(_COMMENT.sub("", source.text)))
    header = export_header(documents[0])
    if len(documents) == 1 and not header and (given := _matrices(documents[0])):
        return given
    records = _records(documents[0]) if len(documents) == 1 else documents
    return given_table(table_of_records(records, is_ranked(source, request)), header)
