"""The format of last resort: a table in delimited or whitespace columns."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from so5support.formats.text import clean
from so5support.formats.text_table import Columns, Row, TextTable, is_number
from so5support.formats.unpacking import header_in

from ...lie import Label, read_label
from .columns import NO_TABLE, SCHEMAS, unnamed_coupling_columns, unnamed_reduced_columns
from .given import Given, Request, given_table
from .rows import TableBuilder
from .source import Source


def _unnamed_columns(ranked: bool, rows: Sequence[Sequence[str]]) -> Columns:
    """The columns of a table that has no header, and starts with these rows."""
    data = [row[: max(i for i, cell in enumerate(row, 1) if cell)] for row in rows if is_number(row[0])]
    return unnamed_coupling_columns(data) or unnamed_reduced_columns(len(rows[0]), ranked)


def _rows_of_irrep(label: Label, header: Sequence[str], rows: list[Row]) -> list[Row]:
    """The rows of one irrep, if the table has columns that say which each row belongs to; or else all."""
    names = [name.lower() for name in header]
    label_columns = ["irrep"] if "irrep" in names else label.algebra.label_names

    def is_wanted(row: Row) -> bool:
        cells = dict(zip(names, map(clean, row[1]), strict=False))
        try:
            algebra = cells.get("algebra", label.algebra.name)
            return read_label(algebra, " ".join(cells[name] for name in label_columns)) == label
        except (KeyError, ValueError):
            return True  # The reader will say what is wrong with it.

    return list(filter(is_wanted, rows)) if set(label_columns) <= set(names) else rows


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Pause the garbage collector. A million rows hold no cycle, and looking takes as long as reading them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def recognises(source: Source) -> bool:
    return True


def read(source: Source, request: Request) -> Given:
    # A text may have a column k if the user names such an algebra, or if it is our own export of one.
    ranked = request.ranked or '"crosscheck-irrep"' in source.text[:10_000]
    table = TextTable(source.text, SCHEMAS, partial(_unnamed_columns, ranked))
    if not table.columns:
        raise ValueError(NO_TABLE)
    builder = TableBuilder(ranked=ranked)
    with _collector_paused():
        for rows in table.chunks():
            if request.irrep and request.ranked:
                rows = _rows_of_irrep(request.irrep, table.header, rows)
            builder.add_rows(table.columns, rows, table)
    notes = [] if table.header else [f"no header: the columns were taken as {', '.join(table.columns)}"]
    if table.unread:
        notes.append(f"not checked: the columns {', '.join(table.unread)}")
    return given_table(builder.finish(), header_in(table.about), tuple(notes))
