"""A model's operators as fixed matrices, each times a function of the parameters. The matrices are those of `vcs`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache
from math import inf, isclose, prod, sqrt
from typing import TypeAlias

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array, kron, vstack
from scipy.sparse.linalg import splu

from so5support.aliases import Array
from so5support.runtime.progress import ignore

from ...models import convergence
from ...models.bohr import BohrModel, term_of
from ...models.description import Multipole
from ...models.general import ParticleModel
from ...models.language.expressions import Parameters, projector
from ...models.language.space import Spin
from ...models.vcs import bohr, eigenvalues
from ...models.vcs.expansion import Piece
from ...models.vcs.factors import Block
from ...models.vcs.solver import ParticleSolver
from ..problem.variables import Variables

#: A transition operator, or None for the Hamiltonian.
Operator: TypeAlias = Multipole | None
Preconditioner: TypeAlias = Callable[[Array], Array]

#: Matrices with at most this many elements are dense, which is quicker.
_DENSE_ELEMENTS = 10_000
#: The tolerance of the Bohr model's basis while the starts are tried. It grows to a thousandth of that.
_ROUGH_TOLERANCE = 10.0
#: A basis serves the parameters within this share of those for which it was found.
_SAME_BASIS = 0.03


class Stack:
    """Matrices of one shape, one above the other."""

    def __init__(self, blocks: Sequence[Block], shape: tuple[int, int]) -> None:
        self._count, self._shape = len(blocks), shape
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


class Pieces(ABC):
    """An operator is the sum of its `coefficients`, each times a matrix of its `stack`."""

    def __init__(self) -> None:
        #: The matrices between two L. Those of a transition operator are reduced ones.
        self.stack = cache(self._stack)

    @abstractmethod
    def _stack(self, operator: Operator, bra: Spin, ket: Spin) -> Stack: ...

    @abstractmethod
    def coefficients(self, operator: Operator, parameters: Parameters) -> Array: ...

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


class _Polynomials:
    """The coefficients of some pieces, in a form that works out each number in them once."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        terms = [(i, *term) for i, piece in enumerate(pieces) for term in piece.function]
        self._numbers = list(dict.fromkeys(number for _, monomial, _ in terms for number in monomial))
        self._powers = np.zeros((len(terms), len(self._numbers)))
        self._factors = np.zeros((len(pieces), len(terms)))
        for term, (piece, monomial, factor) in enumerate(terms):
            self._powers[term] = [monomial.count(number) for number in self._numbers]
            self._factors[piece, term] = factor

    def values(self, parameters: Parameters) -> Array:
        numbers = np.array([number.value(parameters) for number in self._numbers])
        return np.asarray(self._factors @ (numbers**self._powers).prod(axis=1))


class ParticlePieces(Pieces):
    def __init__(self, model: ParticleModel, moving: Collection[str]) -> None:
        super().__init__()
        solver = ParticleSolver(model)
        # This refuses an H that is not hermitian.
        solver.solve(model, 0.0, ignore)
        zeros = frozenset(
            name for name, value in model.parameters.items() if not value and name not in moving
        )
        self._space = model.space
        self._states, expansion = solver.states, solver.states.expansion(zeros)
        self._pieces = cache(lambda x: expansion.pieces(model.operator(x) if x else model.hamiltonian))
        self._polynomials = cache(lambda x: _Polynomials(self._pieces(x)))

    def _stack(self, operator: Operator, bra: Spin, ket: Spin) -> Stack:
        root = 1.0 if operator else sqrt(ket.two_l + 1)
        blocks = [self._states.piece(piece.terms, bra, ket) / root for piece in self._pieces(operator)]
        return Stack(blocks, (self._states.dim(bra), self._states.dim(ket)))

    def coefficients(self, operator: Operator, parameters: Parameters) -> Array:
        return self._polynomials(operator).values(parameters)

    def lowest(self, hamiltonian: Block, count: int) -> tuple[Array, Array]:
        return eigenvalues.lowest(hamiltonian, min(count, hamiltonian.shape[0]), 0.0, ignore)[:2]

    def configurations(self, spin: Spin) -> list[Array]:
        if len(self._space.configurations) == 1:
            return []
        projectors = (projector(self._space, numbers) for numbers in self._space.configurations)
        diagonals = (self._states.matrix(x, {}, spin).diagonal() for x in projectors)
        return [np.flatnonzero(diagonal) for diagonal in diagonals if diagonal.any()]


class _Bases:
    """The bases of one Bohr model. Finding one costs many solutions, so each serves the parameters near its own."""

    def __init__(self, model: BohrModel, moving: Collection[str]) -> None:
        self._model, self.moving, self.solver = model, moving, bohr.BohrSolver(model)
        self._found: dict[bool, list[tuple[Parameters, BohrPieces]]] = {True: [], False: []}

    def suited_to(self, parameters: Parameters, *, rough: bool) -> BohrPieces:
        for earlier, pieces in self._found[rough]:
            if all(isclose(x, earlier[key], rel_tol=_SAME_BASIS) for key, x in parameters.items()):
                return pieces
        tolerance = _ROUGH_TOLERANCE if rough else self._model.tolerance
        pieces = BohrPieces(replace(self._model, parameters=parameters, tolerance=tolerance), self)
        self._found[rough].append((parameters, pieces))
        return pieces


class BohrPieces(Pieces):
    """In one basis. If that reaches the wall of a well, it stretches with the well."""

    def __init__(self, model: BohrModel, bases: _Bases) -> None:
        super().__init__()
        self._model, self._bases, self._solver = model, bases, bases.solver
        self._basis = convergence.converged(model, self._solver.solve, ignore).basis
        self._radial = bohr.Radial(self._basis)
        self._at_wall = isclose(self._basis.beta_max, model.parameters["well"])
        used = (key for key, value in model.parameters.items() if value or key in bases.moving)
        self._powers = {key: term.power for key in used if (term := term_of(key))}

    def _stack(self, operator: Operator, bra: Spin, ket: Spin) -> Stack:
        if operator:
            angular = self._solver.angles.quadrupole(bra.two_l, ket.two_l, self._basis.v_max)
            blocks = [kron(angular, self._radial.power(1))]
        else:
            alone = [{"mass": 1.0}, *({"mass": inf, key: 1.0} for key in self._powers)]
            models = (replace(self._model, parameters=parameters) for parameters in alone)
            blocks = [self._solver.hamiltonian(x, self._basis, self._radial, ket.two_l) for x in models]
        return Stack(blocks, blocks[0].shape)

    def coefficients(self, operator: Operator, parameters: Parameters) -> Array:
        if parameters["mass"] <= 0 or (self._at_wall and parameters["well"] <= 0):
            raise ValueError("the mass, and the radius of a well, must be positive")
        stretch = parameters["well"] / self._basis.beta_max if self._at_wall else 1.0
        if operator:
            return np.array([parameters["e"] * stretch])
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
        return self._bases.suited_to(parameters, rough=rough)


def pieces_of(variables: Variables) -> Pieces:
    """Terms that are zero are left out, unless they have a parameter that can move."""
    model, moving = variables.nearby, variables.moving
    if isinstance(model, BohrModel):
        return _Bases(model, moving).suited_to(model.parameters, rough=True)
    assert isinstance(model, ParticleModel)
    return ParticlePieces(model, moving)
