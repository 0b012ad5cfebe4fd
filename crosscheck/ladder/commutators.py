"""The commutators of an algebra, between the multiplets of two angular momenta p and q.

With w the `product_factor`, and u^c = 0 for a rank that the algebra lacks,

    [u^a x u^b]^c - (-1)^(a+b-c) [u^b x u^a]^c = (1 - (-1)^(a+b-c)) w(a, b, c; l, l, l) u^c.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

import numpy as np

from so5support.aliases import Array
from so5support.runtime.caches import cache_arrays

from ..lie import Algebra
from ..lie.angular import commutator_ranks, coupled, middle_momenta, product_factor, product_factors


class Path(NamedTuple):
    """The product <p||u^first||X> <X||u^second||q>."""

    first: int
    two_x: int
    second: int


@dataclass(frozen=True)
class Equations:
    """For each rank c: the sum of `factors` times the `paths` is `structure` times <p||u^c||q>."""

    ranks: list[int]
    paths: list[Path]
    #: [c, path]
    factors: Array
    structure: Array


@cache_arrays(megabytes=40)
def equations(algebra: Algebra, a: int, b: int, two_p: int, two_q: int) -> Equations:
    """The commutators of u^a with u^b. For a = b both sides are halved, which leaves [u^a x u^a]^c."""
    ranks = list(commutator_ranks(a, b))
    paths = [Path(a, two_x, b) for two_x in middle_momenta(a, b, two_p, two_q)]
    factors = product_factors(a, b, two_p, two_q)
    exchange = np.array([(-1) ** (a + b - c) for c in ranks])
    two_l = 2 * algebra.l
    structure = np.array(
        [
            product_factor(a, b, c, two_l, two_l, two_l)
            if c in (1, *algebra.ranks) and coupled(two_p, 2 * c, two_q)
            else 0.0
            for c in ranks
        ]
    )
    if a != b:
        paths += [Path(b, two_x, a) for two_x in middle_momenta(b, a, two_p, two_q)]
        factors = np.hstack([factors, -exchange[:, None] * product_factors(b, a, two_p, two_q)])
        structure *= 1 - exchange
    return Equations(ranks, paths, factors, structure)


def unit_angular_momentum(algebra: Algebra, two_l: int) -> float:
    """The element <L||u^1||L>. It is that of L itself, over its value in the vector irrep."""
    vector = 2 * algebra.l
    return sqrt(two_l * (two_l + 1) * (two_l + 2) / (vector * (vector + 1) * (vector + 2)))
