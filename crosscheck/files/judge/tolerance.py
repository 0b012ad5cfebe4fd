"""The tolerance of every entry: from its digits, or as the user asks."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from so5support.aliases import Array

from .digits import FINEST, NOISE, UNITS, Precision, usual_precision

#: What a calculation in single precision loses, relative to the largest entry.
SINGLE = 4 * float(np.finfo(np.float32).eps)
#: An entry this many times as large as the bulk of the large ones is a blunder, and must not set the scale.
_BLUNDER = 30


@dataclass(frozen=True)
class Tolerance:
    """What decides the tolerances of one source, apart from its digits. All are relative to the largest entry."""

    #: None leaves it to the digits.
    asked: float | None = None
    single_precision: bool = False
    #: The precision that the header of one of our own exports states: "double", "exact" or a number of digits.
    stated: str | int | None = None
    #: How far our reference may be off.
    floor: float = 0.0

    @property
    def least(self) -> float:
        """No entry is held to less than this, unless the user asks."""
        return max(FINEST, self.floor, UNITS * SINGLE if self.single_precision else 0.0)

    def precision(self, values: Array, last_digits: Array, ours: Array) -> Precision:
        """The precision to hold a table to, given `ours` in some basis. Too coarse a one is refused."""
        sizes = abs(values[np.isfinite(values) & (values != 0)])
        bulk = np.quantile(sizes, 0.8, method="lower") if sizes.size else 0
        sane = abs(values) <= max(_BLUNDER * bulk, 2 * abs(ours).max(initial=0))
        shown = usual_precision(values[sane], last_digits[sane])
        in_full = Precision(shown.largest or 1.0)
        if self.stated == "exact":
            return in_full
        if not shown.too_coarse or self.asked is not None or isinstance(self.stated, int):
            # A lone 1.000e+00 is not typical of the large entries.
            return replace(shown, largest=0.99 * shown.largest)
        # Short values were not rounded if ours are as short, or if others in an export of ours are in full.
        finest = FINEST * shown.largest
        has_long_values = (last_digits[abs(values) > NOISE * shown.largest] < np.log10(finest)).any()
        if _are_multiples(ours, shown.unit, finest) or (self.stated == "double" and has_long_values):
            return in_full
        raise too_few_digits(shown)

    def allowed(self, by_digits: Array | float, largest: float) -> Array:
        """The tolerances of entries whose digits allow `by_digits`, where the largest entry has this size."""
        if self.asked is not None:
            return np.full(np.shape(by_digits), self.asked * largest)
        return np.asarray(np.maximum(by_digits, self.least * largest))

    def reason(self, precision: Precision, largest: float) -> str:
        if self.asked is None and UNITS * precision.unit > self.least * largest:
            return f"{UNITS} units of the last digit given ({precision.unit:.0e})"
        numbers = "single precision" if self.single_precision else "numbers in full precision"
        return f"the default for {numbers}" if self.asked is None else "as asked"


def too_few_digits(shown: Precision) -> ValueError:
    return ValueError(
        f"its values have too few digits to be checked (the last is worth {shown.unit:g}); "
        "give more, or a tolerance"
    )


def _are_multiples(values: Array, unit: float, slack: float) -> bool:
    return bool(abs(values - unit * np.round(values / unit)).max() <= slack)
