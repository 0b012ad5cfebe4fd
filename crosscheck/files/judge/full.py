"""Full generators, in any basis. The blocks are those between the states of two values of M."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy.sparse import block_diag, csr_array

import so5vcs
from so5support.aliases import Array
from so5support.halves import half

from ...compare import algebra
from ...compare.align import BlockKey, Blocks, Entry, Fit
from ...compare.entries import finite_max
from ...reports.report import Finding
from ..read.given import Given
from .verdict import Convention, Problem, is_near

#: An eigenvalue of L0 further than this from a multiple of 1/2 is no M.
_NOT_AN_M = 0.01
_LISTED = 10


def _content(ms: Array) -> dict[int, int] | None:
    """2L -> multiplicity, if these are the M of whole multiplets."""
    if not abs(2 * ms - np.rint(2 * ms.real)).max() < 2 * _NOT_AN_M or abs(ms).max() > len(ms):
        return None
    per_m = Counter(np.rint(2 * ms.real).astype(int).tolist())
    counts = {
        x: per_m[x] - per_m[x + 2]
        for x in range(max(per_m) % 2, max(per_m) + 1, 2)
        if per_m[x] != per_m[x + 2]
    }
    whole = all(per_m[x] == per_m[-x] for x in list(per_m)) and sum(
        (x + 1) * n for x, n in counts.items()
    ) == len(ms)
    return counts if whole and min(counts.values(), default=0) > 0 else None


class Projections:
    """The M of each state. If L0 is not diagonal, the states are its eigenvectors, the columns of `frame`."""

    def __init__(self, given: Given) -> None:
        g = given.generators
        self.frame: Array | None = None
        self.content: dict[int, int] | None = None
        # One wrong entry may spoil the diagonal of L0, but not that of its twin as well.
        twin = (g["L+"] @ g["L-"] - g["L-"] @ g["L+"]).diagonal() / 2
        for ms in (g["L0"].diagonal(), twin, -twin):
            if (content := _content(ms)) and (abs(ms).max() > 0 or len(ms) == 1):
                break
        else:
            dense = np.nan_to_num(g["L0"].toarray())
            ms, self.frame = np.linalg.eigh(dense)
            content = _content(ms)
        self.content, self.two_ms = content, np.rint(2 * ms.real).astype(int)


def _step(name: str) -> int:
    return 2 * algebra.SPHERICAL[name][1]


def _cut(generators: dict[str, Any], rows: dict[int, Array]) -> dict[BlockKey, Array]:
    return {
        (name, two_m + _step(name), two_m): matrix[rows[two_m + _step(name)]][:, columns].toarray()
        for name, matrix in generators.items()
        for two_m, columns in rows.items()
        if two_m + _step(name) in rows
    }


class FullProblem(Problem):
    kind = "generators"

    def __init__(self, given: Given, projections: Projections, reference: so5vcs.IrrepMatrices) -> None:
        self.label, self.generators, self.frame = reference.label, given.generators, projections.frame
        self.two_ms = projections.two_ms
        self.largest = finite_max(x.data for x in given.generators.values())
        standard = reference.generators()
        ours = np.rint(2 * standard["L0"].diagonal())
        levels = np.unique(self.two_ms).tolist()
        self._their_rows = {x: np.flatnonzero(self.two_ms == x) for x in levels}
        self._our_rows = {x: np.flatnonzero(ours == x) for x in levels}
        self.ours = _cut(standard, self._our_rows)
        self._matrices = cache(self._in_frame)

    def _in_frame(self, swapped: bool) -> dict[str, Any]:
        matrices = {name: csr_array(x.T) if swapped else x for name, x in self.generators.items()}
        if self.frame is None:
            return matrices
        frame = self.frame.conj() if swapped else self.frame
        return {name: csr_array(frame.conj().T @ (x @ frame)) for name, x in matrices.items()}

    def raw(self, swapped: bool) -> Blocks:
        return _cut(self._matrices(swapped), self._their_rows)

    def factor(self, key: BlockKey, convention: Convention) -> float:
        return convention.scale if key[0].startswith("O") else 1.0

    def alternatives(self, convention: Convention) -> Iterator[Convention]:
        return (replace(convention, swapped=swapped) for swapped in (False, True))

    def _name(self, name: str, row: int, column: int, swapped: bool) -> str:
        if self.frame is not None:
            ket, bra = half(self.two_ms[column]), half(self.two_ms[row])
            return f"an entry of {name} between eigenvectors of L0 (M={ket} to M={bra})"
        row, column = (column, row) if swapped else (row, column)
        return f"{name}[{row}, {column}] (row {row + 1}, column {column + 1})"

    def describe(self, entry: Entry, swapped: bool) -> tuple[str, bool]:
        (name, bra, ket), i, j = entry
        return self._name(name, self._their_rows[bra][i], self._their_rows[ket][j], swapped), True

    def strays(self, swapped: bool) -> Iterator[tuple[str, Any]]:
        for name, matrix in self._matrices(swapped).items():
            entries = matrix.tocoo()
            outside = np.flatnonzero(self.two_ms[entries.row] - self.two_ms[entries.col] != _step(name))
            for k in outside[np.argsort(abs(entries.data[outside]))[::-1][:_LISTED]]:
                yield self._name(name, entries.row[k], entries.col[k], swapped), entries.data[k]

    def algebra(self, convention: Convention) -> dict[str, Finding]:
        matrices = {
            name: (x.T if convention.swapped else x) / self.factor((name, 0, 0), convention)
            for name, x in self.generators.items()
        }
        return algebra.residuals(matrices, float(self.label.casimir))

    def change_of_basis(self, fit: Fit) -> tuple[Any, str]:
        rows, columns = (
            np.argsort(np.concatenate([x[m] for m in fit.turns])) for x in (self._their_rows, self._our_rows)
        )
        change = csr_array(block_diag([csr_array(turn) for turn in fit.turns.values()]))[rows][:, columns]
        if self.frame is not None:
            return csr_array(self.frame @ change), "basis: L0 is not diagonal in it"
        same = np.array_equal(rows, columns) and all(is_near(turn, 1) for turn in fit.turns.values())
        return (
            change,
            f"basis: {'ours' if same else 'it differs from ours in order, signs or mixing among states of one M'}",
        )
