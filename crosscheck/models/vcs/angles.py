"""Matrices over the harmonics (v, alpha) of one L, with v ascending."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from math import pi, sqrt

import numpy as np
from scipy.sparse import csr_array

import so5vcs
from so5support.aliases import Array

from ...lie.angular import sign
from ..counting import of_seniority
from .runs import runs


@contextmanager
def _any_signs() -> Iterator[None]:
    """No result of a model depends on the signs of its basis states."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the standard signs")
        yield


class Angles:
    def __init__(self, v_max: int) -> None:
        self.v_max = v_max
        self._seniorities: dict[int, Array] = {}
        #: (L', L) -> q from each v to v + 1.
        self._raising: dict[tuple[int, int], csr_array] = {}
        self._l_max = -1

    def seniorities(self, two_l: int) -> Array:
        if two_l not in self._seniorities:
            vs = range(self.v_max + 1)
            self._seniorities[two_l] = np.repeat(vs, [of_seniority(v, two_l) for v in vs])
        return self._seniorities[two_l]

    def _joined(self, blocks: list[Array], step: int, two_lp: int, two_l: int) -> csr_array:
        """From the blocks that lead from v = 0, 1, ... to v + step."""
        bra, ket = self.seniorities(two_lp), self.seniorities(two_l)
        heights, widths = np.array([block.shape for block in blocks], dtype=int).reshape(-1, 2).T
        v, place_in_block = runs(0, heights * widths)
        row, column = np.divmod(place_in_block, widths[v])
        places = np.searchsorted(bra, v + step) + row, np.searchsorted(ket, v) + column
        values = np.concatenate([np.zeros(0), *(block.ravel() for block in blocks)])
        return csr_array((values, places), shape=(len(bra), len(ket)))

    def prepare(self, l_max: int) -> None:
        """All of q up to this L. It goes v by v, since `so5vcs` finds the L of one v together."""
        if l_max <= self._l_max:
            return
        pairs = [(lp, l) for l in range(l_max + 1) for lp in range(abs(l - 2), min(l + 2, l_max) + 1)]
        blocks: dict[tuple[int, int], list[Array]] = {pair: [] for pair in pairs if pair not in self._raising}
        with _any_signs():
            for v in range(self.v_max):
                creator = so5vcs.d_dagger((v + 1, 0), (v, 0), l_max=l_max)
                for (lp, l), found in blocks.items():
                    shape = of_seniority(v + 1, 2 * lp), of_seniority(v, 2 * l)
                    found.append(creator.reduced(lp, l) / sqrt(2 * v + 5) if all(shape) else np.zeros(shape))
        self._raising |= {(lp, l): self._joined(found, 1, 2 * lp, 2 * l) for (lp, l), found in blocks.items()}
        self._l_max = l_max

    def quadrupole(self, two_lp: int, two_l: int) -> csr_array:
        """<L'||q||L>, for the unit quadrupole q."""
        lp, l = two_lp // 2, two_l // 2
        self.prepare(max(lp, l))
        return csr_array(self._raising[lp, l] + sign(two_lp - two_l) * self._raising[l, lp].T)

    def cos_3_gamma(self, two_l: int) -> Array:
        l, upward = two_l // 2, self._joined([], 0, two_l, two_l)
        with _any_signs():
            for step in (1, 3):
                harmonics = (
                    so5vcs.harmonic(v + step, v, v=3, L=0, l_max=l) for v in range(self.v_max + 1 - step)
                )
                upward = upward + self._joined([x.reduced(l, l) for x in harmonics], step, two_l, two_l)
        return np.asarray(4 * pi / 3 / sqrt(two_l + 1) * (upward + upward.T).toarray())
