"""Reading half-integers and pairs of them, as people write them."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any

#: Longer text, or an exponent of three digits, would only make Python build a huge integer.
_LONGEST_TEXT = 70
_HUGE_OR_GROUPED = re.compile(r"[eE][+-]?\d{3}|_")


def close_up_fractions(text: str) -> str:
    """`3 / 2` as `3/2`, so that a space can stand between two labels."""
    return re.sub(r"\s*/\s*", "/", text)


def rational(value: Any) -> Fraction | None:
    """The exact value of a finite real number, or of text such as "3/2" or "1,5"; otherwise None."""
    try:
        match value:
            case bool():
                return None
            case str() if len(value) < _LONGEST_TEXT and not _HUGE_OR_GROUPED.search(value):
                return Fraction(close_up_fractions(value).replace("−", "-").replace(",", "."))
            case numbers.Rational():
                return Fraction(int(value.numerator), int(value.denominator))
            case numbers.Complex() if not isinstance(value, numbers.Real):
                return None
            case numbers.Number():
                return Fraction(float(value))  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError, ZeroDivisionError):
        pass
    return None


def doubled(value: object, name: str, *, signed: bool = False) -> int:
    """Twice a multiple of 1/2, as an int. `name` is what an error calls it.

    >>> doubled("3 / 2", "f"), doubled(2.0, "L")
    (3, 4)
    """
    if type(value) is int and value >= 0:
        return 2 * value
    if type(value) is Fraction and value.denominator <= 2 and (signed or value.numerator >= 0):
        return 2 * value.numerator // value.denominator
    number = rational(value)
    if number is None:
        raise ValueError(f"{name} must be a number such as 2, 1.5 or 3/2, got {value!r}")
    if number < 0 and not signed:
        raise ValueError(f"{name} must not be negative, got {number}")
    if number.denominator > 2:
        raise ValueError(f"{name} must be a multiple of 1/2, got {value}")
    return int(2 * number)


def whole(value: object, name: str, *, least: int = 0) -> int:
    """A whole number that is not below `least`, as an int."""
    if type(value) is int and value >= least:
        return value
    number = rational(value)
    if number is None:
        raise ValueError(f"{name} must be a number, and a whole one such as 2; got {value!r}")
    if number < least:
        raise ValueError(
            f"{name} must {f'be at least {least}' if least else 'not be negative'}, got {number}"
        )
    if number.denominator != 1:
        raise ValueError(f"{name} must be a whole number, got {value}")
    return int(number)


@lru_cache(maxsize=1 << 12)
def half(twice: int) -> Fraction:
    return Fraction(int(twice), 2)


def split_labels(text: str) -> list[str]:
    """The labels in text such as "(1, 3/2)", "1 1,5" or "1;2". A comma between digits separates only alone."""
    inner = close_up_fractions(text).strip("()[] \t\n")
    words = re.split(r"\s*;\s*|\s*,\s+|\s+,?\s*", inner.strip(", "))
    return words if len(words) > 1 else inner.split(",")


def _pair(label: Any) -> tuple[object, object]:
    if hasattr(label, "v") and hasattr(label, "f"):
        return label.v, label.f
    try:
        v, f = split_labels(label) if isinstance(label, str) else label
    except (TypeError, ValueError):
        raise ValueError(f"an irrep needs two labels, v and f, such as (1, 3/2); got {label!r}") from None
    return v, f


def v_and_two_f(v: object, f: object = None) -> tuple[int, int]:
    """(v, 2f), from two labels, a pair, its text, or an object with `.v` and `.f`.

    >>> v_and_two_f("(1, 3 / 2)")
    (1, 3)
    """
    if f is None:
        v, f = _pair(v)
    return whole(v, "v"), doubled(f, "f")


def label_text(label: Iterable[object]) -> str:
    """The labels of an irrep, as in (1,3/2)."""
    return f"({','.join(map(str, label))})"


def irrep_name(v: int, two_f: int) -> str:
    return f"({v},{half(two_f)})"
