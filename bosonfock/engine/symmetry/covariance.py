"""Whether an operator leads from the symmetric states of one sector to those of another.

If U ψ = λ ψ, then O ψ has the eigenvalue λ' if the defect U O U⁻¹ - (λ'/λ) O annihilates ψ. As a rule its
symbols cancel. Under particles ↔ holes they may do so only for the sector's numbers, or on its states.
"""

from __future__ import annotations

from collections.abc import Mapping
from statistics import median_low

import numpy as np

from so5support.aliases import Array

from ...errors import SectorError
from ..assembly import assemble
from ..coefficients import Number
from ..operators import ROUNDING_TERM, Operator, size_of_terms, total
from ..ordering import IDENTITY, Monomial
from ..sector import Sector
from ..terms import compile_terms
from .unitary import Symmetry, phase_of

#: A term of a defect is rounding if it is under this share of the coefficients that cancelled in it.
_CANCELLED = 1e-12
#: At most about this many matrix elements are held at a time.
_PIECE = 1 << 21


def _without_fixed_numbers(defect: Operator, sector: Sector) -> Operator:
    """The same on the sector, with its value for any multiple of a fixed number of particles."""
    parts = [defect]
    for group, numbers in sector._groups:
        counters = [((mode,), (mode,)) for species in group for mode in species.modes]
        common = median_low(complex(defect.terms.get(counter, 0)).real for counter in counters)
        if common and len(numbers) == 1:
            parts.append(Operator([(IDENTITY, common * numbers[0]), *((x, -common) for x in counters)]))
    return total(parts)


def _defect(operator: Operator, symmetry: Symmetry, turns: float, sector: Sector) -> Operator:
    defect = _without_fixed_numbers(symmetry.transform(operator) - phase_of(turns % 1) * operator, sector)
    return Operator._from_sized(term for term in defect._sized() if abs(term[1]) > _CANCELLED * term[2])


def _on_random_state(operator: Operator, sector: Sector, target: Sector) -> tuple[Array, float]:
    """The image of a state of `sector` in the plain `target`, and the most that rounding leaves in a component."""
    state = sector.expand(np.random.default_rng(0).uniform(1, 2, sector.dim))
    terms = compile_terms(operator, sector.modes)
    step = _PIECE // max(len(terms.shifts), 1) + 1
    images, largest = [np.zeros(0)], 0.0
    for first in range(0, target.dim, step):
        piece = assemble(terms, target, sector.plain, first, min(first + step, target.dim), cut=True)
        rows = piece.as_scipy(sector.plain.dim)
        images.append(rows @ state)
        largest = max(largest, float(abs(piece.data).max(initial=0)))
    return np.concatenate(images), _CANCELLED * max(largest, operator.norm())


def _annihilates(defect: Operator, sector: Sector, target: Sector) -> bool:
    image, rounding = _on_random_state(defect, sector, target.plain)
    return bool(abs(image).max(initial=0) <= rounding)


def _leads_into(operator: Operator, sector: Sector, target: Sector) -> bool:
    image, rounding = _on_random_state(operator, sector, target.plain)
    return bool(abs(image - target.expand(target.project(image))).max(initial=0) <= rounding)


def culprit(operator: Operator, defect: Mapping[Monomial, Number]) -> Operator:
    """The operator's term where the defect is largest; the constant only if there is no other."""
    own = operator.terms

    def blame(monomial: Monomial) -> tuple[bool, float, float]:
        size = float(abs(defect.get(monomial, 0)))
        # Defects that agree to four digits tie, and then the operator's larger term is named.
        rounded = float(f"{size:.3e}")
        return monomial != IDENTITY, rounded, abs(own[monomial])

    worst = max([monomial for monomial in own if monomial in defect] or own, key=blame)
    return Operator([(worst, own[worst])])


def require_covariant(operator: Operator, sector: Sector, target: Sector) -> None:
    """Refuse an operator that leads from `sector` to a state that lacks a symmetry of `target`."""
    key = "covariant", sector._key, target._key
    if not target._symmetries or not operator or key in operator._derived:
        return
    before = dict(sector._symmetries)
    for symmetry, turns in target._symmetries:
        if symmetry not in before:
            continue
        defect = _defect(operator, symmetry, turns - before[symmetry], sector)
        if not defect or _annihilates(defect, sector, target):
            continue
        fault = "breaks" if target is sector else "does not lead to the target's eigenvalue of"
        finding = (
            f"the term {culprit(operator, defect.terms)} {fault} {symmetry}: it is off by {defect.norm():.3g}"
        )
        # Beside a large penalty a true term is as tiny as rounding, so only the user can tell which it is.
        is_tiny = defect.norm() < ROUNDING_TERM * size_of_terms(operator)
        raise SectorError(finding + ("; if such terms are rounding, `chop` removes them" if is_tiny else ""))
    further = [symmetry for symmetry, _ in target._symmetries if symmetry not in before]
    if further and not _leads_into(operator, sector, target):
        raise SectorError(
            f"the operator leads out of the target, which has {further[0]} though the sector has not; "
            "lead to `target.plain`, and then use `target.project`"
        )
    operator._derived[key] = True
