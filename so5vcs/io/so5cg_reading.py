"""Reading an SO5CG tree, ours or anyone's."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from so5support.aliases import LabelLike, PathLike
from so5support.formats.refusals import at
from so5support.formats.so5cg import folder_of, read_rows
from so5support.formats.text import decode
from so5support.formats.values import decimal_text
from so5support.halves import whole

from ..coupling.result import Coupling
from ..coupling.so5cg import from_values, measured_in_tree_basis, zero_values
from ..so5.labels import Irrep
from .so5cg_layout import file_names, multiplets, rows_of

#: Half a unit of the last digit in a file.
_PRINTED = 5e-7


def _coefficients(path: Path, expected: Sequence[Sequence[int]]) -> Iterator[float]:
    """That of each line. The labels after it may be left out, but must be the `expected` ones."""
    rows = read_rows(decode(path.read_bytes()), expected)
    if len(rows) != len(expected):
        raise ValueError(f"it has {len(rows)} lines, but should have {len(expected)}")
    for (number, (coefficient, *given)), labels in zip(rows, expected, strict=True):
        value = float(decimal_text(coefficient) or "nan")
        if not abs(value) <= 1 + _PRINTED or given != list(map(str, labels)):
            raise ValueError(f"line {number}: expected a coefficient, then {' '.join(map(str, labels))}")
        yield value


def read_so5cg(directory: PathLike, v1: LabelLike, v2: LabelLike, v3: LabelLike) -> Coupling:
    """The coefficients of (v1,0) x (v2,0) -> (v3,0) from an SO5CG tree, ours or anyone's.

    The result's `error` is measured on the numbers that were read.

    Raises:
        ValueError: if the tree lacks those files, or one has a line that does not belong.
    """
    v1, v2, v3 = (whole(v, "v") for v in (v1, v2, v3))
    if v3 not in range(abs(v1 - v2), v1 + v2 + 1, 2) or v1 > v3:
        raise ValueError(
            f"a tree has v1 <= v3, with v3 among |v1 - v2|, |v1 - v2| + 2 ... v1 + v2; got {v1}, {v2}, {v3}"
        )
    folder = folder_of(Path(directory), v1, v2, v3)
    if not folder.is_dir():
        raise ValueError(f"the tree has no folder {folder}")
    labels = Irrep(v1, 0), Irrep(v2, 0), Irrep(v3, 0)
    values = zero_values(labels)
    firsts, seconds, thirds = map(multiplets, (v1, v2, v3))
    for second, name in enumerate(file_names(v1, v2, v3)):
        first, third = rows_of(name)
        expected = [firsts[i] + seconds[second] + thirds[k] for i, k in zip(first, third, strict=True)]
        with at(str(path := folder / str(name))):
            values[first, second, third] = list(_coefficients(path, expected))
    return measured_in_tree_basis(from_values(values, labels, np.inf, "so5cg"))
