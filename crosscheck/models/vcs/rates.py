"""Rates and moments from reduced matrix elements, and the names of so(5) irreps from `so5vcs`."""

from __future__ import annotations

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from math import pi, sqrt

import numpy as np

import so5vcs
from so5support.aliases import Array
from so5support.errors import ConstructionError

from ...lie.angular import clebsch_gordan
from ..description import Multipole
from ..language.space import Spin
from ..solution import NEGLIGIBLE, Content, Solution

#: How far an eigenvalue of the Casimir operator may be from that of an irrep.
_NOT_AN_IRREP = 1e-4


class ReducedSolution(Solution):
    """A solution that knows its reduced elements."""

    @abstractmethod
    def irreps(self) -> Iterable[so5vcs.Irrep]:
        """Those that its states can have."""

    def strengths(self, multipole: Multipole, initial: Spin, final: Spin) -> Array:
        return np.asarray(self.reduced(multipole, final, initial).T ** 2 / (initial.two_l + 1))

    def moments(self, multipole: Multipole, spin: Spin) -> Array:
        k, two_l = multipole.rank, spin.two_l
        scale = sqrt((16 if multipole.electric else 4) * pi / (2 * k + 1)) if k else 1.0
        projection = clebsch_gordan(two_l, two_l, 2 * k, 0, two_l) / sqrt(two_l + 1)
        return np.asarray(scale * projection * self.reduced(multipole, spin, spin).diagonal())

    @cached_property
    def _names(self) -> dict[int, str]:
        """Twice the Casimir value -> the irreps that have it. That of `so5vcs` is five times ours."""
        names = defaultdict(list)
        for irrep in self.irreps():
            names[round(2 * irrep.casimir / 5)].append(f"({irrep.v},{irrep.f})")
        return {key: "|".join(found) for key, found in names.items()}

    def named(self, casimirs: Array, weights: Array) -> list[Content]:
        """From the Casimir value of each state, and its weight in each level."""
        keys, which = np.unique(np.rint(2 * casimirs).astype(int), return_inverse=True)
        known = np.isin(keys, list(self._names))[which] & (abs(2 * casimirs - keys[which]) < _NOT_AN_IRREP)
        if not known.all():
            unknown = casimirs[~known][0]
            raise ConstructionError(f"no so(5) irrep of this model has the Casimir value {unknown:g}")
        names = [self._names[key] for key in keys]
        sums = (np.bincount(which, column).tolist() for column in weights.T)
        return [{name: x for name, x in zip(names, row, strict=True) if x > NEGLIGIBLE} for row in sums]
