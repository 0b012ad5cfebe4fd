"""The numbers in an operator, and telling a small one from what rounding left of a cancellation.

Beside its value, an inexact coefficient has a size: the sum of the magnitudes that went into it, over all
the steps that made it. Its rounding error is a few machine epsilons of that size.
"""

from __future__ import annotations

import cmath
import numbers
import sys
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

#: An int, a Fraction, a float or a complex.
Number: TypeAlias = Any
#: A coefficient and its size.
Sized: TypeAlias = tuple[Number, float]
#: Asking whether a number is one of these is far quicker than asking whether it is a Fraction.
_INEXACT = float, complex

#: A coefficient under this fraction of its size is dropped. None is ever dropped for being small in itself.
CANCELLED = 8 * sys.float_info.epsilon


def as_number(value: Any) -> Number:
    """A number from Python, numpy or SymPy as one of Python's own, exact if it was; None for anything else."""
    if isinstance(value, int):
        return int(value)
    if isinstance(value, float):
        return finite(float(value))
    if type(value) is Fraction:
        return value
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0 and value.dtype.kind in "biufcO":
        value = value.item()
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    # SymPy says so of sqrt(2), and exact roots from elsewhere know how to become SymPy's.
    if not (
        isinstance(value, numbers.Number) or getattr(value, "is_number", False) or hasattr(value, "_sympy_")
    ):
        return None
    return finite(complex(value))


def finite(value: Number) -> Number:
    """Real if it can be."""
    if not isinstance(value, _INEXACT):
        return value
    if not cmath.isfinite(value):
        raise ValueError(f"a coefficient must be finite, got {value}")
    return value if value.imag else value.real


def size_of(value: Number) -> float:
    """The size of a number as given. An exact one has no rounding, and may be beyond the range of doubles."""
    return float(abs(value)) if isinstance(value, _INEXACT) else 0.0


def size_of_product(x: Number, x_size: float, y: Number, y_size: float) -> float:
    """Each factor passes on its rounding, to first order."""
    if not x_size:
        return y_size and float(abs(x) * y_size)
    if not y_size:
        return float(x_size * abs(y))
    return float(x_size * abs(y) + abs(x) * (y_size - abs(y)))


def added(first: Sized, second: Sized) -> Sized:
    (x, x_size), (y, y_size) = first, second
    if bool(x_size) != bool(y_size) and x:
        # An exact summand is rounded as it meets an inexact one.
        y_size += abs(x if y_size else y)
    return x + y, x_size + y_size


def settled(value: Number, size: float) -> Sized | None:
    """A coefficient as an operator keeps it; None if it is 0, or no more than rounding."""
    if not value or (size > 0 and abs(value) <= CANCELLED * size < cmath.inf):
        return None
    if not isinstance(value, _INEXACT):
        return value, size
    return finite(value), max(size, abs(value))
