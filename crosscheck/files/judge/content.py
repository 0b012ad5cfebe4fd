"""Which irrep a set of angular momenta belongs to, or is nearest to."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.halves import half

from ...lie import Algebra, Label, labels_with_top
from ..read.given import MAX_DIM
from .diagnosis import listed

#: The name of the check on them.
CHECK = "angular momenta"
#: No irrep within the largest dimension has a higher L than this, by the rank of its highest generator.
_MAX_TWO_L = {2: 4_000, 3: 4_000, 5: 400}
_CANDIDATES = 40

#: 2L -> multiplicity.
Counts = Mapping[int, int]


def counts_of(multiplets: Array) -> Counts:
    """The content that rows (2L, alpha) call for: the largest alpha of each L."""
    counts = np.zeros(multiplets[:, 0].max(initial=0) + 1, dtype=multiplets.dtype)
    np.maximum.at(counts, multiplets[:, 0], multiplets[:, 1])
    return {two_l: int(counts[two_l]) for two_l in np.flatnonzero(counts).tolist()}


def _distance(counts: Counts, label: Label) -> int:
    return sum(abs(counts.get(two_l, 0) - label.counts.get(two_l, 0)) for two_l in {*counts, *label.counts})


def nearest(algebra: Algebra, counts: Counts) -> list[Label]:
    """The irreps with this content; or else the closest among those of about the same highest L and size."""
    top, size = max(counts), sum((two_l + 1) * count for two_l, count in counts.items())
    if size > MAX_DIM or top > _MAX_TWO_L[algebra.ranks[-1]]:
        raise LimitError(
            f"its labels call for {size:,} states and L = {half(top)}; the limit is dimension {MAX_DIM:,}"
        )
    tops = range(max(top - 6, 0), top + 7)
    near = [label for two_l in tops for label in labels_with_top(algebra, two_l)]
    near = sorted(near, key=lambda label: abs(label.rough_dim - size))[:_CANDIDATES]
    exact = [label for label in near if abs(label.rough_dim - size) < 0.5 and label.counts == counts]
    return sorted(exact, reverse=True) or [min(near, key=lambda label: _distance(counts, label))]


def mismatch(counts: Counts, expected: Counts, label: Label, doubled_columns: str = "2Lp and 2L") -> str:
    """How the `counts` differ from those `expected` of an irrep; empty if they do not."""
    odd = [
        f"L={half(two_l)} occurs {counts.get(two_l, 0)} time(s), not {expected.get(two_l, 0)}"
        for two_l in sorted({*counts, *expected})
        if counts.get(two_l, 0) != expected.get(two_l, 0)
    ]
    if not odd:
        return ""
    halved = {two_l // 2: count for two_l, count in counts.items() if two_l % 2 == 0}
    if len(halved) == len(counts) and (other := nearest(label.algebra, halved)[0]).counts == halved:
        return f"the labels look like 2L of {other}: name the columns {doubled_columns}"
    return f"against {label}: {listed(odd, joint='; ')}"
