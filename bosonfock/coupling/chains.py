"""Coupling coefficients in the SO(4) and U(2) chains, from those in the chain SO(3) by a change of basis."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce
from itertools import product

import numpy as np

from so5support.aliases import Array
from so5support.runtime.caches import cache_arrays

from ..algebras.families import Label
from ..chains.result import subgroup_irrep
from ..chains.subgroups import SUBGROUPS, Multiplet
from ..engine.clebsch import column
from .full import Blocks, embedding
from .result import FockCoupling

#: The changes of basis are dense.
MAX_DIM = 20_000


@cache_arrays(megabytes=100)
def _basis(label: Label, basis: str) -> tuple[Array, dict[Multiplet, Array]]:
    """The states of a chain as columns over the so(3) basis, and their numbers."""
    rep = subgroup_irrep(label, basis=basis)
    return rep.to_so3(), rep._rows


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


def in_chain(coupling: FockCoupling, basis: str) -> FockCoupling:
    """The same coupling, given in the chain SO(3)."""
    labels = coupling.first, coupling.second, coupling.third
    (first, second, third), numbers = zip(*(_basis(label, basis) for label in labels), strict=True)
    in_product = embedding(coupling._numbers, coupling._blocks)
    subgroup, blocks = SUBGROUPS[basis], Blocks()
    for total, coupled in numbers[2].items():
        highest = in_product @ third[:, coupled.reshape(len(coupled), -1)[:, -1]]
        states = second.T @ np.tensordot(first.T, highest.reshape(len(first), len(second), -1), 1)
        for (one, own), (other, others) in product(numbers[0].items(), numbers[1].items()):
            multiplets = one, other, total
            if all(a + b == c for a, b, c in zip(*map(subgroup.charges, multiplets), strict=True)):
                spins = list(zip(*map(subgroup.spins, multiplets), strict=True))
                if (block := _components(states, (own, others), spins)) is not None:
                    blocks[multiplets] = block
    return replace(coupling, _numbers=numbers, _blocks=blocks, basis=basis)
