"""Where the irreps of a coupling come from."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from scipy.sparse import csr_array

from so5support.halves import half, v_and_two_f

from ..algebras.build import algebra_irrep, algebra_memory_needed, read_label
from ..algebras.families import FAMILIES, Family, Label
from ..algebras.particles import Component
from ..algebras.result import L_AND_O
from ..irreps.build import irrep, memory_needed
from ..irreps.members import So3Multiplets


@dataclass(frozen=True)
class AlgebraIrreps:
    """Those of `algebra_irrep`."""

    algebra: str
    #: The rule for repeated L.
    basis = "arbitrary"

    @property
    def family(self) -> Family:
        return FAMILIES[self.algebra]

    def read(self, label: object) -> Label:
        return read_label(self.algebra, label)

    def require_within_reach(self, label: Label) -> None:
        algebra_memory_needed(self.algebra, label)

    def build(self, label: Label) -> tuple[So3Multiplets, dict[Component, csr_array]]:
        """The irrep, and its full matrices of the unit tensors."""
        rep = algebra_irrep(self.algebra, label)
        return rep, rep._components()


@dataclass(frozen=True)
class StandardIrreps(AlgebraIrreps):
    """Those of `irrep`, which has so(5) in its standard basis."""

    algebra: str = "so5"
    basis = "standard"

    def read(self, label: object) -> Label:
        v, two_f = v_and_two_f(label)
        return Fraction(v), half(two_f)

    def require_within_reach(self, label: Label) -> None:
        memory_needed(label)

    def build(self, label: Label) -> tuple[So3Multiplets, dict[Component, csr_array]]:
        rep = irrep(label)
        return rep, {L_AND_O[name][0]: x / L_AND_O[name][1] for name, x in rep.generators().items()}
