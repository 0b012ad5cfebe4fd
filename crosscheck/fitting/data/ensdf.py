"""The adopted levels of the Evaluated Nuclear Structure Data File, in the format of J. K. Tuli's manual.

A data set is a run of records of 80 columns, ended by a blank one. A level's record is followed by those of the
gamma rays that leave it, and each may have continuations, with entries such as `BE2W=145.0 16`.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from math import hypot

from so5support.formats.values import read_value

from ...models.description import Multipole
from ...models.language.space import Spin
from .notation import LIMIT, Assignment, Reading, with_last_digits, without_marks
from .nuclide import Nuclide
from .records import ListedLevel, ListedValue, Listing
from .units import WEISSKOPF, Kind, standard_unit

_WIDTH = 80
_NUCLIDE, _ENERGY, _UNCERTAINTY, _SPIN = slice(0, 5), slice(9, 19), slice(19, 21), slice(21, 39)
_IDENTIFICATION = re.compile(r"(?:\d{3}| \d\d|  \d)(?:[A-Z][A-Z ]|\d\d|  )[ 1]   \S")
_RECORD = re.compile(r"^(?:\d{3}| \d\d|  \d)[A-Z][A-Z ][ \w][ c][LG] ", re.MULTILINE)
_ENTRY = re.compile(
    r"(?P<name>B(?P<rate>[EM]\d)W?|MOM(?P<moment>[EM]\d)|G)(?![A-Z0-9])\s*(?:=|EQ)?\s*(?P<value>.*)"
)
_REFERENCES = re.compile(r"\(\s*\d{2,4}[A-Za-z]{2}\w\w[^()]*\)")
_OFFSET = re.compile(r"(?:([A-Z]{1,2})\+)?([\d.]+(?:E[+-]?\d+)?)(?:\+([A-Z]{1,2}))?|([A-Z]{1,2})")
_MARKS = {"?": "it is doubtful", "S": "it is expected, but was not seen"}
_KEV_PER_NUCLEON = 931_494.0
#: A gamma ray may end in a level that it misses by this many standard deviations, or else by so many keV, since
#: evaluators adopt gamma rays that fit poorly.
_DEVIATIONS, _POOR_FIT = 3.0, 1.5
#: A level fits clearly better than another if it is this many times as likely.
_CLEARLY_BETTER = 10.0


@dataclass(frozen=True)
class _Record:
    """A level or a gamma ray."""

    line: int
    text: str
    #: The entries of its continuations, each with its line.
    entries: list[tuple[int, str]] = field(default_factory=list)

    @property
    def doubt(self) -> str:
        return _MARKS.get(self.text[_WIDTH - 1], "")


@dataclass(frozen=True)
class DataSet:
    nuclide: Nuclide
    title: str
    #: The number of its first line, and its lines.
    start: int
    lines: Sequence[str]

    @property
    def is_adopted(self) -> bool:
        return self.title.startswith("ADOPTED LEVELS")


@contextmanager
def _at(line: int) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"line {line}: {error}") from None


def is_ensdf(text: str) -> bool:
    """Whether a text is meant as ENSDF: it has the record of a level, or begins as adopted levels do."""
    return bool(_RECORD.search(text) or re.match(r"\s*\d{1,3}\w\w? +ADOPTED LEVELS", text))


def data_sets(text: str) -> list[DataSet]:
    """Those of a file, which must be whole."""
    lines = text.removesuffix("\n").split("\n")
    found, start = [], None
    for index, line in enumerate(lines):
        if start is None and line.strip():
            if not _IDENTIFICATION.match(line):
                raise ValueError(
                    f"line {index + 1}: an ENSDF data set begins with its nuclide and its title, as in "
                    f"'152SM    ADOPTED LEVELS, GAMMAS'; got {line[:40].rstrip()!r}"
                )
            start = index
        elif start is not None and not line.strip() and (line == "" or index + 1 < len(lines) or line[3:]):
            first = lines[start]
            found.append(
                DataSet(Nuclide.named(first[_NUCLIDE]), first[9:39].strip(), start + 1, lines[start:index])
            )
            start = None
    if start is not None:
        raise ValueError(
            f"line {len(lines)}: the file is cut off, since an ENSDF data set ends with a blank line; "
            "if nothing is missing, add one"
        )
    return found


def _records(data_set: DataSet) -> Iterator[_Record]:
    """The levels and gamma rays. Their continuations are added as they come, so read these after the last."""
    latest: dict[str, _Record] = {}
    for number, line in enumerate(data_set.lines, data_set.start):
        text = line.rstrip().ljust(_WIDTH)
        # A comment is not read, so its columns do not matter.
        is_shifted = text[6] not in "cC" and (len(text) > _WIDTH or "\t" in text)
        if text[_NUCLIDE].upper() != data_set.lines[0][_NUCLIDE] or is_shifted:
            raise ValueError(
                f"line {number}: this is no ENSDF record of {data_set.nuclide.name}, which has that name in its "
                f"first 5 columns, 80 columns at most, and no tab; got {line[:40].rstrip()!r}"
            )
        if text[6:9] not in (" L ", " G "):
            continue
        if text[5] in " 1":
            latest[text[7]] = _Record(number, text)
            yield latest[text[7]]
        elif text[7] in latest:
            latest[text[7]].entries.extend((number, entry.strip()) for entry in text[9:].split("$"))
        else:
            raise ValueError(f"line {number}: it continues a record that is missing")


def _number_and_offset(text: str) -> tuple[str, str]:
    """An energy such as 120+X, in its two parts."""
    if not (match := _OFFSET.fullmatch(text.replace(" ", "") if "+" in text else text.strip())):
        raise ValueError(f"cannot read the energy {text.strip()!r}")
    unknown = match[1] or match[3] or match[4]
    return match[2] or "0", f"+{unknown}" if unknown else ""


def _level(record: _Record) -> ListedLevel:
    number, offset = _number_and_offset(record.text[_ENERGY])
    energy = with_last_digits(number, record.text[_UNCERTAINTY].strip())
    doubt = record.doubt or ("its energy is a limit" if energy.doubt == LIMIT else "")
    if offset:
        doubt = f"its energy is known only up to {offset[1:]}"
    return ListedLevel(
        record.line, energy, Assignment.written(record.text[_SPIN].strip()), doubt, offset=offset
    )


def _energy_and_spread(record: _Record) -> tuple[float, float]:
    """With no uncertainty stated, the spread is one unit of the last digit."""
    number, _ = _number_and_offset(record.text[_ENERGY])
    reading = with_last_digits(number, record.text[_UNCERTAINTY].strip())
    return reading.value, reading.above or (reading.value and 10.0 ** read_value(number).last_digit)


@dataclass(frozen=True)
class _Miss:
    """The distance in keV from a level to where a gamma ray ends, and its standard deviation."""

    size: float
    spread: float

    @property
    def likelihood(self) -> float:
        """Student's density for 3 degrees of freedom. It is low for a broad level, and forgives an outlier."""
        return (1 + (self.size / self.spread) ** 2 / 3) ** -2 / self.spread


