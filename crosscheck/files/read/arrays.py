"""Numbers that come as arrays, from a binary file or from Python, and tables made of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse, sparray

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.formats.exports import Columns, Labelled, columns_of, csv_columns, csv_labels
from so5support.formats.text import clean
from so5support.formats.text_table import CHUNK_ROWS, Row
from so5support.formats.values import read_plain_values, read_value
from so5support.halves import doubled

from .columns import in_order, tensor_number
from .given import MAX_DIM, Header, Table, last_digits_of
from .rows import TableBuilder

Matrix: TypeAlias = Array | sparray


def numeric(values: ArrayLike | Matrix, name: str) -> Matrix:
    array: Matrix = values if issparse(values) else np.asarray(values)
    if array.dtype == object:  # Fractions, Decimals, SymPy numbers.
        try:
            array = array.astype(complex if any(complex(x).imag for x in array.flat) else float)
        except (TypeError, ValueError):
            raise ValueError(f"{name} does not hold numbers") from None
    if array.dtype.kind not in "iufc" or array.ndim != 2:
        raise ValueError(
            f"{name} must be a matrix of numbers, but has shape {array.shape} and type {array.dtype}"
        )
    doubles = {"g": float, "G": complex}.get(array.dtype.char)  # LAPACK has no long doubles.
    return array.astype(doubles) if doubles else array


def is_single(array: Matrix) -> bool:
    return bool(array.dtype in (np.float32, np.complex64))


def with_last_digits(block: Array, name: str) -> tuple[Array, Array]:
    """The numbers in a block, and their last digits. Text and `Decimal`s keep those that they are written with."""
    if block.dtype.kind == "U" and (plain := read_plain_values(block.ravel().tolist())):
        return numeric(plain[0].reshape(block.shape), name), plain[1]
    if block.dtype.kind in "UO":
        try:
            values, last_digits = zip(*(read_value(clean(str(cell))) for cell in block.flat), strict=True)
        except ValueError as error:
            if block.dtype.kind == "U":
                raise ValueError(f"{name}: {error}") from None
        else:
            return numeric(np.reshape(values, block.shape), name), np.array(last_digits)
    block = numeric(block, name)
    return block, last_digits_of(block.ravel())


def table_of_blocks(blocks: Mapping[Any, ArrayLike]) -> Table | None:
    """The table of a mapping from (Lp, L), or from (k, Lp, L), to an array of reduced elements."""
    builder, single = TableBuilder(), False
    for (*rank, lp, l), values in blocks.items():
        two_lp, two_l, name = doubled(lp, "Lp"), doubled(l, "L"), f"the block ({lp}, {l})"
        if max(two_lp, two_l) > MAX_DIM:
            raise LimitError(f"it has {name}, and the limit is dimension {MAX_DIM:,}")
        block, last_digits = with_last_digits(np.atleast_2d(values), name)
        single |= is_single(block)
        k = tensor_number(rank[0]) if rank and rank[0] else 0
        builder.add_block((k, two_lp, two_l), block.astype(np.result_type(block, float)), last_digits)
    return builder.finish(single_precision=single)


def _coupling_rows(blocks: Labelled, columns: Columns) -> Iterator[Row]:
    for number, (labels, block) in enumerate(blocks, 1):
        if block.ndim != 3:
            raise ValueError(
                "a block of coupling coefficients needs three axes, for alpha1, alpha2 and alpha3"
            )
        for index, value in np.ndenumerate(block):
            yield number, [*map(str, csv_labels(columns, labels, index)), str(value)]


def table_of_couplings(blocks: Labelled, header: Header) -> Table | None:
    """The table of blocks of coupling coefficients, which are labelled as in an export with this header."""
    builder = TableBuilder("record")
    labels = columns_of("coefficients", header)
    columns = in_order([*csv_columns(labels), "value"])
    rows = _coupling_rows(blocks, labels)
    while chunk := list(islice(rows, CHUNK_ROWS)):
        builder.add_rows(columns, chunk)
    return builder.finish()
