"""A table from records: Python objects that each give one entry, with or without names."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import cache
from itertools import chain, groupby, islice
from operator import itemgetter

from so5support.formats.refusals import at
from so5support.formats.text import clean
from so5support.formats.text_table import CHUNK_ROWS, Columns, Row, named_columns

from .columns import REDUCED_COLUMNS, SCHEMAS, key_labels, unnamed_coupling_columns, unnamed_reduced_columns
from .given import Table
from .rows import TableBuilder

#: So many records tell what kind of table it is.
_SAMPLE = 1_000
#: The names in a record, or the length of one that has none.
Shape = tuple[str, ...] | int


def _shaped(record: object, number: int) -> tuple[Shape, Row]:
    values = record.values() if isinstance(record, dict) else record
    cells = [clean(str(value)) for value in values] if isinstance(values, Collection) else []
    return tuple(map(str, record)) if isinstance(record, dict) else len(cells), (number, cells)


def table_of_records(records: Iterable[object], ranked: bool, single: bool = False) -> Table | None:
    """The table of some mappings from column names, or of sequences in the usual order of the columns."""
    rest = (_shaped(record, number) for number, record in enumerate(records, 1))
    first = list(islice(rest, _SAMPLE))
    unnamed = [cells for shape, (_, cells) in first if isinstance(shape, int)]
    as_couplings = unnamed_coupling_columns(unnamed)

    @cache
    def columns_of(shape: Shape) -> Columns:
        if isinstance(shape, int):
            columns = as_couplings or unnamed_reduced_columns(shape, ranked)
        else:
            columns = named_columns(shape, SCHEMAS) or {}
        if not columns:
            raise ValueError(f"it needs {', '.join(REDUCED_COLUMNS)}")
        return columns

    builder = TableBuilder("record", ranked=ranked)
    for shape, alike in groupby(chain(first, rest), key=itemgetter(0)):
        while rows := [row for _, row in islice(alike, CHUNK_ROWS)]:
            with at(f"record {rows[0][0]}"):
                columns = columns_of(shape)
                if key_labels(columns) != key_labels(columns_of(first[0][0])):
                    raise ValueError(
                        "it mixes reduced elements and coupling coefficients, or two kinds of label"
                    )
            builder.add_rows(columns, rows)
    return builder.finish(single_precision=single)
