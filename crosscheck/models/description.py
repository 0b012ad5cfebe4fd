"""What every model has: the levels that are wanted, parameters, and transition operators."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Self

from so5support.aliases import LabelLike
from so5support.errors import LimitError
from so5support.halves import half, whole

from . import keys
from .language.expressions import Tensor
from .language.space import Spin, read_spin
from .nuclide import Nuclide
from .ranges import Range

MAX_LEVELS, MAX_TWO_L = 2_000, 100
#: Unit of energy -> its size in keV.
UNITS = {"eV": 1e-3, "keV": 1.0, "MeV": 1e3, "GeV": 1e6}
#: The keys at the top of any model file.
COMMON_KEYS = ("model", "levels", "unit", "nuclide", "bounds", "fit")
#: The parameter that is added to <T(E0)>/Z for the mean square radius, in fm^2.
RADIUS_CONSTANT = "r2"
#: The parameter that turns the beta of a surface in the data into that of the bosons. It is 1 unless it is given.
BETA_SCALE = "beta_scale"


@dataclass(frozen=True)
class Multipole:
    """A kind of transition, such as E2."""

    electric: bool
    rank: int

    @classmethod
    def named(cls, name: object) -> Multipole | None:
        match = re.fullmatch(r"E(0|[1-9]\d?)|M([1-9]\d?)", name, re.ASCII) if isinstance(name, str) else None
        return cls(match[0][0] == "E", int(match[0][1:])) if match else None

    @property
    def parity(self) -> int:
        return 1 if self.rank % 2 != self.electric else -1

    def connects(self, first: Spin, second: Spin) -> bool:
        within = range(abs(first.two_l - second.two_l), first.two_l + second.two_l + 1, 2)
        return 2 * self.rank in within and first.parity * second.parity == self.parity

    def __str__(self) -> str:
        return f"{'E' if self.electric else 'M'}{self.rank}"


@dataclass(frozen=True, eq=False)
class Model(ABC):
    title: str
    unit: str
    #: How many are wanted of each L and parity, in ascending order of those.
    levels: Mapping[Spin, int]
    #: Whether its states have both parities, so that a level's name needs one.
    with_parity: bool
    parameters: Mapping[str, float]
    _: KW_ONLY
    #: The nucleus that its file names, if it names one. No level or element depends on it.
    nuclide: Nuclide = field(default_factory=Nuclide)
    #: The scalars whose means each level is given.
    means: Mapping[str, Tensor] = field(default_factory=dict)
    #: What its file's table [bounds] allows a fit, by the names of `parameters`.
    bounds: Mapping[str, Range] = field(default_factory=dict)
    #: Where a parameter has a physical meaning. The model is solved outside these too.
    physical_ranges: Mapping[str, Range] = field(default_factory=dict)
    #: A parameter -> those whose value it may take, in order of precedence.
    leaders: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: The parameters that its file or `with_parameters` has given values of their own.
    given: frozenset[str] = frozenset()

    @cached_property
    def follows(self) -> Mapping[str, str]:
        """Until it is given itself, a parameter has the value of the first of its leaders that is given."""
        follows: dict[str, str] = {}
        for key, leaders in self.leaders.items():
            if key not in self.given and (given := [x for x in leaders if x in self.given]):
                follows[key] = given[0]
        return follows

    def with_followers(self, values: Mapping[str, float]) -> dict[str, float]:
        """All the parameters, when some of those that are given take these values."""
        parameters = {**self.parameters, **values}
        return parameters | {key: parameters[leader] for key, leader in self.follows.items()}

    @property
    def has_surface(self) -> bool:
        """Whether it has an energy surface, which takes one or two kinds of s and d bosons and nothing else."""
        return False

    @property
    @abstractmethod
    def transitions(self) -> Sequence[Multipole]:
        """Those whose operator is not zero, with E2 first."""

    @abstractmethod
    def with_parameters(self, changes: Mapping[str, object]) -> Self: ...

    @abstractmethod
    def with_levels(self, levels: keys.Table) -> Self:
        """The same with other levels, given as in a model file."""

    def name_of(self, spin: Spin) -> str:
        return spin.text(self.with_parity)

    def spin_of(self, label: LabelLike) -> Spin:
        """The one among the levels that a user's L means."""
        stated = read_spin(label, "L")
        found = [x for x in self.levels if x.two_l == stated.two_l and stated.parity in (0, x.parity)]
        if len(found) > 1:
            raise ValueError(
                f'L = {label} has levels of both parities; write "{half(stated.two_l)}+" or "{half(stated.two_l)}-"'
            )
        if not found:
            listed = ", ".join(map(self.name_of, self.levels))
            raise ValueError(f"no level with L = {label} was asked for; levels has {listed}")
        return found[0]

    def place_of(self, label: LabelLike, index: object) -> tuple[Spin, int]:
        """A user's level, which is counted from 1, as its spin and its place from 0."""
        spin = self.spin_of(label)
        place, count = whole(index, "the index of a level"), self.levels[spin]
        if not 1 <= place <= count:
            raise ValueError(f"the levels of L = {label} are counted from 1 to {count}; got {place}")
        return spin, place - 1


