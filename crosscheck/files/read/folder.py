"""The format of a folder with a file for each matrix, such as L0.mtx or E1.npy."""

from __future__ import annotations

import re

from so5support.formats.refusals import at

from . import market, npy
from .arrays import Matrix
from .generators import from_named, names_to_read
from .given import Generator, Given, Request
from .source import Source, require_file_size

_SUFFIX = re.compile(r"\.(mtx|npy)(\.gz)?$", re.IGNORECASE)


def recognises(source: Source) -> bool:
    return source.is_folder


def read(source: Source, request: Request) -> Given:
    paths = [path for path in sorted(source.path.iterdir()) if _SUFFIX.search(path.name)]
    require_file_size(sum(path.stat().st_size for path in paths))
    matrices: dict[str, Generator | Matrix] = {}
    wanted = names_to_read(_SUFFIX.sub("", path.name) for path in paths)
    for path in paths:
        name, file = _SUFFIX.sub("", path.name), Source(path)
        if name in matrices:
            raise ValueError(f"it gives {name} twice")
        if name in wanted:
            with at(path.name):
                matrices[name] = npy.load(file.content) if npy.recognises(file) else market.load(file.text)
    return from_named(matrices)
