"""Davidson's method, for a Hamiltonian whose diagonal says much, as in a molecule or with a large penalty.

Each step adds a residual divided by M, which is the diagonal shifted to be positive. The bound on missed levels
gains from M too. Let X be the states found, and c the energy up to which none may be missed. None is, if
H - c + σ X X† is positive; and by Sylvester's law, dividing that by √M on both sides keeps it so or not.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from so5support.aliases import Array
from so5support.eigen import eigenpairs
from so5support.runtime.machine import memory_bytes, require_memory, serial_blas

from .lanczos import LanczosSearch, StalledError, outside
from .problem import Problem, States

#: It helps where the diagonal's standard deviation is this many times the length of the rest of a row: for one
#: level; and for several, which Lanczos' method finds all at once.
_DOMINANT, _DOMINANT_FOR_SEVERAL = 1.2, 10
#: The basis has two vectors for each level, and this many more.
_SPARE_VECTORS = 8
#: Its vectors may take this share of the machine's memory. Lanczos' method needs fewer for one level.
_MEMORY_SHARE = 0.25
#: A basis state is stiff if its diagonal element is this many times the size of the low levels.
_STIFF = 30
#: The steps in which a residual must fall by a factor of ten.
_PATIENCE = 100


def _room(count: int) -> int:
    return 2 * count + _SPARE_VECTORS


def helps(problem: Problem) -> bool:
    """Whether it should be quicker than Lanczos' method."""
    # The basis, its images, and about as many vectors again in passing.
    needed = 3 * _room(problem.count) * problem.dim * problem.dtype.itemsize
    if problem.projection.removed or needed > _MEMORY_SHARE * memory_bytes() or problem.diagonal is None:
        return False
    dominant = _DOMINANT if problem.count == 1 else _DOMINANT_FOR_SEVERAL
    return bool(problem.diagonal.std() > dominant * problem.size_off_the_diagonal)


@dataclass(frozen=True)
class _DavidsonSearch(LanczosSearch):
    #: M.
    divisors: Array = field(kw_only=True)

    def _starts(self, found: Array, count: int) -> Array:
        """The basis states with the lowest diagonal. Later runs look for what those miss, so they start at random."""
        if len(found):
            return np.array([self.problem.random_vectors(1)[:, 0] / self.divisors**2])
        starts = np.zeros((count, self.problem.dim), self.problem.dtype)
        starts[np.arange(count), np.argpartition(self.divisors, count)[:count]] = 1
        return starts

    def _run(self, found: Array, count: int, ceiling: float) -> Array:
        dim, room = self.problem.dim, _room(count)
        require_memory(
            found.itemsize * dim * (5 * len(found) + 3 * room),
            f"finding {len(found) + count:,} levels among {dim:,} states",
        )
        space = _Subspace(self.apply, found, room)
        for start in self._starts(found, count):
            space.add(start)
        watches = [self._watch() for _ in range(count)]
        before = np.zeros(0)
        # The search lowers the energy, which hardly feels a residual on a stiff state. One last division mends those.
        discounts = np.sqrt(np.minimum(1, _STIFF * self.size / self.divisors))
        while True:
            values, rotation = eigenpairs(space.projected())
            enough = self._enough(values, count, abs(values[:count]).max())
            for level in range(count):
                residual = space.residual(values[level], rotation[:, level])
                if (length := float(np.linalg.norm(discounts * residual))) > enough[level]:
                    break
            else:
                residuals = [space.residual(values[k], rotation[:, k]) for k in range(count)]
                return np.asarray(
                    space.vectors(rotation[:, :count]) - (discounts < 1) * residuals / self.divisors
                )
            watches[level].note(length, steps=1)
            current = rotation[:, level]
            if space.held == room:
                # The step before holds the direction of the search, as in conjugate gradients.
                kept = np.linalg.qr(np.column_stack([rotation[:, : count + 1], np.pad(before, (0, 1))]))[0]
                space.restart(kept)
                current = kept.conj().T @ current
            before = current
            space.add(residual / self.divisors)

    def _next_above(self, found: Array, ceiling: float) -> float | None:
        """Where that matrix is at least μ, the next level is at least μ min(M) over the ceiling."""
        scales = self.divisors**-0.5
        least = float(self.divisors.min())
        lift = ceiling - float(np.vdot(found[0], self.apply(found[0])).real) + least

        def congruent(vector: Array) -> Array:
            scaled = scales * vector
            lifted = (lift * (found @ scaled.conj()).conj()) @ found
            return np.asarray(scales * (self.apply(scaled) - ceiling * scaled + lifted))

        lowest = LanczosSearch._next_above(replace(self, apply=congruent), found[:0], 0.0)
        return None if lowest is None else ceiling + lowest * least


class _Subspace:
    """Orthonormal rows outside those of `found`, with their images."""

    def __init__(self, apply: Callable[[Array], Array], found: Array, room: int) -> None:
        self._apply = apply
        self._found = found
        self._basis, self._images = np.empty((2, room, found.shape[1]), found.dtype)
        self._projected = np.zeros((room, room), found.dtype)
        self.held = 0

    def projected(self) -> Array:
        """The lower triangle of H."""
        return self._projected[: self.held, : self.held]

    def add(self, vector: Array) -> None:
        row = self.held
        # Where most of it goes, what is left has the rounding of the whole, and needs another pass.
        for _ in range(3):
            before = np.linalg.norm(vector)
            vector = outside(self._basis[:row], outside(self._found, vector))
            if (length := np.linalg.norm(vector)) > before / 2:
                break
        else:
            raise StalledError
        self._basis[row] = vector / length
        self._images[row] = self._apply(self._basis[row])
        self._projected[row, : row + 1] = self._basis[: row + 1] @ self._images[row].conj()
        self.held += 1

    def vectors(self, weights: Array) -> Array:
        return np.asarray(weights.T @ self._basis[: self.held])

    def residual(self, value: float, weights: Array) -> Array:
        return outside(self._found, weights @ self._images[: self.held] - self.vectors(value * weights))

    def restart(self, kept: Array) -> None:
        """Keep only these orthonormal combinations."""
        count = kept.shape[1]
        self._images[:count] = kept.T @ self._images[: self.held]
        self._basis[:count] = self.vectors(kept)
        self._projected[:count, :count] = self._basis[:count].conj() @ self._images[:count].T
        self.held = count


def preconditioned(problem: Problem) -> States | None:
    """As `LanczosSearch.states`."""
    diagonal = problem.diagonal
    assert diagonal is not None
    lowest = int(diagonal.argmin())
    above = diagonal - diagonal[lowest]
    row = problem.hamiltonian @ np.eye(1, problem.dim, lowest)[0]
    row[lowest] = 0
    # The levels that matter lie within about this distance of the lowest diagonal element.
    spread = max(float(np.linalg.norm(row)), np.partition(above, problem.count)[problem.count])
    shift = (spread or above[above > 0].min()) / 2
    size = float(abs(diagonal[lowest]) + 2 * shift)
    search = _DavidsonSearch(
        problem,
        problem.hamiltonian.dot,
        float,
        float,
        size,
        _PATIENCE,
        may_end_early=True,
        divisors=above + shift,
    )
    with serial_blas():
        return search.states()
