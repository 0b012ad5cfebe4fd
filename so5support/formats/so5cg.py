"""The names and lines of an SO5CG tree, as the Algebraic Collective Model code of Welsh and Rowe reads them."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from .text_table import Row

#: The header of a tree that this project wrote, at its root.
MANIFEST = "so5vcs-so5cg.json"
COLUMNS = ("value", *(f"{name}{which}" for which in "123" for name in ("v", "alpha", "L")))
_NAME = re.compile(r"SO5CG_(\d{1,4})_(\d{1,4})-(\d{1,4})-(\d{1,4})_(\d{1,4})(?:\.gz)?")


def folder_of(root: Path, v1: int, v2: int, v3: int) -> Path:
    return root / f"v2={v2}" / f"SO5CG_{v1}_{v2}_{v3}"


class FileName(NamedTuple):
    """A file holds the coefficients of one multiplet of the second irrep."""

    v1: int
    v2: int
    alpha2: int
    l2: int
    v3: int

    @classmethod
    def of(cls, path: Path) -> FileName | None:
        match = _NAME.fullmatch(path.name)
        return cls(*map(int, match.groups())) if match else None

    def __str__(self) -> str:
        return f"SO5CG_{self.v1}_{self.v2}-{self.alpha2}-{self.l2}_{self.v3}"


def read_rows(text: str, expected: Collection[Iterable[int]]) -> list[Row]:
    """The lines of a file, in `COLUMNS`. If each has a value alone, they get the `expected` labels of their places."""
    rows = [(number, cells) for number, line in enumerate(text.split("\n"), 1) if (cells := line.split())]
    if rows and all(len(cells) == 1 for _, cells in rows):
        if len(rows) != len(expected):
            raise ValueError(f"it has {len(rows)} values with no labels, but should have {len(expected)}")
        return [(number, [*cells, *map(str, x)]) for (number, cells), x in zip(rows, expected, strict=True)]
    for number, cells in rows:
        if len(cells) != len(COLUMNS):
            raise ValueError(
                f"line {number}: it has {len(cells)} columns; a value and nine labels are needed"
            )
    return rows
