"""The format of MATLAB: generators by name, alone or as the fields of a struct; or one stack or table."""

from __future__ import annotations

import io
from math import prod

import numpy as np
from scipy.sparse import issparse

from ...compare.algebra import NAMES
from .arrays import Matrix, from_lone_array, from_named
from .given import Given, Request
from .npy import refusing_damage
from .source import Source, require_unpacked_size


def _variables(content: bytes) -> dict[str, Matrix]:
    from scipy.io import loadmat, whosmat
    from scipy.io.matlab import MatReadError

    with refusing_damage("MATLAB", MatReadError):
        listed = whosmat(io.BytesIO(content))
        require_unpacked_size(sum(8 * prod(shape) for _, shape, kind in listed if kind != "sparse"))
        loaded = loadmat(io.BytesIO(content), spmatrix=False)
    for matrix in filter(issparse, loaded.values()):
        matrix.tocsc().check_format(full_check=True)
    return {name: value for name, value in loaded.items() if not name.startswith("__")}


def recognises(source: Source) -> bool:
    return source.content.startswith(b"MATLAB ")


def read(source: Source, request: Request) -> Given:
    if source.content.startswith(b"MATLAB 7.3"):
        raise ValueError("it is a MATLAB 7.3 file, which is HDF5; save it with the option -v7")
    variables = _variables(source.content)
    if len(variables) != 1:
        return from_named(variables)
    (only,) = variables.values()
    if only.dtype.names and only.size == 1:
        return from_named({name: only[name].item() for name in only.dtype.names})
    # MATLAB stacks along the last axis.
    pages = only.ndim == 3 and only.shape[2] == len(NAMES) and only.shape[0] == only.shape[1]
    return from_lone_array(np.moveaxis(only, 2, 0) if pages else only, request.ranked)
