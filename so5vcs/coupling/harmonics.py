"""Reduced matrix elements of d†, p† and the SO(5) spherical harmonics.

Each is an SO(5)-reduced element times a coupling coefficient (Racah's factorisation), normalised as O is:
<L'M'|T_q|LM> = (L M, k q | L' M') <L'||T||L> / sqrt(2L'+1).
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from math import factorial, pi, sqrt

import numpy as np

from so5support.aliases import Array, Label
from so5support.caches import cache_arrays
from so5support.errors import LimitError, PrecisionError
from so5support.halves import doubled, half

from ..irreps import climb
from ..so3.rank import Rank
from ..so3.tensors import ReducedTensor
from ..so3.wigner import signed_root
from ..so3.wigner_eckart import BlockSource
from ..so5.characters import multiplicities
from ..so5.labels import Irrep, top_two_l
from . import low_l
from .coefficients import couple
from .result import Coupling

#: With `l_max`: the highest L, the highest v of a bra or ket, and that of a harmonic.
MAX_L, MAX_V, MAX_HARMONIC = 60, 10_000, 12

_couple = cache_arrays(megabytes=100)(couple)


@dataclass(frozen=True)
class TensorElements:
    """The matrix elements of one so(3) tensor between two irreps, in the standard basis."""

    bra: Irrep
    ket: Irrep
    rank: Fraction
    #: The SO(5)-reduced element; zero where a selection rule forbids the pair of irreps.
    strength: float
    _coupling: Coupling | None = None
    _alpha: int = 1

    def _counts(self, label: Irrep) -> dict[int, int]:
        return multiplicities(label)

    def _block(self, two_lp: int, two_l: int) -> Array:
        if self._coupling is None:
            return np.zeros((multiplicities(self.bra)[two_lp], multiplicities(self.ket)[two_l]))
        coefficients = self._coupling.block(half(two_l), self.rank, half(two_lp))[:, self._alpha - 1]
        return self.strength * sqrt(two_lp + 1) * coefficients.T

    @property
    def tensor(self) -> ReducedTensor:
        """The same elements as a tensor, with an adjoint, coupled products and full matrices."""
        rank = Rank(doubled(self.rank, "the rank"))
        return ReducedTensor(rank, self._counts(self.bra), self._counts(self.ket), self._block)

    def reduced(self, Lp: Label, L: Label) -> Array:
        """<bra, beta Lp||T||ket, alpha L>, shape (mult(Lp), mult(L))."""
        return self.tensor.reduced(Lp, L)


@dataclass(frozen=True, kw_only=True)
class _LowElements(TensorElements):
    """The same for L and L' up to `l_max` only."""

    l_max: Fraction
    #: (2L', 2L) -> the block.
    _source: BlockSource = field(repr=False)

    def _counts(self, label: Irrep) -> dict[int, int]:
        return _low_counts(label, self.l_max)

    def _block(self, two_lp: int, two_l: int) -> Array:
        return self._source(two_lp, two_l)

    def reduced(self, Lp: Label, L: Label) -> Array:
        if max(doubled(Lp, "Lp"), doubled(L, "L")) > 2 * self.l_max:
            raise ValueError(f"these elements stop at l_max = {self.l_max}; got Lp = {Lp} and L = {L}")
        return super().reduced(Lp, L)


@lru_cache(maxsize=64)
def _low_counts(label: Irrep, l_max: Fraction) -> dict[int, int]:
    v, n = label.dynkin
    if n:
        return {two_l: count for two_l, count in multiplicities(label).items() if two_l <= 2 * l_max}
    return {2 * l: count for l in range(min(int(l_max), 2 * v) + 1) if (count := climb.multiplicity(v, l))}


def _read_l_max(l_max: Label, *labels: Irrep) -> Fraction:
    limit = half(doubled(l_max, "l_max"))
    if limit > MAX_L or any(label.v > MAX_V for label in labels):
        raise LimitError(f"with l_max, L stops at {MAX_L} and v at {MAX_V:,}")
    return limit


