"""Exact numbers of the form ± sqrt(rational), and those over pi."""

from __future__ import annotations

import numbers
import re
from dataclasses import dataclass
from fractions import Fraction
from math import isqrt, pi
from typing import TYPE_CHECKING

from .wigner import signed_root

if TYPE_CHECKING:
    from sympy import Expr


@dataclass(frozen=True, eq=False)
class SignedRoot:
    """The exact number sign(square) sqrt(|square|). SymPy accepts it wherever it takes a number.

    >>> x = SignedRoot(Fraction(-3, 5))
    >>> str(x), str(x * x), round(float(x), 6)
    ('-sqrt(3/5)', '3/5', -0.774597)
    >>> x + SignedRoot(15)
    sqrt(48/5)
    """

    #: The square of the number, with the sign of the number.
    square: Fraction | int

    @classmethod
    def parse(cls, text: str) -> SignedRoot:
        """The inverse of `str`."""
        from flint import fmpz

        match = re.fullmatch(r"(-?)(sqrt\()?(\d+)(?:/(0*[1-9]\d*))?(?(2)\))", text)
        if not match:
            raise ValueError(f"{text[:40]!r} is not an exact number such as -sqrt(3/5)")
        size = Fraction(int(fmpz(match[3])), int(fmpz(match[4] or "1")))
        return cls((-1 if match[1] else 1) * (size if match[2] else size * size))

    def __float__(self) -> float:
        return signed_root(Fraction(self.square))

    def __bool__(self) -> bool:
        return bool(self.square)

    def __neg__(self) -> SignedRoot:
        return SignedRoot(-self.square)

    def __mul__(self, other: SignedRoot | int | Fraction) -> SignedRoot:
        if isinstance(other, SignedRoot):
            return SignedRoot(self.square * other.square)
        if isinstance(other, numbers.Rational):
            return SignedRoot(self.square * other * abs(other))
        return NotImplemented

    __rmul__ = __mul__

    def __add__(self, other: SignedRoot | int | Fraction) -> SignedRoot:
        """Only roots in a rational ratio have a sum of this form, as the terms of an orthogonality relation do."""
        if isinstance(other, numbers.Rational):
            other = SignedRoot(other * abs(other))
        if not isinstance(other, SignedRoot):
            return NotImplemented
        if not self:
            return other
        ratio = SignedRoot(Fraction(other.square) / self.square)._rational()
        if ratio is None:
            raise ValueError(f"{self} + {other} is not the root of a rational; add them in SymPy")
        return self * (1 + ratio)

    __radd__ = __add__

    def __sub__(self, other: SignedRoot | int | Fraction) -> SignedRoot:
        return self + -other if isinstance(other, SignedRoot | numbers.Rational) else NotImplemented

    def __rsub__(self, other: int | Fraction) -> SignedRoot:
        return -self + other if isinstance(other, numbers.Rational) else NotImplemented

    def _rational(self) -> Fraction | None:
        size = abs(Fraction(self.square))
        root = Fraction(isqrt(size.numerator), isqrt(size.denominator))
        if root * root != size:
            return None
        return -root if self.square < 0 else root

    def __eq__(self, other: object) -> bool:
        if isinstance(other, SignedRoot):
            return self.square == other.square
        return other is not None and self._rational() == other

    def __hash__(self) -> int:
        return hash(self._rational() or self.square)

    def __str__(self) -> str:
        # Python's own conversion refuses integers of more than 4300 digits.
        from flint import fmpq

        rational = self._rational()
        size = abs(Fraction(self.square if rational is None else rational))
        text = str(fmpq(size.numerator, size.denominator))
        return ("-" if self.square < 0 else "") + (f"sqrt({text})" if rational is None else text)

    __repr__ = __str__

    def _sympy_(self) -> Expr:
        import sympy

        size = abs(Fraction(self.square))
        return (-1 if self.square < 0 else 1) * sympy.sqrt(sympy.Rational(size.numerator, size.denominator))


@dataclass(frozen=True, repr=False)
class RootOverPi:
    """A `SignedRoot` divided by pi, as the exact elements of a harmonic are. SymPy accepts it too.

    >>> x = RootOverPi(SignedRoot(Fraction(15, 16)))
    >>> x, round(float(x), 6)
    (sqrt(15/16)/pi, 0.308202)
    """

    #: The number times pi.
    root: SignedRoot

    def __float__(self) -> float:
        return float(self.root) / pi

    def __bool__(self) -> bool:
        return bool(self.root)

    def __neg__(self) -> RootOverPi:
        return RootOverPi(-self.root)

    def __mul__(self, other: SignedRoot | int | Fraction) -> RootOverPi:
        if not isinstance(other, SignedRoot | numbers.Rational):
            return NotImplemented
        return RootOverPi(self.root * other)

    __rmul__ = __mul__

    def __repr__(self) -> str:
        return f"{self.root}/pi" if self else "0"

    def _sympy_(self) -> Expr:
        import sympy

        return self.root._sympy_() / sympy.pi
