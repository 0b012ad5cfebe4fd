"""The U(2) and SO(4) bases by direct construction over eta/zeta occupations (see docs/conventions.md)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import pi
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from so5support.aliases import Array
from so5support.halves import half
from so5support.runtime.machine import require_memory, serial_blas, thread_map

from . import so5
from .irreps.build import irrep
from .irreps.result import FockIrrep
from .irreps.root_system import Weight, plus
from .irreps.standard_basis import first_significant
from .irreps.weightbasis import WeightBasis

#: Entries below this share of the largest in their block are rounding.
_ZERO = 3e-14
#: The rotation, the terms of its series, and the result.
_DENSE_COPIES = 5
_RAISING = ("S+", "X+", "T+", "F+")
#: For each basis: a raising generator of the subgroup -> where its spin and projection stand in a state's labels.
_SPINS = {"u2": {"F+": (1, 3)}, "so4": {"S+": (0, 2), "T+": (1, 3)}}

#: A state's labels, doubled.
_Key = tuple[int, ...]


class _Generators:
    """The raising generators between the weight spaces of the Fock states."""

    def __init__(self, weight_basis: WeightBasis) -> None:
        self._basis, self.sizes = weight_basis, weight_basis.weights()
        self._roots = {}
        for name in _RAISING:
            one_body = so5.one_body(so5.cartan_generators()[name], "eta-zeta")
            (self._roots[name],) = weight_basis.system.expand(one_body, name)[1].items()

    def target(self, name: str, weight: Weight) -> Weight:
        return plus(weight, self._roots[name][0])

    def block(self, name: str, weight: Weight) -> Array:
        """It has no rows or no columns where a weight does not occur."""
        shape = self.sizes.get(self.target(name, weight), 0), self.sizes.get(weight, 0)
        root, factor = self._roots[name]
        return factor * self._basis.element(root, weight) if all(shape) else np.zeros(shape)

    def pairing(self, weight: Weight) -> Array:
        """P = X+^2 - 4 T+ S+."""
        both_x = self.block("X+", self.target("X+", weight)) @ self.block("X+", weight)
        return np.asarray(both_x - 4 * self.block("T+", self.target("S+", weight)) @ self.block("S+", weight))


class _States:
    """The states of a chain, gathered one weight at a time from the highest down."""

    def __init__(self, basis: str, generators: _Generators) -> None:
        self.basis, self.generators = basis, generators
        #: Weight -> the labels of its states, ascending; and their vectors over that weight space, as columns.
        self.keys: dict[Weight, list[_Key]] = {}
        self.vectors: dict[Weight, Array] = {}
        for weight in generators.sizes:
            states = self._descendants(weight) | self._highest_states(weight)
            self.keys[weight] = sorted(states)
            self.vectors[weight] = np.column_stack([states[key] for key in self.keys[weight]])

    def _descendants(self, weight: Weight) -> dict[_Key, Array]:
        """The states of the multiplets that start at a higher weight."""
        lowered = {}
        for name, (spin, projection) in _SPINS[self.basis].items():
            if (above := self.generators.target(name, weight)) in self.keys:
                images = self.vectors[above].T @ self.generators.block(name, weight)
                for key, image in zip(self.keys[above], images, strict=True):
                    if key[projection] > -key[spin]:
                        lowered[(*key[:projection], key[projection] - 2, *key[projection + 1 :])] = image
        # Each step would magnify traces of the states with larger spins, so it removes them.
        keys = sorted(lowered, key=lambda key: -key[0] - key[1])
        states = np.zeros((len(keys), self.generators.sizes[weight]))
        for row, key in enumerate(keys):
            rest = lowered[key] - (states[:row] @ lowered[key]) @ states[:row]
            states[row] = rest / np.linalg.norm(rest)
        return dict(zip(keys, states, strict=True))

    def _highest_states(self, weight: Weight) -> dict[_Key, Array]:
        """Those that the subgroup cannot raise. On any other state the squares of its raising add up to 1 or more."""
        if weight[1] < 0 and self.basis == "u2":
            return {}
        raised = np.vstack([self.generators.block(name, weight) for name in _SPINS[self.basis]])
        squares, vectors = np.linalg.eigh(raised.T @ raised)
        highest = vectors[:, squares < 0.5]
        paired = self.generators.pairing(weight) @ highest
        repeats = (highest @ np.linalg.eigh(paired.T @ paired)[1]).T
        x, y = weight
        return {
            (x, y, 2 * k, y) if self.basis == "u2" else ((x + y) // 2, (x - y) // 2) * 2: self._signed(
                weight, state
            )
            for k, state in enumerate(repeats, 1)
        }

    def _signed(self, weight: Weight, highest: Array) -> Array:
        overlaps = [
            self.vectors[above].T @ (self.generators.block(name, weight) @ highest)
            for name in _RAISING
            if (above := self.generators.target(name, weight)) in self.keys
        ]
        return np.asarray(highest * np.sign(first_significant(np.concatenate(overlaps or [highest]))))

    @cached_property
    def listed(self) -> list[_Key]:
        return sorted(key for keys in self.keys.values() for key in keys)

    def matrix(self, blocks: Iterable[tuple[list[int], Weight, Array]]) -> csr_array:
        """From blocks, each given with its rows and with the weight of its columns."""
        # At worst the blocks are full: a value and two indices, in pieces and joined, and then the matrix.
        entries = sum(size**2 for size in self.generators.sizes.values())
        require_memory(64 * entries, f"a matrix with up to {entries:,} entries")
        rows, columns, values = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
        for own_rows, weight, block in blocks:
            i, j = np.nonzero(abs(block) > _ZERO * max(abs(block).max(), 1))
            rows.append(np.array(own_rows)[i])
            columns.append(np.array(self.numbers[weight])[j])
            values.append(block[i, j])
        places = np.concatenate(rows), np.concatenate(columns)
        return csr_array((np.concatenate(values), places), shape=(len(self.listed),) * 2)

    @cached_property
    def numbers(self) -> dict[Weight, list[int]]:
        """Where the states of each weight stand in `listed`."""
        number = {key: i for i, key in enumerate(self.listed)}
        return {weight: [number[key] for key in keys] for weight, keys in self.keys.items()}

    def raising(self, name: str) -> csr_array:
        return self.matrix(
            (
                self.numbers[above],
                weight,
                self.vectors[above].T @ self.generators.block(name, weight) @ vectors,
            )
            for weight, vectors in self.vectors.items()
            if (above := self.generators.target(name, weight)) in self.keys
        )

    def cartan(self, which: int) -> csr_array:
        """X0 or F0."""
        diagonal = np.zeros(len(self.listed))
        for weight, numbers in self.numbers.items():
            diagonal[numbers] = weight[which] / 2
        return csr_array(diags_array(diagonal))


@dataclass(frozen=True, eq=False, repr=False)
class FockSubgroupIrrep:
    """The result of `subgroup_irrep`."""

    basis: str
    #: (X0, F, k, F0) or (S, T, S0, T0) for each row, ascending.
    states: list[tuple[Any, ...]]
    _irrep: FockIrrep
    _states: _States

    @property
    def dim(self) -> int:
        """The number of states."""
        return len(self.states)

    def generators(self) -> dict[str, csr_array]:
        """ "X0", "F0", "S+", "S-", "T+", "T-", "X+", "X-", "F+" and "F-"."""
        result = {"X0": self._states.cartan(0), "F0": self._states.cartan(1)}
        with serial_blas():
            for letter in "STXF":
                raising = self._states.raising(f"{letter}+")
                result |= {f"{letter}+": raising, f"{letter}-": csr_array(raising.T)}
        return result

    def _to_chain(self, basis: str) -> csr_array:
        own = self._states
        with serial_blas():
            other = own if basis == self.basis else _States(basis, own.generators)
            return own.matrix(
                (other.numbers[weight], weight, other.vectors[weight].T @ x)
                for weight, x in own.vectors.items()
            )

    def to_so4(self) -> csr_array:
        """The orthogonal matrix <S T S0 T0|state>."""
        return self._to_chain("so4")

    def to_u2(self) -> csr_array:
        """The orthogonal matrix <X0 F k F0|state>."""
        return self._to_chain("u2")

    def to_so3(self) -> Array:
        """The orthogonal matrix <alpha L M|state>: rows as in `irrep(v, f).states`, columns as in `states`.

        Raises:
            LimitError: if it would not fit in memory. It is dense.
        """
        from scipy.sparse.linalg import expm_multiply

        require_memory(_DENSE_COPIES * 8 * self.dim**2, f"a dense matrix of dimension {self.dim:,}")
        multiplets, own = self._irrep._multiplets, self._states
        # The so(3) states are known over d/p occupations, which the rotation makes of the eta/zeta ones.
        raising = own.raising("S+")
        rotation = expm_multiply(pi / 4 * (raising.T - raising), np.eye(self.dim))
        number = {state: i for i, state in enumerate(self._irrep.states)}
        result = np.empty((self.dim, self.dim))
        with thread_map(False) as each:
            for level, vectors in [*multiplets.ladder(2, each), *multiplets.ladder(-2, each)]:
                turned = np.vstack(
                    [own.vectors[x] @ rotation[own.numbers[x]] for x in multiplets.layout[level]]
                )
                overlaps = vectors.T @ turned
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
        LimitError: if `irrep` refuses it.

    >>> subgroup_irrep(1, 0, basis="u2").generators()["X0"].diagonal().round().tolist()
    [-1.0, 0.0, 0.0, 0.0, 1.0]
    """
    if basis not in ("u2", "so4"):
        raise ValueError(f"basis must be 'u2' or 'so4', got {basis!r}")
    rep = irrep(v, f)
    with serial_blas():
        states = _States(basis, _Generators(rep._multiplets.basis))
    labels = [tuple(map(half, key)) for key in states.listed]
    listed = [(x0, spin, int(k), f0) for x0, spin, k, f0 in labels] if basis == "u2" else labels
    return FockSubgroupIrrep(basis, listed, rep, states)
