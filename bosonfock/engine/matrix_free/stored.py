"""A stored matrix, whose products with vectors use every core."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.runtime.machine import memory_bytes

from ..assembly import in_parts
from ..backend import use_kernels

#: With fewer entries, scipy's product is as quick.
_FEW_ENTRIES = 100_000
#: A core gets through about this many entries in the time of one unit of `in_parts`' work.
_ENTRIES_PER_UNIT = 2
#: Rows are sorted by length in runs of this many, if they have under this many entries on average.
_RUN, _SHORT_ROW = 128, 40
#: That copies the entries, so they may take at most this share of the machine's memory.
_MEMORY_SHARE = 0.2


def _by_length(lengths: Array) -> Array:
    """Among rows of one length, the processor foresees where each ends, which saves a third of a product's time."""
    order = np.arange(len(lengths))
    in_runs = len(lengths) - len(lengths) % _RUN
    runs = lengths[:in_runs].reshape(-1, _RUN).argsort(axis=1, kind="stable")
    order[:in_runs] = (runs + order[:in_runs:_RUN, None]).ravel()
    return order


class StoredMatrix:
    """It has the members of a `FockOperator` that the solvers use."""

    def __init__(self, entries: csr_array, *, much_used: bool = False) -> None:
        self.shape: tuple[int, int] = entries.shape
        self.dtype: np.dtype[np.inexact] = entries.dtype
        self._compiled = entries.nnz > _FEW_ENTRIES and use_kernels(entries.nnz)
        short = entries.nnz < _SHORT_ROW * self.shape[0]
        fits_twice = entries.data.nbytes + entries.indices.nbytes < _MEMORY_SHARE * memory_bytes()
        self._sorted = much_used and self._compiled and short and fits_twice
        #: Which row of the matrix each of `_entries` is.
        self._rows = _by_length(np.diff(entries.indptr)) if self._sorted else np.arange(self.shape[0])
        self._entries = entries[self._rows] if self._sorted else entries
        self._diagonal = entries.diagonal() if self._sorted else None

    def _product(self, vector: Array) -> Array:
        from .loops import csr_product

        entries = self._entries
        x = np.require(vector, np.result_type(float, vector), ["C_CONTIGUOUS", "WRITEABLE"])
        y = np.empty(self.shape[0], np.result_type(x, self.dtype))

        def task(low: int, high: int) -> None:
            pointers = entries.indptr[low : high + 1]
            csr_product(self._rows[low:high], pointers, entries.indices, entries.data, x, y)

        in_parts(task, len(y), work=entries.nnz // _ENTRIES_PER_UNIT)
        return y

    def _in_order(self, rows: Any) -> Any:
        return rows[np.argsort(self._rows)] if self._sorted else rows

    def __matmul__(self, vectors: Array) -> Array:
        # scipy serves several columns with one pass over the entries, and refuses a vector of the wrong length.
        if self._compiled and vectors.shape in (self.shape[1:], (self.shape[1], 1)):
            return self._product(vectors.ravel()).reshape(-1, *vectors.shape[1:])
        return np.asarray(self._in_order(self._entries @ vectors))

    dot = __matmul__

    @cached_property
    def H(self) -> StoredMatrix:
        """The adjoint."""
        return StoredMatrix(self.tocsr().conj().T.tocsr(), much_used=self._sorted)

    def diagonal(self) -> Array:
        return np.asarray(self._entries.diagonal() if self._diagonal is None else self._diagonal)

    def tocsr(self) -> csr_array:
        return self._in_order(self._entries)
