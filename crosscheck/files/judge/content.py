"""Which irrep a set of angular momenta belongs to, or is nearest to."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.halves import half

from ...lie import Algebra, Label, labels_with_top
from ..read.given import MAX_DIM
from .diagnosis import listed

#: The name of the check on them.
CHECK = "angular momenta"
#: The highest 2L that is looked for, with two labels and with more. With more, the candidates grow numerous.
_MAX_TWO_L, _MAX_TWO_L_OF_MANY = 4_000, 400
#: No irrep is near that has over this many times the states, and some to spare.
_SIZE_FACTOR, _SPARE_STATES = 4, 300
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


def _may_have(label: Label, dim: int) -> bool:
    """Whether the dimension may be this, by a test that is quicker than the whole character."""
    return label.is_within(dim) if label.algebra.is_super else abs(label.rough_dim - dim) < 0.5


def nearest(algebra: Algebra, counts: Counts) -> list[Label]:
    """The irreps with this content; or else the closest among those of about the same highest L and size."""
    top, size = max(counts), sum((two_l + 1) * count for two_l, count in counts.items())
    if size > MAX_DIM or top > (_MAX_TWO_L if len(algebra.label_names) == 2 else _MAX_TWO_L_OF_MANY):
        raise LimitError(
            f"its labels call for {size:,} states and L = {half(top)}; the limit is dimension {MAX_DIM:,}"
        )
    fitting = [label for label in labels_with_top(algebra, top, size) if _may_have(label, size)]
    if exact := [label for label in fitting if label.counts == counts]:
        return sorted(exact, reverse=True)
    bound = _SIZE_FACTOR * size + _SPARE_STATES
    tops = range(max(top - 6, 0), top + 7)
    near = [label for two_l in tops for label in labels_with_top(algebra, two_l, bound)]
    near = sorted(near, key=lambda label: abs(label.rough_dim - size))
    within = islice((label for label in near if label.is_within(bound)), _CANDIDATES)
    trivial = labels_with_top(algebra, 0)[0]
    return [min(within, key=lambda label: _distance(counts, label), default=trivial)]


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
