"""An irrep in the U(2) or SO(4) basis."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import pi, prod
from types import MappingProxyType

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array, LabelLike
from so5support.halves import half
from so5support.runtime.machine import require_memory, serial_blas, thread_map
from so5support.spelling import basis_name

from .. import so5
from ..irreps import gamma
from ..irreps.build import irrep
from ..irreps.closure import commutator_defect
from ..irreps.forms import in_form
from ..irreps.reduced import numbered, wigner_eckart
from ..irreps.result import FockIrrep
from ..so5 import Form
from .basis import ChainBasis, RaisingGenerators
from .subgroups import SUBGROUPS, Multiplet, read_multiplet

#: The rotation, the terms of its series, and the result.
_DENSE_COPIES = 5


@dataclass(frozen=True, eq=False, repr=False)
class FockSubgroupIrrep:
    """An irrep in the U(2) or SO(4) basis. `subgroup_irrep` makes one."""

    #: "u2" or "so4".
    basis: str
    #: (X0, F, k, F0) or (S, T, S0, T0) for each row, ascending.
    states: list[tuple[Fraction | int, ...]]
    _irrep: FockIrrep
    _chain: ChainBasis
    #: What built it.
    method = "bosonfock"
    #: The name of the algebra.
    algebra = "so5"

    @property
    def label(self) -> tuple[Fraction, Fraction]:
        """The irrep (v, f)."""
        return self._irrep.label

    @property
    def casimir(self) -> Fraction:
        """The value of L.L + O.O."""
        return self._irrep.casimir

    @property
    def dim(self) -> int:
        """The number of states."""
        return len(self.states)

    @cached_property
    def _rows(self) -> dict[Multiplet, Array]:
        """Multiplet -> the numbers of its states: [k, F0], or [1, S0, T0]."""
        counts = {state.multiplet: state.k for state in self._chain.listed}
        return numbered(counts, self._chain.subgroup.spins)

    @property
    def branching(self) -> Mapping[tuple[Fraction, ...], int]:
        """The multiplicity of each multiplet (X0, F) or (S, T), in ascending order."""
        return MappingProxyType({tuple(map(half, x)): len(rows) for x, rows in self._rows.items()})

    @cached_property
    def error(self) -> float:
        """The measured relative defect of the commutators."""
        full = self.generators()
        defining = [so5.one_body(so5.cartan_generators()[name], "eta-zeta") for name in full]
        return commutator_defect(list(full.values()), defining, [False] * len(full))

    @cached_property
    def _z(self) -> dict[tuple[int, ...], csr_array]:
        full = self.generators()
        return {
            two_qs: sum(factor * full[name] for name, factor in parts.items())
            for two_qs, parts in self._chain.subgroup.z_components.items()
        }

    def reduced(self, bra: LabelLike, ket: LabelLike) -> Array:
        """The matrix <bra||Z||ket> between two multiplets (X0, F) or (S, T), of shape (mult(bra), mult(ket)).

        Z is the tensor of the generators outside the subgroup, which the manual's conventions define.
        """
        multiplets = [read_multiplet(labels, self.basis, "L") for labels in (bra, ket)]
        rows, columns = (self._highest_states(multiplet) for multiplet in multiplets)
        spins = list(zip(*map(self._chain.subgroup.spins, multiplets), strict=True))
        two_qs = tuple(two_jp - two_j for two_jp, two_j in spins)
        two_k = max(self._z)[0]
        factor = prod(wigner_eckart(two_k, two_jp, two_j, two_j, two_jp - two_j) for two_jp, two_j in spins)
        if not factor:
            return np.zeros((len(rows), len(columns)))
        return np.asarray(self._z[two_qs][rows][:, columns].toarray() / factor)

    def _highest_states(self, multiplet: Multiplet) -> list[int]:
        """The number of the last state in each repeat of a multiplet."""
        return [repeat.max() for repeat in self._rows.get(multiplet, ())]

    def generators(self, form: Form = "cartan") -> dict[str, csr_array]:
        """The full matrices of the generators over `states`, by name.

        Args:
            form: "cartan" for "X0", "F0", "S+", "S-", "T+", "T-", "X+", "X-", "F+" and "F-"; or "tensor",
                "cartesian" or "chevalley", as in `FockIrrep.generators`.

        Raises:
            ValueError: for another form.
            LimitError: if they would not fit in memory.
        """
        return in_form(form, "cartan", self._cartan, self._chain.entries)

    def _cartan(self) -> dict[str, csr_array]:
        result = {"X0": self._chain.cartan(0), "F0": self._chain.cartan(1)}
        with serial_blas():
            for letter in "STXF":
                raising = self._chain.raising(f"{letter}+")
                result |= {f"{letter}+": raising, f"{letter}-": csr_array(raising.T)}
        return result

    def gamma_matrices(self) -> dict[str, csr_array]:
        """The vector operator of an irrep (0,f): the hermitian matrices "Gamma1" ... "Gamma5" over `states`.

        They obey [Gamma_a, Gamma_b] = 4i L_ab. In (0,1/2) they are Dirac's matrices.

        Raises:
            ValueError: if v is not 0.
            LimitError: if they would not fit in memory.
        """
        gamma.require_no_eta(self._irrep._bosons)
        rotations = self.generators("cartesian")
        with serial_blas():
            so4 = self._chain.in_chain(SUBGROUPS["so4"])
            brackets = self._chain.brackets(so4)
        # n bosons in two modes have the spin n/2.
        excess = np.array([two_s - two_t for two_s, two_t in (state.multiplet for state in so4.listed)])
        return gamma.from_occupations(excess, brackets, rotations)

    def to_so4(self) -> csr_array:
        """The orthogonal matrix <S T S0 T0|state>."""
        with serial_blas():
            return self._chain.brackets(self._chain.in_chain(SUBGROUPS["so4"]))

    def to_u2(self) -> csr_array:
        """The orthogonal matrix <X0 F k F0|state>."""
        with serial_blas():
            return self._chain.brackets(self._chain.in_chain(SUBGROUPS["u2"]))

    def to_so3(self) -> Array:
        """The orthogonal matrix <alpha L M|state>: rows as in `irrep(v, f).states`, columns as in `states`.

        Raises:
            LimitError: if it would not fit in memory. It is dense.
        """
        from scipy.sparse.linalg import expm_multiply

        require_memory(_DENSE_COPIES * 8 * self.dim**2, f"a dense matrix of dimension {self.dim:,}")
        multiplets, chain = self._irrep._multiplets, self._chain
        # The so(3) states are known over d/p occupations, which the rotation makes of the eta/zeta ones.
        raising = chain.raising("S+")
        rotation = expm_multiply(pi / 4 * (raising.T - raising), np.eye(self.dim))
        row_of = {state: i for i, state in enumerate(self._irrep.states)}
        result = np.empty((self.dim, self.dim))
        with thread_map(False) as each:
            for two_m, so3_states in [*multiplets.ladder(2, each), *multiplets.ladder(-2, each)]:
                weights = multiplets.layout[two_m]
                rotated = np.vstack([chain.vectors[x] @ rotation[chain.positions[x]] for x in weights])
                overlaps = so3_states.T @ rotated
                for two_l, columns in multiplets.columns.items():
                    for alpha, overlap in enumerate(overlaps[columns], 1):
                        result[row_of[half(two_l), alpha, half(two_m)]] = overlap
        return result

    def __repr__(self) -> str:
        return f"<bosonfock irrep ({self._irrep.v},{self._irrep.f}) in the {self.basis} basis, dimension {self.dim}>"


def subgroup_irrep(v: LabelLike, f: LabelLike | None = None, *, basis: str) -> FockSubgroupIrrep:
    """The irrep (v, f) in the basis "u2" or "so4", from the subgroup's Casimir operator in each weight space.

    Args:
        basis: "u2" for the states (X0, F, k, F0), or "so4" for (S, T, S0, T0).

    Raises:
        ValueError: for a bad label or basis.
        LimitError: if `irrep` refuses it.

    >>> subgroup_irrep(1, 0, basis="u2").generators()["X0"].diagonal().round().tolist()
    [-1.0, 0.0, 0.0, 0.0, 1.0]
    """
    basis = basis_name(basis, list(SUBGROUPS))
    rep = irrep(v, f)
    with serial_blas():
        chain = ChainBasis(SUBGROUPS[basis], RaisingGenerators(rep._multiplets.basis))
    return FockSubgroupIrrep(basis, [state.shown(basis) for state in chain.listed], rep, chain)
