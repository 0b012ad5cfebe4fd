"""Bosons and fermions written out as Kronecker products of single modes, to hold the engine against."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, kron, sparray

import bosonfock
from bosonfock import Operator, Orbital, Oscillator, Sector, linear_operator, matrix
from so5support.aliases import Array

from .pairs import Pair

#: It is given the creation operators and the annihilation operators, as `Operator`s or as `Truncated`.
Formula = Callable[[list[Any], list[Any]], Any]


@contextmanager
def backend(name: str) -> Iterator[None]:
    before = bosonfock.set_backend(name)
    try:
        yield
    finally:
        bosonfock.set_backend(before)


class Listed(NamedTuple):
    """A sector, and the states of the cut-off space that it should have."""

    sector: Sector
    rows: Array


class Truncated:
    """A matrix on the whole cut-off space, with the arithmetic of an `Operator`."""

    def __init__(self, values: sparray) -> None:
        self.values = values.tocsr()

    def _of(self, other: Truncated | complex) -> csr_array:
        if isinstance(other, Truncated):
            return other.values
        return complex(other) * eye_array(self.values.shape[0])

    def __add__(self, other: Truncated | complex) -> Truncated:
        return Truncated(self.values + self._of(other))

    def __mul__(self, other: Truncated | complex) -> Truncated:
        return Truncated(self.values @ self._of(other))

    def __sub__(self, other: Truncated | complex) -> Truncated:
        return Truncated(self.values - self._of(other))

    def __rsub__(self, other: Truncated | complex) -> Truncated:
        return Truncated(self._of(other) - self.values)

    def __truediv__(self, number: float) -> Truncated:
        return Truncated(self.values / number)

    def __pow__(self, power: int) -> Truncated:
        return self * self ** (power - 1) if power > 1 else self

    __radd__, __rmul__ = __add__, __mul__

    def adjoint(self) -> Truncated:
        return Truncated(self.values.conj().T)

    def commutator(self, other: Truncated) -> Truncated:
        return self * other - other * self

    def anticommutator(self, other: Truncated) -> Truncated:
        return self * other + other * self

    def between(self, bra: Listed, ket: Listed) -> csr_array:
        return self.values[bra.rows][:, ket.rows]


class Map(NamedTuple):
    """An operator, and the sectors that it leads from and to."""

    name: str
    formula: Formula
    ket: Listed
    bra: Listed


class Modes:
    """Those of some spherical species. The bosons' are cut off, well above the states in use."""

    def __init__(self, species: Iterable[Oscillator | Orbital], cutoff: int) -> None:
        modes = [(kind, m) for kind in species for m in kind.labels]
        self._two_ms = [int(2 * Fraction(str(m))) for _, m in modes]
        self._kinds = np.array([kind.name for kind, _ in modes])
        self._sizes = [2 if isinstance(kind, Orbital) else cutoff for kind, _ in modes]
        self._states = np.array(list(np.ndindex(*self._sizes)))
        self.symbols = [kind.create(m) for kind, m in modes]
        self.truncated = [self._creator(mode) for mode in range(len(modes))]
        self.both = cache(self._both)

    def _creator(self, mode: int) -> Truncated:
        """A fermion's has Jordan and Wigner's string of signs on the fermions before it."""
        factors = [
            diags_array([1.0, -1.0]) if other < mode and size == self._sizes[mode] == 2 else eye_array(size)
            for other, size in enumerate(self._sizes)
        ]
        factors[mode] = diags_array(np.sqrt(np.arange(1, self._sizes[mode])), offsets=-1)
        return Truncated(reduce(lambda x, y: kron(x, y, format="csr"), factors))

    def listed(self, numbers: Mapping[Any, int | list[int]], two_m: int | None = None) -> Listed:
        """The sector of these numbers and this M. Its states are picked from all those of the cut-off space."""
        kept = (
            np.ones(len(self._states), dtype=bool) if two_m is None else self._states @ self._two_ms == two_m
        )
        for group, number in numbers.items():
            names = [kind.name for kind in (group if isinstance(group, tuple) else [group])]
            kept &= np.isin(self._states @ np.isin(self._kinds, names), number)
        return Listed(Sector(numbers, M=None if two_m is None else two_m / 2), np.flatnonzero(kept))

    def _both(self, formula: Formula) -> tuple[Operator, Truncated]:
        symbol = formula(self.symbols, [x.adjoint() for x in self.symbols])
        return symbol, formula(self.truncated, [x.adjoint() for x in self.truncated])

    def numbering(self, sectors: Iterable[Listed]) -> Iterator[Pair]:
        for sector, rows in sectors:
            states = self._states[rows].tolist()
            yield f"{sector}", (sector.dim, sector.occupations().tolist()), (len(states), states)
            yield f"{sector}: index", sector.index(states[::-1]).tolist(), list(range(len(states)))[::-1]

    def matrices(self, maps: Iterable[Map]) -> Iterator[Pair]:
        for name, formula, ket, bra in maps:
            symbol, truncated = self.both(formula)
            yield f"{name}, {ket.sector}", matrix(symbol, ket.sector, bra.sector), truncated.between(bra, ket)

    def products(self, maps: Iterable[Map]) -> Iterator[Pair]:
        for name, formula, ket, bra in maps:
            symbol, truncated = self.both(formula)
            free, expected = linear_operator(symbol, ket.sector, bra.sector), truncated.between(bra, ket)
            where = f"{name}, {ket.sector}"
            yield where, free @ np.eye(ket.sector.dim), expected
            vectors = np.exp(1j * np.outer(np.arange(ket.sector.dim), [1, 2]))
            yield f"{where}, complex vectors", free @ vectors, expected @ vectors
            vector = np.arange(bra.sector.dim)
            yield f"{where}, adjoint", free.H @ vector, expected.conj().T @ vector
