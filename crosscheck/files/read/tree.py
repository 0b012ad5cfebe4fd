"""The files of an SO5CG tree. Their client reads them by name and order alone, so those are checked too."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.formats.text import decode
from so5support.runtime.machine import require_memory

from ...lie.algebras import SO5, read_label
from . import coupling_columns
from .cells import RowReader
from .coupling_columns import IRREPS, MULTIPLETS
from .given import MAX_DIM, MAX_UNPACKED_BYTES, Given, Table, TableBuilder, export_header

_NAME = re.compile(r"SO5CG_(\d{1,4})_(\d{1,4})-(\d{1,4})-(\d{1,4})_(\d{1,4})(\.gz)?")
_MANIFEST = "so5vcs-so5cg.json"
_POSITIONS = {name: position for position, name in enumerate(coupling_columns.SO5CG_COLUMNS)}
#: The table and the arrays of its fit, for each byte of text.
_MEMORY_PER_BYTE = 6


class FileName(NamedTuple):
    v1: int
    v2: int
    alpha2: int
    l2: int
    v3: int

    def __str__(self) -> str:
        return f"SO5CG_{self.v1}_{self.v2}-{self.alpha2}-{self.l2}_{self.v3}"


def file_name(path: Path) -> FileName | None:
    match = _NAME.fullmatch(path.name)
    return FileName(*map(int, match.groups()[:5])) if match else None


def files_in(folder: Path) -> list[Path]:
    """In a tree, in one of its folders v2=..., or in one of theirs."""
    patterns = ("SO5CG_*", "SO5CG_*/SO5CG_*", "v2=*/SO5CG_*/SO5CG_*")
    return sorted(
        path for pattern in patterns for path in folder.glob(pattern) if file_name(path) and path.is_file()
    )


@lru_cache(maxsize=128)
def _multiplets(v: int) -> Array:
    """A row (L, alpha) for each, ascending."""
    label = read_label(SO5, (v, 0))
    if label.dim > MAX_DIM:
        raise LimitError(f"its name has v = {v}, and the limit is dimension {MAX_DIM:,}")
    return np.array(
        [(two_l // 2, alpha + 1) for two_l, count in sorted(label.counts.items()) for alpha in range(count)]
    )


def _expected_labels(name: FileName) -> Array:
    """The nine labels of each line: every pair that the triangle rule allows, L1 slowest and alpha3 fastest."""
    first, third = _multiplets(name.v1), _multiplets(name.v3)
    l1, l3 = first[:, :1], third[:, 0]
    i, k = np.nonzero((abs(l1 - l3) <= name.l2) & (name.l2 <= l1 + l3))
    middle = name.v2, name.alpha2, name.l2
    return np.column_stack(
        np.broadcast_arrays(name.v1, *first[i].T[::-1], *middle, name.v3, *third[k].T[::-1])
    )


def _table(text: str, expected: Array, place_word: str) -> Table | None:
    """A line with a value alone has the labels that its place calls for."""
    numbered = [(number, row) for number, line in enumerate(text.split("\n"), 1) if (row := line.split())]
    if numbered and all(len(row) == 1 for _, row in numbered):
        if len(numbered) != len(expected):
            raise ValueError(f"it has {len(numbered)} values with no labels, but should have {len(expected)}")
        numbered = [
            (n, [*row, *map(str, x)]) for (n, row), x in zip(numbered, expected.tolist(), strict=True)
        ]
    builder = TableBuilder(place_word)
    reader = RowReader(builder, _POSITIONS, "line")
    rows, numbers = [row for _, row in numbered], [number for number, _ in numbered]
    if set(map(len, rows)) != {len(_POSITIONS)} or not reader.add_plain(rows, numbers):
        for number, row in numbered:
            if len(row) != len(_POSITIONS):
                raise ValueError(
                    f"line {number}: it has {len(row)} columns; a value and nine labels are needed"
                )
            reader.add(row, number)
    reader.finish()
    return builder.finish()


def _order_fault(table: Table | None, lines: int, expected: Array, name: FileName) -> str | None:
    if table is not None:
        order = np.argsort(table.places)[: len(expected)]
        keys = table.keys[order]
        vs, ls, alphas = (
            keys[:, IRREPS][:, ::2],
            keys[:, MULTIPLETS][:, ::2] / 2,
            keys[:, MULTIPLETS][:, 1::2],
        )
        found = np.stack([vs, alphas, ls], axis=2).reshape(len(keys), expected.shape[1])
        if (wrong := np.flatnonzero((found != expected[: len(found)]).any(axis=1))).size:
            return f"{table.place(order[wrong[0]])} should have the labels {' '.join(map(str, expected[wrong[0]]))}"
    different = 0 if table is None else len(table.keys)
    if lines != different:
        return f"{name} has a line twice"
    return None if lines == len(expected) else f"{name} has {lines} lines, but should have {len(expected)}"


def _missing_files(names: set[FileName]) -> Iterator[str]:
    for v1, v2, v3 in sorted({(name.v1, name.v2, name.v3) for name in names}):
        for l2, alpha2 in _multiplets(v2).tolist():
            name = FileName(v1, v2, alpha2, l2, v3)
            if name not in names and len(_expected_labels(name)):
                yield f"{name} is missing"


def _own_header(path: Path) -> dict[str, object] | None:
    """That of a tree that this project wrote, if the file is in one."""
    for folder in islice(path.resolve().parents, 3):
        with suppress(OSError, ValueError):
            return export_header(json.loads((folder / _MANIFEST).read_bytes()))
    return None


def read_tree(paths: list[Path], content: Callable[[str], bytes], *, whole_folders: bool) -> Given:
    """`content` gives the bytes of a file."""
    size = sum(path.stat().st_size for path in paths)
    if size > MAX_UNPACKED_BYTES:
        raise LimitError(
            f"it is larger than the limit of {MAX_UNPACKED_BYTES // 10**6:,} MB; check a part at a time"
        )
    require_memory(_MEMORY_PER_BYTE * size, "checking it")
    given, names = Given(header=_own_header(paths[0])), set[FileName]()
    for path, name in ((path, name) for path in paths if (name := file_name(path))):
        try:
            if name in names:
                raise ValueError("it is there twice")
            expected, text = _expected_labels(name), decode(content(str(path)))
            table = _table(text, expected, f"{name}, line")
        except ValueError as error:
            raise type(error)(f"{name}: {error}" if whole_folders else str(error)) from None
        names.add(name)
        lines = sum(bool(line.strip()) for line in text.split("\n"))
        if fault := _order_fault(table, lines, expected, name):
            given.layout_faults.append(fault)
        if table is not None:
            given.tree.append(table)
    return replace(
        given, layout_faults=[*given.layout_faults, *(_missing_files(names) if whole_folders else ())]
    )
