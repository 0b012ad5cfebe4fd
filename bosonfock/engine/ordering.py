"""Normal order: the product of two monomials as a sum of monomials.

A monomial is a pair (created, annihilated) of sorted tuples of modes. It stands for the creation operators
in that order, and then the annihilation operators in the reverse order. So its adjoint is the pair
exchanged, with no sign, for fermions too.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, product
from math import comb, perm, prod
from typing import Any, TypeAlias

from .modes import Mode

Modes: TypeAlias = tuple[Mode, ...]
#: The created modes and the annihilated modes, with repeats for powers.
Monomial: TypeAlias = tuple[Modes, Modes]
IDENTITY: Monomial = ((), ())


def fermions(modes: Modes) -> Modes:
    return tuple(mode for mode in modes if mode.oscillator.fermionic)


def sorting_sign(items: Sequence[Any]) -> int:
    """That of the permutation that sorts them, or 0 if two are equal."""
    sign = 1
    for first, second in combinations(items, 2):
        if first == second:
            return 0
        if second < first:
            sign = -sign
    return sign


def _contractions(annihilated: Modes, created: Modes) -> Iterator[tuple[Counter[Mode], int]]:
    """Wick's theorem for each mode: b^p b†^q = the sum over k of C(p, k) q!/(q-k)! b†^(q-k) b^(p-k)."""
    left, right = Counter(annihilated), Counter(created)
    shared = list(left & right)
    for counts in product(*(range(min(left[mode], right[mode]) + 1) for mode in shared)):
        paired = Counter(dict(zip(shared, counts, strict=True)))
        yield paired, prod(comb(left[mode], k) * perm(right[mode], k) for mode, k in paired.items())


@lru_cache(maxsize=1 << 15)
def _reorder(annihilated: Modes, created: Modes) -> list[tuple[Monomial, int]]:
    """Annihilation operators times creation operators, in normal order."""
    terms = []
    for paired, weight in _contractions(annihilated, created):
        up, down = (tuple((Counter(modes) - paired).elements()) for modes in (created, annihilated))
        # The paired fermions move to the middle, where they cancel. The others then pass each other.
        inner, loose_up, loose_down = fermions(tuple(+paired)), fermions(up), fermions(down)
        sign = sorting_sign(inner + loose_up) * sorting_sign(inner + loose_down)
        terms.append(((up, down), weight * sign * (-1) ** (len(loose_up) * len(loose_down))))
    return terms


@lru_cache(maxsize=1 << 15)
def _merged(first: Modes, second: Modes) -> tuple[Modes, int]:
    """The product of two strings of creation operators, sorted, and its sign."""
    return tuple(sorted(first + second)), sorting_sign(fermions(first + second))


def multiply(left: Monomial, right: Monomial) -> Iterator[tuple[Monomial, int]]:
    """The monomials of the product, each with its whole factor."""
    for (up, down), weight in _reorder(left[1], right[0]):
        created, created_sign = _merged(left[0], up)
        annihilated, annihilated_sign = _merged(right[1], down)
        if created_sign and annihilated_sign:
            yield (created, annihilated), weight * created_sign * annihilated_sign


def is_odd(monomial: Monomial) -> bool:
    """Whether it has an odd number of fermion operators."""
    return len(fermions(monomial[0] + monomial[1])) % 2 == 1
