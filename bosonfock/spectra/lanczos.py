"""Lanczos' method, with thick restarts for several levels, and a bound which shows that it has missed no level.

One run sees one direction in each eigenspace. So a second run, outside the states found, must show that nothing
lies below the highest that is wanted. If something does, that is found too, and so on.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import log, sqrt

import numpy as np

from so5support.aliases import Array, Progress
from so5support.eigen import eigenpairs
from so5support.runtime.machine import require_memory, serial_blas
from so5support.runtime.progress import part

from .problem import RESOLVED, USABLE, Problem, States
from .recurrence import Recurrence

#: A run ends when its residuals are this share of the map's size.
_TOLERANCE = 1e-14
#: A run holds two vectors for each level that it looks for, and this many more.
_SPARE_VECTORS = 42
#: A search for one level holds about this many in all.
_VECTORS_FOR_ONE = 10
#: It looks at its residual once more in this many steps.
_STEPS_PER_STRIDE = 32
#: A run aims at this share of a tolerance, since it has only estimates of its residuals and spacings.
_WITHIN_THE_TOLERANCE = 0.8
#: About this share of the work finds the levels, and the rest shows that none is missed.
_SEARCH_SHARE = 0.75
#: A level is missed only if a random vector has under this share of its usual weight on it: once in 10,000 times.
_LEAST_WEIGHT = 1e-8
#: Levels are sought this share of the spread of those wanted above the last, which they would mix with.
_MARGIN = 1e-3
#: Higher L disturb a run only in second order, so this share of them is tolerated; in the bound, that share.
_HIGHER_L, _HIGHER_L_IN_THE_BOUND = 1e-7, 1e-2


class StalledError(Exception):
    """Lanczos' method makes too little progress."""


