"""A plain table of levels, rates and moments: the columns of `crosscheck model --csv`, or a few of them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from so5support.formats.text_table import HeaderError, Schema, TextTable

from ...models.description import Multipole
from ...models.language.space import Spin
from .notation import LIMIT, Assignment
from .nuclide import Nuclide, named_in
from .records import ListedLevel, ListedValue, Listing, name_of
from .rows import ENERGIES, Named, Row, read_row
from .units import factor

_SPINS = ("j", "spin", "jpi", "jp", "jπ", "j^pi", "j^π", "lpi", "li", "ji", "froml", "fromj", "level", "from")
_COLUMNS = {
    "quantity": ("observable",),
    "L": _SPINS,
    "parity": ("pi", "π"),
    "index": ("i", "n", "fromindex"),
    "to_L": ("toj", "lf", "jf", "to"),
    "to_index": ("toi", "ton"),
    "value": (),
    "energy": (
        *ENERGIES,
        *(x + unit for x in ("energy", *ENERGIES) for unit in ("kev", "mev", "/kev", "/mev")),
    ),
    "error": ("err", "uncertainty", "unc", "sigma", "de", "errorkev", "errormev"),
    "unit": ("units",),
    "nuclide": ("nucleus", "isotope"),
    "basis_dependent": (),
}
#: What `crosscheck model --csv` and `crosscheck fit --csv` write, and no experiment gives.
_NOT_MEASURED = re.compile(
    r"n_d|f_spin|(so5|weight|parameter|correlation) .*|<.*>|model|note|chi_squared|degrees_of_freedom|rms"
)
_UNIT_IN_HEADER = re.compile(r"[(\[](?!exp|level)([^()\[\]]+)[)\]]\s*$|([km]ev)\s*$", re.IGNORECASE)
#: Where spaces separate the columns, a unit in brackets must not count as one.
_SPACE_BEFORE_UNIT = re.compile(r"(?<=[a-z)]) (?=[(\[][kMG]?eV[)\]])", re.IGNORECASE)
#: The mark in such a number may separate thousands or decimals.
_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}([.,])\d{3}(?![\d.,eE])")
#: No level that a model describes is this high, so such a number is in another unit than was assumed.
_HIGHEST_KEV = 100_000.0
_EXAMPLE = "such as 'L, energy (keV)' or 'quantity, L, index, to_L, to_index, value, error, unit'"


class _DataSchema(Schema):
    def column(self, name: str) -> str | None:
        """A column "level" holds spins, and a column "level (keV)" energies."""
        return "energy" if re.fullmatch(r"level\W*[km]ev\W*", name.lower()) else super().column(name)

    def is_header(self, found: Collection[str]) -> bool:
        if "value" in found and "energy" in found:
            raise HeaderError("the header has both value and energy; give each number a row of its own")
        return "L" in found and ("value" in found or "energy" in found)


_SCHEMA = _DataSchema(_COLUMNS)


def _in_kev(rows: Sequence[Row], unit: str, exported: bool, notes: list[str]) -> list[Row]:
    """The rows of energies, in keV above the ground state."""
    stated, unstated = {row.unit for row in rows if row.unit}, [row for row in rows if not row.unit]
    if stated and (lacking := [row for row in unstated if row.reading.value]):
        raise ValueError(f"line {lacking[0].line}: this energy has no unit, and others have one")
    rows = [
        replace(x, reading=x.reading.times(factor("energy", None, x.unit or unit, "keV", None))) for x in rows
    ]
    lowest = min(rows, key=lambda row: row.reading.value)
    spin, zero = lowest.level.assignment.firm, lowest.reading.value
    is_ground = spin in (Spin(0, 0), Spin(0, 1)) and lowest.level.index == 1
    if zero < 0 or (zero and (exported or is_ground)):
        notes.append(
            f"the energies are taken to be absolute, and are counted from that in line {lowest.line}"
        )
        rows = [replace(x, reading=replace(x.reading, value=x.reading.value - zero)) for x in rows]
    if not stated:
        notes.append(f"the table states no unit of energy, so it is taken to be {unit}")
        for row in (row for row in rows if row.reading.value > _HIGHEST_KEV and not exported):
            raise ValueError(
                f"line {row.line}: with no unit stated, this level would lie above 100 MeV; "
                "add a column unit, or put the unit in the header, as in 'energy (keV)'"
            )
    return rows


def _with_parities(rows: Sequence[Row]) -> list[Row]:
    """Whole spins beside 3- alone have positive parity. Beside 2+, a bare spin is one whose parity is not known."""
    spins = [spin for row in rows if (spin := row.level.assignment.firm)]
    if not any(spin.parity for spin in spins):
        return list(rows)
    positive = not any(spin.parity == 1 or spin.two_l % 2 for spin in spins)

    def completed(row: Row) -> Row:
        spin = row.level.assignment.firm
        if spin is None or spin.parity:
            return row
        assignment = Assignment.written(spin.text(False) + "+" * positive)
        return replace(row, level=replace(row.level, assignment=assignment))

    return list(map(completed, rows))


def _listed_levels(rows: Sequence[Row]) -> list[ListedLevel]:
    has_ground = any(not row.reading.value for row in rows)
    levels: dict[object, ListedLevel] = {}
    for row in rows:
        assignment, index = row.level.assignment, row.level.index
        if not has_ground and index is None and assignment.firm in (Spin(0, 0), Spin(0, 1)):
            raise ValueError(
                f"line {row.line}: the table has no level at 0, so it is not clear which 0+ this is; "
                "list the ground state, or add a column index"
            )
        doubt = "its energy is a limit" if row.reading.doubt == LIMIT else ""
        doubt = f"its energy is known only up to {row.offset[1:]}" if row.offset else doubt
        level = ListedLevel(row.line, row.reading, assignment, doubt, index, row.offset)
        key = (assignment, index or row.reading, row.offset)
        if (earlier := levels.setdefault(key, level)) is not level:
            raise ValueError(f"line {row.line}: this level is in line {earlier.line} already")
    return list(levels.values())


class _Levels:
    """Finds the level that a rate or a moment names, and adds it if the table gives it no energy."""

    def __init__(self, levels: list[ListedLevel]) -> None:
        self.all = levels

    def _spin(self, stated: Spin) -> Spin:
        """A parity may be left out where the table has only one for that spin. With none, it is the ground state's."""
        listed = {spin for level in self.all if (spin := level.assignment.firm)}
        found = {
            x for x in listed if x.two_l == stated.two_l and (x == stated or not x.parity * stated.parity)
        }
        if len(found) > 1 and stated not in found:
            raise ValueError(
                f"the table has levels with L = {stated.text(False)} of both parities; say which"
            )
        if found:
            return stated if stated in found else found.pop()
        ground = next((x.assignment.firm for x in self.all if x.height == 0), None)
        return Spin(stated.two_l, stated.parity or (ground.parity if ground else 0))

    def find(self, named: Named, line: int) -> ListedLevel:
        if named.assignment.firm is None:
            same = [x for x in self.all if (x.assignment, x.index) == (named.assignment, named.index)]
            return same[0] if len(same) == 1 else ListedLevel(line, None, named.assignment, index=named.index)
        spin = self._spin(named.assignment.firm)
        own = [level for level in self.all if level.assignment.firm == spin]
        if named.index is None and len(own) > 1:
            raise ValueError(f"the table has several levels with L = {named.assignment.text}; give the index")
        if named.index is None and own:
            return own[0]
        index = named.index or 1
        stated = {level.index: level for level in own if level.index}
        unstated = sorted(
            (x.energy.value, x.line, x) for x in own if not x.index and x.energy and not x.doubt
        )
        free = (i for i in range(1, len(own) + 1) if i not in stated)
        stated |= {i: entry[-1] for i, entry in zip(free, unstated, strict=False)}
        if index not in stated:
            self.all.append(ListedLevel(line, None, Assignment(spin.text(True), spin), index=index))
        return stated.get(index) or self.all[-1]


