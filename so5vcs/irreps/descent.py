"""Unitarisation: from the stretched state down, one L at a time, in any arithmetic.

The states of one L are the span of the candidates [O x psi(L')]_L, for the three L' above it. Hermiticity
gives the inner product of a candidate with any vector phi of that L:

    <[O x psi(L')]_L | phi> = (-1)^(L'-L) <psi(L') | [O x phi]_L'>,

and the right side is known, since the states of L' are. docs/theory.md derives it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol, TypeVar

import numpy as np

from so5support.aliases import Array, Progress

from ..so3.rank import hermitian_phase
from ..so3.tensors import Blocks
from ..so5 import mmatrix
from ..so5.characters import multiplicities
from ..so5.generators import OCTUPOLE
from ..so5.labels import Irrep
from .l_range import lowest_needed

#: How an arithmetic holds the orthonormal states of one L.
States = TypeVar("States")
#: How it holds the candidates.
Candidates = TypeVar("Candidates")
#: A map from vectors of one L to the components of O on them, along the states of some L' above.
Raising = Callable[[Array], Array]


@dataclass(frozen=True)
class Overlaps:
    """The inner products of the candidates with other vectors of their L."""

    two_l: int
    #: 2L' -> O from L to L'.
    raising: dict[int, Raising]

    def __call__(self, vectors: Array, sources: Sequence[int] | None = None) -> Array:
        """A row for each candidate, or for each that comes from these 2L'; a column for each vector."""
        return np.vstack(
            [
                hermitian_phase(two_lp, self.two_l) * self.raising[two_lp](vectors)
                for two_lp in (self.raising if sources is None else sources)
            ]
        )


class Arithmetic(Protocol[States, Candidates]):
    """The four things that the descent asks of doubles, of many digits and of rationals."""

    #: Whether M must be given in Python's integers.
    exact_m: bool

    def stretched(self, m: mmatrix.Stencil, integers: list[int], square: Fraction) -> States:
        """The one state of the highest L, which is sqrt(square) times these integers."""

    def candidates(self, m: mmatrix.Stencil, above: dict[int, States]) -> Candidates:
        """The images under M of all the states above."""

    def raising(self, upper: States, m: mmatrix.Stencil, candidates: Candidates) -> Raising:
        """The action of O from the L of `m` to that of `upper`, on vectors that are held as the candidates are."""

    def orthonormalise(
        self, m: mmatrix.Stencil, candidates: Candidates, overlaps: Overlaps, count: int
    ) -> States:
        """The `count` orthonormal states that the candidates span."""


def descend(
    label: Irrep, arithmetic: Arithmetic[States, Candidates], lowest_two_l: int = 0
) -> Iterator[tuple[int, dict[int, States]]]:
    """Yield each 2L from the top down, with its states and those of the L' above that O reaches, by 2L'."""
    reached: dict[int, States] = {}
    for two_l, count in reversed(multiplicities(label).items()):
        if two_l < lowest_two_l:
            return
        m = mmatrix.stencil(label, mmatrix.rows(label, two_l), exact=arithmetic.exact_m)
        above = {two_lp: states for two_lp, states in reached.items() if OCTUPOLE.connects(two_lp, two_l)}
        if above:
            candidates = arithmetic.candidates(m, above)
            raising = {two_lp: arithmetic.raising(upper, m, candidates) for two_lp, upper in above.items()}
            found = arithmetic.orthonormalise(m, candidates, Overlaps(two_l, raising), count)
        else:
            found = arithmetic.stretched(m, *mmatrix.stretched_state(label))
        reached = {two_lp: states for two_lp, states in reached.items() if OCTUPOLE.reaches(two_lp, two_l)}
        reached[two_l] = found
        yield two_l, reached


def both_triangles(
    label: Irrep,
    arithmetic: Arithmetic[States, Candidates],
    kept: range,
    block: Callable[[States, States], Array],
    coefficients: Callable[[States], Array],
    progress: Progress,
) -> tuple[Blocks, dict[int, Array]]:
    """Every `block(bra, ket)` that the `kept` 2L need, each from M; and the `coefficients` of those 2L."""
    blocks: Blocks = {}
    a = {}
    steps = sum(two_l >= lowest_needed(kept) for two_l in multiplicities(label))
    for done, (two_l, reached) in enumerate(descend(label, arithmetic, lowest_needed(kept)), 1):
        own = reached[two_l]
        for two_lp, upper in reached.items():
            blocks[two_lp, two_l] = block(upper, own)
            if two_lp > two_l:
                blocks[two_l, two_lp] = block(own, upper)
        if two_l in kept:
            a[two_l] = coefficients(own)
        progress(done / steps)
    return blocks, a
