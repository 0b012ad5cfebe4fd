"""From the rows of a table to its levels, and to the rates and moments that name those."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import nan

from ...models.description import Multipole
from ...models.language.space import Spin
from .notation import Assignment, Reading
from .numbering import numbered
from .records import ListedLevel, ListedValue, name_of
from .rows import Named, Row

#: No nucleus holds a spin J of 20 or more with less energy than this many keV times J(J + 1). Real ones need 5 or so.
_LEAST_ROTATIONAL_KEV = 2.0


def with_parities(levels: Sequence[ListedLevel], may_imply: bool) -> list[ListedLevel]:
    """Whole spins beside 3- alone may imply positive parity. Beside 2+, a bare spin's parity is not known."""
    spins = {spin for level in levels if (spin := level.assignment.spin)}
    if may_imply and not any(spin.parity for spin in spins):
        return list(levels)
    positive = may_imply and not any(spin.parity == 1 or spin.two_l % 2 for spin in spins)

    def completed(level: ListedLevel) -> ListedLevel:
        given = level.assignment
        if given.spin is None or given.spin.parity:
            return level
        return replace(level, assignment=given.with_parity(1) if positive else Assignment(given.text))

    return list(map(completed, levels))


def require_plausible(levels: Sequence[ListedLevel]) -> None:
    """Refuse typed levels whose numbers do not bear out their columns."""
    placed = [(level, level.energy) for level in levels if level.energy and not level.offset]
    at_zero = [level for level, energy in placed if not energy.value]
    seen: dict[object, int] = {}
    spins = [spin for level in levels if (spin := level.assignment.spin)]
    for level, energy in placed:
        fault, spin = "", level.assignment.spin
        if energy.value < 0:
            fault = "this energy is negative; count from the ground state, and leave an unknown one empty"
        elif (
            earlier := seen.setdefault((level.assignment, level.index or energy), level.line)
        ) != level.line:
            fault = f"this level is in line {earlier} already"
        elif not energy.value and level is not at_zero[0]:
            fault = f"the level in line {at_zero[0].line} is at 0 too; leave an unknown energy empty"
        elif energy.value and (energy.below or 0) > energy.value:
            fault = "the error is larger than the energy; write a number with no separator of thousands"
        elif spin and (j := spin.two_l / 2) >= 20 and energy.value < _LEAST_ROTATIONAL_KEV * j * (j + 1):
            fault = f"no level of spin {j:g} lies this low; write an index as in 2+_1, and 7/2 as 3.5 in a spreadsheet"
        elif spin and (spin.two_l - spins[0].two_l) % 2:
            fault = "the table has both whole and half-integer spins, which no one nucleus has"
        elif not at_zero and level.index in (None, 1) and spin in (Spin(0, 0), Spin(0, 1)):
            fault = (
                "the table has no level at 0, so it is not clear which 0+ this is; "
                "list the ground state at 0, or give the index, as in 0+_2"
            )
        if fault:
            raise ValueError(f"line {level.line}: {fault}")
    _require_clear_indices(levels)


def _require_clear_indices(levels: Sequence[ListedLevel]) -> None:
    """A typed level with no energy is not counted, so no other may take the index that its row, or it, claims."""
    if all(level.energy for level in levels):
        return
    names = numbered(levels, {}, ()).names
    takers = {(name.spin, name.index): x for x, name in names.items() if not x.index}
    rows: Counter[Spin | None] = Counter()
    for level in levels:
        spin = level.assignment.spin
        rows[spin] += level in names or level.energy is None
        if spin and level.energy is None and (taker := takers.get((spin, level.index or rows[spin]))):
            raise ValueError(
                f"line {level.line}: the {level} has no energy, so it is not clear that the {taker} is "
                f"{names[taker]}; give each level of that spin its index, as in 2+_1, or delete this row"
            )


class Levels:
    """Finds the level that a rate or a moment names, and adds it if the table gives it no energy."""

    def __init__(self, levels: list[ListedLevel]) -> None:
        self.all = levels
        self._ground = next((x.assignment.spin for x in levels if x.height == 0), None)
        self._by_spin: dict[Spin | None, list[ListedLevel]] = defaultdict(list)
        self._by_text: dict[Named, list[ListedLevel]] = defaultdict(list)
        for level in levels:
            self._by_spin[level.assignment.spin].append(level)
            self._by_text[Named(level.assignment, level.index)].append(level)
        self._by_name = {(x.assignment.spin, x.index): x for x in levels if x.index and x.energy}
        self._by_name |= {(name.spin, name.index): x for x, name in numbered(levels, {}, ()).names.items()}

    def _spin(self, stated: Spin) -> Spin:
        """A parity may be left out where the table has only one for that spin. With none, it is the ground state's."""
        if stated in self._by_spin:
            return stated
        parities = (0,) if stated.parity else (1, -1)
        found = [spin for parity in parities if (spin := Spin(stated.two_l, parity)) in self._by_spin]
        if len(found) > 1:
            raise ValueError(
                f"the table has levels with L = {stated.text(False)} of both parities; say which"
            )
        if found:
            return found[0]
        return Spin(stated.two_l, stated.parity or (self._ground.parity if self._ground else 0))

    def find(self, named: Named, line: int) -> ListedLevel:
        if named.assignment.spin is None:
            same = self._by_text[named]
            return same[0] if len(same) == 1 else ListedLevel(line, None, named.assignment, index=named.index)
        spin = self._spin(named.assignment.spin)
        own = self._by_spin[spin]
        if named.index is None and len(own) > 1:
            raise ValueError(f"the table has several levels with L = {named.assignment.text}; give the index")
        if named.index is None and own:
            return own[0]
        index = named.index or 1
        if (spin, index) not in self._by_name:
            level = ListedLevel(line, None, Assignment(spin.text(with_parity=True), spin), index=index)
            self._by_name[spin, index] = level
            own.append(level)
            self.all.append(level)
        return self._by_name[spin, index]


def _require_allowed(multipole: Multipole, level: ListedLevel, final: ListedLevel | None) -> None:
    """A moment that must vanish is let through, since `crosscheck model --csv` writes it."""
    if final is None or (start := level.assignment.spin) is None or (end := final.assignment.spin) is None:
        return
    if not start.parity * end.parity:
        start, end = Spin(start.two_l, 1), Spin(end.two_l, multipole.parity)
    if final is level or not multipole.connects(start, end):
        raise ValueError(f"there is no {name_of(multipole, level.assignment.text, final.assignment.text)}")


def listed_values(rows: Sequence[Row], levels: Levels) -> Iterator[ListedValue]:
    seen: dict[object, int] = {}
    with_units = {row.multipole for row in rows if row.unit}
    for row in rows:
        assert row.multipole
        try:
            if row.reading and not row.unit and row.multipole in with_units:
                raise ValueError(f"this {row.kind} has no unit, and others have one")
            level = levels.find(row.level, row.line)
            final = levels.find(row.final, row.line) if row.final else None
            _require_allowed(row.multipole, level, final)
            if (earlier := seen.setdefault((row.multipole, level, final), row.line)) != row.line:
                raise ValueError(f"this {row.kind} is in line {earlier} already")
        except ValueError as error:
            raise ValueError(f"line {row.line}: {error}") from None
        reading = row.reading or Reading(nan, doubt="it has no value")
        yield ListedValue(row.line, row.kind, row.multipole, level, final, reading, row.unit)
