"""Writing a file, or several together, so that each is either whole or untouched."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from ..aliases import PathLike

#: Within `together`: each of its paths -> the draft that waits to take its place.
_held_back: ContextVar[Mapping[Path, Path]] = ContextVar("held_back")


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Make an error of the system name this file."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:200]}.{os.urandom(4).hex()}.part")


def _put_in_place(drafts: Mapping[Path, Path]) -> None:
    """Move each draft onto its target. If one cannot be moved, as when a program holds it open, undo the others."""
    older = {target: _beside(target) for target in drafts if target.exists()}
    replaced = []
    try:
        for target, copy in older.items():
            with _naming(target):
                shutil.copy2(target, copy)
        for target, draft in drafts.items():
            with _naming(target):
                draft.replace(target)
            replaced.append(target)
    except BaseException:
        for target in replaced:
            if target in older:
                older[target].replace(target)
            else:
                target.unlink()
        raise
    finally:
        for copy in older.values():
            copy.unlink(missing_ok=True)


@contextmanager
def together(paths: Iterable[PathLike]) -> Iterator[None]:
    """What the block writes to these paths takes their places once it ends without an error: all of it, or none."""
    drafts = {target: _beside(target) for target in (Path(path).resolve() for path in paths)}
    token = _held_back.set(drafts)
    try:
        yield
        _put_in_place({target: draft for target, draft in drafts.items() if draft.exists()})
    finally:
        _held_back.reset(token)
        for draft in filter(Path.exists, drafts.values()):
            draft.unlink()


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A stream that takes the place of `path` once the block ends without an error, or as `together` has it."""
    path = Path(path)
    if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
        with _naming(path), path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    scratch = _beside(target)
    try:
        with _naming(path):
            with scratch.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(_held_back.get({}).get(target, target))
    finally:
        if scratch.exists():
            scratch.unlink()


def write_lines(path: PathLike, lines: Iterable[str]) -> None:
    with replacing(path) as stream:
        stream.writelines(f"{line}\n".encode(errors="backslashreplace") for line in lines)


def require_writable(path: PathLike) -> None:
    """Fail now, not after the work, if `path` cannot be written."""
    path = Path(path)
    folder = path.resolve().parent
    if path.is_dir():
        raise ValueError(f"{path} is a folder; give the name of a file")
    if not folder.is_dir() and not path.exists():
        raise ValueError(f"cannot write {path}: the folder {path.parent} does not exist")
    if not os.access(path if path.exists() else folder, os.W_OK):
        raise ValueError(f"cannot write {path}: permission denied")
