"""The numbers of a model that can be set beside measured ones."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import pi, sqrt

from ...lie.angular import clebsch_gordan
from ...models.description import Multipole
from ...models.results.solved import Place, Solved
from ..data.units import Kind


@dataclass(frozen=True)
class Quantity:
    """The energy of `level` above `other`; B from `level` to `other`; or the moment of `level`, which is `other`."""

    kind: Kind
    level: Place
    other: Place
    multipole: Multipole | None = None

    @property
    def family(self) -> str:
        """Quantities that share one scale: "energy", or the name of an operator."""
        return str(self.multipole or "energy")

    @cached_property
    def per_element(self) -> float:
        """With x = <other||T||level>, a moment is this times x, and a rate is the square of this times x."""
        two_l = self.level[0].two_l
        if self.kind == "rate" or not self.multipole:
            return 1 / sqrt(two_l + 1)
        k = self.multipole.rank
        scale = sqrt((16 if self.multipole.electric else 4) * pi / (2 * k + 1)) if k else 1.0
        return scale * clebsch_gordan(two_l, two_l, 2 * k, 0, two_l) / sqrt(two_l + 1)

    def read_from(self, observed: Solved) -> float:
        """Its value in a model that was solved."""
        (spin, i), (other_spin, j) = self.level, self.other
        if not self.multipole:
            return float(observed.found[spin].energies[i] - observed.found[other_spin].energies[j])
        if self.multipole not in observed.model.transitions:
            return 0.0
        if self.kind == "rate":
            return float(observed.strengths(self.multipole, spin, other_spin)[i, j])
        return float(observed.moments(self.multipole, spin)[i])

    def depends_on_basis(self, observed: Solved) -> bool:
        """Whether it is a rate or a moment of a level that is degenerate."""
        return bool(self.multipole) and any(observed.degenerate(x)[i] for x, i in (self.level, self.other))
