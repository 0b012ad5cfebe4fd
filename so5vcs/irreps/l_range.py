"""Results that are cut to a range of L."""

from __future__ import annotations

from so5support.aliases import LabelLike
from so5support.halves import doubled, half

from ..so3.tensors import Blocks
from ..so5.characters import multiplicities
from ..so5.generators import OCTUPOLE
from ..so5.labels import Irrep, top_two_l


def l_range(label: Irrep, l_min: LabelLike | None, l_max: LabelLike | None) -> range:
    """The 2L from `l_min` to `l_max`, each of which may be None."""
    low = 0 if l_min is None else doubled(l_min, "l_min")
    high = top_two_l(label) if l_max is None else doubled(l_max, "l_max")
    if not any(low <= two_l <= high for two_l in multiplicities(label)):
        first, *_, last = (*multiplicities(label), top_two_l(label))
        raise ValueError(
            f"{label} has no L from {half(low)} to {half(high)}; its L run from {half(first)} to {half(last)}"
        )
    return range(low, high + 1)


def lowest_needed(kept: range) -> int:
    """The 2L at which a descent may stop: the identities at one L need the three below it."""
    return kept.start - OCTUPOLE.two_k


def within(kept: range, blocks: Blocks) -> Blocks:
    return {(bra, ket): block for (bra, ket), block in blocks.items() if bra in kept and ket in kept}
