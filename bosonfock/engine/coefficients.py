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

#: A coefficient under this fraction of its size is dropped. None is ever dropped for being small in itself.
CANCELLED = 8 * sys.float_info.epsilon


def as_number(value: Any) -> Number:
    """A number from Python, numpy or SymPy as one of Python's own, exact if it was; None for anything else."""
    if type(value) is int or type(value) is Fraction:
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
    if isinstance(value, int | Fraction):
        return value
    if not cmath.isfinite(value):
        raise ValueError(f"a coefficient must be finite, got {value}")
    return value if value.imag else value.real


def size_of(value: Number) -> float:
    """The size of a number as given. An exact one has no rounding, and may be beyond the range of doubles."""
    return 0.0 if isinstance(value, int | Fraction) else float(abs(value))


def size_of_product(x: Number, x_size: float, y: Number, y_size: float) -> float:
    """Each factor passes on its rounding, to first order."""
    if not x_size:
        return y_size and float(abs(x) * y_size)
    if not y_size:
        return float(x_size * abs(y))
    return float(x_size * abs(y) + abs(x) * (y_size - abs(y)))


def is_rounding(value: Number, size: float) -> bool:
    return not value or (size > 0 and abs(value) <= CANCELLED * size < cmath.inf)
