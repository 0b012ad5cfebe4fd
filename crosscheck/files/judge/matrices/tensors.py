"""The full matrices of a superalgebra, as a table of reduced elements.

Nothing but their names tells its odd generators from its even ones, and its weights do not decide its sums of
irreps. So its matrices are taken only as the ladder gives them: unit tensors over states (L, alpha, M).
"""

from __future__ import annotations

from itertools import groupby, product
from typing import cast

import numpy as np

from so5support.aliases import Array
from so5support.halves import half

from ....lie import Algebra, Tensor
from ....lie.angular import coupled, projection_factor
from ....reports.report import Check, check, worst
from ...read.arrays import table_of_blocks
from ...read.given import Table, tensor_name
from .entries import Entries, Entry
from .linear import dense, largest

#: A reduced element is held to this many times the relative tolerance of the full matrices.
_SPREAD = 10


def _components(tensor: Tensor) -> dict[int, str]:
    """2q -> the name of that component."""
    return {
        two_q: tensor_name(tensor.key, half(two_q)) for two_q in range(-tensor.two_k, tensor.two_k + 1, 2)
    }


def _rows_by_l(ms: Array) -> dict[int, slice] | None:
    """2L -> its rows, if these are about the M of multiplets in ascending order."""
    two_ls, start = [], 0
    while start < len(ms) and -len(ms) < ms[start] < 1 / 4:
        two_ls.append(round(-2 * ms[start]))
        start += two_ls[-1] + 1
    if start != len(ms) or two_ls != sorted(two_ls):
        return None
    rows, start = {}, 0
    for two_l, copies in groupby(two_ls):
        rows[two_l] = slice(start, start := start + (two_l + 1) * len(list(copies)))
    return rows


def _factors(tensor: Tensor, two_p: int, two_q: int) -> Array:
    """What the Wigner-Eckart theorem multiplies a reduced element by: [component, M of the bra, M of the ket]."""
    factors = np.zeros((tensor.two_k + 1, two_p + 1, two_q + 1))
    for (i, two_nu), two_m in product(enumerate(_components(tensor)), range(-two_q, two_q + 1, 2)):
        if coupled(two_p, tensor.two_k, two_q) and abs(two_m + two_nu) <= two_p:
            place = i, (two_p + two_m + two_nu) // 2, (two_q + two_m) // 2
            factors[place] = projection_factor(tensor.two_k, two_p, two_q, two_m, two_nu)
    return factors


def reduced_table(entries: Entries, algebra: Algebra) -> tuple[Table, Check]:
    """The reduced elements that fit the matrices best, and the check that they give back every entry."""
    matrices, rows = dict(zip(entries.names, entries.matrices, strict=True)), None
    if matrices.keys() == {name for x in algebra.generators for name in _components(x).values()}:
        unit = algebra.unit_angular_momentum(2) / np.sqrt(6)
        rows = _rows_by_l(matrices[tensor_name(1, 0)].diagonal().real / unit)
    if rows is None:
        raise ValueError(
            f"full matrices of {algebra.title} are checked only in the form of the ladder's generators(): by (k, q), "
            "over states (L, alpha, M) in ascending order. Give a table of reduced elements instead"
        )
    blocks, defects, size = {}, [], max(map(largest, entries.matrices)) or 1
    for tensor, two_p in product(algebra.generators, rows):
        names = list(_components(tensor).values())
        band = np.array([dense(matrices[name][rows[two_p]]) for name in names])
        for two_q, columns in rows.items():
            factors, full = _factors(tensor, two_p, two_q), band[:, :, columns]
            parts = full.reshape(len(names), -1, two_p + 1, full.shape[2] // (two_q + 1), two_q + 1)
            reduced = np.einsum("naibj,nij->ab", parts, factors) / ((factors**2).sum() or 1)
            if factors.any() or len(rows) == 1:
                blocks[tensor.key, half(two_p), half(two_q)] = reduced
            offsets = abs(parts - np.einsum("ab,nij->naibj", reduced, factors)).reshape(full.shape)
            number, row, column = np.unravel_index(offsets.argmax(), full.shape)
            place = int(rows[two_p].start + row), int(columns.start + column)
            defects.append(
                (offsets.max() / size, entries.name(Entry(entries.names.index(names[number]), place)))
            )
    return cast(Table, table_of_blocks(blocks)), check(
        "Wigner-Eckart theorem", worst(defects), _SPREAD * entries.noise
    )
