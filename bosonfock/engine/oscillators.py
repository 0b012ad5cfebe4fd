"""Oscillators: named sets of boson modes, and the operators that all others are made from."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Self

from so5support.halves import doubled, half

from .modes import ModeSet
from .operators import Operator


class Oscillator(ModeSet):
    """A named set of boson modes.

    Args:
        name: what it prints as. Oscillators with equal names and labels are the same one.
        labels: anything hashable; 1.5, "3/2" and Fraction(3, 2) are one label.

    Raises:
        ValueError: if there is no label, or one comes twice.

    >>> b = Oscillator("b", ["x", "y"])
    >>> b.annihilate("x") * b.create("x")
    1 + b†[x] b[x]
    """

    @classmethod
    def spherical(cls, name: str, l: Any) -> Self:
        """The 2l + 1 modes m = -l ... l of a particle with angular momentum l."""
        two_l = doubled(l, "l")
        return cls(name, [half(two_m) for two_m in range(-two_l, two_l + 1, 2)])

    def create(self, label: Hashable) -> Operator:
        """b†[label]."""
        return Operator([(((self._mode(label),), ()), 1)])

    def annihilate(self, label: Hashable) -> Operator:
        """The adjoint of `create(label)`, with no phase."""
        return Operator([(((), (self._mode(label),)), 1)])

    def number(self, label: Hashable = None) -> Operator:
        """The number of particles in one mode, or in all."""
        modes = self.modes if label is None else [self._mode(label)]
        return Operator((((mode,), (mode,)), 1) for mode in modes)
