"""Extended precision from a few BLAS calls.

A matrix with entries of at most 1 is a list of limbs that add up to it. Limb i, unless it is the last,
is a multiple of 2^(-BITS (i+1)). Products of such limbs are exact in doubles, whatever the order of
the sums, provided that rows (left factor) and columns (right factor) have a length of about 1.
One limb is plain double precision; each further limb adds about BITS bits.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array

#: Twice this, plus 7 bits for the growth of a sum, fits the 53 bits of a double.
BITS = 23


def total(terms: Sequence[Array]) -> Array:
    """The sum in double precision."""
    return sum(terms[-2::-1], terms[-1])


def regroup(terms: Sequence[Array], count: int, value: Array | None = None) -> list[Array]:
    """The sum of `terms`, term i being of order 2^(-BITS i), as `count` limbs. `value` is their total."""
    limbs = []
    rest = terms[0]
    for i in range(1, count):
        # Rounding the whole sum, not its first term, passes on the carry from the smaller terms.
        shift = 1.5 * 2.0 ** (52 - BITS * i)
        limb = (value if i == 1 and value is not None else total([rest, *terms[i:]])) + shift
        limb -= shift
        limbs.append(limb)
        rest = rest - limb
        if i < len(terms):
            rest += terms[i]
    return [*limbs, rest]


def from_integers(numerators: Sequence[int], bits: Sequence[int], count: int) -> list[Array]:
    """The column numerators / 2^bits, no entry larger than 1, as `count` limbs."""
    limbs = []
    for i in range(1, count):
        leading = [(x << BITS * i) >> b for x, b in zip(numerators, bits, strict=True)]
        limbs.append([x / (1 << BITS * i) for x in leading])
        numerators = [(x << BITS * i) - (y << b) for x, y, b in zip(numerators, leading, bits, strict=True)]
        bits = [b + BITS * i for b in bits]
    limbs.append([x / (1 << b) for x, b in zip(numerators, bits, strict=True)])
    return [np.array(limb)[:, None] for limb in limbs]


def product(left: Sequence[Array | csr_array], right: Sequence[Array]) -> list[Array]:
    """The product of two matrices in limbs, as terms of falling order. All but the last are exact."""
    count = len(left)
    terms = []
    for order in range(count):
        factors = right if order < count - 1 else [total(right[i:]) for i in range(count)]
        term = left[0] @ factors[order]
        for i in range(1, order + 1):
            term += left[i] @ factors[order - i]
        terms.append(term)
    return terms
