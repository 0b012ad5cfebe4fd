"""An irrep and a product of two, cut into blocks of definite M."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import dataclass
from math import comb, sqrt

import numpy as np
from scipy.sparse import csr_array, kronsum

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.halves import half, irrep_name
from so5support.runtime.caches import cache_arrays
from so5support.runtime.machine import serial_blas

from .. import so5
from ..chains.subgroups import Multiplet
from ..engine.clebsch import column
from ..irreps.build import irrep
from ..irreps.reduced import numbered
from .full import Blocks

MAX_DIM = 100_000
#: The lowering generators, and the factors that give them equal lengths.
_LOWERING = {"L-": sqrt(0.5), "O-1": 1.0, "O-2": 1.0, "O-3": 1.0}
#: From this size on, LAPACK gains from more than one thread.
_THREADED_WIDTH = 800

#: (v, 2f).
Bosons = tuple[int, int]


class SpaceByM:
    """The generators that do not raise M, over states of known M."""

    def __init__(self, generators: dict[str, csr_array]) -> None:
        self.generators = {name: generators[name] for name in ("L0", "O0", *_LOWERING)}
        self.two_ms = np.rint(2 * generators["L0"].diagonal()).astype(int)
        self.top = int(self.two_ms.max())
        self._blocks: dict[tuple[str, int], csr_array] = {}

    def at(self, two_m: int) -> Array:
        return np.flatnonzero(self.two_ms == two_m)

    def block(self, name: str, two_m: int) -> csr_array:
        """The matrix of a generator from the states of this M. Each is needed several times, and kept."""
        if (name, two_m) not in self._blocks:
            rows = self.at(two_m + so5.TWO_M_STEPS[name])
            self._blocks[name, two_m] = self.generators[name][rows][:, self.at(two_m)]
        return self._blocks[name, two_m]

    def lowering(self, two_m: int) -> dict[tuple[str, int], csr_array]:
        """The blocks that lead down to this M, by the name of the generator and the 2M that they start from."""
        starts = {name: two_m - so5.TWO_M_STEPS[name] for name in _LOWERING}
        return {
            (name, start): _LOWERING[name] * self.block(name, start)
            for name, start in starts.items()
            if start <= self.top
        }


class IrrepSpace(SpaceByM):
    """One irrep, in the standard so(3) basis."""

    def __init__(self, bosons: Bosons) -> None:
        rep = irrep(bosons[0], half(bosons[1]))
        super().__init__(rep.generators())
        self.label, self.dim = rep.label, rep.dim
        #: (2L,) -> the rows of its states, [alpha, M].
        self.rows: dict[Multiplet, Array] = numbered({(x,): n for x, n in rep._counts.items()}, tuple)


irrep_space = cache_arrays(megabytes=100)(IrrepSpace)


@dataclass(frozen=True)
class Level:
    """The product's states of one M."""

    two_m: int
    #: The eigenvalues and eigenvectors of the Casimir operator.
    values: Array
    vectors: Array
    lowering: dict[tuple[str, int], csr_array]


class ProductSpace(SpaceByM):
    """The product of two irreps, over the pairs of their states."""

    def __init__(self, first: Bosons, second: Bosons, limit: int = MAX_DIM) -> None:
        self.name = f"{irrep_name(*first)} x {irrep_name(*second)}"
        # No irrep is smaller than the spinor irrep with as many bosons.
        too_large = comb(sum(first) + 3, 3) * comb(sum(second) + 3, 3) > limit
        if too_large or irrep_space(first).dim * irrep_space(second).dim > limit:
            raise LimitError(f"{self.name} is too large: direct coupling stops at dimension {limit:,}")
        self.first, self.second = irrep_space(first), irrep_space(second)
        super().__init__(
            {
                name: csr_array(kronsum(self.second.generators[name], matrix, format="csr"))
                for name, matrix in self.first.generators.items()
            }
        )

    def level(self, two_m: int) -> Level:
        o0 = self.block("O0", two_m)
        casimir = o0 @ o0
        for name, length in _LOWERING.items():
            arriving, leaving = self.block(name, two_m - so5.TWO_M_STEPS[name]), self.block(name, two_m)
            casimir = casimir + length**2 * (arriving @ arriving.T + leaving.T @ leaving)
        with nullcontext() if casimir.shape[0] > _THREADED_WIDTH else serial_blas():
            values, vectors = np.linalg.eigh(casimir.toarray())
        return Level(two_m, values + two_m**2 / 4, vectors, self.lowering(two_m))

    def reduce(self, two_l: int, states: Array) -> Blocks:
        """The components of states with M = L along the coupled multiplets, L1 descending, then L2."""
        place = np.cumsum(self.two_ms == two_l) - 1
        blocks = Blocks()
        for (two_l1,), rows1 in reversed(self.first.rows.items()):
            for (two_l2,), rows2 in reversed(self.second.rows.items()):
                if coefficients := column(two_l1, two_l2, two_l, two_l):
                    two_m1 = np.array(list(coefficients))
                    i, j = rows1[:, (two_l1 + two_m1) // 2], rows2[:, (two_l2 + two_l - two_m1) // 2]
                    picked = states[place[i[:, None] * self.second.dim + j]]
                    multiplets = (two_l1,), (two_l2,), (two_l,)
                    blocks[multiplets] = np.tensordot(picked, list(coefficients.values()), (2, 0))
        return blocks
