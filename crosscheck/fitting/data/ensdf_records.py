"""The records of the Evaluated Nuclear Structure Data File, in the format of J. K. Tuli's manual.

A data set is a run of records of 80 columns, from its title to a blank line. A level's record is followed by those of
the gamma rays that leave it, and each may have continuations, with entries such as `BE2W=145.0 16`.

Evaluators make slips, so nothing is checked before it is used.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cached_property

from ...models.nuclide import Nuclide

_WIDTH = 80
_NUCLIDE, _TYPE = slice(0, 5), slice(5, 9)
ENERGY, UNCERTAINTY, SPIN = slice(9, 19), slice(19, 21), slice(21, 39)
FLAG, MARK = slice(76, 77), slice(79, 80)

_ADOPTED = re.compile(r"\s*(\d{1,3}\w\w?)\s[\s1]*ADOPTED\s+LEVELS", re.IGNORECASE)
#: The record of a level or a gamma ray, even if it is out of its columns. C, D and T mark comments.
_LEVEL_OR_GAMMA = re.compile(r"\s*(?:\d{1,3}\w{1,3}(?: [^\WcCdDtT])?\s+)?([LG])(?=[\s\d.])")
#: Columns 6 to 9 of a comment or any other record, but not of a title.
_ANY_TYPE = re.compile(r"[ \w](?:[ cCdDtT][A-Z]|[cCdDtT] ) ")


@dataclass(frozen=True)
class Record:
    """A level or a gamma ray."""

    nuclide: Nuclide
    is_level: bool
    line: int
    text: str
    #: The entries of its continuations, each with its line.
    entries: list[tuple[int, str]] = field(default_factory=list)

    @cached_property
    def _is_in_place(self) -> bool:
        fits = self.text[_TYPE] in ("  L ", "1 L ", "  G ", "1 G ") and len(self.text) <= _WIDTH
        return fits and "\t" not in self.text and Nuclide.named(self.text[_NUCLIDE]) == self.nuclide

    def __getitem__(self, columns: slice) -> str:
        """A field. It is refused unless the whole record is in its columns."""
        if not self._is_in_place:
            raise ValueError(
                f"this is no ENSDF record of a level or a gamma ray of {self.nuclide.name}, which has that name in "
                f"columns 1 to 5, L or G alone in 6 to 9, 80 columns at most, and no tab; got {self.text[:40]!r}"
            )
        return self.text[columns].strip()

    def entry(self, name: str) -> str:
        """What follows `name=` in the continuations; empty if none has it."""
        parts = (entry.partition("=") for _, entry in self.entries)
        return next((value.strip() for own, _, value in parts if own.strip() == name), "")


@dataclass(frozen=True)
class DataSet:
    """The adopted levels of one nuclide."""

    nuclide: Nuclide
    #: The number of its first line, and its lines.
    start: int
    lines: list[str]
    #: Why it cannot be read, with the line; empty if it is whole.
    fault: str

    def records(self) -> list[Record]:
        if self.fault:
            raise ValueError(self.fault)
        records: list[Record] = []
        level = gamma = None
        title = self.lines[0][_NUCLIDE].upper() + "    "
        for number, line in enumerate(self.lines, self.start):
            if level and line[:9].upper() == title:
                raise ValueError(
                    f"line {number}: a data set begins here, and no blank line ends the one before"
                )
            if not (match := _LEVEL_OR_GAMMA.match(line)):
                continue
            is_level = match[1] == "L"
            continues = line[5] not in " 1" if line[6:9] == f" {match[1]} " else "=" in line
            record = level if is_level else gamma
            # A continuation with nothing to continue stands for the missing record, and is refused in its place.
            if not continues or record is None:
                record = Record(self.nuclide, is_level, number, line.rstrip())
                records.append(record)
                level, gamma = (record, None) if is_level else (level, record)
            if continues:
                record.entries.extend((number, entry.strip()) for entry in line[match.end() :].split("$"))
        return records


def is_ensdf(text: str) -> bool:
    """Whether a text is meant as ENSDF: it has the record of a level, or begins as adopted levels do."""
    record = re.search(r"^(?:\d{3}| \d\d|  \d)[A-Z][A-Z ][ \w][ c][LG] ", text, re.MULTILINE)
    return bool(record or _ADOPTED.match(text))


def _data_set(nuclide: Nuclide, lines: list[str], start: int) -> DataSet:
    """The one whose title has this index."""
    end = next((i for i in range(start, len(lines)) if not lines[i].strip()), len(lines))
    after = next((lines[i] for i in range(end, len(lines)) if lines[i].strip()), "")
    fault = ""
    if end == len(lines):
        fault = (
            f"line {end}: the file is cut off, since an ENSDF data set ends with a blank line; "
            "if nothing is missing, add one"
        )
    elif Nuclide.named(after[_NUCLIDE]) == nuclide and _ANY_TYPE.fullmatch(after[_TYPE]):
        fault = f"line {end + 1}: a blank line ends the data set of {nuclide.name}, but its records go on"
    return DataSet(nuclide, start + 1, lines[start:end], fault)


def adopted_sets(text: str) -> dict[Nuclide, DataSet]:
    """Those of a file, in its order. Nothing else in it is looked at."""
    # A web page gives spaces that do not break.
    text = text.replace("\xa0", " ")
    # What follows the last line's end may be the spaces before a short mass number, and is then no blank line.
    lines = re.sub(r"\n {0,2}\Z", "", text).split("\n")
    found: dict[Nuclide, DataSet] = {}
    for index, line in enumerate(lines):
        if not (title := _ADOPTED.match(line)):
            continue
        nuclide = Nuclide.named(title[1])
        if first := found.get(nuclide):
            fault = (
                f"line {index + 1}: the adopted levels of {nuclide.name} are in line {first.start} already"
            )
            found[nuclide] = DataSet(nuclide, first.start, [], fault)
        else:
            found[nuclide] = _data_set(nuclide, lines, index)
    if not found:
        number, line = next((i, x) for i, x in enumerate(lines, 1) if x.strip())
        raise ValueError(
            f"line {number}: only ADOPTED LEVELS are read, which begin as in '152SM    ADOPTED LEVELS, GAMMAS'; "
            f"got {line[:40].rstrip()!r}"
        )
    return found
