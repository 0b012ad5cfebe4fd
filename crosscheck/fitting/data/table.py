"""A table of levels, rates and moments. Each of its rows is used, kept apart with a reason, or refused."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice, takewhile

from so5support.formats.refusals import at
from so5support.formats.text import lines_of
from so5support.formats.text_table import TextTable, is_number
from so5support.formats.values import DecimalMarks
from so5support.halves import whole

from ...models.nuclide import Nuclide, named_in
from ...models.observables import ENERGY, SURFACE, observable
from .headers import SCHEMA, STAND_INS, Origin, name_and_unit, origin_of, rate_in, unit_in
from .levels import Levels, listed_values, require_plausible, with_parities
from .records import ListedLevel, ListedPoint, ListedValue, Listing
from .rows import Units, lacks_unit, read_row
from .surface import read_point, require_clear

#: The rows that `crosscheck model --csv` and `crosscheck fit --csv` write, and that no experiment gives.
_NOT_MEASURED = re.compile(
    r"(n_d|f_spin|<.*>|model|note|verdict|chi_squared|degrees_of_freedom|rms)"
    r"|(so5|weight|parameter|correlation|joint|prediction) .*"
)
#: What people, R and numpy put in an empty cell.
_EMPTY = re.compile(r"-*|n/?a|nan", re.IGNORECASE)
_ARROW = re.compile(r"\s*(?:→|-+>|\\to|\\rightarrow)\s*")
#: Below a title with one of these, a bare rate is not in the model's own unit.
_UNIT_OF_RATES = re.compile(r"W\. ?u|Weisskopf|e\^?[2²] ?(b|fm)")
#: The names of columns that hold a nuclide's numbers.
_NUCLEAR_NUMBERS = ("a", "z", "n", "mass", "massnumber")
#: No level that a model describes is this high, so such a number is in another unit than was assumed.
_HIGHEST_KEV = 100_000.0
_MOST_LINES_SEARCHED = 1_000

#: The number of a row's line, and its cells that are not empty, by role.
Record = tuple[int, dict[str, str]]
Row = ListedLevel | ListedValue | ListedPoint


def _no_header(text: str) -> ValueError:
    """It quotes the first line that names any column, or else the first of all."""
    lines = [x for x in enumerate(islice(lines_of(text), _MOST_LINES_SEARCHED), 1) if x[1].strip()]
    partial = (x for x in lines if any(map(SCHEMA.column, re.split(r"[\t;|,]", x[1][:1_000]))))
    number, line = next(chain(partial, lines), (1, ""))
    return ValueError(
        f"line {number}: it is no ENSDF, and no table whose header names both a spin (J, L, Jπ) and a number "
        "(E, energy, Exp., value), as in 'J, E (keV)', or a surface, as in 'beta, gamma, E (MeV)'; "
        + (f"it has {line.strip()[:60]!r}" if line else "it is empty")
    )


class DataTable:
    """The rows of a table, by nuclide. Without a column for that, its one nuclide has no name."""

    def __init__(self, text: str) -> None:
        self._table = table = TextTable(text, [SCHEMA])
        if not table.columns:
            raise _no_header(text)
        self._columns = {STAND_INS.get(role, role): i for role, i in table.columns.items()}
        self._origin = origin_of(table.header)
        self._units = {role: name_and_unit(table.header[i])[1] for role, i in self._columns.items()}
        self._gamma_header = table.header[self._columns["gamma"]] if "gamma" in self._columns else ""
        self._notes = [f"these columns are not read: {', '.join(table.unread)}"] if table.unread else []
        #: The nuclides that the lines above the table mention.
        self.in_title = named_in(table.title)

        rows = self._rows_of_cells()
        if self._origin is Origin.TYPED:
            self._require_clear_columns(rows)
        self.rows: dict[Nuclide, list[Record]] = defaultdict(list)
        nuclide, marks = Nuclide(), DecimalMarks()
        for line, cells in rows:
            with at(f"line {line}"):
                record = self._by_role(cells)
                # In a spreadsheet, a name often stands in the first of its rows alone.
                nuclide = self._nuclide(cells, record) or nuclide
            self.rows[nuclide].append((line, record))
            for role in ("value", "error"):
                marks.note(record.get(role, ""), f"line {line}")
        marks.require_clear()
        if self._origin is Origin.TYPED:
            self._require_no_hidden_nuclides(dict(rows))

    def _rows_of_cells(self) -> list[tuple[int, list[str]]]:
        """Without a row of units below the header, and without the tables that NuDat puts after its levels."""
        raw = list(chain.from_iterable(self._table.chunks()))
        if self._origin is Origin.NUDAT:
            levels = list(takewhile(lambda row: name_and_unit(row[1][0])[0] != "elevel", raw))
            if len(levels) < len(raw):
                self._notes.append(f"the tables from line {raw[len(levels)][0]} on are not read")
            raw = levels
        rows = list(self._table.tidied(raw))
        if rows:
            first = {
                role: name_and_unit(rows[0][1][i]) for role, i in self._columns.items() if i < len(rows[0][1])
            }
            if not any(name for name, _ in first.values()) and first.get("value", ("", ""))[1]:
                self._units |= {role: unit for role, (_, unit) in first.items() if unit}
                del rows[0]
        if not rows:
            raise ValueError("the table has a header, and no rows")
        return rows

    def _require_clear_columns(self, rows: Sequence[tuple[int, list[str]]]) -> None:
        """Refuse a typed table in which a cell may belong to another column."""
        header, delimiter, at_value = self._table.header, self._table.delimiter, self._columns["value"]
        unread = set(range(len(header))) - set(self._columns.values())
        numeric = {i for i in unread for _, cells in rows if i < len(cells) and is_number(cells[i])}
        if (at_error := self._columns.get("error")) and at_error - 1 in numeric and at_error > at_value:
            raise ValueError(
                f"the column {header[at_error]!r} may belong to {header[at_error - 1]!r}; "
                f"put it right after {header[at_value]!r}, or rename it"
            )
        if delimiter is None and max(unread, default=0) >= max(len(cells) for _, cells in rows):
            raise ValueError(
                f"the header has more words than any row has cells, so {header[max(unread)]!r} may be part of a name; "
                "give each column a name of one word, such as J or E, with its unit in brackets"
            )
        for line, cells in rows:
            if delimiter is None and len(cells) < len(header) and (numeric or "index" in self._columns):
                raise ValueError(f"line {line}: it is not clear which cell is empty; write - for that")
            value, following = [*cells[at_value:], "", ""][:2]
            if is_number(following) and not "".join(header[at_value + 1 :][:1]):
                raise ValueError(
                    f"line {line}: {value} and {following} may be one number, or both stand under "
                    f"{header[at_value]!r}; give each column a name"
                )
            if delimiter in (",", None) and re.fullmatch(r"[1-9] \d{3}(\.\d*)?", f"{value} {following}"):
                raise ValueError(
                    f"line {line}: {value} and {following} may be one number; write that with a decimal point "
                    f"and no separator of thousands, or else write {value}.0"
                )

    def _require_no_hidden_nuclides(self, rows: Mapping[int, list[str]]) -> None:
        """Refuse a table whose nuclides differ only in what is not read: their levels would be counted as one's."""
        remedy = "for several nuclides, give each row's in a column nuclide, as 152Sm"
        for i, name in enumerate(self._table.header):
            if name_and_unit(name)[0] not in _NUCLEAR_NUMBERS:
                continue
            for records in self.rows.values():
                numbers = {cell for line, _ in records for cell in rows[line][i : i + 1] if cell}
                # A column that counts rows or levels has a 1.
                if len(numbers) > 1 and "1" not in numbers:
                    raise ValueError(f"the column {name!r} has several values; rename it, or {remedy}")
        among_rows = range(min(rows), max(rows)) if "nuclide" not in self._columns else ()
        for line, cells in chain.from_iterable(self._table.chunks()):
            if line in among_rows and Nuclide.named(" ".join(cells).strip("#!%/:=- ")).mass_number:
                raise ValueError(f"line {line}: this comment names a nuclide; remove it, or {remedy}")

    def _by_role(self, cells: Sequence[str]) -> dict[str, str]:
        if len(cells) <= max(self._columns.get("L", 0), self._columns["value"]):
            raise ValueError(
                f"it has {len(cells)} of {len(self._table.header)} columns; start a remark with #"
            )
        record = {role: cells[i] for role, i in self._columns.items() if i < len(cells)}
        if "L" in record and "to_L" not in record:
            record["L"], record["to_L"] = [*_ARROW.split(record["L"], maxsplit=1), ""][:2]
        if "rate" in self._table.columns:
            record.setdefault("quantity", rate_in(self._table.header[self._columns["value"]]))
        if "state" in self._table.columns and record["L"].isdigit() and not record["to_L"]:
            name = self._table.header[self._columns["L"]]
            raise ValueError(f"the column {name!r} may number the rows; if it holds spins, call it J")
        return {
            role: x for role, x in record.items() if not _EMPTY.fullmatch(x) or (role, x) == ("parity", "-")
        }

    def _nuclide(self, cells: Sequence[str], record: dict[str, str]) -> Nuclide | None:
        if self._origin is not Origin.LIVECHART:
            return Nuclide.named(record["nuclide"]) if "nuclide" in record else None
        by_name = defaultdict(str, zip(map(str.lower, self._table.header), cells, strict=False))
        mass_number = whole(by_name["z"], "z") + whole(by_name["n"], "n")
        return Nuclide.named(f"{mass_number}{by_name['symbol'].lstrip('0123456789')}")

    def _read(self, nuclide: Nuclide, units: Units, notes: list[str]) -> Iterator[Row]:
        passed_over = {}
        for line, record in self.rows[nuclide]:
            own = self._origin in (Origin.MODEL, Origin.FIT) and "to_L" not in record
            if own and (match := _NOT_MEASURED.fullmatch(record.get("quantity", ""))):
                passed_over[match[1] or match[2]] = line
                continue
            with at(f"line {line}"):
                usual = "energy" if "L" in self._columns else SURFACE.symbol
                if observable(record.get("quantity", usual)) is SURFACE:
                    yield read_point(line, record, units, self._gamma_header)
                else:
                    yield read_row(line, record, units)
        if passed_over:
            notes.append(f"these rows hold nothing that is measured: {', '.join(passed_over)}")

    def _assumed_unit(self, energy_unit: str, model_unit: str) -> tuple[str, str]:
        """The unit of an energy for which neither the row nor the header has one, and the note that says so."""
        if self._origin is Origin.LIVECHART:
            return "keV", ""
        if unit := unit_in(self._table.title):
            return unit, f"the energies are in {unit}, as the title says"
        unit = energy_unit or (model_unit if self._origin is Origin.MODEL else "")
        return unit, f"the table states no unit of energy, so it is taken to be {unit}"

    def _in_kev(self, level: ListedLevel, assumed: str) -> ListedLevel:
        if level.unit == "keV":
            return level
        unit = level.unit or assumed
        if not unit and level.height:
            raise ValueError(
                f"line {level.line}: this energy has no unit; put one in the header, as in 'E (keV)', "
                "or in a column unit"
            )
        energy = level.energy and level.energy.times(ENERGY.factor(unit or "keV", "keV"))
        if energy and energy.value > _HIGHEST_KEV and not level.unit and self._origin is Origin.TYPED:
            raise ValueError(
                f"line {level.line}: in {assumed}, this level would lie above 100 MeV; "
                "put the unit in the header, as in 'E (keV)'"
            )
        return replace(level, energy=energy, unit="keV")

    def _require_true_indices(self, nuclide: Nuclide, levels: Sequence[ListedLevel]) -> None:
        """The indices of different spins repeat, as the numbers of rows do not."""
        lines = {line for line, record in self.rows[nuclide] if "index" in record}
        indexed = [level for level in levels if level.line in lines]
        is_telling = len(indexed) > 2 or any(level.height == 0 for level in indexed)
        has_several_spins = len({x.assignment for x in indexed}) > 1
        if is_telling and has_several_spins and len({x.index for x in indexed}) == len(indexed):
            raise ValueError(
                f"the column {self._table.header[self._columns['index']]!r} may number the rows; remove it, "
                "and give a level's place among those of its spin as in 2+_3"
            )

    def listing(self, nuclide: Nuclide, energy_unit: str, model_unit: str) -> Listing:
        """The two units are as for `experiment`. The first may be empty."""
        assumed, note = self._assumed_unit(energy_unit, model_unit)
        notes: list[str] = []
        units = Units(self._units["value"], self._units.get("error", ""), assumed)
        rows = list(self._read(nuclide, units, notes))
        levels = [row for row in rows if isinstance(row, ListedLevel)]
        points = tuple(row for row in rows if isinstance(row, ListedPoint))
        require_clear(points, self._gamma_header)
        if any(level.unit for level in levels):
            assumed = ""
        levels = [self._in_kev(level, assumed) for level in levels]
        if levels and assumed and note:
            notes.append(note)
        if self._origin is Origin.MODEL:
            levels = _above_lowest(levels, notes)
        levels = with_parities(levels, may_imply=self._origin not in (Origin.NUDAT, Origin.LIVECHART))
        if self._origin is Origin.TYPED:
            require_plausible(levels)
            self._require_true_indices(nuclide, levels)
        found = Levels(levels)
        values = tuple(listed_values([row for row in rows if isinstance(row, ListedValue)], found))
        if bare := [x.line for x in values if lacks_unit(x)]:
            if "rate" in self._table.columns or _UNIT_OF_RATES.search(self._table.title):
                raise ValueError(
                    f"line {bare[0]}: this value has no unit; put one in the header, as in 'B(E2) (W.u.)', "
                    "or in a column unit"
                )
            notes.append("rates and moments with no unit are taken to be in the model's own")
        return Listing(nuclide, tuple(found.all), values, (*notes, *self._notes), points)


def _above_lowest(levels: list[ListedLevel], notes: list[str]) -> list[ListedLevel]:
    for level in levels:
        if level.energy is None or level.energy.doubt:
            raise ValueError(
                f"line {level.line}: a model's energies count from the lowest, so each must be a plain number"
            )
    zero, line = min(((x.energy.value, x.line) for x in levels if x.energy), default=(0.0, 0))
    if zero:
        notes.append(f"the energies are taken to be absolute, and are counted from that in line {line}")
    return [replace(x, energy=x.energy and replace(x.energy, value=x.energy.value - zero)) for x in levels]
