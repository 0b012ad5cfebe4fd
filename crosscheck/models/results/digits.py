"""A number with its uncertainty, as papers on nuclei write it."""

from __future__ import annotations

from math import floor, isfinite, log10

#: An uncertainty beyond this decimal place is rounding.
_LAST_PLACE = 10


def _decimals(value: float, error: float) -> int:
    """Those that give the error two digits, unless both numbers then end in 0."""
    first = -floor(log10(float(f"{error:.2g}")))
    needs_second = any(round(x, first) != round(x, first + 1) for x in (value, error))
    return max(first + needs_second, 0)


def with_uncertainty(value: float, above: float, below: float, *, digits: int = 8, tex: bool = False) -> str:
    """The uncertainty counts in the last digits. It is left out if it lies beyond so many `digits` of the value.

    >>> [with_uncertainty(x, error, error) for x, error in ((145, 1.6), (0.94, 0.06), (0.68, 0.1), (-0.001, 0.25))]
    ['145.0(16)', '0.94(6)', '0.68(10)', '0.00(25)']
    >>> with_uncertainty(0.16, 0.04, 0.03), with_uncertainty(1454.115, 0.013, 0.013, digits=5)
    ('0.16(+4-3)', '1454.1')
    """
    size = max(abs(value), above, below) if isfinite(above + below) else abs(value)
    decimals = min(max(digits - 1 - floor(log10(size or 1)), 0), _LAST_PLACE)
    if not isfinite(above + below) or not round(max(above, below) * 10**decimals):
        plain = f"{round(value, decimals) + 0.0:.{decimals}f}"
        return plain.rstrip("0").rstrip(".") if decimals else plain
    decimals = min(decimals, max(_decimals(value, x) for x in (above, below) if x))
    up, down = (round(x * 10**decimals) for x in (above, below))
    uncertainty = str(up) if up == down else f"^{{+{up}}}_{{-{down}}}" if tex else f"+{up}-{down}"
    return f"{round(value, decimals) + 0.0:.{decimals}f}({uncertainty})"
