"""The format JSON: a list of records, matrices, or an export of ours."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from math import prod

from so5support.formats.refusals import refusing_damage
from so5support.formats.text_table import COMMENT_MARKS
from so5support.formats.unpacking import from_json, header_in

from . import export
from .columns import REDUCED_COLUMNS
from .generators import from_list, from_named, shape_of
from .given import Given, Request, given_table
from .records import table_of_records
from .source import Source

#: A title in brackets does not match this.
_START = re.compile(r'\s*(\{\s*["}]|\[\s*([\[{\]"]|[-\d.]+\s*,))')
_COMMENT = re.compile(rf"(?m)^[ \t]*({'|'.join(COMMENT_MARKS)}).*")


def _without_conflicts(pairs: list[tuple[str, object]]) -> dict[str, object]:
    record = dict(pairs)
    if conflicts := [key for key, value in pairs if value is not record[key] and value != record[key]]:
        raise ValueError(f"an object has two different values for {conflicts[0]!r}")
    return record


def _document(text: str) -> object:
    """Decimals are kept as text, so that their digits can be counted."""
    try:
        return json.loads(text, parse_float=str, parse_constant=str, object_pairs_hook=_without_conflicts)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: it is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None


def _records(document: object) -> Sequence[object]:
    """The list of records that a document is, or has under one key."""
    if isinstance(document, list):
        return document
    values = document.values() if isinstance(document, dict) else ()
    tables = [x for x in values if isinstance(x, list) and x and isinstance(x[0], dict | list)]
    if len(tables) != 1:
        raise ValueError(f"it holds no single list of records with {', '.join(REDUCED_COLUMNS)}")
    return tables[0]


def _matrices(document: object) -> Given | None:
    """The full matrices, as lists of rows, in a document that is a list of them or holds several by name."""
    if isinstance(document, dict):
        square = (x for x in map(shape_of, document.values()) if len(x) > 1 and x[-1] == x[-2])
        return from_named(document) if sum(prod(x[:-2]) for x in square) > 1 else None
    return from_list(document) if isinstance(document, list) and len(shape_of(document)) > 2 else None


def recognises(source: Source) -> bool:
    return bool(_START.match(_COMMENT.sub("", source.text[:1_000_000])))


def read(source: Source, request: Request) -> Given:
    document = _document(_COMMENT.sub("", source.text))
    if isinstance(document, dict) and header_in(document):
        with refusing_damage("JSON file"):
            return export.read(from_json(document))
    return _matrices(document) or given_table(table_of_records(_records(document), request.ranked))
