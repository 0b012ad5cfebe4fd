"""An irrep that has been found in Fock space."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import sqrt
from types import MappingProxyType
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.halves import doubled, irrep_name, whole
from so5support.machine import require_memory, thread_map

from .. import so5
from ..engine.clebsch import coefficient
from ..engine.sector import Sector
from .multiplets import Multiplets
from .root_system import Weight


@lru_cache(maxsize=1 << 14)
def _projections(two_lp: int, two_l: int, nu: int) -> tuple[Array, Array]:
    """The positions of the M that O_nu takes from L to L', and their Wigner-Eckart factors."""
    factors = np.array(
        [coefficient(two_l, two_m, 6, 2 * nu, two_lp) for two_m in range(-two_l, two_l + 1, 2)]
    )
    return np.flatnonzero(factors), factors[factors != 0] / sqrt(two_lp + 1)


@dataclass(frozen=True, eq=False, repr=False)
class FockIrrep:
    """The result of `irrep`."""

    _bosons: tuple[int, int]
    _multiplets: Multiplets
    _reduced: dict[tuple[int, int], Array]
    _a: dict[int, Array]
    #: The smallest relative gap between the eigenvalues that tell repeated states apart.
    gap: float

    @property
    def v(self) -> Fraction:
        return Fraction(self._bosons[0])

    @property
    def f(self) -> Fraction:
        return Fraction(self._bosons[1], 2)

    @property
    def dim(self) -> int:
        """The number of Fock vectors that were found."""
        return sum(self._multiplets.sizes.values())

    @property
    def branching(self) -> Mapping[Fraction, int]:
        """L -> multiplicity, L ascending."""
        return MappingProxyType({Fraction(two_l, 2): len(a) for two_l, a in self._a.items()})

    @property
    def spectrum(self) -> Array:
        """The computed eigenvalues of L^2, one for each multiplet, ascending."""
        return self._multiplets.spectrum.copy()

    @property
    def sector(self) -> Sector:
        """The d/p occupations over which `state` gives its vectors."""
        return so5.sector_of(*self._bosons)

    @property
    def states(self) -> list[tuple[Fraction, int, Fraction]]:
        """The (L, alpha, M) of each row of the full matrices, all ascending, alpha from 1."""
        return [
            (l, alpha + 1, k - l)
            for l, count in self.branching.items()
            for alpha in range(count)
            for k in range(int(2 * l) + 1)
        ]

    def _count(self, two_l: int) -> int:
        return len(self._a.get(two_l, ()))

    def reduced(self, Lp: Any, L: Any) -> Array:
        """<beta Lp||O||alpha L>, shape (mult(Lp), mult(L)); zeros where the triangle rule forbids it."""
        key = doubled(Lp, "Lp"), doubled(L, "L")
        return self._reduced[key].copy() if key in self._reduced else np.zeros([self._count(x) for x in key])

    def a(self, L: Any) -> Array:
        """<(vf)m | alpha L K>, shape (mult(L), 2f+1, 2L+1), m and K ascending."""
        two_l = doubled(L, "L")
        return self._a[two_l].copy() if two_l in self._a else np.zeros((0, self._bosons[1] + 1, two_l + 1))

    def generators(self) -> dict[str, csr_array]:
        """The full matrices "L0", "L+", "L-" and "O-3" ... "O3" over `states`."""
        entries = sum(block.size * (min(key) + 1) for key, block in self._reduced.items())
        require_memory(140 * entries, f"a set of full generators of dimension {self.dim:,}")
        two_ls = np.sort(self._multiplets.two_ls)
        firsts = np.cumsum(two_ls + 1) - two_ls - 1
        rows = {two_l: firsts[two_ls == two_l] for two_l in self._a}
        shape, every = (self.dim, self.dim), np.arange(self.dim)
        l = np.repeat(two_ls / 2, two_ls + 1)
        m = every - np.repeat(firsts, two_ls + 1) - l
        low = every[m < l]
        steps = np.sqrt(l * (l + 1) - m * (m + 1))[low]
        result = {
            "L0": csr_array((m[m != 0], (every[m != 0], every[m != 0])), shape),
            "L+": csr_array((steps, (low + 1, low)), shape),
            "L-": csr_array((steps, (low, low + 1)), shape),
        }
        for nu in range(-3, 4):
            pieces = []
            for (two_lp, two_l), block in self._reduced.items():
                ks, factors = _projections(two_lp, two_l, nu)
                bras = rows[two_lp][:, None, None] + (ks + nu + (two_lp - two_l) // 2)
                pieces.append(
                    np.broadcast_arrays(block[..., None] * factors, bras, rows[two_l][:, None] + ks)
                )
            data, i, j = (np.concatenate(column, axis=None) for column in zip(*pieces, strict=True))
            result[f"O{nu}"] = csr_array((data, (i, j)), shape)
        return result

    def state(self, L: Any, alpha: Any, M: Any) -> Array:
        """|(vf) alpha L M> as a vector over `sector`. Each call repeats the descent through the weights.

        >>> import bosonfock
        >>> rep = bosonfock.irrep(1, 0)
        >>> abs(rep.state(2, 1, 2)).round(12).tolist(), rep.sector.occupations(0).tolist()
        ([1.0, 0.0, 0.0, 0.0, 0.0], [0, 0, 0, 0, 1, 0, 0, 0, 0])
        """
        two_l, two_m, alpha = doubled(L, "L"), doubled(M, "M", signed=True), whole(alpha, "alpha")
        if not 1 <= alpha <= self._count(two_l) or two_m not in range(-two_l, two_l + 1, 2):
            raise ValueError(
                f"{irrep_name(*self._bosons)} has no state L = {L}, alpha = {alpha}, M = {M}; "
                f"that L occurs {self._count(two_l)} time(s), and alpha counts from 1"
            )
        multiplets, spaces = self._multiplets, self._multiplets.basis.spaces
        with thread_map(multiplets.basis.large) as each:
            states = next(
                x for level, x in multiplets.ladder(2 if two_m >= 0 else -2, each) if level == two_m
            )
        column, layout = states[:, multiplets.columns[two_l].start + alpha - 1], multiplets.layout[two_m]
        listed = [spaces.space(weight) for weight in layout]
        d, p = np.concatenate([x.d for x in listed]), np.concatenate([x.p for x in listed])
        vector = np.zeros(self.sector.dim)

        def use(weight: Weight, which: Array, rows: Array) -> None:
            vector[d[which] * spaces.p.sector.dim + p[which]] = rows @ column[layout[weight]]

        multiplets.basis.components(d, p, use)
        return vector

    def __repr__(self) -> str:
        return f"<bosonfock irrep {irrep_name(*self._bosons)}, dimension {self.dim}>"
