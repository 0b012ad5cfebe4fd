"""Reduced matrix elements of d†, p† and the SO(5) spherical harmonics."""

from __future__ import annotations

import warnings
from fractions import Fraction
from functools import partial
from math import factorial, sqrt

import numpy as np

from so5support.aliases import Array, LabelLike
from so5support.errors import LimitError
from so5support.halves import doubled, half

from ..so3.signed_root import RootOverPi, SignedRoot
from ..so5.characters import multiplicities
from ..so5.labels import Irrep
from . import low_l
from .coefficients import read_precision
from .elements import TensorElements, factorised

#: With `l_max`: the highest L, the highest v of a bra or ket, and that of a harmonic.
MAX_L, MAX_V, MAX_HARMONIC = 60, 10_000, 12


def _read_l_max(l_max: LabelLike | None, *labels: Irrep) -> Fraction | None:
    if l_max is None:
        return None
    limit = half(doubled(l_max, "l_max"))
    if limit > MAX_L or any(label.v > MAX_V for label in labels):
        raise LimitError(f"with l_max, L stops at {MAX_L} and v at {MAX_V:,}")
    return limit


def _low_d_dagger(radial: float, *states: int) -> Array:
    return radial * low_l.quadrupole(*states)


def _low_harmonic(v: int, rank: int, alpha: int, *states: int) -> Array:
    return np.asarray(low_l.harmonics(v, rank, *states)[alpha - 1])


def d_dagger(
    bra: LabelLike,
    ket: LabelLike,
    *,
    bosons: int | None = None,
    l_max: LabelLike | None = None,
    exact: bool = False,
    digits: int | None = None,
) -> TensorElements:
    """The elements of d†, from (v, f) to (v+1, f), for irreps made of v d bosons and 2f p bosons as in `bosonfock`.

    With `bosons`, the ket (v,0) has that many d bosons, the others in positive powers of the pair d†.d†.
    Then d† leads to (v-1,0) too.

    Args:
        bra: the irrep (v, f) that it leads to. If it cannot, the result is zero.
        ket: the irrep that it acts on.
        bosons: the number of d bosons in the ket.
        l_max: keep only the L and L' up to this. In doubles between irreps (v,0) that is far faster, and
            reaches any v.
        exact: give `SignedRoot`s, in the basis of `exact_irrep`.
        digits: give `Decimal`s with this many correct digits.

    Raises:
        ValueError: for a bad label, or a number of bosons that the ket cannot have.
        LimitError: if the irreps or their product are too large, as in `couple`.

    >>> round(float(d_dagger((2, 0), (1, 0)).reduced(4, 2)[0, 0]) ** 2, 9)
    18.0
    """
    bra, ket, precision = Irrep(bra), Irrep(ket), read_precision(exact, digits)
    v, n = ket.dynkin
    count = v if bosons is None else half(doubled(bosons, "bosons"))
    if count != v and (n or count < v or (count - v) % 2):
        raise ValueError(
            f"{ket} cannot have {bosons} d bosons: it takes v, or for f = 0 also v + 2, v + 4, ..."
        )
    square = Fraction(0)
    if bra.dynkin == (v + 1, n):
        square = Fraction((v + 1) * (count + v + 5), 2 * v + 5)
    elif bra.dynkin == (v - 1, n) and bosons is not None:
        if n:
            raise ValueError(f"pairs of d bosons are defined for irreps (v,0) only, got {ket}")
        square = Fraction((v + 2) * (count - v + 2), 2 * v + 1)
    elif bra.dynkin == (v - 1, 0) and n == 0:
        warnings.warn(
            f"d† from {ket} to {bra} is zero, since it leads to a state with a pair of d bosons; "
            f"for that element give the ket's number of d bosons, such as bosons={v}",
            stacklevel=2,
        )
    limit = _read_l_max(l_max, bra, ket)
    if limit is None or n or bra.f or precision != "double":
        return factorised(bra, ket, Irrep(1, 0), Fraction(2), SignedRoot(square), precision, limit)
    # d† is q times a radial integral.
    block = partial(_low_d_dagger, sqrt(count + v + 5 if bra.v > v else count - v + 2))
    return TensorElements(bra, ket, Fraction(2), sqrt(square), l_max=limit, _low_block=block)