def _listed_values(rows: Sequence[Row], levels: _Levels) -> Iterator[ListedValue]:
    seen: dict[object, int] = {}
    for row in rows:
        assert row.multipole
        try:
            level = levels.find(row.level, row.line)
            final = levels.find(row.final, row.line) if row.final else None
            _require_allowed(row.multipole, level, final)
            if (earlier := seen.setdefault((row.multipole, level, final), row.line)) != row.line:
                raise ValueError(f"this {row.kind} is in line {earlier} already")
        except ValueError as error:
            raise ValueError(f"line {row.line}: {error}") from None
        yield ListedValue(row.line, row.kind, row.multipole, level, final, row.reading, row.unit)


def _require_allowed(multipole: Multipole, level: ListedLevel, final: ListedLevel | None) -> None:
    """A moment that must vanish is let through, since `crosscheck model --csv` writes it."""
    if final is None or (start := level.assignment.firm) is None or (end := final.assignment.firm) is None:
        return
    if not start.parity * end.parity:
        start, end = Spin(start.two_l, 1), Spin(end.two_l, multipole.parity)
    if final is level or not multipole.connects(start, end):
        raise ValueError(f"there is no {name_of(multipole, level.assignment.text, final.assignment.text)}")


def _require_clear_decimal_marks(rows: Sequence[tuple[int, Mapping[str, str]]]) -> None:
    """In 1,085 the comma is a decimal mark only if other numbers have such commas. Then 1.085 is in doubt."""
    numbers = [(line, cells.get(name, "")) for line, cells in rows for name in ("value", "energy", "error")]
    others = "\n".join(_THOUSANDS.sub("", cell) for _, cell in numbers)
    has_commas, has_points = (bool(re.search(rf"\{mark}\d+(?![\d.,])", others)) for mark in ",.")
    # Beside 366 and no other decimals, 1.085 is as likely to be a larger whole number.
    only_whole = not has_commas and not has_points and re.search(r"\d{3}", others)
    doubtful = ",." if only_whole or (has_commas and has_points) else "." if has_commas else ","
    for line, cell in numbers:
        if re.match(r"0\d\d\b", cell):
            raise ValueError(
                f"line {line}: {cell} looks like the end of a number; put no space after thousands"
            )
        if (match := _THOUSANDS.search(cell)) and match[1] in doubtful:
            raise ValueError(
                f"line {line}: {match[0]} may mean {match[0].replace(match[1], '')}; write that, or {match[0]}0"
            )