class _Scheme:
    """The levels of a data set, among which its gamma rays end."""

    def __init__(self, records: Sequence[_Record], mass_number: int | None) -> None:
        self._mass_number = mass_number
        self.levels: dict[int, ListedLevel] = {}
        self._energies: dict[ListedLevel, tuple[float, float]] = {}
        for record in records:
            with _at(record.line):
                self.levels[record.line] = level = _level(record)
                self._energies[level] = _energy_and_spread(record)

    @property
    def ground(self) -> ListedLevel | None:
        return next((x for x, (energy, _) in self._energies.items() if not energy and not x.offset), None)

    def _named(self, text: str) -> list[ListedLevel]:
        if text == "?":
            return []
        number, offset = _number_and_offset(text)
        wanted = read_value(number)
        # The name may have fewer digits than the level's own record, or more.
        near = {
            level: abs(energy - wanted.value)
            for level, (energy, spread) in self._energies.items()
            if level.offset == offset and abs(energy - wanted.value) <= max(10.0**wanted.last_digit, spread)
        }
        nearest = min(near.values(), default=0.0)
        return [
            level for level, miss in near.items() if miss <= nearest + 10.0**wanted.last_digit * bool(nearest)
        ]

    def _misses(self, gamma: _Record, initial: ListedLevel) -> dict[ListedLevel, _Miss]:
        """By how much the gamma ray misses each lower level."""
        (start, start_spread), (step, step_spread) = self._energies[initial], _energy_and_spread(gamma)
        recoil = step**2 / (2 * self._mass_number * _KEV_PER_NUCLEON) if self._mass_number else 0.0
        return {
            level: _Miss(abs(start - step - recoil - energy), hypot(start_spread, step_spread, spread))
            for level, (energy, spread) in self._energies.items()
            if energy < start and level.offset == initial.offset
        }

    def ends(self, gamma: _Record, initial: ListedLevel) -> list[ListedLevel]:
        """The level that a gamma ray names; or else the one that fits best, with any that fit nearly as well."""
        for _, entry in gamma.entries:
            if named := re.fullmatch(r"FL\s*=\s*(\S+).*", entry):
                return self._named(named[1])
        if not re.fullmatch(r"[\d.]+(E[+-]?\d+)?", gamma.text[_ENERGY].strip()):
            return []
        misses = self._misses(gamma, initial)
        best = max(misses.values(), key=lambda miss: miss.likelihood, default=None)
        if best is None or best.size > max(_DEVIATIONS * best.spread, _POOR_FIT):
            return []
        return [
            level for level, miss in misses.items() if _CLEARLY_BETTER * miss.likelihood > best.likelihood
        ]


