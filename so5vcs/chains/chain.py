"""The three chains of subgroups: how each labels its multiplets, and how those couple.

In each chain the generators outside the subgroup make one tensor, Z. It is O in the chain SO(3);
docs/conventions.md gives it for the others. Each Z is hermitian: Z_q^† = (-1)^q Z_-q.
"""

from __future__ import annotations

from collections.abc import Callable, Container
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, product
from math import prod
from typing import Any, TypeAlias

from so5support.aliases import Array
from so5support.halves import doubled, half, split_labels
from so5support.spelling import basis_name

from ..so3.wigner import triangle
from ..so5.characters import multiplicities, so4_multiplets, weight_multiplicities
from ..so5.labels import Irrep

#: The doubled labels of a subgroup's multiplet: (2L,), (2S, 2T) or (2 X0, 2F).
#: As tuples they are ordered so that Z leads to every multiplet but the highest from a higher one.
Level: TypeAlias = tuple[int, ...]
#: Level -> how often it occurs, ascending.
Counts: TypeAlias = dict[Level, int]


@dataclass(frozen=True, eq=False)
class Chain:
    name: str
    #: A level has first its charges, which add up in a product, and then its spins.
    charge_names: tuple[str, ...]
    spin_names: tuple[str, ...]
    #: Twice the rank of Z under each spin. Z raises or lowers a charge by 1.
    two_ranks: tuple[int, ...]
    #: What counts the repeats of a level, if it can repeat.
    repeat_name: str | None
    #: The Casimir operator L.L + O.O is the sum of these factors times X0^2, or j(j+1), and then Z.Z.
    casimir_factors: tuple[float, ...]
    #: The highest state of a level has 2 X0 + F0 = these times its labels. A rotation makes that L0.
    height_factors: tuple[int, ...]
    #: The result is shared: do not change it.
    counts: Callable[[Irrep], Counts]

    @property
    def label_names(self) -> tuple[str, ...]:
        return *self.charge_names, *self.spin_names

    def charges(self, level: Level) -> Level:
        return level[: len(self.charge_names)]

    def spins(self, level: Level) -> Level:
        return level[len(self.charge_names) :]

    def dim(self, level: Level) -> int:
        return prod(two_j + 1 for two_j in self.spins(level))

    def first_states(self, counts: Counts) -> dict[Level, int]:
        """The number of the first state of each level."""
        sizes = (count * self.dim(level) for level, count in counts.items())
        return dict(zip(counts, accumulate(sizes, initial=0), strict=False))

    def two_height(self, level: Level) -> int:
        return sum(factor * label for factor, label in zip(self.height_factors, level, strict=True))

    def casimir(self, level: Level, z_squares: Array) -> Array:
        """The Casimir values of the states of this level that have these values of Z.Z."""
        *factors, z_factor = self.casimir_factors
        squares = [two_x**2 / 4 for two_x in self.charges(level)]
        squares += [two_j * (two_j + 2) / 4 for two_j in self.spins(level)]
        return z_factor * z_squares + sum(factor * x for factor, x in zip(factors, squares, strict=True))

    def couples(self, first: Level, second: Level, total: Level) -> bool:
        """Whether the charges add up, and the spins obey the triangle rule."""
        charges = zip(*map(self.charges, (first, second, total)), strict=True)
        spins = zip(*map(self.spins, (first, second, total)), strict=True)
        return all(a + b == c for a, b, c in charges) and all(triangle(*triad) for triad in spins)

    def neighbours(self, level: Level, among: Container[Level] | None = None) -> list[Level]:
        """The levels that Z connects with `level`, ascending."""
        charges = [(two_x - 2, two_x + 2) for two_x in self.charges(level)]
        spins = [
            range(abs(two_j - two_k), two_j + two_k + 1, 2)
            for two_j, two_k in zip(self.spins(level), self.two_ranks, strict=True)
        ]
        return [other for other in product(*charges, *spins) if among is None or other in among]

    def hermitian_phase(self, bra: Level, ket: Level) -> int:
        """The sign by which <bra||Z||ket> differs from the transpose of <ket||Z||bra>."""
        return -1 if (sum(self.spins(bra)) - sum(self.spins(ket))) % 4 else 1

    def exchange_phase(self, first: Level, second: Level, total: Level) -> int:
        """The sign that exchanging two multiplets gives their own coefficients: (-1)^(j1 + j2 - j) for each spin."""
        return -1 if (sum(self.spins(first)) + sum(self.spins(second)) - sum(self.spins(total))) % 4 else 1

    def read(self, labels: Any, which: str = "") -> Level:
        """The level that a user names: L alone, or a pair. `which` follows each name in an error."""
        names = [name + which if name[-1].isalpha() else name for name in self.label_names]
        if len(names) == 1:
            return (doubled(labels, names[0]),)
        try:
            pair = split_labels(labels) if isinstance(labels, str) else list(labels)
        except TypeError:
            pair = []
        if len(pair) != len(names):
            raise ValueError(
                f"a multiplet in the {self.name} basis is a pair ({', '.join(names)}), got {labels!r}"
            )
        return tuple(
            doubled(label, name, signed=name in self.charge_names)
            for label, name in zip(pair, names, strict=True)
        )

    def shown(self, level: Level) -> Fraction | tuple[Fraction, ...]:
        """The inverse of `read`."""
        return half(level[0]) if len(level) == 1 else tuple(map(half, level))

    def __reduce__(self) -> tuple[Callable[[str], Chain], tuple[str]]:
        """Chains are compared by identity, so one that is unpickled must be the one in `CHAINS`."""
        return chain_named, (self.name,)


@lru_cache(maxsize=256)
def _so3_counts(label: Irrep) -> Counts:
    return {(two_l,): count for two_l, count in multiplicities(label).items()}


@lru_cache(maxsize=64)
def _so4_counts(label: Irrep) -> Counts:
    return dict.fromkeys(so4_multiplets(label), 1)


@lru_cache(maxsize=64)
def _u2_counts(label: Irrep) -> Counts:
    weights = weight_multiplicities(label)
    counts = {(x, y): count - weights[x, y + 2] for (x, y), count in sorted(weights.items()) if y >= 0}
    return {level: count for level, count in counts.items() if count}


SO3 = Chain(
    name="so3",
    charge_names=(),
    spin_names=("L",),
    two_ranks=(6,),
    repeat_name="alpha",
    casimir_factors=(1, 1),
    height_factors=(1,),
    counts=_so3_counts,
)
SO4 = Chain(
    name="so4",
    charge_names=(),
    spin_names=("S", "T"),
    two_ranks=(1, 1),
    repeat_name=None,
    casimir_factors=(10, 10, 2.5),
    height_factors=(3, 1),
    counts=_so4_counts,
)
U2 = Chain(
    name="u2",
    charge_names=("X0",),
    spin_names=("F",),
    two_ranks=(2,),
    repeat_name="k",
    casimir_factors=(5, 5, 5),
    height_factors=(2, 1),
    counts=_u2_counts,
)
CHAINS = {chain.name: chain for chain in (SO3, SO4, U2)}


def chain_named(basis: str) -> Chain:
    return CHAINS[basis_name(basis)]
