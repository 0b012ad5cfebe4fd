"""An irrep's states in Fock space, one M at a time, and the reduced elements between them.

The states of each M are the span of the lowering generators on those above, and L^2 is diagonalised on them.
Rounding leaks into the sector's other irreps. Those are all smaller, so lowering shrinks the leak.
"""

from __future__ import annotations

from functools import cache
from math import sqrt

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.eigen import eigenpairs
from so5support.halves import half

from ..engine.matrices import matrix
from ..engine.sector import Sector
from ..irreps.multiplets import angular_momenta
from ..irreps.reduced import wigner_eckart
from ..irreps.standard_basis import triangular_rotation
from .particles import Particles

#: Eigenvalues of a Gram matrix, relative to its largest, are below this or far above.
_RANK_GAP = 1e-9
#: Dividing by a coefficient under this share of the usual size would cost too many digits.
_TINY = 0.05
#: A Fock state needs this share of the largest amplitude to fix a multiplet. It is large, so that rounding hardly
#: moves the basis, and no simple ratio, so that no amplitude sits on it.
_FIXES_A_STATE = 0.437


def _span(candidates: Array) -> Array:
    """Orthonormal columns with the same span. The last step removes what rounding left of their overlaps."""
    values, vectors = eigenpairs(candidates.T @ candidates)
    kept = values > _RANK_GAP * values[-1]
    states = candidates @ (vectors[:, kept] / np.sqrt(values[kept]))
    return np.asarray(states @ (1.5 * np.eye(states.shape[1]) - 0.5 * states.T @ states))


def _with_unit_norms(states: Array, sector: Sector) -> tuple[Array, Array, Array]:
    """Kets of norm 1 or -1 in the form that the generators keep; the bras dual to them; and the norms.

    In that form a Fock state with n fermions has the norm (-1)^(n (n-1) / 2).
    """
    if not any(is_fermion := [mode.oscillator.fermionic for mode in sector.modes]):
        return states, states, np.ones(states.shape[1])
    form = (-1.0) ** (sector.occupations()[:, is_fermion].sum(axis=1) // 2)
    values, vectors = eigenpairs(states.T * form @ states)
    rotated, lengths = states @ vectors, np.sqrt(abs(values))
    return rotated / lengths, rotated * lengths, np.sign(values)


@cache
def _where_to_measure(two_k: int, two_lp: int, two_l: int) -> tuple[int, float]:
    """The least 2(L - M) at which the Wigner-Eckart factor is not tiny, or else the best; and that factor."""
    factors = {}
    for drop in range(0, min(two_lp, two_l) + 1, 2):
        factors[drop] = wigner_eckart(two_k, two_lp, two_l, two_l - drop, two_lp - two_l)
        if abs(factors[drop]) * sqrt((two_k + 1) * (two_lp + 1)) > _TINY:
            break
    return max(factors.items(), key=lambda item: abs(item[1]))


class Descent:
    """The work on one irrep. Call `step` for each M from the top."""

    def __init__(self, particles: Particles, name: str) -> None:
        self._particles, self._name, self._two_ks = particles, name, particles.two_ks
        #: Twice the step in M. With odd generators it is 1.
        self.stride = 1 if any(two_k % 2 for two_k in self._two_ks.values()) else 2
        #: By 2M, for the last few: the sector, the irrep's states in it, and those among them with L = M.
        self._sectors: dict[int, Sector] = {}
        self._states: dict[int, Array] = {}
        self._kets: dict[int, Array] = {}
        self._bras: dict[int, Array] = {}
        self.norms: dict[int, Array] = {}
        self.blocks: dict[tuple[str, int, int], Array] = {}
        self.spectra: dict[int, Array] = {}

    def _sector(self, two_m: int) -> Sector:
        if two_m not in self._sectors:
            self._sectors[two_m] = self._particles.sector(two_m)
        return self._sectors[two_m]

    def _component(self, key: str, bra: int, ket: int) -> csr_array:
        return matrix(self._particles.component(key, bra - ket), self._sector(ket), self._sector(bra))

    def _find_states(self, two_m: int) -> Array:
        if two_m == self._particles.top:
            return np.eye(self._sectors[two_m].dim)
        lowered = [
            sqrt(two_k + 1) * self._component(key, two_m, above) @ states
            for key, two_k in self._two_ks.items()
            for above, states in self._states.items()
            if above - two_m == 2 - two_k % 2
        ]
        return _span(np.hstack(lowered))

    def _diagonalise_l_squared(self, two_m: int) -> Array:
        """The states with L = M. L^2 is L- L+ + M (M+1), and L+ is a multiple of u^1_1."""
        states, m = self._states[two_m], two_m / 2
        raised = self._component("1", two_m + 2, two_m) @ states if two_m + 2 in self._sectors else states[:0]
        values, vectors = eigenpairs(2 * self._particles.momentum_unit**2 * raised.T @ raised)
        self.spectra[two_m % 2] = spectrum = values + m * (m + 1)
        two_ls = angular_momenta(spectrum, two_m, f" at M = {half(two_m)} in {self._name}")
        stretched = states @ vectors[:, two_ls == two_m]
        # Couplings refer to this basis, so it must be the same each time that the irrep is built.
        return np.asarray(stretched @ triangular_rotation(stretched, _FIXES_A_STATE))

    def _lowered(self, states: Array, two_l: int, drop: int) -> Array:
        """The states with 2M = 2L - drop, of the multiplets that these start."""
        for two_m in range(two_l, two_l - drop, -2):
            size = sqrt((two_l + two_m) * (two_l - two_m + 2) / 8) / self._particles.momentum_unit
            states = self._component("1", two_m - 2, two_m) @ states / size
        return states

    def _measure(self, key: str, two_lp: int, two_l: int) -> None:
        two_k = self._two_ks[key]
        if abs(two_lp - two_l) <= two_k <= two_lp + two_l and (two_k + two_lp + two_l) % 2 == 0:
            drop, factor = _where_to_measure(two_k, two_lp, two_l)
            kets = self._lowered(self._kets[two_l], two_l, drop)
            bras = self._lowered(self._bras[two_lp], two_lp, drop)
            image = self._component(key, two_lp - drop, two_l - drop) @ kets
            self.blocks[key, two_lp, two_l] = bras.T @ image / factor

    def step(self, two_m: int) -> None:
        """Find the states of this M, and measure the elements between L = M and the L above."""
        self._states.pop(two_m + 2 + self.stride, None)
        for held in (self._sectors, self._kets, self._bras):
            held.pop(two_m + max(self._two_ks.values()) + self.stride, None)
        sector = self._sector(two_m)
        self._states[two_m] = self._find_states(two_m)
        if (stretched := self._diagonalise_l_squared(two_m)).size:
            self._kets[two_m], self._bras[two_m], self.norms[two_m] = _with_unit_norms(stretched, sector)
            for key in self._two_ks:
                for above in self._kets:
                    for two_lp, two_l in {(above, two_m), (two_m, above)}:
                        self._measure(key, two_lp, two_l)