def p_dagger(
    bra: LabelLike, ket: LabelLike, *, exact: bool = False, digits: int | None = None
) -> TensorElements:
    """The elements of p†, from (v, f) to (v, f + 1/2), between irreps as `bosonfock` makes them.

    Args:
        bra: the irrep (v, f) that it leads to.
        ket: the irrep that it acts on.
        exact: give `SignedRoot`s, in the basis of `exact_irrep`.
        digits: give `Decimal`s with this many correct digits.

    Raises:
        ValueError: for a bad label.
        LimitError: if the irreps or their product are too large, as in `couple`.

    >>> float(p_dagger((0, "1/2"), (0, 0)).reduced("3/2", 0)[0, 0])
    2.0
    """
    bra, ket = Irrep(bra), Irrep(ket)
    v, n = ket.dynkin
    size = SignedRoot(n + 1 if bra.dynkin == (v, n + 1) else 0)
    return factorised(bra, ket, Irrep(0, "1/2"), Fraction(3, 2), size, read_precision(exact, digits))


def _harmonic_strength(v3: int, v2: int, v1: int) -> RootOverPi:
    """The element <v3|||Y^v2|||v1>: the integral of three powers of null vectors over the sphere, in closed form."""
    total = v1 + v2 + v3
    if total % 2 or 2 * max(v1, v2, v3) > total:
        return RootOverPi(SignedRoot(0))
    square = Fraction(
        factorial(total // 2 + 1) ** 2 * (2 * v1 + 3) * (2 * v2 + 3) * (total + 4),
        (v3 + 2) * (v3 + 1) * factorial(total + 3),
    )
    for v in (v1, v2, v3):
        square *= Fraction(factorial(total - 2 * v + 1), factorial(total // 2 - v) ** 2)
    return RootOverPi(SignedRoot(square / 16))


def read_harmonic(label: Irrep, L: LabelLike, alpha: int) -> tuple[int, int]:
    """The L and alpha that a user gave, which must name a multiplet of this irrep (v,0)."""
    count = multiplicities(label).get(doubled(L, "L"), 0)
    if alpha not in range(1, count + 1):
        raise ValueError(
            f"seniority {label.v} has L = {L} {count} time(s), so there is no harmonic with alpha = {alpha}"
        )
    return doubled(L, "L") // 2, int(alpha)


def harmonic(
    v_bra: LabelLike,
    v_ket: LabelLike,
    *,
    v: LabelLike,
    L: LabelLike,
    alpha: int = 1,
    l_max: LabelLike | None = None,
    exact: bool = False,
    digits: int | None = None,
) -> TensorElements:
    """The spherical harmonic Y(v, alpha, L) between the harmonics of seniorities `v_ket` and `v_bra`.

    The measure is |sin 3 gamma| d gamma d Omega, of volume 16 pi^2 / 3, and a stretched harmonic is a
    positive multiple of q_2^v. So Y(3, 1, 0) = (3 / 4 pi) cos 3 gamma, and Y(1, 1, 2) = (sqrt(15) / 4 pi) q.

    Args:
        v_bra: the seniority that it leads to.
        v_ket: the seniority that it acts on.
        v: the harmonic's own seniority.
        L: its angular momentum, which is its rank as a tensor.
        alpha: which of the multiplets of that L, from 1, in the standard basis.
        l_max: keep only the L and L' up to this. In doubles that is far faster, and reaches any `v_bra` and `v_ket`.
        exact: give `RootOverPi`s. The states, and `alpha`, are then those of `exact_irrep`.
        digits: give `Decimal`s with this many correct digits.

    Raises:
        ValueError: if (v,0) has no such L and alpha.
        LimitError: if the irreps or their product are too large, as in `couple`.

    >>> round(harmonic(1, 0, v=1, L=2).strength, 6)
    0.137832
    >>> harmonic(1, 0, v=1, L=2, exact=True).reduced(2, 0)[0, 0]
    sqrt(15/16)/pi
    """
    bra, ket, tensor = Irrep(v_bra, 0), Irrep(v_ket, 0), Irrep(v, 0)
    v3, v2, v1 = (label.dynkin[0] for label in (bra, tensor, ket))
    rank, alpha = read_harmonic(tensor, L, alpha)
    limit = _read_l_max(l_max, bra, ket)
    precision = read_precision(exact, digits)
    if limit is None or precision != "double":
        multiplicities(bra), multiplicities(ket)  # Refuses absurd sizes before any factorial.
        return factorised(
            bra, ket, tensor, Fraction(rank), _harmonic_strength(v3, v2, v1), precision, limit, alpha
        )
    if v2 > MAX_HARMONIC:
        raise LimitError(f"with l_max, the harmonic's own v stops at {MAX_HARMONIC}")
    strength, block = float(_harmonic_strength(v3, v2, v1)), partial(_low_harmonic, v2, rank, alpha)
    return TensorElements(bra, ket, Fraction(rank), strength, l_max=limit, _low_block=block)
