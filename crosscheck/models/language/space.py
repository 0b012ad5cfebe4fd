"""The particles of a model, and which of their states it has."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from so5support.halves import doubled, half

_PARITIES = {"+": 1, "-": -1, "−": -1}


class Spin(NamedTuple):
    """An angular momentum with a parity."""

    two_l: int
    #: 1 or -1; or 0, where none was stated.
    parity: int = 1

    def text(self, with_parity: bool) -> str:
        return f"{half(self.two_l)}{self.sign if with_parity else ''}"

    @property
    def sign(self) -> str:
        return {1: "+", -1: "-", 0: ""}[self.parity]


def read_spin(label: object, name: str) -> Spin:
    """A number, or text such as "3/2-". `name` is what an error calls it.

    >>> read_spin("3/2-", "L"), read_spin(2, "L")
    (Spin(two_l=3, parity=-1), Spin(two_l=4, parity=0))
    """
    if isinstance(label, str) and (parity := _PARITIES.get(label.strip()[-1:])):
        return Spin(doubled(label.strip()[:-1].rstrip(" ^"), name), parity)
    return Spin(doubled(label, name), 0)


@dataclass(frozen=True)
class Particle:
    """One orbit: the 2j + 1 modes of a boson or a fermion."""

    name: str
    two_j: int
    parity: int
    fermion: bool

    @property
    def spin(self) -> str:
        """As a model's file has it."""
        return Spin(self.two_j, self.parity).text(with_parity=True)

    @property
    def is_s(self) -> bool:
        return (self.two_j, self.parity, self.fermion) == (0, 1, False)

    @property
    def is_d(self) -> bool:
        return (self.two_j, self.parity, self.fermion) == (4, 1, False)


#: Particles that are counted together.
Group = tuple[Particle, ...]


class Cut(NamedTuple):
    """A state has at most this many of these particles."""

    particles: Group
    most: int


@dataclass(frozen=True)
class Space:
    """The states of a model. Each particle is in one group, and a configuration gives each group its number."""

    groups: tuple[Group, ...]
    configurations: tuple[tuple[int, ...], ...]
    cuts: tuple[Cut, ...] = ()

    @cached_property
    def particles(self) -> Group:
        return tuple(particle for group in self.groups for particle in group)

    @cached_property
    def group_of(self) -> dict[Particle, int]:
        return {particle: i for i, group in enumerate(self.groups) for particle in group}

    def most_of(self, particle: Particle) -> int:
        """The largest number that its group has."""
        return max(numbers[self.group_of[particle]] for numbers in self.configurations)

    def whole_groups(self, particles: Group) -> tuple[int, ...]:
        """The groups that these particles make up; empty if they hold only a part of one."""
        touched = sorted({self.group_of[particle] for particle in particles})
        return tuple(touched) if sum(len(self.groups[i]) for i in touched) == len(particles) else ()

    @property
    def d_bosons(self) -> Group:
        return tuple(particle for particle in self.particles if particle.is_d)

    @property
    def has_so5_content(self) -> bool:
        """Whether levels are given their so(5) irreps, which takes one or two kinds of d bosons."""
        return len(self.d_bosons) in (1, 2)

    @property
    def sd_groups(self) -> tuple[tuple[Particle, Particle], ...]:
        """(s, d) of each group that is one s and one d boson."""
        return tuple((s, d) for x in self.groups for s in x for d in x if len(x) == 2 and s.is_s and d.is_d)

    @property
    def sd_pairs(self) -> tuple[tuple[Particle, Particle], ...]:
        """Those, if it has no other groups; otherwise empty."""
        return self.sd_groups if len(self.sd_groups) == len(self.groups) else ()

    @property
    def has_f_spin(self) -> bool:
        return len(self.sd_pairs) == 2
