"""Every entry that a table may have, as flat arrays, with the states that each one joins.

A reduced element has two axes, its bra and its ket. A coupling coefficient has four: its copy, and its multiplet in
each of the three irreps. A space is the states among which the table may have another basis: the repeats of one L,
or the copies of one coupling. A block has one space on each axis. Entries are numbered block by block, row by row.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from so5support.aliases import Array
from so5support.formats.values import EXACT
from so5support.runtime.machine import require_memory

from ...read.columns import MULTIPLETS, RHO, key_name, multiplets_name
from ...read.given import Table
from ..content import Counts

#: These arrays, and those of a few fits.
_BYTES_PER_ENTRY = 300
#: What stands for the 2L of the copies of a coupling.
COPIES = -1
#: The axis of the ket. That of a coupling is its first irrep.
KET = 1


class Space(NamedTuple):
    #: Whose states these are, such as "the first irrep (1,0)".
    owner: str
    two_l: int
    size: int


class Fibre(NamedTuple):
    """The entries that have one space on one axis, as an array [state, all the rest]."""

    axis: int
    space: int
    entries: Array


@dataclass(frozen=True)
class Rows:
    """Some rows of one table."""

    table: Table
    numbers: Array

    def labels(self, swapped: bool) -> Array:
        """An array [row, axis, 2L or alpha]. The alpha of a copy is its rho."""
        keys = self.table.keys[self.numbers]
        multiplets = (keys[:, MULTIPLETS] if self.table.is_coupling else keys[:, 1:]).reshape(
            len(keys), -1, 2
        )
        if swapped:
            multiplets = multiplets[:, ::-1]
        if not self.table.is_coupling:
            return np.asarray(multiplets)
        copies = np.stack([np.full_like(keys[:, RHO], COPIES), keys[:, RHO]], axis=1)
        return np.concatenate([copies[:, None], multiplets], axis=1)


@dataclass(frozen=True)
class Section:
    """The blocks of one generator or of one coupling, and the rows that give them."""

    name: str
    #: For each axis, whose states it has and how many of each L. Axes with one owner have one basis.
    axes: Sequence[tuple[str, Counts]]
    #: The 2L of each block on each axis, in ascending order.
    two_ls: Array
    rows: Sequence[Rows]
    #: Which of a convention's scales it has; None for the angular momentum, which has none.
    scale: int | None


class Layout:
    """The entries of some sections. With `swapped`, the rows have their bra and ket the other way round."""

    def __init__(self, sections: Sequence[Section], swapped: bool) -> None:
        self.sections = sections
        self.swapped = swapped
        numbers: dict[Space, int] = {}
        by_section = [self._number_spaces(section, numbers) for section in sections]
        self.spaces = list(numbers)
        sizes = np.array([space.size for space in self.spaces], dtype=np.int32)
        #: The number of the first state of each space, and then the count of all.
        self.first_states = np.cumsum([0, *sizes], dtype=np.int32)
        #: [state, 2L or alpha].
        self.multiplets = np.array([(x.two_l, alpha + 1) for x in self.spaces for alpha in range(x.size)])
        #: [block, axis] -> space.
        self.block_spaces = np.concatenate(by_section)
        self.shapes = sizes[self.block_spaces]
        #: Where each block starts among the entries, and each section among the blocks; and where the last end.
        self.first_entries = np.append(0, np.cumsum(self.shapes.prod(axis=1)))
        self.first_blocks = np.cumsum([0, *map(len, by_section)])
        size = int(self.first_entries[-1])
        require_memory(_BYTES_PER_ENTRY * size, f"checking the {size:,} entries that its labels call for")
        #: The block of each entry.
        self.blocks = self.by_entry(np.arange(len(self.shapes), dtype=np.int32))
        #: As written; an entry that is left out is 0.
        self.values = np.zeros(
            size, np.result_type(float, *{x.table.values.dtype for y in sections for x in y.rows})
        )
        self.last_digits = np.full(size, EXACT, dtype=np.int16)
        #: Which of its section's `rows` gives each entry, or -1; and the row of that table.
        self._sources, self._rows = np.full((2, size), -1, dtype=np.int32)
        #: The name and value of the largest of each section's `rows` that the triangle rule forbids.
        self.forbidden: list[tuple[str, complex]] = []
        for number in range(len(sections)):
            self._fill(number)
        self.written = self._sources >= 0

    @staticmethod
    def _number_spaces(section: Section, numbers: dict[Space, int]) -> Array:
        """[block, axis] -> space. New spaces are added to the `numbers`."""
        columns = []
        for (owner, counts), two_ls in zip(section.axes, section.two_ls.T, strict=True):
            own = [numbers.setdefault(Space(owner, *x), len(numbers)) for x in counts.items()]
            columns.append(np.array(own, dtype=np.int32)[np.searchsorted(list(counts), two_ls)])
        return np.stack(columns, axis=1)

    def _fill(self, number: int) -> None:
        section = self.sections[number]
        # An L beyond all that the section has is clipped to one that it has not either.
        bounds = section.two_ls.max(axis=0, initial=0) + 2 - COPIES
        known = np.ravel_multi_index(section.two_ls.T - COPIES, bounds)
        for source, rows in enumerate(section.rows):
            labels = rows.labels(self.swapped)
            asked = np.ravel_multi_index(labels[:, :, 0].T - COPIES, bounds, mode="clip")
            blocks = np.minimum(
                self.first_blocks[number] + np.searchsorted(known, asked), len(self.shapes) - 1
            )
            inside = np.isin(asked, known) & (labels[:, :, 1] <= self.shapes[blocks]).all(axis=1)
            position = np.zeros(len(blocks), dtype=np.int64)
            for sizes, alphas in zip(self.shapes.T, labels[:, :, 1].T, strict=True):
                position = position * sizes[blocks] + alphas - 1
            entries = (self.first_entries[blocks] + position)[inside]
            self.values[entries] = rows.table.values[rows.numbers[inside]]
            self.last_digits[entries] = rows.table.last_digits[rows.numbers[inside]]
            self._sources[entries] = source
            self._rows[entries] = rows.numbers[inside]
            if (outside := rows.numbers[~inside]).size:
                row = outside[abs(rows.table.values[outside]).argmax()]
                self.forbidden.append((_row_name(section, rows.table, row), rows.table.values[row]))

    def by_entry(self, by_block: Array) -> Array:
        return np.repeat(by_block, np.diff(self.first_entries))

    def split(self, values: Array) -> list[Array]:
        """The blocks, as views of a flat array."""
        ranges = pairwise(self.first_entries.tolist())
        return [
            values[slice(*x)].reshape(shape) for x, shape in zip(ranges, self.shapes.tolist(), strict=True)
        ]

    def entries_of(self, section: int) -> slice:
        return slice(*self.first_entries[self.first_blocks[section : section + 2]])

    def section_of(self, entries: Array | int) -> Array:
        return np.asarray(np.searchsorted(self.first_blocks, self.blocks[entries], side="right") - 1)

    @cached_property
    def states(self) -> Array:
        """[axis, entry] -> state."""
        states = np.empty((self.shapes.shape[1], len(self.blocks)), dtype=np.int32)
        rest = np.arange(len(self.blocks), dtype=np.int32) - self.by_entry(
            self.first_entries[:-1].astype(np.int32)
        )
        for axis in reversed(range(len(states))):
            rest, index = np.divmod(rest, self.by_entry(self.shapes[:, axis]))
            states[axis] = self.by_entry(self.first_states[self.block_spaces[:, axis]]) + index
        return states

    @cached_property
    def fibres(self) -> list[Fibre]:
        fibres = []
        for axis, states in enumerate(self.states):
            order = np.argsort(states, kind="stable").astype(np.int32)
            starts = np.searchsorted(states[order], self.first_states[1:-1])
            for space, entries in enumerate(np.split(order, starts)):
                if entries.size:
                    fibres.append(Fibre(axis, space, entries.reshape(self.spaces[space].size, -1)))
        return fibres

    def name(self, entry: int) -> str:
        """What a report calls an entry: by its place, if it is written."""
        section = self.sections[int(self.section_of(entry))]
        if self.written[entry]:
            return _row_name(section, section.rows[self._sources[entry]].table, self._rows[entry])
        multiplets = self.multiplets[self.states[:, entry]]
        labels = multiplets[-3:][:: -1 if self.swapped else 1].ravel().tolist()
        if len(multiplets) == 2:
            return key_name((0, *labels), section.name)
        copy = f", rho={multiplets[0][1]}" if self.shapes[self.blocks[entry], 0] > 1 else ""
        return f"{multiplets_name(labels)} of {section.name}{copy}"


def _row_name(section: Section, table: Table, row: int) -> str:
    name = key_name(table.key(row), section.name)
    if not (place := table.place(row)):
        return name
    return f"{name} in {place}" if table.is_coupling else f"{name} ({place})"
