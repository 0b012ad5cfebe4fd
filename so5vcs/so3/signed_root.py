"""Exact numbers of the form ± sqrt(rational)."""

from __future__ import annotations

import numbers
import re
from dataclasses import dataclass
from fractions import Fraction
from math import isqrt
from typing import Any

from .wigner import signed_root


def _digits(number: int) -> str:
    # Python's own conversion refuses integers of more than 4300 digits.
    from flint import fmpz

    return str(fmpz(number))


@dataclass(frozen=True, eq=False)
class SignedRoot:
    """sign(square) sqrt(|square|). SymPy accepts it wherever it takes a number.

    >>> x = SignedRoot(Fraction(-3, 5))
    >>> str(x), str(x * x), round(float(x), 6)
    ('-sqrt(3/5)', '3/5', -0.774597)
    """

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

    def _rational(self) -> Fraction | None:
        size = abs(Fraction(self.square))
        root = Fraction(isqrt(size.numerator), isqrt(size.denominator))
        return None if root * root != size else -root if self.square < 0 else root

    def __eq__(self, other: object) -> bool:
        if isinstance(other, SignedRoot):
            return self.square == other.square
        return other is not None and self._rational() == other

    def __hash__(self) -> int:
        return hash(self._rational() or self.square)

    def __str__(self) -> str:
        rational = self._rational()
        size = abs(Fraction(self.square if rational is None else rational))
        text = _digits(size.numerator) + (f"/{_digits(size.denominator)}" if size.denominator > 1 else "")
        return ("-" if self.square < 0 else "") + (f"sqrt({text})" if rational is None else text)

    __repr__ = __str__

    def _sympy_(self) -> Any:
        import sympy

        size = abs(Fraction(self.square))
        return (-1 if self.square < 0 else 1) * sympy.sqrt(sympy.Rational(size.numerator, size.denominator))
