"""The result of a construction: one irrep's reduced matrices and a-coefficients."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, partial
from types import MappingProxyType
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from so5support.accuracy import accuracy_text
from so5support.aliases import Array, LabelLike
from so5support.halves import doubled, half
from so5support.results import Precision
from so5support.tensor_operations import Ends

from ..so3.notebook import reduced_table
from ..so3.signed_root import SignedRoot
from ..so3.tensors import Blocks, ReducedTensor, hermitian_block, states_in_words
from ..so3.wigner import signed_root
from ..so5 import gamma, mmatrix
from ..so5.characters import multiplicities
from ..so5.forms import Form
from ..so5.generators import OCTUPOLE, full_generators
from ..so5.labels import Irrep
from .certificate import Certificate

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from sympy import Matrix


def zero_of(precision: Precision) -> float | Decimal | SignedRoot:
    if precision == "double":
        return 0.0
    return SignedRoot(0) if precision == "exact" else Decimal(0)


def root_of(square: Fraction, precision: Precision) -> float | SignedRoot:
    """The root sign(square) sqrt(|square|), exactly or as a double."""
    return SignedRoot(square) if precision == "exact" else signed_root(square)


@dataclass(frozen=True, eq=False, repr=False)
class IrrepMatrices:
    """An irrep in an so(3) basis. Made by `irrep`, `precise_irrep`, `exact_irrep` and `load`.

    Entries are floats, `Decimal`s or `SignedRoot`s, as `precision` is "double", a number of digits or
    "exact". In a result cut to a range of L, all members but `dim` speak of that range alone.
    """

    #: What built it.
    method: ClassVar[str] = "so5vcs"
    #: The name of the algebra.
    algebra: ClassVar[str] = "so5"
    #: The irrep (v, f).
    label: Irrep
    #: "double", a number of digits, or "exact".
    precision: Precision
    #: The measured residual of each identity.
    certificate: Certificate
    _blocks: Blocks
    #: Gives 2L -> the a-coefficients, as columns over `mmatrix.rows`.
    _coefficients: Callable[[], Mapping[int, Array]] = field(compare=False)

    @property
    def v(self) -> Fraction:
        """The first label."""
        return self.label.v

    @property
    def f(self) -> Fraction:
        """The second label, a multiple of 1/2."""
        return self.label.f

    @property
    def casimir(self) -> Fraction:
        """The value of L.L + O.O."""
        return self.label.casimir

    @property
    def dim(self) -> int:
        """The dimension of the whole irrep, even if only a range of L is kept."""
        return self.label.dim

    @property
    def error(self) -> float:
        """The measured relative error; `certificate` has the details."""
        return self.certificate.error

    @property
    def basis(self) -> str:
        """The name of the basis among repeated L: "standard" or "gram-schmidt"."""
        return "gram-schmidt" if self.precision == "exact" else "standard"

    @cached_property
    def _counts(self) -> dict[int, int]:
        return {
            two_l: count
            for two_l, count in multiplicities(self.label).items()
            if (two_l, two_l) in self._blocks
        }

    @cached_property
    def _a(self) -> Mapping[int, Array]:
        return self._coefficients()

    @property
    def branching(self) -> Mapping[Fraction, int]:
        """The multiplicity of each L, with L ascending."""
        return MappingProxyType({half(two_l): count for two_l, count in self._counts.items()})

    @property
    def states(self) -> list[tuple[Fraction, int, Fraction]]:
        """The (L, alpha, M) of each row of the full matrices, all ascending, alpha from 1."""
        return [
            (ms[-1], alpha, m)
            for two_l, count in self._counts.items()
            for ms in [[half(two_m) for two_m in range(-two_l, two_l + 1, 2)]]
            for alpha in range(1, count + 1)
            for m in ms
        ]

    def _multiplicity(self, two_l: int) -> int:
        if two_l not in self._counts and two_l in multiplicities(self.label):
            raise ValueError(f"L = {half(two_l)} is outside the range of L that this result was cut to")
        return self._counts.get(two_l, 0)

    def reduced(self, Lp: LabelLike, L: LabelLike) -> Array:
        """The matrix <beta Lp||O||alpha L>, of shape (mult(Lp), mult(L)).

        <L'M'|O_nu|LM> = (L M, 3 nu | L' M') <L'||O||L> / sqrt(2L'+1).
        """
        two_lp, two_l = doubled(Lp, "Lp"), doubled(L, "L")
        shape = self._multiplicity(two_lp), self._multiplicity(two_l)
        if 0 in shape or not OCTUPOLE.reaches(two_lp, two_l):
            return np.full(shape, zero_of(self.precision))
        return hermitian_block(self._blocks, two_lp, two_l).copy()

    def a(self, L: LabelLike) -> Array:
        """The a-coefficients <(vf)m | alpha L K>, of shape (mult(L), 2f+1, 2L+1), with m and K ascending.

        Unless the irrep was built with `keep_a=True`, the first call builds it again.
        """
        two_l, n = doubled(L, "L"), self.label.dynkin[1]
        if not self._multiplicity(two_l):
            return np.full((0, n + 1, two_l + 1), zero_of(self.precision))
        return mmatrix.rows(self.label, two_l).expand(self._a[two_l], n, zero_of(self.precision))

    def _tensor(self) -> ReducedTensor:
        states = states_in_words(str(self.label), self._counts, exact=self.precision == "exact")
        return ReducedTensor(
            OCTUPOLE, self._counts, self._counts, partial(hermitian_block, self._blocks), Ends(states, states)
        )

    @property
    def octupole(self) -> ReducedTensor:
        """The generator O as a tensor, in double precision, to couple with others.

        Raises:
            ValueError: for a result cut to a range of L, whose products would lack terms.
        """
        if self._counts != multiplicities(self.label):
            raise ValueError("this result is cut to a range of L, and the tensor needs the whole irrep")
        return self._tensor()

    def generators(self, form: Form = "tensor") -> dict[str, csr_array]:
        """The full matrices of the generators over `states`, by name, in double precision.

        Args:
            form: "tensor" for "L0", "L+", "L-" and "O-3" ... "O3"; "cartan" for "X0", "F0", "S+" ... "F-";
                "cartesian" for the hermitian "L12" ... "L45"; or "chevalley" for "E1", "E2", "F1", "F2", "H1"
                and "H2". The weights are diagonal in `subgroup_irrep`, and not in this basis.

        Raises:
            ValueError: for another form.
            LimitError: if they would not fit in memory.

        >>> import so5vcs
        >>> g = so5vcs.irrep(1, 1).generators("cartesian")
        >>> bool(abs(g["L12"] @ g["L23"] - g["L23"] @ g["L12"] + 1j * g["L13"]).max() < 1e-13)
        True
        """
        return full_generators(self._counts, self._tensor(), form)

    def gamma_matrices(self) -> dict[str, csr_array]:
        """The vector operator of an irrep (0,f): the hermitian matrices "Gamma1" ... "Gamma5" over `states`.

        They obey [Gamma_a, Gamma_b] = 4i L_ab. In (0,1/2) they are Dirac's matrices.

        Raises:
            ValueError: if v is not 0, or the result is cut to a range of L.
            LimitError: if they would not fit in memory.

        >>> import so5vcs
        >>> gammas = so5vcs.irrep(0, "3/2").gamma_matrices()
        >>> set(sum(x @ x for x in gammas.values()).diagonal().real.round(9).tolist())    # 4f (f + 2)
        {21.0}
        """
        gamma.require_vector_operator(self.label)
        return gamma.in_so3(self.label, self._counts, self.octupole)

    def to_sympy(self, Lp: LabelLike, L: LabelLike) -> Matrix:
        """The matrix `reduced(Lp, L)` in SymPy, exact where the result is."""
        import sympy

        block = self.reduced(Lp, L)
        if isinstance(self.precision, int):
            return sympy.Matrix(*block.shape, [sympy.Float(x, self.precision) for x in block.flat])
        return sympy.Matrix(*block.shape, [sympy.sympify(x) for x in block.flat])

    def __eq__(self, other: object) -> bool:
        """Whether the labels, the precision and the reduced matrices are equal, to the last digit."""
        return (
            isinstance(other, IrrepMatrices)
            and (self.label, self.precision) == (other.label, other.precision)
            and self._blocks.keys() == other._blocks.keys()
            and all(np.array_equal(block, other._blocks[key]) for key, block in self._blocks.items())
        )

    def _repr_html_(self) -> str:
        return reduced_table(
            self, OCTUPOLE, self._counts, self._counts, partial(hermitian_block, self._blocks)
        )

    def __repr__(self) -> str:
        accuracy = accuracy_text(self.error, self.precision)
        return f"<so5vcs irrep {self.label}, dimension {self.dim}, {accuracy}>"
