"""Choosing the way to act, behind scipy's interface."""

from __future__ import annotations

from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from so5support.aliases import Array

from ..backend import use_kernels
from ..cancellation import delicate_shifts
from ..matrices import matrix, plan
from ..operators import Operator
from ..sector import Sector
from . import species
from .cost import Product, Way
from .piecewise import Piecewise
from .removal import by_removal

#: A solver makes many products, so loading numba pays at far less work than for one matrix.
_EXPECTED_PRODUCTS = 30


def matrix_free_way(operator: Operator, sector: Sector, target: Sector) -> Way:
    terms, adjoint = plan(operator, sector, target)
    work = _EXPECTED_PRODUCTS * sector.dim * len(operator.terms)
    delicate = delicate_shifts(terms, max(sector._particles, target._particles))
    simple = sector._is_simple and target._is_simple
    if simple and operator and target.dim and use_kernels(work) and not delicate:
        if species.suits(sector, target):
            by_species = species.BySpecies(operator, sector, target)
            return Way(lambda: by_species, by_species.cost())
        kind = complex if terms.coefficients.dtype.kind == "c" else float
        if way := by_removal(operator, sector, target, kind):
            return way
    rows, columns = (sector, target) if adjoint else (target, sector)
    return Way(partial(Piecewise, terms, rows, columns, adjoint), None)


class FockOperator(LinearOperator):  # type: ignore[misc]
    def __init__(self, operator: Operator, sector: Sector, target: Sector, way: Way | None = None) -> None:
        self._definition = operator, sector, target
        self._forward = (way or matrix_free_way(operator, sector, target)).prepare()
        complex_valued = any(isinstance(value, complex) for value in operator.terms.values())
        complex_valued |= sector._is_complex or target._is_complex
        super().__init__(complex if complex_valued else float, (target.dim, sector.dim))

    @cached_property
    def _backward(self) -> Product:
        operator, sector, target = self._definition
        if target is sector and dict(operator.adjoint().terms) == dict(operator.terms):
            return self._forward
        terms, leads_out = plan(operator, sector, target)
        if not (sector._is_simple and target._is_simple):
            return Piecewise(terms, target, sector, True)
        # From a larger target the adjoint also leads outside `sector`, so only the rows of that are assembled.
        return (
            Piecewise(terms, sector, target, False)
            if leads_out
            else matrix_free_way(operator.adjoint(), target, sector).prepare()
        )

    def _matmat(self, vectors: Array) -> Array:
        return self._forward(np.asarray(vectors))

    def _rmatmat(self, vectors: Array) -> Array:
        return self._backward(np.asarray(vectors))

    def _rmatvec(self, vector: Array) -> Array:
        return self._rmatmat(vector.reshape(-1, 1))

    def diagonal(self) -> Array:
        """The elements of the terms that move no particle, for a map within one sector."""
        operator, sector, _ = self._definition
        unmoving = Operator._from_sized(term for term in operator._sized() if term[0][0] == term[0][1])
        if sector._is_simple and species.suits(sector, sector):
            return np.asarray(FockOperator(unmoving, sector, sector) @ np.ones(sector.dim))
        # A term that moves particles may stay within an orbit of the symmetries. The solvers can do without those.
        return np.asarray(matrix(unmoving, sector).diagonal())

    def tocsr(self) -> csr_array:
        """The stored matrix."""
        return matrix(*self._definition)

    def __reduce__(self) -> tuple[Any, ...]:
        return FockOperator, self._definition
