"""The tolerance of every entry: from its digits, or as the user asks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from so5support.aliases import Array

from .digits import FINEST, NOISE, UNITS, Precision

#: What a calculation in single precision loses, relative to the largest entry.
SINGLE = 4 * float(np.finfo(np.float32).eps)


@dataclass(frozen=True)
class Tolerance:
    """What decides the tolerances of one source, apart from its digits. All are relative to the largest entry."""

    #: None leaves it to the digits.
    asked: float | None = None
    single_precision: bool = False
    #: The precision that the header of one of our own exports states: "double", "exact" or a number of digits.
    stated: str | int | None = None
    floor: float = FINEST

    @property
    def least(self) -> float:
        """No entry is held to less than this, unless the user asks."""
        return max(self.floor, UNITS * SINGLE if self.single_precision else 0.0)

    def at_least(self, floor: float = FINEST) -> Tolerance:
        """The tolerance for matrices that are held no closer than `floor`, nor than the digits of an export."""
        if isinstance(self.stated, int) and self.stated > 0:
            # The full generators of such an export are made from its rounded elements.
            floor = max(floor, 10.0 ** (1 - self.stated))
        return replace(self, floor=floor)

    def precision(
        self, shown: Precision, values: Array, last_digits: Array, ours: Callable[[], Array]
    ) -> Precision:
        """The precision to hold the values to, given the one that they show. Too coarse a one is refused."""
        in_full = Precision(shown.largest or 1.0)
        if self.stated == "exact":
            return in_full
        if not shown.too_coarse or self.asked is not None or isinstance(self.stated, int):
            return shown
        if self.stated == "double":
            # Short values were not rounded after the export if others are in full, or if ours are as short.
            finest, sizeable = FINEST * shown.largest, abs(values) > NOISE * shown.largest
            if (last_digits[sizeable] < np.log10(finest)).any() or _are_multiples(ours(), shown.unit, finest):
                return in_full
        raise too_few_digits(shown)

    def allowed(self, by_digits: Array | float, largest: float) -> Array:
        """The tolerances of entries whose digits allow `by_digits`, where the largest entry has this size."""
        if self.asked is not None:
            return np.full(np.shape(by_digits), self.asked * largest)
        return np.asarray(np.maximum(by_digits, self.least * largest))

    def follows_digits(self, unit: float, largest: float) -> bool:
        """Whether it is the last digit, which is worth `unit`, that sets the usual tolerance."""
        return self.asked is None and UNITS * unit > self.least * largest

    def reason(self, unit: float, largest: float) -> str:
        if self.follows_digits(unit, largest):
            return f"{UNITS} units of the last digit given ({unit:.0e})"
        numbers = "single precision" if self.single_precision else "numbers in full precision"
        return f"the default for {numbers}" if self.asked is None else "as asked"


def too_few_digits(shown: Precision) -> ValueError:
    return ValueError(
        f"its values have too few digits to be checked (the last is worth {shown.unit:g}); "
        "give more, or a tolerance"
    )


def _are_multiples(values: Array, unit: float, slack: float) -> bool:
    return bool(abs(values - unit * np.round(values / unit)).max() <= slack)
