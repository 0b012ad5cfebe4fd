"""The commutators of an algebra, between the multiplets of two angular momenta p and q.

For tensors A and B of ranks a and b, and each rank c,

    [A x B]^c - e (-1)^(a+b-c) [B x A]^c

is a sum of the generators of rank c. The sign e is -1 if both are odd. The defining matrices give the factors.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from so5support.aliases import Array

from ..lie import Algebra, Tensor
from ..lie.angular import middle_momenta, product_factors, sign

#: A structure constant below this is a zero that rounding has left.
_ZERO = 1e-13


@dataclass(frozen=True)
class Equations:
    """The left sides of the commutators: for each rank c, the sum of `factors` times the paths."""

    two_cs: range
    #: The 2X of the paths <p||A||X> <X||B||q>, and then those of the paths <p||B||X> <X||A||q>.
    forward: range
    backward: range
    #: [c, path]
    factors: Array


@cache
def _exchange_signs(two_a: int, two_b: int, two_cs: range) -> Array:
    """The column of -e (-1)^(a+b-c)."""
    signs = [(-1.0) ** (two_a * two_b + 1) * sign(two_a + two_b - two_c) for two_c in two_cs]
    return np.array(signs).reshape(-1, 1)


@lru_cache(maxsize=1 << 13)
def equations(two_a: int, two_b: int, same: bool, two_p: int, two_q: int) -> Equations:
    """The commutators of two ranks. For the `same` tensor twice both sides are halved, which leaves odd c alone."""
    low, high = max(abs(two_a - two_b), abs(two_p - two_q)), min(two_a + two_b, two_p + two_q)
    two_cs = range(low + (2 - low) % 4, high + 1, 4) if same else range(low, high + 1, 2)
    forward = middle_momenta(two_a, two_b, two_p, two_q)
    factors = product_factors(two_a, two_b, two_cs, two_p, two_q)
    if same:
        return Equations(two_cs, forward, range(0), factors)
    exchanged = _exchange_signs(two_a, two_b, two_cs) * product_factors(two_b, two_a, two_cs, two_p, two_q)
    backward = middle_momenta(two_b, two_a, two_p, two_q)
    return Equations(two_cs, forward, backward, np.concatenate((factors, exchanged), axis=1))


def defining_commutators(algebra: Algebra, a: Tensor, b: Tensor) -> dict[int, Array]:
    """2c -> the reduced matrix of that commutator in the defining irrep."""
    two_js = algebra.two_js
    found: dict[int, Array] = {}
    for i, j in np.ndindex(len(two_js), len(two_js)):
        if (a.two_k + b.two_k + two_js[i] + two_js[j]) % 2:
            continue
        system = equations(a.two_k, b.two_k, a is b, two_js[i], two_js[j])
        paths = [
            (first.reduced[i] * second.reduced[:, j])[np.equal(two_js, two_x)].sum()
            for first, second, middles in ((a, b, system.forward), (b, a, system.backward))
            for two_x in middles
        ]
        for two_c, element in zip(system.two_cs, system.factors @ paths, strict=True):
            found.setdefault(two_c, np.zeros((len(two_js),) * 2))[i, j] = element
    return found


@cache
def _structure(algebra: Algebra, a: Tensor, b: Tensor) -> list[tuple[Tensor, float]]:
    terms: list[tuple[Tensor, float]] = []
    for two_c, commutator in defining_commutators(algebra, a, b).items():
        if tensors := [tensor for tensor in algebra.generators if tensor.two_k == two_c]:
            columns = np.array([tensor.reduced.ravel() for tensor in tensors]).T
            terms += zip(tensors, np.linalg.lstsq(columns, commutator.ravel())[0].tolist(), strict=True)
    return [(tensor, constant) for tensor, constant in terms if abs(constant) > _ZERO]


def right_sides(algebra: Algebra, a: Tensor, b: Tensor, two_p: int, two_q: int) -> list[tuple[Tensor, float]]:
    """The generators in the commutators of two tensors that can link p with q, each with its structure constant."""
    return [
        term for term in _structure(algebra, a, b) if abs(two_p - two_q) <= term[0].two_k <= two_p + two_q
    ]
