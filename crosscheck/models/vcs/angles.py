"""Matrices over the harmonics (v, alpha) of one L, with v ascending. They come from `so5vcs`."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from math import pi, sqrt

import numpy as np
from scipy.sparse import csc_array

import so5vcs
from so5support.aliases import Array

from ...lie.angular import coupled, sign
from .runs import runs


@contextmanager
def _any_signs() -> Iterator[None]:
    """No result of a model depends on the signs of its basis states."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the standard signs")
        yield


@lru_cache(maxsize=1 << 17)
def _multiplicity(v: int, l: int) -> int:
    """The rule of Williams and Pursey: each of k = v, v - 3, ... gives the L from k to 2k, without 2k - 1."""
    return sum(l != 2 * k - 1 for k in range((l + 1) // 2, min(l, v) + 1) if (v - k) % 3 == 0)


class Angles:
    """`so5vcs` finds the L of one v together, so it saves time to know `v_max` and the L that will be needed."""

    def __init__(self, v_max: int, expected_ls: set[int]) -> None:
        self._v_max = v_max
        self._ls = set(expected_ls)
        #: (L', L) -> the block of q from each v to v + 1.
        self._raising: dict[tuple[int, int], list[Array]] = defaultdict(list)
        self.seniorities, self.quadrupole = cache(self._seniorities), cache(self._quadrupole)

    def _seniorities(self, two_l: int, v_max: int) -> Array:
        vs = np.arange(v_max + 1 if two_l % 2 == 0 else 0)
        return np.repeat(vs, [_multiplicity(v, two_l // 2) for v in range(len(vs))] or 0)

    def _joined(self, blocks: list[Array], step: int, lp: int, l: int, v_max: int) -> csc_array:
        """From the blocks that lead from v = 0, 1, ... to v + step."""
        bra, ket = self.seniorities(2 * lp, v_max), self.seniorities(2 * l, v_max)
        heights, widths = np.array([block.shape for block in blocks], dtype=int).reshape(-1, 2).T
        v, place_in_block = runs(0, heights * widths)
        row, column = np.divmod(place_in_block, widths[v])
        places = np.searchsorted(bra, v + step) + row, np.searchsorted(ket, v) + column
        values = np.concatenate([np.zeros(0), *(block.ravel() for block in blocks)])
        return csc_array((values, places), shape=(len(bra), len(ket)))

    def _extend(self) -> None:
        """Find what is missing of q among the L that are needed."""
        pairs = [(lp, l) for lp in self._ls for l in self._ls if coupled(2 * lp, 4, 2 * l)]
        with _any_signs():
            for v in range(min(len(self._raising[pair]) for pair in pairs), self._v_max):
                creator = so5vcs.d_dagger((v + 1, 0), (v, 0), l_max=min(max(self._ls), 2 * v + 2))
                for lp, l in pairs:
                    if len(found := self._raising[lp, l]) == v:
                        shape = _multiplicity(v + 1, lp), _multiplicity(v, l)
                        block = creator.reduced(lp, l) if all(shape) else np.zeros(shape)
                        found.append(block / sqrt(2 * v + 5))

    def _quadrupole(self, two_lp: int, two_l: int, v_max: int) -> csc_array:
        """<L'||q||L>, for the unit quadrupole q."""
        lp, l = two_lp // 2, two_l // 2
        if min(len(self._raising[lp, l]), len(self._raising[l, lp])) < v_max:
            self._ls |= {lp, l}
            self._v_max = max(self._v_max, v_max)
            self._extend()
        upward = self._joined(self._raising[lp, l][:v_max], 1, lp, l, v_max)
        downward = self._joined(self._raising[l, lp][:v_max], 1, l, lp, v_max)
        return csc_array(upward + sign(two_lp - two_l) * downward.T)

    def cos_3_gamma(self, two_l: int, v_max: int) -> csc_array:
        """It is 4 pi / 3 times the harmonic with v = 3 and L = 0."""
        l = two_l // 2
        upward = self._joined([], 0, l, l, v_max)
        with _any_signs():
            for step in (1, 3):
                harmonics = (so5vcs.harmonic(v + step, v, v=3, L=0, l_max=l) for v in range(v_max + 1 - step))
                upward = upward + self._joined([x.reduced(l, l) for x in harmonics], step, l, l, v_max)
        return csc_array(4 * pi / 3 / sqrt(two_l + 1) * (upward + upward.T))
