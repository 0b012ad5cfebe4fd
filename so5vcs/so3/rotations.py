"""Wigner's D functions: D^L_KM = <LK|exp(-i alpha Lz) exp(-i beta Ly) exp(-i gamma Lz)|LM>."""

from __future__ import annotations

from math import comb
from typing import TYPE_CHECKING

import numpy as np

from so5support.aliases import Array
from so5support.eigen import eigenpairs
from so5support.runtime.caches import cache_arrays

if TYPE_CHECKING:
    from sympy import Expr


@cache_arrays(megabytes=10)
def _ly_eigenvectors(two_l: int) -> Array:
    """The eigenvectors of Ly as columns, for the eigenvalues -L ... L."""
    ms = np.arange(-two_l, two_l + 1, 2) / 2
    raising = np.diag(np.sqrt(two_l * (two_l + 2) / 4 - ms * (ms + 1))[:-1], -1)
    return eigenpairs((raising - raising.T) / 2j)[1]


def wigner_column(
    two_l: int, two_m: int, alpha: Array | float, beta: Array | float, gamma: Array | float
) -> Array:
    """The D^L_KM of one M, at angles that broadcast together. K ascends along a last axis."""
    ms = np.arange(-two_l, two_l + 1, 2) / 2
    vectors = _ly_eigenvectors(two_l)
    rotated = np.exp(-1j * np.multiply.outer(beta, ms)) * vectors[(two_l + two_m) // 2].conj()
    exponents = np.multiply.outer(alpha, ms) + np.multiply.outer(gamma, [two_m / 2])
    return np.asarray((rotated @ vectors.T).real * np.exp(-1j * exponents))


def wigner_matrix(two_l: int, alpha: float, beta: float, gamma: float) -> Array:
    """The matrix D^L_KM, with K and M ascending."""
    return np.array(
        [wigner_column(two_l, two_m, alpha, beta, gamma) for two_m in range(-two_l, two_l + 1, 2)]
    ).T


def small_d(l: int, k: int, m: int, beta: Expr) -> Expr:
    """The function D^L_KM(0, beta, 0) as a SymPy expression, for a whole L, by Wigner's sum."""
    import sympy

    cosine, sine = sympy.cos(beta / 2), sympy.sin(beta / 2)
    terms = (
        (-1) ** (k - m + s)
        * comb(l + m, s)
        * comb(l - m, k - m + s)
        * cosine ** (2 * (l - s) + m - k)
        * sine ** (k - m + 2 * s)
        for s in range(max(0, m - k), min(l + m, l - k) + 1)
    )
    return sympy.sqrt(sympy.Rational(comb(2 * l, l + m), comb(2 * l, l + k))) * sympy.Add(*terms)
