"""The reduced matrices of any result that has `.branching` and `.reduced`."""

from __future__ import annotations

from fractions import Fraction
from typing import Any


def linked_pairs(rep: Any, rank: int = 3) -> list[tuple[Fraction, Fraction]]:
    """The (L', L) that differ by at most the rank, which is by default that of O."""
    ls = rep.branching
    return [(lp, lp + step) for lp in ls for step in range(-rank, rank + 1) if lp + step in ls]
