"""The product of two irreps in reduced form: its multiplets of each L, and O between them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from so5support.aliases import Array

from ..irreps.result import IrrepMatrices
from ..so3.rank import hermitian_phase
from ..so3.tensors import Blocks, hermitian_block
from ..so3.wigner import six_j_rank3, triangle
from ..so5.characters import multiplicities
from ..so5.generators import OCTUPOLE
from ..so5.labels import Irrep


def layout(first: Irrep, second: Irrep, two_l: int) -> dict[tuple[int, int], slice]:
    """(2 L1, 2 L2) -> its multiplets in the product, alpha2 fastest. L1 descends, then L2."""
    places, start = {}, 0
    for two_l1, count1 in reversed(multiplicities(first).items()):
        for two_l2, count2 in reversed(multiplicities(second).items()):
            if triangle(two_l1, two_l2, two_l):
                places[two_l1, two_l2] = slice(start, start + count1 * count2)
                start += count1 * count2
    return places


def width(first: Irrep, second: Irrep, two_l: int) -> int:
    """How many multiplets of this L the product has."""
    return max((place.stop for place in layout(first, second, two_l).values()), default=0)


class _Factor:
    """All multiplets of one irrep, numbered L ascending, then alpha, with their reduced elements."""

    def __init__(self, matrices: IrrepMatrices) -> None:
        counts = multiplicities(matrices.label)
        #: The 2L that occur; and for each multiplet, the position of its own among them.
        self.distinct = np.array(list(counts))
        self.position = np.repeat(np.arange(len(counts)), list(counts.values()))
        self.two_l = self.distinct[self.position]
        first = dict(zip(counts, np.searchsorted(self.two_l, self.distinct).tolist(), strict=True))
        bras, kets, values = [], [], []
        for two_l in counts:
            for two_lp in OCTUPOLE.neighbours(two_l, counts):
                block = hermitian_block(matrices._blocks, two_lp, two_l)
                i, j = np.nonzero(block)
                bras.append(i + first[two_lp])
                kets.append(j + first[two_l])
                values.append(block[i, j])
        #: The non-zero reduced elements.
        self.bras, self.kets, self.values = np.concatenate(bras), np.concatenate(kets), np.concatenate(values)
        self.steps = (self.two_l[self.bras] - self.two_l[self.kets] + OCTUPOLE.two_k) // 2


@dataclass(frozen=True)
class ProductMultiplets:
    """The multiplets of one L in the product."""

    two_l: int
    size: int
    #: [multiplet of the first irrep, multiplet of the second] -> its number here, or -1.
    numbers: Array


class Product:
    def __init__(self, first: IrrepMatrices, second: IrrepMatrices) -> None:
        self._factors = _Factor(first), _Factor(second)

    def multiplets(self, two_l: int) -> ProductMultiplets:
        """Numbered as `layout` says."""
        l1, l2 = (factor.two_l for factor in self._factors)
        i, j = np.nonzero((abs(l1[:, None] - l2) <= two_l) & (two_l <= l1[:, None] + l2))
        order = np.lexsort((-l2[j], -l1[i]))
        numbers = np.full((len(l1), len(l2)), -1)
        numbers[i[order], j[order]] = np.arange(len(i))
        return ProductMultiplets(two_l, len(i), numbers)

    def octupole(self, bra: ProductMultiplets, ket: ProductMultiplets) -> Array:
        """<L'||O1 + O2||L>, from the factors' reduced elements and 6j symbols (Edmonds 7.1.7 and 7.1.8)."""
        result = np.zeros((bra.size, ket.size))
        for side, (own, other) in enumerate((self._factors, self._factors[::-1])):
            rows, columns = (x.numbers.T if side else x.numbers for x in (bra, ket))
            rows, columns = rows[own.bras], columns[own.kets]
            entry, spectator = np.nonzero((rows >= 0) & (columns >= 0))
            before, still = own.distinct[:, None], other.distinct
            after = before + np.array(OCTUPOLE.two_qs())[:, None, None]
            # Twice the exponent of the phase.
            turns = (before + bra.two_l if side else after + ket.two_l) + still + OCTUPOLE.two_k
            symbols = six_j_rank3(still, before, np.array(ket.two_l), np.array(bra.two_l), after)
            factors = symbols * (1 - turns % 4) * np.sqrt((bra.two_l + 1) * (ket.two_l + 1))
            values = (
                own.values[entry]
                * factors[own.steps[entry], own.position[own.kets[entry]], other.position[spectator]]
            )
            result[rows[entry, spectator], columns[entry, spectator]] += values
        return result

    def columns(self, two_ls: Iterable[int]) -> Iterator[tuple[int, dict[int, Array]]]:
        """For each 2L, given in descending order: 2L' -> <L'||O||L>, for all the L' that O reaches."""
        numbered: dict[int, ProductMultiplets] = {}
        blocks: Blocks = {}
        for two_l in two_ls:
            near = OCTUPOLE.neighbours(two_l, range(two_l + OCTUPOLE.two_k + 1))
            numbered = {two_lp: numbered.get(two_lp) or self.multiplets(two_lp) for two_lp in near}
            blocks = {(bra, ket): block for (bra, ket), block in blocks.items() if ket <= two_l <= bra}
            column = {}
            for two_lp in near:
                bra, ket = max(two_lp, two_l), min(two_lp, two_l)
                if (bra, ket) not in blocks:
                    blocks[bra, ket] = self.octupole(numbered[bra], numbered[ket])
                column[two_lp] = (
                    blocks[bra, ket] if two_lp >= two_l else hermitian_phase(bra, ket) * blocks[bra, ket].T
                )
            yield two_l, column
