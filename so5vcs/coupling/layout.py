"""The multiplets of a product of two irreps: which pairs couple to a level, and how much room they need."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError

from ..chains.chain import Chain, Level
from ..so5.labels import Irrep, top_two_l

#: (level of the first irrep, level of the second) -> its multiplets in the product.
PairRows = dict[tuple[Level, Level], slice]
#: The three irreps of a coupling, and a level of each.
Labels = tuple[Irrep, Irrep, Irrep]
Triple = tuple[Level, Level, Level]

_SAMPLES = 40


def stretched_irrep(first: Irrep, second: Irrep) -> Irrep:
    """The highest irrep of the product."""
    return Irrep(first.v + second.v, first.f + second.f)


@lru_cache(maxsize=64)
def _descending(chain: Chain, label: Irrep) -> tuple[list[Level], Array, Array]:
    """The levels; the same as an array with a row for each label; and their counts."""
    levels = list(reversed(chain.counts(label)))
    return levels, np.array(levels, dtype=np.int32).T, np.array(list(chain.counts(label).values())[::-1])


def _pairs(chain: Chain, first: Irrep, second: Irrep, total: Level) -> tuple[Array, Array, Array]:
    """The positions in `_descending` of the levels that couple to `total`, and the multiplets of each pair."""
    (_, labels1, counts1), (_, labels2, counts2) = _descending(chain, first), _descending(chain, second)
    allowed = np.ones((len(counts1), len(counts2)), dtype=bool)
    for position, (a, b, c) in enumerate(zip(labels1[:, :, None], labels2, total, strict=True)):
        if position < len(chain.charge_names):
            allowed &= a + b == c
        else:
            allowed &= (abs(a - c) <= b) & (b <= a + c) & ((a + c) % 2 == b % 2)
    i, j = np.nonzero(allowed)
    return i, j, counts1[i] * counts2[j]


@lru_cache(maxsize=1024)
def layout(chain: Chain, first: Irrep, second: Irrep, total: Level) -> PairRows:
    """The first irrep's level descends, then the second's. Within a pair, the second's repeats run fastest.

    The result is shared: do not change it.
    """
    levels1, levels2 = _descending(chain, first)[0], _descending(chain, second)[0]
    i, j, sizes = (array.tolist() for array in _pairs(chain, first, second, total))
    return {
        (levels1[a], levels2[b]): slice(stop - size, stop)
        for a, b, size, stop in zip(i, j, sizes, accumulate(sizes), strict=True)
    }


def triples(chain: Chain, labels: Labels) -> Iterator[Triple]:
    """The levels that can couple: the third slowest, all ascending."""
    for third in chain.counts(labels[2]):
        for first, second in reversed(layout(chain, *labels[:2], third)):
            yield first, second, third


def size(places: PairRows) -> int:
    return next(reversed(places.values())).stop if places else 0


def sampled_widths(chain: Chain, first: Irrep, second: Irrep, limit: int, work: str = "") -> list[int]:
    """How many multiplets the product has at some forty levels, spread over its range.

    Raises:
        LimitError: if one has over `limit`. `work` says for what that is the limit.
    """
    names = ", ".join(chain.label_names)
    refusal = LimitError(
        f"{first} x {second} has over {limit:,} multiplets of one {names if len(names) == 1 else f'({names})'}, "
        f"which is the limit{work}"
    )
    # The mean width is a quick lower bound, which spares a hopeless product the exact count.
    span = top_two_l(first) + top_two_l(second) + 1
    if first.dim * second.dim > limit * span ** (len(chain.label_names) + len(chain.spin_names)):
        raise refusal
    try:
        levels = list(chain.counts(stretched_irrep(first, second)))
        widths = []
    except LimitError as error:
        raise LimitError(f"in {first} x {second}, the irrep {error}") from None
    for level in levels[:: len(levels) // _SAMPLES + 1]:
        widths.append(int(_pairs(chain, first, second, level)[2].sum()))
        if widths[-1] > limit:
            raise refusal
    return widths
