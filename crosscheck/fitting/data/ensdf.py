"""The levels, rates and moments in a data set of ENSDF."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from so5support.formats.refusals import at
from so5support.formats.values import read_value

from ...models.description import Multipole
from ...models.language.space import Spin
from ...models.observables import WEISSKOPF, moment_of, rate_of
from .ensdf_records import ENERGY, FLAG, MARK, SPIN, UNCERTAINTY, DataSet, Record
from .notation import MARKS, Assignment, Reading, doubt_of_level, with_last_digits, without_marks
from .records import ListedLevel, ListedValue, Listing

_ENTRY = re.compile(
    r"(?P<name>B(?P<rate>[EM]\d)W?|MOM(?P<moment>[EM]\d)|G)(?![A-Z0-9])\s*(?:=|EQ)?\s*(?P<value>.*)"
)
_REFERENCES = re.compile(r"\(\s*\d{2,4}[A-Za-z]{2}\w\w[^()]*\)")
_NUMBER = r"[\d.]+(?:E[+-]?\d+)?"
_OFFSET = re.compile(rf"(?:([A-Z]{{1,2}})\+)?({_NUMBER})(?:\+([A-Z]{{1,2}}))?|([A-Z]{{1,2}})")
#: The comment that gives a band its flags and its title.
_BAND = re.compile(r".{5}[ 1][cC]L +(?:BAND|SEQ) ?\(([^)]+)\)[ $]*(.*)")
#: How ENSDF writes the Greek letters that are usual in those titles.
_GREEK = {"|a": "alpha", "|b": "beta", "|g": "gamma", "|n": "nu", "|p": "pi"}
_KEV_PER_NUCLEON = 931_494.0
#: A gamma ray may end in a level that it misses by this many standard deviations, or else by so many keV, since
#: evaluators adopt gamma rays that fit poorly.
_DEVIATIONS, _POOR_FIT = 3.0, 1.5
#: A level fits clearly better than another if it is this many times as likely.
_CLEARLY_BETTER = 10.0


def _number_and_offset(text: str) -> tuple[str, str]:
    """An energy such as 120+X, in its two parts."""
    if not (match := _OFFSET.fullmatch(text.replace(" ", "") if "+" in text else text.strip())):
        raise ValueError(f"cannot read the energy {text.strip()!r}")
    unknown = match[1] or match[3] or match[4]
    return match[2] or "0", f"+{unknown}" if unknown else ""


def _bands(data_set: DataSet) -> dict[str, str]:
    """A level's flag -> its band, as in "band B: Kpi=0+ beta-vibrational band". The title is the comment's start."""
    bands = {}
    for comment in filter(None, map(_BAND.match, data_set.lines)):
        flags, title = comment.groups()
        title = re.sub(r"\{[+-](.*?)\}", r"\1", title.partition(".  ")[0])
        title = re.sub(r"\|\w", lambda letter: _GREEK.get(letter[0], letter[0]), title)
        for flag in re.findall(r"[^, ]", flags):
            bands[flag] = f"band {flags}: {title}".rstrip(" :.,")
    return bands


def _level(record: Record, bands: Mapping[str, str]) -> ListedLevel:
    """One that is in several bands is put into the first."""
    number, offset = _number_and_offset(record[ENERGY])
    energy = with_last_digits(number, record[UNCERTAINTY])
    doubt = doubt_of_level(energy, offset, record[MARK])
    band = next((bands[flag] for flag in record[FLAG] + record.entry("FLAG") if flag in bands), "")
    return ListedLevel(record.line, energy, Assignment.written(record[SPIN]), doubt, offset=offset, band=band)


def _energy_and_spread(record: Record) -> tuple[float, float]:
    """With no uncertainty stated, the spread is one unit of the last digit."""
    number, _ = _number_and_offset(record[ENERGY])
    reading = with_last_digits(number, record[UNCERTAINTY])
    return reading.value, reading.above or (reading.value and 10.0 ** read_value(number).last_digit)


class _Scheme:
    """The levels of a data set, among which its gamma rays end."""

    def __init__(self, data_set: DataSet, records: Sequence[Record]) -> None:
        self._mass_number = data_set.nuclide.mass_number or np.inf
        self.levels: dict[int, ListedLevel] = {}
        self._energies: dict[ListedLevel, tuple[float, float]] = {}
        bands = _bands(data_set)
        for record in records:
            with at(f"line {record.line}"):
                self.levels[record.line] = level = _level(record, bands)
                self._energies[level] = _energy_and_spread(record)
        self.ground = next((x for x in self._energies if not x.height and not x.offset), None)

    def _named(self, text: str) -> list[ListedLevel]:
        if text == "?":
            return []
        number, offset = _number_and_offset(text)
        wanted = read_value(number)
        last_digit = 10.0**wanted.last_digit
        # The name may have fewer digits than the level's own record, or more.
        near = {
            level: abs(energy - wanted.value)
            for level, (energy, spread) in self._energies.items()
            if level.offset == offset and abs(energy - wanted.value) <= max(last_digit, spread)
        }
        nearest = min(near.values(), default=0.0)
        return [level for level, miss in near.items() if miss <= nearest + last_digit * bool(nearest)]

    def ends(self, gamma: Record, initial: ListedLevel) -> list[ListedLevel]:
        """The level that a gamma ray names; or else the one that fits best, with any that fit nearly as well."""
        if named := gamma.entry("FL"):
            return self._named(named.split()[0])
        start, start_spread = self._energies[initial]
        lower = [
            x for x, (energy, _) in self._energies.items() if energy < start and x.offset == initial.offset
        ]
        if not re.fullmatch(_NUMBER, gamma[ENERGY]) or not lower:
            return []
        step, step_spread = _energy_and_spread(gamma)
        energies, spreads = np.array([self._energies[level] for level in lower]).T
        recoil = step**2 / (2 * self._mass_number * _KEV_PER_NUCLEON)
        misses = abs(start - step - recoil - energies)
        sigmas = np.sqrt(start_spread**2 + step_spread**2 + spreads**2)
        # Student's density for 3 degrees of freedom is low for a broad level, and forgives an outlier.
        likelihoods = (1 + (misses / sigmas) ** 2 / 3) ** -2 / sigmas
        best = likelihoods.argmax()
        if misses[best] > max(_DEVIATIONS * sigmas[best], _POOR_FIT):
            return []
        return list(compress(lower, _CLEARLY_BETTER * likelihoods > likelihoods[best]))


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


def _entries(record: Record, level: ListedLevel) -> Iterator[ListedValue]:
    """The rates and moments in a record's continuations, as yet with no final level."""
    found = [(line, match) for line, entry in record.entries if (match := _ENTRY.fullmatch(entry))]
    for line, match in found:
        name = match["name"]
        if not (multipole := Multipole.named(match["rate"] or match["moment"] or "M1")):
            continue
        observable = rate_of(multipole) if match["rate"] else moment_of(multipole)
        reading = _reading(match["value"], signed=not match["rate"])
        # Coulomb excitation may leave two values of a moment open.
        if len({other["value"] for _, other in found if other["name"] == name}) > 1:
            reading = reading.doubted("the file gives several values")
        unit = WEISSKOPF if name.endswith("W") and multipole.rank else observable.unit
        yield ListedValue(line, observable, (level,), reading, unit, g_factor=name == "G")


