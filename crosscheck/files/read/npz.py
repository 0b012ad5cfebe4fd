"""The format npz: arrays by name, a sparse stack, or an export of `so5vcs`. Nothing is ever unpickled."""

from __future__ import annotations

import io
from collections.abc import Mapping
from math import prod
from zipfile import ZipFile

import numpy as np
from scipy.sparse import coo_array, load_npz, sparray

from so5support.aliases import Array
from so5support.formats.refusals import refusing_damage
from so5support.formats.unpacking import csr_matrices, from_npz, header_in
from so5support.formats.workbook import is_workbook

from ... import members
from . import export, generators, objects
from .given import Given, Request
from .source import Source, require_unpacked_size

Archive = Mapping[str, Array]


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


def _read_archive(archive: Archive, content: bytes, request: Request) -> Given:
    names = list(archive)
    if "header" in names and (header := header_in(str(archive["header"]))):
        if header["format"] != members.FORMAT:
            return export.read(from_npz(archive))
        return objects.read(members.read(from_npz(archive)), request)
    if matrices := csr_matrices(archive):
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
    with refusing_damage("npz file"):
        with ZipFile(io.BytesIO(source.content)) as packed:
            members = packed.infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            raise ValueError("it is a zip archive but not an npz file; save a spreadsheet as .xlsx or CSV")
        require_unpacked_size(sum(member.file_size for member in members))
        with np.load(io.BytesIO(source.content), allow_pickle=False) as archive:
            return _read_archive(archive, source.content, request)
