"""From an expression to sums of words. The parameters stay apart, so that one set of matrices serves all values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from math import sqrt
from typing import NamedTuple, TypeAlias

import numpy as np

from so5support.aliases import Array

from ...lie.angular import sign
from ..language import expressions as ex
from ..language.analysis import changes
from ..language.expressions import Number, Parameters, Tensor
from ..language.space import Particle, Space
from .factors import Factor, Kind, Numbers, Word

#: A sum whose terms cancel to this share of their sizes is zero.
_CANCELLED = 1e-14
#: Ratios that agree to so many digits are one.
_DIGITS = 15
#: Two scalars whose product would have about so many words are multiplied as matrices.
_MANY_WORDS = 300


@dataclass(eq=False, repr=False)
class Seniority(Tensor):
    """v(v+3) of one kind of d bosons."""

    particle: Particle


class Condition(NamedTuple):
    """The ket must have this number of particles on these leaves."""

    leaves: tuple[int, ...]
    number: int


class Term(NamedTuple):
    word: Word
    conditions: frozenset[Condition] = frozenset()
    #: Two scalars whose matrices are to be multiplied. The word is then the unit.
    factors: tuple[Terms, Terms] | None = None

    def acts_on(self, numbers: Numbers) -> bool:
        return all(sum(numbers[i] for i in x.leaves) == x.number for x in self.conditions)


Terms: TypeAlias = tuple[tuple[Term, float], ...]
#: The numbers, each with some parameter in it, whose product multiplies a term.
Monomial: TypeAlias = tuple[Number, ...]
Polynomial: TypeAlias = dict[tuple[Term, Monomial], float]


class Piece(NamedTuple):
    """A fixed operator, times a function of the parameters."""

    terms: Terms
    function: tuple[tuple[Monomial, float], ...]


class Expanded:
    """A tensor as a sum of pieces. Each number that stands in their functions is worked out once."""

    def __init__(self, pieces: list[Piece]) -> None:
        self.terms = [piece.terms for piece in pieces]
        monomials = [monomial for piece in pieces for monomial, _ in piece.function]
        self._numbers = list(dict.fromkeys(number for monomial in monomials for number in monomial))
        place = {number: i for i, number in enumerate(self._numbers, 1)}
        # For each monomial: its piece, its factor, and the places of its numbers. Place 0 holds a 1.
        self._pieces = np.array([i for i, piece in enumerate(pieces) for _ in piece.function], int)
        self._factors = np.array([factor for piece in pieces for _, factor in piece.function])
        self._places = np.zeros((len(monomials), max(map(len, monomials), default=0)), int)
        for places, monomial in zip(self._places, monomials, strict=True):
            places[: len(monomial)] = [place[number] for number in monomial]

    def coefficients(self, parameters: Parameters) -> Array:
        numbers = np.array([1.0, *[number.value(parameters) for number in self._numbers]])
        return np.bincount(self._pieces, self._factors * numbers[self._places].prod(axis=1))


def _collected(terms: Iterable[tuple[tuple[Term, Monomial], float]]) -> Polynomial:
    sums: Polynomial = defaultdict(float)
    sizes: Polynomial = defaultdict(float)
    for key, value in terms:
        sums[key] += value
        sizes[key] += abs(value)
    return {key: value for key, value in sums.items() if abs(value) > _CANCELLED * sizes[key]}


def _grouped(polynomial: Polynomial) -> list[Piece]:
    """Terms that depend on the parameters in the same way make one piece."""
    functions: dict[Term, dict[Monomial, float]] = defaultdict(dict)
    for (term, monomial), value in polynomial.items():
        functions[term][monomial] = value
    pieces: dict[object, tuple[list[tuple[Term, float]], tuple[tuple[Monomial, float], ...]]] = {}
    for term, function in functions.items():
        scale = next(iter(function.values()))
        ratios = tuple((monomial, value / scale) for monomial, value in function.items())
        key = tuple((monomial, f"{ratio:.{_DIGITS}g}") for monomial, ratio in ratios)
        pieces.setdefault(key, ([], ratios))[0].append((term, scale))
    return [Piece(tuple(terms), function) for terms, function in pieces.values()]


class Expansion:
    """Expands expressions on one tree, without the terms that the parameters in `zeros` switch off."""

    def __init__(self, space: Space, tree: Factor, zeros: frozenset[str], *, in_turn: bool = False) -> None:
        """With `in_turn`, long products of scalars are left as their factors. A cut would come between those."""
        self._space = space
        self._tree = tree
        self._zeros = zeros
        self._expanded = cache(self._expand)
        self.of = cache(lambda tensor: Expanded(_grouped(self._expanded(tensor, False, in_turn))))
        #: The order in which numbers stand in a monomial.
        self._order: dict[Number, int] = {}

    def _is_off(self, number: Number) -> bool:
        if isinstance(number, ex.Arithmetic) and number.function in ("*", "/", "sqrt"):
            return any(map(self._is_off, number.arguments[: 1 if number.function == "/" else 2]))
        return isinstance(number, ex.Parameter) and number.name in self._zeros

    def _own(self, kind: Kind, particles: Iterable[Particle], factor: float = 1.0) -> Polynomial:
        return {(Term(self._tree.word(kind, particle)), ()): factor for particle in particles}

    def _times(self, first: Monomial, second: Monomial) -> Monomial:
        return tuple(sorted(first + second, key=lambda x: self._order.setdefault(x, len(self._order))))

    def _coupled(self, first: Polynomial, second: Polynomial, two_k: int, factor: float) -> Polynomial:
        def products() -> Iterator[tuple[tuple[Term, Monomial], float]]:
            for (right, right_numbers), y in second.items():
                for (left, left_numbers), x in first.items():
                    # What the left asks of the state in between is a condition on the ket.
                    conditions = right.conditions | {
                        Condition(leaves, number - sum(right.word.shift[i] for i in leaves))
                        for leaves, number in left.conditions
                    }
                    if len({condition.leaves for condition in conditions}) == len(conditions):
                        monomial = self._times(left_numbers, right_numbers)
                        for word, weight in self._tree.couple(left.word, right.word, two_k):
                            yield (Term(word, conditions), monomial), factor * weight * x * y

        return _collected(products())

    def _in_turn(self, first: Polynomial, second: Polynomial) -> Polynomial:
        return _collected(
            ((Term(self._tree.unit, factors=(left.terms, right.terms)), self._times(a, b)), x * y)
            for left, right in product(_grouped(first), _grouped(second))
            for (a, x), (b, y) in product(left.function, right.function)
        )

    def _stays_inside(self, node: Tensor) -> bool:
        """Whether it leads from the model's states of one L and parity to no others."""
        keeps = all(x.parity == 1 and not any(x.numbers) for x in changes(node, self._space))
        return keeps and not node.two_k

    def _scaled(self, node: ex.Scaled, mirrored: bool, in_turn: bool) -> Polynomial:
        if self._is_off(node.factor):
            return {}
        inner = self._expanded(node.tensor, mirrored, in_turn)
        if node.factor.depends_on:
            return {(term, self._times(monomial, (node.factor,))): x for (term, monomial), x in inner.items()}
        return _collected((key, node.factor.value({}) * x) for key, x in inner.items())

    def _binary(self, node: ex.Binary, mirrored: bool, in_turn: bool) -> Polynomial:
        two_a, two_b = node.first.two_k, node.second.two_k
        factor = 1.0
        if isinstance(node, ex.Dot):
            factor = (-1 if two_a % 2 else sign(two_a)) * sqrt(two_a + 1)
        in_turn = in_turn and not node.two_k and self._stays_inside(node.second)
        first, second = (self._expanded(x, mirrored, in_turn) for x in (node.first, node.second))
        is_long = (len(first) - 1) * (len(second) - 1) > _MANY_WORDS
        if in_turn and (is_long or any(term.factors for term, _ in (*first, *second))):
            return self._in_turn(first, second)
        if mirrored:
            return self._coupled(second, first, node.two_k, factor * sign(two_a + two_b - node.two_k))
        return self._coupled(first, second, node.two_k, factor)

    def _expand(self, node: Tensor, mirrored: bool, in_turn: bool) -> Polynomial:
        """If `mirrored`, of the tensor (-1)^(k-q) A_-q†. Mirroring twice gives (-1)^2k.

        If `in_turn`, it acts on the model's own states, so its terms may have `factors`.
        """
        twice = -1.0 if node.two_k % 2 else 1.0
        match node:
            case ex.Creator():
                return self._own(Kind.ANNIHILATOR if mirrored else Kind.CREATOR, [node.particle])
            case ex.Annihilator() if mirrored:
                return self._own(Kind.CREATOR, [node.particle], twice)
            case ex.Annihilator():
                return self._own(Kind.ANNIHILATOR, [node.particle])
            case ex.Count():
                return self._own(Kind.NUMBER, node.particles)
            case Seniority():
                return self._own(Kind.SENIORITY, [node.particle])
            case ex.AngularMomentum():
                with_spin = [x for x in node.particles if x.two_j]
                return self._own(Kind.ANGULAR_MOMENTUM, with_spin, -1 if mirrored else 1)
            case ex.Only():
                groups = [self._space.group_of[leaf.orbit] for leaf in self._tree.leaves]
                leaves = tuple(i for i, group in enumerate(groups) if group in node.groups)
                return {(Term(self._tree.unit, frozenset([Condition(leaves, node.number)])), ()): 1.0}
            case ex.Sum():
                return _collected(x for y in node.terms for x in self._expanded(y, mirrored, in_turn).items())
            case ex.Scaled():
                return self._scaled(node, mirrored, in_turn)
            case ex.Binary():
                return self._binary(node, mirrored, in_turn)
            case ex.Adjoint():
                factor = (1 if node.two_k % 2 else sign(node.two_k)) * (twice if mirrored else 1)
                inner = self._expanded(node.tensor, not mirrored, False)
                return {key: factor * x for key, x in inner.items()}
        return {(Term(self._tree.unit), ()): 1.0}
