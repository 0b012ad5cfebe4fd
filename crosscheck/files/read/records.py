"""A table from records: Python objects that each give one entry, with or without names."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from itertools import chain, groupby, islice
from operator import itemgetter

from so5support.formats.text import clean
from so5support.formats.text_table import CHUNK_ROWS, Columns, Row, named_columns

from .columns import REDUCED_COLUMNS, SCHEMAS, key_labels, unnamed_coupling_columns, unnamed_reduced_columns
from .given import Table
from .rows import TableBuilder
from .source import at

#: So many records tell what kind of table it is.
_SAMPLE = 1_000
#: The names in a record, or the length of one that has none.
Shape = tuple[str, ...] | int


def _cells(values: object) -> list[str]:
    return [clean(str(value)) for value in values] if isinstance(values, Collection) else []


class _RecordReader:
    """Reads records into one table. The `first` of them show whether those without names are couplings."""

    def __init__(self, first: list[object], ranked: bool) -> None:
        unnamed = [_cells(record) for record in first if not isinstance(record, dict)]
        self._as_couplings = {} if ranked else unnamed_coupling_columns(unnamed)
        self._ranked = ranked
        self.builder = TableBuilder("record", ranked=ranked)
        self._known: dict[Shape, Columns] = {}

    def columns(self, shape: Shape, number: int) -> Columns:
        if shape not in self._known:
            with at(f"record {number}"):
                if isinstance(shape, int):
                    columns = self._as_couplings or unnamed_reduced_columns(shape, self._ranked)
                else:
                    columns = named_columns(shape, SCHEMAS) or {}
                if not columns:
                    raise ValueError(f"it needs {', '.join(REDUCED_COLUMNS)}")
                if any(key_labels(columns) != key_labels(other) for other in self._known.values()):
                    raise ValueError("it mixes reduced elements and coupling coefficients")
            self._known[shape] = columns
        return self._known[shape]


def _shaped(record: object, number: int) -> tuple[Shape, Row]:
    if isinstance(record, dict):
        return tuple(map(str, record)), (number, _cells(record.values()))
    cells = _cells(record)
    return len(cells), (number, cells)


def table_of_records(records: Iterable[object], ranked: bool, single: bool = False) -> Table | None:
    """The table of some mappings from column names, or of sequences in the usual order of the columns."""
    rest = iter(records)
    first = list(islice(rest, _SAMPLE))
    reader = _RecordReader(first, ranked)
    shaped = (_shaped(record, number) for number, record in enumerate(chain(first, rest), 1))
    for shape, alike in groupby(shaped, key=itemgetter(0)):
        while rows := [row for _, row in islice(alike, CHUNK_ROWS)]:
            reader.builder.add_rows(reader.columns(shape, rows[0][0]), rows)
    return reader.builder.finish(single_precision=single)
