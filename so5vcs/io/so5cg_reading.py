"""Reading an SO5CG tree, ours or anyone's."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from so5support.aliases import Label, PathLike
from so5support.formats.text import decode
from so5support.formats.values import decimal_text

from ..coupling import dense
from ..coupling.result import Coupling
from ..coupling.so5cg import measured_in_tree_basis
from ..so5.labels import Irrep
from .so5cg_layout import file_names, folder_of, label_texts, multiplets, rows_of, seniority

#: Half a unit of the last digit in a file.
_PRINTED = 5e-7


def _read_file(path: Path, labels: Sequence[str]) -> Iterator[float]:
    """The coefficient of each line. The `labels` after it may be left out, but must not be wrong."""
    numbered = enumerate(decode(path.read_bytes()).splitlines(), 1)
    lines = [(number, line.split()) for number, line in numbered if line.strip()]
    if len(lines) != len(labels):
        raise ValueError(f"{path} has {len(lines)} lines, but should have {len(labels)}")
    for (number, (coefficient, *given)), expected in zip(lines, map(str.split, labels), strict=True):
        value = float(decimal_text(coefficient) or "nan")
        if not abs(value) <= 1 + _PRINTED or given not in ([], expected):
            raise ValueError(f"{path}, line {number}: expected a coefficient, then {' '.join(expected)}")
        yield value


def read_so5cg(directory: PathLike, v1: Label, v2: Label, v3: Label) -> Coupling:
    """The coefficients of (v1,0) x (v2,0) -> (v3,0) from an SO5CG tree, ours or anyone's.

    The result's `error` is measured on the numbers that were read.

    Raises:
        ValueError: if the tree lacks those files, or one has a line that does not belong.
    """
    v1, v2, v3 = map(seniority, (v1, v2, v3))
    if v3 not in range(abs(v1 - v2), v1 + v2 + 1, 2) or v1 > v3:
        raise ValueError(
            f"a tree has v1 <= v3, with v3 among |v1 - v2|, |v1 - v2| + 2 ... v1 + v2; got {v1}, {v2}, {v3}"
        )
    folder = folder_of(Path(directory), v1, v2, v3)
    if not folder.is_dir():
        raise ValueError(f"the tree has no folder {folder}")
    labels = Irrep(v1, 0), Irrep(v2, 0), Irrep(v3, 0)
    values = dense.zeros(labels)
    firsts, seconds, thirds = map(label_texts, (v1, v2, v3))
    for second, name in enumerate(file_names(v1, v2, v3)):
        first, third = rows_of(v1, multiplets(v2)[second][1], v3)
        expected = [firsts[i] + seconds[second] + thirds[k] for i, k in zip(first, third, strict=True)]
        values[first, second, third] = list(_read_file(folder / name, expected))
    return measured_in_tree_basis(dense.to_coupling(values, labels, np.inf, "so5cg"))
