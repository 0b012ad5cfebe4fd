"""From the rows of a table to its levels, and to the rates and moments that name those."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from so5support.formats.refusals import at

from ...models.language.space import Spin
from .notation import Assignment
from .numbering import Numbering
from .records import ListedLevel, ListedValue, is_allowed
from .rows import lacks_unit

#: No nucleus holds a spin J of 20 or more with less energy than this many keV times J(J + 1). Real ones need 5 or so.
_LEAST_ROTATIONAL_KEV = 2.0


def with_parities(levels: Sequence[ListedLevel], may_imply: bool) -> list[ListedLevel]:
    """Whole spins beside 3- alone may imply positive parity. Beside 2+, a bare spin's parity is not known."""
    spins = {spin for level in levels if (spin := level.assignment.spin)}
    if may_imply and not any(spin.parity for spin in spins):
        return list(levels)
    positive = may_imply and not any(spin.parity == 1 or spin.two_l % 2 for spin in spins)
    completed = []
    for level in levels:
        given = level.assignment
        if given.spin and not given.spin.parity:
            level = replace(level, assignment=given.with_parity(1) if positive else Assignment(given.text))
        completed.append(level)
    return completed


def require_plausible(levels: Sequence[ListedLevel]) -> None:
    """Refuse typed levels whose numbers do not bear out their columns."""
    placed = [(level, level.energy) for level in levels if level.energy and not level.offset]
    at_zero = [level for level, energy in placed if not energy.value]
    seen: dict[object, int] = {}
    spins = [spin for level in levels if (spin := level.assignment.spin)]
    for level, energy in placed:
        spin = level.assignment.spin
        earlier = seen.setdefault((level.assignment, level.index or energy), level.line)
        if energy.value < 0:
            fault = "this energy is negative; count from the ground state, and leave an unknown one empty"
        elif earlier != level.line:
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
        else:
            continue
        raise ValueError(f"line {level.line}: {fault}")
    _require_clear_indices(levels)


def _require_clear_indices(levels: Sequence[ListedLevel]) -> None:
    """A typed level with no energy is not counted, so no other may take the index that its row, or it, claims."""
    if all(level.energy for level in levels):
        return
    names = Numbering(levels).names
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
        self._by_text: dict[tuple[Assignment, int | None], list[ListedLevel]] = defaultdict(list)
        for level in levels:
            self._by_spin[level.assignment.spin].append(level)
            self._by_text[level.assignment, level.index].append(level)
        self._by_name = {(x.assignment.spin, x.index): x for x in levels if x.index and x.energy}
        self._by_name |= {(name.spin, name.index): x for x, name in Numbering(levels).names.items()}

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

    def find(self, named: ListedLevel) -> ListedLevel:
        if named.assignment.spin is None:
            same = self._by_text[named.assignment, named.index]
            return same[0] if len(same) == 1 else named
        spin = self._spin(named.assignment.spin)
        own = self._by_spin[spin]
        if named.index is None and len(own) > 1:
            raise ValueError(f"the table has several levels with L = {named.assignment.text}; give the index")
        if named.index is None and own:
            return own[0]
        index = named.index or 1
        if (spin, index) not in self._by_name:
            level = ListedLevel(named.line, None, Assignment(spin.text(with_parity=True), spin), index=index)
            self._by_name[spin, index] = level
            own.append(level)
            self.all.append(level)
        return self._by_name[spin, index]


def _require_allowed(value: ListedValue) -> None:
    """A moment that must vanish is let through, since `crosscheck model --csv` writes it."""
    observable, levels = value.observable, value.levels
    spins = [spin for level in levels if (spin := level.assignment.spin)]
    if len(levels) == 1 or len(spins) < len(levels):
        return
    repeats = len(set(levels)) < len(levels) and not observable.has_diagonal
    if repeats or not is_allowed(observable, spins):
        raise ValueError(f"there is no {observable.name(*(level.assignment.text for level in levels))}")


def listed_values(rows: Sequence[ListedValue], levels: Levels) -> Iterator[ListedValue]:
    """The rows, with the table's own levels in the place of those that they name."""
    seen: dict[object, int] = {}
    with_units = {row.observable.family for row in rows if row.unit}
    for row in rows:
        with at(f"line {row.line}"):
            if lacks_unit(row) and row.observable.family in with_units:
                raise ValueError(f"this {row.observable.column} has no unit, and others have one")
            value = replace(row, levels=tuple(map(levels.find, row.levels)))
            _require_allowed(value)
            if (earlier := seen.setdefault((row.observable, value.levels), row.line)) != row.line:
                raise ValueError(f"this {row.observable.column} is in line {earlier} already")
        yield value
