"""Paths that stand for one file for each nucleus."""

from __future__ import annotations

import os
from collections.abc import Sequence

from so5support.aliases import PathLike

#: In any path of a fit, this stands for the name of each nucleus.
PLACEHOLDER = "{nuclide}"


def path_for(pattern: PathLike, name: str) -> str:
    """The path with a nucleus's name in it. The name comes from a file of data, so it may not lead elsewhere."""
    text = os.fspath(pattern)
    if PLACEHOLDER not in text:
        return text
    if not name:
        raise ValueError(f"{text} has {PLACEHOLDER} in it, but the data name no nuclide")
    if not all(x.isalnum() or x in " _+-" for x in name):
        raise ValueError(f"the name {name!r} cannot stand in a path; use letters, digits, spaces, _, + and -")
    return text.replace(PLACEHOLDER, name)


def paths_for(pattern: PathLike, names: Sequence[str]) -> dict[str, list[str]]:
    """Each path that the pattern stands for -> the nuclei whose file it is. With no names, it is taken as it is."""
    if not names or PLACEHOLDER not in os.fspath(pattern):
        return {os.fspath(pattern): list(names)}
    return {path_for(pattern, name): [name] for name in names}
