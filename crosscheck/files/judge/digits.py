"""How far each entry may be off, by the digits that it is written with.

Most entries of a file share one precision: so many decimals, so many significant digits, or exact values.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from so5support.aliases import Array
from so5support.formats.values import EXACT

from ...compare.entries import finite_max

#: How many units of its last digit an entry may be off: one for cutting it, and two that a change of basis passes on.
UNITS = 3
#: However many digits are written, no code is held to less than this, relative to the largest entry.
FINEST = 1e-10
#: With a tolerance above this, a pass would mean nothing.
COARSEST = 0.02
#: Entries below this share of the largest may be a code's rounding errors, and say nothing of its precision.
NOISE = 1e-6


def _commonest(values: Array) -> tuple[int, int]:
    """How often the commonest value occurs, and that value. Of equally common ones, the largest is taken."""
    distinct, counts = np.unique(values, return_counts=True)
    return max(zip(counts.tolist(), distinct.tolist(), strict=True), default=(0, 0))


def _first_digits(values: Array) -> Array:
    """The power of ten that the first digit of each value is worth."""
    with np.errstate(divide="ignore", invalid="ignore"):
        powers = np.floor(np.log10(abs(values)) + 1e-12)
    return np.asarray(np.nan_to_num(powers, nan=0, posinf=0, neginf=0), dtype=np.int16)


def _is_whole(values: Array, last_digits: Array) -> Array:
    """Which values are written as whole numbers, like 15 or 15.0."""
    return np.asarray((last_digits >= -1) & (values == np.round(values)))


@dataclass(frozen=True)
class Precision:
    """A file's usual number of decimals, or of significant digits. With neither, its values are exact or in full."""

    #: The size of the largest entry.
    largest: float
    decimals: int | None = None
    digits: int | None = None

    def units(self, values: Array) -> Array:
        """The worth of the last digit of each value, if it were written with this precision."""
        if self.digits is not None:
            return np.asarray(10.0 ** (_first_digits(values) - self.digits + 1))
        return np.full(len(values), 0.0 if self.decimals is None else 10.0**-self.decimals)

    @property
    def unit(self) -> float:
        """The worth of the last digit of the largest entry. Zeros, and entries that are left out, have it too."""
        return float(self.units(np.array([self.largest]))[0])

    @property
    def too_coarse(self) -> bool:
        return UNITS * self.unit > COARSEST * self.largest

    def allowances(self, values: Array, last_digits: Array) -> Array:
        """How far each value may be off: three units of its last digit, unless it is shorter than usual."""
        usual_unit, own_unit = self.units(values), 10.0 ** np.minimum(last_digits, 300).astype(float)
        # A short value may only have lost its trailing zeros, so it gets just under one unit of its own.
        margin = UNITS * np.maximum(usual_unit, FINEST * self.largest)
        short = np.minimum(own_unit - margin, COARSEST * self.largest)
        # A whole number is not rounded: 15, or among exact values 15.0, gets what the usual entries get.
        among_exact = self.decimals is None and self.digits is None
        short[_is_whole(values, last_digits) & (among_exact | (last_digits >= 0))] = 0
        allowed = np.where(own_unit <= usual_unit, UNITS * own_unit, np.maximum(short, UNITS * usual_unit))
        # A value far below the last digit of the largest, such as 1.2e-17, is a zero.
        allowed[(abs(values) < self.unit / 10) & (last_digits != EXACT)] = UNITS * self.unit
        return np.asarray(allowed)


def usual_precision(values: Array, last_digits: Array) -> Precision:
    """The precision that most of the values share. Whole numbers count only if there are no others."""
    largest = finite_max([values])
    sizeable = np.isfinite(values) & (abs(values) > NOISE * largest)
    exact = sizeable & (last_digits == EXACT)
    rounded = sizeable & ~exact & ~_is_whole(values, last_digits)
    if not rounded.any() and not exact.any():
        rounded = sizeable
    with_decimals, decimals = _commonest(-last_digits[rounded])
    with_digits, digits = _commonest(_first_digits(values[rounded]) - last_digits[rounded] + 1)
    by_decimals = with_decimals >= with_digits
    usual = Precision(largest, decimals=decimals) if by_decimals else Precision(largest, digits=digits)
    # Beside exact values, a 7.5 is one of them.
    if exact.sum() >= max(with_decimals, with_digits) or (exact.any() and usual.too_coarse):
        return Precision(largest or 1.0)
    return usual
