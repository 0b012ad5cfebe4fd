"""A plain table of levels, rates and moments: the columns of `crosscheck model --csv`, or a few of them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from so5support.formats.text_table import HeaderError, Schema, TextTable
from so5support.formats.values import read_doubled, read_value
from so5support.halves import whole

from ...models.description import Multipole
from ...models.language.space import Spin
from .notation import LIMIT, Assignment, Reading, with_last_digits, without_marks
from .nuclide import Nuclide, named_in
from .records import ListedLevel, ListedValue, Listing, name_of
from .units import Kind, factor, read_unit

_SPINS = ("j", "spin", "jpi", "jp", "jπ", "j^pi", "j^π", "lpi", "li", "ji", "froml", "fromj", "level", "from")
_ENERGIES = ("e", "ex", "eexp", "elevel", "excitationenergy")
_COLUMNS = {
    "quantity": ("observable",),
    "L": _SPINS,
    "parity": ("pi", "π"),
    "index": ("i", "n", "fromindex"),
    "to_L": ("toj", "lf", "jf", "to"),
    "to_index": ("toi", "ton"),
    "value": (),
    "energy": (
        *_ENERGIES,
        *(x + unit for x in ("energy", *_ENERGIES) for unit in ("kev", "mev", "/kev", "/mev")),
    ),
    "error": ("err", "uncertainty", "unc", "sigma", "de", "errorkev", "errormev"),
    "unit": ("units",),
    "nuclide": ("nucleus", "isotope"),
    "basis_dependent": (),
}
_MOMENTS = {
    **dict.fromkeys(("quadrupolemoment", "q"), "E2"),
    **dict.fromkeys(("magneticmoment", "mu", "μ", "µ"), "M1"),
}
#: What `crosscheck model --csv` writes, and no experiment gives.
_NOT_MEASURED = re.compile(r"n_d|f_spin|so5 .*|weight \d+|<.*>")
_UNIT_IN_HEADER = re.compile(r"[(\[](.+)[)\]]\s*$|([km]ev)\s*$", re.IGNORECASE)
#: No level that a model describes is this high, so such a number is in another unit than was assumed.
_HIGHEST_KEV = 100_000.0
_EXAMPLE = "such as 'L, energy (keV)' or 'quantity, L, index, to_L, to_index, value, error, unit'"


class _DataSchema(Schema):
    def is_header(self, found: Collection[str]) -> bool:
        if "value" in found and "energy" in found:
            raise HeaderError("the header has both value and energy; give each number a row of its own")
        return "L" in found and ("value" in found or "energy" in found)


_SCHEMA = _DataSchema(_COLUMNS)


@dataclass(frozen=True)
class _Named:
    """A level as a row names it."""

    assignment: Assignment
    index: int | None


@dataclass(frozen=True)
class _Row:
    line: int
    kind: Kind
    multipole: Multipole | None
    level: _Named
    final: _Named | None
    reading: Reading
    #: Empty if none is stated.
    unit: str
    offset: str


def _quantity(cells: Mapping[str, str]) -> tuple[Kind, Multipole | None]:
    text = cells.get("quantity", "")
    plain = re.sub(r"[\s_()]", "", text).lower()
    if not text and cells.get("to_L"):
        raise ValueError("a row with a final level needs its quantity, such as B(E2)")
    if plain in ("", "energy", "level", *_ENERGIES):
        return "energy", None
    if plain in _MOMENTS:
        return "moment", Multipole.named(_MOMENTS[plain])
    match = re.fullmatch(r"(b|moment)([em]\d+)", plain)
    if match and (multipole := Multipole.named(match[2].upper())):
        return "rate" if match[1] == "b" else "moment", multipole
    raise ValueError(
        f"the quantity must be energy, quadrupole_moment, magnetic_moment, or a rate such as B(E2); got {text!r}"
    )


def _named(spin: str, index: str, parity: str = "") -> _Named:
    """A spin may carry its index, as in 2+_1. One in brackets, or a list of several, is not firm."""
    spin = spin.translate(str.maketrans("⁺⁻", "+-", "^{}$"))
    if (match := re.fullmatch(r"(.+?)(?:_|(?<=\d[+-]))(\d+)([+-]?)", spin)) and not index:
        spin, index = match[1] + match[3], match[2]
    text = spin + {"1": "+", "+1": "+", "-1": "-"}.get(parity, parity)
    place = whole(index, "the index") if index else None
    if place == 0:
        raise ValueError("the levels of one spin are counted from 1, and the index is 0")
    sign = {"+": 1, "-": -1}.get(text[-1:], 0)
    # In 3,5 the comma is a decimal mark.
    is_list = "," in text and not re.fullmatch(r"\d+,[05]0*[+-]?", text)
    if not text or is_list or re.search(r"[(\[?<>≤≥]|\d ?(to|or) ?\d", text, re.IGNORECASE):
        return _Named(Assignment(text), place)
    firm = Spin(read_doubled(text[:-1] if sign else text, "L"), sign)
    return _Named(Assignment(firm.text(with_parity=True), firm), place)


def _uncertainties(text: str) -> tuple[float, float]:
    match = re.fullmatch(r"\+\s*(\S+?)\s*/?\s*(?<![eE])-\s*(\S+)", text)
    parts = match.groups() if match else [re.sub(r"^(±|\+/?-)\s*", "", text)] * 2
    above, below = (read_value(part).value for part in parts)
    if min(above, below) < 0:
        raise ValueError(f"an error cannot be negative, got {text}")
    return above, below


def _reading(value: str, error: str) -> Reading:
    """A number, which may carry its own error, as in 145(16) or 145 ± 16."""
    bare, doubt = without_marks(value)
    in_digits = re.fullmatch(r"([^(]+?)\s*\(([\d+ -]+)\)", bare)
    number, *spelled_out = re.split(r"\s*(?:±|\+/?-)\s*", bare, maxsplit=1)
    if error and (in_digits or spelled_out):
        raise ValueError(f"the error is given twice: in {value}, and as {error}")
    if in_digits:
        return with_last_digits(in_digits[1], in_digits[2].strip()).doubted(doubt)
    error = "".join(spelled_out) or error
    above, below = _uncertainties(error) if error else (None, None)
    return Reading(read_value(number).value, above, below, doubt)


def _row(line: int, cells: Mapping[str, str], header_units: Mapping[str, str]) -> _Row:
    kind, multipole = _quantity(cells)
    level = _named(cells.get("L", ""), cells.get("index", ""), cells.get("parity", ""))
    final = _named(cells["to_L"], cells.get("to_index", "")) if cells.get("to_L") else None
    if (kind == "rate") != bool(final):
        raise ValueError("a rate needs its final level, in to_L and to_index, and nothing else has one")
    value = cells.get("value") or cells.get("energy", "")
    offset = re.search(r"\s*\+\s*([A-Za-z])$", value) if kind == "energy" else None
    reading = _reading(value[: offset.start()] if offset else value, cells.get("error", ""))
    if cells.get("basis_dependent", "").lower() in ("1", "true"):
        reading = reading.doubted("it depends on the choice among degenerate levels")
    if kind == "rate" and reading.value < 0:
        raise ValueError(f"a rate cannot be negative, got {value}")
    stated = cells.get("unit") or header_units.get("value") or header_units.get("energy")
    unit = read_unit(stated, kind, multipole) if stated else ""
    if unit and "error" in header_units and cells.get("error"):
        errors = reading.times(factor(kind, multipole, header_units["error"], unit, None))
        reading = replace(reading, above=errors.above, below=errors.below)
    return _Row(line, kind, multipole, level, final, reading, unit, f"+{offset[1]}" if offset else "")


def _in_kev(rows: Sequence[_Row], unit: str, exported: bool, notes: list[str]) -> list[_Row]:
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


def _with_parities(rows: Sequence[_Row]) -> list[_Row]:
    """Whole spins beside 3- alone have positive parity. Beside 2+, a bare spin is one whose parity is not known."""
    spins = [spin for row in rows if (spin := row.level.assignment.firm)]
    if not any(spin.parity for spin in spins):
        return list(rows)
    positive = not any(spin.parity == 1 or spin.two_l % 2 for spin in spins)

    def completed(row: _Row) -> _Row:
        spin = row.level.assignment.firm
        if spin is None or spin.parity:
            return row
        assignment = Assignment.written(spin.text(False) + "+" * positive)
        return replace(row, level=replace(row.level, assignment=assignment))

    return list(map(completed, rows))


def _listed_levels(rows: Sequence[_Row]) -> list[ListedLevel]:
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
        """A parity may be left out where the table has only one for that spin."""
        listed = {spin for level in self.all if (spin := level.assignment.firm)}
        found = {
            x for x in listed if x.two_l == stated.two_l and (x == stated or not x.parity * stated.parity)
        }
        if len(found) > 1 and stated not in found:
            raise ValueError(
                f"the table has levels with L = {stated.text(False)} of both parities; say which"
            )
        return stated if stated in found or not found else found.pop()

    def find(self, named: _Named, line: int) -> ListedLevel:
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


def _listed_values(rows: Sequence[_Row], levels: _Levels) -> Iterator[ListedValue]:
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


class DataTable:
    """The rows of a table, by nuclide. Without a column for that, its one nuclide has no name."""

    def __init__(self, text: str) -> None:
        table = TextTable(text, [_SCHEMA])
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
        first_row = min(rows[0][0] for rows in self.rows.values())
        #: The nuclides that the lines above the rows mention.
        self.in_title = named_in("\n".join(text.split("\n", first_row)[: first_row - 1]))

    def _parsed(self, nuclide: Nuclide) -> Iterator[_Row]:
        for line, cells in self.rows[nuclide]:
            try:
                if not _NOT_MEASURED.fullmatch(cells.get("quantity", "")):
                    yield _row(line, cells, self._header_units)
            except ValueError as error:
                raise ValueError(f"line {line}: {error}") from None

    def listing(self, nuclide: Nuclide, energy_unit: str) -> Listing:
        rows, notes = list(self._parsed(nuclide)), list[str]()
        energies = _with_parities([row for row in rows if row.kind == "energy"])
        levels = _Levels(_listed_levels(energies and _in_kev(energies, energy_unit, self._exported, notes)))
        values = tuple(_listed_values([row for row in rows if row.kind != "energy"], levels))
        if any(not value.unit for value in values):
            notes.append("rates and moments with no unit are taken to be in the model's own")
        return Listing(nuclide, tuple(levels.all), values, tuple(notes))
