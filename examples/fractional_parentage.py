"""Fractional parentage in the atomic f shell, by Racah's chain SU(7) > SO(7) > G2 > SO(3).

Usage: python fractional_parentage.py [ELECTRONS]

It prints each term of f^n, with Racah's labels W of SO(7) and U of G2, and the squares of its coefficients. Each square
is a product of three shares: one of the spins, one of SU(7) > SO(7), and one of SO(7) > G2 > SO(3).
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from math import comb

import numpy as np

from crosscheck import ladder

LETTERS = "SPDFGHIKLMNOQ"
#: One f electron, as an irrep of su(7) and of so(7).
IN_SU7, IN_SO7 = (1, 0, 0, 0, 0, 0), (1, 0, 0)


def orbital_irrep(up: int, down: int) -> list[int]:
    """The Dynkin labels in su(7). The Young diagram has a column for each direction of the spin."""
    return [(up == height) + (down == height) for height in range(1, 7)]


def spin_states(up: int, down: int) -> int:
    """The number of ways to couple the spins to S = (up - down) / 2."""
    return comb(up + down, down) * (up - down + 1) // (up + 1)


def shares(algebra: str, parent, electron, child) -> Iterator[tuple[tuple, dict[tuple, float]]]:
    """For each multiplet of the child: its middle irrep, L and alpha; and its squares, by the parent's irrep and L."""
    (coupling,) = ladder.couple(algebra, parent, electron, child)
    parents, children = ladder.irrep(algebra, parent), ladder.irrep(algebra, child)
    for L in children.branching:
        for alpha, label in enumerate(children.labels(L)):
            squares = Counter()
            for parent_l in parents.branching:
                column = coupling.block(parent_l, 3, L)[:, 0, alpha]
                for parent_label, value in zip(parents.labels(parent_l), column, strict=True):
                    squares[parent_label, parent_l] += value**2
            yield (label, L, alpha), squares


def so7_shares(parent: list[int], child: list[int]) -> dict[tuple, Counter]:
    """W -> the share of each W of the parent. By Racah's lemma, every multiplet of W gives the same."""
    found = {}
    for (w, _, _), squares in shares("su7", parent, IN_SU7, child):
        found[w] = Counter()
        for (parent_w, _), square in squares.items():
            found[w][parent_w] += square
    return found


def name(up: int, down: int, w: tuple, u: tuple, L: int) -> str:
    return f"{up - down + 1}{LETTERS[int(L)]}({''.join(map(str, w))})({''.join(map(str, u))})"


def parentage(up: int, down: int) -> Iterator[tuple[str, dict[str, float]]]:
    """Each term of one spin, with the square of the coefficient of each parent."""
    terms = defaultdict(dict)
    for parent in [(a, b) for a, b in ((up - 1, down), (up, down - 1)) if a >= b >= 0]:
        of_spins = spin_states(*parent) / spin_states(up, down)
        for w, by_parent in so7_shares(orbital_irrep(*parent), orbital_irrep(up, down)).items():
            for parent_w in [x for x, share in by_parent.items() if not np.isclose(share, 0)]:
                for term, squares in shares("so7", parent_w, IN_SO7, w):
                    for (parent_u, parent_l), square in squares.items():
                        parent_name = name(*parent, parent_w, parent_u, parent_l)
                        terms[w, *term][parent_name] = of_spins * by_parent[parent_w] * square
    for (w, u, L, _), parents in terms.items():
        yield name(up, down, w, u, L), parents


if __name__ == "__main__":
    electrons = int(sys.argv[1]) if len(sys.argv) > 1 else 3
    for down in range(max(electrons - 7, 0), electrons // 2 + 1):
        for term, parents in parentage(electrons - down, down):
            listed = (f"{square:.6f} {parent}" for parent, square in parents.items() if round(square, 6))
            print(f"{term}: {', '.join(listed)}")
