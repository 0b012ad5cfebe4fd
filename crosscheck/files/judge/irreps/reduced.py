"""Tables of reduced matrix elements."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from math import prod, sqrt
from typing import Any

import numpy as np

from so5support.aliases import Array
from so5support.halves import half

from ....compare.align import BlockKey, Blocks
from ....compare.blocks import OCTUPOLE_UNIT, linked_pairs, tensor_names
from ....ladder.relations import residuals
from ....lie.algebras import SO5, Label
from ....lie.angular import sign
from ....reports.report import Finding
from ...read.given import Key, Table, key_name
from ..digits import UNITS, house_style
from .fitting import Entry, Fit, mirror
from .problem import Convention, Problem, is_near, is_scaled

_LISTED = 12


def content(table: Table) -> dict[int, int]:
    """2L -> the largest alpha."""
    counts = np.zeros(table.keys[:, [1, 3]].max() + 1, dtype=table.keys.dtype)
    for column in (1, 3):
        np.maximum.at(counts, table.keys[:, column], table.keys[:, column + 1])
    return {two_l: int(counts[two_l]) for two_l in np.flatnonzero(counts).tolist()}


def _block_rows(table: Table, label: Label) -> dict[BlockKey, slice]:
    """The rows of the table for each block, as it is written."""
    algebra, names = label.algebra, tensor_names(label.algebra)
    if algebra is not SO5:
        names[1] = "u1"
    if len(algebra.ranks) == 1:
        names[0] = names[algebra.ranks[0]]
    labels = table.keys[:, [0, 1, 3]]
    starts = np.flatnonzero((labels[1:] != labels[:-1]).any(axis=1)) + 1
    rows = {}
    for start, stop in pairwise([0, *starts.tolist(), len(labels)]):
        rank, two_lp, two_l = labels[start].tolist()
        if rank not in names:
            ranks = ", ".join(map(str, (1, *algebra.ranks)))
            cause = f"k is {rank}" if rank else "it has no column k"
            place = table.place(start) or "a block"
            raise ValueError(f"{place}: {cause}, and the generators of {algebra.name} have the ranks {ranks}")
        rows[names[rank], two_lp, two_l] = slice(start, stop)
    return rows


def _our_blocks(label: Label, reference: Any, with_u1: bool) -> dict[BlockKey, Array]:
    if label.algebra is SO5:
        return {
            ("O", int(2 * x), int(2 * y)): reference.reduced(x, y).astype(float)
            for x, y in linked_pairs(reference)
        }
    ranks = (1, *label.algebra.ranks) if with_u1 else label.algebra.ranks
    return {
        (f"u{k}", int(2 * x), int(2 * y)): reference.reduced(k, x, y)
        for k in ranks
        for x, y in linked_pairs(reference, k)
    }


class ReducedProblem(Problem):
    def __init__(self, table: Table, label: Label, reference: Any) -> None:
        self.table, self.label = table, label
        self.kind = "reduced octupole matrices" if label.algebra is SO5 else "reduced matrices"
        self.tensor = " and ".join(tensor_names(label.algebra).values())
        self._rows = _block_rows(table, label)
        self.ours = _our_blocks(label, reference, with_u1=any(key[0] == "u1" for key in self._rows))
        self.style = house_style(table.values, table.last_digits)

    def factor(self, key: BlockKey, convention: Convention) -> float:
        sides = {None: (), "bra": key[1:2], "ket": key[2:], "both": key[1:]}[convention.missing_root]
        return (convention.scale if is_scaled(key) else 1.0) / sqrt(prod(two_l + 1 for two_l in sides))

    def _given(self, key: BlockKey, swapped: bool) -> tuple[slice, tuple[Array, Array]]:
        """The rows of the table that belong to one of our blocks, and their places in it."""
        rows = self._rows.get(mirror(key) if swapped else key, slice(0))
        alphap, alpha = self.table.keys[rows, 2] - 1, self.table.keys[rows, 4] - 1
        return rows, (alpha, alphap) if swapped else (alphap, alpha)

    def theirs(self, convention: Convention) -> Blocks:
        """An entry that is not given follows from its mirror image, or is zero."""
        blocks = {}
        for key, ours in self.ours.items():
            block = blocks[key] = np.zeros(ours.shape, self.table.values.dtype)
            rows, places = self._given(mirror(key), convention.swapped)
            block.T[places] = (
                sign(key[1] - key[2]) * self.table.values[rows].conj() / self.factor(mirror(key), convention)
            )
            rows, places = self._given(key, convention.swapped)
            block[places] = self.table.values[rows] / self.factor(key, convention)
        return blocks

    def allowances(self, convention: Convention) -> Mapping[BlockKey, Any]:
        blocks = {}
        for key, ours in self.ours.items():
            block = np.full(ours.shape, UNITS * self.style.unit / abs(self.factor(key, convention)))
            for source, view in ((mirror(key), block.T), (key, block)):
                rows, places = self._given(source, convention.swapped)
                allowed = self.style.allowances(self.table.values[rows], self.table.last_digits[rows])
                view[places] = allowed / abs(self.factor(source, convention))
            blocks[key] = block
        return blocks

    def written_values(self) -> Array:
        return self.table.values

    def alternatives(self, convention: Convention) -> Iterator[Convention]:
        return (replace(convention, missing_root=root) for root in (None, "bra", "ket", "both"))

    def _name(self, row: int, tensor: str) -> str:
        name, place = key_name(self.table.key(row), tensor), self.table.place(row)
        return f"{name} ({place})" if place else name

    def describe(self, entry: Entry, swapped: bool) -> tuple[str, bool]:
        key, i, j = entry
        rows, (bras, kets) = self._given(key, swapped)
        if (found := np.flatnonzero((bras == i) & (kets == j))).size:
            return self._name(rows.start + int(found[0]), key[0]), True
        written: Key = (0, key[2], j + 1, key[1], i + 1) if swapped else (0, key[1], i + 1, key[2], j + 1)
        return key_name(written, key[0]), False

    def strays(self, swapped: bool) -> Iterator[tuple[str, BlockKey, Any]]:
        for key, rows in self._rows.items():
            values = self.table.values[rows]
            if key not in self.ours and values.any():
                largest = int(np.nan_to_num(abs(values), nan=np.inf).argmax())
                yield (
                    self._name(rows.start + largest, key[0]),
                    mirror(key) if swapped else key,
                    values[largest],
                )

    def _has_a_mirrored_pair(self) -> bool:
        for key in self.ours:
            given = np.zeros(self.ours[key].shape, dtype=bool)
            given[self._given(key, False)[1]] = True
            if key[1] == key[2]:
                np.fill_diagonal(given, np.iscomplexobj(self.table.values))
            if given.T[self._given(mirror(key), False)[1]].any():
                return True
        return False

    def identities(self, convention: Convention) -> dict[str, Finding]:
        blocks, names = self.theirs(convention), tensor_names(self.label.algebra)
        unit = OCTUPOLE_UNIT if self.label.algebra is SO5 else 1.0
        found = residuals(
            self.label, lambda rank, two_p, two_q: blocks[names[rank], two_p, two_q] / unit, names
        )
        # A table of one triangle is hermitian because we filled in the other.
        if not self._has_a_mirrored_pair():
            del found["hermiticity"]
        return {name: Finding(*residual) for name, residual in found.items()}

    def change_of_basis(self, fit: Fit) -> tuple[Any, str]:
        turns = {half(two_l): turn for two_l, turn in sorted(fit.turns.items())}
        flipped = [l for l, turn in turns.items() if is_near(turn, -1)]
        mixed = [l for l, turn in turns.items() if not is_near(turn, 1) and l not in flipped]
        parts = [
            f"{what} at L = {', '.join(map(str, ls[:_LISTED]))}{', ...' * (len(ls) > _LISTED)}"
            for what, ls in (("the opposite sign", flipped), ("other states", mixed))
            if ls
        ]
        if flipped and flipped == [l for l in turns if (max(turns) - l) % 2] and not mixed:
            parts = ["the opposite sign at every other L, which is also what swapping bra and ket does"]
        return turns, f"basis: {'ours' if not parts else 'it has ' + ' and '.join(parts)}"
