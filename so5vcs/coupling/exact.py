"""Reduced Clebsch-Gordan coefficients in exact arithmetic.

Write D for Racah's triangle coefficient, taken once for each spin. Each multiplet of an exact irrep can be
given a rational weight w such that

    <bra||Z||ket> = D(bra, ket, rank) sqrt(w_bra / w_ket) R,

with R rational. A 6j symbol is four such D times a whole number, so the product of two irreps has the same
form, with the weights W = w1 w2 D(j1, j2, j)^2 (2j+1). Each coefficient is then sqrt(W / w3) X, and the X
intertwine the rational matrices R. No root is taken until the end, and no step needs a projection.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache, partial, reduce
from math import prod
from typing import TYPE_CHECKING

import numpy as np

from so5support.aliases import Array, Progress
from so5support.errors import ConstructionError
from so5support.runtime.progress import long_work

from ..chains import so4, u2_exact
from ..chains.chain import SO3, SO4, Chain, Level
from ..chains.reduced import ReducedIrrep, in_so3
from ..irreps import exact as exact_irreps
from ..irreps.rational import (
    as_array,
    as_matrix,
    common_measure,
    echelon_form,
    null_space,
    rational_root,
    signed_roots,
    signed_squares,
    to_fmpq,
)
from ..irreps.result import IrrepMatrices
from ..so3.wigner import delta_square, racah_sum
from ..so5.labels import Irrep
from . import layout
from .chain_product import ChainProduct, RecouplingStep
from .descent import levels_of
from .result import Coupling, basis_name

if TYPE_CHECKING:
    from flint import fmpq, fmpq_mat

#: The most multiplets that one level of a product may have.
MAX_WIDTH = 400

exact_irrep: Callable[[Irrep], IrrepMatrices] = lru_cache(maxsize=32)(exact_irreps.exact_irrep)


@dataclass(frozen=True, kw_only=True)
class _RationalIrrep(ReducedIrrep):
    """Its blocks are the R, in both triangles."""

    weights: dict[Level, Array]


def _deltas(*triad: Level) -> fmpq:
    """The square of D, given the spins of three multiplets."""
    return to_fmpq(prod(map(delta_square, *triad), start=Fraction(1)))


def _squares(chain: Chain, label: Irrep) -> dict[tuple[Level, Level], Array]:
    """The signed squares sign(x) x^2 of the reduced elements x with bra >= ket."""
    if chain is SO4:
        return {pair: np.array([[to_fmpq(square)]]) for pair, square in so4.squares(label).items()}
    reduced = in_so3(exact_irrep(label)) if chain is SO3 else u2_exact.build(label)
    return {
        (bra, ket): signed_squares(block)
        for (bra, ket), block in reduced.upper.items()
        if bra in chain.neighbours(ket)
    }


def _rational_irrep(chain: Chain, label: Irrep) -> _RationalIrrep:
    """An irrep with the weights, found from the top down, that make each R to those above whole and coprime."""
    squares, counts = _squares(chain, label), chain.counts(label)
    weights: dict[Level, Array] = {}
    blocks: dict[tuple[Level, Level], Array] = {}

    def bare(bra: Level, ket: Level) -> Array:
        """The matrix of sign(R) R^2 / w_ket."""
        deltas = _deltas(chain.spins(bra), chain.spins(ket), chain.two_ranks)
        return np.asarray(squares[bra, ket] / (weights[bra][:, None] * deltas))

    for ket in reversed(counts):
        links = [bare(bra, ket) for bra in chain.neighbours(ket, weights)] or [np.array([[to_fmpq(1)]])]
        weights[ket] = np.array(
            [1 / reduce(common_measure, column, to_fmpq(0)) for column in np.vstack(links).T]
        )
        for bra in chain.neighbours(ket, weights):
            block = np.vectorize(rational_root, otypes=[object])(bare(bra, ket) * weights[ket])
            if any(root is None for root in block.flat):
                raise ConstructionError(f"the exact matrices of {label} are not of the expected form")
            ratios = np.outer(1 / weights[ket], weights[bra])
            blocks[ket, bra] = chain.hermitian_phase(bra, ket) * block.T * ratios
            blocks[bra, ket] = block
    return _RationalIrrep(chain, label, counts, blocks, weights=weights)


@lru_cache(maxsize=1 << 17)
def _rational_factor(side: int, *spins: int) -> fmpq:
    """What is left of a step's 6j symbol and its roots, once the weights and the two D are taken out."""
    step = RecouplingStep(*spins)
    deltas = delta_square(step.own_before, step.spectator, step.total_before)
    deltas *= delta_square(step.own_after, step.own_before, step.rank)
    return to_fmpq(deltas * (step.phase(side) * (step.total_before + 1) * racah_sum(*step.symbol())))


class _RationalProduct(ChainProduct):
    """The weights and the R of a product, the latter as python-flint's matrices."""

    def __init__(self, first: _RationalIrrep, second: _RationalIrrep) -> None:
        super().__init__(first, second, _rational_factor, to_fmpq(0))
        self.weights = cache(partial(self._weights, first.weights, second.weights))

    def _weights(self, first: dict[Level, Array], second: dict[Level, Array], level: Level) -> Array:
        parts = [
            np.outer(first[x], second[y]).ravel() * _deltas(*map(self.chain.spins, (x, y, level)))
            for x, y in self.layout(level)
        ]
        return np.asarray(np.concatenate([np.zeros(0, dtype=object), *parts]) * self.chain.dim(level))

    def upward(self, level: Level) -> dict[Level, fmpq_mat]:
        """The R from a level to itself and to those above."""
        bras = [bra for bra in self.chain.neighbours(level) if bra >= level and self.layout(bra)]
        return {bra: as_matrix(self.block(bra, level)) for bra in bras}


