"""Clebsch-Gordan coefficients and 6j symbols from binomial sums, with Condon-Shortley phases.

Arguments named two_* are doubled. The sums are taken in exact integers, except in `six_j_rank3`: there one
argument is 3, which leaves at most seven terms of like size.
"""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from math import comb, factorial, isqrt, ldexp, perm, prod

import numpy as np

from so5support.aliases import Array, LabelLike
from so5support.halves import doubled

_FACTORIAL = np.array([float(factorial(k)) for k in range(8)])


def triangle(two_a: int, two_b: int, two_c: int) -> bool:
    return abs(two_a - two_b) <= two_c <= two_a + two_b and (two_a + two_b + two_c) % 2 == 0


def root_parts(numerator: int, denominator: int = 1) -> tuple[float, int]:
    """The x near 1 and the e with sqrt(numerator / denominator) = x 2^e, for integers of any size."""
    shift = 64 - (numerator.bit_length() - denominator.bit_length()) // 2
    scaled = (
        (numerator << 2 * shift) // denominator if shift >= 0 else numerator // (denominator << -2 * shift)
    )
    return ldexp(isqrt(scaled), -64), 64 - shift


def signed_root(square: Fraction) -> float:
    """The root sign(square) sqrt(|square|), as a double."""
    root = ldexp(*root_parts(abs(square.numerator), square.denominator))
    return -root if square < 0 else root


