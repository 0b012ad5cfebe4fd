"""The folders, files and lines of the SO5CG tree that the Algebraic Collective Model code of Welsh and Rowe reads."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

import numpy as np

from so5support.aliases import Array, Label

from ..coupling.monomial_basis import MAX_V
from ..coupling.product import two_l_of_multiplets
from ..so5.characters import multiplicities
from ..so5.labels import Irrep


def seniority(v: Label) -> int:
    return Irrep(v, 0).dynkin[0]


def folder_of(root: Path, v1: int, v2: int, v3: int) -> Path:
    return root / f"v2={v2}" / f"SO5CG_{v1}_{v2}_{v3}"


@lru_cache(maxsize=MAX_V + 1)
def multiplets(v: int) -> list[tuple[int, int]]:
    """Each (alpha, L), L and alpha ascending."""
    counts = multiplicities(Irrep(v, 0))
    return [(alpha + 1, two_l // 2) for two_l, count in counts.items() for alpha in range(count)]


def file_names(v1: int, v2: int, v3: int) -> list[str]:
    """One for each multiplet of the second irrep."""
    return [f"SO5CG_{v1}_{v2}-{alpha}-{l}_{v3}" for alpha, l in multiplets(v2)]


def rows_of(v1: int, l2: int, v3: int) -> tuple[Array, Array]:
    """For each line of a file, in the reader's order: its multiplets of the first irrep and of the third."""
    two_l1, two_l3 = two_l_of_multiplets(Irrep(v1, 0))[:, None], two_l_of_multiplets(Irrep(v3, 0))
    first, third = np.nonzero((abs(two_l1 - two_l3) <= 2 * l2) & (2 * l2 <= two_l1 + two_l3))
    return first, third


def label_texts(v: int) -> list[str]:
    return [f"{v:7d}{alpha:5d}{l:5d}" for alpha, l in multiplets(v)]
