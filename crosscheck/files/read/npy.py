"""The format npy: one array. Nothing is ever unpickled."""

from __future__ import annotations

import io
from math import prod

import numpy as np
from numpy.lib.format import read_array_header_1_0, read_array_header_2_0, read_magic

from so5support.aliases import Array
from so5support.formats.refusals import refusing_damage

from .generators import from_lone_array
from .given import Given, Request
from .source import Source


def load(content: bytes) -> Array:
    """The array, whose stated size is checked before it is allocated."""
    with refusing_damage("npy file"):
        stream = io.BytesIO(content)
        major, _ = read_magic(stream)
        shape, _, kind = (read_array_header_1_0 if major == 1 else read_array_header_2_0)(stream)
        if not kind.hasobject and prod(shape) * kind.itemsize > len(content):
            raise ValueError(f"it announces an array of shape {shape}, more than it holds")
        return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))


def recognises(source: Source) -> bool:
    return source.content.startswith(b"\x93NUMPY")


def read(source: Source, request: Request) -> Given:
    return from_lone_array(load(source.content), request.ranked)
