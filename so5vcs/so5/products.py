"""Which irreps a product of two holds."""

from __future__ import annotations

from collections import Counter

from so5support.aliases import LabelLike
from so5support.by_irrep import ByIrrep

from .characters import weight_multiplicities
from .labels import Irrep


def kronecker(first: LabelLike, second: LabelLike) -> dict[Irrep, int]:
    """How often each irrep occurs in first x second, by the Racah-Speiser rule.

    Raises:
        ValueError: for a bad label.

    >>> {str(label): count for label, count in kronecker((1, 0), (0, "1/2")).items()}
    {'(0,1/2)': 1, '(1,1/2)': 1}
    """
    small, large = sorted((Irrep(first), Irrep(second)), key=lambda label: label.dim)
    v, n = large.dynkin
    counts: Counter[tuple[int, int]] = Counter()
    for (two_x, two_y), count in weight_multiplicities(small).items():
        # Add half the sum of the positive roots, reflect into the dominant chamber, and take it off again.
        x, y = 2 * v + n + two_x + 3, n + two_y + 1
        if x and y and abs(x) != abs(y):
            reflections = (x < 0) + (y < 0) + (abs(x) < abs(y))
            y, x = sorted((abs(x), abs(y)))
            counts[(x - y - 2) // 2, y - 1] += count * (-1) ** reflections
    return ByIrrep({Irrep.from_dynkin(*dynkin): count for dynkin, count in sorted(counts.items()) if count})
