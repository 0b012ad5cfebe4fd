"""A table from records: Python objects that each give one entry or one block, with or without names."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, groupby, islice
from operator import itemgetter

import numpy as np
from numpy.typing import ArrayLike

from so5support.formats.text import clean
from so5support.formats.text_table import Columns, Row, named_columns

from .columns import REDUCED_COLUMNS, SCHEMAS, key_labels, unnamed_coupling_columns, unnamed_reduced_columns
from .given import Table
from .rows import TableBuilder
from .source import at

#: So many records tell what kind of table it is, and so many rows are read at a time.
_SAMPLE, _CHUNK = 1_000, 5_000
#: The names in a record, or the length of one that has none.
Shape = tuple[str, ...] | int
ShapedRows = Iterator[tuple[Shape, Row]]


def coupling_record(labels: Sequence[object], block: ArrayLike) -> dict[str, object]:
    """The record for one block of coupling coefficients, whose labels are v3, f3, rho, L1, L2 and L3."""
    named = dict(zip(("v3", "f3", "rho", "L1", "L2", "L3"), labels, strict=True))
    return named | {"values": np.asarray(block).tolist()}


def _cells(values: object) -> list[str]:
    return [clean(str(value)) for value in values] if isinstance(values, Collection) else []


class _RecordReader:
    """Reads records into one table. The `first` of them show whether those without names are couplings."""

    def __init__(self, first: list[object], ranked: bool) -> None:
        unnamed = [_cells(record) for record in first if not isinstance(record, dict)]
        self._as_couplings = {} if ranked else unnamed_coupling_columns(unnamed)
        self._ranked, self.builder = ranked, TableBuilder("record", ranked=ranked)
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

    def _block_rows(self, labels: dict[str, object], block: list[list[object]], number: int) -> ShapedRows:
        """The rows of a block {Lp, L, values} or {L1, L2, L3, values}, unless it can be added at once."""
        cells = _cells(labels.values())
        if "L3" in labels:
            shape, array = (*labels, "alpha1", "alpha2", "alpha3", "value"), np.array(block, dtype=object)
            if array.ndim != 3:
                raise ValueError(
                    "a block of coupling coefficients needs three axes, for alpha1, alpha2 and alpha3"
                )
            for (i, j, k), value in np.ndenumerate(array):
                yield shape, (number, cells + _cells((i + 1, j + 1, k + 1, value)))
            return
        shape = (*labels, "alphap", "alpha", "value")
        if not self.builder.add_plain_block(self.columns(shape, number), (number, cells), block):
            for i, values in enumerate(block, 1):
                yield from ((shape, (number, cells + _cells((i, j, x)))) for j, x in enumerate(values, 1))

    def rows(self, record: object, number: int) -> ShapedRows:
        if not isinstance(record, dict):
            yield len(cells := _cells(record)), (number, cells)
        elif isinstance(block := record.get("values"), list) and all(isinstance(x, list) for x in block):
            labels = {str(name): value for name, value in record.items() if name != "values"}
            yield from self._block_rows(labels, block, number)
        else:
            yield tuple(map(str, record)), (number, _cells(record.values()))


def table_of_records(records: Iterable[object], ranked: bool, single: bool = False) -> Table | None:
    """The table of some mappings from column names, or of sequences in the usual order of the columns."""
    rest = iter(records)
    first = list(islice(rest, _SAMPLE))
    reader = _RecordReader(first, ranked)
    shaped = (row for number, x in enumerate(chain(first, rest), 1) for row in reader.rows(x, number))
    for shape, alike in groupby(shaped, key=itemgetter(0)):
        while rows := [row for _, row in islice(alike, _CHUNK)]:
            reader.builder.add_rows(reader.columns(shape, rows[0][0]), rows)
    return reader.builder.finish(single_precision=single)
