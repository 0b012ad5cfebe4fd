"""Reduced matrix elements of d†, p† and the SO(5) spherical harmonics.

Each is an SO(5)-reduced element times a coupling coefficient (Racah's factorisation), normalised as O is:
<L'M'|T_q|LM> = (L M, k q | L' M') <L'||T||L> / sqrt(2L'+1).
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from fractions import Fraction
from math import factorial, pi, sqrt

import numpy as np

from so5support.aliases import Array, Label
from so5support.caches import cache_arrays
from so5support.errors import PrecisionError
from so5support.halves import doubled, half

from ..so3.rank import Rank
from ..so3.tensors import ReducedTensor
from ..so3.wigner import signed_root
from ..so5.characters import multiplicities
from ..so5.labels import Irrep, top_two_l
from .coefficients import couple
from .result import Coupling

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

    def _block(self, two_lp: int, two_l: int) -> Array:
        if self._coupling is None:
            return np.zeros((multiplicities(self.bra)[two_lp], multiplicities(self.ket)[two_l]))
        coefficients = self._coupling.block(half(two_l), self.rank, half(two_lp))[:, self._alpha - 1]
        return self.strength * sqrt(two_lp + 1) * coefficients.T

    @property
    def tensor(self) -> ReducedTensor:
        """The same elements as a tensor, with an adjoint, coupled products and full matrices."""
        rank = Rank(doubled(self.rank, "the rank"))
        return ReducedTensor(rank, multiplicities(self.bra), multiplicities(self.ket), self._block)

    def reduced(self, Lp: Label, L: Label) -> Array:
        """<bra, beta Lp||T||ket, alpha L>, shape (mult(Lp), mult(L))."""
        return self.tensor.reduced(Lp, L)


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


def d_dagger(bra: Label, ket: Label, *, bosons: int | None = None) -> TensorElements:
    """d† between irreps as `bosonfock` makes them, from v d bosons and 2f p bosons: it leads to (v+1, f).

    With `bosons`, the ket (v,0) has that many d bosons, the others in positive powers of the pair d†.d†.
    Then d† leads to (v-1,0) too.

    Args:
        bra: the irrep (v, f) that it leads to. If it cannot, the result is zero.
        ket: the irrep that it acts on.
        bosons: the number of d bosons in the ket.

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
    return _elements(bra, ket, Irrep(1, 0), Fraction(2), sqrt(square))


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


def harmonic(v_bra: Label, v_ket: Label, *, v: Label, L: Label, alpha: int = 1) -> TensorElements:
    """The spherical harmonic Y(v, alpha, L) between the harmonics of seniorities `v_ket` and `v_bra`.

    The measure is |sin 3 gamma| d gamma d Omega, of volume 16 pi^2 / 3, and a stretched harmonic is a
    positive multiple of q_2^v. So Y(3, 1, 0) = (3 / 4 pi) cos 3 gamma, and Y(1, 1, 2) = (sqrt(15) / 4 pi) q.

    Args:
        v_bra: the seniority that it leads to.
        v_ket: the seniority that it acts on.
        v: the harmonic's own seniority.
        L: its angular momentum, which is its rank as a tensor.
        alpha: which of the multiplets of that L, from 1, in the standard basis.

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
    multiplicities(bra), multiplicities(ket)  # Refuses absurd sizes before any factorial.
    strength = _harmonic_strength(*(label.dynkin[0] for label in (bra, tensor, ket)))
    return _elements(bra, ket, tensor, half(doubled(L, "L")), strength, int(alpha))