def cg_square(two_j1: int, two_m1: int, two_j2: int, two_m2: int, two_j: int) -> Fraction:
    """The signed square sign(x) x^2 of x = (j1 m1, j2 m2 | j, m1 + m2), exactly."""
    two_m = two_m1 + two_m2
    pairs = ((two_j1, two_m1), (two_j2, two_m2), (two_j, two_m))
    if not triangle(two_j1, two_j2, two_j) or any(abs(m) > j or (j + m) % 2 for j, m in pairs):
        return Fraction(0)
    a, b, c = (two_j1 + two_j2 - two_j) // 2, (two_j1 - two_j2 + two_j) // 2, (two_j2 - two_j1 + two_j) // 2
    down, up = (two_j1 - two_m1) // 2, (two_j2 + two_m2) // 2
    total = sum(
        (-1 if z % 2 else 1) * comb(a, z) * comb(b, down - z) * comb(c, up - z)
        for z in range(max(0, down - b, up - c), min(a, down, up) + 1)
    )
    numerator = total * abs(total) * comb(two_j1, a) * comb(two_j2, a)
    return Fraction(numerator, comb(a + b + c + 1, a) * prod(comb(j, (j - m) // 2) for j, m in pairs))


@lru_cache(maxsize=1 << 17)
def cg(two_j1: int, two_m1: int, two_j2: int, two_m2: int, two_j: int) -> float:
    """The coefficient (j1 m1, j2 m2 | j, m1 + m2), for doubled arguments."""
    return signed_root(cg_square(two_j1, two_m1, two_j2, two_m2, two_j))


def cg_table(two_j1: int, two_j2: int, two_j: int) -> Array:
    """The coefficients (j1 m1, j2 m2 | j, m1 + m2) of a triad, over m1 and m2 ascending.

    The sums of `cg_square`, for all m1 and m2, are one product of two matrices of exact integers.
    """
    a, b, c = (two_j1 + two_j2 - two_j) // 2, (two_j1 - two_j2 + two_j) // 2, (two_j2 - two_j1 + two_j) // 2
    left, right = np.zeros((two_j1 + 1, a + 1), dtype=object), np.zeros((a + 1, two_j2 + 1), dtype=object)
    of_b, of_c = (np.array([comb(n, k) for k in range(n + 1)], dtype=object) for n in (b, c))
    for z in range(a + 1):
        left[z : z + b + 1, z] = (-1) ** z * comb(a, z) * of_b
        right[z, z : z + c + 1] = of_c
    totals = left[::-1] @ right
    first, second = np.nonzero(totals)
    # The roots may be beyond the range of doubles, so their powers of 2 are applied to the integers.
    factor, exponent = root_parts(comb(two_j1, a) * comb(two_j2, a), comb(a + b + c + 1, a))
    factors, exponents = np.full(len(first), factor), np.full(len(first), exponent)
    for n, steps in ((two_j1, first), (two_j2, second), (two_j, first + second - a)):
        roots, powers = map(np.array, zip(*(root_parts(1, comb(n, k)) for k in range(n + 1)), strict=True))
        factors, exponents = factors * roots[steps], exponents + powers[steps]
    table = np.zeros(totals.shape)
    table[first, second] = factors * (totals[first, second] / 2 ** (-exponents).astype(object))
    return table


def clebsch_gordan(
    j1: LabelLike, m1: LabelLike, j2: LabelLike, m2: LabelLike, j: LabelLike, m: LabelLike
) -> float:
    """The Clebsch-Gordan coefficient (j1 m1, j2 m2 | j m), right to rounding for any size of j.

    Raises:
        ValueError: if a j is negative, or an argument is not a multiple of 1/2.

    >>> round(clebsch_gordan("1/2", "1/2", "1/2", "-1/2", 0, 0), 6)
    0.707107
    """
    two_m1, two_m2, two_m = (doubled(x, "m", signed=True) for x in (m1, m2, m))
    value = cg(doubled(j1, "j1"), two_m1, doubled(j2, "j2"), two_m2, doubled(j, "j"))
    return value if two_m == two_m1 + two_m2 else 0.0


@lru_cache(maxsize=1 << 14)
def delta_square(two_a: int, two_b: int, two_c: int) -> Fraction:
    """The square of Racah's triangle coefficient, for a triad that obeys the triangle rule."""
    total = (two_a + two_b + two_c) // 2
    return Fraction(prod(factorial(total - x) for x in (two_a, two_b, two_c)), factorial(total + 1))


def racah_sum(a: int, b: int, c: int, d: int, e: int, f: int) -> int:
    """The whole number {a b c; d e f} over its four triangle coefficients. All six arguments are doubled."""
    triads = ((a, b, c), (a, e, f), (d, b, f), (d, e, c))
    if not all(triangle(*triad) for triad in triads):
        return 0
    lows = [sum(triad) // 2 for triad in triads]
    highs = [(a + b + d + e) // 2, (b + c + e + f) // 2, (a + c + d + f) // 2]
    return sum(
        (-1 if t % 2 else 1)
        * factorial(t + 1)
        // (prod(factorial(t - x) for x in lows) * prod(factorial(x - t) for x in highs))
        for t in range(max(lows), min(highs) + 1)
    )


def six_j_square(a: int, b: int, c: int, d: int, e: int, f: int) -> Fraction:
    """The signed square sign(x) x^2 of x = {a b c; d e f}, exactly. All six arguments are doubled."""
    total = racah_sum(a, b, c, d, e, f)
    if not total:
        return Fraction(0)
    triads = ((a, b, c), (a, e, f), (d, b, f), (d, e, c))
    return prod((delta_square(*triad) for triad in triads), start=Fraction(total * abs(total)))


@lru_cache(maxsize=4)
def _falling_factorials(bits: int) -> Array:
    """The table whose [x, k] is x! / (x - k)!, for x < 2^bits and k <= 7."""
    return np.array([[float(perm(x, k)) for k in range(8)] for x in range(1 << bits)])


def six_j_rank3(two_a: Array, two_b: Array, two_c: Array, two_cp: Array, two_bp: Array) -> Array:
    """The symbol {a b c; 3 c' b'} on arrays. Racah's factorials pair off into products of at most seven factors."""
    a, b, c, cp, bp = two_a, two_b, two_c, two_cp, two_bp
    allowed = np.array(True)
    for x, y, w in ((a, b, c), (b, bp, 6), (c, cp, 6), (a, cp, bp)):
        allowed = allowed & (abs(x - y) <= w) & (w <= x + y) & ((x + y) % 2 == w % 2)
    result = np.zeros(allowed.shape)
    if not allowed.any():
        return result
    a, b, c, cp, bp = (np.broadcast_to(x, allowed.shape)[allowed] for x in (a, b, c, cp, bp))
    db, dc, s = (bp - b) // 2, (cp - c) // 2, (a + b + c) // 2
    falling = _falling_factorials(max(6, int(2 * s.max() + 14).bit_length()))
    z = np.arange(7)[:, None]
    orders = np.stack([z + 0 * s, z - db - dc, 3 + db - z, 3 + dc - z])
    present = (orders >= 0).all(axis=0)
    k0, k1, kb, kc = orders = np.where(present, orders, 0)
    squares = (
        falling[s - b, kb] * falling[s - b + dc - db, kc] * falling[s - c, kc] * falling[s - c + db - dc, kb]
    ) * (falling[s - a, k1] * falling[s - a + db + dc, k0] * falling[s + 1 + z, k0] * falling[s + 1 + z, k1])
    terms = present * (1 - 2 * ((s + z) % 2)) * np.sqrt(squares) / _FACTORIAL[orders].prod(axis=0)
    norm = _FACTORIAL[3 + db] * _FACTORIAL[3 - db] * _FACTORIAL[3 + dc] * _FACTORIAL[3 - dc]
    result[allowed] = terms.sum(axis=0) * np.sqrt(norm / (falling[b + db + 4, 7] * falling[c + dc + 4, 7]))
    return result
