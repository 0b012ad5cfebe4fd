"""Every coefficient that the triangle rule allows, as flat arrays, with the states that each one joins.

An entry has four axes: its copy, and its multiplet in each of the three irreps. A space is the states among which
the file may have another basis: the copies of one coupling, or the repeats of one L.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from so5support.aliases import Array
from so5support.formats.values import EXACT
from so5support.halves import half
from so5support.runtime.machine import require_memory

from ...read.columns import key_name, multiplets_name
from ...read.given import Table
from ...read.so5cg import multiplets_of
from ..content import Counts
from ..conventions import Convention
from .products import Product, obey_triangle_rule

AXES = 4
_ORDINALS = ("first", "second", "third")
#: These arrays, and those of a few fits.
_BYTES_PER_ENTRY = 300
#: No coefficient is over 1. Larger ones than this are taken as this, so that their powers stay finite.
_HUGE = 1e30


@dataclass(frozen=True)
class Space:
    #: Whose states these are, such as "the first irrep (1,0)" or "(3,0)"; empty for the copies of a coupling.
    owner: str
    two_l: int
    #: The number of its first state.
    start: int
    size: int


def _row_name(table: Table, row: int) -> str:
    return key_name(table.key(row)) + (f" in {place}" if (place := table.place(row)) else "")


def _positions(multiplets: Array, wanted: Array) -> Array:
    """Where each row (2L, alpha) of `wanted` stands among the `multiplets`, or -1 if it is none of them."""
    known, asked = (x[:, 0].astype(np.int64) << 32 | x[:, 1] for x in (multiplets, wanted))
    positions = np.searchsorted(known[:-1], asked)
    return np.where(known[positions] == asked, positions, -1)


class Entries:
    """The entries of some products. With `shared`, an irrep has one basis in whichever place it stands."""

    def __init__(self, products: Sequence[Product], *, shared: bool, swapped: bool) -> None:
        self.products, self.shared, self.swapped = products, shared, swapped
        #: Where each product's entries start, and where the last end.
        self.starts = np.cumsum([0, *(product.size for product in products)])
        size = int(self.starts[-1])
        require_memory(
            _BYTES_PER_ENTRY * size, f"checking the {size:,} coefficients that its labels call for"
        )
        self.spaces: list[Space] = []
        self._first_states: dict[str | int, int] = {}
        #: The state of each entry on each axis; and its block (L1, L2, L3), numbered through all the products.
        self.states, self.blocks = np.zeros((AXES, size), dtype=np.int32), np.zeros(size, dtype=np.int32)
        #: As written; an entry that is left out is 0.
        self.values, self.last_digits = np.zeros(size), np.full(size, EXACT, dtype=np.int16)
        #: Whether the file speaks of it. It may hold only some copies, or one multiplet of the second irrep.
        self.covered = np.zeros(size, dtype=bool)
        #: Which of its product's `rows` gives it, or -1; and the row of that table.
        self._parts, self._rows = np.full((2, size), -1, dtype=np.int32)
        #: The name and value of the largest row of each table that the triangle rule forbids.
        self.forbidden: list[tuple[str, float]] = []
        for number, product in enumerate(products):
            self._fill(product, self._lay_out(number))
        self.written = self._parts >= 0
        self.space_of_state = np.repeat(np.arange(len(self.spaces)), [space.size for space in self.spaces])

    def own(self, number: int) -> slice:
        """The entries of one product."""
        return slice(self.starts[number], self.starts[number + 1])

    def _first_state(self, key: str | int, owner: str, counts: Counts) -> int:
        """The number of the first state of an irrep, or of some copies. Their spaces are made on first use."""
        if key not in self._first_states:
            start = self.spaces[-1].start + self.spaces[-1].size if self.spaces else 0
            self._first_states[key] = start
            for two_l, count in counts.items():
                self.spaces.append(Space(owner, two_l, start, count))
                start += count
        return self._first_states[key]

    def _lay_out(self, number: int) -> Array:
        """Number a product's entries block by block. The result is [copy, three multiplets] -> entry, or -1."""
        product, own = self.products[number], self.own(number)
        multiplets = [multiplets_of(label) for label in product.labels]
        allowed = obey_triangle_rule(*(x[:, 0] for x in multiplets))
        indices = np.array(np.nonzero(np.broadcast_to(allowed, (product.copies, *allowed.shape))))
        two_ls = np.array([x[index, 0] for x, index in zip(multiplets, indices[1:], strict=True)])
        order = np.lexsort(two_ls[::-1])
        indices, starts_block = indices[:, order], np.diff(two_ls[:, order], prepend=-1).any(axis=0)
        self.blocks[own] = np.cumsum(starts_block) + (self.blocks[own.start - 1] if number else -1)
        self.states[0, own] = self._first_state(number, "", {0: product.copies}) + indices[0]
        for axis, label in enumerate(product.labels, 1):
            # One file has too little of its second irrep to tie that to the others.
            is_shared = self.shared and not (axis == 2 and product.only_second)
            owner = str(label) if is_shared else f"the {_ORDINALS[axis - 1]} irrep {label}"
            self.states[axis, own] = self._first_state(owner, owner, label.counts) + indices[axis]
        self.covered[own] = np.isin(indices[0] + 1, product.rhos)
        if product.only_second:
            self.covered[own] &= (multiplets[1][indices[2]] == product.only_second).all(axis=1)
        numbers = np.full((product.copies, *allowed.shape), -1, dtype=np.int32)
        numbers[*indices] = np.arange(own.start, own.stop)
        return numbers

    def _fill(self, product: Product, numbers: Array) -> None:
        for part, rows in enumerate(product.rows):
            table, labels = rows.table, rows.multiplets(self.swapped)
            positions = np.array(
                [_positions(multiplets_of(x), labels[:, i]) for i, x in enumerate(product.labels)]
            )
            entries = np.where((positions >= 0).all(axis=0), numbers[rows.rhos - 1, *positions], -1)
            allowed = rows.numbers[entries >= 0]
            forbidden = rows.numbers[entries < 0]
            entries = entries[entries >= 0]
            self.values[entries] = table.values[allowed]
            self.last_digits[entries] = table.last_digits[allowed]
            self._parts[entries], self._rows[entries] = part, allowed
            if forbidden.size:
                largest = forbidden[abs(table.values[forbidden]).argmax()]
                self.forbidden.append((_row_name(table, largest), float(table.values[largest])))

    def factors(self, convention: Convention) -> Array:
        """Each entry in that convention, over the same entry in ours."""
        scales = np.repeat(np.resize(convention.scales, len(self.products)), np.diff(self.starts))
        two_ls = np.array([space.two_l for space in self.spaces], dtype=np.int32)[self.space_of_state]
        return np.asarray(scales * convention.root_factor(*two_ls[self.states[1:]]))

    def in_our_convention(self, theirs: Convention, allowed: Array) -> tuple[Array, Array]:
        """The entries, and their tolerances, with their convention undone."""
        factors = self.factors(theirs)
        values, allowed = np.clip(self.values / factors, -_HUGE, _HUGE), allowed / abs(factors)
        if not theirs.squared:
            return values, allowed
        sizes = np.sqrt(abs(values))
        return np.sign(values) * sizes, np.maximum(allowed / (sizes + np.sqrt(allowed)), allowed)

    @cached_property
    def fibres(self) -> list[list[tuple[int, Array]]]:
        """For each axis: each space on it, with its entries as an array [state, all the rest]."""
        found = []
        for states in self.states:
            order = np.argsort(states, kind="stable").astype(np.int32)
            spaces, starts = np.unique(self.space_of_state[states[order]], return_index=True)
            parts = zip(spaces.tolist(), np.split(order, starts[1:]), strict=True)
            found.append([(space, part.reshape(self.spaces[space].size, -1)) for space, part in parts])
        return found

    def coupled_states(self) -> Iterator[tuple[str, Array]]:
        """For each product and L3: its name, and the entries as an array [coupled state, multiplet of the product].

        The states are those of all the third irreps and copies that the table has whole.
        """
        found = defaultdict(list)
        for number, product in enumerate(self.products):
            own = self.own(number)
            order = own.start + np.lexsort((self.states[0, own], self.states[3, own]))
            for state in np.split(order, np.flatnonzero(np.diff(self.states[::3, order]).any(axis=0)) + 1):
                if self.covered[state].all():
                    two_l3, _ = self._labels_of(self.states[3, state[0]])
                    found[f"{product.labels[0]} x {product.labels[1]}, L3={half(two_l3)}"].append(state)
        return ((name, np.array(states)) for name, states in found.items())

    def name(self, entry: int) -> str:
        product = self.products[int(np.searchsorted(self.starts, entry, side="right")) - 1]
        if self.written[entry]:
            return _row_name(product.rows[self._parts[entry]].table, self._rows[entry])
        (_, rho), *multiplets = map(self._labels_of, self.states[:, entry].tolist())
        labels = sum(multiplets[::-1] if self.swapped else multiplets, ())
        return f"{multiplets_name(labels)} of {product}" + (f", rho={rho}" if product.copies > 1 else "")

    def _labels_of(self, state: int) -> tuple[int, int]:
        """The 2L of a state, and its alpha or rho."""
        space = self.spaces[self.space_of_state[state]]
        return space.two_l, state - space.start + 1
