"""The U(2) and SO(4) bases by direct construction over eta/zeta occupations (see docs/conventions.md)."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from math import comb, pi
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.halves import irrep_name, v_and_two_f
from so5support.machine import thread_map

from . import so5
from .irreps.build import irrep
from .irreps.result import FockIrrep
from .irreps.standard_basis import first_significant

MAX_DIM = 5_000
_ZERO = 1e-13


def _descendants(top: Array, lowering: csr_array, known: csr_array) -> list[Array]:
    """A highest state and all below it, ascending. The squared length of a step is 0 or at least 1.

    Each step would magnify traces of the `known` states, which have larger spins, so it removes them.
    """
    chain = [top]
    while np.linalg.norm(lowered := lowering @ chain[-1]) > 0.5:
        lowered -= (known @ lowered) @ known
        chain.append(lowered / np.linalg.norm(lowered))
    return chain[::-1]


class _States:
    """The states of a chain, gathered one weight at a time from the highest down."""

    def __init__(self, basis: str, cartan: dict[str, csr_array]) -> None:
        self._basis, self._cartan = basis, cartan
        g = cartan
        #: The subgroup's Casimir operator less its value on a highest state. On any other state it is at least 1.
        self._excess = g["F-"] @ g["F+"] if basis == "u2" else g["S-"] @ g["S+"] + g["T-"] @ g["T+"]
        self._pairing = g["X+"] @ g["X+"] - 4 * g["T+"] @ g["S+"]
        self.labels: list[tuple[Any, ...]] = []
        self.rows = csr_array((0, self._excess.shape[0]))

    def order(self) -> list[int]:
        return sorted(range(len(self.labels)), key=self.labels.__getitem__)

    def _highest_states(self, weight_space: slice) -> Array:
        """As columns, in the order of the repeats k."""
        values, vectors = np.linalg.eigh(self._excess[weight_space, weight_space].toarray())
        highest = np.zeros((self.rows.shape[1], int((values < 0.5).sum())))
        highest[weight_space] = vectors[:, values < 0.5]
        paired = self._pairing @ highest
        return np.asarray(highest @ np.linalg.eigh(paired.T @ paired)[1])

    def _with_standard_sign(self, highest: Array) -> Array:
        order = self.order()
        raised = np.array(
            [(self.rows @ (self._cartan[x] @ highest))[order] for x in ("S+", "X+", "T+", "F+")]
        )
        return np.asarray(highest * np.sign(first_significant(raised if self.labels else highest)))

    def _lowered(self, highest: Array, name: str) -> list[tuple[Fraction, Fraction, Array]]:
        """The spin, the projection and the vector of each state of one su(2) multiplet."""
        chain = _descendants(highest, self._cartan[name], self.rows)
        spin = Fraction(len(chain) - 1, 2)
        return [(spin, position - spin, vector) for position, vector in enumerate(chain)]

    def _multiplet(self, highest: Array, x0: Fraction, k: int) -> dict[tuple[Any, ...], Array]:
        if self._basis == "u2":
            return {(x0, f, k, f0): vector for f, f0, vector in self._lowered(highest, "F-")}
        return {
            (s, t, s0, t0): vector
            for s, s0, highest_in_t in self._lowered(highest, "S-")
            for t, t0, vector in self._lowered(highest_in_t, "T-")
        }

    def add_multiplets(self, x0: Fraction, weight_space: slice) -> None:
        """Those whose highest states have this weight."""
        new: dict[tuple[Any, ...], Array] = {}
        for k, highest in enumerate(self._highest_states(weight_space).T, 1):
            new |= self._multiplet(self._with_standard_sign(highest), x0, k)
        if new:
            self.labels += new
            self.rows = csr_array(vstack([self.rows, csr_array(np.array(list(new.values())))]))


@dataclass(frozen=True, eq=False, repr=False)
class FockSubgroupIrrep:
    """The result of `subgroup_irrep`."""

    basis: str
    #: (X0, F, k, F0) or (S, T, S0, T0) for each row, ascending.
    states: list[tuple[Any, ...]]
    _irrep: FockIrrep
    _cartan: dict[str, csr_array]
    _columns: csr_array

    @property
    def dim(self) -> int:
        """The number of states."""
        return len(self.states)

    def generators(self) -> dict[str, csr_array]:
        """ "X0", "F0", "S+", "S-", "T+", "T-", "X+", "X-", "F+" and "F-"."""
        result = {name: csr_array(self._columns.T @ g @ self._columns) for name, g in self._cartan.items()}
        return {name: csr_array(g.multiply(abs(g) > _ZERO)) for name, g in result.items()}

    def to_so3(self) -> Array:
        """The orthogonal matrix <alpha L M|state>: rows as in `irrep(v, f).states`, columns as in `states`."""
        from scipy.sparse.linalg import expm_multiply

        multiplets = self._irrep._multiplets
        weights = multiplets.basis.weights()
        starts = dict(zip(weights, np.cumsum([0, *weights.values()]), strict=False))
        # The so(3) states are known over d/p occupations, which the rotation makes of the eta/zeta ones.
        turned = expm_multiply(pi / 4 * (self._cartan["S-"] - self._cartan["S+"]), self._columns.toarray())
        number = {state: i for i, state in enumerate(self._irrep.states)}
        result = np.empty((self.dim, self.dim))
        with thread_map(False) as each:
            for level, vectors in [*multiplets.ladder(2, each), *multiplets.ladder(-2, each)]:
                rows = np.concatenate([starts[x] + np.arange(weights[x]) for x in multiplets.layout[level]])
                overlaps = vectors.T @ turned[rows]
                for two_l, columns in multiplets.columns.items():
                    for alpha, overlap in enumerate(overlaps[columns], 1):
                        result[number[Fraction(two_l, 2), alpha, Fraction(level, 2)]] = overlap
        return result

    def __repr__(self) -> str:
        return f"<bosonfock irrep ({self._irrep.v},{self._irrep.f}) in the {self.basis} basis, dimension {self.dim}>"


def subgroup_irrep(v: Any, f: Any = None, *, basis: str) -> FockSubgroupIrrep:
    """The irrep (v, f) in the basis "u2" or "so4", from the subgroup's Casimir operator in each weight space.

    Args:
        basis: "u2" for the states (X0, F, k, F0), or "so4" for (S, T, S0, T0).

    Raises:
        ValueError: for a bad label or basis.
        LimitError: above dimension 5,000.

    >>> subgroup_irrep(1, 0, basis="u2").generators()["X0"].diagonal().round().tolist()
    [-1.0, 0.0, 0.0, 0.0, 1.0]
    """
    if basis not in ("u2", "so4"):
        raise ValueError(f"basis must be 'u2' or 'so4', got {basis!r}")
    n_eta, n_zeta = v_and_two_f(v, f)
    # The highest irrep is never smaller than the spinor irrep with as many bosons.
    if comb(n_eta + n_zeta + 3, 3) > MAX_DIM or (rep := irrep(v, f)).dim > MAX_DIM:
        raise LimitError(
            f"{irrep_name(n_eta, n_zeta)} is too large: the {basis} basis stops at dimension {MAX_DIM:,}"
        )
    weight_basis = rep._multiplets.basis
    cartan = {
        name: weight_basis.matrix(so5.one_body(generator, "eta-zeta"), name)
        for name, generator in so5.cartan_generators().items()
    }
    states, first = _States(basis, cartan), 0
    for (two_x, _), count in weight_basis.weights().items():
        states.add_multiplets(Fraction(two_x, 2), slice(first, first + count))
        first += count
    return FockSubgroupIrrep(
        basis, sorted(states.labels), rep, cartan, csr_array(states.rows[states.order()].T)
    )
