"""Matrices over the harmonics of one L, from the states of d bosons that have no pairs.

In the five-dimensional oscillator such a state is a harmonic times beta^v exp(-beta^2 / 2), and the
quadrupole coordinate is x = (d† + d~) / sqrt(2). An angular element is that of x, over a radial integral.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from math import exp, lgamma, sqrt

import numpy as np
from scipy.sparse.linalg import lsqr

from bosonfock import ConstructionError, Operator, Sector, Tensor, matrix
from so5support.aliases import Array

from ..language.space import Particle
from .operators import raising, species

_D = Particle("d", 4, 1, fermion=False)
#: What may be left of L+ or of the pair annihilator on a harmonic, over the seniority.
_TOLERANCE = 1e-10


def _radial(power: int, v_bra: int, v_ket: int) -> float:
    """<v_bra|beta^power|v_ket>."""
    return exp(lgamma((v_bra + v_ket + power + 5) / 2) - (lgamma(v_bra + 2.5) + lgamma(v_ket + 2.5)) / 2)


def _adding(operator: Operator, bosons: int) -> Operator:
    """The part that adds so many bosons."""
    terms = operator.terms.items()
    return Operator(((up, down), x) for (up, down), x in terms if len(up) - len(down) == bosons)


class Angles:
    def __init__(self) -> None:
        self._sector = cache(lambda bosons, m: Sector({species(_D): bosons}, M=m))
        self._harmonics = cache(self._find)
        self._block = cache(self._between)
        self._part = cache(_adding)
        annihilators = Tensor.annihilators(species(_D))
        self._raising, self._unpairing = raising([_D]), annihilators.dot(annihilators)
        self._x = sqrt(0.5) * (Tensor.creators(species(_D)) + annihilators)
        #: beta^3 cos 3 gamma.
        self._cubic = -sqrt(3.5) * self._x.couple(self._x, 2).dot(self._x)

    def _multiplets(self, bosons: int, l: int) -> int:
        return int(self._sector(bosons, l).dim - self._sector(bosons, l + 1).dim) if bosons >= 0 else 0

    def _count(self, v: int, l: int) -> int:
        return self._multiplets(v, l) - self._multiplets(v - 2, l)

    def _find(self, v: int, l: int) -> Array:
        """The states of v bosons with M = L that L+ and the pair annihilator both take to 0, as columns."""
        sector = self._sector(v, l)
        conditions = [matrix(self._raising, sector, self._sector(v, l + 1))]
        conditions += [matrix(self._unpairing, sector, self._sector(v - 2, l))] if v >= 2 else []
        vectors = np.random.default_rng(0).normal(size=(self._count(v, l), sector.dim))
        # The two commute, so the second projection does not undo the first.
        for condition in (x for x in conditions if x.nnz):
            for vector in vectors:
                vector -= lsqr(condition, condition @ vector, atol=0, btol=0, iter_lim=20 * v + 20)[0]
        harmonics = np.linalg.qr(vectors.T)[0]
        if max(abs(condition @ harmonics).max(initial=0) for condition in conditions) > _TOLERANCE * (v + 1):
            raise ConstructionError(f"the states of {v} d bosons with L = {l} and no pairs were not found")
        return harmonics

    def seniorities(self, l: int, v_max: int) -> Array:
        return np.repeat(np.arange(v_max + 1), [self._count(v, l) for v in range(v_max + 1)])

    def _between(self, power: int, vp: int, lp: int, v: int, l: int) -> Array:
        """The angular part of x, or for `power` 3 of the cubic scalar, between states with M = L."""
        operator = self._part(self._x[lp - l] if power == 1 else self._cubic, vp - v)
        images = matrix(operator, self._sector(v, l), self._sector(vp, lp)) @ self._harmonics(v, l)
        return np.asarray(self._harmonics(vp, lp).T @ images / _radial(power, vp, v))

    def _matrix(self, power: int, steps: Iterable[int], lp: int, l: int, v_max: int) -> Array:
        rows, columns = self.seniorities(lp, v_max), self.seniorities(l, v_max)
        result = np.zeros((len(rows), len(columns)))
        for step in steps:
            for v in np.intersect1d(columns, rows - step).tolist():
                result[np.ix_(rows == v + step, columns == v)] = self._block(power, v + step, lp, v, l)
        return result

    def quadrupole(self, lp: int, l: int, v_max: int) -> Array:
        """<L' L'|q_(L'-L)|L L>, for the unit quadrupole q."""
        return self._matrix(1, (-1, 1), lp, l, v_max)

    def cos_3_gamma(self, l: int, v_max: int) -> Array:
        upward = self._matrix(3, (1, 3), l, l, v_max)
        return np.asarray(upward + upward.T)
