"""A model's quantities at one set of parameters, with their derivatives from the eigenvectors.

With H = sum of c_k P_k, the theorem of Hellmann and Feynman gives dE/dc_k = <x|P_k|x>. An element <y|T|x> also
changes because its levels do: to first order, x gains (E - H)^-1 P_k x, outside x itself.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import eigh
from scipy.sparse.linalg import LinearOperator, cg

from so5support.aliases import Array
from so5support.eigen import eigenpairs

from ...models.for_fits import CONSTANT, SURFACE, Dependent, Pieces, Preconditioner
from ...models.language.expressions import Parameters
from ...models.language.space import Spin
from ...models.observables import Quantity
from ...models.observables.ingredients import Energy, Given, Height, Ingredient, OfOperator, SurfaceHeight
from ...models.results.solved import Place

#: Up to this many states, all eigenvectors of an L are found if its rates need them; under that many, always.
_ALL_VECTORS, _FEW_STATES = 150, 25
#: Levels within this share of the largest energy are degenerate, and are taken not to mix.
_DEGENERATE = 1e-11
#: Within that share, they are about to cross.
_CROSSING = 1e-7
#: The relative residual to which a level's change is found, among the states whose eigenvectors are not known.
_RESPONSE_TOLERANCE = 1e-8


class _Levels:
    """The lowest of one L and parity. The derivatives of their rates, if they have any, need the higher ones too."""

    def __init__(self, pieces: Pieces, coefficients: Array, spin: Spin, count: int, has_rates: bool) -> None:
        self._pieces = pieces
        self._count = count
        self._stack = pieces.stack(None, spin, spin)
        self._hamiltonian = matrix = self._stack.combined(coefficients)
        if matrix.shape[0] > _ALL_VECTORS:
            self.energies, self.vectors = pieces.lowest(matrix, count + 1)
            return
        dense = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
        if has_rates or len(dense) < _FEW_STATES:
            self.energies, self.vectors = eigenpairs(dense)
        else:
            self.energies, self.vectors = eigh(dense, subset_by_index=(0, count - 1), driver="evx")

    @cached_property
    def _images(self) -> Array:
        return self._stack.images(self.vectors[:, : self._count])

    @cached_property
    def _preconditioner(self) -> Preconditioner:
        return self._pieces.preconditioner(self._hamiltonian, self.energies)

    def _outside(self, vector: Array) -> Array:
        return np.asarray(vector - self.vectors @ (vector @ self.vectors))

    def _solved_outside(self, energy: float, source: Array) -> Array:
        """(H - E)^-1 outside the known levels. All states there lie above E, so conjugate gradients serve."""
        shape = self._hamiltonian.shape
        shifted = LinearOperator(
            shape, lambda x: self._outside(self._hamiltonian @ x - energy * x), dtype=float
        )
        rough_inverse = LinearOperator(shape, lambda x: self._outside(self._preconditioner(x)), dtype=float)
        enough = _RESPONSE_TOLERANCE * np.linalg.norm(source)
        return np.asarray(cg(shifted, self._outside(source), rtol=0, atol=enough, M=rough_inverse)[0])

    @cached_property
    def _gaps(self) -> Array:
        """From each level that is wanted, in a row, down to each that is known."""
        return np.asarray(self.energies[: self._count, None] - self.energies)

    def _within(self, share: float) -> Array:
        """Whether each gap is within this share of the largest energy."""
        return np.asarray(abs(self._gaps) <= share * abs(self.energies).max())

    @cached_property
    def _inverse_gaps(self) -> Array:
        return np.asarray(1 / np.where(self._within(_DEGENERATE), np.inf, self._gaps))

    @cached_property
    def crossing(self) -> Array:
        """Whether each level is about to cross another."""
        return np.asarray(self._within(_CROSSING).sum(axis=1) > 1)

    def energy_gradient(self, index: int) -> Array:
        """The derivatives of one energy by the coefficients of H."""
        return np.asarray(self._images[index] @ self.vectors[:, index])

    def overlap_gradient(self, index: int, fixed: Array) -> Array:
        """The derivatives, by the coefficients of H, of one level's overlap with a fixed vector."""
        response = self.vectors @ (fixed @ self.vectors * self._inverse_gaps[index])
        if len(self.energies) < len(fixed):
            response -= self._solved_outside(self.energies[index], fixed)
        return np.asarray(self._images[index] @ response)


def _levels_in(ingredient: Ingredient) -> tuple[Place, ...]:
    match ingredient:
        case Height(level, below):
            return level, below
        case Energy(level):
            return (level,)
        case OfOperator(_, bra, ket):
            return ket, bra
    return ()


def _dependent(ingredient: Ingredient) -> Dependent:
    """What it takes from the parameters, beside H."""
    match ingredient:
        case OfOperator(multipole):
            return multipole
        case Energy():
            return CONSTANT
        case SurfaceHeight():
            return SURFACE
        case Given(name):
            return name
    return None


