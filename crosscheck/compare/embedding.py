"""A coupling as a full matrix: the states of the third irrep, over those of the product. It serves every chain."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.arrays import sparse_from

from ..lie.angular import clebsch_gordan, coupled

#: For each basis: how many of a state's labels name its multiplet, and how many of those are charges.
_LABELS = {"so3": (1, 0), "so4": (2, 0), "u2": (2, 1)}

#: The doubled labels of a multiplet.
Multiplet = tuple[int, ...]
#: The labels of a multiplet as users give them: L alone, or a pair.
Name = Fraction | int | tuple[Fraction | int, ...]


class Coefficients(Protocol):
    """One coupling of three irreps, by either method."""

    def block(self, first: Name, second: Name, third: Name, /) -> Array: ...


class Multiplets:
    """The `states` of an irrep, grouped by multiplet."""

    def __init__(self, states: Sequence[tuple[Fraction | int, ...]], basis: str) -> None:
        length, self._charges = _LABELS[basis]
        self.dim = len(states)
        #: Multiplet -> its labels as `.block` takes them; and the rows of its states, [repeat, projections].
        self.names: dict[Multiplet, Name] = {}
        members: dict[Multiplet, list[int]] = {}
        for row, state in enumerate(states):
            multiplet = tuple(int(2 * label) for label in state[:length])
            self.names[multiplet] = state[:length] if length > 1 else state[0]
            members.setdefault(multiplet, []).append(row)
        self.rows = {
            multiplet: np.reshape(rows, (-1, *(two_j + 1 for two_j in self.spins(multiplet))))
            for multiplet, rows in members.items()
        }

    def spins(self, multiplet: Multiplet) -> Multiplet:
        return multiplet[self._charges :]

    def couple(self, *triple: Multiplet) -> bool:
        triads = list(zip(*triple, strict=True))
        charges, spins = triads[: self._charges], triads[self._charges :]
        return all(a + b == c for a, b, c in charges) and all(coupled(*triad) for triad in spins)


def triples(irreps: Sequence[Multiplets]) -> Iterator[tuple[Multiplet, ...]]:
    """Those that can couple."""
    return (triple for triple in product(*(irrep.rows for irrep in irreps)) if irreps[0].couple(*triple))


def names(irreps: Sequence[Multiplets], triple: tuple[Multiplet, ...]) -> list[Name]:
    return [irrep.names[multiplet] for irrep, multiplet in zip(irreps, triple, strict=True)]


@lru_cache(maxsize=1 << 12)
def _spin_table(two_j1: int, two_j2: int, two_j: int) -> Array:
    table = np.zeros((two_j1 + 1, two_j2 + 1, two_j + 1))
    for i, j in np.ndindex(table.shape[:2]):
        if 0 <= (k := i + j + (two_j - two_j1 - two_j2) // 2) <= two_j:
            table[i, j, k] = clebsch_gordan(two_j1, 2 * i - two_j1, two_j2, 2 * j - two_j2, two_j)
    return table


def embedding(coupling: Coefficients, irreps: Sequence[Multiplets]) -> csr_array:
    """The second irrep's states run fastest in the rows."""
    parts = []
    for triple in triples(irreps):
        # Each spin's table is a finer index within the one before.
        block = coupling.block(*names(irreps, triple))
        places = np.indices(block.shape).reshape(3, -1)
        values = block.ravel()
        for triad in zip(*map(irreps[0].spins, triple), strict=True):
            table = _spin_table(*triad)
            projections = np.array(np.nonzero(table))
            places = (places[:, :, None] * np.reshape(table.shape, (3, 1, 1)) + projections[:, None]).reshape(
                3, -1
            )
            values = np.outer(values, table[*projections]).ravel()
        i, j, k = (
            irrep.rows[x].ravel()[place] for irrep, x, place in zip(irreps, triple, places, strict=True)
        )
        parts.append((i * irreps[1].dim + j, k, values))
    return sparse_from(parts, (irreps[0].dim * irreps[1].dim, irreps[2].dim))
