"""Matrices in npz, npy, MATLAB and Matrix Market files. Nothing is ever unpickled."""

from __future__ import annotations

import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from math import prod
from tokenize import TokenError
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array, issparse, load_npz

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.formats.market import Entries, MarketFile

from ...compare.algebra import NAMES
from . import arrays
from .coupling_columns import block_rows
from .given import MAX_UNPACKED_BYTES, Generator, Given, export_header
from .records import read_records

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    LookupError,
    TypeError,
    RuntimeError,
    TokenError,
)


def require_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise LimitError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6:,} MB")


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise ValueError(f"it is a damaged {kind} file: {error}") from None
    except ValueError as error:
        if "allow_pickle" in str(error):
            raise ValueError("it holds pickled objects, which are never loaded; save plain arrays") from None
        raise


def _csr(archive: Mapping[str, Any], name: str) -> csr_array:
    pointers = archive[f"{name}_indptr"]
    dim = len(pointers) - 1
    arrays.require_size((dim,))
    matrix = csr_array((archive[f"{name}_data"], archive[f"{name}_indices"], pointers), shape=(dim, dim))
    matrix.check_format(full_check=True)
    return matrix


def _sparse_stack(archive: Mapping[str, Any], content: bytes) -> Any:
    shape = tuple(archive["shape"].tolist())
    arrays.require_size(shape)
    if "coords" in archive:  # Written by the `sparse` package.
        flat = np.ravel_multi_index(tuple(archive["coords"]), shape)
        return coo_array((archive["data"], np.divmod(flat, shape[-1])), shape=(prod(shape[:-1]), shape[-1]))
    stack = load_npz(io.BytesIO(content))
    if hasattr(stack, "check_format"):
        stack.check_format(full_check=True)
    return stack


def _coupling_rows(archive: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    for name in (name for name in archive if name.startswith("coefficients_")):
        labels = dict(zip(("v3", "f3", "rho", "L1", "L2", "L3"), name.split("_")[1:], strict=True))
        yield from block_rows(labels, archive[name])


def _from_archive(archive: Mapping[str, Any], content: bytes, ranked: bool) -> Given:
    names, given = list(archive), Given()
    if "header" in names and any(
        name.startswith(("reduced_", "coefficients_", "so4_", "u2_")) for name in names
    ):
        given.header = export_header(json.loads(archive["header"].item()))
        if any(name.startswith("coefficients_") for name in names):
            return replace(read_records(_coupling_rows(archive), ranked=False), header=given.header)
        blocks = {tuple(name.split("_")[1:]): archive[name] for name in names if name.startswith("reduced_")}
        arrays.from_blocks(blocks, given)
    if compressed := [name.removesuffix("_indptr") for name in names if name.endswith("_indptr")]:
        return arrays.from_generators({name: _csr(archive, name) for name in compressed}, given)
    if given.table:
        return given
    if {"data", "shape"} <= set(names):
        return arrays.from_stack(_sparse_stack(archive, content))
    if len(names) == 1:
        return arrays.from_array(archive[names[0]], ranked)
    return arrays.from_generators({name: archive[name] for name in names if arrays.generator_name(name)})


def read_npz(content: bytes, ranked: bool) -> Given:
    with _reading("npz"):
        with zipfile.ZipFile(io.BytesIO(content)) as packed:
            members = packed.infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            raise ValueError("it is a zip archive but not an npz file; save a spreadsheet as CSV")
        require_unpacked_size(sum(member.file_size for member in members))
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            return _from_archive(archive, content, ranked)


def load_npy(content: bytes) -> Array:
    with _reading("npy"):
        stream = io.BytesIO(content)
        major, _ = np.lib.format.read_magic(stream)
        read_header = (
            np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
        )
        shape, _, kind = read_header(stream)
        if not kind.hasobject and prod(shape) * kind.itemsize > len(content):
            raise ValueError(f"it announces an array of shape {shape}, more than it holds")
        return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))


def read_matlab(content: bytes, ranked: bool) -> Given:
    """Variables named for the generators, alone or as the fields of a struct; or one stack or table."""
    from scipy.io import loadmat, whosmat
    from scipy.io.matlab import MatReadError

    if content.startswith(b"MATLAB 7.3"):
        raise ValueError("it is a MATLAB 7.3 file, which is HDF5; save it with the option -v7")
    try:
        with _reading("MATLAB"):
            listed = whosmat(io.BytesIO(content))
            require_unpacked_size(sum(8 * prod(shape) for _, shape, kind in listed if kind != "sparse"))
            loaded = loadmat(io.BytesIO(content), spmatrix=False)
    except MatReadError as error:
        raise ValueError(f"it is a damaged MATLAB file: {error}") from None
    variables = {name: value for name, value in loaded.items() if not name.startswith("__")}
    for value in variables.values():
        if issparse(value):
            value.tocsc().check_format(full_check=True)
    if len(variables) != 1:
        return arrays.from_generators(variables)
    (only,) = variables.values()
    if only.dtype.names and only.size == 1:
        return arrays.from_generators({name: only[name].item() for name in only.dtype.names})
    # MATLAB stacks along the last axis.
    pages = only.ndim == 3 and only.shape[2] == len(NAMES) and only.shape[0] == only.shape[1]
    return arrays.from_array(np.moveaxis(only, 2, 0) if pages else only, ranked)


def _generator(entries: Entries, first_row: int, shape: tuple[int, int]) -> Generator:
    """Some rows of a Matrix Market file. Entries in one place add up, as that format's readers have it."""
    own = np.flatnonzero((entries.rows >= first_row) & (entries.rows < first_row + shape[0]))
    flat = (entries.rows[own].astype(np.int64) - first_row) * shape[1] + entries.columns[own]
    places, first, position = np.unique(flat, return_index=True, return_inverse=True)
    values = np.zeros(len(places), dtype=entries.values.dtype)
    np.add.at(values, position, entries.values[own])
    rows, columns = np.divmod(places, shape[1] or 1)
    matrix = csr_array((values, columns, np.searchsorted(rows, np.arange(shape[0] + 1))), shape=shape)
    return Generator(matrix, entries.last_digits[own][first], entries.lines[own][first])


def market_generator(text: str) -> Generator:
    market = MarketFile(text)
    arrays.require_size(market.shape)
    return _generator(market.entries(), 0, market.shape)


def read_market(text: str) -> Given:
    """One file with the ten generators stacked."""
    market, given = MarketFile(text), Given()
    dim = arrays.stack_dimension(market.shape)
    if market.comments and market.comments[0].startswith('{"format": "so5vcs-'):
        given.header = export_header(json.loads(market.comments[0]))
    entries = market.entries()
    return arrays.from_generators(
        {name: _generator(entries, i * dim, (dim, dim)) for i, name in enumerate(NAMES)}, given
    )
