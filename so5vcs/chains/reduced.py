"""An irrep in reduced form, in any chain: its multiplets, and the reduced matrices of Z between them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from so5support.aliases import Array

from ..irreps.result import IrrepMatrices
from ..so5.labels import Irrep
from .chain import SO3, Chain, Counts, Level


@dataclass(frozen=True)
class ReducedIrrep:
    """An irrep as the <bra||Z||ket> of a chain. A full element has (j m, k q | j' m') / sqrt(2j'+1) for each spin."""

    chain: Chain
    label: Irrep
    counts: Counts
    #: (bra, ket) -> <bra||Z||ket>, for bra >= ket.
    upper: Mapping[tuple[Level, Level], Array]
    #: The measured relative error of the commutators.
    error: float = 0.0

    def block(self, bra: Level, ket: Level) -> Array:
        if (bra, ket) in self.upper:
            return self.upper[bra, ket]
        if (ket, bra) in self.upper:
            return self.chain.hermitian_phase(bra, ket) * self.upper[ket, bra].T
        return np.zeros((self.counts.get(bra, 0), self.counts.get(ket, 0)))

    def from_height(self, two_height: int) -> ReducedIrrep:
        """The part of the irrep whose multiplets have a state this high."""
        counts = {x: count for x, count in self.counts.items() if self.chain.two_height(x) >= two_height}
        upper = {(bra, ket): x for (bra, ket), x in self.upper.items() if bra in counts and ket in counts}
        return replace(self, counts=counts, upper=upper)


def in_so3(rep: IrrepMatrices) -> ReducedIrrep:
    counts: Counts = {(two_l,): count for two_l, count in rep._counts.items()}
    upper: dict[tuple[Level, Level], Array] = {((bra,), (ket,)): x for (bra, ket), x in rep._blocks.items()}
    return ReducedIrrep(SO3, rep.label, counts, upper, rep.error)
