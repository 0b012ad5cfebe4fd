"""Solving a model of bosons and fermions at each L."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations
from math import sqrt

import numpy as np

import so5vcs
from so5support.aliases import Array, Progress
from so5support.halves import half
from so5support.runtime.machine import serial_blas
from so5support.runtime.progress import part

from ..description import BETA_SCALE, Multipole
from ..general import ParticleModel
from ..language.expressions import Expression, Tensor, as_tensor, n, total, u
from ..language.space import Particle, Space, Spin
from ..solution import Content, Eigenvectors, Found, Weights, require_hermitian
from . import chains, eigenvalues
from .expansion import Seniority
from .factors import Block
from .rates import ReducedSolution
from .states import States
from .surface import Surface


def _spinor(space: Space) -> Particle | None:
    """A lone fermion with j = 3/2 beside one kind of d bosons. It then counts towards the so(5) content."""
    fermions = tuple(particle for particle in space.particles if particle.fermion)
    if len(space.d_bosons) != 1 or [x.two_j for x in fermions] != [3] or fermions not in space.groups:
        return None
    alone = all(numbers[space.groups.index(fermions)] == 1 for numbers in space.configurations)
    return fermions[0] if alone else None


def _casimir(space: Space) -> Tensor:
    """That of so(5): each kind's own share, and the terms between two kinds."""
    terms: list[Expression] = [Seniority(0, d) for d in space.d_bosons]
    for first, second in combinations(space.d_bosons, 2):
        terms += [4 * u(first, first, k).dot(u(second, second, k)) for k in (1, 3)]
    if a := _spinor(space):
        (d,) = space.d_bosons
        terms += [2 * sqrt(2) * (u(d, d, 3).dot(u(a, a, 3)) - u(d, d, 1).dot(u(a, a, 1))), 2.5 * n(a)]
    return as_tensor(total(terms))


def _f_squared(space: Space) -> Tensor:
    """F.F, from the operator that exchanges a neutron boson with a proton boson."""
    (s_nu, d_nu), (s_pi, d_pi) = space.sd_pairs
    exchange = total([u(d_nu, d_nu, k).dot(u(d_pi, d_pi, k)) for k in range(5)]) + n(s_nu) * n(s_pi)
    exchange += u(d_nu, s_nu, 2).dot(u(s_pi, d_pi, 2)) + u(s_nu, d_nu, 2).dot(u(d_pi, s_pi, 2))
    difference = (n(s_nu, d_nu) - n(s_pi, d_pi)) / 2
    return as_tensor(exchange + difference**2 + n(*space.particles) / 2)


class ParticleSolver:
    """Holds the matrices of one space, so that they serve any parameters."""

    def __init__(self, model: ParticleModel) -> None:
        self.casimir = _casimir(model.space) if model.space.has_so5_content else None
        self.f_squared = _f_squared(model.space) if model.space.has_f_spin else None
        self.states = States(model.space, model.levels)
        dims = {spin: self.states.dim(spin) for spin in model.levels}
        #: Two random vectors of about unit length for each L, as columns.
        self._probes = {
            x: np.random.default_rng(0).normal(size=(dim, 2)) / sqrt(dim) for x, dim in dims.items()
        }

    def _asymmetry(self, model: ParticleModel, spin: Spin, hamiltonian: Block, scalar: Tensor) -> float:
        is_whole = scalar is model.hamiltonian
        matrix = hamiltonian if is_whole else self.states.matrix(scalar, model.parameters, spin)
        probes = self._probes[spin]
        overlaps = probes.T @ (matrix @ probes)
        return float(overlaps[0, 1] - overlaps[1, 0])

    def solve(self, model: ParticleModel, resolution: float, progress: Progress) -> ParticleSolution:
        """Levels within `resolution` of the last that is wanted come too."""
        found, vectors = {}, {}
        expanded = self.states.expanded(model.hamiltonian, model.parameters)
        coefficients = expanded.coefficients(model.parameters)
        with serial_blas():
            for i, (spin, count) in enumerate(model.levels.items()):
                hamiltonian = self.states.combined(expanded, coefficients, spin)
                require_hermitian(model, partial(self._asymmetry, model, spin, hamiltonian))
                stretch = part(progress, i / len(model.levels), (i + 1) / len(model.levels))
                energies, own, following = eigenvalues.lowest(hamiltonian, count, resolution, stretch)
                residuals = np.sqrt(np.square(hamiltonian @ own - own * energies).sum(axis=0))
                found[spin] = Found(energies, residuals, following, len(own))
                vectors[spin] = own
                stretch(1.0)
        return ParticleSolution(self, model, found, vectors)