def _doubted(value: ListedValue, doubt: str) -> ListedValue:
    return replace(value, reading=value.reading.doubted(doubt))


def _of_level(record: Record, level: ListedLevel, scheme: _Scheme) -> Iterator[ListedValue]:
    """Its moments, and the rates up to it from the ground state."""
    for value in _entries(record, level):
        if value.observable.level_count == 1:
            yield value
        elif value.unit == WEISSKOPF or not scheme.ground:
            yield _doubted(value, "its final level is not known")
        else:
            yield replace(value, levels=(level, scheme.ground), upward=True)


def _of_gamma(record: Record, level: ListedLevel, scheme: _Scheme) -> Iterator[ListedValue]:
    """Its rates. They share a final level, so one that breaks a selection rule puts the others in doubt."""
    rates = [x for x in _entries(record, level) if x.observable.level_count == 2]
    if not rates:
        return
    with at(f"line {record.line}"):
        is_doubtful = record[MARK] in MARKS
        fitting = scheme.ends(record, level)
    multipoles = [multipole for x in rates if not x.reading.doubt and (multipole := x.observable.multipole)]
    allowed = [end for end in fitting if all(_may_connect(x, level, end) for x in multipoles)]
    ends = allowed or fitting
    if is_doubtful:
        doubt = "its gamma ray is doubtful"
    elif not ends:
        doubt = "its final level is not known"
    elif len(ends) > 1:
        doubt = f"it may end in {' or '.join(map(str, ends))}"
    else:
        doubt = "" if allowed else "a rate of its gamma ray breaks a selection rule"
    for rate in rates:
        placed = _doubted(replace(rate, levels=(level, *ends) if len(ends) == 1 else (level,)), doubt)
        yield placed if rate.unit == WEISSKOPF else _doubted(placed, "it has no W, so its unit is in doubt")


def read_ensdf(data_set: DataSet) -> Listing:
    records = data_set.records()
    scheme = _Scheme(data_set, [x for x in records if x.is_level])
    if not scheme.levels:
        raise ValueError(f"line {data_set.start}: the data set of {data_set.nuclide.name} has no levels")
    values: list[ListedValue] = []
    level = None
    for record in records:
        # The gamma rays before the first level have no place in the scheme.
        if level := scheme.levels.get(record.line, level):
            read = _of_level if record.is_level else _of_gamma
            values += read(record, level, scheme)
    return Listing(data_set.nuclide, tuple(scheme.levels.values()), tuple(values))
