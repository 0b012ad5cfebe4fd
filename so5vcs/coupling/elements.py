"""The reduced matrix elements of a tensor between two irreps.

Each is an SO(5)-reduced element times a coupling coefficient (Racah's factorisation), normalised as O is:
<L'M'|T_q|LM> = (L M, k q | L' M') <L'||T||L> / sqrt(2L'+1).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import ceil, log2, sqrt

import numpy as np

from so5support.aliases import Array, LabelLike
from so5support.errors import PrecisionError
from so5support.halves import doubled, half
from so5support.results import Precision
from so5support.tensor_operations import Ends

from ..chains.chain import SO3
from ..irreps import bigfloats, climb
from ..irreps.result import zero_of
from ..so3.notebook import reduced_table
from ..so3.rank import Rank
from ..so3.signed_root import RootOverPi, SignedRoot
from ..so3.tensors import ReducedTensor, states_in_words
from ..so5.characters import multiplicities
from ..so5.labels import Irrep, top_two_l
from . import low_l
from .coefficients import kept_copies
from .result import Coupling

ExactNumber = SignedRoot | RootOverPi
#: An element to many digits is made from a coefficient that has this many more.
_GUARD_DIGITS = 15
#: A coefficient has a sure sign if it is this many times the measured error.
_CLEAR_OF_ROUNDING = 1e3


def _decimals(factor: ExactNumber, coefficients: Array, digits: int) -> Array:
    """An exact number times `Decimal`s."""
    from flint import arb

    with bigfloats.working_precision(ceil((digits + _GUARD_DIGITS) * log2(10))):
        over_pi = isinstance(factor, RootOverPi)
        root = bigfloats.root(factor.root.square if isinstance(factor, RootOverPi) else factor.square)
        scaled = bigfloats.from_decimals(coefficients) * (root / arb.pi() if over_pi else root)
        return bigfloats.decimals(scaled, digits, 10.0**-digits * abs(float(factor)) or 1.0)


@dataclass(frozen=True)
class TensorElements:
    """The matrix elements of one so(3) tensor between two irreps.

    They are in the standard basis; exact ones are in that of `exact_irrep`.
    """

    #: The irrep that the tensor leads to.
    bra: Irrep
    #: The irrep that it acts on.
    ket: Irrep
    #: Its rank under so(3).
    rank: Fraction
    #: The SO(5)-reduced element, a number of the same kind as the entries; zero where a selection rule forbids
    #: the pair of irreps.
    strength: float | Decimal | ExactNumber
    _coupling: Coupling | None = None
    _alpha: int = 1
    #: "double", a number of digits, or "exact".
    precision: Precision = "double"
    _exact_strength: ExactNumber = field(default=SignedRoot(0), repr=False)
    #: The highest L and L' that are kept; None for all.
    l_max: Fraction | None = None
    #: (v_bra, L', v_ket, L) -> the block, where it comes from `low_l` and not from a coupling.
    _low_block: Callable[[int, int, int, int], Array] | None = field(default=None, repr=False)

    @property
    def _rank(self) -> Rank:
        return Rank(int(2 * self.rank))

    def _counts(self, label: Irrep) -> dict[int, int]:
        return multiplicities(label) if self.l_max is None else _low_counts(label, self.l_max)

    def _states(self, label: Irrep) -> str:
        counts = self._counts(label)
        is_whole = self.l_max is None or 2 * self.l_max >= top_two_l(label)
        name = str(label) if is_whole else f"{label} up to L = {half(max(counts, default=0))}"
        return states_in_words(name, counts, exact=self.precision == "exact")

    def _zeros(self, two_lp: int, two_l: int) -> Array:
        shape = self._counts(self.bra).get(two_lp, 0), self._counts(self.ket).get(two_l, 0)
        return np.full(
            shape, 0 * self._exact_strength if self.precision == "exact" else zero_of(self.precision)
        )

    def _block(self, two_lp: int, two_l: int) -> Array:
        if self._low_block and self.strength:
            states = self.bra.dynkin[0], two_lp // 2, self.ket.dynkin[0], two_l // 2
            low_l.warn_if_unsure(*states)
            return self._low_block(*states)
        if self._coupling is None:
            return self._zeros(two_lp, two_l)
        coefficients = self._coupling.block(half(two_l), self.rank, half(two_lp))[:, self._alpha - 1].T
        if self.precision == "double":
            return np.asarray(float(self.strength) * sqrt(two_lp + 1) * coefficients)
        factor = self._exact_strength * SignedRoot(two_lp + 1)
        if self.precision == "exact":
            return np.asarray(coefficients * np.array(factor))
        return _decimals(factor, coefficients, self.precision)

    @property
    def tensor(self) -> ReducedTensor:
        """The same elements as a tensor in double precision, with an adjoint, coupled products and full matrices."""
        ends = Ends(self._states(self.bra), self._states(self.ket))
        return ReducedTensor(self._rank, self._counts(self.bra), self._counts(self.ket), self._block, ends)

    def reduced(self, Lp: LabelLike, L: LabelLike) -> Array:
        """The matrix <bra, beta Lp||T||ket, alpha L>, of shape (mult(Lp), mult(L))."""
        two_ls = doubled(Lp, "Lp"), doubled(L, "L")
        if self.l_max is not None and max(two_ls) > 2 * self.l_max:
            raise ValueError(f"these elements stop at l_max = {self.l_max}; got Lp = {Lp} and L = {L}")
        zeros = self._zeros(*two_ls)
        return self._block(*two_ls).copy() if zeros.size and self._rank.connects(*two_ls) else zeros

    def _repr_html_(self) -> str:
        return reduced_table(self, self._rank, self._counts(self.bra), self._counts(self.ket), self._block)


@lru_cache(maxsize=64)
def _low_counts(label: Irrep, l_max: Fraction) -> dict[int, int]:
    v, n = label.dynkin
    if n:
        return {two_l: count for two_l, count in multiplicities(label).items() if two_l <= 2 * l_max}
    return {2 * l: count for l in range(min(int(l_max), 2 * v) + 1) if (count := climb.multiplicity(v, l))}


def stretched_sign(coupling: Coupling) -> float:
    """The sign of the coefficient of three stretched states.

    For bosons and for harmonics, the matrix element among those states is positive.
    """
    labels = coupling.first, coupling.second, coupling.third
    value = float(coupling.block(*(half(top_two_l(label)) for label in labels))[0, 0, 0])
    if abs(value) <= _CLEAR_OF_ROUNDING * coupling.error:
        raise PrecisionError(f"the phase of {coupling} is lost in rounding")
    return float(np.sign(value))


def factorised(
    bra: Irrep,
    ket: Irrep,
    tensor: Irrep,
    rank: Fraction,
    size: ExactNumber,
    precision: Precision,
    l_max: Fraction | None = None,
    alpha: int = 1,
) -> TensorElements:
    """The elements of one multiplet of a tensor that transforms as the irrep `tensor`, with strength ±`size`."""
    guarded = precision + _GUARD_DIGITS if isinstance(precision, int) else precision
    coupling = kept_copies(SO3, guarded, ket, tensor, bra)[0] if size else None
    exact = size * int(stretched_sign(coupling)) if coupling else size
    if isinstance(precision, int):
        strength = _decimals(exact, np.ones((1, 1), dtype=int), precision).item()
    else:
        strength = exact if precision == "exact" else float(exact)
    return TensorElements(bra, ket, rank, strength, coupling, alpha, precision, exact, l_max)
