"""What follows from an irrep's multiplets and reduced matrices, however they were found."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from fractions import Fraction
from types import MappingProxyType

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array, LabelLike
from so5support.errors import ConstructionError
from so5support.halves import half
from so5support.tensor_operations import Ends, in_basis

from ..so5 import Form
from .forms import in_form
from .reduced import ReducedTensor

#: Every Casimir value is a multiple of this, and a measured one is nearer to it than this share of its size.
_CASIMIR_STEP, _CASIMIR_ROUNDING = Fraction(1, 24), 1e-9


class So3Multiplets(ABC):
    """An irrep of any algebra in an so(3) basis."""

    #: What built it.
    method = "bosonfock"
    basis: str

    @property
    @abstractmethod
    def _counts(self) -> Mapping[int, int]:
        """2L -> multiplicity, L ascending."""

    @abstractmethod
    def _measured_casimir(self) -> float:
        """The Casimir operator's expectation value in a multiplet of the highest L."""

    @property
    def casimir(self) -> Fraction:
        """The value of the quadratic Casimir operator, in which L.L has the factor 1. In so(5) it is L.L + O.O.

        It is measured on the matrices, and rounded to a multiple of 1/24.
        """
        measured = self._measured_casimir()
        value = round(measured / _CASIMIR_STEP) * _CASIMIR_STEP
        if abs(measured - value) > _CASIMIR_ROUNDING * max(abs(measured), 1):
            raise ConstructionError(f"the Casimir value {measured:.12g} is no multiple of {_CASIMIR_STEP}")
        return value

    def _tensor(self, name: str, two_k: int, blocks: Mapping[tuple[int, int], Array]) -> ReducedTensor:
        """A generator of the irrep that has this `name`."""
        states = in_basis(name, self.basis)
        return ReducedTensor(two_k, self._counts, self._counts, blocks, Ends(states, states))

    @property
    def dim(self) -> int:
        """The number of states in the multiplets that were found."""
        return sum((two_l + 1) * count for two_l, count in self._counts.items())

    @property
    def branching(self) -> Mapping[Fraction, int]:
        """L -> multiplicity, L ascending."""
        return MappingProxyType({half(two_l): count for two_l, count in self._counts.items()})

    @property
    def states(self) -> list[tuple[Fraction, int, Fraction]]:
        """The (L, alpha, M) of each row of the full matrices, all ascending, alpha from 1."""
        return [
            (l, alpha + 1, k - l)
            for l, count in self.branching.items()
            for alpha in range(count)
            for k in range(int(2 * l) + 1)
        ]


class So5Multiplets(So3Multiplets):
    """An irrep of so(5), whose one generator besides L is O."""

    #: The name of the algebra.
    algebra = "so5"
    #: The numbers of d and p bosons.
    _bosons: tuple[int, int]

    @property
    @abstractmethod
    def octupole(self) -> ReducedTensor:
        """O as a tensor, to couple with others."""

    @property
    def v(self) -> Fraction:
        """The first label."""
        return Fraction(self._bosons[0])

    @property
    def f(self) -> Fraction:
        """The second label, a multiple of 1/2."""
        return half(self._bosons[1])

    @property
    def label(self) -> tuple[Fraction, Fraction]:
        """The irrep (v, f)."""
        return self.v, self.f

    def reduced(self, Lp: LabelLike, L: LabelLike) -> Array:
        """<beta Lp||O||alpha L>, shape (mult(Lp), mult(L)); zeros where the triangle rule forbids it."""
        return self.octupole.reduced(Lp, L)

    def generators(self, form: Form = "tensor") -> dict[str, csr_array]:
        """The full matrices of the generators over `states`, by name, from the reduced elements.

        Args:
            form: "tensor" for "L0", "L+", "L-" and "O-3" ... "O3"; "cartan" for "X0", "F0", "S+" ... "F-";
                "cartesian" for the hermitian "L12" ... "L45"; or "chevalley" for "E1", "E2", "F1", "F2", "H1"
                and "H2". The weights are diagonal in `subgroup_irrep`, and not in this basis.

        Raises:
            ValueError: for another form.
            LimitError: if they would not fit in memory.
        """
        return in_form(form, "tensor", self._l_and_o, self.octupole._entries)

    def _l_and_o(self) -> dict[str, csr_array]:
        octupole = {f"O{nu}": matrix for nu, matrix in self.octupole.components().items()}
        two_ls = np.repeat(list(self._counts), list(self._counts.values()))
        firsts = np.cumsum(two_ls + 1) - two_ls - 1
        shape, every = (self.dim, self.dim), np.arange(self.dim)
        l = np.repeat(two_ls / 2, two_ls + 1)
        m = every - np.repeat(firsts, two_ls + 1) - l
        raisable = every[m < l]
        steps = np.sqrt(l * (l + 1) - m * (m + 1))[raisable]
        return {
            "L0": csr_array((m[m != 0], (every[m != 0], every[m != 0])), shape),
            "L+": csr_array((steps, (raisable + 1, raisable)), shape),
            "L-": csr_array((steps, (raisable, raisable + 1)), shape),
            **octupole,
        }

    def _measured_casimir(self) -> float:
        top = max(self._counts)
        squares = sum((self.octupole._block(top + two_q, top) ** 2).sum() for two_q in self.octupole._two_qs)
        return float(top * (top + 2) / 4 + squares / (top + 1))

    def _casimir_defect(self, two_l: int) -> float:
        """That of L.L + O.O on a random combination of the multiplets of one L, relative to its value."""
        x, y = float(self.v + self.f), float(self.f)
        casimir = 5 * (x * (x + 3) + y * (y + 1))
        probe = np.random.default_rng(0).choice([-1.0, 1.0], self._counts[two_l])
        defect = (two_l * (two_l + 2) / 4 - casimir) * probe
        for two_q in self.octupole._two_qs:
            block = self.octupole._block(two_l + two_q, two_l)
            defect += block.T @ (block @ probe) / (two_l + 1)
        return float(abs(defect).max()) / (casimir or 1.0)
