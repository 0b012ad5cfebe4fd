"""The format of MATLAB: matrices by name, alone or as the fields of a struct; or one stack, cell array or table."""

from __future__ import annotations

import io
from math import prod

import numpy as np
from scipy.sparse import issparse

from so5support.formats.refusals import refusing_damage

from .arrays import Matrix
from .generators import from_list, from_lone_array, from_named
from .given import Given, Request
from .source import Source, require_unpacked_size


def _variables(content: bytes) -> dict[str, Matrix]:
    from scipy.io import loadmat, whosmat
    from scipy.io.matlab import MatReadError

    with refusing_damage("MATLAB file", MatReadError):
        listed = whosmat(io.BytesIO(content))
        require_unpacked_size(sum(8 * prod(shape) for _, shape, kind in listed if kind != "sparse"))
        loaded = loadmat(io.BytesIO(content), spmatrix=False)
    for matrix in filter(issparse, loaded.values()):
        matrix.tocsc().check_format(full_check=True)
    return {name: value for name, value in loaded.items() if not name.startswith("__")}


def _as_in_numpy(value: Matrix) -> Matrix:
    """MATLAB stacks along the last axis, and gives two axes to numbers, vectors and lists of cells."""
    if issparse(value) or value.dtype.names:
        return value
    if value.ndim > 2 and value.shape[0] == value.shape[1]:
        return np.moveaxis(value, (0, 1), (-2, -1))
    return value.ravel() if value.dtype == object else value


def _by_name(variables: dict[str, Matrix]) -> Given:
    # Beside larger matrices, one of a single row or column is a number or a vector.
    least = 2 if any(min(x.shape, default=0) > 1 for x in variables.values()) else 0
    arrays = {name: _as_in_numpy(x) for name, x in variables.items()}
    return from_named(
        {name: None if x.ndim == 2 and min(x.shape) < least else x for name, x in arrays.items()}
    )


def recognises(source: Source) -> bool:
    return source.content.startswith(b"MATLAB ")


def read(source: Source, request: Request) -> Given:
    if source.content.startswith(b"MATLAB 7.3"):
        raise ValueError("it is a MATLAB 7.3 file, which is HDF5; save it with the option -v7")
    variables = _variables(source.content)
    if len(variables) != 1:
        return _by_name(variables)
    (only,) = variables.values()
    if only.dtype.names and only.size == 1:
        return _by_name({name: only[name].item() for name in only.dtype.names})
    array = _as_in_numpy(only)
    return from_list(array) if array.dtype == object else from_lone_array(array, request.ranked)