@dataclass(eq=False)
class ParticleSolution(ReducedSolution):
    _solver: ParticleSolver
    _model: ParticleModel
    found: dict[Spin, Found]
    vectors: dict[Spin, Array]
    _elements: dict[tuple[Tensor, Spin, Spin], Array] = field(default_factory=dict)

    def _between(self, tensor: Tensor, bra: Spin, ket: Spin) -> Array:
        """The reduced elements among the levels."""
        if (tensor, bra, ket) not in self._elements:
            states, parameters = self._solver.states, self._model.parameters
            expanded = states.expanded(tensor, parameters)
            images = np.zeros((states.dim(bra), self.vectors[ket].shape[1]))
            for coefficient, block in states.weighted(expanded, expanded.coefficients(parameters), bra, ket):
                images += coefficient * (block @ self.vectors[ket])
            self._elements[tensor, bra, ket] = self.vectors[bra].T @ images
        return self._elements[tensor, bra, ket]

    def reduced(self, multipole: Multipole, bra: Spin, ket: Spin) -> Array:
        return self._between(self._model.multipoles[multipole], bra, ket)

    def means(self, scalar: Tensor, spin: Spin) -> Array:
        return np.asarray(self._between(scalar, spin, spin).diagonal() / sqrt(spin.two_l + 1))

    def invariants(self, spin: Spin) -> tuple[Array, Array]:
        T = self._model.multipoles[Multipole(electric=True, rank=2)]
        cubic = self.means(T.couple(T, 2).couple(T, 0), spin)
        return sqrt(5) * self.means(T.couple(T, 0), spin), -sqrt(35 / 2) * cubic

    def decomposition(self, algebra: str, spin: Spin) -> list[Weights]:
        matrix_of = partial(self._solver.states.matrix, parameters={}, spin=spin)
        return chains.decomposed(self._model.space, algebra, matrix_of, self.vectors[spin])

    def surface(self, betas: Sequence[float], gammas: Sequence[float]) -> Array:
        angles = np.arctan(self._model.parameters.get(BETA_SCALE, 1.0) * np.array(betas))
        return np.asarray(np.linalg.eigvalsh(Surface(self._model).matrices(angles, np.radians(gammas)))[:, 0])

    def f_spin(self, spin: Spin) -> Array | None:
        if self._solver.f_squared is None:
            return None
        return np.asarray(np.sqrt(self.means(self._solver.f_squared, spin) + 0.25) - 0.5)

    def irreps(self) -> Iterator[so5vcs.Irrep]:
        """Two kinds of d bosons give Young diagrams of two rows, and the fermion adds 1/2 to f."""
        space = self._model.space
        numbers = [space.most_of(d) for d in space.d_bosons]
        for second_row in range(min(numbers) + 1 if len(numbers) == 2 else 1):
            f = half(1) if _spinor(space) else second_row
            yield from (so5vcs.Irrep(v, f) for v in range(sum(numbers) - 2 * second_row + 1))

    def content(self, spin: Spin) -> list[Content] | None:
        if self._solver.casimir is None:
            return None
        casimir = self._solver.states.matrix(self._solver.casimir, {}, spin)
        return self.named(*eigenvalues.spectral_weights(casimir, self.vectors[spin]))

    def eigenvectors(self, spin: Spin) -> Eigenvectors:
        return Eigenvectors("vcs", self._solver.states.labels(spin), self.vectors[spin])
