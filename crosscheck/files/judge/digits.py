"""How far each entry may be off, by the digits that it is written with.

A file has a house style: so many decimals, so many significant digits, or exact values. An entry is good to
three units of its own last digit. One that is shorter than the house style may only have lost its trailing
zeros, so it gets just under one unit; and a whole number, 15 or among exact values 15.0, gets the house style's.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from so5support.aliases import Array
from so5support.formats.values import EXACT

from ...compare.entries import finite_max

#: A cut-off digit is worth one unit, and the fitted change of basis passes on up to two more.
UNITS = 3
#: However many digits are written, no code is held to less than this, relative to the largest entry.
FINEST = 1e-10
#: With a tolerance above this, a pass would mean nothing.
COARSEST = 0.02
#: What a calculation in single precision loses, relative to the largest entry.
SINGLE = 4 * float(np.finfo(np.float32).eps)
#: Entries below this share of the largest may be a code's rounding, and do not show its style.
_NOISE = 1e-6


def _commonest(values: Array) -> tuple[int, int]:
    """(count, value); of equally common ones, the largest."""
    distinct, counts = np.unique(values, return_counts=True)
    return max(zip(counts.tolist(), distinct.tolist(), strict=True), default=(0, 0))


def _leading_digits(values: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(
            np.nan_to_num(np.floor(np.log10(abs(values)) + 1e-12), nan=0, posinf=0, neginf=0), dtype=np.int16
        )


def _bare_whole(values: Array, last_digits: Array) -> Array:
    return np.asarray((last_digits >= -1) & (values == np.round(values)))


@dataclass(frozen=True)
class Style:
    """A number of decimals, or of significant digits. With neither, the values are exact or in full."""

    largest: float
    decimals: int | None = None
    digits: int | None = None

    def _unit(self, values: Array) -> Array:
        if self.digits is not None:
            return np.asarray(10.0 ** (_leading_digits(values) - self.digits + 1))
        return np.full(len(values), 0.0 if self.decimals is None else 10.0**-self.decimals)

    @property
    def unit(self) -> float:
        """The worth of the last digit of the largest entry. Zeros, and entries that are left out, have it too."""
        return float(self._unit(np.array([self.largest]))[0])

    @property
    def too_coarse(self) -> bool:
        return UNITS * self.unit > COARSEST * self.largest

    def allowances(self, values: Array, last_digits: Array) -> Array:
        house, own = self._unit(values), 10.0 ** np.minimum(last_digits, 300).astype(float)
        short = np.minimum(own - UNITS * np.maximum(house, FINEST * self.largest), COARSEST * self.largest)
        exact_style = self.decimals is None and self.digits is None
        short[_bare_whole(values, last_digits) & (exact_style | (last_digits >= 0))] = 0
        allowed = np.where(own <= house, UNITS * own, np.maximum(short, UNITS * house))
        allowed[(abs(values) < self.unit / 10) & (last_digits != EXACT)] = UNITS * self.unit
        return np.asarray(allowed)

    def lost_no_digits(self, values: Array, last_digits: Array, ours: Callable[[], Array]) -> bool:
        """Whether short values were not rounded: others beside them are in full, or ours are as short."""
        finest = FINEST * self.largest
        if ((last_digits < np.log10(finest)) & (abs(values) > _NOISE * self.largest)).any():
            return True
        right = ours()
        return bool(abs(right - self.unit * np.round(right / self.unit)).max() <= finest)


def house_style(values: Array, last_digits: Array) -> Style:
    largest = finite_max([values])
    telling = np.isfinite(values) & (abs(values) > _NOISE * largest)
    exact, whole = telling & (last_digits == EXACT), _bare_whole(values, last_digits)
    decimal = telling & ~exact & ~whole
    if not decimal.any() and not exact.any():
        decimal = telling
    fixed_count, decimals = _commonest(-last_digits[decimal])
    digit_count, digits = _commonest(_leading_digits(values[decimal]) - last_digits[decimal] + 1)
    style = Style(largest, decimals=decimals) if fixed_count >= digit_count else Style(largest, digits=digits)
    # Beside exact values, a 7.5 is one of them.
    if exact.sum() >= max(fixed_count, digit_count) or (exact.any() and style.too_coarse):
        return Style(largest or 1.0)
    return style