class DataTable:
    """The rows of a table, by nuclide. Without a column for that, its one nuclide has no name."""

    def __init__(self, text: str) -> None:
        table = TextTable(_SPACE_BEFORE_UNIT.sub("", text), [_SCHEMA])
        if not table.columns:
            number, first = next((x for x in enumerate(text.split("\n"), 1) if x[1].strip()), (1, ""))
            raise ValueError(
                f"line {number}: it is no ENSDF, and no table with a header {_EXAMPLE}; "
                + (f"it begins {first.strip()[:40]!r}" if first else "it is empty")
            )
        self._exported = "basis_dependent" in table.columns
        self._header_units = {
            name: match[1] or match[2]
            for name, position in table.columns.items()
            if name in ("value", "energy", "error")
            and (match := _UNIT_IN_HEADER.search(table.header[position]))
        }
        self._unread = table.unread
        self.rows: dict[Nuclide, list[tuple[int, dict[str, str]]]] = defaultdict(list)
        nuclide = Nuclide()
        for line, cells in table.records():
            # In a spreadsheet, a name often stands in the first of its rows alone.
            nuclide = Nuclide.named(cells["nuclide"]) if cells.get("nuclide") else nuclide
            # A dash holds the place of an empty cell.
            self.rows[nuclide].append(
                (line, {x: y for x, y in cells.items() if y.strip("-") or x == "parity"})
            )
        if not self.rows:
            raise ValueError("the table has a header, and no rows")
        _require_clear_decimal_marks([row for rows in self.rows.values() for row in rows])
        first_row = min(rows[0][0] for rows in self.rows.values())
        #: The nuclides that the lines above the rows mention.
        self.in_title = named_in("\n".join(text.split("\n", first_row)[: first_row - 1]))

    def _parsed(self, nuclide: Nuclide) -> Iterator[Row]:
        for line, cells in self.rows[nuclide]:
            try:
                if not _NOT_MEASURED.fullmatch(cells.get("quantity", "")):
                    yield read_row(line, cells, self._header_units)
            except ValueError as error:
                raise ValueError(f"line {line}: {error}") from None

    def listing(self, nuclide: Nuclide, energy_unit: str) -> Listing:
        rows, notes = list(self._parsed(nuclide)), list[str]()
        energies = _with_parities([row for row in rows if row.kind == "energy"])
        levels = _Levels(_listed_levels(energies and _in_kev(energies, energy_unit, self._exported, notes)))
        values = tuple(_listed_values([row for row in rows if row.kind != "energy"], levels))
        with_units = {value.multipole for value in values if value.unit}
        for value in (x for x in values if not x.unit and x.multipole in with_units):
            raise ValueError(f"line {value.line}: this {value.kind} has no unit, and others have one")
        if any(not value.unit for value in values):
            notes.append("rates and moments with no unit are taken to be in the model's own")
        if self._unread:
            notes.append(f"these columns are not read: {', '.join(self._unread)}")
        return Listing(nuclide, tuple(levels.all), values, tuple(notes))
