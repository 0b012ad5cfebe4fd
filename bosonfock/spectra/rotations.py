"""The angular momentum of a sector."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from math import sqrt

from ..engine.operators import Operator, total
from ..engine.sector import Sector
from ..engine.tensors import Tensor
from .multiplets import SYMBOL_ROUNDING, Algebra


def _rotations(l0: Operator, raising: Operator) -> Algebra:
    return Algebra("rotations", (l0,), (raising,), (raising,))


def _total_angular_momentum(sector: Sector) -> Algebra | None:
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
    return _rotations(total(l0), total(raising))


def rotations_of(sector: Sector, given: Tensor | None) -> Algebra | None:
    """From a tensor of rank 1; or else the sum over all modes, if they are all spherical."""
    if given is None:
        return _total_angular_momentum(sector)
    if not isinstance(given, Tensor) or given.rank != 1:
        raise ValueError("the angular momentum must be a Tensor of rank 1")
    l0, raising = given[0], -sqrt(2) * given[1]
    defects = l0.commutator(raising) - raising, raising.commutator(raising.adjoint()) - 2 * l0
    if max(defect.norm() for defect in defects) > SYMBOL_ROUNDING * raising.norm() ** 2:
        raise ValueError("that tensor is no angular momentum: it must have [L0, L+] = L+ and [L+, L-] = 2 L0")
    return _rotations(l0, raising)
