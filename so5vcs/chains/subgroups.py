"""An irrep in the U(2) or SO(4) basis. docs/conventions.md defines them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import ClassVar

from scipy.sparse import csr_array, eye_array

from so5support.accuracy import error_text
from so5support.aliases import Array, LabelLike, MultipletLabel, Progress
from so5support.errors import PrecisionError
from so5support.halves import half
from so5support.runtime.machine import require_memory, serial_blas
from so5support.runtime.progress import long_work
from so5support.spelling import basis_name

from ..irreps.build import DEFAULT_TOLERANCE
from ..so5 import gamma
from ..so5.forms import Form
from ..so5.labels import Irrep
from . import so4, to_so3, u2
from .chain import CHAINS, SO4, U2, Chain
from .commutators import commutator_error
from .reduced import ReducedIrrep
from .states import SingleStates

_STATE_LABELS = {U2.name: ("X0", "F", "k", "F0"), SO4.name: ("S", "T", "S0", "T0")}
#: A tuple of four shared labels, and the arrays that it is made from.
_BYTES_PER_STATE = 200
#: No multiplet of (0,f) repeats, so the L_ab and their products have a few entries in a row, whatever f is.
_BYTES_PER_GAMMA_ROW = 8_000


def reduced_irrep(chain: Chain, label: Irrep, progress: Progress | None = None) -> ReducedIrrep:
    """An irrep in the chain SO(4) or U(2), with its measured error."""
    if chain is U2:
        u2.require_room(label)
    what = f"the irrep {label}, of dimension {label.dim:,}, in the {chain.name} basis"
    with long_work(what, progress) as report, serial_blas():
        built = u2.build(label, report) if chain is U2 else so4.build(label)
        error = commutator_error(built)
    if not error <= DEFAULT_TOLERANCE:
        raise PrecisionError(f"in the {chain.name} basis, {label} comes out with an error of {error:.1e}")
    return replace(built, error=error)


@dataclass(frozen=True, eq=False, repr=False)
class SubgroupMatrices:
    """An irrep in the U(2) or SO(4) basis. It holds the reduced matrices; all else is made when asked for."""

    #: What built it.
    method: ClassVar[str] = "so5vcs"
    #: The name of the algebra.
    algebra: ClassVar[str] = "so5"
    #: The irrep (v, f).
    label: Irrep
    #: "u2" or "so4".
    basis: str
    #: The measured relative error of the commutators.
    error: float
    _reduced: ReducedIrrep

    @property
    def casimir(self) -> Fraction:
        """The value of L.L + O.O."""
        return self.label.casimir

    @property
    def dim(self) -> int:
        """The number of states."""
        return self.label.dim

    @property
    def branching(self) -> Mapping[MultipletLabel, int]:
        """The multiplicity of each multiplet (X0, F) or (S, T), in ascending order."""
        chain = self._reduced.chain
        return MappingProxyType({chain.shown(level): count for level, count in self._reduced.counts.items()})

    def reduced(self, bra: LabelLike, ket: LabelLike) -> Array:
        """The matrix <bra||Z||ket> between two multiplets (X0, F) or (S, T), of shape (mult(bra), mult(ket)).

        Z is the tensor of the generators outside the subgroup, which the manual's conventions define.
        """
        chain = self._reduced.chain
        return self._reduced.block(chain.read(bra), chain.read(ket)).copy()

    @cached_property
    def states(self) -> list[tuple[Fraction | int, ...]]:
        """The labels (X0, F, k, F0) or (S, T, S0, T0) of each row of the full matrices, ascending."""
        require_memory(_BYTES_PER_STATE * self.dim, f"a list of {self.dim:,} states")
        labels, columns = SingleStates(self._reduced).labels, []
        for name in _STATE_LABELS[self.basis]:
            doubled = labels[name].tolist()
            shown = {twice: twice // 2 if name == "k" else half(twice) for twice in set(doubled)}
            columns.append([shown[twice] for twice in doubled])
        return list(zip(*columns, strict=True))

    def generators(self, form: Form = "cartan") -> dict[str, csr_array]:
        """The full matrices of the generators over `states`, by name.

        Args:
            form: "cartan" for "X0", "F0", "S+", "S-", "T+", "T-", "X+", "X-", "F+" and "F-"; or "tensor",
                "cartesian" or "chevalley", as in `IrrepMatrices.generators`.

        Raises:
            ValueError: for another form.
            LimitError: if they would not fit in memory.

        >>> subgroup_irrep(1, 0, basis="u2").generators("chevalley")["H2"].diagonal().tolist()
        [0.0, -2.0, 0.0, 2.0, 0.0]
        """
        return SingleStates(self._reduced).generators(form)

    def gamma_matrices(self) -> dict[str, csr_array]:
        """The vector operator of an irrep (0,f): the hermitian matrices "Gamma1" ... "Gamma5" over `states`.

        They obey [Gamma_a, Gamma_b] = 4i L_ab. In (0,1/2) they are Dirac's matrices.

        Raises:
            ValueError: if v is not 0.
            LimitError: if they would not fit in memory.
        """
        gamma.require_vector_operator(self.label)
        require_memory(_BYTES_PER_GAMMA_ROW * self.dim, f"a set of gamma matrices of dimension {self.dim:,}")
        return gamma.from_cartesian(self.label, self.generators("cartesian"))

    def to_so4(self) -> csr_array:
        """The orthogonal matrix <S T S0 T0|state>. It is sparse, since it joins only states of one weight.

        Raises:
            LimitError: if it would not fit in memory.
        """
        if self.basis == SO4.name:
            return self._identity()
        with serial_blas():
            return u2.brackets(self.label)

    def to_u2(self) -> csr_array:
        """The orthogonal matrix <X0 F k F0|state>, sparse too.

        Raises:
            LimitError: if it would not fit in memory.
        """
        if self.basis == U2.name:
            return self._identity()
        with serial_blas():
            return csr_array(u2.brackets(self.label).T)

    def to_so3(self) -> Array:
        """The orthogonal matrix <alpha L M|state>: rows as in `irrep(v, f).states`, columns as in `states`.

        Raises:
            LimitError: if it would not fit in memory. It is dense.
        """
        to_so3.require_room(self.label)
        with serial_blas():
            from_so4 = to_so3.brackets(so4.build(self.label))
        return from_so4 if self.basis == SO4.name else from_so4 @ self.to_so4()

    def _identity(self) -> csr_array:
        require_memory(24 * self.dim, f"a unit matrix of dimension {self.dim:,}")
        return eye_array(self.dim, format="csr")

    def __repr__(self) -> str:
        error = error_text(self.error)
        return f"<so5vcs irrep {self.label} in the {self.basis} basis, dimension {self.dim}, error {error}>"


def subgroup_irrep(
    v: LabelLike, f: LabelLike | None = None, *, basis: str, progress: Progress | None = None
) -> SubgroupMatrices:
    """The irrep (v, f) in the basis "u2" or "so4".

    Args:
        basis: "u2" for the states (X0, F, k, F0), or "so4" for (S, T, S0, T0).
        progress: called with the fraction of the work that is done.

    Raises:
        ValueError: for a bad label or basis.
        LimitError: if 2v + 3f is over 500; or for "u2", if one weight has over 2,000 states.

    >>> [tuple(map(str, state)) for state in subgroup_irrep(0, "1/2", basis="so4").states[:2]]
    [('0', '1/2', '0', '-1/2'), ('0', '1/2', '0', '1/2')]
    >>> subgroup_irrep(30, 15, basis="so4").reduced((30, 15), ("59/2", "29/2")).round(4).item()
    410.317
    """
    label = Irrep(v, f)
    basis = basis_name(basis, (U2.name, SO4.name))
    reduced = reduced_irrep(CHAINS[basis], label, progress)
    return SubgroupMatrices(label, basis, reduced.error, reduced)
