"""CSR arrays from compiled terms: with numpy for small work, with the compiled kernels for large."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.runtime.machine import cores, require_memory

from .backend import COMPILED_WORK, compiled_kernels, use_kernels
from .cancellation import careful_sums, delicate_shifts
from .sector import Sector
from .symmetry.orbits import CANCELLED, Orbits
from .terms import Terms, roots_and_sums

THREADED_WORK = 1_000_000
#: Below this it is quicker to allocate for the worst case than to count first.
_SINGLE_PASS_WORK = 30_000
_NUMPY_PIECE = 1 << 20
_HUGE_PAGE = 1 << 21


class Csr(NamedTuple):
    pointers: Array
    indices: Array
    data: Array
    #: Whether the columns of each row ascend.
    is_sorted: bool = True

    def as_scipy(self, width: int) -> csr_array:
        result = csr_array((self.data, self.indices, self.pointers), shape=(len(self.pointers) - 1, width))
        result.has_canonical_format = self.is_sorted
        return result


def _require_finite(finite: bool) -> None:
    if not finite:
        raise OverflowError("a matrix element is too large for double precision")


def _index_type(*sizes: int) -> Any:
    return np.int32 if max(sizes) < 2**31 else np.int64


def in_parts(task: Callable[[int, int], None], count: int, work: int) -> None:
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


def _allocate(states: int, entries: int, index: Any, kind: Any) -> Csr:
    """Empty arrays. Page faults would take longer than filling them, so large ones share huge pages."""
    layout = ((kind, entries), (index, entries), (index, states + 1))
    if entries + states < _HUGE_PAGE // 12:
        return Csr(np.empty(states + 1, index), np.empty(entries, index), np.empty(entries, kind))
    size = sum(np.dtype(dtype).itemsize * count for dtype, count in layout)
    require_memory(size, f"a matrix with {entries:,} entries on {states:,} states")
    # numpy asks Linux for huge pages from 4 MB on, but only aligned ones are granted.
    block = np.empty(size + _HUGE_PAGE, dtype=np.uint8)
    offset, arrays = -block.ctypes.data % _HUGE_PAGE, []
    for dtype, count in layout:
        # Through a memoryview, since scipy copies an array that is a small part of another.
        arrays.append(np.frombuffer(block.data, dtype, count, offset))
        offset += arrays[-1].nbytes
    data, indices, pointers = arrays
    return Csr(pointers, indices, data)


def _may_leave(rows: Sector, columns: Sector) -> bool:
    """Whether a shift may lead from a row to no column. Between simple sectors, `plan` sees that none does."""
    if rows._is_simple and columns._is_simple:
        return False
    return not (rows._has_fixed_numbers and rows.plain == columns.plain)


def _with_numpy(terms: Terms, rows: Sector, columns: Sector, first: int, last: int, cut: bool) -> Csr:
    occupations = rows.occupations(np.arange(first, last))
    roots, sums = roots_and_sums(terms, occupations)
    for group in delicate_shifts(terms, rows._particles):
        sums[group] = careful_sums(terms, group, occupations, roots[group])
    with np.errstate(over="ignore", invalid="ignore"):
        table = sums * roots
    row, shift = np.nonzero(table.T)
    # Where an overflow meets a factor 0, the table has a nan for a state that does not exist.
    states = occupations[row] - terms.shifts[shift]
    if cut:
        places = columns._graph.find(states)
        present = places >= 0
        places = places[present]
    else:
        present = states.min(axis=1) >= 0
        places = columns._graph.rank(states[present])
    data = table[shift[present], row[present]]
    index = _index_type(columns.plain.dim)
    _require_finite(bool(np.isfinite(data).all()))
    pointers = np.searchsorted(row[present], np.arange(last - first + 1))
    return Csr(pointers.astype(index), places.astype(index), data)


def _with_kernels(terms: Terms, rows: Sector, columns: Sector, first: int, last: int, cut: bool) -> Csr:
    walk = compiled_kernels().walk
    count, kind = last - first, terms.coefficients.dtype
    same = rows.plain == columns.plain
    chosen = np.empty(0, np.int64) if rows._orbits is None else rows._orbits.firsts
    fixed = (rows._graph.arrays(), columns._graph.arrays(), terms.arrays(), same, cut, chosen)
    work = count * (len(terms.coefficients) + len(rows.modes))
    index = _index_type(columns.plain.dim, count)
    pointers = np.zeros(count + 1, dtype=index)
    if work < _SINGLE_PASS_WORK:
        indices, data = np.empty(count * len(terms.shifts), index), np.empty(count * len(terms.shifts), kind)
        _require_finite(walk(*fixed, first, True, pointers, indices, data))
        return Csr(pointers, indices[: pointers[-1]], data[: pointers[-1]])

    def run(fill: bool, csr: Csr) -> None:
        def task(low: int, high: int) -> None:
            _require_finite(
                walk(*fixed, first + low, fill, csr.pointers[low : high + 1], csr.indices, csr.data)
            )

        in_parts(task, count, work)

    if count > COMPILED_WORK:
        # Counting every entry takes long, so a hopeless size is refused on a sample, at 10 bytes an entry.
        sample = rows.occupations(np.linspace(first, last - 1, 1000).astype(np.int64))
        filled = sum(np.logical_and(*roots_and_sums(terms, part)).sum() for part in np.split(sample, 10))
        require_memory(int(filled) * count // 100, f"a matrix on {count:,} states")
    run(False, Csr(pointers, np.empty(0, index), np.empty(0, kind)))
    entries = int(pointers.sum(dtype=np.int64))
    index = _index_type(columns.plain.dim, count, entries)
    csr = _allocate(count, entries, index, kind)
    np.cumsum(pointers, dtype=index, out=csr.pointers)
    run(True, csr)
    return csr


def _with_numpy_in_pieces(
    terms: Terms, rows: Sector, columns: Sector, first: int, last: int, cut: bool
) -> Csr:
    """`_with_numpy` holds a dense table of rows by terms, and the occupations of each entry's column."""
    step = (
        _NUMPY_PIECE // (len(terms.coefficients) + len(terms.shifts) * len(rows.modes) // 4 + len(rows.modes))
        + 1
    )
    if last - first <= step:
        return _with_numpy(terms, rows, columns, first, last, cut)
    pieces = [
        _with_numpy(terms, rows, columns, low, min(low + step, last), cut) for low in range(first, last, step)
    ]
    lengths = np.concatenate([[0], *(np.diff(piece.pointers) for piece in pieces)])
    index = _index_type(columns.plain.dim, int(lengths.sum()))
    indices = np.concatenate([piece.indices for piece in pieces], dtype=index)
    return Csr(np.cumsum(lengths, dtype=index), indices, np.concatenate([piece.data for piece in pieces]))


