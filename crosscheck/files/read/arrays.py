"""Generators and reduced elements that come as arrays, from a binary file or from Python."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, issparse, sparray

from so5support.aliases import Array, Label
from so5support.errors import LimitError
from so5support.formats.text import clean
from so5support.formats.values import read_value
from so5support.halves import doubled, whole

from ...compare.algebra import NAMES, SPHERICAL
from .given import MAX_DIM, Generator, Generators, Given, GivenIrrep, Table, given_table, last_digits_of
from .records import table_of_records
from .rows import TableBuilder

MAX_GENERATOR_DIM = 6_000
Matrix: TypeAlias = Array | sparray

#: Each spelling, in lower case -> our name.
_NAME_OF = {name.lower(): name for name in NAMES}
_NAME_OF |= {"lz": "L0", "lp": "L+", "lplus": "L+", "lm": "L-", "lminus": "L-"}
_NAME_OF |= {f"o{mark}{nu}": f"O{-nu if mark == 'm' else nu}" for mark in "+pm" for nu in (1, 2, 3)}
#: The spherical components of L differ from ours by a factor.
_SPHERICAL_L = {"l1": "L+", "l+1": "L+", "l-1": "L-"}
#: The shapes of a row in an array that is a table with no header.
_TABLE_ROWS = ((3,), (5,), (6,), (7,))


def _spelling(key: object) -> str:
    return re.sub(r"[\s_]", "", clean(str(key)).lower())


def generator_name(key: object) -> str | None:
    """Our name for the generator that a key or a file names, if it names one."""
    return (_NAME_OF | _SPHERICAL_L).get(_spelling(key))


def require_size(shape: tuple[int, ...]) -> None:
    """Refuse a generator, or a stack of them, that is too large."""
    if shape and (shape[-1] > MAX_GENERATOR_DIM or max(shape) > len(NAMES) * MAX_GENERATOR_DIM):
        raise LimitError(
            f"full generators are checked up to dimension {MAX_GENERATOR_DIM:,}, and these have shape {shape}; "
            "give the reduced matrix elements instead"
        )


def _numeric(values: ArrayLike | Matrix, name: str) -> Matrix:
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
    return array


def _is_single(array: Matrix) -> bool:
    return bool(array.dtype in (np.float32, np.complex64))


def _generator(values: Generator | Matrix, name: str) -> Generator:
    if isinstance(values, Generator):
        return values
    array = _numeric(values, name)
    require_size(array.shape)
    matrix = csr_array(array, dtype=np.result_type(array.dtype, np.float32), copy=True)
    matrix.sum_duplicates()
    doubles = matrix.astype(np.result_type(matrix.dtype, float))
    return Generator(doubles, last_digits_of(matrix.data), single_precision=_is_single(array))


def named_generators(matrices: Mapping[str, Generator | Matrix]) -> Generators:
    """The ten generators, from matrices under any of their names. Other matrices are ignored."""
    found: dict[str, Generator] = {}
    for key, values in matrices.items():
        if name := generator_name(key):
            if name in found:
                raise ValueError(f"it gives {name} twice")
            factor = 1 / SPHERICAL[name][2] if _spelling(key) in _SPHERICAL_L else 1.0
            found[name] = replace(_generator(values, name), factor=factor)
    if missing := [name for name in NAMES if name not in found]:
        raise ValueError(f"it lacks {', '.join(missing)}; the generators are {', '.join(NAMES)}")
    dim = found["L0"].matrix.shape[0]
    for name, generator in found.items():
        if (shape := generator.matrix.shape) != (dim, dim) or not dim:
            raise ValueError(f"the generators must be square and of one size, but {name} has shape {shape}")
    return Generators(found)


def from_named(matrices: Mapping[str, Generator | Matrix]) -> GivenIrrep:
    return GivenIrrep((named_generators(matrices),))


def stack_dimension(shape: tuple[int, ...]) -> int:
    """The dimension of the generators in a stack of this shape."""
    require_size(shape)
    dim = shape[-1] if shape else 0
    if shape not in ((len(NAMES), dim, dim), (len(NAMES) * dim, dim)):
        raise ValueError(f"one array must stack the generators {', '.join(NAMES)}, but its shape is {shape}")
    return dim


def from_stack(stack: Matrix) -> GivenIrrep:
    """The ten generators in the order of NAMES, one above the other or along a first axis."""
    dim = stack_dimension(stack.shape)
    rows = stack.reshape((len(NAMES) * dim, dim))
    rows = rows.tocsr() if hasattr(rows, "tocsr") else rows
    return from_named({name: rows[i * dim : (i + 1) * dim] for i, name in enumerate(NAMES)})


def _is_table(array: Matrix) -> bool:
    if issparse(array) or array.dtype.kind not in "iuf" or array.shape[1:] not in _TABLE_ROWS:
        return False
    # The stack of the irrep of dimension 5 has five columns too, but not labels in them.
    labels = 2 * array[:, :-1]
    return bool(array.shape != (5 * len(NAMES), 5) or ((labels >= 0) & (labels % 1 == 0)).all())


def from_lone_array(array: Matrix, ranked: bool) -> Given:
    """The rows of a table, with or without named fields; or else a stack of the generators."""
    if names := array.dtype.names:
        records = (dict(zip(names, row, strict=True)) for row in array.ravel().tolist())
        return given_table(table_of_records(records, ranked))
    if _is_table(array):
        return given_table(table_of_records(array.tolist(), ranked, single=_is_single(array)))
    return from_stack(array)


def _with_last_digits(block: Array, name: str) -> tuple[Array, Array]:
    """The numbers in a block, and their last digits. Text and `Decimal`s keep those that they are written with."""
    if block.dtype.kind in "UO":
        try:
            values, last_digits = zip(*(read_value(clean(str(cell))) for cell in block.flat), strict=True)
        except ValueError:
            if block.dtype.kind == "U":
                raise
        else:
            return _numeric(np.reshape(values, block.shape), name), np.array(last_digits)
    block = _numeric(block, name)
    return block, last_digits_of(block.ravel())


def table_of_blocks(blocks: Mapping[tuple[Label, ...], ArrayLike]) -> Table | None:
    """The table of a mapping from (Lp, L), or from (k, Lp, L), to an array of reduced elements."""
    builder, single = TableBuilder(), False
    for (*rank, lp, l), values in blocks.items():
        two_lp, two_l, name = doubled(lp, "Lp"), doubled(l, "L"), f"the block ({lp}, {l})"
        if max(two_lp, two_l) > MAX_DIM:
            raise LimitError(f"it has {name}, and the limit is dimension {MAX_DIM:,}")
        block, last_digits = _with_last_digits(np.atleast_2d(values), name)
        single |= _is_single(block)
        k = whole(rank[0], "k") if rank else 0
        builder.add_block((k, two_lp, two_l), block.astype(np.result_type(block, float)), last_digits)
    return builder.finish(single_precision=single)
