"""Oscillators and orbitals: named sets of boson and fermion modes, and the operators that all others are made from."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Self

from so5support.halves import doubled, half

from .modes import ModeSet
from .operators import Operator


class Species(ModeSet):
    """What an oscillator and an orbital have in common."""

    @property
    def is_spherical(self) -> bool:
        """Whether the labels are m = -l ... l."""
        two_l = len(self.labels) - 1
        return self.labels == tuple(half(two_m) for two_m in range(-two_l, two_l + 1, 2))

    @classmethod
    def spherical(cls, name: str, l: Any) -> Self:
        """The 2l + 1 modes m = -l ... l of a particle with angular momentum l."""
        two_l = doubled(l, "l")
        return cls(name, [half(two_m) for two_m in range(-two_l, two_l + 1, 2)])

    def create(self, label: Hashable) -> Operator:
        """The creation operator of one mode.

        Raises:
            ValueError: if there is no such mode.
        """
        return Operator([(((self._mode(label),), ()), 1)])

    def annihilate(self, label: Hashable) -> Operator:
        """The adjoint of `create(label)`, with no phase."""
        return Operator([(((), (self._mode(label),)), 1)])

    def number(self, label: Hashable = None) -> Operator:
        """The number of particles in one mode, or in all."""
        modes = self.modes if label is None else [self._mode(label)]
        return Operator((((mode,), (mode,)), 1) for mode in modes)


class Oscillator(Species):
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


class Orbital(Species):
    """A named set of fermion modes, with the arguments and methods of an `Oscillator`.

    Modes of any two orbitals anticommute, and commute with bosons. A state of a sector is the product of its
    creation operators, in the order of `sector.modes`, on the vacuum.

    >>> c = Orbital("c", [0, 1])
    >>> c.annihilate(0) * c.create(0), c.create(1) * c.create(0)
    (1 - c†[0] c[0], -c†[0] c†[1])
    """

    fermionic = True

    @classmethod
    def spherical(cls, name: str, j: Any = None, *, l: Any = None) -> Self:  # type: ignore[override]
        """The 2j + 1 modes m = -j ... j. As for an oscillator, j may also be given as `l`."""
        return super().spherical(name, l if j is None else j)
