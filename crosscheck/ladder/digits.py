"""How far rounding errors grow on the way down: fits to the ladder's measured error."""

from __future__ import annotations

from math import log, log10

from ..lie import Label


def _so5(v: float, f: float) -> float:
    """Errors grow slowly with either label alone, and faster once both are large."""
    return float(max(-15 + 0.022 * v + 0.028 * f, -23.4 + 0.315 * v**0.62 * f**0.38))


def _su3(small: float, large: float) -> float:
    """Errors grow as a power of the larger label, and exponentially once both are large."""
    if not small:
        return -15
    power = -19.3 + 2.5 * log10(large) + 1.4 * log10(small)
    return max(power, -21 + 0.19 * small * log(1 + large / small))


def error_exponent(label: Label) -> float:
    """The log10 of the error to expect."""
    if label.algebra.name == "su3":
        return _su3(*sorted(map(float, label.numbers)))
    if label.algebra.name == "so5":
        return _so5(*map(float, label.numbers))
    if label.algebra.name == "sp4":
        first, second = map(float, label.numbers)
        return _so5(second, (first - second) / 2)
    # The others have so many states that only irreps with one long row get far, and they lose digits as (v,0) does.
    return -15 + 0.0046 * label.top_two_l
