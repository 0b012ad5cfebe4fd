"""The referee's angular-momentum algebra. Its symbols come from wignernj, and owe nothing to either method.

Ranks are whole numbers. Angular momenta and projections are doubled.
"""

from __future__ import annotations

from functools import lru_cache
from math import sqrt

import numpy as np
import wignernj

from so5support.aliases import Array
from so5support.runtime.caches import cache_arrays


def coupled(two_a: int, two_b: int, two_c: int) -> bool:
    """The triangle rule."""
    return (two_a + two_b + two_c) % 2 == 0 and 2 * max(two_a, two_b, two_c) <= two_a + two_b + two_c


def clebsch_gordan(two_j1: int, two_m1: int, two_j2: int, two_m2: int, two_j: int) -> float:
    """The coefficient (j1 m1, j2 m2 | j, m1 + m2)."""
    two_m = two_m1 + two_m2
    if abs(two_m1) > two_j1 or abs(two_m2) > two_j2 or abs(two_m) > two_j:
        return 0.0
    return float(
        wignernj.clebsch_gordan(two_j1 / 2, two_m1 / 2, two_j2 / 2, two_m2 / 2, two_j / 2, two_m / 2)
    )


def six_j(*doubled: int) -> float:
    return float(wignernj.wigner6j(*(value / 2 for value in doubled)))


def sign(two_exponent: int) -> int:
    """The phase (-1)^exponent, for a whole exponent."""
    return 1 - two_exponent % 4


@lru_cache(maxsize=1 << 16)
def wigner_eckart(rank: int, two_p: int, two_q: int, two_m: int, nu: int) -> float:
    """The ratio of <p, m + nu|u^k_nu|q m> to <p||u^k||q>."""
    return clebsch_gordan(two_q, two_m, 2 * rank, 2 * nu, two_p) / sqrt(two_p + 1)


def middle_momenta(a: int, b: int, two_p: int, two_q: int) -> range:
    """The 2X for which <p||u^a||X> <X||u^b||q> need not vanish."""
    low = max(abs(two_p - 2 * a), abs(two_q - 2 * b))
    return range(low, min(two_p + 2 * a, two_q + 2 * b) + 1, 2)


def commutator_ranks(a: int, b: int) -> range:
    """The ranks c in the commutators of u^a with u^b. Those of a tensor with itself are odd."""
    return range(1, 2 * a, 2) if a == b else range(abs(a - b), a + b + 1)


def product_factor(a: int, b: int, c: int, two_p: int, two_q: int, two_x: int) -> float:
    """The w with <p||[A x B]^c||q> = the sum over X of w <p||A||X> <X||B||q>."""
    return sign(two_p + two_q + 2 * c) * sqrt(2 * c + 1) * six_j(2 * a, 2 * b, 2 * c, two_q, two_p, two_x)


@cache_arrays(megabytes=40)
def product_factors(a: int, b: int, two_p: int, two_q: int) -> Array:
    """A table of `product_factor`, with a row for each of `commutator_ranks` and a column for each middle X."""
    middles = middle_momenta(a, b, two_p, two_q)
    factors = [
        [product_factor(a, b, c, two_p, two_q, two_x) for two_x in middles] for c in commutator_ranks(a, b)
    ]
    return np.array(factors)
