"""Which files an SO5CG tree has, and which lines."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from so5support.aliases import Array
from so5support.formats.so5cg import FileName

from ..coupling.monomial_basis import MAX_V
from ..coupling.product import two_l_of_multiplets
from ..so5.characters import multiplicities
from ..so5.labels import Irrep


@lru_cache(maxsize=MAX_V + 1)
def multiplets(v: int) -> list[tuple[int, int, int]]:
    """Each (v, alpha, L), L and alpha ascending."""
    counts = multiplicities(Irrep(v, 0))
    return [(v, alpha + 1, two_l // 2) for two_l, count in counts.items() for alpha in range(count)]


def file_names(v1: int, v2: int, v3: int) -> list[FileName]:
    """One for each multiplet of the second irrep."""
    return [FileName(v1, *second, v3) for second in multiplets(v2)]


def rows_of(name: FileName) -> tuple[Array, Array]:
    """For each line of a file, in the reader's order: its multiplets of the first irrep and of the third."""
    two_l1 = two_l_of_multiplets(Irrep(name.v1, 0))[:, None]
    two_l3 = two_l_of_multiplets(Irrep(name.v3, 0))
    first, third = np.nonzero((abs(two_l1 - two_l3) <= 2 * name.l2) & (2 * name.l2 <= two_l1 + two_l3))
    return first, third
