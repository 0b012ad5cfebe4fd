"""Reading other people's matrices. Each format has a file here, which recognises its content and reads it."""

from __future__ import annotations

import os
from typing import Protocol

from . import folder, json_records, market, matlab, npy, npz, objects, so5cg, text
from .given import Given, Request
from .source import Source


class Format(Protocol):
    """What the module of a format has."""

    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source, request: Request) -> Given: ...


#: The first that recognises a source reads it. Those that look at its path come first, then those that look at
#: its bytes, and then those that look at its text.
FORMATS: list[Format] = [so5cg, folder, npz, npy, matlab, market, json_records, text]


def read(anything: object, request: Request) -> Given:
    """What a path, or a Python object, holds."""
    if not isinstance(anything, str | os.PathLike):
        return objects.read(anything, request)
    source = Source(os.fspath(anything))
    return next(format for format in FORMATS if format.recognises(source)).read(source, request)
