"""`lowest_states`: the routes to the lowest eigenvectors, tried in turn until one is accurate."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import frexp, ldexp
from numbers import Real

import numpy as np
from scipy.sparse import csr_array, issparse

from so5support.aliases import Array, LinearMap
from so5support.eigen import eigenpairs
from so5support.errors import LimitError, PrecisionError
from so5support.halves import whole
from so5support.runtime.machine import require_memory
from so5support.runtime.progress import long_work

from . import davidson, lanczos
from .problem import ACCURATE, USABLE, Problem, States
from .projection import Projection

#: Up to this many states, the whole matrix is diagonalised.
DENSE_STATES = 600
#: So it is where at least this share of all levels is wanted.
_DENSE_SHARE = 0.15
#: Where Lanczos' method stalls, it is if the states times the squared number of levels are at most this.
_MOST_DENSE_WORK = 1e11
#: The steps in which a residual must fall by a factor of ten: at first, and when no other route is left.
_FIRST_PATIENCE, _LAST_PATIENCE = 150, 1500
#: A matrix smaller than this is scaled up, since the squares in the length of a residual would underflow.
_TINY = 1e-30
#: A vector over a smaller unit would overflow.
_SMALLEST_UNIT = 1e-300


def _dense(problem: Problem) -> States:
    dim, available = problem.dim, problem.available
    require_memory(8 * problem.dtype.itemsize * dim * available, f"diagonalising all {available:,} states")
    if problem.projection.removed:
        # Random vectors are far from orthogonal, so making them so brings some higher L back.
        basis = np.linalg.qr(problem.projection(np.linalg.qr(problem.random_vectors(available))[0]))[0]
        energies, vectors = problem.diagonalised(basis)
    else:
        whole_matrix = problem.stored().toarray() if problem.stored else problem.hamiltonian @ np.eye(dim)
        energies, vectors = eigenpairs(whole_matrix)
    states = _wanted(problem, energies, vectors)
    if states._splitting_is_lost() or problem.relative_residual(states) > ACCURATE:
        from .factorised import refine

        with suppress(LimitError):
            refine(problem, energies, vectors)
        ascending = np.argsort(energies)
        states = _wanted(problem, energies[ascending], vectors[:, ascending])
    return states


def _wanted(problem: Problem, energies: Array, vectors: Array) -> States:
    """Of all eigenvectors, those that are wanted. Measuring them takes time, so it goes no further than needed."""
    measured = problem.count + 1
    while True:
        following = energies[measured] if measured < len(energies) else np.inf
        states = problem.measured(energies[:measured], vectors[:, :measured], following)
        wanted = states._whole_levels(problem.count, problem.resolution)
        # Whether the next state is a partner depends on its residual too.
        if wanted and (len(wanted.energies) < measured or measured >= len(energies)):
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
    if davidson.helps(problem):
        yield davidson.preconditioned
    yield partial(lanczos.plain, patience=_FIRST_PATIENCE + 5 * problem.count)
    # The states of one L are few, as a rule, and a band must hold those of all L.
    yield from (
        (_dense_if_quick, _factorised) if problem.projection.removed else (_factorised, _dense_if_quick)
    )
    yield partial(lanczos.plain, patience=_LAST_PATIENCE + 5 * problem.count)


def as_tolerance(given: float | None) -> float:
    """None, which asks for all digits, is 0."""
    if given is None:
        return 0.0
    if not (isinstance(given, Real) and 0 <= given < np.inf):
        raise ValueError(f"the tolerance must be an energy of 0 or more, got {given!r}")
    return float(given)


def require_room(dim: int, count: int) -> None:
    """Refuse a search whose vectors alone would not fit, before any work on the matrix."""
    require_memory(
        8 * dim * lanczos.vectors_needed(dim, count), f"finding {count:,} levels among {dim:,} states"
    )


def solve(problem: Problem) -> States:
    """The result of the first route that is accurate, or else of the best."""
    if problem.dim <= DENSE_STATES:
        return _by_the_routes(problem)
    with long_work(f"the lowest levels among {problem.dim:,} states", None) as progress:
        return _by_the_routes(replace(problem, progress=progress))


def _by_the_routes(problem: Problem) -> States:
    problem.require_hermitian()
    obstacles: list[str] = []
    best, least = None, USABLE
    for route in _routes(problem):
        try:
            states = route(problem)
        except lanczos.StalledError:
            obstacles.append("Lanczos' method stalls, as the spacings are tiny beside the spectrum's width")
            continue
        except LimitError as error:
            if not obstacles:
                raise
            obstacles.append(str(error))
            continue
        if states is None:
            obstacles.append("the levels that are wanted have too many partners for Lanczos' method")
            continue
        problem.require_hermitian(states)
        residual = np.inf if states._splitting_is_lost() else problem.relative_residual(states)
        if residual <= ACCURATE:
            return states
        if residual < least:
            best, least = states, residual
        obstacles.append(
            "rounding in the largest terms leaves residuals that are not small beside the levels"
        )
    if best is None:
        raise PrecisionError(f"the lowest levels could not be found: {'; '.join(dict.fromkeys(obstacles))}")
    return best


def _as_matrix(given: LinearMap, name: str) -> LinearMap:
    """Entries as a sparse array in double precision. What only multiplies vectors stays as it is."""
    if hasattr(given, "__matmul__") and not (issparse(given) or isinstance(given, np.ndarray)):
        return given
    try:
        entries = given if issparse(given) else np.asarray(given)
        entries = entries.astype(complex if np.iscomplexobj(entries) else float, copy=False)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a matrix of numbers, with rows of one length") from None
    if entries.ndim != 2:
        raise ValueError(f"{name} must be a matrix, got the shape {entries.shape}")
    return csr_array(entries)


@np.errstate(invalid="ignore", over="ignore")
def _finite_size(matrix: LinearMap, name: str) -> float:
    """The largest component of the image of a random vector."""
    image = matrix @ np.random.default_rng(0).normal(size=matrix.shape[1])
    if not np.isfinite(np.linalg.norm(image)):
        raise ValueError(f"{name} has an entry that is not finite, or whose square is not")
    return float(abs(image).max(initial=0))


def _solve_in_units(problem: Problem, size: float) -> States:
    """`solve`, with a power of 2 near `size` as the unit of energy."""
    from scipy.sparse.linalg import LinearOperator

    unit = ldexp(1, frexp(max(size, _SMALLEST_UNIT))[1])
    hamiltonian, stored = problem.hamiltonian, problem.stored
    scaled = LinearOperator(hamiltonian.shape, lambda x: hamiltonian @ (x / unit), dtype=problem.dtype)
    scaled_stored = (lambda: stored() / unit) if stored else None
    resolution, tolerance = problem.resolution / unit, problem.tolerance / unit
    states = solve(Problem(scaled, problem.count, problem.projection, resolution, scaled_stored, tolerance))
    return States(
        unit * states.energies,
        states.vectors,
        unit * states.residuals,
        unit * states.following,
        unit * states._local_sizes,
    )


def lowest_states(
    hamiltonian: LinearMap,
    count: int,
    *,
    raising: LinearMap | None = None,
    resolution: float = 0.0,
    tolerance: float | None = None,
) -> States:
    """The solver behind `lowest_levels`, for a hermitian matrix that is not one operator on one sector.

    Args:
        hamiltonian: a nested list, an array, dense or sparse, or a `LinearOperator`. A large one of those can
            be factorised, where Lanczos' method stalls, only if it has a method `tocsr`.
        count: how many states. If the last has partners of the same energy, they come too.
        raising: L+ from these states, which have M = L, to those with M = L + 1. Only states of that L are found.
        resolution: a level this close to the last counts as a partner.
        tolerance: as in `lowest_levels`.

    Raises:
        ValueError: if the matrix is not square, finite and hermitian; or there are fewer states.
        PrecisionError: if no route makes the residuals small beside the spacings.

    >>> from scipy.sparse import diags_array
    >>> lowest_states(diags_array([3.0, 1.0, 2.0, 2.0]), 2).energies.tolist()
    [1.0, 2.0, 2.0]
    """
    hamiltonian = _as_matrix(hamiltonian, "the Hamiltonian")
    if hamiltonian.shape != (hamiltonian.shape[0],) * 2:
        raise ValueError(f"the Hamiltonian must be a square matrix, got the shape {hamiltonian.shape}")
    size = _finite_size(hamiltonian, "the Hamiltonian")
    if raising is not None:
        raising = _as_matrix(raising, "the raising operator")
        _finite_size(raising, "the raising operator")
    stored = getattr(hamiltonian, "tocsr", None)
    if stored is None and hamiltonian.shape[0] <= DENSE_STATES:
        stored = csr_array(hamiltonian @ np.eye(hamiltonian.shape[0])).tocsr
    problem = Problem(
        hamiltonian,
        whole(count, "the number of states"),
        Projection(raising),
        resolution,
        stored,
        as_tolerance(tolerance),
    )
    if not 1 <= problem.count <= problem.available:
        raise ValueError(f"there are {problem.available:,} states, and {problem.count:,} were asked for")
    return _solve_in_units(problem, size) if 0 < size < _TINY else solve(problem)
