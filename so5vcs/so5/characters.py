"""The so(3) content of an irrep, by each of the known rules."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from so5support.aliases import LabelLike
from so5support.errors import LimitError
from so5support.halves import half

from .labels import Irrep, top_two_l

MAX_TWO_L = 200_000
#: The rules that list multiplets or weights one by one stop here.
MAX_LISTED_TWO_L = 1_000


@lru_cache(maxsize=256)
def multiplicities(label: Irrep) -> dict[int, int]:
    """The multiplicity of each 2L, ascending, by Weyl's character formula. The result is shared: do not change it.

    The multiplicity of 2L = 4v + 3n - 2i is the coefficient of q^i in
    (1-q^A)(1-q^B)(1-q^(A+B))(1-q^(2A+B)) / ((1-q)(1-q^2)(1-q^3)), with A = v + 1 and B = n + 1.
    """
    top = top_within(label, MAX_TWO_L)
    a, b = (x + 1 for x in label.dynkin)
    series = [1] + [0] * (top // 2)
    for power in (a, b, a + b, 2 * a + b):
        series[power:] = [x - y for x, y in zip(series[power:], series, strict=False)]
    for power in (1, 2, 3):
        for start in range(power):
            series[start::power] = accumulate(series[start::power])
    return {top - 2 * i: count for i, count in reversed(list(enumerate(series))) if count}


def so4_multiplets(label: Irrep) -> list[tuple[int, int]]:
    """The (2S, 2T), ascending. Each occurs once."""
    top_within(label, MAX_LISTED_TWO_L)
    v, n = label.dynkin
    return sorted((i + j, n - i + j) for i in range(n + 1) for j in range(v + 1))


def weight_multiplicities(label: Irrep) -> Counter[tuple[int, int]]:
    """The multiplicity of each weight (2 X0, 2 F0), from the so(4) multiplets."""
    v, n = label.dynkin
    multiplets = set(so4_multiplets(label))
    # The weight (S0, T0) lies in every multiplet with S >= |S0| and T >= |T0| of the right parities.
    above: Counter[tuple[int, int]] = Counter()
    weights: Counter[tuple[int, int]] = Counter()
    for s in range(v + n, -1, -1):
        for t in range(v + n, -1, -1):
            count = ((s, t) in multiplets) + above[s + 2, t] + above[s, t + 2] - above[s + 2, t + 2]
            above[s, t] = count
            if count:
                for two_s, two_t in {(s, t), (-s, t), (s, -t), (-s, -t)}:
                    weights[two_s + two_t, two_s - two_t] = count
    return weights


def top_within(label: Irrep, limit: int) -> int:
    top = top_two_l(label)
    if top > limit:
        raise LimitError(
            f"{label} is too large: its highest L is {half(top)}, and the limit is {half(limit)}"
        )
    return top


def _by_weights(label: Irrep) -> Counter[int]:
    """L0 is conjugate to 2 X0 + F0, and mult(L) is the count of M = L less that of M = L + 1."""
    per_m: Counter[int] = Counter()
    for (two_x, two_y), count in weight_multiplicities(label).items():
        per_m[2 * two_x + two_y] += count
    return Counter({two_m: per_m[two_m] - per_m[two_m + 2] for two_m in list(per_m) if two_m >= 0})


def _bands(two_ks: Iterable[int], stretch: int) -> Counter[int]:
    """For each K, the band L = sK, sK - 2, sK - 3, ..., K."""
    return Counter(
        two_l
        for two_k in two_ks
        for two_l in range(two_k, stretch * two_k + 1, 2)
        if two_l != stretch * two_k - 2
    )


def _williams_pursey(label: Irrep) -> Counter[int]:
    v, n = label.dynkin
    if n:
        raise ValueError(f"the Williams-Pursey rule is for irreps (v,0), got {label}")
    return _bands(range(2 * v, -1, -6), 2)


def _zero_f(label: Irrep) -> Counter[int]:
    v, n = label.dynkin
    if v:
        raise ValueError(f"this rule is for irreps (0,f), got {label}")
    return _bands(range(n, -1, -4), 3)


_LISTING_RULES = {"weights": _by_weights, "williams-pursey": _williams_pursey, "0f": _zero_f}
RULES = ("character", *_LISTING_RULES)


def branching(v: LabelLike, f: LabelLike | None = None, *, rule: str = "character") -> dict[Fraction, int]:
    """The multiplicity of each L in the irrep (v, f), with L ascending.

    `rule` is "character" (Weyl's formula), "weights" (counting), "williams-pursey" for (v,0),
    or "0f" for (0,f).

    Raises:
        ValueError: for a bad label, or a rule that does not cover it.
        LimitError: if the highest L is over 100,000; or over 500, for a rule other than "character".

    >>> {str(L): count for L, count in branching(3, 0).items()}
    {'0': 1, '3': 1, '4': 1, '6': 1}
    """
    label = Irrep(v, f)
    if rule not in RULES:
        raise ValueError(f"rule must be one of {', '.join(RULES)}; got {rule!r}")
    if rule == "character":
        counts = multiplicities(label)
    else:
        top_within(label, MAX_LISTED_TWO_L)
        counts = _LISTING_RULES[rule](label)
    return {half(two_l): count for two_l, count in sorted(counts.items()) if count}
