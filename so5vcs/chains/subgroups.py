"""The U(2) and SO(4) bases, from the holomorphic representation. docs/conventions.md defines them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy.sparse import block_diag, csr_array

from so5support.aliases import Array, Label
from so5support.errors import LimitError, PrecisionError
from so5support.halves import half
from so5support.machine import serial_blas

from ..irreps.build import DEFAULT_TOLERANCE, irrep
from ..irreps.standard_basis import leading_signs
from ..so5.labels import Irrep
from . import cartan
from .holomorphic import Weight, WeightMatrices, unitarise

#: For each spin of a basis, where it and its projection stand among a state's labels.
_SPINS = {"u2": {"F": (1, 3)}, "so4": {"S": (0, 2), "T": (1, 3)}}
BASES = tuple(_SPINS)
#: The change of basis is a dense matrix.
MAX_DIM = 5_000
#: Entries of the generators below this are rounding.
_NOISE = 1e-13


class _Builder:
    """Finds the multiplets weight by weight, from the top. A state is a vector over its own weight space."""

    def __init__(self, weights: WeightMatrices, basis: str) -> None:
        self.weights, self.basis = weights, basis
        self.states: dict[Weight, dict[tuple[Any, ...], Array]] = {}
        for weight in weights.rows:
            self.states[weight] = self._lowered(weight)
            self._add_highest(weight)

    def _lowered(self, weight: Weight) -> dict[tuple[Any, ...], Array]:
        """The states of this weight in the multiplets that start above it."""
        found = {}
        for name, up, block in self.weights.links.get(weight, []):
            if name in _SPINS[self.basis]:
                j, m = _SPINS[self.basis][name]
                for key, vector in self.states[up].items():
                    if key[m] > -key[j]:
                        found[(*key[:m], key[m] - 1, *key[m + 1 :])] = block.T @ vector
        if not found:
            return {}
        # Lowering magnifies traces of larger spins, so those come first in the orthonormalisation.
        keys = sorted(found, key=lambda key: key[0] + key[1], reverse=True)
        q, r = np.linalg.qr(np.array([found[key] for key in keys]).T)
        return dict(zip(keys, (q * np.sign(r.diagonal())).T, strict=True))

    def _add_highest(self, weight: Weight) -> None:
        states, rows, g = self.states[weight], self.weights.rows[weight], self.weights.generators
        size = rows.stop - rows.start
        if len(states) == size:
            return
        tops = np.linalg.svd(np.array([*states.values(), np.zeros(size)]))[2][len(states) :].T
        if tops.shape[1] > 1:
            pair = g["X+"] @ g["X+"][:, rows] - 4 * g["S+"] @ g["T+"][:, rows]
            tops = tops @ np.linalg.svd(pair @ tops, full_matrices=False)[2][::-1].T
        overlaps = [
            self.states[up][key] @ block @ tops
            for _, up, block in self.weights.links.get(weight, [])
            for key in sorted(self.states[up])
        ]
        tops = tops * leading_signs(np.array(overlaps) if overlaps else tops)
        x, y = map(half, weight)
        for k, top in enumerate(tops.T, 1):
            states[(x, y, k, y) if self.basis == "u2" else ((x + y) / 2, (x - y) / 2) * 2] = top

    def columns(self) -> tuple[list[tuple[Any, ...]], csr_array]:
        """The states' labels, ascending, and their vectors over the whole weight basis."""
        keys = [key for states in self.states.values() for key in states]
        order = sorted(range(len(keys)), key=keys.__getitem__)
        matrix = csr_array(
            block_diag([csr_array(np.array(list(states.values())).T) for states in self.states.values()])
        )
        return [keys[i] for i in order], matrix[:, order]