def _low_elements(
    bra: Irrep, ket: Irrep, rank: int, strength: float, l_max: Fraction, block: Callable[[int, int], Array]
) -> TensorElements:
    """Between irreps (v,0). `block` is given L' and L."""
    (v_bra, _), (v_ket, _) = bra.dynkin, ket.dynkin

    def source(two_lp: int, two_l: int) -> Array:
        lp, l = two_lp // 2, two_l // 2
        if not strength:
            return np.zeros((climb.multiplicity(v_bra, lp), climb.multiplicity(v_ket, l)))
        if low_l.is_unsure(v_bra, lp) or low_l.is_unsure(v_ket, l):
            warnings.warn(
                f"the standard signs or order of the states of {bra}, L = {lp}, or {ket}, L = {l}, cannot be "
                "settled in double precision; spectra do not depend on them",
                stacklevel=2,
            )
        return block(lp, l)

    return _LowElements(bra, ket, Fraction(rank), strength, l_max=l_max, _source=source)


def stretched_sign(coupling: Coupling) -> float:
    """The sign of the coefficient of three stretched states.

    For bosons and for harmonics, the matrix element among those states is positive.
    """
    labels = coupling.first, coupling.second, coupling.third
    value = float(coupling.block(*(half(top_two_l(label)) for label in labels))[0, 0, 0])
    if abs(value) <= 1e3 * coupling.error:
        raise PrecisionError(f"the phase of {coupling} is lost in rounding")
    return float(np.sign(value))


def _elements(
    bra: Irrep, ket: Irrep, tensor: Irrep, rank: Fraction, strength: float, alpha: int = 1
) -> TensorElements:
    if not strength:
        return TensorElements(bra, ket, rank, 0.0)
    (coupling,) = _couple(ket, tensor, bra)
    return TensorElements(bra, ket, rank, strength * stretched_sign(coupling), coupling, alpha)


def d_dagger(bra: Label, ket: Label, *, bosons: int | None = None, l_max: Label = None) -> TensorElements:
    """d† between irreps as `bosonfock` makes them, from v d bosons and 2f p bosons: it leads to (v+1, f).

    With `bosons`, the ket (v,0) has that many d bosons, the others in positive powers of the pair d†.d†.
    Then d† leads to (v-1,0) too.

    Args:
        bra: the irrep (v, f) that it leads to. If it cannot, the result is zero.
        ket: the irrep that it acts on.
        bosons: the number of d bosons in the ket.
        l_max: keep only the L and L' up to this. Between irreps (v,0) that is far faster, and reaches any v.

    Raises:
        ValueError: for a bad label, or a number of bosons that the ket cannot have.
        LimitError: if the irreps or their product are too large, as in `couple`.

    >>> round(float(d_dagger((2, 0), (1, 0)).reduced(4, 2)[0, 0]) ** 2, 9)
    18.0
    """
    bra, ket = Irrep(bra), Irrep(ket)
    v, n = ket.dynkin
    count = v if bosons is None else doubled(bosons, "bosons") / 2
    if count != v and (n or count < v or (count - v) % 2):
        raise ValueError(
            f"{ket} cannot have {bosons} d bosons: it takes v, or for f = 0 also v + 2, v + 4, ..."
        )
    square = 0.0
    if bra.dynkin == (v + 1, n):
        square = (v + 1) * (count + v + 5) / (2 * v + 5)
    elif bra.dynkin == (v - 1, n) and bosons is not None:
        if n:
            raise ValueError(f"pairs of d bosons are defined for irreps (v,0) only, got {ket}")
        square = (v + 2) * (count - v + 2) / (2 * v + 1)
    elif bra.dynkin == (v - 1, 0) and n == 0:
        warnings.warn(
            f"d† from {ket} to {bra} is zero, since it leads to a state with a pair of d bosons; "
            f"for that element give the ket's number of d bosons, such as bosons={v}",
            stacklevel=2,
        )
    if l_max is None:
        return _elements(bra, ket, Irrep(1, 0), Fraction(2), sqrt(square))
    limit = _read_l_max(l_max, bra, ket)
    if n or bra.f:
        whole = _elements(bra, ket, Irrep(1, 0), Fraction(2), sqrt(square))
        return _LowElements(bra, ket, whole.rank, whole.strength, l_max=limit, _source=whole._block)
    # d† is q times a radial integral.
    v_bra = bra.dynkin[0]
    radial = sqrt(count + v + 5 if v_bra > v else count - v + 2)
    return _low_elements(
        bra, ket, 2, sqrt(square), limit, lambda lp, l: radial * low_l.quadrupole(v_bra, lp, v, l)
    )


