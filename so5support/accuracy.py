"""How a measured error reads."""

from __future__ import annotations

import sys


def error_text(error: float, precision: str | int = "double") -> str:
    """Two digits of a measured error, for a result of this `precision`: "double", "exact" or a number of digits.

    Rounded numbers that come out equal may still differ beyond their last digit, so 0 reads as that bound.

    >>> error_text(3.14e-15), error_text(0.0), error_text(0.0, 30), error_text(0.0, "exact")
    ('3.1e-15', '<2.2e-16', '<1e-30', 'none')
    """
    if error:
        return f"{error:.1e}"
    if precision == "exact":
        return "none"
    if precision == "double":
        return f"<{sys.float_info.epsilon:.1e}"
    return f"<1e-{precision}"


def accuracy_text(error: float, precision: str | int, name: str = "error") -> str:
    """The word "exact" for an exact result with no error, and otherwise the error under this name."""
    return "exact" if precision == "exact" and not error else f"{name} {error_text(error, precision)}"
