"""The label (v, f) of an irrep."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from so5support.aliases import LabelLike
from so5support.halves import half, v_and_two_f, whole


@dataclass(frozen=True, init=False, order=True)
class Irrep:
    """The label (v, f) of an so(5) irrep. Its Dynkin labels are (v, n) with n = 2f. It equals the pair (v, f).

    >>> Irrep(1, "3/2") == Irrep("(1, 1.5)") == Irrep.from_dynkin(1, 3) == (1, 1.5)
    True
    >>> Irrep(1, 1.5).dim
    64
    """

    _dynkin: tuple[int, int]

    def __init__(self, v: LabelLike, f: LabelLike | None = None) -> None:
        object.__setattr__(self, "_dynkin", v_and_two_f(v, f))

    @classmethod
    def from_dynkin(cls, v: LabelLike, n: LabelLike) -> Irrep:
        """The irrep with the Dynkin labels (v, n), which is (v, n/2)."""
        return cls(v, half(whole(n, "the second Dynkin label")))

    @property
    def dynkin(self) -> tuple[int, int]:
        """The Dynkin labels, (v, 2f)."""
        return self._dynkin

    @property
    def v(self) -> Fraction:
        """The first label, a whole number."""
        return Fraction(self._dynkin[0])

    @property
    def f(self) -> Fraction:
        """The second label, a multiple of 1/2."""
        return half(self._dynkin[1])

    @property
    def dim(self) -> int:
        """The dimension, (v+1)(2f+1)(v+2f+2)(2v+2f+3)/6."""
        v, n = self._dynkin
        return (v + 1) * (n + 1) * (v + n + 2) * (2 * v + n + 3) // 6

    @property
    def casimir(self) -> Fraction:
        """The value of L.L + O.O: 5 [x(x+3) + y(y+1)] with x = v + f and y = f."""
        x, y = self.v + self.f, self.f
        return 5 * (x * (x + 3) + y * (y + 1))

    def __iter__(self) -> Iterator[Fraction]:
        return iter((self.v, self.f))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, position: int) -> Fraction:
        return (self.v, self.f)[position]

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Irrep):
            return self._dynkin == other._dynkin
        return (self.v, self.f) == other if isinstance(other, tuple) else NotImplemented

    def __hash__(self) -> int:
        # Equal numbers have equal hashes, and a float is much quicker than a Fraction where it is exact.
        v, n = self._dynkin
        return hash((v, n / 2 if n < 2**53 else half(n)))

    def __repr__(self) -> str:
        return (
            f"Irrep({self.v}, {str(self.f)!r})" if self.f.denominator == 2 else f"Irrep({self.v}, {self.f})"
        )

    def __str__(self) -> str:
        return f"({self.v},{self.f})"


def top_two_l(label: Irrep) -> int:
    """Twice the stretched angular momentum 2v + 3f."""
    v, n = label.dynkin
    return 4 * v + 3 * n
