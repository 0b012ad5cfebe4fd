"""Clebsch-Gordan coefficients as eigenvectors of J^2, in exact integers, with Condon-Shortley phases."""

from __future__ import annotations

from functools import lru_cache
from math import ldexp, sqrt
from typing import Any

from so5support.halves import doubled


def couples(two_j1: int, two_j2: int, two_j: int) -> bool:
    """The triangle rule."""
    return two_j in range(abs(two_j1 - two_j2), two_j1 + two_j2 + 1, 2)


@lru_cache(maxsize=1 << 15)
def column(two_j1: int, two_j2: int, two_j: int, two_m: int) -> dict[int, float]:
    """2 m1 -> (j1 m1, j2 m - m1 | j m). The result is shared: do not change it.

    J^2 is tridiagonal in m1, with off-diagonal entries sqrt(h_k). Putting c_k = u_k / sqrt(h_1 ... h_k)
    turns its eigenvalue equation into a recurrence for integers u_k, from the largest m1 down.
    """
    if not couples(two_j1, two_j2, two_j) or two_m not in range(-two_j, two_j + 1, 2):
        return {}
    two_m1s = range(min(two_j1, two_m + two_j2), max(-two_j1, two_m - two_j2) - 1, -2)
    excess = two_j * (two_j + 2) - two_j1 * (two_j1 + 2) - two_j2 * (two_j2 + 2)
    amplitudes, hops = [0, 1], [0]
    for two_m1 in two_m1s[:-1]:
        two_m2 = two_m - two_m1
        amplitudes.append((excess - 2 * two_m1 * two_m2) // 4 * amplitudes[-1] - hops[-1] * amplitudes[-2])
        hops.append(
            (two_j1 + two_m1) * (two_j1 - two_m1 + 2) * (two_j2 - two_m2) * (two_j2 + two_m2 + 2) // 16
        )
    squares, later = [], 1
    for amplitude, hop in zip(amplitudes[:0:-1], hops[::-1], strict=True):
        squares.append(amplitude * amplitude * later)
        later *= hop
    norm = sum(squares)
    values = {}
    for two_m1, amplitude, square in zip(two_m1s, amplitudes[1:], squares[::-1], strict=True):
        # The square of a small coefficient would underflow.
        halvings = (norm.bit_length() - square.bit_length()) // 2
        size = ldexp(sqrt((square << 2 * halvings) / norm), -halvings)
        values[two_m1] = -size if amplitude < 0 else size
    return values


def coefficient(two_j1: int, two_m1: int, two_j2: int, two_m2: int, two_j: int) -> float:
    return column(two_j1, two_j2, two_j, two_m1 + two_m2).get(two_m1, 0.0)


def clebsch_gordan(j1: Any, m1: Any, j2: Any, m2: Any, j: Any, m: Any) -> float:
    """(j1 m1, j2 m2 | j m), right to rounding for any size of j.

    Raises:
        ValueError: if a j is negative, or an argument is not a multiple of 1/2.

    >>> round(clebsch_gordan(1, 1, 1, -1, 0, 0), 6)
    0.57735
    """
    two_m1, two_m2, two_m = (doubled(x, "m", signed=True) for x in (m1, m2, m))
    values = column(doubled(j1, "j1"), doubled(j2, "j2"), doubled(j, "j"), two_m)
    return values.get(two_m1, 0.0) if two_m1 + two_m2 == two_m else 0.0
