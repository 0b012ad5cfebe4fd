"""CSR arrays from compiled terms: with numpy for small work, with the compiled kernels for large."""

from __future__ import annotations

import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .labels import Array
from .machine import cores, reserve
from .sector import Sector
from .terms import Terms, values

#: States times terms from which loading numba pays. Once it is loaded, the kernels do all work.
COMPILED_WORK = 1_000_000
THREADED_WORK = 300_000


class Csr(NamedTuple):
    pointers: Array
    indices: Array
    data: Array


def use_kernels(work: int) -> bool:
    return work > COMPILED_WORK or f"{__package__}.kernels" in sys.modules


def _index_type(*sizes: int) -> Any:
    return np.int32 if max(sizes) < 2**31 else np.int64


def _in_parts(task: Callable[[int, int], None], count: int, work: int) -> None:
    """Call task(first, last) on ranges that cover 0 ... count."""
    threads = cores() if work > THREADED_WORK else 1
    if threads == 1:
        return task(0, count)
    own, *others = pairwise(count * k // threads for k in range(threads + 1))
    with ThreadPoolExecutor(threads - 1) as pool:
        pending = [pool.submit(task, *bounds) for bounds in others]
        task(*own)
        for future in pending:
            future.result()


def _allocate(entries: int, index: Any, kind: Any, states: int) -> tuple[Array, Array]:
    size = entries * (np.dtype(index).itemsize + np.dtype(kind).itemsize) + 8 * states
    reserve(size, f"a matrix with {entries:,} entries on {states:,} states")
    return np.empty(entries, dtype=index), np.empty(entries, dtype=kind)


def _with_numpy(terms: Terms, rows: Sector, columns: Sector, first: int, last: int) -> Csr:
    occupations = rows.occupations(np.arange(first, last))
    table = np.zeros((last - first, len(terms.shifts)), dtype=terms.coefficients.dtype)
    places = np.zeros(table.shape, dtype=_index_type(columns.dim))
    for group, shift in enumerate(terms.shifts):
        table[:, group] = values(terms, group, occupations)
        present = (table[:, group] != 0) & (occupations >= shift).all(axis=1)
        table[~present, group] = 0
        places[present, group] = columns._graph.rank(occupations[present] - shift)
    present = table != 0
    pointers = np.concatenate([[0], np.cumsum(present.sum(axis=1))]).astype(places.dtype)
    return Csr(pointers, places[present], table[present])


def _with_kernels(terms: Terms, rows: Sector, columns: Sector, first: int, last: int) -> Csr:
    from .kernels import walk

    count, kind = last - first, terms.coefficients.dtype
    fixed = (rows._graph[:4], columns._graph[:4], terms[:], rows is columns or rows == columns)
    work = count * (len(terms.coefficients) + len(rows.modes))

    def run(fill: bool, csr: Csr) -> None:
        def task(low: int, high: int) -> None:
            walk(*fixed, first + low, fill, csr.pointers[low : high + 1], csr.indices, csr.data)

        _in_parts(task, count, work)

    if count > COMPILED_WORK:
        # Counting every entry takes long, so a hopeless size is refused on a sample.
        sample = rows.occupations(np.linspace(first, last - 1, 1000).astype(np.int64))
        filled = sum(np.count_nonzero(values(terms, group, sample)) for group in range(len(terms.shifts)))
        reserve(int(filled * count // 100), f"a matrix on {count:,} states")
    index = _index_type(columns.dim, count)
    pointers = np.zeros(count + 1, dtype=index)
    run(False, Csr(pointers, np.empty(0, index), np.empty(0, kind)))
    entries = int(pointers.sum(dtype=np.int64))
    index = _index_type(columns.dim, count, entries)
    csr = Csr(np.cumsum(pointers, dtype=index), *_allocate(entries, index, kind, count))
    run(True, csr)
    return csr


def assemble(terms: Terms, rows: Sector, columns: Sector, first: int, last: int) -> Csr:
    """Rows first ... last - 1. Every shift must lead from a state of `rows` to one of `columns`."""
    large = use_kernels(rows.dim * (len(terms.coefficients) + len(rows.modes)))
    csr = (_with_kernels if large else _with_numpy)(terms, rows, columns, first, last)
    if not np.isfinite(csr.data.view(float).max(initial=0) + csr.data.view(float).min(initial=0)):
        raise OverflowError("a matrix element is too large for double precision")
    return csr


def kronecker_sum(a: Csr, b: Csr) -> Csr:
    """A x 1 + 1 x B."""
    from .kernels import kronsum_fill, kronsum_starts, split_diagonal

    kind = np.result_type(a.data, b.data)
    left, right = (
        (*x, *split_diagonal(*x)) for x in (y._replace(data=np.asarray(y.data, kind)) for y in (a, b))
    )
    blocks, size = len(a.pointers) - 1, len(b.pointers) - 1
    states = blocks * size
    reserve(12 * max(len(a.data) * size, len(b.data) * blocks), f"a matrix on {states:,} states")
    starts = kronsum_starts(left, right)
    index = _index_type(states, starts[-1])
    csr = Csr(np.empty(states + 1, dtype=index), *_allocate(int(starts[-1]), index, kind, states))
    csr.pointers[0] = 0
    _in_parts(
        lambda low, high: kronsum_fill(left, right, low, high, starts[low], *csr), blocks, len(csr.data)
    )
    return csr
