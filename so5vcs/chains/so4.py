"""The SO(4) basis, in which each multiplet occurs once and the generators have a closed form.

The multiplets are 2S = i + j and 2T = n - i + j, for 0 <= i <= n = 2f and 0 <= j <= v. The tensor Z has
rank (1/2, 1/2), and takes one step in i or in j. The form of its elements is due to Hecht.
"""

from __future__ import annotations

from math import sqrt

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array

from ..so5.labels import Irrep
from .chain import SO4, Level
from .reduced import ReducedIrrep

#: The (2 X0, 2 F0) of a state.
Weight = tuple[int, int]
#: What each raising generator adds to the weight.
ROOTS = {"S+": (2, 2), "X+": (2, 0), "T+": (2, -2), "F+": (0, 2)}


def squares(label: Irrep) -> dict[tuple[Level, Level], int]:
    """The squares of <bra||Z||ket>, by (bra, ket), where the bra has the higher S. Those elements are positive."""
    v, n = label.dynkin
    found: dict[tuple[Level, Level], int] = {}
    for ket in SO4.counts(label):
        two_s, two_t = ket
        i, j = (two_s - two_t + n) // 2, (two_s + two_t - n) // 2
        if j < v:
            found[(two_s + 1, two_t + 1), ket] = (j + 1) * (v - j) * (n + j + 2) * (v + n + j + 3)
        if i < n:
            found[(two_s + 1, two_t - 1), ket] = (i + 1) * (n - i) * (v + i + 2) * (v + n - i + 1)
    return found


def build(label: Irrep) -> ReducedIrrep:
    upper = {pair: np.array([[sqrt(square)]]) for pair, square in squares(label).items()}
    return ReducedIrrep(SO4, label, SO4.counts(label), upper)


def _spin_half(two_jp: Array, two_j: Array, two_m: int, two_q: int) -> Array:
    """The factor (j m, 1/2 q | j', m + q) / sqrt(2j'+1), for j' = j ± 1/2."""
    aligned = two_q * two_m
    coefficient = np.where(two_jp > two_j, np.sqrt(two_j + aligned + 2), -two_q * np.sqrt(two_j - aligned))
    return np.asarray(coefficient / np.sqrt(2 * (two_j + 1) * (two_jp + 1)))


class So4Weights:
    """The states of one weight: one from each multiplet that is large enough, in the multiplets' order."""

    def __init__(self, irrep: ReducedIrrep) -> None:
        number = {level: i for i, level in enumerate(irrep.counts)}
        self._spins = np.array(list(number))
        pairs = [(bra, ket) for ket in number for bra in SO4.neighbours(ket, number)]
        self._bras, self._kets = (
            np.array([number[pair[side]] for pair in pairs], dtype=int) for side in (0, 1)
        )
        self._elements = np.array([irrep.block(*pair).item() for pair in pairs])
        sizes = (self._spins + 1).prod(axis=1)
        self._starts = np.cumsum(sizes) - sizes

    @staticmethod
    def _projections(weight: Weight) -> tuple[int, int]:
        """The (2 S0, 2 T0) of a weight."""
        return (weight[0] + weight[1]) // 2, (weight[0] - weight[1]) // 2

    def _members(self, weight: Weight) -> Array:
        """Whether each multiplet has a state of this weight."""
        room = self._spins - np.abs(self._projections(weight))
        return np.asarray(((room >= 0) & (room % 2 == 0)).all(axis=1))

    def rows(self, weight: Weight) -> Array:
        """Where the states of this weight stand among all those of the irrep."""
        members = self._members(weight)
        spins = self._spins[members]
        s_steps, t_steps = ((spins + self._projections(weight)) // 2).T
        return np.asarray(self._starts[members] + s_steps * (spins[:, 1] + 1) + t_steps)

    def raising(self, name: str, weight: Weight) -> csr_array:
        """The matrix of one of `ROOTS`, from this weight to the one that it leads to."""
        before = self._members(weight)
        after = self._members((weight[0] + ROOTS[name][0], weight[1] + ROOTS[name][1]))
        two_ms = self._projections(weight)
        if name in ("S+", "T+"):
            spin = 0 if name == "S+" else 1
            bras = kets = np.flatnonzero(before & after)
            two_j, two_m = self._spins[kets, spin], two_ms[spin]
            values = np.sqrt((two_j - two_m) * (two_j + two_m + 2)) / 2
        else:
            linked = after[self._bras] & before[self._kets]
            bras, kets, values = self._bras[linked], self._kets[linked], self._elements[linked]
            for spin, two_q in enumerate(self._projections(ROOTS[name])):
                values = values * _spin_half(
                    self._spins[bras, spin], self._spins[kets, spin], two_ms[spin], two_q
                )
        places = np.cumsum(after)[bras] - 1, np.cumsum(before)[kets] - 1
        return csr_array((values, places), shape=(after.sum(), before.sum()))