def _commutator_error(g: dict[str, csr_array]) -> float:
    constants, matrices = cartan.structure_constants(), list(g.values())
    residuals = [
        matrices[a] @ matrices[b]
        - matrices[b] @ matrices[a]
        - sum(c * x for c, x in zip(constants[a, b], matrices, strict=True) if c)
        for a, b in combinations(range(10), 2)
    ]
    return float(max(abs(x).max() for x in residuals) / (max(abs(x).max() for x in matrices) ** 2 or 1))


@dataclass(frozen=True, eq=False, repr=False)
class SubgroupMatrices:
    """An irrep in the U(2) or SO(4) basis."""

    label: Irrep
    basis: str
    #: (X0, F, k, F0) or (S, T, S0, T0) for each row, ascending.
    states: list[tuple[Any, ...]]
    #: The measured relative error of the commutators.
    error: float
    _generators: dict[str, csr_array]
    _weights: WeightMatrices
    _columns: csr_array

    @property
    def dim(self) -> int:
        """The number of states."""
        return self.label.dim

    def generators(self) -> dict[str, csr_array]:
        """ "X0", "F0", "S+", "S-", "T+", "T-", "X+", "X-", "F+" and "F-"."""
        return {name: matrix.copy() for name, matrix in self._generators.items()}

    def to_so3(self) -> Array:
        """The orthogonal matrix <alpha L M|state>: rows as in `irrep(v, f).states`, columns as in `states`."""
        rep = irrep(self.label, keep_a=True)
        g, rows = cartan.from_tensor(rep.generators()), self._weights.rows
        vectors = np.empty((self.dim, self.dim), order="F")
        vectors[:, 0] = np.concatenate([rep.a(l)[:, -1].ravel() for l in rep.branching])
        with serial_blas():
            for weight, links in self._weights.links.items():
                # With root vectors of equal length this step damps errors, where any other would grow them.
                shares = [(1.0 if name in "ST" else 0.5, name, up, block) for name, up, block in links]
                if shares:
                    lowered = sum(
                        c * (g[f"{name}-"] @ (vectors[:, rows[up]] @ x)) for c, name, up, x in shares
                    )
                    vectors[:, rows[weight]] = lowered @ np.linalg.inv(
                        sum(c * x.T @ x for c, _, _, x in shares)
                    )
        result: Array = vectors @ self._columns
        return result

    def __repr__(self) -> str:
        return f"<so5vcs irrep {self.label} in the {self.basis} basis, dimension {self.dim}, error {self.error:.1e}>"


def subgroup_irrep(v: Label, f: Label = None, *, basis: str) -> SubgroupMatrices:
    """The irrep (v, f) in the basis "u2" or "so4".

    Args:
        basis: "u2" for the states (X0, F, k, F0), or "so4" for (S, T, S0, T0).

    Raises:
        ValueError: for a bad label or basis.
        LimitError: above dimension 5,000.

    >>> [tuple(map(str, state)) for state in subgroup_irrep(0, "1/2", basis="so4").states[:2]]
    [('0', '1/2', '0', '-1/2'), ('0', '1/2', '0', '1/2')]
    """
    label = Irrep(v, f)
    if basis not in BASES:
        raise ValueError(f"basis must be 'u2' or 'so4', got {basis!r}")
    if label.dim > MAX_DIM:
        raise LimitError(f"{label} has dimension {label.dim:,}, and the {basis} basis stops at {MAX_DIM:,}")
    with serial_blas():
        weights = unitarise(label)
        states, columns = _Builder(weights, basis).columns()
    generators = {
        name: csr_array(columns.T @ matrix @ columns) for name, matrix in weights.generators.items()
    }
    for matrix in generators.values():
        matrix.data[abs(matrix.data) < _NOISE] = 0
        matrix.eliminate_zeros()
    error = _commutator_error(generators)
    if not error <= DEFAULT_TOLERANCE:
        raise PrecisionError(f"in the {basis} basis, {label} comes out with an error of {error:.1e}")
    return SubgroupMatrices(label, basis, states, error, generators, weights, columns)
