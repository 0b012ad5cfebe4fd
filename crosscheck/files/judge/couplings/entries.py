"""Every coefficient that the triangle rule allows, as flat arrays, with the states that each one joins.

An entry has four axes: its copy, and its multiplet in each of the three irreps. A space is the states among which
the file may have another basis: the copies of one coupling, or the repeats of one L.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from so5support.aliases import Array
from so5support.formats.values import EXACT
from so5support.halves import half
from so5support.runtime.machine import require_memory

from ...read.coupling_columns import MULTIPLETS, entry_name
from ...read.given import Table
from .products import ORDINALS, Product

AXES = 4
#: These arrays, and those of a few fits.
_BYTES_PER_ENTRY = 300


@dataclass(frozen=True)
class Space:
    #: Whose states these are, such as "the first irrep (1,0)" or "(3,0)"; empty for the copies of a coupling.
    owner: str
    two_l: int
    #: The number of its first state.
    start: int
    size: int


@dataclass(frozen=True)
class Stray:
    """A row that the triangle rule forbids."""

    name: str
    value: float


def row_name(table: Table, row: int) -> str:
    return f"{entry_name(table.key(row))}{f' in {place}' if (place := table.place(row)) else ''}"


class _Blocks:
    """The blocks (L1, L2, L3) of one product. Each has its entries in the order [copy, alpha1, alpha2, alpha3]."""

    def __init__(self, product: Product) -> None:
        self.two_ls = [np.array(sorted(label.counts)) for label in product.labels]
        allowed = product.allowed_blocks()
        #: For each block: the position of its L in each irrep.
        self.positions = np.nonzero(allowed)
        self.numbers = np.where(allowed, np.cumsum(allowed).reshape(allowed.shape) - 1, -1)
        counts = [np.array([count for _, count in sorted(label.counts.items())]) for label in product.labels]
        repeats = [own[position] for own, position in zip(counts, self.positions, strict=True)]
        #: [axis, block].
        self.shapes = np.array([np.full(len(repeats[0]), product.copies), *repeats])
        self.sizes = self.shapes.prod(axis=0)
        self.starts = np.cumsum(self.sizes) - self.sizes

    def triples(self) -> Iterator[tuple[Any, ...]]:
        ls = [[half(two_l) for two_l in two_ls] for two_ls in self.two_ls]
        return zip(
            *([own[i] for i in position] for own, position in zip(ls, self.positions, strict=True)),
            strict=True,
        )

    def indices(self) -> tuple[Array, Array]:
        """For each entry: its block, and its index on each axis."""
        blocks = np.repeat(np.arange(len(self.sizes)), self.sizes)
        rest, indices = np.arange(len(blocks)) - self.starts[blocks], []
        for lengths in self.shapes[::-1]:
            rest, index = np.divmod(rest, lengths[blocks])
            indices.append(index)
        return blocks, np.array(indices[::-1])

    def locate(self, rhos: Array, multiplets: Array) -> Array:
        """The entry of each row; or -1, if the triangle rule forbids it or an irrep has no such multiplet."""
        two_ls, alphas = multiplets.T
        positions = [np.searchsorted(own[:-1], given) for own, given in zip(self.two_ls, two_ls, strict=True)]
        blocks, within = self.numbers[*positions], rhos - 1
        exists = blocks >= 0
        for which, counts in enumerate(self.shapes[1:, blocks]):
            exists &= (self.two_ls[which][positions[which]] == two_ls[which]) & (alphas[which] <= counts)
            within = within * counts + alphas[which] - 1
        return np.where(exists, self.starts[blocks] + within, -1)


class Entries:
    """With `shared`, an irrep has one basis wherever it stands; otherwise each of the three places has its own."""

    def __init__(self, products: Sequence[Product], *, shared: bool, swapped: bool) -> None:
        self.products, self._shared, self._swapped = products, shared, swapped
        self._spaces: dict[Hashable, Space] = {}
        self._state_count = 0
        self._blocks = [_Blocks(product) for product in products]
        #: Where each product's entries start, and where the last end.
        self.starts = np.cumsum([0, *(blocks.sizes.sum() for blocks in self._blocks)])
        size = int(self.starts[-1])
        require_memory(
            _BYTES_PER_ENTRY * size, f"checking the {size:,} coefficients that its labels call for"
        )
        #: [axis, entry].
        self.states = np.zeros((AXES, size), dtype=np.int32)
        #: Numbered through all the products.
        self.blocks = np.zeros(size, dtype=np.int32)
        #: As written; an entry that is left out is 0.
        self.values, self.last_digits = np.zeros(size), np.full(size, EXACT, dtype=np.int16)
        #: Whether the file speaks of it. It may hold only some copies, or one multiplet of the second irrep.
        self.covered = np.zeros(size, dtype=bool)
        self.written = np.zeros(size, dtype=bool)
        self.strays: list[Stray] = []
        for number in range(len(products)):
            self._number_states(number)
            self._fill(number)
        self.spaces = list(self._spaces.values())
        sizes = [space.size for space in self.spaces]
        self.space_of_state = np.repeat(np.arange(len(sizes)), sizes)

    def own(self, number: int) -> slice:
        """The entries of one product."""
        return slice(self.starts[number], self.starts[number + 1])

    def _space(self, key: Hashable, owner: str, two_l: int, size: int) -> Space:
        if key not in self._spaces:
            self._spaces[key] = Space(owner, two_l, self._state_count, size)
            self._state_count += size
        return self._spaces[key]

    def _owner(self, product: Product, which: int) -> str:
        label = product.labels[which]
        # One file has too little of its second irrep to tie that to the others.
        if self._shared and not (which == 1 and product.only_second):
            return str(label)
        return f"the {ORDINALS[which]} irrep {label}"

    def _number_states(self, number: int) -> None:
        product, blocks, own = self.products[number], self._blocks[number], self.own(number)
        block, indices = blocks.indices()
        self.blocks[own] = block + sum(len(earlier.sizes) for earlier in self._blocks[:number])
        self.states[0, own] = self._space(number, "", 0, product.copies).start + indices[0]
        for which, (label, two_ls) in enumerate(zip(product.labels, blocks.two_ls, strict=True)):
            owner = self._owner(product, which)
            starts = [self._space((owner, x), owner, x, label.counts[x]).start for x in two_ls.tolist()]
            self.states[which + 1, own] = (
                np.array(starts)[blocks.positions[which][block]] + indices[which + 1]
            )
        covered = np.isin(indices[0] + 1, product.rhos)
        if product.only_second:
            two_l2, alpha2 = product.only_second
            covered &= (blocks.two_ls[1][blocks.positions[1][block]] == two_l2) & (indices[2] + 1 == alpha2)
        self.covered[own] = covered

    def _fill(self, number: int) -> None:
        for rows in self.products[number].rows:
            entries = self._blocks[number].locate(rows.rhos, rows.multiplets(self._swapped))
            table, allowed = rows.table, entries >= 0
            places = self.starts[number] + entries[allowed]
            self.values[places] = table.values[rows.numbers[allowed]]
            self.last_digits[places] = table.last_digits[rows.numbers[allowed]]
            self.written[places] = True
            forbidden = rows.numbers[~allowed]
            if forbidden.size:
                largest = forbidden[abs(table.values[forbidden]).argmax()]
                self.strays.append(Stray(row_name(table, largest), float(table.values[largest])))

    def of(self, couplings: Callable[[Product], Sequence[Any]]) -> Array:
        """The entries of our own couplings."""
        parts = []
        for product, blocks in zip(self.products, self._blocks, strict=True):
            copies = couplings(product)
            parts += [copy.block(*triple).ravel() for triple in blocks.triples() for copy in copies]
        return np.concatenate(parts)

    def two_ls(self, which: int) -> Array:
        """Of one of the three irreps, for each entry."""
        return np.asarray(
            np.array([space.two_l for space in self.spaces])[self.space_of_state[self.states[which + 1]]]
        )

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
        found: dict[str, list[Array]] = defaultdict(list)
        for number, (product, blocks) in enumerate(zip(self.products, self._blocks, strict=True)):
            own = self.own(number)
            order = own.start + np.lexsort((self.states[0, own], self.states[3, own]))
            sizes = np.bincount(blocks.positions[2], blocks.sizes).astype(int)
            for two_l3, part in zip(
                blocks.two_ls[2].tolist(), np.split(order, np.cumsum(sizes)[:-1]), strict=True
            ):
                states = part.reshape(product.copies * product.labels[2].counts[two_l3], -1)
                name = f"{product.labels[0]} x {product.labels[1]}, L3={half(two_l3)}"
                found[name] += [row for row in states if self.covered[row].all()]
        return ((name, np.array(rows)) for name, rows in found.items() if rows)

    def product_number(self, entry: int) -> int:
        return int(np.searchsorted(self.starts, entry, side="right")) - 1

    def name(self, entry: int) -> str:
        number = self.product_number(entry)
        product = self.products[number]
        for rows in product.rows:
            entries = self._blocks[number].locate(rows.rhos, rows.multiplets(self._swapped))
            for row in rows.numbers[entries == entry - self.starts[number]]:
                return row_name(rows.table, row)
        # The file leaves it out.
        (_, rho), *multiplets = map(self._labels_of, self.states[:, entry].tolist())
        if self._swapped:
            multiplets.reverse()
        key = [0] * MULTIPLETS.start + [label for multiplet in multiplets for label in multiplet]
        return f"{entry_name(key)} of {product}" + (f", rho={rho}" if product.copies > 1 else "")

    def _labels_of(self, state: int) -> tuple[int, int]:
        """Its 2L, and its alpha or rho."""
        space = self.spaces[self.space_of_state[state]]
        return space.two_l, state - space.start + 1
