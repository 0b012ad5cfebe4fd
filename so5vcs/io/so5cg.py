"""The SO5CG tree that the Algebraic Collective Model code of Welsh and Rowe reads."""

from __future__ import annotations

import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from so5support.aliases import Array, Label, PathLike, Progress
from so5support.atomic import write_lines
from so5support.errors import LimitError
from so5support.halves import half
from so5support.progress import long_work
from so5support.values import decimal_text

from ..coupling.coefficients import couple_all, measured
from ..coupling.harmonics import stretched_sign
from ..coupling.monomial_basis import MAX_V, rotations
from ..coupling.result import Coupling, from_blocks
from ..so3.wigner import triangle
from ..so5.characters import multiplicities
from ..so5.labels import Irrep

MANIFEST = "so5vcs-so5cg.json"
MAX_V2 = 6
_ABOUT = {
    "format": "so5vcs-so5cg",
    "version": 1,
    "conventions": "Gram-Schmidt on products of generating harmonics; three stretched states couple positively",
}
#: Half a unit of the last digit in a file.
_PRINTED = 5e-7
_SECONDS_PER_WORK = 3e-4


def _seniority(v: Label) -> int:
    return Irrep(v, 0).dynkin[0]


def _ls(v: int) -> dict[int, int]:
    return {two_l // 2: count for two_l, count in multiplicities(Irrep(v, 0)).items()}


def _folder(root: Path, v1: int, v2: int, v3: int) -> Path:
    return root / f"v2={v2}" / f"SO5CG_{v1}_{v2}_{v3}"


def _files(v1: int, v2: int, v3: int) -> Iterator[tuple[str, Sequence[tuple[int, ...]]]]:
    """Each file's name and the (alpha1, L1, alpha2, L2, alpha3, L3) of its lines, in the reader's order."""
    first, second, third = (
        [(alpha + 1, l) for l, count in _ls(v).items() for alpha in range(count)] for v in (v1, v2, v3)
    )
    for middle in second:
        rows = [
            (*x, *middle, *z) for x, z in product(first, third) if triangle(2 * x[1], 2 * middle[1], 2 * z[1])
        ]
        yield f"SO5CG_{v1}_{v2}-{middle[0]}-{middle[1]}_{v3}", rows


def _turned(coupling: Coupling, sign: float, basis: str) -> Coupling:
    """From the standard basis to "so5cg", or back to "standard"."""
    labels = coupling.first, coupling.second, coupling.third
    turns = [rotations(label.dynkin[0]) for label in labels]

    def block(two_ls: tuple[int, int, int], shape: tuple[int, ...]) -> Array:
        values = sign * coupling.block(*map(half, two_ls))
        # Each step turns the first axis, and makes it the last.
        for turn, two_l in zip(turns, two_ls, strict=True):
            rotation = turn[two_l // 2]
            values = np.tensordot(values, rotation if basis == "so5cg" else rotation.T, (0, 0))
        return values

    return from_blocks(labels, 1, coupling.error, basis, block)


def _in_tree_basis(coupling: Coupling) -> Coupling:
    return _turned(coupling, stretched_sign(coupling), "so5cg")


def measured_in_tree_basis(coupling: Coupling) -> Coupling:
    """With the error that its coefficients have. Beyond the tree's range of v that is unknown: infinite."""
    if max(coupling.first.v, coupling.second.v, coupling.third.v) > MAX_V:
        return replace(coupling, error=np.inf)
    (standard,) = measured([_turned(coupling, 1.0, "standard")])
    return replace(coupling, error=standard.error)


def so5cg_coupling(v1: Label, v2: Label, v3: Label) -> tuple[Coupling, ...]:
    """`couple((v1,0), (v2,0), (v3,0))` in the basis and phases of the SO5CG tree.

    Raises:
        ValueError: for a bad label.
        LimitError: beyond v = 60.

    >>> round(float(so5cg_coupling(1, 2, 3)[0].block(2, 4, 4)[0, 0, 0]), 7)
    -0.6900656
    """
    for v in (v1, v2, v3):
        rotations(_seniority(v))
    return tuple(_in_tree_basis(x) for (x,) in couple_all((v1, 0), (v2, 0), [(v3, 0)]).values())


def _write_folder(root: Path, coupling: Coupling) -> None:
    """A folder appears under its name only when it is whole."""
    v1, v2, v3 = (label.dynkin[0] for label in (coupling.first, coupling.second, coupling.third))
    folder = _folder(root, v1, v2, v3)
    folder.parent.mkdir(exist_ok=True)
    blocks = {tuple(map(int, ls)): coupling.block(*ls) for ls in coupling.triples()}

    def line(a1: int, l1: int, a2: int, l2: int, a3: int, l3: int) -> str:
        value = blocks[l1, l2, l3][a1 - 1, a2 - 1, a3 - 1]
        # Digits below the measured error are noise.
        value = round(float(value), 12) + 0.0 if abs(value) > 10 * coupling.error else 0.0
        return f" {value:+.6e}{v1:7d}{a1:5d}{l1:5d}{v2:7d}{a2:5d}{l2:5d}{v3:7d}{a3:5d}{l3:5d}"

    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=f".{folder.name}.") as scratch:
        draft = Path(scratch) / folder.name
        draft.mkdir()
        for name, rows in _files(v1, v2, v3):
            write_lines(draft / name, (line(*row) for row in rows))
        if folder.exists():
            shutil.rmtree(folder)
        draft.rename(folder)


def _claim(root: Path) -> None:
    manifest = root / MANIFEST
    if manifest.exists():
        try:
            about = json.loads(manifest.read_bytes())
            known = (about["format"], about["version"]) == (_ABOUT["format"], _ABOUT["version"])
        except (ValueError, KeyError, TypeError):
            known = False
        if not known:
            raise ValueError(f"{manifest} is damaged or of another format version; write to an empty folder")
    elif any(root.glob("v2=*")):
        raise ValueError(f"{root} holds SO5CG files from another source, which must not be mixed with these")
    else:
        root.mkdir(parents=True, exist_ok=True)
        write_lines(manifest, [json.dumps(_ABOUT)])


def write_so5cg(
    directory: PathLike,
    v_max: Label,
    *,
    v_min: Label = 0,
    v2: Iterable[Label] = (1, 3),
    progress: Progress | None = None,
) -> int:
    """Write the tree for v_min <= v1 <= v3 <= v_max, and return how many folders were new.

    Folders that are already there are kept, so a second call goes on where the first stopped.

    Raises:
        LimitError: beyond v = 60 or v2 = 6.
        ValueError: if the folder holds a tree from another source.
    """
    root, low, high, middles = (
        Path(directory),
        _seniority(v_min),
        _seniority(v_max),
        sorted(set(map(_seniority, v2))),
    )
    if high > MAX_V or max(middles, default=0) > MAX_V2:
        raise LimitError(f"the SO5CG tree stops at v = {MAX_V} and v2 = {MAX_V2}")
    if low > high or min(middles, default=0) < 1:
        raise ValueError(
            f"the range needs v_min <= v_max and some v2 of at least 1, got {low}, {high} and {middles}"
        )
    _claim(root)

    def missing(v1: int, v2: int) -> list[Label]:
        allowed = [v3 for v3 in range(abs(v1 - v2), v1 + v2 + 1, 2) if v1 <= v3 <= high]
        return [
            (v3, 0)
            for v3 in allowed
            if not all((_folder(root, v1, v2, v3) / name).exists() for name, _ in _files(v1, v2, v3))
        ]

    tasks = [(v1, v2) for v1 in range(low, high + 1) for v2 in middles]
    work, done, written = sum((v1 + 5) ** 2 * v2 for v1, v2 in tasks), 0, 0
    with long_work(f"the SO5CG tree up to v = {high}", _SECONDS_PER_WORK * work, progress) as report:
        for v1, middle in tasks:
            if thirds := missing(v1, middle):
                for (coupling,) in couple_all((v1, 0), (middle, 0), thirds).values():
                    _write_folder(root, _in_tree_basis(coupling))
                    written += 1
            done += (v1 + 5) ** 2 * middle
            report(done / work)
    return written


def _read_file(path: Path, rows: Sequence[Any], v1: int, v2: int, v3: int) -> Iterator[float]:
    """The coefficient of each row. The labels after it may be left out, but must not be wrong."""
    numbered = enumerate(path.read_text("utf-8-sig", errors="replace").splitlines(), 1)
    lines = [(number, line.split()) for number, line in numbered if line.strip()]
    if len(lines) != len(rows):
        raise ValueError(f"{path} has {len(lines)} lines, but should have {len(rows)}")
    for (number, (coefficient, *labels)), row in zip(lines, rows, strict=True):
        expected = [str(label) for label in (v1, *row[:2], v2, *row[2:4], v3, *row[4:])]
        value = float(decimal_text(coefficient) or "nan")
        if not abs(value) <= 1 + _PRINTED or labels not in ([], expected):
            raise ValueError(f"{path}, line {number}: expected a coefficient, then {' '.join(expected)}")
        yield value


def read_so5cg(directory: PathLike, v1: Label, v2: Label, v3: Label) -> Coupling:
    """The coefficients of (v1,0) x (v2,0) -> (v3,0) from an SO5CG tree, ours or anyone's.

    The result's `error` is measured on the numbers that were read.

    Raises:
        ValueError: if the tree lacks those files, or one has a line that does not belong.
    """
    v1, v2, v3 = map(_seniority, (v1, v2, v3))
    if v3 not in range(abs(v1 - v2), v1 + v2 + 1, 2) or v1 > v3:
        raise ValueError(
            f"a tree has v1 <= v3, with v3 among |v1 - v2|, |v1 - v2| + 2 ... v1 + v2; got {v1}, {v2}, {v3}"
        )
    folder = _folder(Path(directory), v1, v2, v3)
    if not folder.is_dir():
        raise ValueError(f"the tree has no folder {folder}")
    values: dict[Any, float] = {}
    for name, rows in _files(v1, v2, v3):
        values |= dict(zip(rows, _read_file(folder / name, rows, v1, v2, v3), strict=True))

    def block(two_ls: tuple[int, int, int], shape: tuple[int, ...]) -> Array:
        l1, l2, l3 = (two_l // 2 for two_l in two_ls)
        return np.array([values[i + 1, l1, j + 1, l2, k + 1, l3] for i, j, k in np.ndindex(shape)]).reshape(
            shape
        )

    labels = Irrep(v1, 0), Irrep(v2, 0), Irrep(v3, 0)
    return measured_in_tree_basis(from_blocks(labels, 1, np.inf, "so5cg", block))
