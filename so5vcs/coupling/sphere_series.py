"""The SO(5) spherical harmonics as Fourier series in gamma, in doubles or exactly.

The unit quadrupole is q_M = sum of q'_K D^2_KM, with q'_0 = cos(gamma) and q'_2 = q'_-2 = sin(gamma) / sqrt(2)
in the intrinsic frame. Each harmonic has that form too, with even K. They are built up as Y(v) = [Y(v-1) x q],
summed with the coupling coefficients, a step that does not magnify errors.

With t = exp(i gamma), an intrinsic component is i^(-K/2) / pi times a real sum of t^-v, t^(2-v), ..., t^v.
"""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.results import Precision
from so5support.runtime.caches import cache_arrays
from so5support.runtime.progress import long_work

from ..chains.chain import SO3
from ..irreps.result import root_of, zero_of
from ..so3.wigner import cg_square
from ..so5.labels import Irrep
from .coefficients import kept_copies
from .elements import stretched_sign
from .layout import layout
from .result import Coupling

#: The highest seniority, in doubles and exactly.
MAX_V, MAX_EXACT_V = 60, 20
_QUADRUPOLE = Irrep(1, 0)
#: K -> the signed squares of the coefficients of 1/t and t in i^(K/2) q'_K.
_INTRINSIC_Q = {
    -2: (Fraction(1, 8), Fraction(-1, 8)),
    0: (Fraction(1, 4), Fraction(1, 4)),
    2: (Fraction(-1, 8), Fraction(1, 8)),
}


def even_ks(l: int) -> range:
    return range(-(l - l % 2), l + 1, 2)


def _with_negative_k(series: Array, l: int) -> Array:
    """A series extended to negative K, by Y'_-K = (-1)^L Y'_K. K is the last axis but one."""
    signs = np.array([(-1) ** (l + k // 2) for k in range(2, l + 1, 2)], dtype=series.dtype)
    mirrored = series[..., 1:, :] * signs[:, None]
    return np.concatenate([mirrored[..., ::-1, :], series], axis=-2)


@lru_cache(maxsize=1 << 12)
def _factors(l: int, coupled: int, step: int, precision: Precision) -> tuple[slice, slice, Array, Array]:
    """The rows K >= 0 that one component of q reaches in [Y x q], their sources, and its two factors."""
    ks = [k for k in range(0, coupled + 1, 2) if k - step in even_ks(l)]
    target, source = (ks[0] // 2, even_ks(l).index(ks[0] - step)) if ks else (0, 0)
    squares = [cg_square(2 * l, 2 * (k - step), 4, 2 * step, 2 * coupled) for k in ks]
    lowering, raising = (
        np.array([root_of(x * part, precision) for x in squares])[:, None] for part in _INTRINSIC_Q[step]
    )
    return slice(target, target + len(ks)), slice(source, source + len(ks)), lowering, raising


def _times_q(series: Array, l: int, coupled: int, precision: Precision) -> Array:
    """The series of [Y x q] with L = `coupled`, for the harmonics Y of one L."""
    result = np.full((len(series), coupled // 2 + 1, series.shape[2] + 1), zero_of(precision))
    every_k = _with_negative_k(series, l)
    for step in _INTRINSIC_Q:
        rows, sources, lowering, raising = _factors(l, coupled, step, precision)
        result[:, rows, :-1] += every_k[:, sources] * lowering
        result[:, rows, 1:] += every_k[:, sources] * raising
    return result


def _raising(v: int, precision: Precision) -> Coupling:
    return kept_copies(SO3, precision, Irrep(v - 1, 0), _QUADRUPOLE, Irrep(v, 0))[0]


# The bound holds all that there are up to `MAX_V`, so the recursion meets each only once.
@cache_arrays(megabytes=200)
def _series(v: int, l: int, precision: Precision) -> Array:
    """The real coefficients [alpha, K = 0, 2, ..., power of t ascending]."""
    if v == 0:
        # The sphere has the volume 16 pi^2 / 3.
        return np.full((1, 1, 1), root_of(Fraction(3, 16), precision))
    sources = [two_l // 2 for (two_l,), _ in layout(SO3, Irrep(v - 1, 0), _QUADRUPOLE, (2 * l,))]
    products = [_times_q(_series(v - 1, source, precision), source, l, precision) for source in sources]
    coupling = _raising(v, precision)
    # One over the SO(5)-reduced element of q, with the sign that keeps the stretched harmonic positive.
    factor = root_of(int(stretched_sign(coupling)) * Fraction(2 * v + 3, v), precision)
    return np.tensordot((coupling._columns[2 * l,] * factor).T, np.concatenate(products), 1)


@lru_cache(maxsize=MAX_V + MAX_EXACT_V)
def prepare(v: int, precision: Precision) -> None:
    """The couplings take most of the time, and serve all harmonics up to this seniority."""
    limit, kind = (MAX_EXACT_V, "exact harmonics") if precision == "exact" else (MAX_V, "harmonics")
    if v > limit:
        raise LimitError(f"{kind} as functions stop at v = {limit}, got {v}")
    with long_work(f"the {kind} up to v = {v}", None) as report:
        for lower in range(1, v + 1):
            _raising(lower, precision)
            report((lower / v) ** 2)


def one_series(v: int, l: int, alpha: int, precision: Precision) -> Array:
    """The series of one harmonic, with a row for each even K from -L to L and a column for each power of t."""
    prepare(v, precision)
    return _with_negative_k(_series(v, l, precision)[alpha - 1], l)