@dataclass(frozen=True)
class LanczosSearch:
    """A Lanczos search on the Hamiltonian, or on a rising function of it."""

    problem: Problem
    #: The function of the Hamiltonian, on vectors and on energies; and the inverse of the latter.
    apply: Callable[[Array], Array]
    value_at: Callable[[float], float]
    energy_at: Callable[[float], float]
    #: About the size of its eigenvalues.
    size: float
    #: The residuals must fall by a factor of ten in this many steps.
    patience: int
    #: A last step on the vectors of a run.
    polish: Callable[[Array], Array] = np.asarray
    #: Whether the function is the Hamiltonian itself, so that the problem's tolerance holds for its residuals.
    may_end_early: bool = False

    def _start(self, found: Array) -> Array:
        """A random unit vector, orthogonal to the rows of `found`."""
        vector = outside(found, outside(found, self.problem.random_vectors(1)[:, 0]))
        return np.asarray(vector / np.linalg.norm(vector))

    def _step(self, basis: Array, last: int) -> tuple[float, float]:
        """Put the next vector after the row `last`. Returns the diagonal element, and the one beside it."""
        image = self.apply(basis[last])
        diagonal = float(np.vdot(basis[last], image).real)
        # The two large parts go first, so that one pass over the whole basis is enough, as a rule.
        image = outside(basis[max(last - 1, 0) : last + 1], image)
        before = np.linalg.norm(image)
        image = outside(basis[: last + 1], image)
        if np.linalg.norm(image) < before / 2:
            image = outside(basis[: last + 1], image)
        if self.problem.projection.is_due(image, _HIGHER_L):
            basis[last] = self.problem.projection(basis[last])
            image = outside(basis[: last + 1], self.problem.projection(image))
        if (length := float(np.linalg.norm(image))) <= _TOLERANCE * self.size:
            basis[last + 1], length = self._start(basis[: last + 1]), 0.0
        else:
            basis[last + 1] = image / length
        return diagonal, length

    def _enough(self, values: Array, wanted: int, largest: float) -> Array:
        """The residuals at which a run may end, for the lowest of these eigenvalues."""
        rounding = _TOLERANCE * max(self.size, largest)
        if not self.may_end_early or len(values) <= wanted:
            return np.full(wanted, rounding)
        gaps = np.diff(values[: wanted + 1], prepend=-np.inf)
        # A larger residual would make distinct levels count as equal.
        tolerated = np.minimum(self.problem.tolerance, USABLE * np.minimum(gaps[:-1], gaps[1:]))
        return np.maximum(rounding, _WITHIN_THE_TOLERANCE * tolerated)

    def _watch(self) -> _Progress:
        goal = max(_TOLERANCE * self.size, self.problem.tolerance)
        return _Progress(self.patience, part(self.problem.progress, 0, _SEARCH_SHARE), goal)

    def _run(self, found: Array, count: int, ceiling: float) -> Array:
        """Eigenvectors outside the rows of `found`: the lowest `count`, and any that it sees under `ceiling`."""
        if self.problem.count == 1 and not self.problem.projection.removed:
            with serial_blas():
                return self._run_for_one(found)[None]
        return self._run_with_restarts(found, count, ceiling)

    def _run_for_one(self, found: Array) -> Array:
        """Rounding turns the vectors only towards a state that has converged, so the run ends before it does."""
        recurrence = Recurrence(self.apply, self._start(found), found, remember=True)
        progress = self._watch()
        while True:
            # With many steps, the small eigenvalue problem would take longer than one of them.
            steps = 1 + len(recurrence.diagonals) // _STEPS_PER_STRIDE
            for _ in range(steps):
                recurrence.step()
                if recurrence.length <= _TOLERANCE * self.size:
                    break
            values, rotation = recurrence.lowest(2)
            residual = abs(recurrence.length * rotation[-1, 0])
            if residual <= self._enough(values, 1, abs(values[0]))[0]:
                vector = outside(found, recurrence.combined(rotation[:, :1])[:, 0])
                return np.asarray(vector / np.linalg.norm(vector))
            progress.note(residual, steps)

    def _run_with_restarts(self, found: Array, count: int, ceiling: float) -> Array:
        first, room = len(found), 2 * self.problem.count + _SPARE_VECTORS
        require_memory(
            found.itemsize * self.problem.dim * (5 * first + 2 * room),
            f"finding {first + count:,} levels among {self.problem.dim:,} states",
        )
        basis = np.empty((first + room + 1, self.problem.dim), self.problem.dtype)
        basis[:first], basis[first] = found, self._start(found)
        projected = np.zeros((room + 1, room + 1))
        held = 0
        progress = self._watch()
        while True:
            projected[held, held], length = self._step(basis, first + held)
            projected[held + 1, held] = length
            held += 1
            # With many levels, the small eigenvalue problem would take longer than the step.
            if held < count or (held < room and length and held % (1 + count // 8)):
                continue
            values, rotation = eigenpairs(projected[:held, :held])
            wanted = min(max(count, int((values < ceiling).sum())), self.problem.count)
            residuals = abs(length * rotation[-1, :wanted])
            if (residuals <= self._enough(values, wanted, abs(values).max())).all():
                return np.asarray(rotation[:, :wanted].T @ basis[first : first + held])
            progress.note(residuals.max(), steps=1 + count // 8)
            if held == room:
                held = (room + wanted) // 2 - _SPARE_VECTORS // 6
                basis[first : first + held] = rotation[:, :held].T @ basis[first : first + room]
                basis[first + held] = basis[first + room]
                projected = np.diag(np.pad(values[:held], (0, room + 1 - held)))
                projected[held, :held] = length * rotation[-1, :held]

    def _next_above(self, found: Array, ceiling: float) -> float | None:
        """About the lowest eigenvalue outside the rows of `found`; None unless it is over `ceiling`.

        Let p be the last Lanczos polynomial. While its zeros all lie over the ceiling, |p| is at least
        |p(ceiling)| below it. As p(H) x has length 1, the start x has a weight of at most 1/p(ceiling)^2 there.
        """
        recurrence = Recurrence(self.apply, self._start(found), found)
        needed = sqrt(self.problem.available / _LEAST_WEIGHT)
        size_of_p = 1.0
        size_before = 0.0
        progress = _Progress(self.patience, part(self.problem.progress, _SEARCH_SHARE, 1), needed**-4)
        while True:
            length_before = recurrence.length
            recurrence.step(self._without_higher_l)
            grown = (recurrence.diagonals[-1] - ceiling) * size_of_p - length_before * size_before
            if grown <= 0:
                return None
            if grown >= recurrence.length * needed:
                return float(recurrence.lowest(1)[0][0])
            size_before, size_of_p = size_of_p, grown / recurrence.length
            progress.note(1 / size_of_p**4, steps=1)

    def _without_higher_l(self, vector: Array, image: Array) -> tuple[Array, Array]:
        projection = self.problem.projection
        if projection.is_due(image, _HIGHER_L_IN_THE_BOUND):
            return projection(vector), projection(image)
        return vector, image

    def states(self) -> States | None:
        """The levels that are wanted; None if they are too large a share of all for this method."""
        problem = self.problem
        found = np.zeros((0, problem.dim), problem.dtype)
        asked = problem.count
        ceiling = -np.inf
        while len(found) + 2 * problem.count + 2 * _SPARE_VECTORS < problem.available:
            new = self.polish(problem.projection(self._run(found, asked, ceiling).T))
            energies, vectors = problem.diagonalised(np.hstack([found.T, new]))
            found, asked = np.ascontiguousarray(vectors.T), 1
            wanted = problem.measured(energies, vectors, np.inf)._whole_levels(
                problem.count, problem.resolution
            )
            assert wanted is not None
            # Large residuals make all levels count as partners, and the search would go on through them one by one.
            if wanted._is_hopeless(problem.tolerance):
                raise StalledError
            ceiling = self.value_at(self._ceiling(wanted))
            with serial_blas():
                following = self._next_above(found, ceiling)
            if following is not None:
                return wanted._followed_by(self.energy_at(following))
        return None

    def _ceiling(self, wanted: States) -> float:
        """The energy up to which every level must have been found."""
        top = float(wanted.energies[-1])
        rounding = self.energy_at(self.value_at(top) + _TOLERANCE * self.size / RESOLVED) - top
        margin = _MARGIN * (top - float(wanted.energies[0]))
        return top + max(margin, rounding, self.problem.resolution, wanted._blur().max())


def outside(rows: Array, vector: Array) -> Array:
    """The part of the vector that is orthogonal to these orthonormal rows."""
    return np.asarray(vector - (rows @ vector.conj()).conj() @ rows)


class _Progress:
    """Reports how far an error has come towards its goal, and raises `StalledError` unless it keeps falling."""

    def __init__(self, patience: int, report: Progress, goal: float) -> None:
        self._patience = patience
        self._report = report
        self._goal = goal
        self._first = self._best = np.inf
        self._steps_since = 0

    def note(self, error: float, steps: int) -> None:
        self._steps_since += steps
        if error < self._best / 10:
            self._best, self._steps_since = error, 0
            if self._first == np.inf:
                self._first = error
            elif error > self._goal > 0:
                self._report(log(self._first / error) / log(self._first / self._goal))
        elif self._steps_since > self._patience:
            raise StalledError


def plain(problem: Problem, patience: int) -> States | None:
    """The search on the Hamiltonian itself."""
    apply = problem.hamiltonian.dot
    return LanczosSearch(problem, apply, float, float, problem.size, patience, may_end_early=True).states()


def vectors_needed(dim: int, count: int) -> int:
    """The least that a search holds at once."""
    return min(dim, _VECTORS_FOR_ONE if count == 1 else 4 * count + 2 * _SPARE_VECTORS)
