"""Telling what kind of thing a source is, from its content, and reading it."""

from __future__ import annotations

import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

from so5support.errors import LimitError
from so5support.formats.market import is_market
from so5support.formats.text import decode

from . import arrays, containers, tree
from .given import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, Given
from .records import read_records
from .text import RowFilter, read_text

_GZIP, _NPY = b"\x1f\x8b", b"\x93NUMPY"
_MATRIX_SUFFIX = re.compile(r"\.(mtx|npy)(\.gz)?$", re.IGNORECASE)


def _require_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise LimitError(f"it is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")


def _up_to(stream: BinaryIO | gzip.GzipFile, limit: int) -> bytes:
    """A little more than `limit` at most. A pipe does not tell its size."""
    held = io.BytesIO()
    while held.tell() <= limit and (piece := stream.read(1 << 22)):
        held.write(piece)
    return held.getvalue()


def _content(path: str) -> bytes:
    if path == "-":
        if sys.stdin is None:
            raise ValueError("standard input is closed")
        content = _up_to(sys.stdin.buffer, MAX_FILE_BYTES)
    else:
        _require_size(Path(path).stat().st_size)
        with Path(path).open("rb") as stream:
            content = _up_to(stream, MAX_FILE_BYTES)
    _require_size(len(content))
    if content.startswith(_GZIP):
        try:
            content = _up_to(gzip.GzipFile(fileobj=io.BytesIO(content)), MAX_UNPACKED_BYTES)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"it is a damaged gzip file: {error}") from None
        containers.require_unpacked_size(len(content))
    return content


def _read_folder(folder: Path) -> Given:
    """A file for each generator; or an SO5CG tree."""
    if so5cg_files := tree.files_in(folder):
        return tree.read_tree(so5cg_files, _content, whole_folders=True)
    files = [path for path in sorted(folder.iterdir()) if _MATRIX_SUFFIX.search(path.name)]
    _require_size(sum(path.stat().st_size for path in files))
    matrices: dict[str, Any] = {}
    for path in files:
        name = _MATRIX_SUFFIX.sub("", path.name)
        if name in matrices:
            raise ValueError(f"it gives {name} twice")
        if arrays.generator_name(name):
            try:
                content = _content(str(path))
                is_npy = content.startswith(_NPY)
                matrices[name] = (
                    containers.load_npy(content) if is_npy else containers.market_generator(decode(content))
                )
            except ValueError as error:
                raise type(error)(f"{path.name}: {error}") from None
    return arrays.from_generators(matrices)


def _read_file(path: str, ranked: bool, row_filter: RowFilter | None) -> Given:
    if tree.file_name(Path(path)):
        return tree.read_tree([Path(path)], _content, whole_folders=False)
    content = _content(path)
    if content.startswith(b"PK"):
        return containers.read_npz(content, ranked)
    if content.startswith(_NPY):
        return arrays.from_array(containers.load_npy(content), ranked)
    if content.startswith(b"MATLAB "):
        return containers.read_matlab(content, ranked)
    text = decode(content)
    del content
    if is_market(text):
        return containers.read_market(text)
    return read_text(text, ranked or '"crosscheck-irrep"' in text[:10_000], row_filter)


def read(source: Any, ranked: bool, row_filter: RowFilter | None = None) -> Given:
    """A `ranked` table may have a column k. `row_filter` picks one irrep from a text table of several."""
    if isinstance(source, str | os.PathLike):
        path = os.fspath(source)
        return (
            _read_folder(Path(path))
            if path != "-" and Path(path).is_dir()
            else _read_file(path, ranked, row_filter)
        )
    if hasattr(source, "reduced") and hasattr(source, "branching"):
        return arrays.from_irrep(source)
    if hasattr(source, "triples"):
        return arrays.from_couplings([source])
    if isinstance(source, tuple | list) and source and all(hasattr(x, "triples") for x in source):
        return arrays.from_couplings(source)
    if isinstance(source, Mapping):
        by_blocks = all(isinstance(key, tuple) for key in source)
        return arrays.from_blocks(source) if by_blocks else arrays.from_generators(source)
    if getattr(source, "ndim", 0) == 3:
        return arrays.from_stack(source)
    if not hasattr(source, "__iter__"):
        raise ValueError(
            f"expected a path, generators, reduced matrices or rows of a table, got {type(source).__name__}"
        )
    return read_records(source, ranked)