def _fold_with_kernels(plain: Csr, norms: Array, orbits: Orbits) -> Csr:
    """In place, as far as the type of the elements allows. The columns of a row are left unsorted."""
    from .symmetry.kernels import fold

    pointers, indices, data, _ = plain
    data = data.astype(complex if orbits.is_complex else data.dtype, copy=False)
    phases = np.array([1, 1j if orbits.is_complex else 0], data.dtype)
    fold((pointers, indices, data), norms, (orbits.places, orbits.turns, orbits.norms), phases)
    return Csr(pointers, indices[: pointers[-1]], data[: pointers[-1]], is_sorted=False)


def _fold_with_numpy(plain: Csr, norms: Array, columns: Sector) -> Csr:
    pointers, indices, data, _ = plain
    data = data * norms.repeat(np.diff(pointers))
    if columns._orbits is not None:
        indices, components = columns._orbits.components(indices)
        data = data * components
    shape = len(norms), max(columns.dim, 1)
    summed, sizes = (csr_array((x, indices, pointers), shape, copy=True) for x in (data, abs(data)))
    summed.sum_duplicates()
    sizes.sum_duplicates()
    summed.data[abs(summed.data) < CANCELLED * sizes.data] = 0
    summed.eliminate_zeros()
    return Csr(summed.indptr, summed.indices, summed.data)


def _folded(plain: Csr, rows: Sector, columns: Sector, first: int, compiled: bool) -> Csr:
    """From elements between plain states to those between symmetric ones.

    The image of a symmetric state is symmetric, so its component on the first state of an orbit gives the rest.
    """
    count = len(plain.pointers) - 1
    norms = np.ones(count) if rows._orbits is None else rows._orbits.norms[first : first + count]
    if compiled and columns._orbits is not None:
        folded = _fold_with_kernels(plain, norms, columns._orbits)
    else:
        folded = _fold_with_numpy(plain, norms, columns)
    _require_finite(bool(np.isfinite(folded.data).all()))
    return folded


def assemble(terms: Terms, rows: Sector, columns: Sector, first: int, last: int, *, cut: bool = False) -> Csr:
    """Rows first ... last - 1. Between simple sectors, every shift must lead from a row to a column, unless `cut`."""
    work = rows.dim * (len(terms.coefficients) + len(rows.modes))
    compiled = use_kernels(work) and not delicate_shifts(terms, rows._particles)
    build = _with_kernels if compiled else _with_numpy_in_pieces
    plain = build(terms, rows, columns, first, last, cut or _may_leave(rows, columns))
    return (
        _folded(plain, rows, columns, first, compiled) if rows._symmetries or columns._symmetries else plain
    )


def kronecker_sum(a: Csr, b: Csr) -> Csr:
    """A x 1 + 1 x B."""
    kernels = compiled_kernels()
    kind = np.promote_types(a.data.dtype, b.data.dtype)
    left = (a.pointers, a.indices, np.asarray(a.data, kind))
    right = (b.pointers, b.indices, np.asarray(b.data, kind))
    blocks, size = len(a.pointers) - 1, len(b.pointers) - 1
    states = blocks * size
    a_split, b_split = kernels.split_diagonal(*left), kernels.split_diagonal(*right)
    a_left, a_right, a_diagonal = a_split
    b_left, b_right, b_diagonal = b_split
    # A block of rows has all of B, and a row of A for each of its own. Their diagonals share one place.
    off_diagonal = len(b.data) - (b_right - b_left).sum() + size * (np.diff(a.pointers) - (a_right - a_left))
    starts = np.append(0, np.cumsum(off_diagonal + kernels.nonzero_sums(a_diagonal, b_diagonal)))
    entries = int(starts[-1])
    index = _index_type(states, entries)
    csr = _allocate(states, entries, index, kind)
    csr.pointers[0] = 0
    if a_diagonal.any() or b_diagonal.any():
        fill = partial(kernels.kronsum_fill, left, right, a_split, b_split)
    else:
        b_rows = np.arange(size).repeat(np.diff(b.pointers))
        fill = partial(kernels.kronsum_fill_hollow, left, right, a_left, b_rows)
    in_parts(lambda low, high: fill(low, high, starts[low], csr[:3]), blocks, entries)
    # Only a sum of two diagonal entries can overflow here, so the parts tell whether to look.
    if float(abs(a.data).max(initial=0)) + float(abs(b.data).max(initial=0)) == np.inf:
        _require_finite(bool(np.isfinite(csr.data).all()))
    return csr
