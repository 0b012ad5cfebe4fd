"""The factors of a model's space, and the products of operators that act on them.

The space is a tree. Each leaf is one orbit, and each fork couples two factors to a total L. Any operator is a sum of
words: on a leaf, a word is a coupled product of that orbit's operators; on a fork, it is a word of each factor,
the two coupled to some rank. So matrices are only ever multiplied within one orbit, where they are small.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache, reduce
from math import sqrt
from operator import add
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array, diags_array

from so5support.aliases import Array

from ...lie.angular import middle_momenta, product_factors, sign
from ..language.space import Particle

#: The number of particles on each leaf of a factor.
Numbers: TypeAlias = tuple[int, ...]
#: A reduced matrix. Small ones are dense, which is quicker.
Block: TypeAlias = "Array | csr_array"
#: The most elements of a dense block of several orbits.
DENSE_ELEMENTS = 20_000


class Kind(Enum):
    UNIT = auto()
    CREATOR = auto()
    ANNIHILATOR = auto()
    NUMBER = auto()
    ANGULAR_MOMENTUM = auto()
    #: v(v+3), for d bosons.
    SENIORITY = auto()
    #: [first x second]^k.
    COUPLED = auto()


@dataclass(frozen=True, eq=False)
class Word:
    """A factor makes each of its words once, so equal words are one object."""

    kind: Kind
    two_k: int
    #: What it adds to the number on each leaf.
    shift: Numbers
    #: Whether it has an odd number of fermion operators.
    odd: bool = False
    particle: Particle | None = None
    parts: tuple[Word, ...] = ()


#: A sum of words with one rank and one shift, each with its coefficient.
Words: TypeAlias = tuple[tuple[Word, float], ...]


def shifted(numbers: Numbers, shift: Numbers) -> Numbers:
    return tuple(x + y for x, y in zip(numbers, shift, strict=True))


class Factor(ABC):
    """States by their numbers and L. <L' M'|T_q|L M> is (L M, k q|L' M') <L'||T||L> / sqrt(2L'+1)."""

    leaves: tuple[Leaf, ...]
    unit: Word

    def __init__(self) -> None:
        self.word = cache(self._word)
        self.couple = cache(self._couple)
        #: As `compute`, but kept. The result is shared: do not change it.
        self.block = cache(self.compute)

    @abstractmethod
    def _word(self, kind: Kind, particle: Particle) -> Word:
        """One of a particle's own operators."""

    @abstractmethod
    def _couple(self, first: Word, second: Word, two_k: int) -> Words:
        """[first x second]^k."""

    @abstractmethod
    def dim(self, numbers: Numbers, two_l: int) -> int:
        """The number of multiplets."""

    @abstractmethod
    def labels(self, numbers: Numbers, two_l: int) -> list[str]:
        """A description of each multiplet."""

    @abstractmethod
    def compute(self, words: Words, numbers: Numbers, two_lp: int, two_l: int) -> Block:
        """<L'||words||L>, for a ket with these numbers. There must be states of both L, and the rank must join them."""

    def of_word(self, word: Word, numbers: Numbers, two_lp: int, two_l: int) -> Block:
        return self.block(((word, 1.0),), numbers, two_lp, two_l)

    def two_ls(self, numbers: Numbers) -> Sequence[int]:
        """The 2L that these numbers have."""
        top = sum(number * leaf.orbit.two_j for leaf, number in zip(self.leaves, numbers, strict=True))
        return [two_l for two_l in range(top % 2, top + 1, 2) if self.dim(numbers, two_l)]

    def is_odd(self, numbers: Numbers) -> bool:
        """Whether these numbers hold an odd number of fermions."""
        return sum(x for leaf, x in zip(self.leaves, numbers, strict=True) if leaf.orbit.fermion) % 2 == 1


