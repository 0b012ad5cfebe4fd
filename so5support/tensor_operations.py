"""The operators that every spherical tensor has, whatever its components are made of."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from numbers import Number
from typing import Generic, NamedTuple, Self, TypeVar

from .aliases import LabelLike
from .halves import doubled, half

Component = TypeVar("Component")


def in_basis(irrep: str, basis: str) -> str:
    """One of a tensor's `Ends`."""
    return f"{irrep} in the {basis} basis"


class Ends(NamedTuple):
    """The states that a tensor's matrices lead to and from, in words that name their irrep and their basis."""

    bra: str
    ket: str

    def reversed(self) -> Ends:
        return Ends(self.ket, self.bra)

    def require_same(self, other: Ends) -> None:
        if self != other:
            raise ValueError(
                f"the two tensors do not lead between the same states: one from {self.ket} to {self.bra}, "
                f"and one from {other.ket} to {other.bra}"
            )

    def after(self, other: Ends) -> Ends:
        """Those of a product, in which `other` acts first."""
        if self.ket != other.bra:
            raise ValueError(
                "the second tensor does not lead to the states on which the first acts: "
                f"it leads to {other.bra}, and the first acts on {self.ket}"
            )
        return Ends(self.bra, other.ket)


class TensorOperations(ABC, Generic[Component]):
    """Indexing and linear combinations. Whatever has a phase or a coupling coefficient is each method's own."""

    __array_ufunc__ = None

    @property
    @abstractmethod
    def rank(self) -> Fraction:
        """k."""

    @abstractmethod
    def adjoint(self) -> Self: ...

    @abstractmethod
    def couple(self, other: Self, rank: LabelLike) -> Self: ...

    @abstractmethod
    def dot(self, other: Self) -> Component: ...

    @abstractmethod
    def _component(self, two_q: int) -> Component: ...

    @abstractmethod
    def _plus(self, other: Self) -> Self: ...

    @abstractmethod
    def _times(self, factor: complex | Fraction) -> Self: ...

    @property
    def _two_qs(self) -> range:
        return range(1 - len(self), len(self), 2)

    def _require_same_kind(self, other: Self) -> None:
        if not isinstance(other, type(self)):
            kinds = (f"{type(x).__module__.partition('.')[0]}'s {type(x).__name__}" for x in (self, other))
            raise TypeError("{} combines only with another of its kind, and not with {}".format(*kinds))

    def _require_same_rank(self, other: Self) -> None:
        self._require_same_kind(other)
        if self.rank != other.rank:
            raise ValueError(f"the ranks {self.rank} and {other.rank} differ")

    def components(self) -> dict[Fraction, Component]:
        """q -> the component T_q, for q = -k ... k."""
        return {half(two_q): self._component(two_q) for two_q in self._two_qs}

    def __getitem__(self, q: LabelLike) -> Component:
        two_q = doubled(q, "q", signed=True)
        if two_q not in self._two_qs:
            raise ValueError(f"a tensor of rank {self.rank} has no component {q}")
        return self._component(two_q)

    def __iter__(self) -> Iterator[Component]:
        return map(self._component, self._two_qs)

    def __len__(self) -> int:
        return int(2 * self.rank) + 1

    def __add__(self, other: Self | int) -> Self:
        if not isinstance(other, TensorOperations):
            # `sum` starts with 0.
            if isinstance(other, Number) and not other:
                return self
            return NotImplemented
        self._require_same_rank(other)
        return self._plus(other)

    __radd__ = __add__

    def __sub__(self, other: Self) -> Self:
        return self + -other

    def __neg__(self) -> Self:
        return self * -1

    def __mul__(self, factor: complex | Fraction) -> Self:
        if isinstance(factor, TensorOperations):
            raise TypeError("two tensors are multiplied by .couple(other, rank) or .dot(other)")
        return self._times(factor)

    def __rmul__(self, factor: complex | Fraction) -> Self:
        return self._times(factor)

    def __truediv__(self, divisor: complex | Fraction) -> Self:
        return self._times(Fraction(1) / divisor)
