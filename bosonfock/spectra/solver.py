"""`lowest_states`: the routes to the lowest eigenvectors, tried in turn until one is accurate."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.sparse import issparse

from so5support.aliases import Array, LinearMap
from so5support.errors import LimitError, PrecisionError
from so5support.halves import whole
from so5support.runtime.machine import require_memory

from . import lanczos
from .problem import Problem, States
from .projection import Projection

#: Up to this many states, the whole matrix is diagonalised.
DENSE_STATES = 600
#: So it is where at least this share of all levels is wanted.
_DENSE_SHARE = 0.15
#: Where Lanczos' method stalls, it is if the states times the squared number of levels are at most this.
_MOST_DENSE_WORK = 1e11
#: The steps in which a residual must fall by a factor of ten: at first, and when no other route is left.
_FIRST_PATIENCE, _LAST_PATIENCE = 150, 1500


def _dense(problem: Problem) -> States:
    dim, available = problem.dim, problem.available
    require_memory(8 * problem.dtype.itemsize * dim * available, f"diagonalising all {available:,} states")
    if problem.projection.removed:
        # Random vectors are far from orthogonal, so making them so brings some higher L back.
        basis = np.linalg.qr(problem.projection(np.linalg.qr(problem.random_vectors(available))[0]))[0]
        energies, vectors = problem.diagonalised(basis)
    else:
        whole_matrix = problem.stored().toarray() if problem.stored else problem.hamiltonian @ np.eye(dim)
        energies, vectors = np.linalg.eigh(whole_matrix)
    return _wanted(problem, energies, vectors)


def _wanted(problem: Problem, energies: Array, vectors: Array) -> States:
    """Of all eigenvectors, those that are wanted. Measuring them takes time, so it goes no further than needed."""
    measured = problem.count
    while True:
        following = energies[measured] if measured < len(energies) else np.inf
        states = problem.measured(energies[:measured], vectors[:, :measured], following)
        if wanted := states._whole_levels(problem.count, problem.resolution):
            return wanted
        measured = 2 * measured + 1


def _dense_if_quick(problem: Problem) -> States:
    if problem.dim * problem.available**2 > _MOST_DENSE_WORK:
        raise LimitError(f"its {problem.available:,} states are too many to diagonalise")
    return _dense(problem)


def _factorised(problem: Problem) -> States | None:
    from .factorised import shift_and_invert  # It loads a part of scipy that most work does not need.

    return shift_and_invert(problem)


def _routes(problem: Problem) -> Iterator[Callable[[Problem], States | None]]:
    if problem.dim <= DENSE_STATES or problem.count >= _DENSE_SHARE * problem.available:
        yield from (_dense, _factorised)
        return
    yield partial(lanczos.plain, patience=_FIRST_PATIENCE + 5 * problem.count)
    # The states of one L are few, as a rule, and a band must hold those of all L.
    yield from (
        (_dense_if_quick, _factorised) if problem.projection.removed else (_factorised, _dense_if_quick)
    )
    yield partial(lanczos.plain, patience=_LAST_PATIENCE + 5 * problem.count)


def solve(problem: Problem) -> States:
    obstacles: dict[str, None] = {}
    for route in _routes(problem):
        try:
            states = route(problem)
        except lanczos.StalledError:
            obstacles["Lanczos' method stalls, as the spacings are tiny beside the spectrum's width"] = None
        except LimitError as error:
            if route is _dense or not obstacles:
                raise
            obstacles[str(error)] = None
        else:
            if states and states._accurate():
                return states
            if states:
                obstacles[f"a residual of {states.residuals.max():.1e} is not small beside the spacings"] = (
                    None
                )
            else:
                obstacles["the levels that are wanted have too many partners for Lanczos' method"] = None
    raise PrecisionError(f"the lowest levels could not be found: {'; '.join(obstacles)}")


def lowest_states(
    hamiltonian: LinearMap, count: int, *, raising: LinearMap | None = None, resolution: float = 0.0
) -> States:
    """The solver behind `lowest_levels`, for a hermitian matrix that is not one operator on one sector.

    Args:
        hamiltonian: a scipy sparse array, or a `LinearOperator`. The latter can be factorised, where Lanczos'
            method stalls, only if it has a method `tocsr`.
        count: how many states. If the last has partners of the same energy, they come too.
        raising: L+ from these states, which have M = L, to those with M = L + 1. Only states of that L are found.
        resolution: a level this close to the last counts as a partner.

    Raises:
        ValueError: if there are fewer states.
        PrecisionError: if no route makes the residuals small beside the spacings.

    >>> from scipy.sparse import diags_array
    >>> lowest_states(diags_array([3.0, 1.0, 2.0, 2.0]), 2).energies.tolist()
    [1.0, 2.0, 2.0]
    """
    hamiltonian = hamiltonian.tocsr() if issparse(hamiltonian) else hamiltonian
    stored = getattr(hamiltonian, "tocsr", None)
    problem = Problem(
        hamiltonian, whole(count, "the number of states"), Projection(raising), resolution, stored
    )
    if not 1 <= problem.count <= problem.available:
        raise ValueError(f"there are {problem.available:,} states, and {problem.count:,} were asked for")
    return solve(problem)
