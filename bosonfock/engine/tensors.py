"""Spherical tensors whose components are operators."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from so5support.halves import doubled
from so5support.tensor_operations import TensorOperations

from .clebsch import coefficient, couples
from .operators import Operator, total
from .oscillators import Species


class Tensor(TensorOperations[Operator]):
    """The components q = -k ... k of a spherical tensor of rank k; `tensor[q]` is one of them.

    >>> from bosonfock import Oscillator
    >>> d = Oscillator.spherical("d", 2)
    >>> Tensor.creators(d).dot(Tensor.annihilators(d)) == d.number()
    True
    """

    def __init__(self, components: Iterable[Operator]) -> None:
        self._components = tuple(components)
        if not self._components or not all(isinstance(x, Operator) for x in self._components):
            raise ValueError("a tensor needs one Operator for each q = -k ... k")
        self._two_k = len(self._components) - 1

    @classmethod
    def creators(cls, oscillator: Species) -> Tensor:
        """The b†_m of a spherical oscillator or orbital."""
        if not oscillator.is_spherical:
            raise ValueError(
                f"the modes of {oscillator.name} are not m = -l ... l; use {type(oscillator).__name__}.spherical"
            )
        return cls(oscillator.create(m) for m in oscillator.labels)

    @classmethod
    def annihilators(cls, oscillator: Species) -> Tensor:
        """b~_m = (-1)^(l-m) b_{-m}, which transforms as b†_m does."""
        return cls.creators(oscillator).adjoint()

    @property
    def rank(self) -> Fraction:
        """k."""
        return Fraction(self._two_k, 2)

    def _component(self, two_q: int) -> Operator:
        return self._components[(two_q + self._two_k) // 2]

    def _plus(self, other: Tensor) -> Tensor:
        return Tensor(a + b for a, b in zip(self, other, strict=True))

    def _times(self, factor: complex | Fraction) -> Tensor:
        return Tensor(component * factor for component in self)

    def _numbered(self) -> Iterator[tuple[int, Operator]]:
        return zip(range(-self._two_k, self._two_k + 1, 2), self._components, strict=True)

    def adjoint(self) -> Tensor:
        """The tensor T~_q = (-1)^(k-q) T_-q^†. It takes b† to b~."""
        flipped = [(-1) ** i * component.adjoint() for i, component in enumerate(self)]
        return Tensor(flipped[::-1])

    def couple(self, other: Tensor, rank: Any) -> Tensor:
        """[A x B]_kq = sum of (ka qa, kb qb | k q) A_qa B_qb."""
        self._require_same_kind(other)
        two_k = doubled(rank, "the rank")
        if not couples(self._two_k, other._two_k, two_k):
            raise ValueError(f"ranks {self.rank} and {other.rank} cannot couple to {rank}")
        return Tensor(
            total(
                coefficient(self._two_k, two_qa, other._two_k, two_qb, two_k) * a * b
                for two_qa, a in self._numbered()
                for two_qb, b in other._numbered()
                if two_qa + two_qb == two_q
            )
            for two_q in range(-two_k, two_k + 1, 2)
        )

    def dot(self, other: Tensor) -> Operator:
        """A.B = sum of (-1)^q A_q B_-q. For a half-integer rank k the phase is (-1)^(k+q)."""
        self._require_same_rank(other)
        start = 0 if self._two_k % 2 else self._two_k // 2
        return total((-1) ** (start + i) * a * other._components[-1 - i] for i, a in enumerate(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tensor) and self._components == other._components

    def __hash__(self) -> int:
        return hash(self._components)

    def __repr__(self) -> str:
        return "\n".join(f"[{q}] {component}" for q, component in self.components().items())

    def _repr_latex_(self) -> str:
        lines = (f"T_{{{q}}} &= {component.latex()}" for q, component in self.components().items())
        return "$\\begin{aligned}" + r" \\ ".join(lines) + "\\end{aligned}$"
