"""Matrices over the harmonics of one L, from the states of d bosons that have no pairs.

In the five-dimensional oscillator such a state is a harmonic times beta^v exp(-beta^2 / 2), and the
quadrupole coordinate is x = (d† + d~) / sqrt(2). An angular element is that of x, over a radial integral.
"""

from __future__ import annotations

from functools import cache
from itertools import product
from math import exp, lgamma, sqrt

import numpy as np

from bosonfock import Levels, Operator, Oscillator, Sector, Tensor, lowest_levels, matrix, reduced_elements
from so5support.aliases import Array

_D = Oscillator.spherical("d", 2)


def _radial(power: int, v_bra: int, v_ket: int) -> float:
    """<v_bra|beta^power|v_ket>."""
    return exp(lgamma((v_bra + v_ket + power + 5) / 2) - (lgamma(v_bra + 2.5) + lgamma(v_ket + 2.5)) / 2)


def _adding(operator: Operator, bosons: int) -> Operator:
    """The part that adds so many bosons."""
    return Operator(
        ((up, down), x) for (up, down), x in operator.terms.items() if len(up) - len(down) == bosons
    )


def _multiplets(bosons: int, l: int) -> int:
    return Sector({_D: bosons}, M=l).dim - Sector({_D: bosons}, M=l + 1).dim if bosons >= 0 else 0


class Angles:
    def __init__(self, v_max: int) -> None:
        self.v_max = v_max
        self._harmonics = cache(self._find)
        self._x = sqrt(0.5) * (Tensor.creators(_D) + Tensor.annihilators(_D))

    def _find(self, l: int) -> dict[int, Levels]:
        """v -> its harmonics, where it has any."""
        pair = Tensor.creators(_D).dot(Tensor.creators(_D))
        counts = {v: _multiplets(v, l) - _multiplets(v - 2, l) for v in range(self.v_max + 1)}
        return {
            v: lowest_levels(pair * pair.adjoint(), Sector({_D: v}, M=l), n, L=l)
            for v, n in counts.items()
            if n
        }

    def seniorities(self, two_l: int) -> Array:
        return np.array(
            [v for v, levels in self._harmonics(two_l // 2).items() for _ in levels.energies], dtype=int
        )

    def quadrupole(self, two_lp: int, two_l: int) -> Array:
        """<L'||q||L>, for the unit quadrupole q."""
        rows, columns = self.seniorities(two_lp), self.seniorities(two_l)
        result = np.zeros((len(rows), len(columns)))
        parts = {step: Tensor(_adding(component, step) for component in self._x) for step in (-1, 1)}
        for (vp, bra), (v, ket) in product(
            self._harmonics(two_lp // 2).items(), self._harmonics(two_l // 2).items()
        ):
            if vp - v in parts:
                result[np.ix_(rows == vp, columns == v)] = reduced_elements(
                    parts[vp - v], bra, ket
                ) / _radial(1, vp, v)
        return result

    def cos_3_gamma(self, two_l: int) -> Array:
        """beta^3 cos 3 gamma is -sqrt(7/2) [x x]^2 . x."""
        cubic, vs = -sqrt(3.5) * self._x.couple(self._x, 2).dot(self._x), self.seniorities(two_l)
        upward = np.zeros((len(vs), len(vs)))
        for (vp, bra), (v, ket) in product(self._harmonics(two_l // 2).items(), repeat=2):
            if vp - v in (1, 3):
                elements = bra.vectors.T @ (
                    matrix(_adding(cubic, vp - v), ket.sector, bra.sector) @ ket.vectors
                )
                upward[np.ix_(vs == vp, vs == v)] = elements / _radial(3, vp, v)
        return upward + upward.T
