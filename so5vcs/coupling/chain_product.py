"""Z between the multiplets of a product, in any chain, taken pair by pair (Edmonds 7.1.7 and 7.1.8)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from math import prod, sqrt
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from so5support.aliases import Array

from ..chains.chain import Level
from ..chains.reduced import ReducedIrrep
from ..so3.wigner import signed_root, six_j_square
from . import layout

if TYPE_CHECKING:
    from flint import fmpq


class RecouplingStep(NamedTuple):
    """What a tensor of one irrep does to one spin of the product. All are doubled."""

    rank: int
    own_after: int
    own_before: int
    #: The spin of the other irrep.
    spectator: int
    total_after: int
    total_before: int

    def symbol(self) -> tuple[int, int, int, int, int, int]:
        """The arguments of its 6j symbol."""
        return self.own_after, self.total_after, self.spectator, self.total_before, self.own_before, self.rank

    def phase(self, side: int) -> int:
        """The sign of the step, for a tensor of the first irrep (side 0) or of the second (side 1)."""
        moving = self.own_before + self.total_after if side else self.own_after + self.total_before
        return -1 if (moving + self.spectator + self.rank) % 4 else 1


#: factor(side, the six of a `RecouplingStep`) multiplies a reduced element of one irrep, once for each spin.
SpinFactor = Callable[..., "float | fmpq"]


@lru_cache(maxsize=1 << 18)
def _factor_in_doubles(side: int, *spins: int) -> float:
    step = RecouplingStep(*spins)
    size = sqrt((step.total_after + 1) * (step.total_before + 1))
    return step.phase(side) * size * signed_root(six_j_square(*step.symbol()))


class ChainProduct:
    """The product of two irreps in any chain. `factor` and `zero` are of the arithmetic of their blocks."""

    def __init__(
        self,
        first: ReducedIrrep,
        second: ReducedIrrep,
        factor: SpinFactor = _factor_in_doubles,
        zero: float | fmpq = 0.0,
    ) -> None:
        self.chain, self._factor, self._zero = first.chain, factor, zero
        self.layout = partial(layout.layout, self.chain, first.label, second.label)
        #: For each irrep: ket -> each bra that Z leads to, with the block.
        self._links = [
            {
                ket: [(bra, irrep.block(bra, ket)) for bra in self.chain.neighbours(ket, irrep.counts)]
                for ket in irrep.counts
            }
            for irrep in (first, second)
        ]

    def block(self, bra: Level, ket: Level) -> Array:
        """The matrix <bra||Z1 + Z2||ket>."""
        chain, bras, kets = self.chain, self.layout(bra), self.layout(ket)
        result = np.full((layout.size(bras), layout.size(kets)), self._zero)
        for pair, columns in kets.items():
            for side, links in enumerate(self._links):
                before, spectator = pair[side], pair[1 - side]
                for after, elements in links[before]:
                    if rows := bras.get((spectator, after) if side else (after, spectator)):
                        spins = map(chain.spins, (after, before, spectator, bra, ket))
                        factor = prod(map(partial(self._factor, side), chain.two_ranks, *spins))
                        _add_beside_spectator(result[rows, columns], elements * factor, side)
        return result

    def columns(self, levels: Iterable[Level]) -> Iterator[tuple[Level, dict[Level, Array]]]:
        """Each level, with the blocks from it to all that Z reaches."""
        for level in levels:
            yield level, {bra: self.block(bra, level) for bra in self.chain.neighbours(level)}


def _add_beside_spectator(target: Array, elements: Array, side: int) -> None:
    """Add the Kronecker product of `elements` with the unit matrix over the other irrep's repeats."""
    rows, columns = elements.shape
    repeats = len(target) // rows
    for k in range(repeats):
        if side:
            target[k * rows : (k + 1) * rows, k * columns : (k + 1) * columns] += elements
        else:
            target[k::repeats, k::repeats] += elements
