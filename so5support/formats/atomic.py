"""Writing a file so that it is either whole or untouched."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ..aliases import PathLike


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Make an error of the system name this file."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A stream that takes the place of `path` once the block ends without an error."""
    path = Path(path)
    if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
        with _naming(path), path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    scratch = target.with_name(f".{target.name[:200]}.{os.urandom(4).hex()}.part")
    try:
        with _naming(path):
            with scratch.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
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
