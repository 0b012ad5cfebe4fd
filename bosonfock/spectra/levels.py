"""`lowest_levels`: energies, vectors, angular momenta and residuals."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import frexp
from typing import Any

import numpy as np

from so5support.aliases import Array, LinearMap
from so5support.errors import PrecisionError
from so5support.halves import doubled, half, whole

from ..engine.matrices import within
from ..engine.matrix_free.choice import cheapest_map
from ..engine.operators import Operator, as_operator
from ..engine.ordering import IDENTITY
from ..engine.sector import Sector
from ..engine.tensors import Tensor
from ..irreps.standard_basis import first_significant
from . import solver
from .hermitian import hermitian_part, not_hermitian
from .problem import EPSILON, RESOLVED, Problem, States
from .projection import Projection
from .rotations import Rotations, rotations_of

#: Levels within this many residuals of each other are put in the order of L.
_TIE = 10
#: An eigenvalue of L^2 further than this from every L(L+1) is not rounding.
_NOT_AN_L = 1e-4
#: An operator may differ from its adjoint by terms that move a level by this share of its energy.
_NO_EFFECT = 1e-9
#: Only a coefficient under this share of the largest can be hidden by its rounding.
_SMALL_TERM = 1e-6
#: Levels within this many residuals may be mixed by rounding, so they are sorted by L together.
_MAY_MIX = 1e6


@dataclass(frozen=True, eq=False)
class Levels:
    """The result of `lowest_levels`, with one entry or column for each level."""

    #: Ascending.
    energies: Array
    #: The L of each; None for all if the operator is no scalar, or the sector has no angular momentum.
    angular_momenta: tuple[Fraction | None, ...]
    #: The measured length of (H - E) x, which bounds the error of each energy.
    residuals: Array
    #: Orthonormal columns over `sector`.
    vectors: Array = field(repr=False)
    #: The sector that was given; if one L was asked for, the same sector at M = L.
    sector: Sector = field(repr=False)
    _rotations: Rotations | None = field(repr=False)

    def __len__(self) -> int:
        return len(self.energies)


def _scaled(operator: Operator, sector: Sector) -> tuple[Operator, float, float]:
    """(H', unit, constant) with H = unit H' + constant, and the largest coefficient of H' near 1.

    A constant is split off only if it outweighs all other terms: that of (n - 1000)^6 cancels against them.
    """
    constant = operator.terms.get(IDENTITY, 0)
    rest = operator - constant
    particles = Fraction(sector._particles)
    if abs(constant) > sum(Fraction(abs(x)) * particles ** len(up) for (up, _), x in rest.terms.items()):
        operator = rest
    else:
        constant = 0
    unit = Fraction(2) ** frexp(operator.norm())[1]
    return operator / unit, float(unit), float(constant.real)


def _of_definite_l(problem: Problem, squared: LinearMap, vectors: Array) -> tuple[Array, Array, Array]:
    """The energies, vectors and 2L in the span of these eigenvectors."""
    squares, rotation = np.linalg.eigh(vectors.conj().T @ (squared @ vectors))
    two_ls = np.rint(np.sqrt(4 * np.abs(squares) + 1) - 1).astype(int)
    if not abs(two_ls * (two_ls + 2) / 4 - squares).max() < _NOT_AN_L:
        raise PrecisionError(
            "levels of different L lie too close together to be told apart; ask for one L at a time"
        )
    parts = [problem.diagonalised(vectors @ rotation[:, two_ls == x]) for x in np.unique(two_ls)]
    energies, vectors = (np.hstack(part) for part in zip(*parts, strict=True))
    return energies, vectors, two_ls


def _sorted_by_l(problem: Problem, squared: LinearMap) -> tuple[States, tuple[Fraction, ...]]:
    """The lowest levels of any L, as states of definite L. Those of equal energy are in the order of L."""
    found = solver.solve(problem)
    if found._gaps()[-1] < (reach := _MAY_MIX * (found.residuals[-1] - problem.tolerance)):
        found = solver.solve(replace(problem, resolution=reach))
    # Levels far apart are not combined, as the lower would take on the rounding of the higher.
    unmixed = np.diff(found.energies) > np.maximum(found._blur()[1:], found._blur()[:-1]) * _MAY_MIX
    groups = np.split(found.vectors, np.flatnonzero(unmixed) + 1, axis=1)
    parts = [_of_definite_l(problem, squared, group) for group in groups]
    energies, vectors, two_ls = (np.hstack(part) for part in zip(*parts, strict=True))
    ascending = np.argsort(energies)
    states = problem.measured(energies[ascending], vectors[:, ascending], found.following)
    states = states._whole_levels(problem.count, 0.0) or states
    two_ls = two_ls[ascending][: len(states.energies)]
    # Only levels that agree to within their residuals change places, so the energies can stay as they are.
    apart = np.diff(states.energies) > _TIE * RESOLVED * states._blur().max()
    order = np.lexsort((two_ls, np.append(0, np.cumsum(apart))))
    states = problem.measured(states.energies, states.vectors[:, order], states.following)
    return states, tuple(map(half, two_ls[order]))


def _require_no_effect(defect: Operator, sector: Sector, states: States, unit: float) -> None:
    """A difference from the adjoint passes for rounding only if it is tiny beside the levels, too."""
    asymmetry = cheapest_map(within(defect / unit, sector, sector), sector, products=len(states.energies))
    effects = np.linalg.norm(asymmetry @ states.vectors, axis=0)
    if (effects > _NO_EFFECT * np.maximum(abs(states.energies), abs(states.energies[0]))).any():
        raise not_hermitian(defect)


def _require_visible_terms(operator: Operator, sector: Sector, states: States, unit: float) -> None:
    """Refuse a lowest level that is lost in the rounding of large terms, if there are small ones to set it.

    No residual shows what was lost as the matrix was made, so the terms of its diagonal are added without signs.
    """
    terms = {monomial: value for monomial, value in operator.terms.items() if monomial != IDENTITY}
    smallest = min(terms, key=lambda monomial: abs(terms[monomial]), default=None)
    if smallest is None or abs(terms[smallest]) > _SMALL_TERM:
        return
    unsigned = Operator(
        (monomial, size) for monomial, _, size in operator._sized() if monomial[0] == monomial[1]
    )
    lowest = states.vectors[:, 0]
    image = cheapest_map(unsigned, sector, products=1) @ lowest
    rounding = EPSILON * (np.vdot(lowest, image).real + states._local_sizes[0])
    level = abs(states.energies[0]) - _TIE * states.residuals[0]
    if rounding > RESOLVED * max(level, abs(terms[smallest])):
        raise PrecisionError(
            f"rounding of about {unit * rounding:.0e} in the largest terms hides the lowest level, and the term "
            f"{unit * Operator([(smallest, terms[smallest])])}; if that is itself rounding, `chop` removes it"
        )


def _with_leading_signs(vectors: Array) -> Array:
    """The first significant component of each vector is positive."""
    leading = np.array([first_significant(vector) for vector in vectors.T])
    return np.asarray(vectors * (abs(leading) / leading))


def _require_one_l(operator: Operator, sector: Sector, rotations: Rotations | None) -> Rotations:
    if rotations is None:
        raise ValueError("the modes are not all m = -l ... l, so give the angular_momentum as a Tensor")
    if not rotations.leave_alone(operator):
        raise ValueError("the operator is not a scalar, so its levels have no L")
    if not rotations.keep_to(sector):
        raise ValueError(f"a charge of {sector} is not a scalar, so its states have no L")
    return rotations


def lowest_levels(
    operator: Operator,
    sector: Sector,
    count: int,
    *,
    L: Any = None,
    angular_momentum: Tensor | None = None,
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
        tolerance: the residual that is enough, as an energy. By default the residuals are as small as rounding
            allows. They are under 1e-4 of the spacings in any case, so no level is missed for it.

    Raises:
        ValueError: if the operator is not hermitian; or, with `L`, not a scalar; or there are fewer levels.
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
    rotations = rotations_of(sector, angular_momentum)
    available = sector.dim
    if L is not None:
        rotations = _require_one_l(operator, sector, rotations)
        l = half(doubled(L, "L"))
        sector = rotations.at(sector, l)
        available = sector.dim - rotations.at(sector, l + 1).dim
    elif rotations and not (rotations.leave_alone(operator) and rotations.keep_to(sector)):
        rotations = None
    if not 1 <= count <= available:
        of_l = "" if L is None else f" with L = {L}"
        raise ValueError(f"there are {available:,} levels{of_l}, and {count:,} were asked for")
    solver.require_room(sector.dim, count)

    operator, unit, constant = _scaled(within(operator, sector, sector), sector)
    hamiltonian, raising = cheapest_map(operator, sector), None
    if rotations and L is not None:
        raising = cheapest_map(rotations.raising, sector, rotations.at(sector, l + 1))
    problem = Problem(hamiltonian, count, Projection(raising), 0.0, hamiltonian.tocsr, tolerance / unit)
    momenta: tuple[Fraction | None, ...]
    if rotations and L is None:
        states, momenta = _sorted_by_l(problem, cheapest_map(rotations.squared, sector, products=count))
    else:
        states = solver.solve(problem)
        momenta = (None if L is None else l,) * len(states.energies)
    if defect:
        _require_no_effect(defect, sector, states, unit)
    _require_visible_terms(operator, sector, states, unit)
    vectors = _with_leading_signs(states.vectors)
    return Levels(
        unit * states.energies + constant, momenta, unit * states.residuals, vectors, sector, rotations
    )
