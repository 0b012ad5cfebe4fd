"""Solving a model of bosons and fermions in Fock space, at M = L."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from math import sqrt

import numpy as np

from bosonfock import lowest_states
from so5support.aliases import Array, LinearMap, Progress
from so5support.halves import half

from ..description import BETA_SCALE, Multipole
from ..general import ParticleModel
from ..language.expressions import Tensor, as_tensor, dag, n, til, total, u
from ..language.space import Particle, Space, Spin
from ..solution import Content, Eigenvectors, Found, Weights, require_hermitian
from . import chains
from .operators import Action, Evaluation, raising
from .products import Maps
from .quadrature import spectral_weights
from .rates import StretchedSolution
from .sectors import Sectors
from .surface import Surface


def _quartets(space: Space) -> list[Particle]:
    """The fermions whose four modes so(5) acts on: one, if it is always the only fermion, and d is of one kind."""
    return [
        x
        for group, numbers in zip(space.groups, zip(*space.configurations, strict=True), strict=True)
        for x in group
        if x.fermion and x.two_j + 1 == 4 and len(group) == 1 and set(numbers) == {1}
        if sum(y.fermion for y in space.particles) == sum(y.is_d for y in space.particles) == 1
    ]


def _casimir(space: Space) -> Tensor:
    """That of so(5), from its generators of the ranks 1 and 3."""
    squares = []
    for rank, share in ((1, -sqrt(0.5)), (3, sqrt(0.5))):
        generator = total([u(d, d, rank) for d in space.d_bosons])
        for fermion in _quartets(space):
            generator += share * u(fermion, fermion, rank)
        squares.append(2 * generator.dot(generator))
    return as_tensor(total(list(squares)))


def _f_squared(space: Space) -> Tensor:
    """F- F+ + F0 (F0 + 1), where F+ turns a boson of the first kind into one of the second."""
    first, second = space.sd_pairs
    f_plus = total([dag(y).dot(til(x)) for x, y in zip(first, second, strict=True)])
    projection = (n(*second) - n(*first)) / 2
    return as_tensor(f_plus.adjoint() * f_plus + projection * (projection + 1))


def _asymmetry(map_of: Callable[[Tensor], LinearMap], scalar: Tensor) -> float:
    hamiltonian = map_of(scalar)
    x, y = (z / np.linalg.norm(z) for z in np.random.default_rng(1).normal(size=(2, hamiltonian.shape[0])))
    return float((hamiltonian @ x) @ y - (hamiltonian @ y) @ x)


class ParticleSolver:
    """Holds the sectors and the operators of one space, so that they serve any parameters."""

    def __init__(self, model: ParticleModel) -> None:
        self.space = model.space
        self.sectors = Sectors(model.space)
        self.n_d = n(*self.space.d_bosons)
        self.casimir = _casimir(self.space) if self.space.has_so5_content else None
        self.f_squared = _f_squared(self.space) if self.space.has_f_spin else None
        self._evaluate = Evaluation(model.space, {})

    def map(self, evaluate: Evaluation, tensor: Tensor, bra: Spin, ket: Spin) -> LinearMap:
        """That of the component which leads from the states with M = L to those with M = L'."""
        maps = Maps(self.space, self.sectors, evaluate)
        return maps.component(tensor, self.sectors.of_spin(bra), self.sectors.of_spin(ket))

    def solve(self, model: ParticleModel, resolution: float, progress: Progress) -> ParticleSolution:
        """Levels within `resolution` of the last that is wanted come too."""
        evaluate = Evaluation(self.space, model.parameters, self._evaluate)
        found, vectors = {}, {}
        l_plus = {Action((0,) * len(self.space.groups)): raising(self.space.particles)}
        for spin, count in model.levels.items():
            scalar = cache(partial(self.map, evaluate, bra=spin, ket=spin))
            require_hermitian(model, partial(_asymmetry, scalar))
            above = self.sectors.of_spin(Spin(spin.two_l + 2, spin.parity))
            upward = self.sectors.map(l_plus, above, self.sectors.of_spin(spin))
            states = lowest_states(scalar(model.hamiltonian), count, raising=upward, resolution=resolution)
            multiplets = upward.shape[1] - upward.shape[0]
            found[spin] = Found(states.energies, states.residuals, states.following, multiplets)
            vectors[spin] = states.vectors
            progress(len(found) / len(model.levels))
        return ParticleSolution(self, evaluate, model, found, vectors)


@dataclass(eq=False)
class ParticleSolution(StretchedSolution):
    _solver: ParticleSolver
    _evaluate: Evaluation
    _model: ParticleModel
    found: dict[Spin, Found]
    _vectors: dict[Spin, Array]

    def __post_init__(self) -> None:
        self._map = partial(self._solver.map, self._evaluate)
        self._between = cache(self._elements)

    def _elements(self, tensor: Tensor, bra: Spin, ket: Spin) -> Array:
        return np.asarray(self._vectors[bra].T @ (self._map(tensor, bra, ket) @ self._vectors[ket]))

    def stretched(self, multipole: Multipole, bra: Spin, ket: Spin) -> Array:
        return self._between(self._model.multipoles[multipole], bra, ket)

    def means(self, scalar: Tensor, spin: Spin) -> Array:
        return np.asarray(self._between(scalar, spin, spin).diagonal())

    def invariants(self, spin: Spin) -> tuple[Array, Array]:
        (T,) = (tensor for name, tensor in self._model.multipoles.items() if str(name) == "E2")
        return self.means(T.dot(T), spin), -sqrt(3.5) * self.means(T.dot(T.couple(T, 2)), spin)

    def decomposition(self, algebra: str, spin: Spin) -> list[Weights]:
        map_of = partial(self._map, bra=spin, ket=spin)
        return chains.decomposed(self._model.space, algebra, map_of, self._vectors[spin])

    def surface(self, betas: Sequence[float], gammas: Sequence[float]) -> Array:
        of_bosons = np.multiply(betas, self._model.parameters.get(BETA_SCALE, 1))
        matrices = Surface(self._model).matrices(np.arctan2(of_bosons, 1), np.multiply(gammas, np.pi / 180))
        return np.asarray(np.linalg.eigvalsh(matrices).min(axis=1))

    def f_spin(self, spin: Spin) -> Array | None:
        if self._solver.f_squared is None:
            return None
        return np.asarray((np.sqrt(4 * self.means(self._solver.f_squared, spin) + 1) - 1) / 2)

    def young_diagrams(self) -> Iterator[tuple[Fraction, Fraction]]:
        """The second row needs as many d bosons of each kind as it has boxes. The fermion adds 1/2 to both rows."""
        space = self._model.space
        first, second = (*map(space.most_of, space.d_bosons), 0)[:2]
        added = half(len(_quartets(space)))
        for y in range(min(first, second) + 1):
            yield from ((x + added, y + added) for x in range(y, first + second - y + 1))

    def content(self, spin: Spin) -> list[Content] | None:
        if self._solver.casimir is None:
            return None
        casimir = self._map(self._solver.casimir, spin, spin)
        counts = self._map(self._solver.n_d, spin, spin) @ np.ones(casimir.shape[1])
        blocks = np.rint(counts).astype(int)
        return [self.named(*spectral_weights(casimir, blocks, vector)) for vector in self._vectors[spin].T]

    def eigenvectors(self, spin: Spin) -> Eigenvectors:
        return Eigenvectors("fock", self._solver.sectors.labels(spin), self._vectors[spin])
