"""Racah's recoupling coefficient, as the overlap of the two ways to make one multiplet of g from three irreps."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod

import numpy as np

from so5support.aliases import Array, Progress
from so5support.arrays import end_to_end
from so5support.errors import LimitError
from so5support.runtime.caches import cache_arrays
from so5support.runtime.machine import require_memory, serial_blas
from so5support.runtime.progress import long_work

from ...lie import Label, products
from ...lie.angular import sign, six_js
from .build import couplings, read_labels, require_reach
from .layout import multiplets, row_numbers, triangle
from .limits import require_product
from .result import stacked

#: The most 6j symbols of SO(3) that one coefficient may range over.
MAX_SYMBOLS = 10**8


@cache_arrays(megabytes=200)
def _coefficients(first: Label, second: Label, third: Label) -> dict[int, Array]:
    """2 L3 -> [row of the layout, copy, alpha3], with a last row of zeros for the pairs that do not couple.

    They are kept, as a matrix of recoupling coefficients needs each many times. Do not change them.
    """
    copies = couplings(first, second, {third: products.kronecker(first, second)[third]})[third]
    return {two_l: np.pad(columns, ((0, 1), (0, 0), (0, 0))) for two_l, columns in stacked(copies).items()}


def _over_pairs(first: Label, second: Label, third: Label, two_l: int) -> Array:
    """[multiplet of the first irrep, multiplet of the second, copy, alpha3]."""
    return np.asarray(_coefficients(first, second, third)[two_l][row_numbers(first, second, two_l)])


def _spin_u(two_l1: int, two_l2s: Array, two_l: int, two_l3s: Array, two_l12: int, two_l23: int) -> Array:
    """[multiplet of g2, multiplet of g3]: the coefficient U(L1 L2 L L3; L12 L23) of SO(3)."""
    (seconds, second_of), (thirds, third_of) = (np.unique(x, return_inverse=True) for x in (two_l2s, two_l3s))
    is_allowed = triangle(seconds[:, None], thirds, two_l23) & triangle(two_l12, thirds, two_l)
    rows, columns = np.nonzero(is_allowed & triangle(two_l1, seconds[:, None], two_l12))
    two_l2, two_l3 = seconds[rows], thirds[columns]
    table = np.zeros(is_allowed.shape)
    table[rows, columns] = six_js(two_l1, two_l2, two_l12, two_l3, two_l, two_l23)
    table[rows, columns] *= sign(two_l1 + two_l2 + two_l3 + two_l) * np.sqrt((two_l12 + 1) * (two_l23 + 1))
    return np.asarray(table[second_of][:, third_of])


def _recoupled(
    g1: Label, g2: Label, g: Label, g3: Label, g12: Label, g23: Label, shape: list[int], progress: Progress
) -> Array:
    """The overlap for the first multiplet of g's highest L.

    The indices a, b and c count the multiplets of g1, g2 and g3, and x those of g12 or g23 with one L. The copies are
    p, q, r and s.
    """
    two_l, two_l2s, two_l3s = g.top_two_l, multiplets(g2), multiplets(g3)
    outer_left = _over_pairs(g12, g3, g, two_l)[..., 0]
    outer_right = _over_pairs(g1, g23, g, two_l)[..., 0]
    inner_left = {two_l12: _over_pairs(g1, g2, g12, two_l12) for two_l12 in g12.counts}
    inner_right = {two_l23: _over_pairs(g2, g3, g23, two_l23) for two_l23 in g23.counts}
    total = np.zeros(shape)
    for two_l1, firsts in end_to_end(g1.counts).items():
        progress(firsts.start / sum(g1.counts.values()))
        rights = {
            two_l23: np.einsum("bcrx,axs->abcrs", inner_right[two_l23], outer_right[firsts, x], optimize=True)
            for two_l23, x in end_to_end(g23.counts).items()
            if triangle(two_l1, two_l23, two_l)
        }
        for two_l12, x in end_to_end(g12.counts).items():
            left = np.einsum("abpx,xcq->abcpq", inner_left[two_l12][firsts], outer_left[x], optimize=True)
            for two_l23, right in rights.items():
                factors = _spin_u(two_l1, two_l2s, two_l, two_l3s, two_l12, two_l23)
                total += np.tensordot(left * factors[:, :, None, None], right, ((0, 1, 2), (0, 1, 2)))
    return total


def _require_sum(g1: Label, g2: Label, g3: Label, g12: Label, g23: Label, copies: Sequence[int]) -> None:
    symbols = prod(len(label.counts) for label in (g1, g2, g3, g12, g23))
    if symbols > MAX_SYMBOLS:
        raise LimitError(
            f"this recoupling coefficient is a sum over up to {symbols:,} sets of five L; the limit is {MAX_SYMBOLS:,}"
        )
    n1, n2, n3, n12, n23 = (sum(label.counts.values()) for label in (g1, g2, g3, g12, g23))
    p, q, r, s = copies
    # The two inner couplings; and for one L1, the states of all L23 and, twice, of one L12.
    inner = n1 * n2 * n12 * p + n2 * n3 * n23 * r
    states = max(g1.counts.values()) * n2 * n3 * (len(g23.counts) * r * s + 2 * p * q)
    require_memory(8 * (inner + states), "this recoupling coefficient")


def racah_u(
    algebra: str,
    g1: object,
    g2: object,
    g: object,
    g3: object,
    g12: object,
    g23: object,
    chain: str | None = None,
) -> Array:
    """The unitary recoupling coefficient <((g1 g2) g12, g3) g | (g1, (g2 g3) g23) g>.

    The four axes count the copies, as `couple` orders them, of g12 in g1 x g2, of g in g12 x g3, of g23 in g2 x g3,
    and of g in g1 x g23. Where irreps do not couple, that axis has length 0.

    Raises:
        ValueError: as `couple` does.
        LimitError: at once, if `couple` refuses one of the four, or the sum is too long.
        PrecisionError: as `couple` does.

    >>> u = racah_u("su3", (1, 0), (0, 1), (1, 0), (1, 0), (0, 0), (0, 0))
    >>> u.shape, round(abs(u.item()), 9)
    ((1, 1, 1, 1), 0.333333333)
    """
    one, two, total, three, one_two, two_three = read_labels(algebra, chain, g1, g2, g, g3, g12, g23)
    triads = (one, two, one_two), (one_two, three, total), (two, three, two_three), (one, two_three, total)
    for first, second, _ in triads:
        require_product(first, second)
    shape = [products.kronecker(first, second).get(third, 0) for first, second, third in triads]
    if 0 in shape:
        return np.zeros(shape)
    for (first, second, third), copies in zip(triads, shape, strict=True):
        require_reach(first, second, {third: copies})
    _require_sum(one, two, three, one_two, two_three, shape)
    with long_work("a recoupling coefficient", None) as report, serial_blas():
        return _recoupled(one, two, total, three, one_two, two_three, shape, report)
