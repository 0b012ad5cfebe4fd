"""Telling a check that failed by rounding from one that failed by a bug.

The forecasts that refuse an irrep before the work are rough. So a check may miss its tolerance although nothing is
wrong. It counts as rounding only up to a bound of the referee's own, never by the error that a method reports.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.sparse.linalg import norm

import so5vcs
from so5support.errors import LimitError

from ..ladder.digits import error_exponent
from ..lie import Label
from ..reports.report import Check

#: Times the highest 2L + 1, this bounds the rounding of every method but the ladder. We have seen a third of it.
_ROUNDING = 2e-14
#: The ladder's error stays within this factor of its forecast. We have seen 160.
_LADDER_SCATTER = 1000
#: Over the gap between two repeats of a U(2) multiplet, this bounds how far rounding mixes them. We have seen 2e-16.
_MIXING = 1e-14
#: However small that gap is, a larger error is a failure.
_MOST_MIXING = 1e-4


def rounding_bound(label: Label, *, with_ladder: bool) -> float:
    """The largest relative error that rounding can explain."""
    ladder = _LADDER_SCATTER * 10 ** error_exponent(label) if with_ladder else 0.0
    return max(_ROUNDING * (label.top_two_l + 1), ladder)


def missed_by_rounding(checks: Iterable[Check], tolerance: float, bound: float) -> bool:
    """Whether some checks fail, and all would hold if the run's `tolerance` were `bound`."""
    failed = [check for check in checks if not check.passed]
    return bool(failed) and all(check.error <= check.tolerance * bound / tolerance for check in failed)


def _repeat_gap(label: Label) -> float:
    """The least relative gap in |P x| between repeats of a U(2) multiplet. It is 1.5e-5 already in (12,8)."""
    rep = so5vcs.subgroup_irrep(label.numbers, basis="u2")
    generators = rep.generators()
    pairing = generators["X+"] @ generators["X+"] - 4 * generators["T+"] @ generators["S+"]
    repeats = defaultdict(list)
    for (x0, f, _, f0), size in zip(rep.states, norm(pairing, axis=0), strict=True):
        if f0 == f:
            repeats[x0, f].append(size)
    return min((float(np.diff(sorted(x)).min() / max(x)) for x in repeats.values() if x[1:]), default=1.0)


def missed_in_chain(label: Label, checks: Sequence[Check], tolerance: float) -> bool:
    """`missed_by_rounding` for the U(2) and SO(4) bases, whose comparisons both involve the U(2) states."""
    return missed_by_rounding(checks, tolerance, _MOST_MIXING) and missed_by_rounding(
        checks, tolerance, max(rounding_bound(label, with_ladder=False), _MIXING / _repeat_gap(label))
    )


def shortfall(checks: Iterable[Check]) -> str:
    """The worst of the checks that failed, in words."""
    worst = max((check for check in checks if not check.passed), key=lambda check: check.error)
    return f"rounding leaves {worst.error:.1e} in '{worst.name}', over the tolerance of {worst.tolerance:.1e}"


def out_of_digits(label: Label, checks: Iterable[Check]) -> LimitError:
    """The refusal of an irrep whose checks have failed by rounding alone."""
    return LimitError(f"the digits run out for {label}: {shortfall(checks)}; allow a larger tolerance")
