"""Matrix elements whose terms cancel, as those of (n - 1000)^6 do near n = 1000.

In normal order that operator has terms of 1e19, and doubles lose a sum of 1. With exact coefficients the
sum is done again exactly. With others the digits were lost as the operator was made, and the user is told.
"""

from __future__ import annotations

import sys
import warnings
from collections import defaultdict
from fractions import Fraction

import numpy as np

from so5support.aliases import Array
from so5support.errors import PrecisionError

from .terms import Terms, factors_of, polynomial, term_range

#: Rounding above this share of an element, and of those one boson away, is reported; above the second, refused.
NOTICEABLE, HOPELESS = 1e-9, 1e-3
_EPSILON = sys.float_info.epsilon


def _may_cancel(terms: Terms, group: int, bosons: int) -> bool:
    """Products of one degree add up to at most bosons^degree, and one boson more changes the highest."""
    largest: dict[int, float] = defaultdict(float)
    for term in term_range(terms, group):
        degree = len(factors_of(terms, term))
        largest[degree] = max(largest[degree], abs(terms.coefficients[term]))
    exact_bound = sum(Fraction(size) * bosons**degree for degree, size in largest.items())
    return exact_bound > Fraction(largest[max(largest)]) * round(NOTICEABLE / _EPSILON)


def delicate_shifts(terms: Terms, bosons: int) -> frozenset[int]:
    """The shifts that need `careful_sums` among states of at most this many bosons. Most operators have none."""
    if bosons not in terms.delicate:
        several = np.flatnonzero(np.diff(terms.term_starts) > 1).tolist()
        terms.delicate[bosons] = frozenset(group for group in several if _may_cancel(terms, group, bosons))
    return terms.delicate[bosons]


def _report_loss(terms: Terms, group: int, occupations: Array, rounding: Array) -> None:
    """An element that is truly 0 has no digits to lose, so those one boson away set the scale too."""
    steps = np.vstack([np.zeros(occupations.shape[1], dtype=int), np.eye(occupations.shape[1], dtype=int)])
    scale = np.max(
        [abs(polynomial(terms, group, occupations + step, terms.coefficients)) for step in steps], axis=0
    )
    shares = rounding / np.maximum(scale, rounding)
    if shares.max() > NOTICEABLE:
        message = (
            f"terms cancel in the state {occupations[shares.argmax()].tolist()}, and about "
            f"{np.log10(shares.max() / _EPSILON):.0f} of the 16 digits of its matrix element are lost; "
            "with integers or Fractions as coefficients, none are"
        )
        if shares.max() > HOPELESS:
            raise PrecisionError(message)
        warnings.warn(message, stacklevel=2)


def careful_sums(terms: Terms, group: int, occupations: Array, roots: Array) -> Array:
    """The sums of one shift, right or with a word on what is lost."""
    with np.errstate(over="ignore", invalid="ignore"):
        sums = polynomial(terms, group, occupations, terms.coefficients)
        rounding = _EPSILON * polynomial(terms, group, occupations, abs(terms.coefficients))
        if all(isinstance(terms.given[term], int | Fraction) for term in term_range(terms, group)):
            # Anything short of a few roundings is worth the exact sum.
            doubtful = np.flatnonzero((rounding > 100 * _EPSILON * abs(sums)) & (roots != 0))
            sums[doubtful] = polynomial(terms, group, occupations[doubtful], terms.given)
        elif (doubtful := np.flatnonzero((rounding > NOTICEABLE * abs(sums)) & (roots != 0))).size:
            _report_loss(terms, group, occupations[doubtful], rounding[doubtful])
        return sums
