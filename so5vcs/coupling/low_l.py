"""The unit quadrupole q and the harmonics between irreps (v,0), at low L, with no coupling of whole irreps."""

from __future__ import annotations

import warnings
from functools import lru_cache
from math import pi, sqrt

import numpy as np

from so5support.aliases import Array
from so5support.errors import PrecisionError
from so5support.runtime.caches import cache_arrays

from ..irreps.climb import low_states, multiplicity, rows
from ..so3.rank import hermitian_phase, product_factor
from ..so3.wigner import cg, triangle

#: The sum rule must hold to this.
TOLERANCE = 1e-10
_SPHERE_VOLUME = 16 * pi**2 / 3


def _neighbours(v: int, l: int) -> list[int]:
    """The L' of (v,0) that a quadrupole reaches from L."""
    return [x for x in range(abs(l - 2), l + 3) if multiplicity(v, x)]


@cache_arrays(megabytes=20)
def _multiplication(lp: int, l: int) -> Array:
    """Theorem 2: what coupling with the wave function of (1,0) does to coefficients, from L to L'."""
    fundamental = np.zeros(5)
    fundamental[rows(1, 2)] = low_states(1).a(2)[:, 0]
    product = np.zeros((2 * lp + 1, 2 * l + 1))
    for k in range(-l, l + 1):
        for q in range(max(-2, -lp - k), min(2, lp - k) + 1):
            product[k + q + lp, k + l] = (
                sqrt(2 * lp + 1) * cg(2 * l, 2 * k, 4, 2 * q, 2 * lp) * fundamental[q + 2]
            )
    return product


def _unscaled(v: int, l: int) -> dict[int, Array]:
    """The matrices <v+1, L'||q||v, L> by L', but for one positive factor for each v."""
    a, above = low_states(v).a(l), low_states(v + 1)
    return {
        lp: above.expand(lp, _multiplication(lp, l)[rows(v + 1, lp), rows(v, l)] @ a)
        for lp in _neighbours(v + 1, l)
    }


def _summed(blocks: dict[int, Array], l: int) -> Array:
    return np.asarray(sum(block.T @ block for block in blocks.values()) / (2 * l + 1))


@lru_cache(maxsize=1 << 12)
def _squared_scale(v: int) -> float:
    lowest = low_states(v).lowest
    return float(_summed(_unscaled(v, lowest), lowest).item())


@cache_arrays(megabytes=60)
def _raising(v: int, l: int) -> tuple[dict[int, Array], set[int]]:
    """The same with its factor; and those of the L and L' whose signs are not settled.

    Of q.q = 1, the share (v+3) / (2v+3) leads up. That fixes the factor at the lowest L, and is a check at the others.
    """
    blocks = _unscaled(v, l)
    error = abs(_summed(blocks, l) / _squared_scale(v) - np.eye(multiplicity(v, l))).max()
    if not error <= TOLERANCE:
        raise PrecisionError(
            f"at v = {v} and L = {l} the digits run out (error {error:.0e}); lower l_max, or leave it out"
        )
    factor = sqrt((v + 3) / (2 * v + 3) / _squared_scale(v))
    unsure = low_states(v).unsure & {l} | low_states(v + 1).unsure & set(blocks)
    return {lp: factor * block for lp, block in blocks.items()}, unsure


def quadrupole(v_bra: int, lp: int, v_ket: int, l: int) -> Array:
    """The matrix <v_bra, L'||q||v_ket, L>, for v_bra = v_ket ± 1 and L, L' that occur and that q connects."""
    if v_bra > v_ket:
        return _raising(v_ket, l)[0][lp]
    return hermitian_phase(2 * lp, 2 * l) * _raising(v_bra, lp)[0][l].T


def warn_if_unsure(v_bra: int, lp: int, v_ket: int, l: int) -> None:
    """Warn if rounding may have set a standard sign, or the order, among these states."""
    if any(multiplicity(v, x) > 1 and x in _raising(v, x)[1] for v, x in ((v_bra, lp), (v_ket, l))):
        warnings.warn(
            f"the standard signs or order of the states of ({v_bra},0), L = {lp}, or ({v_ket},0), L = {l}, "
            "cannot be settled in double precision; spectra do not depend on them",
            stacklevel=2,
        )


@cache_arrays(megabytes=60)
def harmonics(v: int, rank: int, v_bra: int, lp: int, v_ket: int, l: int) -> Array:
    """The matrices <v_bra, L'||Y(v, alpha, rank)||v_ket, L>, with alpha as the first of three axes.

    Y(v) is [Y(v-1) x q], summed with the coupling coefficients, which are the elements of q itself.
    """
    total = np.zeros((multiplicity(v, rank), multiplicity(v_bra, lp), multiplicity(v_ket, l)))
    if abs(v_bra - v_ket) > v or not triangle(2 * lp, 2 * rank, 2 * l):
        return total
    if v == 0:
        return np.asarray(total + sqrt((2 * l + 1) / _SPHERE_VOLUME) * np.eye(total.shape[1]))
    for lower in _neighbours(v - 1, rank):
        weights = quadrupole(v, rank, v - 1, lower) * (2 * v + 3) / (v * sqrt(2 * rank + 1))
        for v_middle in (v_ket - 1, v_ket + 1):
            for middle in _neighbours(v_middle, l):
                factor = product_factor(2 * lower, 4, 2 * rank, 2 * lp, 2 * middle, 2 * l)
                if factor and abs(v_bra - v_middle) < v:
                    earlier = harmonics(v - 1, lower, v_bra, lp, v_middle, middle)
                    total += factor * np.tensordot(
                        weights, earlier @ quadrupole(v_middle, middle, v_ket, l), 1
                    )
    return total
