"""The referee's angular-momentum algebra. Its symbols come from wignernj, and owe nothing to either method.

Angular momenta and projections are doubled. So are ranks, where their names say so.
"""

from __future__ import annotations

from functools import lru_cache
from math import sqrt
from typing import TypeVar

import numpy as np
import wignernj

from so5support.aliases import Array

_Whole = TypeVar("_Whole", int, Array)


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


def six_js(*doubled: Array | int) -> Array:
    """Many 6j symbols. Each argument is one number, or a row with an entry for each symbol."""
    columns = (np.array(np.broadcast_arrays(*doubled)) / 2).tolist()
    return np.array(list(map(wignernj.wigner6j, *columns)), dtype=float)


def sign(two_exponent: _Whole) -> _Whole:
    """The phase (-1)^exponent, for a whole exponent."""
    phase: _Whole = 1 - two_exponent % 4
    return phase


@lru_cache(maxsize=1 << 16)
def projection_factor(two_k: int, two_p: int, two_q: int, two_m: int, two_nu: int) -> float:
    """The ratio of <p, m + nu|u^k_nu|q m> to <p||u^k||q>."""
    return clebsch_gordan(two_q, two_m, two_k, two_nu, two_p) / sqrt(two_p + 1)


def wigner_eckart(rank: int, two_p: int, two_q: int, two_m: int, nu: int) -> float:
    """The `projection_factor` of a tensor of whole rank."""
    return projection_factor(2 * rank, two_p, two_q, two_m, 2 * nu)


def middle_momenta(two_a: int, two_b: int, two_p: int, two_q: int) -> range:
    """The 2X for which <p||u^a||X> <X||u^b||q> need not vanish."""
    return range(max(abs(two_p - two_a), abs(two_q - two_b)), min(two_p + two_a, two_q + two_b) + 1, 2)


# Enough for su(16), whose tables then take about 100 MB. `cache_arrays` would cost more than most tables do.
@lru_cache(maxsize=1 << 16)
def product_factors(two_a: int, two_b: int, two_cs: range, two_p: int, two_q: int) -> Array:
    """The w[c, X] with <p||[A x B]^c||q> = the sum over the `middle_momenta` X of w <p||A||X> <X||B||q>.

    The result is shared: do not change it.
    """
    if (two_a, two_p) < (two_b, two_q):  # A symmetry of the 6j symbol, which halves the work.
        return product_factors(two_b, two_a, two_cs, two_q, two_p)
    a, b, p, q = two_a / 2, two_b / 2, two_p / 2, two_q / 2
    middles = [two_x / 2 for two_x in middle_momenta(two_a, two_b, two_p, two_q)]
    scaled = [(two_c / 2, sign(two_p + two_q + two_c) * sqrt(two_c + 1)) for two_c in two_cs]
    factors = [scale * wignernj.wigner6j(a, b, c, q, p, x) for c, scale in scaled for x in middles]
    return np.array(factors).reshape(len(two_cs), len(middles))
