"""The Lie algebra that some matrices generate.

Commutators are tried on a sketch Q X P, for a few random rows Q and columns P, so only those that are new cost a
product of whole matrices. Each step is also taken on a perturbed copy of the matrices, whose entries are moved at
random within their tolerance. A commutator is new if its part outside the span stands clear of its change in the
copy. That holds however skewed the bases of the space and of the algebra are.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, isqrt

import numpy as np
from scipy.sparse import issparse

from so5support.aliases import Array

from .balance import Balance, balance
from .linear import ROUNDING, SMALL, Matrix, Span, commutator, inner, norm, stored

#: A new element stands this many times above its change in the copy.
_CLEAR = 3
#: The noise of a commutator is drawn at random, and in a tiny matrix it may come out this many times too small.
_BY_CHANCE = 30
#: If some element stands less than this above it, a better basis of the space is worth its cost at any size.
_SHARP = 10_000
#: Of more matrices than this, so many random combinations take the commutators.
_MOST_MULTIPLIERS = 12


@dataclass(frozen=True)
class _Element:
    """A matrix and its perturbed copy, and Q X and X P for the two."""

    pair: Sequence[Matrix]
    left: Array
    right: Array

    def bracket(self, other: _Element) -> Array:
        """The sketches of the commutator and of its perturbed copy, as two rows."""
        return np.asarray(self.left @ other.right - other.left @ self.right).reshape(2, -1)


@dataclass(frozen=True)
class Closure:
    """A basis of the algebra; or if that is not `closed`, the clearest elements up to the dimension asked for."""

    basis: Sequence[Matrix]
    #: How many times the least clear of them stands above its noise; and the clearest commutator that is left.
    signal_to_noise: float
    leftover: float
    _lefts: Array
    _rights: Array
    _columns: Array
    #: The change from the basis of the space that was given to the one that `basis` is in, if they differ.
    balance: Balance | None = None

    @property
    def dim(self) -> int:
        return len(self.basis)

    @property
    def closed(self) -> bool:
        return self.leftover <= _CLEAR

    def closes_at(self, dim: int) -> bool:
        return self.dim == dim and self.leftover < _BY_CHANCE

    @cached_property
    def span(self) -> Span:
        return Span(self.basis)

    @cached_property
    def _from_sketch(self) -> Array:
        return np.linalg.pinv((self._lefts @ self._columns).reshape(self.dim, -1).T)

    def ad(self, factors: Array) -> Array:
        """The matrix of Y -> [X, Y] over the basis, for the combination X with these factors."""
        left, right = (np.tensordot(factors, x, 1) for x in (self._lefts, self._rights))
        return np.asarray(
            self._from_sketch @ (left @ self._rights - self._lefts @ right).reshape(self.dim, -1).T
        )


class _Candidates:
    """The sketches of elements that may be new, less their parts in the span so far: [copy, candidate, entry]."""

    def __init__(self, length: int) -> None:
        self._rests, self._spanned = np.zeros((2, 2, 0, length))
        self._rounding = np.zeros(0)

    @staticmethod
    def _outside(sketches: Array, orthonormal: Array) -> Array:
        return np.asarray(sketches - (sketches @ orthonormal.conj().swapaxes(1, 2)) @ orthonormal)

    def add(self, sketches: Sequence[Array]) -> None:
        new = np.stack(sketches, axis=1)
        self._rounding = np.append(self._rounding, ROUNDING * (1 + np.linalg.norm(new[0], axis=1)))
        rests = self._outside(self._outside(new, self._spanned), self._spanned)
        self._rests = np.concatenate([self._rests, rests], axis=1)

    def clearest(self) -> tuple[int, float]:
        """The number of the candidate that stands highest above its noise, and how high."""
        signal, noise = (np.linalg.norm(x, axis=1) for x in (self._rests[0], self._rests[0] - self._rests[1]))
        signal_to_noise = signal / (noise + self._rounding)
        return int(signal_to_noise.argmax()), float(signal_to_noise.max())

    def take(self, number: int) -> None:
        direction = self._outside(self._rests[:, [number]], self._spanned)
        direction /= np.linalg.norm(direction, axis=2, keepdims=True)
        self._spanned = np.concatenate([self._spanned, direction], axis=1)
        self._rests = self._outside(self._rests, direction)


def _perturbed(matrix: Matrix, tolerance: float, rng: np.random.Generator) -> Matrix:
    copy = matrix.copy()
    entries = stored(copy)
    entries += rng.uniform(-tolerance, tolerance, entries.shape)
    if np.iscomplexobj(entries):
        entries += 1j * rng.uniform(-tolerance, tolerance, entries.shape)
    return copy


def _orthogonalised(pair: Sequence[Matrix], basis: Sequence[_Element]) -> Sequence[Matrix]:
    """A matrix less its parts along an orthogonal basis. Nested commutators as they come are nearly parallel."""
    least = ROUNDING * norm(pair[0])
    for other in (x.pair for x in basis):
        size, overlap = norm(other[0]), inner(other[0], pair[0])
        if abs(overlap) > least * size:
            pair = [x - overlap / size**2 * y for x, y in zip(pair, other, strict=True)]
    return pair


def _closure(pairs: Sequence[Sequence[Matrix]], most: int) -> Closure:
    rng, size, width = np.random.default_rng(0), pairs[0][0].shape[0], isqrt(2 * most) + 5
    rows, columns = rng.normal(size=(width, size)), rng.normal(size=(size, width)) / width

    def element(pair: Sequence[Matrix]) -> _Element:
        # The copy's size keeps the noise of a matrix that is nearly zero from being blown up.
        scale = np.sqrt(size) / (norm(pair[1]) or 1)
        pair = [scale * x for x in pair]
        return _Element(pair, np.array([rows @ x for x in pair]), np.array([x @ columns for x in pair]))

    given = list(map(element, pairs))
    multipliers = given
    if len(given) > _MOST_MULTIPLIERS:
        spans = [Span([x.pair[i] for x in given]) for i in (0, 1)]
        mixtures = rng.normal(size=(_MOST_MULTIPLIERS, len(given)))
        multipliers = [element([span.combination(factors) for span in spans]) for factors in mixtures]

    candidates, basis, signal_to_noise = _Candidates(width**2), list[_Element](), inf
    candidates.add([(x.left @ columns).reshape(2, -1) for x in given])
    while (found := candidates.clearest())[1] > _CLEAR and len(basis) < most:
        number, signal_to_noise = found[0], min(signal_to_noise, found[1])
        candidates.take(number)
        if number < len(given):
            pair = given[number].pair
        else:
            second, first = divmod(number - len(given), len(multipliers))
            pair = list(map(commutator, multipliers[first].pair, basis[second].pair))
        basis.append(element(_orthogonalised(pair, basis)))
        candidates.add([x.bracket(basis[-1]) for x in multipliers])
    lefts, rights = np.array([x.left[0] for x in basis]), np.array([x.right[0] for x in basis])
    return Closure([x.pair[0] for x in basis], signal_to_noise, found[1], lefts, rights, columns)


def closure(
    matrices: Sequence[Matrix], tolerances: Sequence[float], most: int, *, quickly: bool = False
) -> Closure:
    """The algebra that the matrices generate, up to dimension `most`. Each has one tolerance for its entries.

    If only its dimension matters, it may be found `quickly`: in the basis given, wherever that is sharp enough.
    """
    rng = np.random.default_rng(1)
    pairs = [[x, _perturbed(x, tolerance, rng)] for x, tolerance in zip(matrices, tolerances, strict=True)]
    plain = _closure(pairs, most)
    will_do = plain.signal_to_noise > _SHARP and (quickly or matrices[0].shape[0] > SMALL)
    if will_do or not plain.dim or issparse(matrices[0]):
        return plain
    if not (change := balance([plain.span.combination(x) for x in plain.span.orthonormal.T])):
        return plain
    balanced = replace(_closure([list(map(change, pair)) for pair in pairs], most), balance=change)
    # Raising operators alone can be made as small as one likes, and then they sink into their noise.
    is_better = balanced.dim >= plain.dim and _CLEAR * balanced.signal_to_noise > plain.signal_to_noise
    return balanced if is_better else plain
