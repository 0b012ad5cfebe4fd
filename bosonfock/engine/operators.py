"""Polynomials in boson operators. Nothing here knows of states or matrices."""

from __future__ import annotations

import cmath
import numbers
import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import product
from math import comb, perm
from operator import mul
from types import MappingProxyType
from typing import Any, TypeAlias

from so5support.halves import rational

from . import printing
from .modes import Mode, ModeSet

#: A sum smaller than this fraction of its summands is rounding left by a cancellation, and is dropped.
#: A coefficient is never dropped for being small in itself.
CANCELLED = 8 * sys.float_info.epsilon


#: The created modes and the annihilated modes, each sorted, with repeats for powers.
Monomial: TypeAlias = tuple[tuple[Mode, ...], tuple[Mode, ...]]


@lru_cache(maxsize=1 << 14)
def _reorder(annihilated: tuple[Mode, ...], created: tuple[Mode, ...]) -> list[tuple[Monomial, int]]:
    """Wick's theorem: b^p b†^q = sum over k of C(p, k) q!/(q-k)! b†^(q-k) b^(p-k), for each mode."""
    left, right = Counter(annihilated), Counter(created)
    shared = list(left & right)
    terms = []
    for ks in product(*(range(min(left[mode], right[mode]) + 1) for mode in shared)):
        paired = Counter(dict(zip(shared, ks, strict=True)))
        weight = reduce(mul, (comb(left[mode], k) * perm(right[mode], k) for mode, k in paired.items()), 1)
        terms.append(((tuple((right - paired).elements()), tuple((left - paired).elements())), weight))
    return terms


def _coefficient(value: Any) -> Any:
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Rational):
        return rational(value)
    number = complex(value)
    if not cmath.isfinite(number):
        raise ValueError(f"a coefficient must be finite, got {value}")
    return number if number.imag else number.real


class Operator:
    """A polynomial in boson operators: an immutable value, always held in normal order.

    Start from `Oscillator.create` and `.annihilate`. `==` compares symbols, to rounding.

    >>> from bosonfock import Oscillator
    >>> b = Oscillator("b", [0])
    >>> n = b.number()
    >>> n * n
    b†[0] b[0] + b†[0]^2 b[0]^2
    >>> n.commutator(b.create(0)) == b.create(0)
    True
    """

    # Makes numpy scalars defer to our reflected operators.
    __array_ufunc__ = None

    def __init__(self, terms: Iterable[tuple[Monomial, Any]] = ()) -> None:
        sums: dict[Monomial, list[Any]] = {}
        for monomial, value in terms:
            entry = sums.setdefault(monomial, [0, 0])
            entry[0] += value
            entry[1] += abs(value)
        self._terms = {
            monomial: _coefficient(total)
            for monomial, (total, size) in sums.items()
            if total
            and (isinstance(total, numbers.Rational) or not abs(total) <= CANCELLED * size < cmath.inf)
        }
        # Keeps what `matrices` derives from the terms, for each order of modes.
        self._compiled: dict[Any, Any] = {}

    @property
    def terms(self) -> Mapping[Monomial, Any]:
        """(created modes, annihilated modes) -> coefficient: the normal-ordered form."""
        return MappingProxyType(self._terms)

    def __add__(self, other: Operator | complex | Fraction) -> Operator:
        if not isinstance(other, Operator | numbers.Number):
            return NotImplemented
        return Operator([*self._terms.items(), *as_operator(other)._terms.items()])

    __radd__ = __add__

    def __neg__(self) -> Operator:
        return self * -1

    def __sub__(self, other: Operator | complex | Fraction) -> Operator:
        return self + -other

    def __rsub__(self, other: complex | Fraction) -> Operator:
        return -self + other

    def _product_terms(self, other: Operator, factor: int = 1) -> list[tuple[Monomial, Any]]:
        return [
            ((tuple(sorted(created + up)), tuple(sorted(down + annihilated))), factor * weight * x * y)
            for (created, inner_down), x in self._terms.items()
            for (inner_up, annihilated), y in other._terms.items()
            for (up, down), weight in _reorder(inner_down, inner_up)
        ]

    def __mul__(self, other: Operator | complex | Fraction) -> Operator:
        if isinstance(other, Operator):
            return Operator(self._product_terms(other))
        if not isinstance(other, numbers.Number):
            return NotImplemented
        factor = _coefficient(other)
        return Operator((monomial, value * factor) for monomial, value in self._terms.items())

    def __rmul__(self, other: complex | Fraction) -> Operator:
        return self.__mul__(other)

    def __truediv__(self, other: complex | Fraction) -> Operator:
        return self.__mul__(Fraction(1) / _coefficient(other))

    def __pow__(self, power: int) -> Operator:
        if not isinstance(power, numbers.Integral) or int(power) < 0:
            raise ValueError(f"the power of an operator must be a whole number, got {power}")
        return reduce(mul, [self] * power, as_operator(1))

    def adjoint(self) -> Operator:
        return Operator(((down, up), value.conjugate()) for (up, down), value in self._terms.items())

    def commutator(self, other: Operator) -> Operator:
        return Operator(self._product_terms(other) + other._product_terms(self, -1))

    def substitute(self, oscillator: ModeSet, images: Sequence[Operator]) -> Operator:
        """A linear change of modes: put `images[i]` for the i-th creation operator, and its adjoint likewise.

        >>> from bosonfock import Oscillator
        >>> a, b = Oscillator("a", [0]), Oscillator("b", [1, 2])
        >>> a.create(0).substitute(a, [0.6 * b.create(1) + 0.8 * b.create(2)])
        0.6 b†[1] + 0.8 b†[2]
        """
        images = list(images)
        if len(images) != len(oscillator.labels) or any(
            len(up) != 1 or down for image in images for up, down in image._terms
        ):
            raise ValueError(f"{oscillator.name} needs {len(oscillator.labels)} sums of creation operators")
        creators = {mode: Operator([(((mode,), ()), 1)]) for key in self._terms for mode in key[0] + key[1]}
        creators |= dict(zip(oscillator.modes, images, strict=True))
        terms: list[tuple[Monomial, Any]] = []
        for (up, down), value in self._terms.items():
            factors = [creators[mode] for mode in up] + [creators[mode].adjoint() for mode in down]
            terms += reduce(mul, factors, as_operator(value))._terms.items()
        return Operator(terms)

    def norm(self) -> float:
        """The size of the largest coefficient; `(a - b).norm()` measures how far two operators differ."""
        return float(max(map(abs, self._terms.values()), default=0))

    def chop(self, threshold: float) -> Operator:
        """Without the terms whose coefficients are no larger than `threshold`."""
        return Operator(term for term in self._terms.items() if abs(term[1]) > threshold)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Operator | numbers.Number):
            return NotImplemented
        return not self - as_operator(other)

    def __bool__(self) -> bool:
        return bool(self._terms)

    def __repr__(self) -> str:
        return printing.text(self._terms)

    def latex(self) -> str:
        return printing.latex(self._terms)

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


def as_operator(value: Any) -> Operator:
    """An operator as it is, or a number times the identity."""
    if isinstance(value, Operator):
        return value
    if not isinstance(value, numbers.Number):
        raise TypeError(f"expected an Operator or a number, got {type(value).__name__}")
    return Operator([(((), ()), _coefficient(value))])


def total(operators: Iterable[Operator]) -> Operator:
    """The sum, in one pass."""
    return Operator(term for operator in operators for term in operator.terms.items())
