"""How far each coupling coefficient may be off: from the digits that it is written with, or as the user asks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from so5support.aliases import Array

from ...read.given import Given
from ..digits import FINEST, SINGLE, UNITS, Style, house_style
from .entries import Entries

#: An entry this many times as large as the bulk of the large ones is a blunder, and must not set the scale.
_BLUNDER = 30


@dataclass(frozen=True)
class Tolerances:
    """In the units of the file."""

    by_entry: Array
    #: That of the entries in the file's usual style, and the reason for it.
    usual: float
    reason: str


def _style(values: Array, last_digits: Array, is_exact: bool) -> Style:
    sizes = abs(values[values != 0])
    sane = abs(values) <= _BLUNDER * np.quantile(sizes, 0.8, method="lower") if sizes.size else values == 0
    style = house_style(values[sane], last_digits[sane])
    # A coupling with (0,0) has only the entries 0 and ±1.
    return Style(style.largest or 1.0) if is_exact or (values == values.round()).all() else style


def tolerances(entries: Entries, given: Given, asked: float | None, ours: Callable[[], Array]) -> Tolerances:
    """`asked` is relative to the largest entry."""
    values, last_digits = entries.values[entries.written], entries.last_digits[entries.written]
    precision = (given.header or {}).get("precision")
    style = _style(values, last_digits, precision == "exact")
    if asked is not None:
        return Tolerances(
            np.full(len(entries.values), asked * style.largest), asked * style.largest, "as asked"
        )
    if style.too_coarse and precision == "double" and style.lost_no_digits(values, last_digits, ours):
        style = Style(style.largest)
    if style.too_coarse and not isinstance(precision, int):
        raise ValueError(
            f"its values have too few digits to be checked (the last is worth {style.unit:g}); "
            "give more, or a tolerance"
        )
    # A change of basis passes the rounding of large entries on to small ones. A lone 1 is not typical of those.
    unit = replace(style, largest=0.99 * style.largest).unit
    least = style.largest * (UNITS * SINGLE if given.single else FINEST)
    usual, reason = max(
        (UNITS * unit, f"{UNITS} units of the last digit given ({unit:.0e})"),
        (least, f"the default for {'single precision' if given.single else 'numbers in full precision'}"),
    )
    by_entry = np.full(len(entries.values), usual)
    has_own_digits = (style.unit / 10 <= abs(values)) & (abs(values) <= style.largest)
    by_digits = np.where(has_own_digits, style.allowances(values, last_digits), 0)
    by_entry[entries.written] = np.maximum(by_digits, usual)
    return Tolerances(by_entry, usual, reason)
