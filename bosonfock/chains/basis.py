"""The U(2) and SO(4) bases by direct construction over eta/zeta occupations (see docs/conventions.md).

The states are found one weight at a time, from the highest down. At each weight, some continue the subgroup's
multiplets that started above, and come from lowering. The rest cannot be raised, and start new multiplets.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from so5support.aliases import Array
from so5support.arrays import sparse_from
from so5support.eigen import eigenpairs
from so5support.halves import half
from so5support.runtime.machine import require_memory

from .. import so5
from ..irreps.root_system import Weight, plus
from ..irreps.standard_basis import first_significant
from ..irreps.weightbasis import WeightBasis
from .subgroups import Multiplet, Subgroup

#: Entries below this share of the largest in their block are rounding.
_ZERO = 3e-14
#: The squares of a subgroup's raising operators add up to 0 on a highest state, and to 1 or more on any other.
_NOT_RAISED = 0.5
#: An entry of a sparse matrix has a value and two indices: in pieces, joined, and in the matrix.
_BYTES_PER_ENTRY = 64
_RAISING = ("S+", "X+", "T+", "F+")


class ChainState(NamedTuple):
    """The labels of one state. States are listed in the order of these fields."""

    multiplet: Multiplet
    #: Which repeat of that multiplet, from 1.
    k: int
    #: Twice the projection of each spin.
    two_ms: tuple[int, ...]

    def lowered(self, spin: int) -> ChainState:
        return self._replace(two_ms=tuple(two_m - 2 * (i == spin) for i, two_m in enumerate(self.two_ms)))

    def shown(self, basis: str) -> tuple[Fraction | int, ...]:
        """The labels as the user gets them: (X0, F, k, F0) or (S, T, S0, T0)."""
        return *map(half, self.multiplet), *([self.k] if basis == "u2" else []), *map(half, self.two_ms)


class RaisingGenerators:
    """The raising generators between the weight spaces of the Fock states."""

    def __init__(self, weight_basis: WeightBasis) -> None:
        self._basis, self.sizes = weight_basis, weight_basis.weights()
        #: Each generator is a factor times the vector of one root.
        self._roots, self._factors = dict[str, Weight](), dict[str, float]()
        for name in _RAISING:
            one_body = so5.one_body(so5.cartan_generators()[name], "eta-zeta")
            _, by_root = weight_basis.system.expand(one_body, name)
            ((self._roots[name], self._factors[name]),) = by_root.items()

    def target(self, name: str, weight: Weight) -> Weight:
        """The weight to which a generator raises this one."""
        return plus(weight, self._roots[name])

    def block(self, name: str, weight: Weight) -> Array:
        """The matrix of a generator from one weight. It is empty where either weight does not occur."""
        shape = self.sizes.get(self.target(name, weight), 0), self.sizes.get(weight, 0)
        if 0 in shape:
            return np.zeros(shape)
        return self._factors[name] * self._basis.element(self._roots[name], weight)

    def pairing(self, weight: Weight) -> Array:
        """The matrix of P = X+^2 - 4 T+ S+, which tells the repeats of a multiplet apart."""
        both_x = self.block("X+", self.target("X+", weight)) @ self.block("X+", weight)
        return np.asarray(both_x - 4 * self.block("T+", self.target("S+", weight)) @ self.block("S+", weight))


class ChainBasis:
    """The states of one chain, as vectors in the weight spaces."""

    def __init__(self, subgroup: Subgroup, generators: RaisingGenerators) -> None:
        self.subgroup, self.generators = subgroup, generators
        #: Weight -> the labels of its states, ascending.
        self.labels: dict[Weight, list[ChainState]] = {}
        #: Weight -> those states over that weight space, as columns.
        self.vectors: dict[Weight, Array] = {}
        for weight in generators.sizes:
            states = self._orthonormalised(self._lowered(weight)) | self._highest_states(weight)
            self.labels[weight] = sorted(states)
            self.vectors[weight] = np.column_stack([states[state] for state in self.labels[weight]])

    def _above(self, name: str, weight: Weight) -> Weight | None:
        """The weight to which a generator raises this one, if it occurs."""
        above = self.generators.target(name, weight)
        return above if above in self.vectors else None

    def _raising(self, name: str, weight: Weight, above: Weight) -> Array:
        """The matrix of a generator from a weight space to the chain's states above it."""
        return np.asarray(self.vectors[above].T @ self.generators.block(name, weight))

    def _lowered(self, weight: Weight) -> dict[ChainState, Array]:
        """The states of the multiplets that start at a higher weight, not yet normalised."""
        lowered = {}
        for spin, name in enumerate(self.subgroup.raising):
            if above := self._above(name, weight):
                for state, image in zip(self.labels[above], self._raising(name, weight, above), strict=True):
                    if state.two_ms[spin] > -self.subgroup.spins(state.multiplet)[spin]:
                        lowered[state.lowered(spin)] = image
        return lowered

    @staticmethod
    def _orthonormalised(lowered: dict[ChainState, Array]) -> dict[ChainState, Array]:
        """Each lowering would magnify traces of the states with larger spins, so those are projected away.

        A state comes from lowering the last spin if it can, so that spin sets the order.
        """
        largest_first = sorted(lowered, key=lambda state: state.multiplet[::-1], reverse=True)
        vectors = np.array([lowered[state] for state in largest_first])
        for row, vector in enumerate(vectors):
            vector -= (vectors[:row] @ vector) @ vectors[:row]
            vector /= np.linalg.norm(vector)
        return dict(zip(largest_first, vectors, strict=True))

    def _highest_states(self, weight: Weight) -> dict[ChainState, Array]:
        """The states that the subgroup cannot raise. Repeats are the eigenvectors of P†P, ascending."""
        multiplet = self.subgroup.multiplet_at(weight)
        spins = self.subgroup.spins(multiplet)
        if min(spins) < 0:
            return {}
        raised = np.vstack([self.generators.block(name, weight) for name in self.subgroup.raising])
        squares, vectors = eigenpairs(raised.T @ raised)
        highest = vectors[:, squares < _NOT_RAISED]
        paired = self.generators.pairing(weight) @ highest
        repeats = (highest @ eigenpairs(paired.T @ paired)[1]).T
        return {
            ChainState(multiplet, k, spins): self._signed(weight, state) for k, state in enumerate(repeats, 1)
        }

    def _signed(self, weight: Weight, highest: Array) -> Array:
        """The state with the sign that makes its first significant element to the states above positive."""
        elements = [
            self.vectors[above].T @ (self.generators.block(name, weight) @ highest)
            for name in _RAISING
            if (above := self._above(name, weight))
        ]
        return np.asarray(highest * np.sign(first_significant(np.concatenate(elements or [highest]))))

    @cached_property
    def listed(self) -> list[ChainState]:
        """The labels of all the states, in the order of the rows of a matrix."""
        return sorted(state for states in self.labels.values() for state in states)

    @cached_property
    def positions(self) -> dict[Weight, Array]:
        """Where the states of each weight stand in `listed`."""
        position = {state: i for i, state in enumerate(self.listed)}
        return {weight: np.array([position[x] for x in states]) for weight, states in self.labels.items()}

    @property
    def entries(self) -> int:
        """The most entries that a matrix can have if it takes each weight to one other."""
        return sum(size**2 for size in self.generators.sizes.values())

    def _sparse(self, rows_at: Mapping[Weight, Array], block_at: Callable[[Weight], Array]) -> csr_array:
        """The matrix whose columns of each weight hold `block_at` that weight, on the `rows_at` it."""
        require_memory(_BYTES_PER_ENTRY * self.entries, f"a matrix with up to {self.entries:,} entries")
        parts = []
        for weight, own_rows in rows_at.items():
            block = block_at(weight)
            i, j = np.nonzero(abs(block) > _ZERO * max(abs(block).max(), 1))
            parts.append((own_rows[i], self.positions[weight][j], block[i, j]))
        return sparse_from(parts, (len(self.listed),) * 2)

    def raising(self, name: str) -> csr_array:
        """The full matrix of a raising generator."""
        targets = {weight: above for weight in self.vectors if (above := self._above(name, weight))}
        return self._sparse(
            {weight: self.positions[above] for weight, above in targets.items()},
            lambda weight: self._raising(name, weight, targets[weight]) @ self.vectors[weight],
        )

    def cartan(self, axis: int) -> csr_array:
        """The full matrix of X0 or F0, which are the axes 0 and 1 of a weight."""
        diagonal = np.zeros(len(self.listed))
        for weight, positions in self.positions.items():
            diagonal[positions] = weight[axis] / 2
        return csr_array(diags_array(diagonal))

    def in_chain(self, subgroup: Subgroup) -> ChainBasis:
        """The states of the same irrep in the chain of a subgroup."""
        return self if subgroup is self.subgroup else ChainBasis(subgroup, self.generators)

    def brackets(self, other: ChainBasis) -> csr_array:
        """The orthogonal matrix from these states to the others."""
        return self._sparse(other.positions, lambda weight: other.vectors[weight].T @ self.vectors[weight])
