"""All that a fit needs of a model's methods.

It searches with the matrices of `vcs`, as fixed pieces that are each multiplied by a function of the parameters.
Whether it has found the ground state, `fock` tells.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache, cached_property
from math import inf, isclose, prod, sqrt
from typing import TypeAlias

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array, kron, vstack
from scipy.sparse.linalg import splu

from so5support.aliases import Array
from so5support.eigen import eigenpairs
from so5support.runtime.progress import ignore

from . import convergence
from .bohr import TRANSITIONS, BohrModel, term_of
from .description import BETA_SCALE, Model, Multipole
from .general import ParticleModel
from .ground import spins_below as spins_below
from .language.expressions import Parameters, projector
from .language.space import Spin
from .reach import memory_of as memory_of
from .vcs import bohr, eigenvalues
from .vcs import solver as vcs
from .vcs.factors import Block
from .vcs.surface import Surface

#: A transition operator, or None for the Hamiltonian.
Operator: TypeAlias = Multipole | None
#: What depends on the parameters: an operator; the `CONSTANT` of H; its `SURFACE`; or the parameter of that name.
Dependent: TypeAlias = Operator | str
CONSTANT, SURFACE = "the constant of H", "the surface of H"
Preconditioner: TypeAlias = Callable[[Array], Array]

#: Matrices with at most this many elements are dense, which is quicker: a fit diagonalises them as dense ones anyway.
_DENSE_ELEMENTS = 150**2
#: The tolerance of the Bohr model's basis while the starts are tried. It grows to a thousandth of that.
_ROUGH_TOLERANCE = 10.0
#: A basis serves the parameters within this share of those for which it was found.
_SAME_BASIS = 0.03


class Stack:
    """Matrices of one shape, one above the other."""

    def __init__(self, blocks: Sequence[Block], shape: tuple[int, int]) -> None:
        self._count = len(blocks)
        self._shape = shape
        stacked = vstack([csr_array((0, shape[1])), *map(csr_array, blocks)], format="csr")
        self._stacked: Block = stacked if prod(shape) > _DENSE_ELEMENTS else stacked.toarray()

    def combined(self, coefficients: Array) -> Block:
        if isinstance(self._stacked, np.ndarray):
            return (coefficients @ self._stacked.reshape(self._count, prod(self._shape))).reshape(self._shape)
        return csr_array(kron(coefficients[None], eye_array(self._shape[0]), format="csr") @ self._stacked)

    def images(self, vectors: Array) -> Array:
        """Each matrix times each column, as [column, matrix, row]."""
        products = (self._stacked @ vectors).reshape(self._count, self._shape[0], vectors.shape[1])
        return np.asarray(products.transpose(2, 0, 1))


class SurfacePieces:
    """Those of the energy surface at some points, for any scale of beta.

    Each is a short Fourier series in arctan(beta), so a few angles give it at all others, with its slope.
    """

    def __init__(self, surface: Surface, betas: Sequence[float], gammas: Sequence[float]) -> None:
        self._betas = np.array(betas)
        self._orders = np.arange(-surface.degree, surface.degree + 1)
        angles = 2 * np.pi * self._orders / len(self._orders)
        distinct, own = np.unique(np.radians(gammas), return_inverse=True)
        samples = surface.pieces(np.tile(angles, len(distinct)), distinct.repeat(len(angles)))
        samples = samples.reshape(len(samples), len(distinct), len(angles), *samples.shape[2:])
        waves = np.exp(-1j * np.outer(self._orders, angles)) / len(angles)
        #: [piece, point, order, configuration, configuration].
        self._series = np.einsum("na,kgaij->kgnij", waves, samples)[:, own]

    def lowest(self, coefficients: Array) -> tuple[Array, Array]:
        """The surface, and its derivatives as [point, coefficient]. The last coefficient is the scale of beta."""
        factors, scale = coefficients[:-1], coefficients[-1]
        waves = np.exp(1j * np.outer(np.arctan(scale * self._betas), self._orders))
        pieces = np.einsum("pn,kpnij->kpij", waves, self._series).real
        by_angle = np.einsum(
            "pn,pnij->pij", 1j * self._orders * waves, np.tensordot(factors, self._series, 1)
        ).real
        by_scale = by_angle * (self._betas / (1 + (scale * self._betas) ** 2))[:, None, None]
        energies, vectors = eigenpairs(np.tensordot(factors, pieces, 1))
        x = vectors[:, :, 0]
        return energies[:, 0], np.einsum("pi,kpij,pj->pk", x, np.concatenate([pieces, [by_scale]]), x)


class Pieces(ABC):
    """An operator is the sum of its `coefficients`, each times a matrix of its `stack`."""

    def __init__(self) -> None:
        #: The matrices between two L. Those of a transition operator are reduced ones.
        self.stack = cache(self._stack)
        #: The same for the surface, at the points of a table.
        self.surface = cache(self._surface_at)

    def _surface_at(self, betas: tuple[float, ...], gammas: tuple[float, ...]) -> SurfacePieces:
        return SurfacePieces(self._surface, betas, gammas)

    @cached_property
    def _surface(self) -> Surface:
        raise ValueError("this model has no energy surface")

    @abstractmethod
    def _stack(self, operator: Operator, bra: Spin, ket: Spin) -> Stack: ...

    @abstractmethod
    def _coefficients(self, operator: Operator, parameters: Parameters) -> Array: ...

    def _constant(self, parameters: Parameters) -> float:
        return 0.0

    def coefficients(self, key: Dependent, parameters: Parameters) -> Array:
        """Those of an operator's pieces. A number is its own one coefficient."""
        if not isinstance(key, str):
            return self._coefficients(key, parameters)
        if key == SURFACE:
            return np.append(self._surface.expanded.coefficients(parameters), parameters.get(BETA_SCALE, 1.0))
        return np.array([self._constant(parameters) if key == CONSTANT else parameters.get(key, 0.0)])

    @abstractmethod
    def lowest(self, hamiltonian: Block, count: int) -> tuple[Array, Array]:
        """At least `count` eigenvalues, and their vectors."""

    def configurations(self, spin: Spin) -> list[Array]:
        """The rows of each configuration that has this spin, if the model mixes several."""
        return []

    def preconditioner(self, hamiltonian: Block, energies: Array) -> Preconditioner:
        """Something like the inverse of H - E, for the E among `energies`."""
        return lambda vector: vector

    def suited_to(self, parameters: Parameters, *, rough: bool) -> Pieces:
        """The same, in a basis that is large enough for these parameters: for a rough descent, or for the result."""
        return self


