"""Reading half-integers and irrep labels."""

from __future__ import annotations

import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any


def rational(value: Any) -> Fraction | None:
    """The exact value of a finite real number, or of text such as "3/2" or "1,5"; otherwise None."""
    try:
        match value:
            case bool():
                return None
            case str() if len(value) < 70 and not re.search(r"[eE][+-]?\d{3}|_", value):
                return Fraction(value.replace("−", "-").replace(",", "."))
            case numbers.Rational():
                return Fraction(int(value.numerator), int(value.denominator))
            case numbers.Real() | Decimal():
                return Fraction(float(value))
    except (ValueError, OverflowError, ZeroDivisionError):
        pass
    return None


def twice(value: Any, name: str, *, signed: bool = False) -> int:
    """2 * value, for a multiple of 1/2."""
    number = rational(value)
    if number is None:
        raise ValueError(f"{name} must be a number such as 2, 1.5 or 3/2, got {value!r}")
    if number < 0 and not signed:
        raise ValueError(f"{name} must not be negative, got {value}")
    if number.denominator > 2:
        raise ValueError(f"{name} must be a multiple of 1/2, got {value}")
    return int(2 * number)


def whole(value: Any, name: str) -> int:
    if type(value) is int and value >= 0:
        return value
    number = rational(value)
    if number is not None and number.denominator != 1:
        raise ValueError(f"{name} must be a whole number, got {value}")
    return twice(value, name) // 2


def boson_numbers(v: Any, f: Any = None) -> tuple[int, int]:
    """(n_eta, n_zeta) = (v, 2f), from two labels, a pair, its text, or an object with `.v` and `.f`."""
    if f is None:
        if hasattr(v, "f"):
            pair = [v.v, v.f]
        elif isinstance(v, str):
            words = [word.strip(",") for word in v.strip("() ").replace(";", " ").split() if word != ","]
            pair = words[0].split(",") if len(words) == 1 else words
        else:
            pair = list(v) if hasattr(v, "__len__") else [v]
        if len(pair) != 2:
            raise ValueError(f"an irrep needs two labels, v and f, such as (1, 3/2); got {v!r}")
        v, f = pair
    return whole(v, "v"), twice(f, "f")


def irrep_name(n_eta: int, n_zeta: int) -> str:
    return f"({n_eta},{Fraction(n_zeta, 2)})"
