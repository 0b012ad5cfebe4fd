"""What a reader finds in a file, and the data that are made of it."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...models.description import Multipole
from ...models.language.space import Spin
from ...models.nuclide import Nuclide
from .notation import Assignment, Reading
from .units import Kind, standard_unit

_MOMENTS = {"E2": "Q", "M1": "mu"}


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


def name_of(multipole: Multipole | None, level: object, final: object = None) -> str:
    """The name of an energy, a moment or a rate, as a paper has it."""
    if multipole is None:
        return f"E({level})"
    if final is None:
        return f"{_MOMENTS.get(str(multipole), f'moment {multipole}')}({level})"
    return f"B({multipole}; {level} -> {final})"


def is_allowed(multipole: Multipole, start: Spin, end: Spin) -> bool:
    """The selection rules. Where a parity is not stated, the spins alone decide."""
    if not start.parity * end.parity:
        return multipole.connects(Spin(start.two_l, 1), Spin(end.two_l, multipole.parity))
    return multipole.connects(start, end)


@dataclass(frozen=True)
class Datum:
    """One measured number that can be fitted."""

    kind: Kind
    #: None for an energy.
    multipole: Multipole | None
    level: LevelName
    #: The level that a transition reaches.
    final: LevelName | None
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

    @property
    def error(self) -> float | None:
        """The mean of the two uncertainties."""
        return None if self.above is None or self.below is None else (self.above + self.below) / 2

    @property
    def name(self) -> str:
        return name_of(self.multipole, self.level, self.final)

    @property
    def symbol(self) -> str:
        """The part of its name that names no level: E, B(E2), Q or mu."""
        return f"B({self.multipole})" if self.final else self.name.partition("(")[0]

    @property
    def standard_unit(self) -> str:
        return standard_unit(self.kind, self.multipole)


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
    """A rate or a moment as a file lists it."""

    line: int
    kind: Kind
    multipole: Multipole
    level: ListedLevel
    #: None for a moment, and for a rate whose final level is not known.
    final: ListedLevel | None
    reading: Reading
    unit: str
    #: Whether it is the rate from `final` up to `level`, which counts only if the file lacks the one downwards.
    upward: bool = False
    #: Whether it is the magnetic moment over the spin, which counts only if the file lacks the moment.
    g_factor: bool = False


@dataclass(frozen=True)
class Listing:
    """All that a file says of one nuclide."""

    nuclide: Nuclide
    levels: tuple[ListedLevel, ...]
    values: tuple[ListedValue, ...]
    #: What the reader had to assume.
    notes: tuple[str, ...] = ()