def _may_connect(multipole: Multipole, initial: ListedLevel, final: ListedLevel) -> bool:
    if (start := initial.assignment.spin) is None:
        return True
    two_k = 2 * multipole.rank
    reached = range(abs(start.two_l - two_k), start.two_l + two_k + 1, 2)
    return any(final.assignment.allows(Spin(two_l, start.parity * multipole.parity)) for two_l in reached)


def _reading(text: str, *, signed: bool) -> Reading:
    """What follows the name in an entry. A moment is `signed`: with no sign, only its size was measured."""
    value = _REFERENCES.sub("", text).strip()
    caveat = ""
    if value.startswith(("(+)", "(-)")):
        value, caveat = value[1] + value[3:], "its sign is in doubt"
    bare, doubt = without_marks(value)
    number, _, uncertainty = bare.partition(" ")
    try:
        reading = with_last_digits(number, uncertainty.strip()).doubted(doubt)
    except ValueError:
        return Reading(0.0, doubt=f"cannot read {text!r}")
    if signed and reading.value and not number.startswith(("+", "-")):
        return reading.doubted("its sign is not known")
    return replace(reading, caveat=caveat)


def _entries(record: _Record, level: ListedLevel) -> Iterator[ListedValue]:
    """The rates and moments in a record's continuations, as yet with no final level."""
    found = [(line, match) for line, entry in record.entries if (match := _ENTRY.fullmatch(entry))]
    for line, match in found:
        name = match["name"]
        if not (multipole := Multipole.named(match["rate"] or match["moment"] or "M1")):
            continue
        kind: Kind = "rate" if match["rate"] else "moment"
        reading = _reading(match["value"], signed=kind == "moment")
        # Coulomb excitation may leave two values of a moment open.
        if len({other["value"] for _, other in found if other["name"] == name}) > 1:
            reading = reading.doubted("the file gives several values")
        unit = WEISSKOPF if name.endswith("W") and multipole.rank else standard_unit(kind, multipole)
        yield ListedValue(line, kind, multipole, level, None, reading, unit, g_factor=name == "G")


def _doubted(value: ListedValue, doubt: str) -> ListedValue:
    return replace(value, reading=value.reading.doubted(doubt))


def _of_level(record: _Record, level: ListedLevel, scheme: _Scheme) -> Iterator[ListedValue]:
    """Its moments, and the rates up to it from the ground state."""
    for value in _entries(record, level):
        if value.kind == "moment":
            yield value
        elif value.unit == WEISSKOPF or not scheme.ground:
            yield _doubted(value, "its final level is not known")
        else:
            yield replace(value, final=scheme.ground, upward=True)


def _of_gamma(record: _Record, level: ListedLevel, scheme: _Scheme) -> Iterator[ListedValue]:
    """Its rates. They share a final level, so one that breaks a selection rule puts the others in doubt."""
    rates = [x for x in _entries(record, level) if x.kind == "rate"]
    if not rates:
        return
    with _at(record.line):
        fitting = scheme.ends(record, level)
    multipoles = [x.multipole for x in rates if not x.reading.doubt]
    allowed = [end for end in fitting if all(_may_connect(x, level, end) for x in multipoles)]
    ends = allowed or fitting
    if record.doubt:
        doubt = "its gamma ray is doubtful"
    elif not ends:
        doubt = "its final level is not known"
    elif len(ends) > 1:
        doubt = f"it may end in {' or '.join(map(str, ends))}"
    else:
        doubt = "" if allowed else "a rate of its gamma ray breaks a selection rule"
    for rate in rates:
        placed = _doubted(replace(rate, final=ends[0] if len(ends) == 1 else None), doubt)
        yield placed if rate.unit == WEISSKOPF else _doubted(placed, "it has no W, so its unit is in doubt")


def read_ensdf(data_set: DataSet) -> Listing:
    records = list(_records(data_set))
    scheme = _Scheme([x for x in records if x.text[7] == "L"], data_set.nuclide.mass_number)
    if not scheme.levels:
        raise ValueError(f"line {data_set.start}: the data set of {data_set.nuclide.name} has no levels")
    values: list[ListedValue] = []
    level = None
    for record in records:
        # The gamma rays before the first level have no place in the scheme.
        if level := scheme.levels.get(record.line, level):
            read = _of_level if record.line == level.line else _of_gamma
            values += read(record, level, scheme)
    return Listing(data_set.nuclide, tuple(scheme.levels.values()), tuple(values))