def p_dagger(bra: Label, ket: Label) -> TensorElements:
    """p† between irreps as `bosonfock` makes them: it leads from (v, f) to (v, f + 1/2).

    Args:
        bra: the irrep (v, f) that it leads to.
        ket: the irrep that it acts on.

    Raises:
        ValueError: for a bad label.
        LimitError: if the irreps or their product are too large, as in `couple`.

    >>> float(p_dagger((0, "1/2"), (0, 0)).reduced("3/2", 0)[0, 0])
    2.0
    """
    bra, ket = Irrep(bra), Irrep(ket)
    v, n = ket.dynkin
    return _elements(
        bra, ket, Irrep(0, "1/2"), Fraction(3, 2), sqrt(n + 1) if bra.dynkin == (v, n + 1) else 0.0
    )


def _harmonic_strength(v3: int, v2: int, v1: int) -> float:
    """<v3|||Y^v2|||v1>: the integral of three powers of null vectors over the sphere, in closed form."""
    total = v1 + v2 + v3
    if total % 2 or 2 * max(v1, v2, v3) > total:
        return 0.0
    square = Fraction(
        factorial(total // 2 + 1) ** 2 * (2 * v1 + 3) * (2 * v2 + 3) * (total + 4),
        (v3 + 2) * (v3 + 1) * factorial(total + 3),
    )
    for v in (v1, v2, v3):
        square *= Fraction(factorial(total - 2 * v + 1), factorial(total // 2 - v) ** 2)
    return signed_root(square) / (4 * pi)


def harmonic(
    v_bra: Label, v_ket: Label, *, v: Label, L: Label, alpha: int = 1, l_max: Label = None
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
        l_max: keep only the L and L' up to this. That is far faster, and reaches any `v_bra` and `v_ket`.

    Raises:
        ValueError: if (v,0) has no such L and alpha.
        LimitError: if the irreps or their product are too large, as in `couple`.

    >>> round(harmonic(1, 0, v=1, L=2).strength * 4 * pi / sqrt(15), 9) == round(sqrt(1 / 5), 9)
    True
    """
    bra, ket, tensor = Irrep(v_bra, 0), Irrep(v_ket, 0), Irrep(v, 0)
    count = multiplicities(tensor).get(doubled(L, "L"), 0)
    if alpha not in range(1, count + 1):
        raise ValueError(
            f"seniority {v} has L = {L} {count} time(s), so there is no harmonic with alpha = {alpha}"
        )
    v3, v2, v1 = (label.dynkin[0] for label in (bra, tensor, ket))
    rank = doubled(L, "L") // 2
    if l_max is None:
        multiplicities(bra), multiplicities(ket)  # Refuses absurd sizes before any factorial.
        return _elements(bra, ket, tensor, Fraction(rank), _harmonic_strength(v3, v2, v1), int(alpha))
    limit = _read_l_max(l_max, bra, ket)
    if v2 > MAX_HARMONIC:
        raise LimitError(f"with l_max, the harmonic's own v stops at {MAX_HARMONIC}")

    def block(lp: int, l: int) -> Array:
        return np.asarray(low_l.harmonics(v2, rank, v3, lp, v1, l)[int(alpha) - 1])

    return _low_elements(bra, ket, rank, _harmonic_strength(v3, v2, v1), limit, block)
