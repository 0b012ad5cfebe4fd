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


def coupling_record(labels: Sequence[object], block: ArrayLike) -> dict[str, object]:
    """The record for one block of coupling coefficients, whose labels are v3, f3, rho, L1, L2 and L3."""
    named = dict(zip(("v3", "f3", "rho", "L1", "L2", "L3"), labels, strict=True))
    return named | {"values": np.asarray(block).tolist()}


def _cells(values: object) -> list[str]:
    return [clean(str(value)) for value in values] if isinstance(values, Collection) else []


def _rows(record: object, number: int) -> Iterator[tuple[Shape, Row]]:
    """The one row of a record; or all those of a block {Lp, L, values} or {L1, L2, L3, values}."""
    if not isinstance(record, dict):
        yield len(cells := _cells(record)), (number, cells)
    elif not isinstance(block := record.get("values"), list) or not all(isinstance(x, list) for x in block):
        yield tuple(map(str, record)), (number, _cells(record.values()))
    else:
        labels = {str(name): value for name, value in record.items() if name != "values"}
        cells = _cells(labels.values())
        if "L3" in labels:
            names, array = (*labels, "alpha1", "alpha2", "alpha3", "value"), np.array(block, dtype=object)
            if array.ndim != 3:
                raise ValueError(
                    "a block of coupling coefficients needs three axes, for alpha1, alpha2 and alpha3"
                )
            for index, value in np.ndenumerate(array):
                yield names, (number, [*cells, *(str(i + 1) for i in index), clean(str(value))])
        else:
            names = (*labels, "alphap", "alpha", "value")
            for alphap, values in enumerate(block, 1):
                for alpha, value in enumerate(values, 1):
                    yield names, (number, [*cells, str(alphap), str(alpha), clean(str(value))])


def table_of_records(records: Iterable[object], ranked: bool, single: bool = False) -> Table | None:
    """The table of some mappings from column names, or of sequences in the usual order of the columns."""
    rest = iter(records)
    first = list(islice(rest, _SAMPLE))
    unnamed = [_cells(record) for record in first if not isinstance(record, dict)]
    as_couplings = {} if ranked else unnamed_coupling_columns(unnamed)
    builder, known = TableBuilder("record", ranked=ranked), dict[Shape, Columns]()
    shaped = (row for number, record in enumerate(chain(first, rest), 1) for row in _rows(record, number))
    for shape, alike in groupby(shaped, key=itemgetter(0)):
        while rows := [row for _, row in islice(alike, _CHUNK)]:
            with at(f"record {rows[0][0]}"):
                if isinstance(shape, int):
                    columns: Columns | None = as_couplings or unnamed_reduced_columns(shape, ranked)
                else:
                    columns = known.get(shape) or named_columns(shape, SCHEMAS)
                if not columns:
                    raise ValueError(f"it needs {', '.join(REDUCED_COLUMNS)}")
                if any(key_labels(columns) != key_labels(other) for other in known.values()):
                    raise ValueError("it mixes reduced elements and coupling coefficients")
            known[shape] = columns
            builder.add_rows(columns, rows)
    return builder.finish(single_precision=single)
