"""An eigenvalue problem, what has been found of it, and whether that is accurate enough to return."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_array

from so5support.aliases import Array, LinearMap

from .projection import Projection

#: A residual is small beside a spacing if it is under this share of it. Closer levels count as equal.
RESOLVED = 1e-3
#: So do levels within this share of their local size, since the operator's coefficients are rounded.
EQUAL = 1e-12
#: A residual under this share of a level's local size is as small as rounding allows.
_ROUNDING = 1e-11
#: A level with no partner may instead have a residual under this share of its distance from the next.
_ISOLATED = 1e-10
#: If a local size is at most this many residuals, all of it comes from the vector's own error.
_NOISE = 30


@dataclass(frozen=True, eq=False)
class States:
    """The result of `lowest_states`, with one entry or column for each state."""

    #: Ascending.
    energies: Array
    #: Orthonormal columns.
    vectors: Array = field(repr=False)
    #: The measured length of (H - E) x.
    residuals: Array
    #: The energy of the next state, roughly; infinite if there is none.
    following: float
    #: The size of the terms that add up to H x. In a stiff operator it is far below the largest eigenvalue.
    _local_sizes: Array = field(repr=False)

    def _gaps(self) -> Array:
        return np.diff(self.energies, append=self.following)

    def _blur(self) -> Array:
        """For each state, the distance within which another counts as equal to it."""
        return np.asarray(np.maximum(EQUAL * self._local_sizes, self.residuals / RESOLVED))

    def _followed_by(self, energy: float) -> States:
        return replace(self, following=min(self.following, energy))

    def _equal_to_next(self) -> Array:
        blur = self._blur()
        return np.asarray(self._gaps() <= np.maximum(blur, np.append(blur[1:], 0)))

    def _whole_levels(self, count: int, resolution: float) -> States | None:
        """The first `count` with the partners of the last; None if the partners may go on beyond those here."""
        ends = np.flatnonzero(~self._equal_to_next() & (self._gaps() > resolution)) + 1
        if not (ends >= count).any():
            return None
        kept = int(ends[ends >= count][0])
        following = float(np.append(self.energies, self.following)[kept])
        return States(
            self.energies[:kept],
            self.vectors[:, :kept],
            self.residuals[:kept],
            following,
            self._local_sizes[:kept],
        )

    def _accurate(self) -> bool:
        """Whether no residual is so large that it blurs a spacing, or might hide one."""
        gaps = self._gaps()
        isolated = self.residuals <= _ISOLATED * np.minimum(gaps, np.append(np.inf, gaps[:-1]))
        rounded = self.residuals <= _ROUNDING * self._local_sizes
        annihilated = self._local_sizes <= _NOISE * self.residuals
        return bool((isolated | rounded | annihilated).all())


@dataclass(frozen=True)
class Problem:
    """The lowest `count` eigenvectors of a hermitian map, among the states that `projection` keeps."""

    hamiltonian: LinearMap
    count: int
    projection: Projection
    #: Levels this close to the last are wanted too.
    resolution: float
    #: Gives the map as a sparse matrix.
    stored: Callable[[], csr_array] | None
    random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    @property
    def dim(self) -> int:
        return int(self.hamiltonian.shape[0])

    @property
    def available(self) -> int:
        """The number of eigenvectors in all."""
        return self.dim - self.projection.removed

    @cached_property
    def dtype(self) -> np.dtype[np.inexact]:
        return np.result_type(float, self.hamiltonian.dtype, self.projection.dtype)

    @cached_property
    def _signs(self) -> Array:
        return self.random.choice([-1.0, 1.0], size=(self.dim, 1))

    @cached_property
    def size(self) -> float:
        """The root mean square of the eigenvalues, roughly."""
        return float(np.linalg.norm(self.hamiltonian @ self._signs) / np.sqrt(self.dim))

    def random_vectors(self, count: int) -> Array:
        """Columns among the states that are kept."""
        return self.projection(self.random.normal(size=(self.dim, count)).astype(self.dtype))

    def measured(self, energies: Array, vectors: Array, following: float) -> States:
        """The states with their residuals. With random signs, the terms of H x add up in squares and cannot cancel."""
        residuals = np.linalg.norm(self.hamiltonian @ vectors - vectors * energies, axis=0)
        local_sizes = np.linalg.norm(self.hamiltonian @ (self._signs * vectors), axis=0)
        return States(energies, vectors, residuals, following, local_sizes)

    def diagonalised(self, basis: Array) -> tuple[Array, Array]:
        """The eigenvalues and eigenvectors within the span of columns that are nearly orthogonal.

        It only combines the columns, so a component that is tiny in all of them stays so, with its digits.
        """
        energies, rotation = eigh(basis.conj().T @ (self.hamiltonian @ basis), basis.conj().T @ basis)
        return energies, basis @ rotation
