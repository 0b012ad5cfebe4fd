"""The format SO5CG: a tree, or part of one. Its client reads by name and order alone, so those are checked too."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import nullcontext, suppress
from functools import lru_cache
from itertools import islice
from pathlib import Path

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.formats.refusals import at
from so5support.formats.so5cg import COLUMNS, MANIFEST, FileName, read_rows
from so5support.formats.unpacking import header_in
from so5support.runtime.machine import require_memory

from ...lie import SO5, read_label
from .columns import IRREPS, MULTIPLETS, in_order
from .given import MAX_DIM, Given, GivenCouplings, Header, Request, Table
from .rows import TableBuilder
from .source import MAX_UNPACKED_BYTES, Source

#: The table and the arrays of its fit, for each byte of text.
_MEMORY_PER_BYTE = 6


def _files(source: Source) -> list[tuple[FileName, Path]]:
    """The file itself; or those in a tree, in one of its folders v2=..., or in one of theirs."""
    patterns = ("SO5CG_*", "SO5CG_*/SO5CG_*", "v2=*/SO5CG_*/SO5CG_*")
    within = (path for pattern in patterns for path in source.path.glob(pattern) if path.is_file())
    paths = sorted(within) if source.is_folder else [source.path]
    return [(name, path) for path in paths if (name := FileName.of(path))]


@lru_cache(maxsize=128)
def _labels_of(v: int) -> Array:
    """The multiplets of (v,0) as the files have them: rows (v, alpha, L)."""
    if (label := read_label(SO5, (v, 0))).dim > MAX_DIM:
        raise LimitError(f"its name has v = {v}, and the limit is dimension {MAX_DIM:,}")
    return np.array([(v, alpha + 1, two_l // 2) for two_l, n in label.counts.items() for alpha in range(n)])


def _expected_labels(name: FileName) -> Array:
    """The nine labels of each line: every pair that the triangle rule allows, L1 slowest and alpha3 fastest."""
    first, third = _labels_of(name.v1), _labels_of(name.v3)
    l1, l3 = first[:, 2:], third[:, 2]
    i, k = np.nonzero((abs(l1 - l3) <= name.l2) & (name.l2 <= l1 + l3))
    return np.hstack([first[i], np.tile([name.v2, name.alpha2, name.l2], (len(i), 1)), third[k]])


def _order_fault(table: Table | None, lines: int, expected: Array, name: FileName) -> str | None:
    """The first way in which the lines of a file differ from the `expected` ones."""
    if table is not None:
        order = np.argsort(table.places)[: len(expected)]
        keys = table.keys[order]
        vs, multiplets = keys[:, IRREPS][:, ::2], keys[:, MULTIPLETS]
        ls, alphas = multiplets[:, ::2] / 2, multiplets[:, 1::2]
        found = np.stack([vs, alphas, ls], axis=2).reshape(len(keys), expected.shape[1])
        if (wrong := np.flatnonzero((found != expected[: len(found)]).any(axis=1))).size:
            return f"{table.place(order[wrong[0]])} should have the labels {' '.join(map(str, expected[wrong[0]]))}"
    different = 0 if table is None else len(table.keys)
    if lines != different:
        return f"{name} has a line twice"
    return None if lines == len(expected) else f"{name} has {lines} lines, but should have {len(expected)}"


def _missing_files(names: set[FileName]) -> Iterator[str]:
    for v1, v2, v3 in sorted({(name.v1, name.v2, name.v3) for name in names}):
        for _, alpha2, l2 in _labels_of(v2).tolist():
            name = FileName(v1, v2, alpha2, l2, v3)
            if name not in names and len(_expected_labels(name)):
                yield f"{name} is missing"


def _own_header(path: Path) -> Header:
    """The header of the tree that a file is in, if this project wrote it."""
    for folder in islice(path.resolve().parents, 3):
        with suppress(OSError):
            return header_in(Source(folder / MANIFEST).text)
    return {}


def recognises(source: Source) -> bool:
    return bool(_files(source))


def read(source: Source, request: Request) -> Given:
    files = _files(source)
    size = sum(path.stat().st_size for _, path in files)
    if size > MAX_UNPACKED_BYTES:
        raise LimitError(
            f"it is larger than the limit of {MAX_UNPACKED_BYTES // 10**6:,} MB; check a part at a time"
        )
    require_memory(_MEMORY_PER_BYTE * size, "checking it")
    tables, faults = dict[FileName, Table | None](), []
    for name, path in files:
        with at(str(name)) if source.is_folder else nullcontext():
            if name in tables:
                raise ValueError("it is there twice")
            expected = _expected_labels(name)
            rows = read_rows(Source(path).text, expected)
            builder = TableBuilder()
            builder.add_rows(in_order(COLUMNS), rows)
            tables[name] = builder.finish(file=str(name))
        faults.append(_order_fault(tables[name], len(rows), expected, name))
    if source.is_folder:
        faults += _missing_files(set(tables))
    if not any([*tables.values(), *faults]):
        raise ValueError("it holds no matrix elements")
    header = _own_header(files[0][1])
    return GivenCouplings(
        tuple(filter(None, tables.values())), header, tree_faults=tuple(filter(None, faults))
    )
