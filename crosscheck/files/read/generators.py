"""Full matrices, under any names or none, from the containers that hold them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from math import prod
from typing import cast

import numpy as np
from scipy.sparse import csr_array, issparse

from so5support.errors import LimitError
from so5support.formats.text import clean
from so5support.formats.values import EXACT

from ...compare.algebra import NAMES, SPHERICAL
from .arrays import Matrix, is_single, numeric, with_last_digits
from .given import Generator, Generators, Given, GivenIrrep, given_table, last_digits_of
from .records import table_of_records

#: The largest dimension of a dense array and of a sparse one, and the most matrices in a set.
MAX_DENSE_DIM, MAX_SPARSE_DIM, MAX_MATRICES = 6_000, 100_000, 1_000

#: Each spelling of L and O, in lower case -> our name.
SPELLINGS_OF_L_AND_O = {name.lower(): name for name in NAMES}
SPELLINGS_OF_L_AND_O |= {"lz": "L0", "lp": "L+", "lplus": "L+", "lm": "L-", "lminus": "L-"}
SPELLINGS_OF_L_AND_O |= {
    f"o{mark}{nu}": f"O{-nu if mark == 'm' else nu}" for mark in "+pm" for nu in (1, 2, 3)
}
#: The spherical components of L differ from ours by a factor.
SPHERICAL_L = {"l1": "L+", "l+1": "L+", "l-1": "L-"}
#: The shapes of a row in an array that is a table with no header.
_TABLE_ROWS = ((3,), (5,), (6,), (7,))
#: Lists of matrices are followed to this depth.
_DEEPEST = 6


def spelling(key: object) -> str:
    return re.sub(r"[\s_]", "", clean(str(key)).lower())


def _our_name(key: object) -> str | None:
    return (SPELLINGS_OF_L_AND_O | SPHERICAL_L).get(spelling(key))


def names_to_read(names: Iterable[str]) -> list[str]:
    """Those of L and O, if all ten are there, since what lies beside them is ignored. Otherwise all."""
    names = list(names)
    return list(filter(_our_name, names)) if set(map(_our_name, names)) >= set(NAMES) else names


def require_size(shape: tuple[int, ...], sparse: bool = True) -> None:
    """Refuse a matrix, or a stack of them, that is too large."""
    dim, limit = shape[-1] if shape else 0, MAX_SPARSE_DIM if sparse else MAX_DENSE_DIM
    if dim > limit:
        raise LimitError(
            f"{'sparse' if sparse else 'dense'} matrices are read up to dimension {limit:,}, and these have shape "
            f"{shape}; give {'the reduced matrix elements' if sparse else 'sparse ones'} instead"
        )
    if prod(shape[:-1]) > MAX_MATRICES * dim > 0:
        raise LimitError(f"a set may have up to {MAX_MATRICES:,} matrices, and this has shape {shape}")


def shape_of(value: object, most: int = _DEEPEST) -> tuple[int, ...]:
    """The shape of an array of any library, or of nested lists as their first items show it."""
    if isinstance(value, Generator):
        return tuple(value.matrix.shape)
    if isinstance(value, list | tuple):
        return len(value), *(shape_of(value[0], most - 1) if value and most else ())
    if isinstance(value, np.ndarray) and value.dtype == object and value.size and most:  # MATLAB's cells.
        return *value.shape, *shape_of(value.flat[0], most - 1)
    return tuple(shape) if isinstance(shape := getattr(value, "shape", None), tuple) else ()


def _plain(value: object) -> Matrix:
    """A matrix of QuTiP or of the package `sparse` as one of numpy or scipy. numpy converts any other itself."""
    if hasattr(value, "full") and hasattr(value, "dims") and hasattr(value, "data"):
        data = value.data.as_scipy() if hasattr(value.data, "as_scipy") else value.data
        return data if issparse(data) else value.full()
    return value.to_scipy_sparse() if hasattr(value, "to_scipy_sparse") else value


def _generator(value: object, name: str) -> Generator:
    if isinstance(value, Generator):
        return value
    plain = _plain(value)
    require_size(shape_of(plain), issparse(plain))
    try:
        given = plain if issparse(plain) else np.asarray(plain)
    except ValueError:
        raise ValueError(f"the rows of {name} differ in length") from None
    if given.dtype.kind == "U":  # Text keeps the digits that it is written with.
        values, last_digits = with_last_digits(given, name)
        return Generator(csr_array(values), last_digits[values.ravel() != 0])
    array = numeric(given, name)
    matrix = csr_array(array, dtype=np.result_type(array.dtype, np.float32), copy=True)
    matrix.sum_duplicates()
    is_exact = given.dtype == object and not any("." in str(x) for x in set(given.flat))
    last_digits = np.full(matrix.nnz, EXACT, np.int16) if is_exact else last_digits_of(matrix.data)
    return Generator(matrix.astype(np.result_type(matrix.dtype, float)), last_digits, None, is_single(array))


def _single_matrices(name: str, value: object) -> Iterator[tuple[str, object]]:
    """A matrix with its name; or each of those in a list or stack, with its place added to the name."""
    if len(shape_of(value)) <= 2:
        yield name, value
    else:
        for position, item in enumerate(cast(Iterable[object], value)):
            yield from _single_matrices(f"{name}[{position}]", item)


def _of_one_size(matrices: Iterable[tuple[str, object]]) -> dict[str, Generator]:
    found: dict[str, Generator] = {}
    for name, value in islice(matrices, MAX_MATRICES + 1):
        if name in found:
            raise ValueError(f"it gives {name} twice")
        found[name] = _generator(value, name)
        first, shape = next(iter(found)), found[name].matrix.shape
        if shape != (found[first].matrix.shape[0],) * 2 or not shape[0]:
            other = "" if name == first else f", and {first} has {found[first].matrix.shape}"
            raise ValueError(
                f"the matrices must be square and of one size, but {name} has shape {shape}{other}"
            )
    if len(found) > MAX_MATRICES:
        raise LimitError(f"a set may have up to {MAX_MATRICES:,} matrices, and this has more")
    if not found:
        raise ValueError("it holds no matrices")
    return found


def _l_and_o(matrices: Mapping[str, object]) -> Generators:
    """The ten, under our names and in our order."""
    found = _of_one_size((str(_our_name(key)), value) for key, value in matrices.items())
    for name in (SPHERICAL_L[key] for key in map(spelling, matrices) if key in SPHERICAL_L):
        found[name] = replace(found[name], factor=1 / SPHERICAL[name][2])
    return Generators({name: found[name] for name in NAMES})


def from_named(matrices: Mapping[str, object]) -> GivenIrrep:
    """Matrices, or stacks of them, by name. Numbers, vectors and text that lie among them are left out."""
    names = names_to_read(matrices)
    if set(map(_our_name, names)) == set(NAMES):
        return GivenIrrep((_l_and_o({name: matrices[name] for name in names}),))
    others = [name for name in names if len(shape_of(matrices[name])) < 2]
    singles = (x for name in names if name not in others for x in _single_matrices(name, matrices[name]))
    notes = (f"left out: {', '.join(others)}, since only matrices are read",) if others else ()
    return GivenIrrep((Generators(_of_one_size(singles)),), notes=notes)


def from_list(matrices: Iterable[object]) -> GivenIrrep:
    """Matrices with no names, perhaps in further lists."""
    singles = (x for i, value in enumerate(matrices) for x in _single_matrices(f"matrices[{i}]", value))
    return GivenIrrep((Generators(_of_one_size(singles), unnamed=True),))


def stack_dimension(shape: tuple[int, ...], sparse: bool = True) -> int:
    """The dimension of the matrices in a stack of this shape."""
    require_size(shape, sparse)
    dim = shape[-1] if len(shape) > 1 else 0
    if not dim or (shape[0] % dim if len(shape) == 2 else shape[-2] != dim):
        raise ValueError(
            f"one array must stack square matrices, one above the other or along a first axis; its shape is {shape}"
        )
    return dim


def from_stack(stack: Matrix) -> GivenIrrep:
    """Matrices one above the other, or along the first axes."""
    dim = stack_dimension(stack.shape, not isinstance(stack, np.ndarray))
    if stack.ndim > 2 and not issparse(stack):
        return from_list(stack)
    rows = csr_array(stack.reshape((-1, dim))) if issparse(stack) else stack
    return from_list(rows[start : start + dim] for start in range(0, rows.shape[0], dim))


def is_table(array: Matrix) -> bool:
    """Whether an array of numbers is the rows of a table, and no stack of small matrices."""
    if issparse(array) or array.dtype.kind not in "iuf" or array.shape[1:] not in _TABLE_ROWS:
        return False
    labels = 2 * array[:, :-1]
    return bool(len(array) % array.shape[1] or 2 * ((labels > 0) & (labels % 1 == 0)).sum() > labels.size)


def from_lone_array(array: Matrix, ranked: bool) -> Given:
    """The rows of a table, with or without named fields; or else a stack of matrices."""
    if names := array.dtype.names:
        records = (dict(zip(names, row, strict=True)) for row in array.ravel().tolist())
        return given_table(table_of_records(records, ranked))
    if is_table(array):
        return given_table(table_of_records(array.tolist(), ranked, single=is_single(array)))
    return from_stack(array)
