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


def _numbered(chain: list[Array]) -> list[tuple[Fraction, Fraction, Array]]:
    spin = Fraction(len(chain) - 1, 2)
    return [(spin, k - spin, vector) for k, vector in enumerate(chain)]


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
    found = rep._multiplets.basis
    g = {name: found.matrix(so5.one_body(x, "eta-zeta"), name) for name, x in so5.cartan_generators().items()}
    # The Casimir operator less its value on a highest state.
    excess = g["F-"] @ g["F+"] if basis == "u2" else g["S-"] @ g["S+"] + g["T-"] @ g["T+"]
    pairing = g["X+"] @ g["X+"] - 4 * g["T+"] @ g["S+"]
    labels: list[tuple[Any, ...]] = []
    known = csr_array((0, rep.dim))
    first = 0
    for (two_x, _), count in found.weights().items():
        own, first = slice(first, first + count), first + count
        values, vectors = np.linalg.eigh(excess[own, own].toarray())
        tops = np.zeros((rep.dim, int((values < 0.5).sum())))
        if not tops.size:
            continue
        tops[own] = vectors[:, values < 0.5]
        tops = tops @ np.linalg.eigh((pairing @ tops).T @ (pairing @ tops))[1]
        order = sorted(range(len(labels)), key=labels.__getitem__)
        new: dict[tuple[Any, ...], Array] = {}
        for k, top in enumerate(tops.T, 1):
            raised = np.array([(known @ (g[name] @ top))[order] for name in ("S+", "X+", "T+", "F+")])
            top = top * np.sign(first_significant(raised if labels else top))
            if basis == "u2":
                new |= {
                    (Fraction(two_x, 2), j, k, m): x
                    for j, m, x in _numbered(_descendants(top, g["F-"], known))
                }
                continue
            for s, s0, middle in _numbered(_descendants(top, g["S-"], known)):
                new |= {(s, t, s0, t0): x for t, t0, x in _numbered(_descendants(middle, g["T-"], known))}
        labels += new
        known = csr_array(vstack([known, csr_array(np.array(list(new.values())))]))
    order = sorted(range(len(labels)), key=labels.__getitem__)
    return FockSubgroupIrrep(basis, sorted(labels), rep, g, csr_array(known[order].T))
