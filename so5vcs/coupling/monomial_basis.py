"""The basis of the SO5CG tree: Gram-Schmidt on products of four generating harmonics.

The harmonics with M = L are spanned by the products F1^a F2^b F3^t F4^e, e = 0 or 1, of the four
below. For one v and L the products are taken with t ascending, and each state has a positive overlap with
its own product. The model product of wave functions multiplies the polynomials

    P(x) = sum over K of a_K sqrt(binomial(2L, L - K)) x^(L - K).
"""

from __future__ import annotations

from functools import cache, reduce
from math import comb

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.runtime.caches import cache_arrays

from ..irreps.build import irrep
from ..so5.labels import Irrep
from .factors import standard_irrep

#: (v, L, sign against the standard basis) of q, -[q x q]^2, cos 3 gamma and the harmonic with v = L = 3.
#: The signs are those that the published coefficients for (1,0) x (2,0) -> (3,0) imply.
GENERATORS = ((1, 2, 1), (2, 2, -1), (3, 0, 1), (3, 3, -1))
#: The products and the a-coefficients grow more nearly dependent with v; the basis is tested up to here.
MAX_V = 60


@cache
def _weights(l: int) -> Array:
    return np.sqrt([float(comb(2 * l, k)) for k in range(2 * l + 1)])


def require_seniority(v: int) -> None:
    if v > MAX_V:
        raise LimitError(f"the SO5CG tree stops at v = {MAX_V}, got {v}")


@cache
def _generating_polynomials() -> list[Array]:
    return [sign * irrep(v, 0).a(l)[0, 0, ::-1] * _weights(l) for v, l, sign in GENERATORS]


@cache_arrays(megabytes=10)
def _power(generator: int, exponent: int) -> Array:
    if not exponent:
        return np.ones(1)
    return np.convolve(_power(generator, exponent - 1), _generating_polynomials()[generator])


def _products(v: int, l: int) -> Array:
    """The a-coefficients of the products for one v and L, as columns, K descending and t ascending."""
    odd = l % 2
    pairs, products = (l - 3 * odd) // 2, []
    for t in range(v // 3 + 1):
        second = v - 3 * t - 3 * odd - pairs
        if 0 <= second <= pairs:
            products.append(reduce(np.convolve, map(_power, range(4), (pairs - second, second, t, odd))))
    return np.asarray((np.array(products) / _weights(l)).T)


@cache_arrays(megabytes=30)
def rotations(v: int) -> dict[int, Array]:
    """The tree's states of each L, as columns over the standard ones."""
    require_seniority(v)
    matrices, result = standard_irrep(Irrep(v, 0)), {}
    for l in map(int, matrices.branching):
        states = matrices.a(l)[:, 0, ::-1].T
        q, r = np.linalg.qr(np.linalg.lstsq(states, _products(v, l))[0])
        result[l] = q * np.sign(r.diagonal())
    return result