def read_unit(document: keys.Table) -> str:
    given = document.get("unit", "MeV")
    # Case matters in the first letter alone: meV is not MeV.
    for unit in UNITS:
        if isinstance(given, str) and given.lower() == unit.lower() and given != "meV":
            return unit
    raise ValueError(f"unit must be one of {', '.join(UNITS)}; got {given!r}")


def read_nuclide(document: keys.Table) -> Nuclide:
    if "nuclide" not in document:
        return Nuclide()
    if not (nuclide := Nuclide.named(str(document["nuclide"]))).mass_number:
        raise ValueError(f'nuclide must be a name such as "152Sm"; got {document["nuclide"]!r}')
    return nuclide


def _entries(table: keys.Table) -> list[tuple[LabelLike, object]]:
    entries: list[tuple[LabelLike, object]] = []
    for key, value in table.items():
        # TOML reads the key 1.5 as a table 1 that holds a key 5.
        entries += (
            [(f"{key}.{x}", y) for x, y in value.items()] if isinstance(value, Mapping) else [(key, value)]
        )
    return entries


def read_levels(table: keys.Table, available: Callable[[Spin], int], title: str) -> dict[Spin, int]:
    """`available` counts the levels that the model has. A parity may be left out where an L has only one."""
    levels: dict[Spin, int] = {}
    for label, value in _entries(table):
        stated = read_spin(label, "an L in levels")
        count = keys.count(value, f"levels.{label}", 1, MAX_LEVELS)
        key = f"levels.{stated.text(with_parity=True)}"
        if stated.two_l > MAX_TWO_L:
            raise LimitError(f"{key}: L stops at {half(MAX_TWO_L)}")
        candidates = [Spin(stated.two_l, parity) for parity in (1, -1) if stated.parity in (0, parity)]
        spins = [spin for spin in candidates if available(spin)]
        if len(spins) > 1:
            raise ValueError(f'{key} needs a parity, as in "{spins[0].text(True)}": the {title} has both')
        if count > (most := sum(map(available, spins))):
            found = f"only {most:,} levels have that L" if most else "that L does not occur"
            raise ValueError(f"{key} is {count}, but {found} in the {title}")
        if spins[0] in levels:
            raise ValueError(f"{key} is given twice; levels must say once how many are wanted of each L")
        levels[spins[0]] = count
    if not levels:
        raise ValueError(
            "levels must say how many are wanted of each L, once, as in levels = { 0 = 2, 2 = 2 }"
        )
    return dict(sorted(levels.items(), key=lambda entry: (entry[0].two_l, -entry[0].parity)))


def not_a_parameter(fixed_keys: Sequence[str]) -> dict[str, str]:
    """What `vary` says of the keys that fix a model's states."""
    return dict.fromkeys(fixed_keys, "it is no parameter, so it cannot be varied: solve a new model")
