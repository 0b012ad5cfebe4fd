"""The angular momentum of a sector."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from math import sqrt

from ..engine.operators import Operator, size_of_terms, total
from ..engine.sector import Sector
from ..engine.tensors import Tensor

#: An identity among operators holds if it is off by less than this share of their largest coefficient.
SYMBOL_ROUNDING = 1e-11


@dataclass(frozen=True)
class Rotations:
    l0: Operator
    raising: Operator

    @cached_property
    def lowering(self) -> Operator:
        return self.raising.adjoint()

    @cached_property
    def squared(self) -> Operator:
        return self.lowering * self.raising + self.l0 * (self.l0 + 1)

    def leave_alone(self, operator: Operator) -> bool:
        """Whether a hermitian operator is a scalar."""
        return (
            operator.commutator(self.raising).norm()
            <= SYMBOL_ROUNDING * size_of_terms(operator) * self.raising.norm()
        )

    def projection(self, sector: Sector) -> Fraction | None:
        """The sector's M, if it has one."""
        return sector._split_off(self.l0)[1]

    def at(self, sector: Sector, m: Fraction) -> Sector:
        return sector._with_charge(self.l0, m)

    def keep_to(self, sector: Sector) -> bool:
        """Whether the sector's other charges are scalars, so that it holds whole multiplets but for M."""
        position = {mode: i for i, mode in enumerate(sector.modes)}
        others, _ = sector._split_off(self.l0)
        rows = [*sector._members.tolist(), *others]
        return all(
            sum(row[position[mode]] for mode in up) == sum(row[position[mode]] for mode in down)
            for up, down in self.raising.terms
            for row in rows
        )


def _total_angular_momentum(sector: Sector) -> Rotations | None:
    listed = [species for group, _ in sector._groups for species in group]
    if not all(species.is_spherical for species in listed):
        return None
    l0, raising = [], []
    for species in listed:
        ms = [Fraction(m) for m in species.labels]  # type: ignore[call-overload]
        l0 += [m * species.number(m) for m in ms]
        raising += [
            sqrt((ms[-1] - m) * (ms[-1] + up)) * species.create(up) * species.annihilate(m)
            for m, up in pairwise(ms)
        ]
    return Rotations(total(l0), total(raising))


def rotations_of(sector: Sector, given: Tensor | None) -> Rotations | None:
    """From a tensor of rank 1; or else the sum over all modes, if they are all spherical."""
    if given is None:
        return _total_angular_momentum(sector)
    if not isinstance(given, Tensor) or given.rank != 1:
        raise ValueError("the angular momentum must be a Tensor of rank 1")
    found = Rotations(given[0], -sqrt(2) * given[1])
    defects = (
        found.l0.commutator(found.raising) - found.raising,
        found.raising.commutator(found.lowering) - 2 * found.l0,
    )
    if max(defect.norm() for defect in defects) > SYMBOL_ROUNDING * found.raising.norm() ** 2:
        raise ValueError("that tensor is no angular momentum: it must have [L0, L+] = L+ and [L+, L-] = 2 L0")
    return found
