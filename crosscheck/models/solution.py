"""What each method hands to the referee."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

from so5support.aliases import Array, Progress

from .description import Model

#: Twice x(x+3) + y(y+1), for the so(5) irrep with the Young diagram [x, y] -> its weight in a level.
Content = dict[int, float]
#: Smaller weights are left out.
NEGLIGIBLE = 1e-12


class Solution(Protocol):
    @property
    def energies(self) -> Mapping[int, Array]:
        """2L -> the lowest, ascending. Where the last one wanted is degenerate, its partners follow."""

    @property
    def residuals(self) -> Mapping[int, Array]:
        """2L -> the length of (H - E) x for each."""

    def reduced(self, transition: str, two_lp: int, two_l: int) -> Array:
        """<i, L'||T||j, L>, for "E2" or "M1"."""

    def means(self, quantity: str, two_l: int) -> Array:
        """The mean of "n_d" or "F.F" in each level."""

    def content(self, two_l: int) -> list[Content]:
        """The so(5) content of each level."""


class Solver(Protocol):
    """Holds the operators of one space, so that they serve any parameters."""

    def solve(self, model: Model, progress: Progress) -> Solution: ...