class ParticlePieces(Pieces):
    def __init__(self, model: ParticleModel, moving: Collection[str]) -> None:
        super().__init__()
        solver = vcs.ParticleSolver(model)
        # This refuses an H that is not hermitian.
        solver.solve(model, 0.0, ignore)
        self._space = model.space
        self._model = model
        self._moving = moving
        self._states = solver.states
        switched_on = {**model.parameters, **dict.fromkeys(moving, 1.0)}
        self._expanded = cache(
            lambda x: solver.states.expanded(model.multipoles[x] if x else model.hamiltonian, switched_on)
        )

    def _stack(self, operator: Operator, bra: Spin, ket: Spin) -> Stack:
        root = 1.0 if operator else sqrt(ket.two_l + 1)
        blocks = [self._states.piece(terms, bra, ket) / root for terms in self._expanded(operator).terms]
        return Stack(blocks, (self._states.dim(bra), self._states.dim(ket)))

    def _coefficients(self, operator: Operator, parameters: Parameters) -> Array:
        return self._expanded(operator).coefficients(parameters)

    def _constant(self, parameters: Parameters) -> float:
        return self._model.constant.value(parameters)

    @cached_property
    def _surface(self) -> Surface:
        return Surface(self._model, self._moving)

    def lowest(self, hamiltonian: Block, count: int) -> tuple[Array, Array]:
        return eigenvalues.lowest(hamiltonian, min(count, hamiltonian.shape[0]), 0.0, ignore)[:2]

    def configurations(self, spin: Spin) -> list[Array]:
        if len(self._space.configurations) == 1:
            return []
        projectors = (projector(self._space, numbers) for numbers in self._space.configurations)
        diagonals = (self._states.matrix(x, {}, spin).diagonal() for x in projectors)
        return [np.flatnonzero(diagonal) for diagonal in diagonals if diagonal.any()]


