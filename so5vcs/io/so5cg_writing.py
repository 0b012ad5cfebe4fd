"""Writing an SO5CG tree."""

from __future__ import annotations

import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from so5support.aliases import LabelLike, PathLike, Progress
from so5support.errors import LimitError
from so5support.formats.atomic import write_lines
from so5support.formats.so5cg import MANIFEST, FileName, folder_of
from so5support.formats.text import decode
from so5support.formats.unpacking import header_in
from so5support.halves import whole
from so5support.runtime.machine import available_cores, serial_blas
from so5support.runtime.progress import long_work, quietly
from so5support.runtime.workers import in_workers

from ..chains.chain import SO3
from ..coupling import descent
from ..coupling.coefficients import couple_all
from ..coupling.monomial_basis import MAX_V
from ..coupling.result import Coupling
from ..coupling.so5cg import tree_values
from ..so5.labels import Irrep
from .so5cg_layout import file_names, multiplets, rows_of

MAX_V2 = 9
_ABOUT = {
    "format": "so5vcs-so5cg",
    "version": 1,
    "conventions": "Gram-Schmidt on products of generating harmonics; three stretched states couple positively",
}
#: A process takes about a second to start, which pays from this much `_Task.size` on.
_SIZE_WORTH_A_WORKER = 25_000


def _write_folder(root: Path, coupling: Coupling) -> None:
    """Write a coupling of the standard basis. A folder appears under its name only when it is whole."""
    v1, v2, v3 = (label.dynkin[0] for label in coupling._labels)
    folder = folder_of(root, v1, v2, v3)
    folder.parent.mkdir(exist_ok=True)
    values = tree_values(coupling)
    firsts, seconds, thirds = (
        [f"{v:7d}{alpha:5d}{l:5d}" for _, alpha, l in multiplets(v)] for v in (v1, v2, v3)
    )

    def lines(second: int, name: FileName) -> list[str]:
        rows = rows_of(name)
        listed = values[rows[0], second, rows[1]]
        # Digits below the measured error are noise.
        listed = np.where(abs(listed) > 10 * coupling.error, listed.round(12) + 0.0, 0.0)
        entries = zip(listed.tolist(), rows[0].tolist(), rows[1].tolist(), strict=True)
        return [f" {value:+.6e}{firsts[i]}{seconds[second]}{thirds[k]}" for value, i, k in entries]

    for left_by_a_kill in folder.parent.glob(f".{folder.name}.*"):
        shutil.rmtree(left_by_a_kill, ignore_errors=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=f".{folder.name}.") as scratch:
        draft = Path(scratch) / folder.name
        draft.mkdir()
        for second, name in enumerate(file_names(v1, v2, v3)):
            write_lines(draft / str(name), ["\n".join(text)] if (text := lines(second, name)) else [])
        if folder.exists():
            shutil.rmtree(folder)
        draft.rename(folder)


def _claim(root: Path) -> None:
    manifest = root / MANIFEST
    if manifest.exists():
        if header_in(decode(manifest.read_bytes())).get("format") != _ABOUT["format"]:
            raise ValueError(f"{manifest} is damaged; write to an empty folder")
    elif any(root.glob("v2=*")):
        raise ValueError(f"{root} holds SO5CG files from another source, which must not be mixed with these")
    else:
        root.mkdir(parents=True, exist_ok=True)
        write_lines(manifest, [json.dumps(_ABOUT)])


def _missing(root: Path, v1: int, v2: int, v_max: int) -> list[Irrep]:
    """The third irreps whose folders are not whole."""
    allowed = [v3 for v3 in range(abs(v1 - v2), v1 + v2 + 1, 2) if v1 <= v3 <= v_max]
    return [
        Irrep(v3, 0)
        for v3 in allowed
        if not all((folder_of(root, v1, v2, v3) / str(name)).exists() for name in file_names(v1, v2, v3))
    ]


@dataclass(frozen=True)
class _Task:
    """The folders that one product gives."""

    root: Path
    first: Irrep
    second: Irrep
    thirds: list[Irrep]
    #: The multiplets of the product, once for each third irrep. The time goes roughly with that.
    size: int
    memory: int

    def run(self) -> None:
        with quietly(), serial_blas():
            for (coupling,) in couple_all(self.first, self.second, [*self.thirds]).values():
                _write_folder(self.root, coupling)


def _task(root: Path, v1: int, v2: int, thirds: list[Irrep]) -> _Task:
    """It refuses a product that is too large."""
    first, second, wanted = Irrep(v1, 0), Irrep(v2, 0), dict.fromkeys(thirds, 1)
    widths = descent.require_room(SO3, first, second, wanted)
    memory = descent.bytes_needed(SO3, max(widths), first, second, wanted)
    return _Task(root, first, second, thirds, len(thirds) * sum(widths), memory)


def _carry_out(tasks: Sequence[_Task], workers: int) -> Iterator[_Task]:
    """Yield each task once it is done. The first error ends them all."""
    if min(workers, len(tasks)) <= 1:
        for task in tasks:
            task.run()
            yield task
        return
    with closing(in_workers(_Task.run, tasks, workers, lambda task: task.memory)) as answers:
        for task, error in answers:
            if isinstance(error, ChildProcessError):
                raise ChildProcessError(f"{error}; run it again, perhaps with fewer workers")
            if error:
                raise error
            yield task


def write_so5cg(
    directory: PathLike,
    v_max: LabelLike,
    *,
    v_min: LabelLike = 0,
    v2: Iterable[LabelLike] = (1, 3),
    workers: int | None = 1,
    progress: Progress | None = None,
) -> int:
    """Write the tree for v_min <= v1 <= v3 <= v_max, and return how many folders were new.

    Folders that are already there are kept, so a second call goes on where the first stopped.
    `workers` is the number of processes, or None for up to one for each core.

    Raises:
        LimitError: beyond v = 60 or v2 = 9, or if a product is too large for `couple`.
        ValueError: if the folder holds a tree from another source.
    """
    root = Path(directory)
    low, high = whole(v_min, "v"), whole(v_max, "v")
    middles = sorted({whole(v, "v") for v in v2})
    if high > MAX_V or max(middles, default=0) > MAX_V2:
        raise LimitError(f"the SO5CG tree stops at v = {MAX_V} and v2 = {MAX_V2}")
    if low > high or min(middles, default=0) < 1:
        raise ValueError(
            f"the range needs v_min <= v_max and some v2 of at least 1, got {low}, {high} and {middles}"
        )
    workers = None if workers is None else whole(workers, "workers", least=1)
    tasks = [
        _task(root, v1, middle, thirds)
        for v1 in range(low, high + 1)
        for middle in middles
        if (thirds := _missing(root, v1, middle, high))
    ]
    _claim(root)
    size, done = sum(task.size for task in tasks), 0
    count = workers or max(1, min(available_cores(), size // _SIZE_WORTH_A_WORKER))
    with long_work(f"the SO5CG tree up to v = {high}", progress) as report:
        for task in _carry_out(tasks, count):
            done += task.size
            report(done / size)
    return sum(len(task.thirds) for task in tasks)
