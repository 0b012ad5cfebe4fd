"""The format Matrix Market: matrices, one above the other."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from so5support.formats.market import Entries, MarketFile, is_market
from so5support.formats.unpacking import from_market

from .generators import from_list, from_named, require_size, stack_dimension
from .given import Generator, Given, Request
from .source import Source


def _generator(entries: Entries, first_row: int, shape: tuple[int, int]) -> Generator:
    """The matrix in some rows of a file. Entries in one place add up, as that format's readers have it."""
    own = np.flatnonzero((entries.rows >= first_row) & (entries.rows < first_row + shape[0]))
    flat = (entries.rows[own].astype(np.int64) - first_row) * shape[1] + entries.columns[own]
    places, first, position = np.unique(flat, return_index=True, return_inverse=True)
    values = np.zeros(len(places), dtype=entries.values.dtype)
    np.add.at(values, position, entries.values[own])
    rows, columns = np.divmod(places, shape[1] or 1)
    matrix = csr_array((values, columns, np.searchsorted(rows, np.arange(shape[0] + 1))), shape=shape)
    return Generator(matrix, entries.last_digits[own][first], entries.lines[own][first])


def load(text: str) -> Generator:
    """The matrix of a file that holds only one."""
    market = MarketFile(text)
    require_size(market.shape)
    return _generator(market.entries(), 0, market.shape)


def recognises(source: Source) -> bool:
    return is_market(source.text)


def read(source: Source, request: Request) -> Given:
    market = MarketFile(source.text)
    dim = stack_dimension(market.shape)
    header = from_market(market).header
    entries = market.entries()
    matrices = [_generator(entries, start, (dim, dim)) for start in range(0, market.shape[0], dim)]
    if (names := header.get("stacked")) is None:
        return from_list(matrices)
    if not isinstance(names, list) or len(set(map(str, names))) != len(matrices):
        raise ValueError(f"it holds {len(matrices)} matrices, and its header names {names}")
    return replace(from_named(dict(zip(map(str, names), matrices, strict=True))), header=header)
