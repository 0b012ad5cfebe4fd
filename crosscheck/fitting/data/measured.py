"""What `experiment` returns."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from so5support.aliases import Array, LabelLike
from so5support.formats.tables import in_columns
from so5support.notebook import html_lines, html_table

from ...models.description import Multipole
from ...models.language.space import Spin
from ...models.nuclide import Nuclide
from ...models.observables import ENERGY, WEISSKOPF, Observable, moment_of, rate_of
from .notation import Assignment
from .numbering import spin_among, spin_and_index
from .records import Datum, KeptApart, LevelName

#: (L, i): the i-th level of that L, counted from 1. L may be text with a parity, such as "3-".
Level = tuple[LabelLike, int] | LevelName

_MOST_RIVALS_NAMED = 3


def _height(level: KeptApart) -> float:
    return level.energy or 0.0


_GROUPS = "energies", "rates", "moments", "others"


def _group(datum: Datum) -> str:
    observable, multipole = datum.observable, datum.observable.multipole
    if multipole:
        return {rate_of(multipole): "rates", moment_of(multipole): "moments"}.get(observable, "others")
    return "energies" if observable is ENERGY else "others"


def in_order(data: Iterable[Datum]) -> tuple[Datum, ...]:
    """The energies, the rates, the moments and the others, each as they came."""
    return tuple(sorted(data, key=lambda x: _GROUPS.index(_group(x))))


def _multipole(transition: str) -> Multipole:
    if not (multipole := Multipole.named(transition)):
        raise ValueError(f'a transition is named as "E2" or "M1" is; got {transition!r}')
    return multipole


def _uncertainty(datum: Datum) -> str:
    if datum.above is None or datum.below is None:
        return ""
    return f"{datum.above:.4g}" if datum.above == datum.below else f"+{datum.above:.4g} -{datum.below:.4g}"


@dataclass(frozen=True, repr=False)
class Experiment:
    """The measured levels, rates and moments of one nuclide.

    A level is named (L, i): the i-th of those with that one spin and parity, in brackets or not. L is text such as
    "3-", or a bare spin, which has the ground state's parity.
    """

    nuclide: Nuclide
    #: The numbers that can be fitted: the energies, ascending, and then the rates, the moments and the others.
    data: tuple[Datum, ...]
    #: None if the file has no level at 0 that is counted.
    ground: LevelName | None
    #: All else that the file gives, each with the reason.
    apart: tuple[KeptApart, ...]
    #: What the reader had to assume.
    notes: tuple[str, ...]
    #: Each level that is counted, from the lowest up -> its energy, even an approximate one, if the file has any.
    _heights: Mapping[LevelName, float | None]
    #: Those whose index is stated, so that they have no rivals.
    _stated: frozenset[LevelName]
    #: The levels that are not counted, with what the file says of their spins.
    _doubtful: tuple[tuple[Assignment, KeptApart], ...]
    #: Those that may have a spin, from the lowest up. It is filled as spins are asked for.
    _rivals_by_spin: dict[Spin, list[KeptApart]] = field(default_factory=dict, compare=False)
    _paths: tuple[Path, ...] = field(default=(), compare=False)

    @property
    def bands(self) -> dict[str, list[LevelName]]:
        """Each band that the file names -> its levels that are counted, from the lowest up."""
        bands: dict[str, list[LevelName]] = {}
        for name in self._heights:
            if name.band:
                bands.setdefault(name.band, []).append(name)
        return bands

    def _name(self, level: Level) -> LevelName:
        """With its brackets, if the data have that level."""
        if isinstance(level, LevelName):
            return level
        label, index = spin_and_index(level)
        if index is None:
            raise ValueError(f'a level is a pair (L, index), such as ("2+", 1); got {level!r}')
        name = LevelName(spin_among(label, self._heights, self.ground), index)
        return next((own for own in self._heights if own == name), name)

    def _datum(self, observable: Observable, *levels: LevelName) -> Datum:
        """A moment, or a rate in either direction."""
        names = [observable.name(*levels), observable.name(*reversed(levels))]
        if datum := next((x for name in names for x in self.data if x.name == name), None):
            return datum
        if entry := next((x for x in self.apart if x.what in names), None):
            raise ValueError(f"{entry.what} in line {entry.line} is kept apart: {entry.why}")
        raise ValueError(f"the data have no {names[0]}")

    def energies(self, L: LabelLike) -> Array:
        """The energies of the levels of this L, in keV above the ground state, in the order of their indices.

        It is empty if there are none. `rivals` tells whether a doubtful level could lie among them.
        """
        spin = spin_among(L, self._heights, self.ground)
        heights = (self._heights[name] for name in sorted(x for x in self._heights if x.spin == spin))
        return np.array([energy for energy in heights if energy is not None])

    def strength(self, transition: str, initial: Level, final: Level, unit: str = WEISSKOPF) -> float:
        """A measured B. If the file has the opposite direction, B follows from that by the ratio of the 2L + 1.

        Args:
            transition: "E2", "M1" and so on.
            initial: the level that it starts from.
            final: the level that it reaches.
            unit: Weisskopf's, or one such as "e2b2" or "e2fm4".

        Raises:
            ValueError: if it was not measured or is kept apart, or if its unit or the mass number is needed and
                not known.
        """
        start, end = self._name(initial), self._name(final)
        datum = self._datum(rate_of(_multipole(transition)), start, end)
        if not datum.unit:
            raise ValueError(f"line {datum.line} gives {datum.name} no unit; add a column unit")
        ratio = 1 if datum.level == start else (end.spin.two_l + 1) / (start.spin.two_l + 1)
        return self.converted(datum, unit).value * ratio

    def moment(self, transition: str, level: Level) -> float:
        """A measured moment: for "E2" in e b, and for "M1" in nuclear magnetons.

        Raises:
            ValueError: if it was not measured, or is kept apart.
        """
        datum = self._datum(moment_of(_multipole(transition)), self._name(level))
        return self.converted(datum, datum.observable.unit).value

    def converted(self, datum: Datum, unit: str) -> Datum:
        """The datum, with its uncertainties, in another unit. One that has no unit stays as it is.

        Raises:
            ValueError: for a unit of another quantity; or for Weisskopf's, if the mass number is not known.
        """
        if not datum.unit:
            return datum
        scale = datum.observable.factor(datum.unit, unit, self.nuclide.mass_number)
        above, below = (x if x is None else x * scale for x in (datum.above, datum.below))
        unit = datum.observable.read_unit(unit)
        return replace(datum, value=datum.value * scale, above=above, below=below, unit=unit)

    def rivals(self, level: Level) -> tuple[KeptApart, ...]:
        """The doubtful levels below this one that may have its spin and parity. Each would raise its index."""
        name = self._name(level)
        height = self._heights.get(name)
        if height is None or name in self._stated:
            return ()
        if name.spin not in self._rivals_by_spin:
            placed = ((assignment, x) for assignment, x in self._doubtful if x.energy is not None)
            allowed = (x for assignment, x in placed if assignment.allows(name.spin))
            self._rivals_by_spin[name.spin] = sorted(allowed, key=_height)
        ascending = self._rivals_by_spin[name.spin]
        return tuple(ascending[: bisect_left(ascending, height, key=_height)])

    def doubts(self, levels: Iterable[Level]) -> list[str]:
        """What a user of these levels should know: which index or sign is in doubt, and what was kept apart."""
        names = dict.fromkeys(map(self._name, levels))
        doubts = []
        for name in filter(self.rivals, names):
            rivals = [x.what for x in self.rivals(name)]
            if len(rivals) > _MOST_RIVALS_NAMED:
                rivals[_MOST_RIVALS_NAMED:] = [f"one of {len(rivals) - _MOST_RIVALS_NAMED} more"]
            doubts.append(
                f"the level at {self._heights[name]:.10g} keV is {name} unless {' or '.join(rivals)} "
                f"is a {name.spin.text(with_parity=True)} level too"
            )
        doubts += [f"{x.name}: {x.caveat}" for x in self.data if x.caveat and x.level in names]
        return doubts + [f"kept apart: {x}" for x in self.apart if x.levels and set(x.levels) <= names.keys()]

    def _rows(self) -> list[list[str]]:
        def remark(datum: Datum) -> str:
            rivals = len(self.rivals(datum.level)) if datum.observable is ENERGY else 0
            return f"{rivals} doubtful below" if rivals else datum.caveat

        rows = [[x.name, f"{x.value:.10g}", _uncertainty(x), x.unit, remark(x)] for x in self.data]
        return [["datum", "value", "error", "unit", "remark"], *rows]

    def _remarks(self) -> list[str]:
        bands = (f"{title}: {', '.join(map(str, levels))}" for title, levels in self.bands.items())
        return [*bands, *(f"kept apart: {entry}" for entry in self.apart), *self.notes, self._summary()]

    def _summary(self) -> str:
        sizes = Counter(map(_group, self.data))
        counts = ", ".join(f"{x} {sizes[x]}" for x in _GROUPS if sizes[x] or x != "others")
        return f"{self.nuclide.name or 'measured data'}: {counts}, kept apart {len(self.apart)}"

    def lines(self) -> Iterator[str]:
        """The data as a table, and then the bands and what was kept apart."""
        yield from (*in_columns(self._rows(), align="left", ruled=True), "", *self._remarks())

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def __repr__(self) -> str:
        return f"<{self._summary()}>"

    def _repr_html_(self) -> str:
        return html_table(self._rows()) + html_lines(self._remarks())
