"""`lowest_levels`: energies, vectors, angular momenta and residuals."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from so5support.aliases import Array
from so5support.errors import PrecisionError
from so5support.halves import doubled, half, whole
from so5support.runtime.machine import require_memory

from ..engine.matrices import matrix
from ..engine.matrix_free import linear_operator
from ..engine.operators import Operator, as_operator
from ..engine.sector import Sector
from ..engine.tensors import Tensor
from . import solver
from .rotations import SYMBOL_ROUNDING, Rotations, rotations_of

#: Up to this many states, the whole matrix is diagonalised.
DENSE_STATES = 600
#: A matrix is stored only if it cannot have more entries than this.
_STORED_ENTRIES = 20_000_000
#: An eigenvalue of L^2 further than this from every L(L+1) is not rounding.
_NOT_AN_L = 1e-4
#: Higher L are first lifted by at least this share of the operator's size. If that is too little, it is raised.
_FIRST_LIFT, _LIFT_GROWTH = 0.05, 5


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
    #: The sector that was given; if one L was asked for, its twin with M = L.
    sector: Sector = field(repr=False)
    _rotations: Rotations | None = field(repr=False)

    def __len__(self) -> int:
        return len(self.energies)


def _map(operator: Operator, sector: Sector) -> Any:
    """For one group of bosons, whose pairs are few, a stored matrix is several times as fast."""
    one_group_of_bosons = len(sector._groups) == 1 and not sector._fermionic.any()
    small = sector.dim * len(operator.terms) <= _STORED_ENTRIES
    return (matrix if one_group_of_bosons and small else linear_operator)(operator, sector)


def _dense(operator: Operator, sector: Sector) -> Array:
    require_memory(64 * sector.dim**2, f"diagonalising all {sector.dim:,} states")
    return np.asarray(matrix(operator, sector).toarray())


def _lowest_dense(hamiltonian: Array, count: int) -> tuple[Array, Array]:
    values, vectors = np.linalg.eigh(hamiltonian)
    kept = solver.complete_count(values, count, abs(values).max())
    return values[:kept], vectors[:, :kept]


def _of_any_l(
    operator: Operator, linear: Any, sector: Sector, count: int, size: float
) -> tuple[Array, Array]:
    found = solver.lowest(linear, count, size) if sector.dim > DENSE_STATES else None
    return found or _lowest_dense(_dense(operator, sector), count)


def _stretched(
    operator: Operator,
    linear: Any,
    sector: Sector,
    count: int,
    size: float,
    rotations: Rotations,
    l: Fraction,
) -> tuple[Array, Array]:
    """At M = L, the levels of that L are those on which L- L+ vanishes. On others it is 2L + 2 or more."""
    if sector.dim > DENSE_STATES:
        excess = _map(rotations.excess, sector)
        lift, excess_size = _FIRST_LIFT * size / float(2 * l + 2), solver.size_of(excess)
        while found := solver.lowest(
            _map(operator + lift * rotations.excess, sector), count, size + lift * excess_size
        ):
            if np.linalg.norm(excess @ found[1], axis=0).max() < _NOT_AN_L:
                return found
            lift *= _LIFT_GROWTH
    excesses, states = np.linalg.eigh(_dense(rotations.excess, sector))
    own = states[:, excesses < 1]
    values, vectors = _lowest_dense(own.conj().T @ (linear @ own), count)
    return values, own @ vectors


def _sorted_by_l(
    values: Array, vectors: Array, squared: Any, size: float
) -> tuple[Array, tuple[Fraction, ...]]:
    """Each degenerate level is turned to states of definite L, ascending."""
    turned, squares = [], []
    for group in np.split(vectors, np.flatnonzero(np.diff(values) > solver.DEGENERATE * size) + 1, axis=1):
        own, turn = np.linalg.eigh(group.conj().T @ (squared @ group))
        turned.append(group @ turn)
        squares += own.tolist()
    two_ls = np.rint(np.sqrt(4 * np.abs(squares) + 1) - 1)
    if not abs(two_ls * (two_ls + 2) / 4 - squares).max() < _NOT_AN_L:
        raise PrecisionError(
            "levels of different L lie too close together to be told apart; ask for one L at a time"
        )
    return np.hstack(turned), tuple(map(half, two_ls))


def _with_leading_signs(vectors: Array) -> Array:
    """The first component above 1e-3 of a vector's largest is positive."""
    sizes = abs(vectors)
    leading = vectors[(sizes > 1e-3 * sizes.max(axis=0)).argmax(axis=0), np.arange(vectors.shape[1])]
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
    operator: Operator, sector: Sector, count: int, *, L: Any = None, angular_momentum: Tensor | None = None
) -> Levels:
    """The lowest levels of a hermitian operator, with their vectors, angular momenta and residuals.

    No degenerate level is missed: if the last one wanted is degenerate, all its partners come too.

    Args:
        operator: the Hamiltonian.
        sector: its states. With M = 0, or 1/2, each multiplet appears once.
        count: how many levels.
        L: only those of this angular momentum. They are found at M = L, whatever the sector's own M.
        angular_momentum: a tensor of rank 1. By default, the sum over all modes, if those are spherical.

    Raises:
        ValueError: if the operator is not hermitian; or, with `L`, not a scalar; or there are fewer levels.
        PrecisionError: if the solver does not converge.

    >>> from bosonfock import Oscillator
    >>> s, d = Oscillator.spherical("s", 0), Oscillator.spherical("d", 2)
    >>> levels = lowest_levels(d.number(), Sector({(s, d): 5}, M=0), 3)
    >>> levels.energies.round(9).tolist(), [int(L) for L in levels.angular_momenta]
    ([0.0, 1.0, 2.0, 2.0, 2.0], [0, 2, 0, 2, 4])
    """
    operator, count = as_operator(operator), whole(count, "the number of levels")
    if (operator - operator.adjoint()).norm() > SYMBOL_ROUNDING * operator.norm():
        raise ValueError("the operator is not hermitian")
    rotations, available = rotations_of(sector, angular_momentum), sector.dim
    if L is not None:
        rotations, l = _require_one_l(operator, sector, rotations), half(doubled(L, "L"))
        sector = rotations.at(sector, l)
        available = sector.dim - rotations.at(sector, l + 1).dim
    elif rotations and not (rotations.leave_alone(operator) and rotations.keep_to(sector)):
        rotations = None
    if not 1 <= count <= available:
        of_l = "" if L is None else f" with L = {L}"
        raise ValueError(f"there are {available:,} levels{of_l}, and {count:,} were asked for")

    linear = _map(operator, sector)
    size = solver.size_of(linear)
    momenta: tuple[Fraction | None, ...]
    if rotations and L is not None:
        _, vectors = _stretched(operator, linear, sector, count, size, rotations, l)
        momenta = (l,) * vectors.shape[1]
    else:
        values, vectors = _of_any_l(operator, linear, sector, count, size)
        momenta = (None,) * len(values)
        if rotations:
            vectors, momenta = _sorted_by_l(values, vectors, _map(rotations.squared, sector), size)
    vectors = _with_leading_signs(vectors)
    images = linear @ vectors
    # Within a degenerate level, rounding must not spoil the ascending order.
    energies = np.maximum.accumulate((vectors.conj() * images).sum(axis=0).real)
    return Levels(
        energies, momenta, np.linalg.norm(images - vectors * energies, axis=0), vectors, sector, rotations
    )
