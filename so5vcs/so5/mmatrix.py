"""The paper's M matrix in a gauge where its entries are integers.

A row is (m, K), stored as p = f + m and j with K = 2v + 2f + m - 3j, 0 <= j <= v + p. The scaled
coefficients

    ã(m, K) = a(m, K) sqrt((L+K)! (L-K)! p! (2f-p)! 6^p)

obey g(L', L) M̃(L', L) ã_L = ã_L' <L'||O||L>, where M̃ has six integer diagonals and g^2 is rational.
Where L' < L the integers have degree at most 3 in L, so doubles hold them exactly.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from math import comb, factorial, perm

import numpy as np

from so5support.aliases import Array

from .generators import OCTUPOLE
from .labels import Irrep, top_two_l

DIAGONALS = 6
#: The steps in p and in j from a row to its six sources, in column order.
_STEP_P = np.array([-1, -1, 0, 0, 0, 1])
_STEP_J = np.array([-1, 0, -1, 0, 1, 1])

#: [L - L' + 3, mu + 3, z]: the constant part of term z in the coefficient (L K, 3 mu | L' K').
_TERMS = np.array(
    [
        [
            [(-1) ** (mu + z) * comb(d, mu - z) if z <= min(mu, 6 - d) else 0 for z in range(7)]
            for mu in range(7)
        ]
        for d in range(7)
    ]
)
_COMPLEMENT = np.maximum(6 - np.add.outer(np.arange(7), np.arange(7)), 0)


@dataclass(frozen=True)
class Rows:
    """The (m, K) on which the a-coefficients of one L can be non-zero: m ascending, then K descending."""

    two_l: int
    p: Array
    j: Array
    two_k: Array

    def __len__(self) -> int:
        return len(self.p)

    def reading_order(self) -> Array:
        """The positions of the rows with m descending, then K descending."""
        return np.argsort(-self.p, kind="stable")

    def expand(self, values: Array, n: int, zero: object = 0.0) -> Array:
        """Columns over these rows, as an array of shape (columns, 2f+1, 2L+1), with m and K ascending."""
        full = np.full((values.shape[1], n + 1, self.two_l + 1), zero, dtype=values.dtype)
        full[:, self.p, (self.two_k + self.two_l) // 2] = values.T
        return full


def _j_range(label: Irrep, two_l: Array | int) -> tuple[Array, Array]:
    """The first j and the number of j, for each p."""
    v, n = label.dynkin
    p = np.arange(n + 1)
    first = np.maximum(-((two_l - 4 * v - n - 2 * p) // 6), 0)
    last = np.minimum((two_l + 4 * v + n + 2 * p) // 6, v + p)
    return first, np.maximum(last - first + 1, 0)


def rows(label: Irrep, two_l: int) -> Rows:
    v, n = label.dynkin
    first, count = _j_range(label, two_l)
    p = np.repeat(np.arange(n + 1), count)
    j = np.arange(len(p)) - (np.cumsum(count) - count - first)[p]
    return Rows(two_l, p, j, 4 * v + n + 2 * p - 6 * j)


@dataclass(frozen=True)
class Stencil:
    """The entries of M̃(L', L) for one L' and L = L'-3 ... L'+3. Both arrays have shape (7, rows of L', 6)."""

    rows: Rows
    values: Array
    columns: Array

    @property
    def two_lp(self) -> int:
        return self.rows.two_l

    def source(self, two_l: int) -> tuple[Array, Array]:
        index = (two_l - self.two_lp + OCTUPOLE.two_k) // 2
        return self.values[index], self.columns[index]

    def apply(self, two_l: int, vectors: Array) -> Array:
        """The product of M̃(L', L) with an array of exact or multiprecision numbers."""
        values, columns = self.source(two_l)
        result: Array = values[:, :1] * vectors[columns[:, 0]]
        for k in range(1, DIAGONALS):
            result += values[:, [k]] * vectors[columns[:, k]]
        return result


@cache
def _binomials(bits: int, exact: bool) -> Array:
    """The table whose [x, z] is x choose z, for x < 2^bits and z <= 6.

    Its length is a power of two so that a few cached tables serve every L.
    """
    return np.array(
        [[comb(x, z) for z in range(7)] for x in range(2**bits)], dtype=object if exact else float
    )


def stencil(label: Irrep, target: Rows, *, exact: bool = False) -> Stencil:
    """The six diagonals that lead to `target`; Python integers if `exact`, else doubles."""
    v, n = label.dynkin
    two_lp, p, j = target.two_l, target.p, target.j
    binomial = _binomials(two_lp.bit_length(), exact)[: two_lp + 1]
    products = binomial.T * binomial[::-1].T[_COMPLEMENT]
    t = (_TERMS.astype(binomial.dtype) @ products)[:, :, (two_lp + target.two_k) // 2]
    two_l = two_lp + np.array(OCTUPOLE.two_qs())[:, None]
    plus, minus = (two_l + target.two_k) // 2, (two_l - target.two_k) // 2
    values = np.empty((7, len(target), DIAGONALS), dtype=binomial.dtype)
    values[..., 0] = -30 * p * t[:, 1]
    values[..., 1] = 30 * p * t[:, 4]
    values[..., 2] = 60 * (v + p - j + 1) * t[:, 0]
    values[..., 3] = (
        (10 * (v + n - p) - target.two_k) * t[:, 3] - 6 * (minus + 1) * t[:, 4] - 4 * (plus + 1) * t[:, 2]
    )
    values[..., 4] = 10 * (plus - 2) * t[:, 5] - 60 * (j + 1) * t[:, 6]
    values[..., 5] = -10 * (n - p) * t[:, 5]

    first, count = _j_range(label, two_l)
    # A table of row numbers over (p, j), with a margin of -1 for the sources that do not exist.
    offset = np.arange(-1, v + n + 2) - first[..., None]
    table = np.full((7, n + 3, v + n + 3), -1, dtype=np.int32)
    start = np.cumsum(count, axis=1) - count
    table[:, 1:-1] = np.where((offset >= 0) & (offset < count[..., None]), start[..., None] + offset, -1)
    places = ((p + 1) * (v + n + 3) + j + 1)[:, None] + (_STEP_P * (v + n + 3) + _STEP_J)
    columns = table.reshape(7, -1).take(places, axis=1)
    values[columns < 0] = 0
    return Stencil(target, values, np.maximum(columns, 0))


@lru_cache(maxsize=1 << 12)
def scale_square(two_lp: int, two_l: int) -> Fraction:
    """The square of g(L', L), which is zero where the triangle rule forbids the block."""
    step, total = (two_lp - two_l) // 2, (two_lp + two_l) // 2
    if not OCTUPOLE.connects(two_lp, two_l):
        return Fraction(0)
    return Fraction((two_lp + 1) ** 2 * factorial(3 + step), factorial(3 - step) * perm(total + 4, 7))


def gauge_squares(label: Irrep, level: Rows) -> list[int]:
    """The square of ã / a on each row."""
    n = label.dynkin[1]
    return [
        factorial((level.two_l + k) // 2)
        * factorial((level.two_l - k) // 2)
        * factorial(p)
        * factorial(n - p)
        * 6**p
        for p, k in zip(level.p.tolist(), level.two_k.tolist(), strict=True)
    ]


def stretched_state(label: Irrep) -> tuple[list[int], Fraction]:
    """Integers b and a rational q with ã = sqrt(q) b for the state L = 2v + 3f, up to its sign.

    That state is a product of stretched fundamental states, so b / ((L+K)! (L-K)!) is the coefficient
    of s^j in (1 + 2s)^v (1 - s)^p.
    """
    v, n = label.dynkin
    top = top_two_l(label)
    weights = [factorial(k) * factorial(top - k) for k in range(top + 1)]
    series = [comb(v, j) << j for j in range(v + 1)]
    values: list[int] = []
    for p in range(n + 1):
        values += [c * weights[n - p + 3 * j] for j, c in enumerate(series)]
        series = [x - y for x, y in zip([*series, 0], [0, *series], strict=True)]
    return values, Fraction(factorial(n) * 3**n, factorial(top) << v)
