"""What a coupling would cost, from the labels alone, and the refusal of what is out of reach."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.runtime.machine import require_memory

from ...lie import Label
from .. import build

#: The most multiplets that the product may have of one L.
MAX_MULTIPLETS = 20_000
#: The most multiplications that one pass of all generators over all coefficients may take.
MAX_WORK = 3 * 10**10
#: An element of a factor, or an entry of the generators of one L: its indices and value, and their copies on the way.
_BYTES_PER_ENTRY = 64


def _multiplicities(first: Label, second: Label) -> Array:
    """2L -> the number of multiplets in the product. Each pair adds one from |L1 - L2| to L1 + L2."""
    two_l1s, two_l2s = (np.array(list(label.counts)) for label in (first, second))
    pairs = np.outer(*(np.array(list(label.counts.values()), dtype=float) for label in (first, second)))
    changes = np.zeros(first.top_two_l + second.top_two_l + 3)
    np.add.at(changes, abs(two_l1s[:, None] - two_l2s), pairs)
    np.add.at(changes, two_l1s[:, None] + two_l2s + 2, -pairs)
    parity = (first.top_two_l + second.top_two_l) % 2
    changes[parity::2] = changes[parity::2].cumsum()
    return changes


def _elements(label: Label, two_k: int) -> int:
    """The number of reduced elements of a tensor in an irrep."""
    counts = label.counts
    return sum(
        count * counts.get(two_p, 0)
        for two_q, count in counts.items()
        for two_p in range(abs(two_q - two_k), two_q + two_k + 1, 2)
    )


def require_product(first: Label, second: Label) -> Array:
    """The multiplicity of each 2L in the product, or a `LimitError` if no coupling of these two is in reach."""
    for label in (first, second):
        build.memory_needed(label)
    sizes = _multiplicities(first, second)
    if sizes.max() > MAX_MULTIPLETS:
        raise LimitError(
            f"the product {first} x {second} has {sizes.max():,.0f} multiplets of one L; "
            f"the limit is {MAX_MULTIPLETS:,}"
        )
    return sizes


def memory_needed(first: Label, second: Label, thirds: Mapping[Label, int]) -> int:
    """A rough upper estimate of the bytes for so many copies of each third irrep, or a `LimitError`."""
    sizes, tensors = require_product(first, second), first.algebra.tensors
    irreps = sum(map(build.memory_needed, {first, second, *thirds}))
    elements = {(label, x): _elements(label, x.two_k) for label in (first, second) for x in tensors}
    # A tensor of rank k leads from L to k + 1 values of L' >= L.
    links = {x: x.two_k // 2 + 1 for x in tensors}
    # The mean number of entries in a column of the stacked generators.
    per_column = sum(
        links[x] * elements[label, x] / sum(label.counts.values())
        for label in (first, second)
        for x in tensors
    )
    coefficients = [
        sizes[two_l] * copies * count
        for third, copies in thirds.items()
        for two_l, count in third.counts.items()
    ]
    subject = f"the coupling of {first} x {second}"
    if (work := per_column * sum(coefficients)) > MAX_WORK:
        advice = "; ask for one irrep of the product at a time" if len(thirds) > 1 else ""
        raise LimitError(
            f"{subject} takes {work:.1e} multiplications for each pass of the generators; "
            f"the limit is {MAX_WORK:.0e}{advice}"
        )
    entries = sum(elements.values()) + per_column * sizes.max()
    # The result; and the images of one array under all links, with some vectors beside.
    numbers = sum(coefficients) + (2 * sum(links.values()) + 10) * max(coefficients, default=0)
    needed = irreps + int(_BYTES_PER_ENTRY * entries + 8 * numbers)
    require_memory(needed, subject)
    return needed
