"""O between the multiplets of a product in the so(3) basis, where there are too many to take pair by pair."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from so5support.aliases import Array
from so5support.arrays import end_to_end

from ..chains.chain import Level
from ..chains.reduced import ReducedIrrep
from ..so3.rank import hermitian_phase
from ..so3.tensors import Blocks
from ..so3.wigner import six_j_rank3
from ..so5.characters import multiplicities
from ..so5.generators import OCTUPOLE
from ..so5.labels import Irrep


class _OctupoleElements:
    """All multiplets of one irrep, numbered L ascending, then alpha, with their reduced elements."""

    def __init__(self, irrep: ReducedIrrep) -> None:
        counts = multiplicities(irrep.label)
        #: The 2L that occur; and for each multiplet, the position of its own among them.
        self.distinct = np.array(list(counts))
        self.position = np.repeat(np.arange(len(counts)), list(counts.values()))
        two_ls = self.distinct[self.position]
        places = end_to_end(counts)
        bras, kets, values = [], [], []
        for two_l in counts:
            for two_lp in OCTUPOLE.neighbours(two_l, counts):
                block = irrep.block((two_lp,), (two_l,))
                i, j = np.nonzero(block)
                bras.append(i + places[two_lp].start)
                kets.append(j + places[two_l].start)
                values.append(block[i, j])
        #: The non-zero reduced elements.
        self.bras, self.kets, self.values = np.concatenate(bras), np.concatenate(kets), np.concatenate(values)
        self.steps = (two_ls[self.bras] - two_ls[self.kets] + OCTUPOLE.two_k) // 2


@lru_cache(maxsize=64)
def two_l_of_multiplets(label: Irrep) -> Array:
    """The 2L of each multiplet; L ascending, then alpha. The result is shared: do not change it."""
    counts = multiplicities(label)
    return np.repeat(list(counts), list(counts.values()))


def multiplet_pairs(first: Irrep, second: Irrep, two_l: int) -> tuple[Array, Array]:
    """The multiplets of the two irreps that make each multiplet of this L in the product, in `layout`'s order."""
    l1, l2 = two_l_of_multiplets(first), two_l_of_multiplets(second)
    i, j = np.nonzero((abs(l1[:, None] - l2) <= two_l) & (two_l <= l1[:, None] + l2))
    order = np.lexsort((-l2[j], -l1[i]))
    return i[order], j[order]


@dataclass(frozen=True)
class ProductMultiplets:
    """The multiplets of one L in the product."""

    two_l: int
    size: int
    #: [multiplet of the first irrep, multiplet of the second] -> its number here, or -1.
    numbers: Array


class So3Product:
    """The product of two irreps in the chain SO(3). `ChainProduct` does the same for any chain, more slowly."""

    def __init__(self, first: ReducedIrrep, second: ReducedIrrep) -> None:
        self._labels = first.label, second.label
        self._factors = _OctupoleElements(first), _OctupoleElements(second)

    def multiplets(self, two_l: int) -> ProductMultiplets:
        i, j = multiplet_pairs(*self._labels, two_l)
        numbers = np.full([len(factor.position) for factor in self._factors], -1)
        numbers[i, j] = np.arange(len(i))
        return ProductMultiplets(two_l, len(i), numbers)

    def _recoupling(self, side: int, two_lps: Array, two_l: int) -> Array:
        """The factors of one irrep's elements: [L', the step in its own L, its own L, the other irrep's L]."""
        before = self._factors[side].distinct[:, None]
        spectator = self._factors[1 - side].distinct
        after = before + np.array(OCTUPOLE.two_qs())[:, None, None]
        two_lp = two_lps[:, None, None, None]
        # Twice the exponent of the phase.
        two_exponent = (before + two_lp if side else after + two_l) + spectator + OCTUPOLE.two_k
        symbols = six_j_rank3(spectator, before, np.array(two_l), two_lp, after)
        return np.asarray(symbols * (1 - two_exponent % 4) * np.sqrt((two_lp + 1) * (two_l + 1)))

    def octupole(self, bras: list[ProductMultiplets], ket: ProductMultiplets) -> list[Array]:
        """Each <L'||O1 + O2||L>, from the factors' reduced elements and 6j symbols (Edmonds 7.1.7 and 7.1.8)."""
        blocks = [np.zeros((bra.size, ket.size)) for bra in bras]
        for side, (own, other) in enumerate((self._factors, self._factors[::-1])):
            # Each element of one irrep, beside each multiplet of the other that couples with its ket.
            columns = (ket.numbers.T if side else ket.numbers)[own.kets]
            element, spectator = np.nonzero(columns >= 0)
            columns, own_bras = columns[element, spectator], own.bras[element]
            factors = self._recoupling(side, np.array([bra.two_l for bra in bras]), ket.two_l)
            places = own.steps[element], own.position[own.kets[element]], other.position[spectator]
            for bra, block, values in zip(
                bras, blocks, own.values[element] * factors[:, *places], strict=True
            ):
                rows = (bra.numbers.T if side else bra.numbers)[own_bras, spectator]
                coupled = rows >= 0
                block[rows[coupled], columns[coupled]] += values[coupled]
        return blocks

    def columns(self, levels: Iterable[Level]) -> Iterator[tuple[Level, dict[Level, Array]]]:
        """Each L, given in descending order, with <L'||O||L> for all the L' that O reaches."""
        numbered: dict[int, ProductMultiplets] = {}
        #: (2L, 2L') -> <L'||O||L>, for the L' below that are still to come.
        later: Blocks = {}
        for (two_l,) in levels:
            near = OCTUPOLE.neighbours(two_l, range(two_l + OCTUPOLE.two_k + 1))
            numbered = {two_lp: numbered.get(two_lp) or self.multiplets(two_lp) for two_lp in near}
            column = {
                two_lp: hermitian_phase(two_lp, two_l) * later[two_lp, two_l].T
                for two_lp in near
                if (two_lp, two_l) in later
            }
            new = [two_lp for two_lp in near if two_lp not in column]
            column |= zip(
                new, self.octupole([numbered[two_lp] for two_lp in new], numbered[two_l]), strict=True
            )
            later = {key: block for key, block in later.items() if key[1] < two_l}
            later |= {(two_l, two_lp): column[two_lp] for two_lp in near if two_lp < two_l}
            yield (two_l,), {(two_lp,): column[two_lp] for two_lp in near}
