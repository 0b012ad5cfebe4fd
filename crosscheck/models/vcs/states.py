"""A model's multiplets of each L and parity, and the reduced matrices of expressions between them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache, lru_cache, reduce
from itertools import chain, product
from math import prod, sqrt

import numpy as np
from scipy.sparse import coo_array, csr_array

from so5support.aliases import Array
from so5support.arrays import end_to_end, sparse_from
from so5support.runtime.machine import require_memory

from ..language.expressions import Parameters, Tensor, n
from ..language.space import Group, Space, Spin
from .bosons import Bosons
from .expansion import Expanded, Expansion, Terms
from .factors import DENSE_ELEMENTS, Block, Factor, Leaf, Numbers, Word, shifted
from .orbits import Orbit
from .products import Fork

#: An element of a product is held with its index, in the product and in the sum that it goes into.
_BYTES_PER_ELEMENT = 36
#: Enough for H and the Casimir operator at every L.
_KEPT_STACKS = 256


def _leaves(group: Group, space: Space, spins: Collection[Spin]) -> Iterator[Leaf]:
    """Those with the most states come first, since a fork goes through every L of its second factor."""
    s = next((x for x in group if x.is_s and any(y.is_d for y in group)), None)
    others = [x for x in group if x != s and not x.is_d]
    for d in (x for x in group if x.is_d):
        # The other particles, and then a quadrupole, can take the d bosons this far from the total L.
        reach = sum(x.two_j * space.most_of(x) for x in space.particles if x != d and not x.fermion)
        reach += (
            sum(max(x.two_j * x.fermion for x in own) * space.most_of(own[0]) for own in space.groups) + 4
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
        self._layout = cache(self._lay_out)
        self._kept = cache(self._within_cuts)
        self._stacked = lru_cache(maxsize=_KEPT_STACKS)(self._stack)
        #: The parameters that are zero -> what cuts an expression into pieces.
        self._expansion = lru_cache(maxsize=16)(
            lambda zeros: Expansion(space, self._tree, zeros, in_turn=not space.cuts)
        )
        #: (the terms of a piece, bra, ket) -> its reduced matrix.
        self.piece = cache(self._assemble)

    def _fits(self, numbers: Numbers) -> bool:
        """Whether the leaves that a cut counts whole, among the first few, are within it."""
        held = [(set(leaf.particles), x) for leaf, x in zip(self._tree.leaves, numbers, strict=False)]
        cuts = self._space.cuts
        return all(sum(x for own, x in held if own <= set(cut.particles)) <= cut.most for cut in cuts)

    def _shares(self, left: tuple[int, ...], numbers: Numbers = ()) -> Iterator[Numbers]:
        """The ways to go on sharing what is `left` of each group's number among the leaves."""
        if not (remaining := self._tree.leaves[len(numbers) :]):
            yield numbers
            return
        orbit = remaining[0].orbit
        group = self._space.group_of[orbit]
        is_last = all(self._space.group_of[leaf.orbit] != group for leaf in remaining[1:])
        most = min(left[group], orbit.two_j + 1) if orbit.fermion else left[group]
        for own in range(left[group] if is_last else 0, most + 1):
            if self._fits((*numbers, own)):
                still_left = tuple(x - own if i == group else x for i, x in enumerate(left))
                yield from self._shares(still_left, (*numbers, own))

    def _lay_out(self, spin: Spin) -> dict[Numbers, slice]:
        """The numbers on the leaves -> the rows of their states, before any cut."""
        parities = [leaf.orbit.parity for leaf in self._tree.leaves]
        shares = chain(*map(self._shares, self._space.configurations))
        dims = {
            x: self._tree.dim(x, spin.two_l) for x in shares if prod(map(pow, parities, x)) == spin.parity
        }
        return end_to_end({numbers: dim for numbers, dim in dims.items() if dim})

    def _uncut_dim(self, spin: Spin) -> int:
        return max((rows.stop for rows in self._layout(spin).values()), default=0)

    def _within_cuts(self, spin: Spin) -> Array:
        """The rows that stay. A cut on s or d bosons alone goes through the states of their leaf."""
        kept = np.ones(self._uncut_dim(spin), dtype=bool)
        for cut in self._space.cuts:
            (terms,) = self.expanded(n(*cut.particles), {}).terms
            counts = self._uncut(terms, spin, spin).diagonal() / sqrt(spin.two_l + 1)
            kept &= np.rint(counts) <= cut.most
        return np.flatnonzero(kept)

    def dim(self, spin: Spin) -> int:
        return len(self._kept(spin))

    def labels(self, spin: Spin) -> list[str]:
        labels = [x for numbers in self._layout(spin) for x in self._tree.labels(numbers, spin.two_l)]
        return [labels[i] for i in self._kept(spin)]

    def _uncut(self, terms: Terms, bra: Spin, ket: Spin) -> Block:
        rows, columns = self._layout(bra), self._layout(ket)
        words: dict[tuple[Numbers, Numbers], list[tuple[Word, float]]] = defaultdict(list)
        for numbers, (term, factor) in product(columns, terms):
            final = shifted(numbers, term.word.shift)
            if final in rows and term.acts_on(numbers):
                words[final, numbers].append((term.word, factor))
        blocks = []
        for (final, numbers), own in words.items():
            block = self._tree.compute(tuple(own), numbers, bra.two_l, ket.two_l)
            blocks.append((rows[final], columns[numbers], block))
        return _joined(blocks, (self._uncut_dim(bra), self._uncut_dim(ket)))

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

    def expanded(self, tensor: Tensor, parameters: Parameters) -> Expanded:
        """Without the terms that these parameters switch off."""
        zeros = frozenset([name for name, value in parameters.items() if not value])
        return self._expansion(zeros).of(tensor)

    def weighted(
        self, expanded: Expanded, coefficients: Array, bra: Spin, ket: Spin
    ) -> list[tuple[float, Block]]:
        """Coefficients and reduced matrices, whose products add up to the tensor's. The matrices are kept."""
        pieces = zip(coefficients.tolist(), expanded.terms, strict=True)
        return [(x, self.piece(terms, bra, ket)) for x, terms in pieces if x]

    def _stack(self, expanded: Expanded, spin: Spin) -> Array:
        """The small matrices of a scalar's pieces, each as one row."""
        blocks = np.array([self.piece(terms, spin, spin) for terms in expanded.terms])
        return np.asarray(blocks.reshape(len(blocks), self.dim(spin) ** 2) / sqrt(spin.two_l + 1))

    def combined(self, expanded: Expanded, coefficients: Array, spin: Spin) -> Block:
        """The matrix of a scalar, among the multiplets of one L."""
        dim = self.dim(spin)
        if dim**2 <= DENSE_ELEMENTS:
            return (coefficients @ self._stacked(expanded, spin)).reshape(dim, dim)
        pieces = self.weighted(expanded, coefficients / sqrt(spin.two_l + 1), spin, spin)
        # Each sum of sparse matrices copies both, so the small ones go first.
        pieces.sort(key=lambda piece: piece[1].size)
        return sum((x * block for x, block in pieces), csr_array((dim, dim)))

    def matrix(self, scalar: Tensor, parameters: Parameters, spin: Spin) -> Block:
        expanded = self.expanded(scalar, parameters)
        return self.combined(expanded, expanded.coefficients(parameters), spin)


def _joined(blocks: list[tuple[slice, slice, Block]], shape: tuple[int, int]) -> Block:
    """From blocks, each with its rows and columns."""
    if len(blocks) == 1 and blocks[0][2].shape == shape:
        return blocks[0][2]
    if prod(shape) <= DENSE_ELEMENTS:
        joined = np.zeros(shape)
        for rows, columns, block in blocks:
            joined[rows, columns] = block if isinstance(block, np.ndarray) else block.toarray()
        return joined
    entries = ((rows.start, columns.start, coo_array(block)) for rows, columns, block in blocks)
    return sparse_from(((row + x.row, column + x.col, x.data) for row, column, x in entries), shape)
