"""An algebra, described by its matrices in the defining irrep. `families` has the descriptions.

The defining irrep is a few multiplets of the so(3), and the generators are spherical tensors, given by their
reduced matrices between those. The structure constants, the Casimir operator and the roots follow.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import sqrt
from typing import NamedTuple

import numpy as np

from so5support.aliases import Array
from so5support.halves import half
from so5support.spelling import Key

from .angular import coupled, projection_factor, sign
from .characters import RootSystem
from .supercharacters import SuperRootSystem


@dataclass(frozen=True, eq=False)
class Tensor:
    """The 2k + 1 generators of one rank. Those of half-integer rank are odd."""

    two_k: int
    #: The reduced matrix between the multiplets of the defining irrep.
    reduced: Array
    #: The number of earlier tensors of the same rank.
    primes: int = 0
    #: The sign c in `mirror`.
    symmetry: int = 1

    @cached_property
    def key(self) -> Key:
        """What users call it."""
        rank = half(self.two_k) if self.two_k % 2 else self.two_k // 2
        return str(rank) + "'" * self.primes if self.primes else rank

    def mirror(self, two_p: int, two_q: int) -> int:
        """The phase s in <q||u||p> = s <p||u||q>^T: c (-1)^(p-q), or for an odd tensor c (-1)^(p+q+k).

        Where the form is not positive, each of the two multiplets also brings the sign of its norm.
        """
        return self.symmetry * sign(two_p + two_q + self.two_k if self.two_k % 2 else two_p - two_q)


class DefiningState(NamedTuple):
    """A state of the defining irrep."""

    two_m: int
    multiplet: int


@dataclass(frozen=True, eq=False)
class Algebra:
    """A Lie algebra or superalgebra with an so(3) inside it, and how its irreps and generators are written."""

    #: If its so(3) is not the usual one, the name ends in that of the middle algebra: g2/su3.
    name: str
    #: What the labels of an irrep are called.
    label_names: tuple[str, ...]
    #: The 2j of each multiplet of the defining irrep.
    two_js: tuple[int, ...]
    #: The generators beyond u^1, which is the angular momentum, scaled to be 1 in the first multiplet.
    tensors: tuple[Tensor, ...]
    #: The weights of the defining irrep from the highest down, in a Cartesian frame. Their steps are the simple
    #: roots. The first of them, one for each label, are those of the first `states`.
    weights: Array
    #: The labels are the rows of the Young diagram; or else the amounts by which each row exceeds the next.
    labels_are_rows: bool = True
    #: Whether the rows may be half an odd number.
    spinors: bool = False
    #: The middle algebra, by whose irreps the states are labelled, if any. Its tensors are among ours, by key.
    subalgebra: Algebra | None = None
    #: Key -> the name of a generator that users know by another name than u^k.
    own_names: Mapping[Key, str] = field(default_factory=dict)
    #: The `tensors`, as users know them, over the unit tensors.
    tensor_unit: float = 1.0
    #: What a report calls the reduced matrices of those generators.
    matrices_name: str = "reduced matrices"

    @property
    def title(self) -> str:
        """The name as it is printed: so(5), osp(5/4), g2 through su(3)."""
        name = re.sub(r"osp(\d)(\d)", r"osp(\1/\2)", self.name.replace("/", " through "))
        return re.sub(r"(s[oup])(\d+)", r"\1(\2)", name)

    @cached_property
    def is_super(self) -> bool:
        """Whether it has odd generators. The multiplets of half-integer j are then the odd ones."""
        return any(tensor.two_k % 2 for tensor in self.tensors)

    @property
    def stride(self) -> int:
        """How far apart two `weights` of the same kind stand. In a superalgebra, even and odd ones alternate."""
        return 1 + self.is_super

    @cached_property
    def dim(self) -> int:
        """The number of generators."""
        return sum(tensor.two_k + 1 for tensor in self.generators)

    @cached_property
    def reach(self) -> int:
        """Twice the highest rank."""
        return max(tensor.two_k for tensor in self.tensors)

    @property
    def link_count(self) -> int:
        """The number of blocks <p||u||L> with p > L, for one L."""
        return sum((tensor.two_k + 1) // 2 for tensor in self.tensors)

    def unit_angular_momentum(self, two_l: int) -> float:
        """The element <L||u^1||L>. It is that of L itself, over its value in the first multiplet."""
        two_j = self.two_js[0]
        return sqrt(two_l * (two_l + 1) * (two_l + 2) / (two_j * (two_j + 1) * (two_j + 2)))

    @cached_property
    def generators(self) -> tuple[Tensor, ...]:
        """The angular momentum u^1, and then the `tensors`."""
        return Tensor(2, np.diag([self.unit_angular_momentum(two_j) for two_j in self.two_js])), *self.tensors

    @cached_property
    def by_key(self) -> dict[Key, Tensor]:
        """Key -> tensor, for all the `generators`."""
        return {tensor.key: tensor for tensor in self.generators}

    @property
    def ranks(self) -> tuple[Key, ...]:
        """The keys of the `tensors`."""
        return tuple(tensor.key for tensor in self.tensors)

    @property
    def tensor_names(self) -> dict[Key, str]:
        """Key -> what a report calls that generator, for each of the `tensors`."""
        return {key: self.own_names.get(key, f"u{key}") for key in self.ranks}

    @property
    def table_names(self) -> dict[Key, str]:
        """Key -> name, for the generators that a table may hold. A table of unit tensors may hold u^1 too."""
        return self.tensor_names if self.own_names else {1: "u1", **self.tensor_names}

    @cached_property
    def label_steps(self) -> tuple[Fraction, ...]:
        """Each label is a multiple of its step, which is 1 or 1/2."""
        rank = len(self.label_names)
        halved = range(0, rank, self.stride) if self.labels_are_rows else [rank - 1]
        return tuple(Fraction(1, 2 if self.spinors and i in halved else 1) for i in range(rank))

    @property
    def label_rule(self) -> str:
        """What makes an irrep of some labels, in words."""
        if self.is_super:
            a, b, c, d = self.label_names
            return (
                f"{a} >= 1 if {b} > 0; {a} > {c} >= 1 and {b} >= 1 if {c} > 0; {b} > {d} and {c} >= 1 if {d} > 0; "
                f"and a whole {a} - {c}"
            )
        return " >= ".join(self.label_names) + (", all whole or all half-integers" if self.spinors else "")

    @cached_property
    def states(self) -> list[DefiningState]:
        """The states of the defining irrep, m descending."""
        states = (
            DefiningState(m, i) for i, two_j in enumerate(self.two_js) for m in range(-two_j, two_j + 1, 2)
        )
        return sorted(states, key=lambda state: -state.two_m)

    def matrix(self, tensor: Tensor, two_nu: int = 0) -> Array:
        """One component of a tensor, over the `states`."""
        matrix = np.zeros((len(self.states),) * 2)
        for row, (two_mp, i) in enumerate(self.states):
            for column, (two_m, j) in enumerate(self.states):
                two_p, two_q = self.two_js[i], self.two_js[j]
                if two_mp == two_m + two_nu and coupled(two_p, tensor.two_k, two_q):
                    factor = projection_factor(tensor.two_k, two_p, two_q, two_m, two_nu)
                    matrix[row, column] = factor * tensor.reduced[i, j]
        return matrix

    @cached_property
    def casimir_weights(self) -> dict[Tensor, float]:
        """The w for which the sum of w (-1)^(k+X-L) <L||u||X> <X||u||L> / (2L+1) is the Casimir operator.

        It is the one of the trace, or supertrace, in the defining irrep. On one multiplet: the sum of (2k+1) u^k . u^k.
        """
        weights = {}
        for tensor in self.generators:
            trace = sum(
                (-1) ** (two_l * self.is_super) * sign(tensor.two_k + two_x - two_l) * product
                for two_l, row in zip(self.two_js, tensor.reduced * tensor.reduced.T, strict=True)
                for two_x, product in zip(self.two_js, row.tolist(), strict=True)
                if product
            )
            weights[tensor] = (-1) ** tensor.two_k * (tensor.two_k + 1) / trace
        return weights

    @cached_property
    def frame_scale(self) -> float:
        """A Casimir value in the units of the frame of `weights`, over the same value by `casimir_weights`."""
        return float((self.weights**2).sum() / len(self.label_names))

    @cached_property
    def roots(self) -> RootSystem:
        """The root system, in the frame of `weights`."""
        weights, rank, stride = self.weights, len(self.label_names), self.stride
        projection = np.linalg.pinv(weights) @ [state.two_m / 2 for state in self.states]
        simple = weights[:rank] - weights[stride : rank + stride]
        if not self.is_super:
            return RootSystem(simple, projection)
        odd = [weights[i] - weights[j] for i, j in combinations(range(len(weights)), 2) if (j - i) % 2]
        odd_simple, metric = weights[:rank] - weights[1 : rank + 1], (-1) ** np.arange(rank)
        return SuperRootSystem(simple, projection, odd_simple, np.unique(odd, axis=0), metric)

    def __repr__(self) -> str:
        return f"<the algebra {self.title}>"