class _Copies:
    """The X of all copies of one third irrep."""

    def __init__(self, product: _RationalProduct, third: _RationalIrrep, count: int) -> None:
        self._product, self._third, self._count = product, third, count
        #: Level -> a row for each multiplet of the product, and a column for each copy and repeat.
        self._found: dict[Level, Array] = {}
        #: The squared length that each copy's X give to its states.
        self._norms = np.zeros(0)

    def _own(self, bra: Level, ket: Level) -> Array:
        """The third irrep's R, for all copies at once."""
        return np.kron(np.eye(self._count, dtype=object), self._third.block(bra, ket))

    def _highest(self, level: Level, upward: dict[Level, fmpq_mat]) -> Array:
        """Each copy starts with a 1 where the later ones vanish, and is made orthogonal to those."""
        weights = self._product.weights(level)
        conditions = {bra: as_array(block) for bra, block in upward.items()}
        if level in conditions:
            conditions[level] -= np.eye(len(weights), dtype=object) * self._third.block(level, level)[0, 0]
        states = null_space(np.vstack([np.zeros((1, len(weights)), dtype=object), *conditions.values()]))
        if len(states) != self._count:
            raise ConstructionError(
                f"the product has {len(states)} stretched state(s) of {self._third.label}, "
                f"but the Kronecker rule gives {self._count}"
            )
        for later in range(self._count - 1, 0, -1):
            dual = states[later] * weights
            states[:later] -= np.outer(states[:later] @ dual / (states[later] @ dual), states[later])
        self._norms = states**2 @ weights / self._third.weights[level][0]
        return states.T

    def _lowered(self, level: Level, upward: dict[Level, fmpq_mat]) -> Array:
        """X R(level, bra) is the product's R(level, bra) X_bra, for each level above. That fixes X."""
        images, own = [], []
        for bra in (bra for bra in upward if bra in self._found):
            # By hermiticity, R(level, bra) is the transpose of R(bra, level) times a phase and W_bra / W_level.
            phase = self._product.chain.hermitian_phase(bra, level)
            weighted = as_matrix(phase * self._found[bra] * self._product.weights(bra)[:, None])
            images.append(as_array(upward[bra].transpose() * weighted))
            own.append(self._own(level, bra))
        right_sides, factors = np.hstack(images), np.hstack(own)
        _, independent = echelon_form(factors)
        solved = as_matrix(right_sides[:, independent]) * as_matrix(factors[:, independent]).inv()
        return np.asarray(as_array(solved) / self._product.weights(level)[:, None])

    def _squared_lengths(self, level: Level) -> Array:
        return np.outer(self._norms, self._third.weights[level]).ravel()

    def _holds(self, level: Level, upward: dict[Level, fmpq_mat]) -> bool:
        """Whether the X are orthonormal, and intertwine between this level and itself and those above."""
        found = as_matrix(self._found[level])
        gram = found.transpose() * as_matrix(self._found[level] * self._product.weights(level)[:, None])
        holding = [gram == as_matrix(np.diag(self._squared_lengths(level)))]
        for bra, block in upward.items():
            if bra in self._found:
                holding.append(
                    block * found == as_matrix(self._found[bra]) * as_matrix(self._own(bra, level))
                )
            else:
                holding.append(not any((block * found).entries()))
        return all(holding)

    def step(self, level: Level, upward: dict[Level, fmpq_mat]) -> None:
        self._found[level] = self._lowered(level, upward) if self._found else self._highest(level, upward)
        if not self._holds(level, upward):
            place = self._product.chain.shown(level)
            raise ConstructionError(f"the exact coefficients of {self._third.label} fail at {place}")

    def coefficients(self) -> list[dict[Level, Array]]:
        """The coefficients of each copy, as a `Coupling` holds them."""
        roots = {
            level: signed_roots(
                x * abs(x) * np.outer(self._product.weights(level), 1 / self._squared_lengths(level))
            )
            for level, x in self._found.items()
        }
        parts = {level: np.hsplit(x, self._count) for level, x in roots.items()}
        return [{level: x[copy] for level, x in parts.items()} for copy in range(self._count)]


def require_room(chain: Chain, first: Irrep, second: Irrep, wanted: Mapping[Irrep, int]) -> None:
    """Refuse a product that is too large for exact results."""
    if chain is not SO4:
        for label in (first, second, *wanted):
            exact_irreps.require_size(label)
    layout.sampled_widths(chain, first, second, MAX_WIDTH, " of exact results")


def couplings(
    chain: Chain, first: Irrep, second: Irrep, wanted: Mapping[Irrep, int], progress: Progress | None
) -> dict[Irrep, tuple[Coupling, ...]]:
    """The copies of each third irrep, exactly. `wanted` says how many each has, and must pass `require_room`."""
    levels = levels_of(chain, wanted)
    with long_work(f"{first} x {second} in exact arithmetic", progress) as report:
        irreps = {label: _rational_irrep(chain, label) for label in {first, second, *wanted}}
        product = _RationalProduct(irreps[first], irreps[second])
        thirds = {label: _Copies(product, irreps[label], count) for label, count in wanted.items()}
        for done, level in enumerate(levels, 1):
            upward = product.upward(level)
            for label, copies in thirds.items():
                if level in irreps[label].weights:
                    copies.step(level, upward)
            report(done / len(levels))
    basis = basis_name(chain, "exact")
    return {
        label: tuple(
            Coupling(first, second, label, rho, 0.0, columns, basis, "exact")
            for rho, columns in enumerate(copies.coefficients(), 1)
        )
        for label, copies in thirds.items()
    }