class Prediction:
    """`values` has those of the quantities, in the model's units."""

    def __init__(self, pieces: Pieces, quantities: Sequence[Quantity], parameters: Parameters) -> None:
        self._pieces = pieces
        self._quantities = quantities
        ingredients = [x for quantity in quantities for x in quantity.ingredients]
        self.operators: list[Dependent] = list(dict.fromkeys([None, *map(_dependent, ingredients)]))
        self._coefficients = coefficients = {x: pieces.coefficients(x, parameters) for x in self.operators}
        counts: dict[Spin, int] = {}
        for spin, index in (place for x in ingredients for place in _levels_in(x)):
            counts[spin] = max(counts.get(spin, 0), index + 1)
        between = {(x.multipole, x.bra[0], x.ket[0]) for quantity in quantities for x in quantity.elements}
        with_rates = {spin for _, bra, ket in between for spin in (bra, ket)}
        self._levels = {
            spin: _Levels(pieces, coefficients[None], spin, n, spin in with_rates)
            for spin, n in counts.items()
        }
        self._matrices = {key: pieces.stack(*key).combined(coefficients[key[0]]) for key in between}
        grids = {x.grid for x in ingredients if isinstance(x, SurfaceHeight)}
        self._surfaces = {x: pieces.surface(x.betas, x.gammas).lowest(coefficients[SURFACE]) for x in grids}
        self._numbers = [[self._number(x) for x in quantity.ingredients] for quantity in quantities]
        self.values = np.array([x.value(own) for x, own in zip(quantities, self._numbers, strict=True)])

    @property
    def at_a_crossing(self) -> bool:
        """Whether the level of some rate or moment is about to cross another."""
        levels = {level for x in self._quantities for level in x.vector_levels}
        return any(self._levels[spin].crossing[index] for spin, index in levels)

    def _energy(self, level: Place) -> float:
        return float(self._levels[level[0]].energies[level[1]])

    def _energy_gradient(self, level: Place) -> Array:
        return self._levels[level[0]].energy_gradient(level[1])

    def _number(self, ingredient: Ingredient) -> float:
        match ingredient:
            case Height(level, below):
                return self._energy(level) - self._energy(below)
            case OfOperator(multipole, (bra, j), (ket, i)):
                image = self._matrices[multipole, bra, ket] @ self._levels[ket].vectors[:, i]
                element = float(self._levels[bra].vectors[:, j] @ image)
                return (ingredient.per_element * element) ** ingredient.power
            case Energy(level):
                return self._energy(level) + float(self._coefficients[CONSTANT][0])
            case SurfaceHeight(grid, index):
                energies, _ = self._surfaces[grid]
                return float(energies[index] - energies[grid.lowest])
        return float(self._coefficients[_dependent(ingredient)][0])

    def _operator_derivatives(self, ingredient: OfOperator, slopes: Mapping[Dependent, Array]) -> Array:
        multipole, (bra, j), (ket, i) = ingredient.multipole, ingredient.bra, ingredient.ket
        kets, bras = self._levels[ket], self._levels[bra]
        matrix, x, y = self._matrices[multipole, bra, ket], kets.vectors[:, i], bras.vectors[:, j]
        image = matrix @ x
        from_levels = bras.overlap_gradient(j, image) + kets.overlap_gradient(i, matrix.T @ y)
        from_operator = self._pieces.stack(multipole, bra, ket).images(x[:, None])[0] @ y
        of_element = slopes[None] @ from_levels + slopes[multipole] @ from_operator
        outer = 2 * ingredient.per_element * (y @ image) if ingredient.power == 2 else 1.0
        return np.asarray(outer * ingredient.per_element * of_element)

    def _derivatives(self, ingredient: Ingredient, slopes: Mapping[Dependent, Array]) -> Array:
        match ingredient:
            case Height(level, below):
                return np.asarray(
                    slopes[None] @ (self._energy_gradient(level) - self._energy_gradient(below))
                )
            case OfOperator():
                return self._operator_derivatives(ingredient, slopes)
            case Energy(level):
                return np.asarray(slopes[None] @ self._energy_gradient(level) + slopes[CONSTANT][:, 0])
            case SurfaceHeight(grid, index):
                _, gradients = self._surfaces[grid]
                return np.asarray(slopes[SURFACE] @ (gradients[index] - gradients[grid.lowest]))
        return slopes[_dependent(ingredient)][:, 0]

    def jacobian(self, slopes: Mapping[Dependent, Array]) -> Array:
        """[quantity, variable], from the derivatives of each operator's coefficients as [variable, piece]."""
        rows = np.zeros((len(self._quantities), len(slopes[None])))
        for row, quantity, numbers in zip(rows, self._quantities, self._numbers, strict=True):
            for ingredient, outer in zip(quantity.ingredients, quantity.slopes(numbers), strict=True):
                if outer:
                    row += outer * self._derivatives(ingredient, slopes)
        return rows
