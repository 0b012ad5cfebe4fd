"""What the rank of a tensor says about its reduced matrices: which exist, and how they mirror and couple."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from .wigner import signed_root, six_j_square, triangle


def hermitian_phase(two_lp: int, two_l: int) -> int:
    """The phase (-1)^(L'-L). If T_q^† = (-1)^q T_-q, then <L'||T||L> is this times the transpose of <L||T||L'>."""
    return -1 if (two_lp - two_l) % 4 else 1


@dataclass(frozen=True)
class Rank:
    """The rank k of a spherical tensor, held as 2k."""

    two_k: int

    def connects(self, two_lp: int, two_l: int) -> bool:
        """The triangle rule."""
        return triangle(two_l, self.two_k, two_lp)

    def reaches(self, two_lp: int, two_l: int) -> bool:
        """Whether |L' - L| <= k. Such a block is stored, as zeros if L' + L < k."""
        return abs(two_lp - two_l) <= self.two_k

    def neighbours(self, two_l: int, among: Container[int]) -> list[int]:
        """The 2L' that it reaches from L, ascending."""
        return [two_lp for two_lp in range(two_l - self.two_k, two_l + self.two_k + 1, 2) if two_lp in among]

    def two_qs(self) -> range:
        return range(-self.two_k, self.two_k + 1, 2)

    def adjoint_phase(self, two_lp: int, two_l: int) -> int:
        """The ratio (-1)^(k+L'-L) of <L||T~||L'> to the transpose of <L'||T||L>, for T~_q = (-1)^(k-q) T_-q^†."""
        return hermitian_phase(two_lp + self.two_k, two_l)


def product_square(two_a: int, two_b: int, two_k: int, two_lp: int, two_middle: int, two_l: int) -> Fraction:
    """The signed square of the factor of <L'||A||X> <X||B||L> in <L'||[A x B]^k||L> (Edmonds 7.1.1).

    With a and b the ranks of A and B, that factor is (-1)^(k+L+L') sqrt(2k+1) {a b k; L L' X}.
    """
    phase = -1 if (two_k + two_l + two_lp) // 2 % 2 else 1
    return phase * (two_k + 1) * six_j_square(two_a, two_b, two_k, two_l, two_lp, two_middle)


@lru_cache(maxsize=1 << 16)
def product_factor(*spins: int) -> float:
    """The factor of `product_square` itself, as a double."""
    return signed_root(product_square(*spins))