class BohrPieces(Pieces):
    """In one basis. If that reaches the wall of a well, it stretches with the well."""

    def __init__(
        self, model: BohrModel, moving: Collection[str], rough: bool, earlier: BohrPieces | None
    ) -> None:
        super().__init__()
        self._model = model
        self._moving = moving
        self._solver: bohr.BohrSolver = earlier._solver if earlier else bohr.BohrSolver(model)
        #: Rough or not -> all bases so far. One costs many solutions, so it serves the parameters near its own.
        self._found: dict[bool, list[BohrPieces]] = earlier._found if earlier else {True: [], False: []}
        to_converge = replace(model, tolerance=_ROUGH_TOLERANCE) if rough else model
        self._basis = convergence.converged(to_converge, self._solver.solve, ignore).basis
        self._radial = bohr.Radial(self._basis)
        self._at_wall = isclose(self._basis.beta_max, model.parameters["well"])
        used = (key for key, value in model.parameters.items() if value or key in moving)
        self._powers = {key: term.power for key in used if (term := term_of(key))}
        self._found[rough].append(self)

    def _stack(self, operator: Operator, bra: Spin, ket: Spin) -> Stack:
        if operator:
            angles, v_max = self._solver.angles, self._basis.v_max
            if operator.rank:
                angular = angles.quadrupole(bra.two_l, ket.two_l, v_max)
            else:
                angular = sqrt(ket.two_l + 1) * eye_array(len(angles.seniorities(ket.two_l, v_max)))
            blocks = [kron(angular, self._radial.power(TRANSITIONS[operator][1]))]
        else:
            alone = [{"mass": 1.0}, *({"mass": inf, key: 1.0} for key in self._powers)]
            models = (replace(self._model, parameters=parameters) for parameters in alone)
            blocks = [self._solver.hamiltonian(x, self._basis, self._radial, ket.two_l) for x in models]
        return Stack(blocks, blocks[0].shape)

    def _coefficients(self, operator: Operator, parameters: Parameters) -> Array:
        if parameters["mass"] <= 0 or (self._at_wall and parameters["well"] <= 0):
            raise ValueError("the mass, and the radius of a well, must be positive")
        stretch = parameters["well"] / self._basis.beta_max if self._at_wall else 1.0
        if operator:
            charge, power = TRANSITIONS[operator]
            return np.array([parameters[charge] * stretch**power])
        potential = (parameters[key] * stretch**power for key, power in self._powers.items())
        return np.array([1 / (parameters["mass"] * stretch**2), *potential])

    def lowest(self, hamiltonian: Block, count: int) -> tuple[Array, Array]:
        energies, vectors = bohr.lowest(csr_array(hamiltonian), count)
        return energies[:count], vectors[:, :count]

    def preconditioner(self, hamiltonian: Block, energies: Array) -> Preconditioner:
        """The kinetic energy spreads the spectrum very widely, but the matrix is a narrow band."""
        below = energies[0] - np.ptp(energies)
        factors = splu(csc_array(hamiltonian - below * eye_array(hamiltonian.shape[0])))
        return lambda vector: np.asarray(factors.solve(vector))

    def suited_to(self, parameters: Parameters, *, rough: bool) -> Pieces:
        for pieces in self._found[rough]:
            earlier = pieces._model.parameters
            if all(isclose(x, earlier[key], rel_tol=_SAME_BASIS) for key, x in parameters.items()):
                return pieces
        return BohrPieces(replace(self._model, parameters=parameters), self._moving, rough, self)


def pieces_of(model: Model, moving: Collection[str]) -> Pieces:
    """Terms that are zero are left out, unless they have a parameter that is `moving`."""
    if isinstance(model, BohrModel):
        return BohrPieces(model, moving, rough=True, earlier=None)
    assert isinstance(model, ParticleModel)
    return ParticlePieces(model, moving)
