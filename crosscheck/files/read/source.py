"""A file, a folder or standard input, read within limits and only as far as a format asks."""

from __future__ import annotations

import gzip
import io
import sys
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

from so5support.errors import LimitError
from so5support.formats.refusals import refusing_damage
from so5support.formats.workbook import text_or_sheet

from .columns import SCHEMAS

MAX_FILE_BYTES = 256 * 10**6
MAX_UNPACKED_BYTES = 4 * MAX_FILE_BYTES
_GZIP = b"\x1f\x8b"


def require_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise LimitError(f"it is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")


def require_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise LimitError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6:,} MB")


def _up_to(stream: BinaryIO | gzip.GzipFile, limit: int) -> bytes:
    """The bytes of a stream, but little more than `limit` of them. A pipe does not tell its size."""
    held = io.BytesIO()
    while held.tell() <= limit and (piece := stream.read(1 << 22)):
        held.write(piece)
    return held.getvalue()


class Source:
    """What a path names; "-" is standard input."""

    def __init__(self, path: str | Path) -> None:
        self.path, self._is_stdin = Path(path), path == "-"
        self.is_folder = not self._is_stdin and self.path.is_dir()

    def _stored_bytes(self) -> bytes:
        if self._is_stdin:
            if sys.stdin is None:
                raise ValueError("standard input is closed")
            return _up_to(sys.stdin.buffer, MAX_FILE_BYTES)
        require_file_size(self.path.stat().st_size)
        with self.path.open("rb") as stream:
            return _up_to(stream, MAX_FILE_BYTES)

    @cached_property
    def content(self) -> bytes:
        """Its bytes, unpacked if it is gzipped."""
        content = self._stored_bytes()
        require_file_size(len(content))
        if content.startswith(_GZIP):
            with refusing_damage("gzip file"):
                content = _up_to(gzip.GzipFile(fileobj=io.BytesIO(content)), MAX_UNPACKED_BYTES)
            require_unpacked_size(len(content))
        return content

    @cached_property
    def text(self) -> str:
        """Its text, or that of a workbook's sheet, which takes the place of its bytes in memory."""
        text = text_or_sheet(self.content, SCHEMAS)
        del self.content
        return text
