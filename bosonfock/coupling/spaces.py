"""An irrep and a product of two, cut into blocks of definite M."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.sparse import csr_array, kronsum

from so5support.aliases import Array
from so5support.eigen import eigenpairs
from so5support.halves import label_text
from so5support.runtime.caches import cache_arrays
from so5support.runtime.machine import require_memory, serial_blas

from ..algebras.chevalley import chevalley_factors
from ..algebras.families import Family, Label
from ..algebras.particles import on_one_particle
from ..chains.subgroups import Multiplet
from ..engine.clebsch import column
from ..irreps.reduced import numbered
from .full import Blocks
from .irreps import AlgebraIrreps

#: From this size on, LAPACK gains from more than one thread.
_THREADED_WIDTH = 800
#: A value and an index, in the whole matrix and again in its blocks.
_BYTES_PER_ENTRY = 24
#: The Casimir operator at one M, its eigenvectors, LAPACK's work space, and the states that are held.
_DENSE_MATRICES = 6

#: (key, 2q): one component of a generator.
Generator = tuple[str, int]


def _length(family: Family, key: str) -> float:
    """The norm of each component of a unit tensor, as a matrix on one particle."""
    return float(np.linalg.norm(on_one_particle(family)[key, Fraction()]))


class SpaceByM:
    """The generators that do not raise M, over states of known M. On one particle, each has the norm 1."""

    def __init__(self, family: Family, generators: Mapping[Generator, csr_array]) -> None:
        self.family, self.generators = family, generators
        ms = family.momentum_unit * _length(family, "1") * generators["1", 0].diagonal()
        self.two_ms = np.rint(2 * ms).astype(int)
        self.top = int(self.two_ms.max())
        self._blocks: dict[tuple[Generator, int], csr_array] = {}

    def at(self, two_m: int) -> Array:
        return np.flatnonzero(self.two_ms == two_m)

    def block(self, generator: Generator, two_m: int) -> csr_array:
        """The matrix of a generator from the states of this M. Each is needed several times, and kept."""
        if (generator, two_m) not in self._blocks:
            rows = self.at(two_m + generator[1])
            self._blocks[generator, two_m] = self.generators[generator][rows][:, self.at(two_m)]
        return self._blocks[generator, two_m]

    def lowering(self, two_m: int) -> dict[tuple[Generator, int], csr_array]:
        """The blocks that lead down to this M, by the generator and the 2M that they start from."""
        starts = {generator: two_m - generator[1] for generator in self.generators}
        return {(x, start): self.block(x, start) for x, start in starts.items() if two_m < start <= self.top}

    def chevalley(self, name: str, two_m: int) -> csr_array:
        """The part of one of Chevalley's generators that stays within this M."""
        factors = chevalley_factors(self.family)[name]
        terms = (
            factor * _length(self.family, key) * self.block((key, 0), two_m)
            for (key, q), factor in factors.items()
            if not q
        )
        return sum(terms, csr_array((len(self.at(two_m)),) * 2))

    def lowering_within(self, two_m: int) -> csr_array:
        """F1 on the states of this M, if it keeps M, as it does in g2 through su(3) alone; or else zeros."""
        return self.chevalley("F1", two_m)


class IrrepSpace(SpaceByM):
    """One irrep, in an so(3) basis."""

    def __init__(self, irreps: AlgebraIrreps, label: Label) -> None:
        rep, units = irreps.build(label)
        scaled = {
            (key, int(2 * q)): x / _length(irreps.family, key) for (key, q), x in units.items() if q <= 0
        }
        super().__init__(irreps.family, scaled)
        self.label, self.dim = label, rep.dim
        #: (2L,) -> the rows of its states, [alpha, M].
        self.rows: dict[Multiplet, Array] = numbered({(x,): n for x, n in rep._counts.items()}, tuple)


irrep_space = cache_arrays(megabytes=100)(IrrepSpace)


@dataclass(frozen=True)
class Level:
    """The product's states of one M."""

    two_m: int
    #: The eigenvalues and eigenvectors of the Casimir operator, less a constant.
    values: Array
    vectors: Array
    lowering: dict[tuple[Generator, int], csr_array]


def product_name(first: Label, second: Label) -> str:
    return f"{label_text(first)} x {label_text(second)}"


def _bytes_needed(first: IrrepSpace, second: IrrepSpace) -> int:
    """For the generators in their product, and the dense matrices of its widest M."""
    entries = sum(
        x.nnz * second.dim + second.generators[name].nnz * first.dim for name, x in first.generators.items()
    )
    widths = np.convolve(np.bincount(first.two_ms + first.top), np.bincount(second.two_ms + second.top))
    return int(_BYTES_PER_ENTRY * entries + _DENSE_MATRICES * 8 * widths.max() ** 2)


class ProductSpace(SpaceByM):
    """The product of two irreps, over the pairs of their states."""

    def __init__(self, irreps: AlgebraIrreps, first: Label, second: Label) -> None:
        self.irreps, self.name = irreps, product_name(first, second)
        self.first, self.second = irrep_space(irreps, first), irrep_space(irreps, second)
        require_memory(_bytes_needed(self.first, self.second), f"{self.name} by direct construction")
        generators = {
            name: csr_array(kronsum(self.second.generators[name], matrix, format="csr"))
            for name, matrix in self.first.generators.items()
        }
        super().__init__(irreps.family, generators)

    def _casimir(self, two_m: int) -> Array:
        """The sum of T T^T over all generators T = T1 + T2, without the constants that each factor has alone.

        Those can be thousands of times the gaps between the values, and so would their rounding errors be.
        """
        i, j = np.divmod(self.at(two_m), self.second.dim)
        crossed = np.zeros((len(i), len(i)))
        for (key, two_q), first in self.first.generators.items():
            second = self.second.generators[key, two_q]
            term = first[i][:, i].multiply(second[j][:, j].T).tocoo()
            # The raising generator, which is the transpose of a lowering one, adds as much again.
            crossed[term.row, term.col] += (2 if two_q else 1) * term.data
        return crossed + crossed.T

    def level(self, two_m: int) -> Level:
        casimir = self._casimir(two_m)
        with nullcontext() if len(casimir) > _THREADED_WIDTH else serial_blas():
            values, vectors = eigenpairs(casimir)
        return Level(two_m, values, vectors, self.lowering(two_m))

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