class Leaf(Factor):
    """One orbit. An s boson, which adds no angular momentum, may share the leaf of d bosons."""

    def __init__(self, orbit: Particle, particles: tuple[Particle, ...], dense: bool) -> None:
        super().__init__()
        self.orbit = orbit
        self.particles = particles
        self.dense = dense
        self.leaves = (self,)
        self.unit = Word(Kind.UNIT, 0, (0,))

    @abstractmethod
    def creator(self, particle: Particle, number: int, two_lp: int, two_l: int) -> Block:
        """<number + 1, L'||b†||number, L>."""

    @abstractmethod
    def eigenvalues(self, word: Word, number: int, two_l: int) -> Array | float:
        """Those of a number or a seniority, on each state."""

    def _word(self, kind: Kind, particle: Particle) -> Word:
        if step := {Kind.CREATOR: 1, Kind.ANNIHILATOR: -1}.get(kind):
            return Word(kind, particle.two_j, (step,), particle.fermion, particle)
        return Word(kind, 2 if kind is Kind.ANGULAR_MOMENTUM else 0, (0,), False, particle)

    def _couple(self, first: Word, second: Word, two_k: int) -> Words:
        if self.unit in (first, second):
            return ((second if first is self.unit else first, 1.0),)
        shift = shifted(first.shift, second.shift)
        return ((Word(Kind.COUPLED, two_k, shift, first.odd != second.odd, parts=(first, second)), 1.0),)

    def _zeros(self, shape: tuple[int, int]) -> Block:
        return np.zeros(shape) if self.dense else csr_array(shape)

    def _diagonal(self, values: Array | float, numbers: Numbers, two_l: int) -> Block:
        entries = sqrt(two_l + 1) * np.broadcast_to(values, self.dim(numbers, two_l))
        return np.diag(entries) if self.dense else diags_array(entries, format="csr")

    def _product(self, word: Word, numbers: Numbers, two_lp: int, two_l: int) -> Block:
        first, second = word.parts
        between = shifted(numbers, second.shift)
        middles = middle_momenta(first.two_k, second.two_k, two_lp, two_l)
        (factors,) = product_factors(
            first.two_k, second.two_k, range(word.two_k, word.two_k + 1), two_lp, two_l
        )
        paths = []
        for two_x, factor in zip(middles, factors.tolist(), strict=True):
            ends = (first, two_lp), (second, two_l)
            vanishes = any(part.kind is Kind.ANGULAR_MOMENTUM and two_x != end for part, end in ends)
            if factor and not vanishes and self.dim(between, two_x):
                left = self.of_word(first, between, two_lp, two_x)
                paths.append(factor * (left @ self.of_word(second, numbers, two_x, two_l)))
        shape = self.dim(shifted(numbers, word.shift), two_lp), self.dim(numbers, two_l)
        return reduce(add, paths) if paths else self._zeros(shape)

    def _evaluate(self, word: Word, numbers: Numbers, two_lp: int, two_l: int) -> Block:
        (number,) = numbers
        match word.kind, word.particle:
            case Kind.CREATOR, Particle() as particle:
                return self.creator(particle, number, two_lp, two_l)
            case Kind.ANNIHILATOR, Particle() as particle:
                creator = self.of_word(self.word(Kind.CREATOR, particle), (number - 1,), two_l, two_lp)
                mirrored = sign(two_l + particle.two_j - two_lp) * creator.T
                return mirrored if self.dense else csr_array(mirrored)
            case Kind.COUPLED, _:
                return self._product(word, numbers, two_lp, two_l)
            case Kind.ANGULAR_MOMENTUM, _ if two_lp != two_l or word.particle != self.orbit:
                return self._zeros((self.dim(numbers, two_lp), self.dim(numbers, two_l)))
            case Kind.ANGULAR_MOMENTUM, _:
                return self._diagonal(sqrt(two_l * (two_l + 2)) / 2, numbers, two_l)
        values = 1.0 if word is self.unit else self.eigenvalues(word, number, two_l)
        return self._diagonal(values, numbers, two_l)

    def compute(self, words: Words, numbers: Numbers, two_lp: int, two_l: int) -> Block:
        blocks = ((self._evaluate(word, numbers, two_lp, two_l), factor) for word, factor in words)
        return reduce(add, (block if factor == 1 else factor * block for block, factor in blocks))
