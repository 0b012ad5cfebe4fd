"""What a reader finds in a file, and the data that are made of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from ...models.language.space import Spin
from ...models.nuclide import Nuclide
from ...models.observables import Observable, Quantity
from ...models.observables.ingredients import SurfaceHeight
from ...models.results.spectrum import level_symbol
from .notation import Assignment, Reading


@dataclass(frozen=True, order=True)
class LevelName:
    """The level that is the `index`-th of its spin and parity, from 1. The parity is 0 if a table states none."""

    spin: Spin
    index: int
    #: The assignment with its brackets, such as "(2+)" or "2(+)", if it is tentative. It is only shown.
    tentative: str = field(default="", compare=False)
    #: What the file calls its band, if it names one.
    band: str = field(default="", compare=False)

    @property
    def assignment(self) -> str:
        return self.tentative or self.spin.text(with_parity=True)

    def __str__(self) -> str:
        return f"{self.assignment}_{self.index}"


def is_allowed(observable: Observable, spins: Sequence[Spin]) -> bool:
    """The selection rules, for levels with these spins. Where a parity is not stated, the spins alone decide."""
    choices = ([spin] if spin.parity else [Spin(spin.two_l, 1), Spin(spin.two_l, -1)] for spin in spins)
    levels = (tuple((spin, 0) for spin in own) for own in product(*choices))
    return any(Quantity(observable, own, own[0]).is_allowed for own in levels)


@dataclass(frozen=True)
class Datum:
    """One measured number that can be fitted."""

    observable: Observable
    #: In the order of its name.
    levels: tuple[LevelName, ...]
    value: float
    #: The uncertainties, if any are stated.
    above: float | None
    below: float | None
    #: An energy is in keV above the ground state. Empty for a rate or moment in the model's own unit.
    unit: str
    #: Where the file gives it.
    line: int
    #: What its user should know, such as that its sign is in doubt.
    caveat: str = ""
    #: For a point of an energy surface, which has no levels. Its value is counted from the lowest point.
    point: SurfaceHeight | None = None

    @property
    def error(self) -> float | None:
        """The mean of the two uncertainties."""
        return None if self.above is None or self.below is None else (self.above + self.below) / 2

    @property
    def name(self) -> str:
        return self.observable.name(*self.levels or [self.point])

    @property
    def tex(self) -> str:
        """Its name, as mathematics in TeX."""
        levels = [level_symbol(x.assignment, x.index) for x in self.levels]
        return self.observable.tex_name(*levels or [str(self.point)])

    @property
    def symbol(self) -> str:
        """The part of its name that names no level, such as E, B(E2) or Q."""
        return self.observable.symbol

    @property
    def level(self) -> LevelName:
        return self.levels[0]

    @property
    def final(self) -> LevelName | None:
        """The level that a transition reaches."""
        return self.levels[1] if len(self.levels) > 1 else None


@dataclass(frozen=True)
class KeptApart:
    """A level or a number that the file gives, and that is not among the data."""

    what: str
    why: str
    line: int
    #: The energy of its level in keV, if that is known.
    energy: float | None = None
    #: For a number of levels that are counted, those levels.
    levels: tuple[LevelName, ...] = ()

    def __str__(self) -> str:
        return f"{self.what}, line {self.line}: {self.why}"


@dataclass(frozen=True, eq=False)
class ListedLevel:
    """A level as a file lists it."""

    line: int
    #: In keV above the ground state. It is None if a table names the level in a rate or a moment alone.
    energy: Reading | None
    assignment: Assignment
    #: Why it cannot be counted, whatever its spin; empty if it can.
    doubt: str = ""
    #: Its place among those of its spin and parity, if the file states that.
    index: int | None = None
    #: The unknown part of its energy, as in "+X".
    offset: str = ""
    #: What the file calls its band, if it names one.
    band: str = ""
    #: Only while a table is read may the energy be in another, or in none.
    unit: str = "keV"

    @property
    def height(self) -> float | None:
        return None if self.energy is None else self.energy.value

    def __str__(self) -> str:
        spin = self.assignment.text or "level"
        if self.energy is None:
            return f"{spin}_{self.index}" if self.index else spin
        return f"{spin} at {self.energy.value:.10g}{self.offset} keV"


@dataclass(frozen=True)
class ListedValue:
    """Any number but a level's energy, as a file lists it."""

    line: int
    observable: Observable
    #: A rate whose final level is not known has the first alone.
    levels: tuple[ListedLevel, ...]
    reading: Reading
    unit: str
    #: Whether it is the rate upwards, which counts only if the file lacks the one downwards.
    upward: bool = False
    #: Whether it is the magnetic moment over the spin, which counts only if the file lacks the moment.
    g_factor: bool = False


class ListedPoint(NamedTuple):
    """One of an energy surface, with gamma in degrees and the energy in keV."""

    line: int
    beta: float
    gamma: float
    energy: Reading


@dataclass(frozen=True)
class Listing:
    """All that a file says of one nuclide."""

    nuclide: Nuclide
    levels: tuple[ListedLevel, ...]
    values: tuple[ListedValue, ...]
    #: What the reader had to assume.
    notes: tuple[str, ...] = ()
    surface: tuple[ListedPoint, ...] = ()
