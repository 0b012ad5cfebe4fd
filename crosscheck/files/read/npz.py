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
from so5support.formats.workbook import is_workbook

from . import arrays, generators
from .given import Given, GivenIrrep, Request, export_header, given_table
from .npy import refusing_damage
from .records import coupling_record, table_of_records
from .source import Source, require_unpacked_size

Archive = Mapping[str, Array]


def _sparse_matrices(archive: Archive) -> dict[str, csr_array]:
    """The matrices that are each stored as three arrays, such as O3_data, O3_indices and O3_indptr."""
    matrices = {}
    for name in (name.removesuffix("_indptr") for name in archive if name.endswith("_indptr")):
        data, indices, pointers = (archive[f"{name}_{part}"] for part in ("data", "indices", "indptr"))
        dim = len(pointers) - 1
        generators.require_size((dim, dim))
        matrices[name] = csr_array((data, indices, pointers), shape=(dim, dim))
        matrices[name].check_format(full_check=True)
    return matrices


def _sparse_stack(archive: Archive, content: bytes) -> sparray:
    shape = tuple(archive["shape"].tolist())
    generators.stack_dimension(shape)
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
    table, matrices = arrays.table_of_blocks(_section(archive, "reduced")), _sparse_matrices(archive)
    if not matrices:
        return given_table(table, header)
    return GivenIrrep((*filter(None, [table]), *generators.from_named(matrices).forms), header)


def _read_archive(archive: Archive, content: bytes, request: Request) -> Given:
    names = list(archive)
    if "header" in names and export_header(str(archive["header"])):
        return _read_export(archive)
    if matrices := _sparse_matrices(archive):
        parts = {f"{name}_{part}" for name in matrices for part in ("data", "indices", "indptr", "shape")}
        rest = [name for name in names if name not in parts and name != "header"]
        wanted = generators.names_to_read([*matrices, *rest])
        return generators.from_named({x: matrices[x] if x in matrices else archive[x] for x in wanted})
    if {"data", "shape"} <= set(names):
        return generators.from_stack(_sparse_stack(archive, content))
    if len(names) == 1:
        return generators.from_lone_array(archive[names[0]], request.ranked)
    # That is what numpy calls arrays that are saved with no names.
    if names == [f"arr_{i}" for i in range(len(names))]:
        return generators.from_list(archive[name] for name in names)
    return generators.from_named({name: archive[name] for name in generators.names_to_read(names)})


def recognises(source: Source) -> bool:
    return source.content.startswith(b"PK") and not is_workbook(source.content)


def read(source: Source, request: Request) -> Given:
    with refusing_damage("npz"):
        with ZipFile(io.BytesIO(source.content)) as packed:
            members = packed.infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            raise ValueError("it is a zip archive but not an npz file; save a spreadsheet as .xlsx or CSV")
        require_unpacked_size(sum(member.file_size for member in members))
        with np.load(io.BytesIO(source.content), allow_pickle=False) as archive:
            return _read_archive(archive, source.content, request)
