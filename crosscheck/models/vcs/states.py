"""A model's multiplets of each L and parity, and the reduced matrices of expressions between them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache, lru_cache, reduce
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from so5support.aliases import Array
from so5support.runtime.machine import require_memory

from ..language.expressions import Parameters, Tensor, n
from ..language.space import Cut, Group, Space, Spin
from .bosons import Bosons
from .expansion import Expansion, Terms
from .factors import DENSE_ELEMENTS, Block, Factor, Leaf, Numbers, Word, shifted
from .orbits import Orbit
from .products import Fork

#: An element of a product is held with its index, in the product and in the sum that it goes into.
_BYTES_PER_ELEMENT = 36


class _Layout(NamedTuple):
    #: The numbers on the leaves -> the row at which their states begin.
    starts: dict[Numbers, int]
    size: int


def _leaves(group: Group, space: Space, spins: Collection[Spin]) -> Iterator[Leaf]:
    """Those with the most states come first, since a fork goes through every L of its second factor."""
    s = next((x for x in group if x.is_s and any(y.is_d for y in group)), None)
    others = [x for x in group if x != s and not x.is_d]
    for d in (x for x in group if x.is_d):
        # The other particles, and then a quadrupole, can take the d bosons this far from the total L.
        reach = sum(x.two_j * space.most_of(x) for x in space.particles if x != d and not x.fermion)
        reach += (
            sum(max(x.two_j * x.fermion for x in group) * space.most_of(group[0]) for group in space.groups)
            + 4
        )
        ls = {l for x in spins for l in range(max(x.two_l - reach, 0) // 2, (x.two_l + reach) // 2 + 1)}
        yield Bosons(d, s, space.most_of(d), {l for l in ls if l <= 2 * space.most_of(d)})
        s = None
    yield from map(Orbit, others)


class States:
    """`spins` are those that will be asked for, as far as that is known."""

    def __init__(self, space: Space, spins: Collection[Spin]) -> None:
        self._space = space
        groups: list[list[Factor]] = [list(_leaves(group, space, spins)) for group in space.groups]
        groups.sort(key=lambda leaves: not isinstance(leaves[0], Bosons))
        self._tree: Factor = reduce(Fork, (reduce(Fork, leaves) for leaves in groups))
        self._layout, self._kept = cache(self._lay_out), cache(self._within_cuts)
        #: The parameters that are zero -> what cuts an expression into pieces.
        self.expansion = lru_cache(maxsize=16)(
            lambda zeros: Expansion(space, self._tree, zeros, in_turn=not space.cuts)
        )
        #: (the terms of a piece, bra, ket) -> its reduced matrix.
        self.piece = cache(self._assemble)

    def _fits(self, numbers: Numbers) -> bool:
        """Whether the leaves that a cut counts whole, among the first few, are within it."""
        return all(
            sum(
                x
                for leaf, x in zip(self._tree.leaves, numbers, strict=False)
                if set(leaf.particles) <= set(cut.particles)
            )
            <= cut.most
            for cut in self._space.cuts
        )

    def _shares(self, left: tuple[int, ...], numbers: Numbers = ()) -> Iterator[Numbers]:
        """The ways to go on sharing what is `left` of each group's number among the leaves."""
        if not (remaining := self._tree.leaves[len(numbers) :]):
            yield numbers
            return
        orbit, group = remaining[0].orbit, self._space.group_of(remaining[0].orbit)
        is_last = all(self._space.group_of(leaf.orbit) != group for leaf in remaining[1:])
        most = min(left[group], orbit.two_j + 1) if orbit.fermion else left[group]
        for own in range(left[group] if is_last else 0, most + 1):
            if self._fits((*numbers, own)):
                yield from self._shares(
                    tuple(x - own * (i == group) for i, x in enumerate(left)), (*numbers, own)
                )

    def _lay_out(self, spin: Spin) -> _Layout:
        starts, size = {}, 0
        for configuration in self._space.configurations:
            for numbers in self._shares(configuration):
                parity = prod(
                    leaf.orbit.parity**x for leaf, x in zip(self._tree.leaves, numbers, strict=True)
                )
                if parity == spin.parity and (dim := self._tree.dim(numbers, spin.two_l)):
                    starts[numbers], size = size, size + dim
        return _Layout(starts, size)

    def _within_cuts(self, spin: Spin) -> Array:
        """The rows that stay. A cut on s or d bosons alone goes through the states of their leaf."""

        def holds(cut: Cut) -> Array:
            (piece,) = self.expansion(frozenset()).pieces(n(*cut.particles))
            counts = self._uncut(piece.terms, spin, spin).diagonal() / np.sqrt(spin.two_l + 1)
            return np.asarray(np.rint(counts) <= cut.most)

        kept = np.ones(self._layout(spin).size, dtype=bool)
        return np.flatnonzero(reduce(np.logical_and, map(holds, self._space.cuts), kept))

    def dim(self, spin: Spin) -> int:
        return len(self._kept(spin))

    def labels(self, spin: Spin) -> list[str]:
        labels = [x for numbers in self._layout(spin).starts for x in self._tree.labels(numbers, spin.two_l)]
        return [labels[i] for i in self._kept(spin)]

    def _uncut(self, terms: Terms, bra: Spin, ket: Spin) -> Block:
        rows, columns = self._layout(bra), self._layout(ket)
        words: dict[tuple[Numbers, Numbers], list[tuple[Word, float]]] = defaultdict(list)
        for numbers, (term, factor) in product(columns.starts, terms):
            holds = all(sum(numbers[i] for i in x.leaves) == x.number for x in term.conditions)
            if holds and (final := shifted(numbers, term.word.shift)) in rows.starts:
                words[final, numbers].append((term.word, factor))
        blocks = [
            (
                rows.starts[final],
                columns.starts[numbers],
                self._tree.compute(tuple(own), numbers, bra.two_l, ket.two_l),
            )
            for (final, numbers), own in words.items()
        ]
        return _joined(blocks, (rows.size, columns.size))

    def _product(self, factors: tuple[Terms, Terms], spin: Spin) -> Block:
        first, second = (self.piece(terms, spin, spin) for terms in factors)
        elements = min(self.dim(spin) ** 2, first.size * second.size // max(self.dim(spin), 1))
        require_memory(_BYTES_PER_ELEMENT * elements, f"a product with about {elements:,} matrix elements")
        return first @ second / np.sqrt(spin.two_l + 1)

    def _assemble(self, terms: Terms, bra: Spin, ket: Spin) -> Block:
        block = self._uncut(tuple((term, x) for term, x in terms if not term.factors), bra, ket)
        block = sum((x * self._product(term.factors, ket) for term, x in terms if term.factors), block)
        if self._space.cuts:
            block = block[self._kept(bra)][:, self._kept(ket)]
        if prod(block.shape) > DENSE_ELEMENTS:
            return csr_array(block)
        return block if isinstance(block, np.ndarray) else block.toarray()

    def pieces(
        self, tensor: Tensor, parameters: Parameters, bra: Spin, ket: Spin
    ) -> Iterator[tuple[float, Block]]:
        """Coefficients and reduced matrices, whose products add up to <bra||tensor||ket>. The matrices are kept."""
        zeros = frozenset(name for name, value in parameters.items() if not value)
        for piece in self.expansion(zeros).pieces(tensor):
            if coefficient := piece.coefficient(parameters):
                yield coefficient, self.piece(piece.terms, bra, ket)

    def matrix(self, scalar: Tensor, parameters: Parameters, spin: Spin) -> Block:
        """That of a scalar, among the multiplets of one L."""
        root, shape = np.sqrt(spin.two_l + 1), (self.dim(spin),) * 2
        zeros = csr_array(shape) if prod(shape) > DENSE_ELEMENTS else np.zeros(shape)
        # Each sum of sparse matrices copies both, so the small ones go first.
        pieces = sorted(self.pieces(scalar, parameters, spin, spin), key=lambda piece: piece[1].size)
        return sum((x / root * block for x, block in pieces), zeros)


def _joined(blocks: list[tuple[int, int, Block]], shape: tuple[int, int]) -> Block:
    """From blocks, each with its first row and column."""
    if len(blocks) == 1 and blocks[0][2].shape == shape:
        return blocks[0][2]
    if prod(shape) <= DENSE_ELEMENTS:
        joined = np.zeros(shape)
        for row, column, block in blocks:
            dense = block if isinstance(block, np.ndarray) else block.toarray()
            joined[row : row + dense.shape[0], column : column + dense.shape[1]] = dense
        return joined
    if not blocks:
        return csr_array(shape)
    entries = [(row, column, coo_array(block)) for row, column, block in blocks]
    rows = np.concatenate([row + x.row for row, _, x in entries])
    columns = np.concatenate([column + x.col for _, column, x in entries])
    return csr_array((np.concatenate([x.data for _, _, x in entries]), (rows, columns)), shape)
