"""A stored matrix, whose products with vectors use every core."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array

from ..assembly import in_parts
from ..backend import use_kernels

#: With fewer entries, scipy's product is as quick.
_FEW_ENTRIES = 100_000
#: A core gets through about this many entries in the time of one unit of `in_parts`' work.
_ENTRIES_PER_UNIT = 2


class StoredMatrix:
    """It has the members of a `FockOperator` that the solvers use."""

    def __init__(self, entries: csr_array) -> None:
        self._entries = entries
        self.shape: tuple[int, int] = entries.shape
        self.dtype: np.dtype[np.inexact] = entries.dtype
        self._compiled = entries.nnz > _FEW_ENTRIES and use_kernels(entries.nnz)

    def _product(self, vector: Array) -> Array:
        from .loops import csr_product

        entries = self._entries
        x = np.require(vector, np.result_type(float, vector), ["C_CONTIGUOUS", "WRITEABLE"])
        y = np.empty(self.shape[0], np.result_type(x, self.dtype))

        def task(low: int, high: int) -> None:
            csr_product(entries.indptr[low : high + 1], entries.indices, entries.data, x, y[low:high])

        in_parts(task, len(y), work=entries.nnz // _ENTRIES_PER_UNIT)
        return y

    def __matmul__(self, vectors: Array) -> Array:
        # scipy serves several columns with one pass over the entries, and refuses a vector of the wrong length.
        if self._compiled and vectors.shape in (self.shape[1:], (self.shape[1], 1)):
            return self._product(vectors.ravel()).reshape(-1, *vectors.shape[1:])
        return np.asarray(self._entries @ vectors)

    dot = __matmul__

    @cached_property
    def H(self) -> StoredMatrix:
        """The adjoint."""
        return StoredMatrix(self._entries.conj().T.tocsr())

    def diagonal(self) -> Array:
        return np.asarray(self._entries.diagonal())

    def tocsr(self) -> csr_array:
        return self._entries
