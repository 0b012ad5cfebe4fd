"""The U(2) and SO(4) bases, from the holomorphic representation. docs/conventions.md defines them."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from math import sqrt
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from . import cartan
from .arrays import Array
from .construct import DEFAULT_TOLERANCE, irrep
from .errors import LimitError, PrecisionError
from .holomorphic import WeightMatrices, unitarise
from .labels import Irrep, Label, half
from .machine import serial_blas
from .standard import leading_signs

BASES = ("u2", "so4")
#: The change of basis is a dense matrix.
MAX_DIM = 5_000
#: Entries of the generators below this are rounding.
_NOISE = 1e-13


def _ladder(top: Array, lowering: csr_array, two_j: int) -> dict[Fraction, Array]:
    states = {half(two_j): top}
    for k in range(1, two_j + 1):
        top = lowering @ top / sqrt(k * (two_j - k + 1))
        states[half(two_j - 2 * k)] = top
    return states


def _multiplets(weights: WeightMatrices, basis: str) -> dict[tuple[Any, ...], Array]:
    """The labels of each state -> its vector over the weight basis."""
    g, dim = weights.generators, weights.generators["X0"].shape[0]
    sizes = {weight: rows.stop - rows.start for weight, rows in weights.rows.items()}
    pair = g["X+"] @ g["X+"] - 4 * g["S+"] @ g["T+"]
    states: dict[tuple[Any, ...], Array] = {}
    by_weight: dict[tuple[int, int], list[tuple[Any, ...]]] = {weight: [] for weight in sizes}
    for (x, y), rows in weights.rows.items():
        # The states of this weight that no multiplet from above has claimed are the new highest states.
        claimed = np.array([states[key][rows] for key in by_weight[x, y]]).reshape(-1, sizes[x, y])
        if len(claimed) == sizes[x, y]:
            continue
        killers = ("F",) if basis == "u2" else ("S", "T")
        system = [block for name, _, block in weights.links.get((x, y), []) if name in killers]
        tops = np.zeros((dim, sizes[x, y] - len(claimed)))
        tops[rows] = np.linalg.svd(np.vstack([*system, np.zeros((1, sizes[x, y]))]))[2][len(claimed) :].T
        if tops.shape[1] > 1:
            tops = tops @ np.linalg.svd(pair @ tops, full_matrices=False)[2][::-1].T
        overlaps = [
            states[key] @ raised
            for name, (dx, dy) in cartan.ROOTS.items()
            for raised in [g[f"{name}+"] @ tops]
            for key in sorted(by_weight.get((x + dx, y + dy), []))
        ]
        tops *= leading_signs(np.array(overlaps) if overlaps else tops)
        for k, top in enumerate(tops.T, 1):
            if basis == "u2":
                new = {
                    (half(x), half(y), k, f0): ((x, 2 * f0), z) for f0, z in _ladder(top, g["F-"], y).items()
                }
            else:
                two_s, two_t = (x + y) // 2, (x - y) // 2
                new = {
                    (half(two_s), half(two_t), s0, t0): ((2 * (s0 + t0), 2 * (s0 - t0)), z)  # type: ignore[misc]
                    for s0, middle in _ladder(top, g["S-"], two_s).items()
                    for t0, z in _ladder(middle, g["T-"], two_t).items()
                }
            for key, ((two_x, two_y), vector) in new.items():
                states[key] = vector
                by_weight[int(two_x), int(two_y)].append(key)
    return dict(sorted(states.items()))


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
        states = _multiplets(weights, basis)
    columns = csr_array(np.array(list(states.values())).T)
    generators = {
        name: csr_array(columns.T @ matrix @ columns) for name, matrix in weights.generators.items()
    }
    for matrix in generators.values():
        matrix.data[abs(matrix.data) < _NOISE] = 0
        matrix.eliminate_zeros()
    error = _commutator_error(generators)
    if not error <= DEFAULT_TOLERANCE:
        raise PrecisionError(f"in the {basis} basis, {label} comes out with an error of {error:.1e}")
    return SubgroupMatrices(label, basis, list(states), error, generators, weights, columns)
