"""Half-integers and the label (v, f) of an irrep."""

from __future__ import annotations

import numbers
import re
from dataclasses import dataclass
from fractions import Fraction

from so5support.aliases import Label

_NUMBER = re.compile(r"[+-]?(\d{1,30}/\d{1,30}|(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][+-]?\d{1,2})?)")


def _rational(value: Label) -> Fraction:
    if isinstance(value, str):
        text = value.strip().replace("−", "-").replace(",", ".")
        if not _NUMBER.fullmatch(text):
            raise ValueError(text)
        return Fraction(text)
    if isinstance(value, bool) or not isinstance(value, numbers.Number):
        raise TypeError(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        raise TypeError(value)
    return Fraction(float(value))  # type: ignore[arg-type]


def doubled(value: Label, name: str, *, signed: bool = False) -> int:
    """Twice a half-integer, as an int.

    >>> doubled("3/2", "f"), doubled(2.0, "L")
    (3, 4)
    """
    if type(value) is int and value >= 0:
        return 2 * value
    try:
        twice = 2 * _rational(value)
    except (TypeError, ValueError, OverflowError, ZeroDivisionError):
        raise ValueError(f"{name} must be a number such as 2, 1.5 or 3/2, got {value!r}") from None
    if twice < 0 and not signed:
        raise ValueError(f"{name} must not be negative, got {twice / 2}")
    if twice.denominator != 1:
        raise ValueError(
            f"{name} must be {'a whole number' if name == 'v' else 'a multiple of 1/2'}, got {value}"
        )
    return twice.numerator


def half(twice: int) -> Fraction:
    return Fraction(int(twice), 2)


@dataclass(frozen=True, init=False, order=True)
class Irrep:
    """The label (v, f) of an so(5) irrep. Its Dynkin labels are (v, n) with n = 2f.

    >>> Irrep(1, "3/2") == Irrep("(1, 1.5)") == Irrep.from_dynkin(1, 3)
    True
    >>> Irrep(1, 1.5).dim
    64
    """

    _dynkin: tuple[int, int]

    def __init__(self, v: Label, f: Label = None) -> None:
        if f is None:
            v, f = _pair(v)
        two_v = doubled(v, "v")
        if two_v % 2:
            raise ValueError(f"v must be a whole number, got {v}")
        object.__setattr__(self, "_dynkin", (two_v // 2, doubled(f, "f")))

    @classmethod
    def from_dynkin(cls, v: Label, n: Label) -> Irrep:
        two_n = doubled(n, "the second Dynkin label")
        if two_n % 2:
            raise ValueError(f"the second Dynkin label must be a whole number, got {n}")
        return cls(v, Fraction(two_n, 4))

    @property
    def dynkin(self) -> tuple[int, int]:
        return self._dynkin

    @property
    def v(self) -> Fraction:
        return Fraction(self._dynkin[0])

    @property
    def f(self) -> Fraction:
        return half(self._dynkin[1])

    @property
    def dim(self) -> int:
        v, n = self._dynkin
        return (v + 1) * (n + 1) * (v + n + 2) * (2 * v + n + 3) // 6

    @property
    def casimir(self) -> Fraction:
        """The value of L.L + O.O: 5 [x(x+3) + y(y+1)] with x = v + f and y = f."""
        x, y = self.v + self.f, self.f
        return 5 * (x * (x + 3) + y * (y + 1))

    def __repr__(self) -> str:
        return (
            f"Irrep({self.v}, {str(self.f)!r})" if self.f.denominator == 2 else f"Irrep({self.v}, {self.f})"
        )

    def __str__(self) -> str:
        return f"({self.v},{self.f})"


def top_two_l(label: Irrep) -> int:
    """Twice the stretched angular momentum 2v + 3f."""
    v, n = label.dynkin
    return 4 * v + 3 * n


def _pair(label: Label) -> tuple[Label, Label]:
    if hasattr(label, "v") and hasattr(label, "f"):
        return label.v, label.f
    parts = label
    if isinstance(label, str):
        text = label.strip().removeprefix("(").removesuffix(")").strip()
        parts = re.split(r"\s*;\s*|\s*,\s+|\s+,?\s*", text)
        if len(parts) == 1:
            parts = text.split(",")
    try:
        v, f = parts
    except (TypeError, ValueError):
        raise ValueError(f"an irrep needs two labels, v and f, such as (1, 3/2); got {label!r}") from None
    return v, f
