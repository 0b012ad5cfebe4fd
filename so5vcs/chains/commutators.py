"""The commutators of Z with itself in the SO(4) and U(2) bases, measured in reduced form."""

from __future__ import annotations

from collections import defaultdict
from math import prod, sqrt

import numpy as np

from so5support.aliases import Array

from ..so3.rank import product_factor
from .chain import SO4, Chain, Level
from .reduced import ReducedIrrep

#: The doubled ranks to which two factors Z are coupled, one for each spin.
Ranks = tuple[int, ...]


def _path_factor(chain: Chain, ranks: Ranks, path: tuple[Level, Level, Level]) -> float:
    """The factor of <bra||Z||middle> <middle||Z||ket> in <bra||[Z x Z]^ranks||ket>."""
    return prod(map(product_factor, chain.two_ranks, chain.two_ranks, ranks, *map(chain.spins, path)))


def _signs(chain: Chain, bra: Level, middle: Level, ket: Level) -> dict[Ranks, int]:
    """The commutators that a path enters, with its sign in each."""
    if chain is SO4:
        return {(2, 0): 1, (0, 2): 1}
    if bra[0] != ket[0]:
        return {(2,): 1}
    # With B the part of Z that lowers X0, the commutator of rank K is [A x B]^K - (-1)^K [B x A]^K.
    b_acts_first = middle[0] < ket[0]
    return {(0,): 1, (2,): 1, (4,): 1} if b_acts_first else {(0,): -1, (2,): 1, (4,): -1}


def _right_sides(chain: Chain, level: Level) -> dict[Ranks, float]:
    """The reduced elements of the subgroup's generators that the commutators equal."""
    lengths = [sqrt(two_j * (two_j + 2)) / 2 for two_j in chain.spins(level)]
    sides: dict[Ranks, float]
    if chain is SO4:
        sides = {(2, 0): -2 * lengths[0], (0, 2): -2 * lengths[1]}
    else:
        sides = {(0,): -sqrt(3) * level[0] / 2, (2,): -sqrt(2) * lengths[0]}
    return {ranks: value * sqrt(chain.dim(level)) for ranks, value in sides.items()}


def commutator_error(irrep: ReducedIrrep) -> float:
    """The worst residual, relative to the mean square of a generator. Hermiticity gives those with bra < ket."""
    chain, worst = irrep.chain, 0.0
    for ket, count in irrep.counts.items():
        residuals: dict[tuple[Level, Ranks], Array | float] = defaultdict(float)
        for ranks, value in _right_sides(chain, ket).items():
            residuals[ket, ranks] = -value * np.eye(count)
        for middle in chain.neighbours(ket, irrep.counts):
            first_step = irrep.block(middle, ket)
            for bra in (level for level in chain.neighbours(middle, irrep.counts) if level >= ket):
                path = irrep.block(bra, middle) @ first_step
                for ranks, sign in _signs(chain, bra, middle, ket).items():
                    residuals[bra, ranks] += sign * _path_factor(chain, ranks, (bra, middle, ket)) * path
        sizes = [np.abs(residual).max() / sqrt(chain.dim(bra)) for (bra, _), residual in residuals.items()]
        worst = np.max([worst, *sizes])
    return float(np.nan_to_num(worst, nan=np.inf)) / (float(irrep.label.casimir) / 10 or 1.0)
