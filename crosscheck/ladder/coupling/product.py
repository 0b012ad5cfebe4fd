"""The generators on a product of two irreps, as sparse reduced matrices between its multiplets."""

from __future__ import annotations

from dataclasses import dataclass
from math import sqrt

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.arrays import end_to_end, sparse_from

from ...lie import Tensor
from ...lie.angular import coupled, sign, six_js
from ..blocks import Blocks, Link
from .layout import multiplets, row_numbers, triangle


def link_weight(blocks: Blocks, tensor: Tensor) -> float:
    """The factor that makes all tensors alike in size: sqrt(2k + 1), on one multiplet."""
    return sqrt(abs(blocks.label.algebra.casimir_weights[tensor]))


class _Elements:
    """All reduced elements of one tensor in one irrep, with their weight. They stand block by block, kets ascending."""

    def __init__(self, irrep: Blocks, tensor: Tensor) -> None:
        counts = irrep.label.counts
        pairs = [
            (two_p, two_q)
            for two_q in counts
            for two_p in range(abs(two_q - tensor.two_k), two_q + tensor.two_k + 1, 2)
            if two_p in counts
        ]
        #: The 2L of the bra and of the ket of each block.
        self.two_ps, self.two_qs = np.array(pairs, dtype=int).reshape(-1, 2).T
        matrices = [irrep.get(tensor, *pair) for pair in pairs]
        #: For each element: its value, its block, and its two multiplets.
        self.values = link_weight(irrep, tensor) * np.concatenate([[], *matrices], axis=None)
        self.blocks = np.repeat(
            np.arange(len(pairs)), [counts[two_p] * counts[two_q] for two_p, two_q in pairs]
        )
        within_block = np.arange(len(self.blocks)) - np.searchsorted(self.blocks, self.blocks)
        widths = np.array([counts[two_q] for _, two_q in pairs], dtype=int)
        rows, columns = np.divmod(within_block, widths[self.blocks])
        two_ls = multiplets(irrep.label)
        self.bras = np.take(two_ls.searchsorted(self.two_ps), self.blocks) + rows
        self.kets = np.take(two_ls.searchsorted(self.two_qs), self.blocks) + columns

    def spanning(self, wanted: Array) -> slice:
        """The elements from the first of some blocks, which ascend, to the last."""
        return slice(*np.searchsorted(self.blocks, [wanted[0], wanted[-1] + 1])) if wanted.size else slice(0)


@dataclass(frozen=True)
class Generators:
    """The matrices T(L', L) of the product for one L and all L' >= L, weighted, and stacked in one."""

    two_l: int
    #: (tensor, 2L') -> its rows.
    links: dict[Link, slice]
    matrix: csr_array
    #: Their typical size: the root of the sum of the squares in one column, for all L'.
    size: float


class Product:
    """The product of two irreps. A generator is the sum of its actions on each, with the other looking on."""

    def __init__(self, first: Blocks, second: Blocks) -> None:
        self.labels = first.label, second.label
        self.algebra = first.label.algebra
        self._elements = [
            {x: _Elements(blocks, x) for x in self.algebra.tensors} for blocks in (first, second)
        ]
        #: For each irrep: its distinct 2L, and which of them each multiplet has.
        self._momenta = [np.unique(multiplets(label), return_inverse=True) for label in self.labels]
        #: 2L -> `row_numbers`, for the L that the last call of `generators` reached.
        self._rows: dict[int, Array] = {}

    def _recoupling(self, side: int, tensor: Tensor, two_p: int, two_l: int) -> Array:
        """[block, L of the other irrep]: the ratio of <(L1' L2) p||u||(L1 L2) L> to <L1'||u||L1>.

        On the second side it is the same, but for the phases of exchanging the two in the bra and in the ket.
        """
        elements, others = self._elements[side][tensor], self._momenta[1 - side][0]
        is_allowed = triangle(elements.two_ps[:, None], others, two_p)
        is_allowed &= triangle(elements.two_qs[:, None], others, two_l)
        blocks, columns = np.nonzero(is_allowed)
        bras, kets, other = elements.two_ps[blocks], elements.two_qs[blocks], others[columns]
        exponents = other + tensor.two_k + (kets + two_p if side else bras + two_l)
        symbols = six_js(bras, two_p, other, two_l, kets, tensor.two_k)
        factors = np.zeros(is_allowed.shape)
        factors[blocks, columns] = sqrt((two_p + 1) * (two_l + 1)) * sign(exponents) * symbols
        return factors

    def _entries(self, side: int, link: Link, two_l: int, first_row: int) -> tuple[Array, Array, Array]:
        """The rows, columns and values that one irrep gives to T(L', L)."""
        tensor, two_p = link
        elements = self._elements[side][tensor]
        by_block = self._recoupling(side, tensor, two_p, two_l)
        near = elements.spanning(by_block.nonzero()[0])
        # [element, multiplet of the other irrep]
        values = elements.values[near, None] * by_block[:, self._momenta[1 - side][1]][elements.blocks[near]]
        numbers, others = np.nonzero(values)
        rows, columns = (self._rows[x].T if side else self._rows[x] for x in (two_p, two_l))
        return (
            first_row + rows[elements.bras[near][numbers], others],
            columns[elements.kets[near][numbers], others],
            values[numbers, others],
        )

    def generators(self, two_l: int) -> Generators:
        """Those from one L. It is quickest to ask for the L in order."""
        two_ps = range(two_l, two_l + self.algebra.reach + 1, 2)
        self._rows = {x: self._rows[x] if x in self._rows else row_numbers(*self.labels, x) for x in two_ps}
        sizes = {two_p: int(rows.max()) + 1 for two_p, rows in self._rows.items()}
        links = end_to_end(
            {
                (tensor, two_p): sizes[two_p]
                for two_p in two_ps
                for tensor in self.algebra.tensors
                if coupled(two_p, tensor.two_k, two_l)
            }
        )
        parts = [
            self._entries(side, link, two_l, rows.start) for link, rows in links.items() for side in (0, 1)
        ]
        height = sum(sizes[two_p] for _, two_p in links)
        size = sqrt((two_l + 1) * (sum(label.casimir for label in self.labels) or 1.0))
        return Generators(two_l, links, sparse_from(parts, (height, sizes[two_l])), size)
