"""Whether a result obeys the three rules of the standard basis (see docs/conventions.md).

The referee applies no rule: it only looks at the states that it is given.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

import numpy as np

from so5support.aliases import Array
from so5vcs import IrrepMatrices

from ..reports.report import Finding, worst
from .agreement import state_place
from .blocks import linked_pairs
from .entries import finite_max, largest_entry

#: Eigenvalues of O(L) that are closer than this, relative to the largest reduced element, count as equal.
EQUAL_EIGENVALUES = 1e-8
#: A state's first a-coefficient above this share of its largest has a positive sign.
DECIDES_SIGN = 1e-3
#: Rounding may put two states' norms, the square roots of S in rule 2, out of order by this share of the largest.
_EQUAL_NORMS = 1e-13


def _wrong(states: Array) -> Array:
    """A wrong order or sign fails at any tolerance."""
    return np.where(states, inf, 0)


def _rules(two_l: int, octupole: Array, a: Array) -> Iterator[Finding]:
    """`octupole` is O(L) over the largest reduced element, and `a` has a row for each state, in reading order."""

    def finding(rule: int, defects: Array, first: int = 0) -> Finding:
        return largest_entry(
            [(two_l, defects)], 1, lambda x, i, *_: f"rule {rule}, {state_place(x, first + i)}"
        )

    values = np.linalg.eigvalsh(np.nan_to_num(octupole, posinf=0, neginf=0))
    defects = abs(octupole - np.diag(values))
    for equal in np.split(np.arange(len(a)), np.flatnonzero(np.diff(values) > EQUAL_EIGENVALUES) + 1):
        if len(equal) > 1:
            # Rule 2 may mix these states, which moves O(L) by as much as their eigenvalues differ.
            own = np.ix_(equal, equal)
            defects[own] = np.maximum(defects[own] - np.ptp(values[equal]), 0)
            overlaps = a[equal] @ a[equal].T
            overlaps /= overlaps.max() or 1.0
            yield finding(2, overlaps - np.diag(overlaps.diagonal()), int(equal[0]))
            yield finding(2, _wrong(np.diff(np.sqrt(overlaps.diagonal())) > _EQUAL_NORMS), int(equal[0]))
    yield finding(1, defects)
    yield finding(1, _wrong(defects.diagonal() > EQUAL_EIGENVALUES))
    sizes = abs(a)
    deciding = (sizes > DECIDES_SIGN * sizes.max(axis=1, keepdims=True)).argmax(axis=1)
    yield finding(3, _wrong(a[np.arange(len(a)), deciding] <= 0))


def rules_error(rep: IrrepMatrices) -> Finding:
    """The worst breach of a rule, at any L."""
    largest = finite_max(rep.reduced(lp, l) for lp, l in linked_pairs(rep) if lp >= l) or 1.0
    findings: list[Finding] = []
    for l, count in rep.branching.items():
        in_reading_order = rep.a(l).reshape(count, -1)[:, ::-1]
        findings += _rules(int(2 * l), rep.reduced(l, l) / largest, in_reading_order)
    return worst(findings)
