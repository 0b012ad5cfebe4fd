"""`lowest_levels`: energies, vectors, angular momenta and residuals."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from math import frexp
from typing import Any

import numpy as np

from so5support.aliases import Array
from so5support.errors import PrecisionError
from so5support.halves import whole

from ..engine.matrices import within
from ..engine.matrix_free.choice import cheapest_map
from ..engine.operators import Operator, as_operator
from ..engine.ordering import IDENTITY
from ..engine.sector import Sector
from ..engine.tensors import Tensor
from ..irreps.standard_basis import first_significant
from . import solver
from .hermitian import hermitian_part, not_hermitian
from .labels import TIE, Labeller, labelled_states
from .multiplets import Algebra
from .problem import EPSILON, RESOLVED, Problem, States
from .selection import Request, select

#: An operator may differ from its adjoint by terms that move a level by this share of its energy.
_NO_EFFECT = 1e-9
#: Only a coefficient under this share of the largest can be hidden by its rounding.
_SMALL_TERM = 1e-6
#: An operator whose largest coefficient is within this many binary places of 1 needs no other unit.
_MODERATE = 20


@dataclass(frozen=True, eq=False)
class Levels:
    """The result of `lowest_levels`, with one entry or column for each level."""

    #: Ascending.
    energies: Array
    #: The L of each; None for all if the operator is no scalar, or the sector has no angular momentum.
    angular_momenta: tuple[Fraction | None, ...]
    #: The (v, f) of each, if `irrep` or `label_irreps` was given; or else None for all.
    irreps: tuple[tuple[int, Fraction] | None, ...] = field(repr=False)
    #: The measured length of (H - E) x, which bounds the error of each energy.
    residuals: Array
    #: Orthonormal columns over `sector`.
    vectors: Array = field(repr=False)
    #: The sector that was given; if one L or irrep was asked for, the same sector at its highest weight.
    sector: Sector = field(repr=False)
    _rotations: Algebra | None = field(repr=False)

    def __len__(self) -> int:
        return len(self.energies)


def _bound(operator: Operator, sector: Sector) -> Fraction:
    """On the length of the image of a unit vector."""
    unit = operator.norm()
    by_degree: dict[int, float] = defaultdict(float)
    for (up, down), value in operator.terms.items():
        by_degree[max(len(up), len(down))] += abs(value) / (unit or 1)
    return Fraction(unit) * sum(
        Fraction(size) * (sector._particles + degree) ** degree for degree, size in by_degree.items()
    )


def _scaled(operator: Operator, sector: Sector) -> tuple[Operator, float, float]:
    """(H', unit, constant) with H = unit H' + constant, and the largest coefficient of H' not far from 1.

    A constant is split off only if it outweighs all other terms: that of (n - 1000)^6 cancels against them.
    """
    constant = operator.terms.get(IDENTITY, 0)
    if constant and abs(constant) > _bound(operator - constant, sector):
        operator = operator - constant
    else:
        constant = 0
    exponent = frexp(operator.norm())[1]
    if abs(exponent) <= _MODERATE:
        return operator, 1.0, float(constant.real)
    unit = Fraction(2) ** exponent
    return operator / unit, float(unit), float(constant.real)


def _require_no_effect(defect: Operator, sector: Sector, states: States, unit: float) -> None:
    """A difference from the adjoint passes for rounding only if it is tiny beside the levels, too."""
    allowed = _NO_EFFECT * np.maximum(abs(states.energies), abs(states.energies[0]))
    if _bound(defect, sector) < unit * allowed.min():
        return
    plain = sector.plain
    asymmetry = cheapest_map(within(defect / unit, plain, plain), plain, products=len(states.energies))
    effects = np.linalg.norm(asymmetry @ sector.expand(states.vectors), axis=0)
    if (effects > allowed).any():
        raise not_hermitian(defect)


def _require_visible_terms(operator: Operator, sector: Sector, states: States, unit: float) -> None:
    """Refuse a lowest level that is lost in the rounding of large terms, if there are small ones to set it.

    No residual shows what was lost as the matrix was made, so the terms of its diagonal are added without signs.
    """
    terms = {monomial: value for monomial, value in operator.terms.items() if monomial != IDENTITY}
    smallest = min(terms, key=lambda monomial: abs(terms[monomial]), default=None)
    if smallest is None or abs(terms[smallest]) > _SMALL_TERM * operator.norm():
        return
    unsigned = Operator(
        (monomial, size) for monomial, _, size in operator._sized() if monomial[0] == monomial[1]
    )
    level = abs(states.energies[0]) - TIE * states.residuals[0]
    if _bound(unsigned, sector) < RESOLVED / EPSILON * level - states._local_sizes[0]:
        return
    lowest = sector.expand(states.vectors[:, 0])
    image = cheapest_map(unsigned, sector.plain, products=1) @ lowest
    rounding = EPSILON * (np.vdot(lowest, image).real + states._local_sizes[0])
    if rounding > RESOLVED * max(level, abs(terms[smallest])):
        raise PrecisionError(
            f"rounding of about {unit * rounding:.0e} in the largest terms hides the lowest level, and the term "
            f"{unit * Operator([(smallest, terms[smallest])])}; if that is itself rounding, `chop` removes it"
        )


def _with_leading_signs(vectors: Array) -> Array:
    """The first significant component of each vector is positive."""
    leading = np.array([first_significant(vector) for vector in vectors.T])
    return np.asarray(vectors * (abs(leading) / leading))


def lowest_levels(
    operator: Operator,
    sector: Sector,
    count: int,
    *,
    L: Any = None,
    angular_momentum: Tensor | None = None,
    irrep: Any = None,
    label_irreps: bool = False,
    generators: Mapping[str, Operator] | None = None,
    tolerance: float | None = None,
) -> Levels:
    """The lowest levels of a hermitian operator, with their vectors, angular momenta and residuals.

    No degenerate level is missed: if the last one wanted is degenerate, all its partners come too.

    Args:
        operator: the Hamiltonian.
        sector: its states. With M = 0, or 1/2, each multiplet appears once.
        count: how many levels.
        L: only those of this angular momentum. They are found at M = L, whatever the sector's own M.
        angular_momentum: a tensor of rank 1. By default, the sum over all modes, if those are spherical.
        irrep: only those of this irrep (v, f) of so(5), each once. They are found at its highest weight.
        label_irreps: whether to make each level a state of one irrep, and name that in `irreps`.
        generators: those of so(5), as from `so5.generators_on`. By default, the sum over all species of spin 2 or 3/2.
        tolerance: the residual that is enough, as an energy. By default the residuals are as small as rounding
            allows. With any tolerance they are made small beside the spacings, and no level is missed.

    Raises:
        ValueError: if the operator is not hermitian; or no scalar, where a label needs that; or there are fewer levels.
        SectorError: if it leads out of the sector, or breaks one of its symmetries.
        PrecisionError: if rounding hides the levels, or no route makes their residuals small. The message says why.

    >>> from bosonfock import Oscillator
    >>> s, d = Oscillator.spherical("s", 0), Oscillator.spherical("d", 2)
    >>> levels = lowest_levels(d.number(), Sector({(s, d): 5}, M=0), 3)
    >>> levels.energies.round(9).tolist(), [int(L) for L in levels.angular_momenta]
    ([0.0, 1.0, 2.0, 2.0, 2.0], [0, 2, 0, 2, 4])
    """
    operator = as_operator(operator)
    count = whole(count, "the number of levels")
    tolerance = solver.as_tolerance(tolerance)
    operator, defect = hermitian_part(operator)
    selection = select(operator, sector, Request(L, angular_momentum, irrep, label_irreps, generators))
    sector, available = selection.sector, selection.available
    if not 1 <= count <= available:
        raise ValueError(f"there are {available:,} levels{selection.words}, and {count:,} were asked for")
    solver.require_room(sector.dim, count)

    operator, unit, constant = _scaled(within(operator, sector, sector), sector)
    hamiltonian = cheapest_map(operator, sector)
    problem = Problem(hamiltonian, count, selection.projection(), 0.0, hamiltonian.tocsr, tolerance / unit)
    states, labels = labelled_states(problem, [Labeller(x, sector, count) for x in selection.to_be_labelled])
    if defect:
        _require_no_effect(defect, sector, states, unit)
    _require_visible_terms(operator, sector, states, unit)
    vectors = _with_leading_signs(states.vectors)
    energies, residuals = unit * states.energies + constant, unit * states.residuals
    momenta, irreps = selection.angular_momenta(labels), selection.irreps(labels)
    return Levels(energies, momenta, irreps, residuals, vectors, sector, selection.rotations)
