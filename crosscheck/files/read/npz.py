"""The format npz: arrays by name, a sparse stack, or an export of `so5vcs`. Nothing is ever unpickled."""

from __future__ import annotations

import io
import json
from collections.abc import Mapping
from itertools import starmap
from math import prod
from zipfile import ZipFile

import numpy as np
from scipy.sparse import coo_array, csr_array, load_npz, sparray

from so5support.aliases import Array

from . import arrays
from .given import Generators, Given, GivenIrrep, Request, export_header, given_table
from .npy import refusing_damage
from .records import coupling_record, table_of_records
from .source import Source, require_unpacked_size

Archive = Mapping[str, Array]


def _sparse_generators(archive: Archive) -> Generators | None:
    """The generators, if each is stored as three arrays, such as O3_data, O3_indices and O3_indptr."""
    matrices = {}
    for name in (name.removesuffix("_indptr") for name in archive if name.endswith("_indptr")):
        data, indices, pointers = (archive[f"{name}_{part}"] for part in ("data", "indices", "indptr"))
        dim = len(pointers) - 1
        arrays.require_size((dim,))
        matrices[name] = csr_array((data, indices, pointers), shape=(dim, dim))
        matrices[name].check_format(full_check=True)
    return arrays.named_generators(matrices) if matrices else None


def _sparse_stack(archive: Archive, content: bytes) -> sparray:
    shape = tuple(archive["shape"].tolist())
    arrays.require_size(shape)
    if "coords" in archive:  # Written by the `sparse` package.
        flat = np.ravel_multi_index(tuple(archive["coords"]), shape)
        return coo_array((archive["data"], np.divmod(flat, shape[-1])), shape=(prod(shape[:-1]), shape[-1]))
    stack = load_npz(io.BytesIO(content))
    if hasattr(stack, "check_format"):
        stack.check_format(full_check=True)
    return stack


def _section(archive: Archive, section: str) -> dict[tuple[str, ...], Array]:
    """The arrays of one section of an export, by the labels in their names."""
    return {tuple(name.split("_")[1:]): archive[name] for name in archive if name.startswith(f"{section}_")}


def _read_export(archive: Archive) -> Given:
    header = export_header(json.loads(archive["header"].item()))
    if blocks := _section(archive, "coefficients"):
        return given_table(table_of_records(starmap(coupling_record, blocks.items()), ranked=False), header)
    table, generators = arrays.table_of_blocks(_section(archive, "reduced")), _sparse_generators(archive)
    return GivenIrrep((table, generators), header) if table and generators else given_table(table, header)


def _read_archive(archive: Archive, content: bytes, request: Request) -> Given:
    names = list(archive)
    if "header" in names and any(x.startswith(("reduced_", "coefficients_", "so4_", "u2_")) for x in names):
        return _read_export(archive)
    if generators := _sparse_generators(archive):
        return GivenIrrep((generators,))
    if {"data", "shape"} <= set(names):
        return arrays.from_stack(_sparse_stack(archive, content))
    if len(names) == 1:
        return arrays.from_lone_array(archive[names[0]], request.ranked)
    return arrays.from_named({name: archive[name] for name in names if arrays.generator_name(name)})


def recognises(source: Source) -> bool:
    return source.content.startswith(b"PK")


def read(source: Source, request: Request) -> Given:
    with refusing_damage("npz"):
        with ZipFile(io.BytesIO(source.content)) as packed:
            members = packed.infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            raise ValueError("it is a zip archive but not an npz file; save a spreadsheet as CSV")
        require_unpacked_size(sum(member.file_size for member in members))
        with np.load(io.BytesIO(source.content), allow_pickle=False) as archive:
            return _read_archive(archive, source.content, request)
