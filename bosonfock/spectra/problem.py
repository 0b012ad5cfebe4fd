"""An eigenvalue problem, what has been found of it, and whether that is accurate enough to return."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_array

from so5support.aliases import Array, LinearMap, Progress
from so5support.runtime.progress import ignore

from .projection import Projection

#: A residual is small beside a spacing if it is under this share of it. Closer levels count as equal.
RESOLVED = 1e-3
#: So do levels within this share of their local size, since the operator's coefficients are rounded.
EQUAL = 1e-12
#: A residual under this share of a level's local size is as small as rounding allows.
_ROUNDING = 1e-11
#: A relative residual under the first is accurate. One under the second serves if no route does better.
ACCURATE, USABLE = 1e-10, 1e-4
#: Up to this many times its expected rounding, a number may be nothing else.
_NOISE = 10
#: H and its adjoint may differ on a state by the first share of its energy, or the second of the terms in H x.
_ASYMMETRY, _ROUNDED_ASYMMETRY = 1e-9, 1e-13
EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class States:
    """The result of `lowest_states`, with one entry or column for each state."""

    #: Ascending.
    energies: Array
    #: Orthonormal columns.
    vectors: Array = field(repr=False)
    #: The measured length of (H - E) x.
    residuals: Array
    #: The energy of the next state, roughly, or one some way towards it; infinite if there is none.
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

    def _distances(self) -> Array:
        """For each state, how far off the nearest level is that does not count as equal to it."""
        apart = ~self._equal_to_next()
        gaps = np.concatenate([[np.inf], self._gaps()[apart], [np.inf]])
        level = np.cumsum(apart) - apart
        return np.asarray(np.minimum(gaps[level], gaps[level + 1]))

    def _is_hopeless(self, tolerance: float) -> bool:
        """Whether a residual is too large to serve, however far off the other levels turn out to lie."""
        may_be_annihilated = abs(self.energies) <= _NOISE * USABLE * self.residuals
        return bool(
            (~may_be_annihilated & (self.residuals > np.maximum(USABLE * self._local_sizes, tolerance))).any()
        )

    def _splitting_is_lost(self) -> bool:
        """Whether levels plainly differ, though rounding leaves none of them three digits.

        They are those of small terms, among the states on which the parts of a large term cancel.
        """
        errors = np.maximum(self.residuals, EPSILON * self._local_sizes)
        lost = RESOLVED * abs(self.energies) < errors
        return bool(lost.any() and np.ptp(self.energies[lost]) > _NOISE * errors[lost].max())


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
    #: A residual need be no smaller than this.
    tolerance: float = 0.0
    progress: Progress = ignore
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
        """Random signs, of sizes near 1. With equal sizes, two terms would cancel every other time."""
        signs = self.random.choice([-1.0, 1.0], size=self.dim)
        return np.asarray(signs * np.linspace(0.7, 1.3, self.dim))[:, None]

    @cached_property
    def diagonal(self) -> Array | None:
        """None if the map cannot give it."""
        return np.asarray(self.hamiltonian.diagonal().real) if hasattr(self.hamiltonian, "diagonal") else None

    @cached_property
    def _image_of_signs(self) -> Array:
        return np.asarray(self.hamiltonian @ self._signs)[:, 0]

    @cached_property
    def size(self) -> float:
        """The root mean square of the eigenvalues, roughly."""
        return float(np.linalg.norm(self._image_of_signs) / np.sqrt(self.dim))

    @property
    def size_off_the_diagonal(self) -> float:
        """The same for the map without its diagonal."""
        rest = self._image_of_signs - self.diagonal * self._signs[:, 0]
        return float(np.linalg.norm(rest) / np.sqrt(self.dim))

    def random_vectors(self, count: int) -> Array:
        """Columns among the states that are kept."""
        return self.projection(self.random.normal(size=(self.dim, count)).astype(self.dtype))

    def measured(self, energies: Array, vectors: Array, following: float) -> States:
        """The states with their residuals. With random signs, the terms of H x add up in squares and cannot cancel."""
        residuals = np.linalg.norm(self.hamiltonian @ vectors - vectors * energies, axis=0)
        local_sizes = np.linalg.norm(self.hamiltonian @ (self._signs * vectors), axis=0)
        return States(energies, vectors, residuals, following, local_sizes)

    def relative_residual(self, states: States) -> float:
        """The largest, as a share of the level's own size and of its distance from the others.

        One that is as small as rounding allows, or within the tolerance, counts as 0. A state that H annihilates
        has no size of its own. It is known by x.Hx, which is then of second order in the residual.
        """
        residuals, sizes, distances = states.residuals, states._local_sizes, states._distances()
        above_rounding = ~(residuals <= np.maximum(_ROUNDING * sizes, self.tolerance))
        if not above_rounding.any():
            return 0.0
        means = abs(np.vecdot(states.vectors.T, (self.hamiltonian @ states.vectors).T))
        second_order = residuals**2 / distances + EPSILON * sizes
        annihilated = (means <= _NOISE * second_order) & np.isfinite(distances)
        scales = np.where(annihilated, distances, np.minimum(distances, sizes))
        with np.errstate(divide="ignore"):
            return float((residuals[above_rounding] / scales[above_rounding]).max())

    def require_hermitian(self, states: States | None = None) -> None:
        """Compare Hx.y with x.Hy for a random y. Each x is one of the states, or else random too.

        A large term can hide the asymmetry of a small one from a random x, but not from states that avoid it.
        """
        y, image = self._signs[:, 0], self._image_of_signs
        if states is None:
            x = np.random.default_rng(1).normal(size=(self.dim, 1))
            x, allowed = x / np.linalg.norm(x), np.array(_ASYMMETRY * self.size)
        else:
            terms = np.maximum(states._local_sizes, np.nan_to_num(states._distances(), posinf=0))
            x = states.vectors
            allowed = _ASYMMETRY * abs(states.energies) + _ROUNDED_ASYMMETRY * terms
        asymmetry = abs((self.hamiltonian @ x).conj().T @ y - x.conj().T @ image)
        if (asymmetry > allowed).any():
            raise ValueError("the Hamiltonian is not hermitian: a term lacks its adjoint")

    def diagonalised(self, basis: Array) -> tuple[Array, Array]:
        """The eigenvalues and eigenvectors within the span of columns that are nearly orthogonal.

        It only combines the columns, so a component that is tiny in all of them stays so, with its digits.
        """
        energies, rotation = eigh(basis.conj().T @ (self.hamiltonian @ basis), basis.conj().T @ basis)
        return energies, basis @ rotation
