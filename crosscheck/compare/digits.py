"""Telling a check that failed by rounding from one that failed by a bug.

The forecasts that refuse an irrep before the work are rough. So a check may miss its tolerance although nothing is
wrong. It counts as rounding only up to a bound that follows from the labels, never from what a method says of itself.
"""

from __future__ import annotations

from collections.abc import Iterable

from so5support.errors import LimitError

from ..ladder.digits import error_exponent
from ..lie import Label
from ..reports.report import Check

#: Times the highest 2L + 1, this bounds the rounding of every method but the ladder. We have seen a third of it.
_ROUNDING = 2e-14
#: The ladder's error stays within this factor of its forecast. We have seen 160.
LADDER_SCATTER = 1000


def rounding_bound(label: Label, *, with_ladder: bool) -> float:
    """The largest relative error that rounding can explain."""
    ladder = LADDER_SCATTER * 10 ** error_exponent(label) if with_ladder else 0.0
    return max(_ROUNDING * (label.top_two_l + 1), ladder)


def missed_by_rounding(checks: Iterable[Check], tolerance: float, bound: float) -> bool:
    """Whether some checks fail, and all would hold if the run's `tolerance` were `bound`."""
    failed = [check for check in checks if not check.passed]
    return bool(failed) and all(check.error <= check.tolerance * bound / tolerance for check in failed)


def shortfall(checks: Iterable[Check]) -> str:
    """The worst of the checks that failed, in words."""
    worst = max((check for check in checks if not check.passed), key=lambda check: check.error)
    return f"rounding leaves {worst.error:.1e} in '{worst.name}', over the tolerance of {worst.tolerance:.1e}"


def out_of_digits(label: Label, checks: Iterable[Check]) -> LimitError:
    """The refusal of an irrep whose checks have failed by rounding alone."""
    return LimitError(f"the digits run out for {label}: {shortfall(checks)}; allow a larger tolerance")
