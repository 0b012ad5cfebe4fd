"""Fermions beside bosons, against Kronecker products with Jordan and Wigner's strings of signs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, reduce
from itertools import product
from operator import add

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, kron

from bosonfock import Operator, Orbital, Oscillator, Sector, linear_operator, matrix
from so5support.aliases import Array

from ..reports.report import Check
from .engine import backend
from .pairs import Pair, close, equal

_F, _B, _E = Orbital.spherical("f", "3/2"), Oscillator.spherical("b", "1/2"), Orbital.spherical("e", 1)
_TWO_MS = (-3, -1, 1, 3, -1, 1, -2, 0, 2)
#: How many occupations each mode has. The bosons' are cut off above those in use.
_SIZES = (2, 2, 2, 2, 6, 6, 2, 2, 2)
_STATES = np.array(list(product(*map(range, _SIZES))))

#: A product of operators, left to right: +k creates in the mode k = 1 ... 9, and -k annihilates.
Word = tuple[int, ...]

#: None of these changes M, or the number of any species.
_WITHIN: dict[Word, complex] = {
    (): 0.25,
    (-2, 2): 1.5,
    (4, 1, -2, -3): 0.7,
    (-4, 3, -1, 2): -1.1,
    (8, -8, -7, 7): 0.4,
    (9, -3, 2, -8): 1.3,
    (-9, 8, -1, 2): 0.9,
    (7, 4, -2, -9): -0.6,
    (-8, 7, 3, -2): 2.0,
    (6, -5, -4, 3): 0.8,
    (-6, 6, 5, -5, 6, -6): 0.3,
    (9, -8, 5, -6, 2, -2): -1.7,
}
#: These keep only M and the number of all the particles.
_EXCHANGING: dict[Word, complex] = {
    (5, -2): 1.2,
    (-6, 3): 0.5j,
    (9, 7, -5, -6): -0.8,
    (-1, 7, 8, -8, -3, 8): 0.6,
    (2, 3, -9, -7): 1.4,
}
#: These add one particle to f; and one to e.
_ADDING_F: dict[Word, complex] = {(2,): 1.0, (9, 1, -8): 0.5, (-3, 4, 1): -2.0}
_ADDING_E: dict[Word, complex] = {(8,): 1j, (3, 7, -2): 0.5, (-8, 9, 7): -2.0}


@cache
def _creator(mode: int) -> csr_array:
    factors = [eye_array(size) for size in _SIZES]
    factors[mode] = diags_array(np.sqrt(np.arange(1, _SIZES[mode])), offsets=-1)
    if _SIZES[mode] == 2:
        factors[:mode] = [
            diags_array([1.0, -1.0]) if size == 2 else eye_array(size) for size in _SIZES[:mode]
        ]
    return reduce(kron, factors).tocsr()


def _written_out(words: dict[Word, complex]) -> csr_array:
    def one(word: Word) -> csr_array:
        factors = [_creator(k - 1) if k > 0 else _creator(-k - 1).T for k in word]
        return reduce(lambda x, y: x @ y, factors, eye_array(len(_STATES)))

    return reduce(add, (value * one(word) for word, value in words.items())).tocsr()


def _symbol(words: dict[Word, complex]) -> Operator:
    creators = [species.create(m) for species in (_F, _B, _E) for m in species.labels]

    def one(word: Word) -> Operator:
        factors = [creators[k - 1] if k > 0 else creators[-k - 1].adjoint() for k in word]
        return reduce(lambda x, y: x * y, factors, creators[0] ** 0)

    return reduce(add, (value * one(word) for word, value in words.items()))


#: A sector, and the rows of `_STATES` that it should have.
Listed = tuple[Sector, Array]


def _listed(sector: Sector, keep: Callable[[Array, Array, Array, Array], Array]) -> Listed:
    """`keep` is given the numbers of f, b and e, and 2M."""
    f, b, e = (part.sum(axis=1) for part in np.split(_STATES, [4, 6], axis=1))
    return sector, np.flatnonzero(keep(f, b, e, _STATES @ _TWO_MS))


def _separate(in_f: int, in_e: int, two_m: int | None = None) -> Listed:
    return _listed(
        Sector({_F: in_f, _B: 2, _E: in_e}, M=None if two_m is None else two_m / 2),
        lambda f, b, e, m: (f == in_f) & (b == 2) & (e == in_e) & (two_m is None or m == two_m),
    )


def _maps() -> Iterator[tuple[dict[Word, complex], Listed, Listed]]:
    shared = _listed(Sector({(_F, _B, _E): 3}), lambda f, b, e, m: f + b + e == 3)
    shared_at_m = _listed(Sector({(_F, _B, _E): 4}, M=1), lambda f, b, e, m: (f + b + e == 4) & (m == 2))
    for listed in (_separate(2, 2), _separate(3, 1, two_m=1), shared_at_m):
        yield _WITHIN, listed, listed
    for listed in (shared, shared_at_m):
        yield _EXCHANGING, listed, listed
    yield _ADDING_F, _separate(2, 2, two_m=0), _separate(3, 2, two_m=-1)
    yield _ADDING_E, _separate(1, 1), _separate(1, 2)
    yield _ADDING_E, shared, _listed(Sector({(_F, _B, _E): 4}), lambda f, b, e, m: f + b + e == 4)


def _numbering() -> Iterator[Pair]:
    for _, _, (sector, rows) in _maps():
        yield f"{sector}", (sector.dim, sector.occupations().tolist()), (len(rows), _STATES[rows].tolist())
        yield f"{sector}: index", sector.index(_STATES[rows]).tolist(), list(range(len(rows)))


def _matrices_and_products() -> Iterator[Pair]:
    for words, (sector, columns), (target, rows) in _maps():
        symbol = _symbol(words)
        expected = _written_out(words)[rows][:, columns]
        yield f"matrix, {sector}", matrix(symbol, sector, target), expected
        free = linear_operator(symbol, sector, target)
        vectors = np.exp(1j * np.outer(np.arange(sector.dim), [1, 2]))
        yield f"linear_operator, {sector}", free @ vectors, expected @ vectors
        vector = np.cos(np.arange(target.dim))
        yield f"its adjoint, {sector}", free.H @ vector, expected.conj().T @ vector


def _algebra() -> Iterator[Pair]:
    sector, rows = _separate(2, 1)
    x, y = _symbol(_ADDING_F), _symbol(_ADDING_F).adjoint()
    a, b = _written_out(_ADDING_F), _written_out(_ADDING_F).conj().T
    yield "anticommutator", matrix(x.anticommutator(y), sector), (a @ b + b @ a)[rows][:, rows]
    yield "commutator", matrix(x.commutator(y), sector), (a @ b - b @ a)[rows][:, rows]
    # Exchanging the first and last modes of f, with a sign for one of them.
    exchanged = {
        tuple({1: 4, 4: 1, -1: -4, -4: -1}.get(k, k) for k in word): value
        * (-1) ** sum(abs(k) == 1 for k in word)
        for word, value in _WITHIN.items()
    }
    first, second, third, last = (_F.create(m) for m in _F.labels)
    substituted = _symbol(_WITHIN).substitute(_F, [-last, second, third, first])
    yield "substitute", matrix(substituted, sector), _written_out(exchanged)[rows][:, rows]


def jordan_wigner() -> Iterator[Check]:
    yield equal("Sector", _numbering())
    with backend("numpy"):
        yield close("Orbital and Operator", _algebra())
        yield close("matrix and linear_operator", _matrices_and_products())


def compiled_loops() -> Iterator[Check]:
    with backend("compiled"):
        yield close("matrix and linear_operator", _matrices_and_products())
