"""The basis of the SO5CG tree: Gram-Schmidt on products of four generating harmonics.

The harmonics with M = L are spanned by the products F1^a F2^b F3^t F4^e, e = 0 or 1, of the four
below. For one v and L the products are taken with t ascending, and each state has a positive overlap with
its own product. The model product of wave functions multiplies the polynomials

    P(x) = sum over K of a_K sqrt(binomial(2L, L - K)) x^(L - K).
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache, reduce
from math import comb

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import csr_array

from so5support.aliases import Array, Label
from so5support.errors import LimitError
from so5support.runtime.caches import cache_arrays

from ..irreps.build import irrep
from ..so5.labels import Irrep
from . import dense
from .coefficients import couple_all
from .descent import measured, standard_irrep
from .elements import stretched_sign
from .result import Coupling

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


def _in_basis(coupling: Coupling, sign: float, basis: str) -> Coupling:
    """A coupling taken from the standard basis to "so5cg", or back to "standard"."""
    values = sign * dense.from_coupling(coupling)
    # Each step rotates the first axis, and makes it the last.
    for label in coupling._labels:
        rotation = csr_array(block_diag(*rotations(label.dynkin[0]).values()))
        rotated = (rotation.T if basis == "so5cg" else rotation) @ values.reshape(len(values), -1)
        values = rotated.T.reshape(*values.shape[1:], -1)
    return dense.to_coupling(values, coupling._labels, coupling.error, basis)


def in_tree_basis(coupling: Coupling) -> Coupling:
    return _in_basis(coupling, stretched_sign(coupling), "so5cg")


def in_standard_basis(coupling: Coupling) -> Coupling:
    """A coupling of the tree over the standard states. It keeps its overall sign."""
    return _in_basis(coupling, 1.0, "standard")


def measured_in_tree_basis(coupling: Coupling) -> Coupling:
    """A coupling with the error that its coefficients have. Beyond the tree's range of v that is infinite."""
    if max(label.v for label in coupling._labels) > MAX_V:
        return replace(coupling, error=np.inf)
    (standard,) = measured([in_standard_basis(coupling)])
    return replace(coupling, error=standard.error)


def so5cg_coupling(v1: Label, v2: Label, v3: Label) -> tuple[Coupling, ...]:
    """The coefficients of (v1,0) x (v2,0) -> (v3,0), in the basis and phases of the SO5CG tree.

    Raises:
        ValueError: for a bad label.
        LimitError: beyond v = 60.

    >>> round(float(so5cg_coupling(1, 2, 3)[0].block(2, 4, 4)[0, 0, 0]), 7)
    -0.6900656
    """
    for v in (v1, v2, v3):
        require_seniority(Irrep(v, 0).dynkin[0])
    return tuple(in_tree_basis(x) for (x,) in couple_all((v1, 0), (v2, 0), [(v3, 0)]).values())
