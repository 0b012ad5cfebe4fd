"""Coupling coefficients in the SO(4) and U(2) chains, from those in the chain SO(3) by a change of basis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product

import numpy as np

from so5support.aliases import Array
from so5support.halves import half
from so5support.runtime.caches import cache_arrays

from ..chains.result import subgroup_irrep
from ..chains.subgroups import SUBGROUPS, Multiplet
from ..engine.clebsch import column
from .full import Blocks, embedding
from .spaces import Bosons

#: The changes of basis are dense.
MAX_DIM = 20_000


@dataclass(frozen=True)
class _ChainStates:
    #: Its states as columns over the so(3) basis.
    vectors: Array
    #: Multiplet -> the numbers of its states: [k, F0], or [1, S0, T0].
    numbers: dict[Multiplet, Array]

    @property
    def counts(self) -> dict[Multiplet, int]:
        return {multiplet: len(numbers) for multiplet, numbers in self.numbers.items()}


@cache_arrays(megabytes=100)
def _basis(bosons: Bosons, basis: str) -> _ChainStates:
    rep = subgroup_irrep(bosons[0], half(bosons[1]), basis=basis)
    return _ChainStates(rep.to_so3(), rep._rows)


def _components(states: Array, numbers: tuple[Array, Array], spins: list[tuple[int, ...]]) -> Array | None:
    """The components of highest states [first irrep, second irrep, k3] along two coupled multiplets, if any.

    `spins` has a triad for each spin of the chain.
    """
    tables = [column(*triad, triad[2]) for triad in spins]
    if not all(tables):
        return None
    terms = []
    for choice in product(*(table.items() for table in tables)):
        two_m1s, coefficients = zip(*choice, strict=True)
        first = [(two_j1 + two_m1) // 2 for (two_j1, _, _), two_m1 in zip(spins, two_m1s, strict=True)]
        second = [
            (two_j2 + two_j - two_m1) // 2 for (_, two_j2, two_j), two_m1 in zip(spins, two_m1s, strict=True)
        ]
        terms.append(np.prod(coefficients) * states[np.ix_(numbers[0][:, *first], numbers[1][:, *second])])
    return np.asarray(reduce(np.add, terms))


def in_chain(
    irreps: tuple[Bosons, ...], counts: Sequence[Mapping[Multiplet, int]], blocks: Blocks, basis: str
) -> tuple[list[dict[Multiplet, int]], Blocks]:
    """The multiplets of the three irreps, and the coefficients of one copy, given both in the chain SO(3)."""
    first, second, third = (_basis(bosons, basis) for bosons in irreps)
    in_product = embedding(counts, blocks, spins=tuple)
    subgroup, found = SUBGROUPS[basis], Blocks()
    for total, numbers in third.numbers.items():
        highest = in_product @ third.vectors[:, numbers.reshape(len(numbers), -1)[:, -1]]
        highest = highest.reshape(len(first.vectors), len(second.vectors), -1)
        states = second.vectors.T @ np.tensordot(first.vectors.T, highest, 1)
        for (one, own), (other, others) in product(first.numbers.items(), second.numbers.items()):
            charges = zip(*map(subgroup.charges, (one, other, total)), strict=True)
            if all(a + b == c for a, b, c in charges):
                spins = list(zip(*map(subgroup.spins, (one, other, total)), strict=True))
                if (block := _components(states, (own, others), spins)) is not None:
                    found[one, other, total] = block
    return [first.counts, second.counts, third.counts], found
