"""One row of a table: its quantity, its levels and its number."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from math import nan

from so5support.formats.values import read_doubled, read_value
from so5support.halves import whole

from ...models.language.space import Spin
from ...models.observables import ENERGY, Observable, observable
from .notation import Assignment, Reading, doubt_of_level, with_last_digits, without_marks
from .records import ListedLevel, ListedValue

NO_VALUE = Reading(nan, doubt="it has no value")
#: Measured values lie well below this. Papers list them in thousandths.
_LARGEST_RHO2 = 1.0

_OWN_UNIT = re.compile(r"(.*[\d)])\s*([kMG]?eV|W\.? ?u\.?)", re.IGNORECASE)
_PLAIN_DIGITS = str.maketrans("⁺⁻₀₁₂₃₄₅₆₇₈₉", "+-0123456789", "^{}$")
#: Text copied from a paper loses its subscripts, as in 2+1 and 3-1. But 2-4 may be a range.
_INDEX = re.compile(r"_(\d+)|(?<=\d\+)(\d+)$|(?<=\d-)(1)$")
#: Several spins, a range, a doubt, a parity alone, or a spin that counts from an unknown one.
_NO_SINGLE_SPIN = re.compile(r"[,&:(\[?<>≤≥]|\d ?(to|or|and) ?\d|^(?:[+-]?$|[LG][ET]|J\b|J\d|(UN)?NAT)", re.I)
#: An unknown part of an energy: 50+X, X+50 or X.
_OFFSET = re.compile(r" ?\+ ?([A-Za-z]|S[NP])\b|^([A-Z]|S[NP])(?: ?\+ ?|$)")
_IN_LAST_DIGITS = re.compile(r"([^(]+?)\s*\(([\d+ -]+)\)|(?![1-9]\d{0,2} \d{3}$)(\S*[\d.]) (\d+|\+\d+ ?-\d+)")


@dataclass(frozen=True)
class Units:
    """What a table says of units outside its rows. Each is empty if it says nothing."""

    value: str
    error: str
    #: That of an energy for which neither the row nor the header has one.
    assumed: str


@lru_cache(maxsize=1024)
def _assignment(text: str) -> Assignment:
    written = Assignment.written(text, needs_parity=False)
    has_decimal_comma = re.fullmatch(r"\d+,(0|[05]0+|5)[+-]?", text)
    if written.spin or (_NO_SINGLE_SPIN.search(text) and not has_decimal_comma):
        return written
    sign = {"+": 1, "-": -1}.get(text[-1], 0)
    spin = Spin(read_doubled(text[:-1] if sign else text, "L"), sign)
    return Assignment(spin.text(with_parity=True), spin)


def _named(line: int, spin: str, index: str, parity: str = "") -> ListedLevel:
    """A spin may carry its index, as in 2+_1."""
    spin = re.sub("[₀-₉]+", r"_\g<0>", spin).translate(_PLAIN_DIGITS)
    place = whole(index, "the index") if index else None
    if own := _INDEX.search(spin):
        own_place = int(own[0].lstrip("_"))
        if place not in (None, own_place):
            raise ValueError(f"the level {spin} has the index {index} too")
        spin, place = spin[: own.start()] + spin[own.end() :], own_place
    if place == 0:
        raise ValueError("the levels of one spin are counted from 1, and the index is 0")
    sign = {"1": "+", "+1": "+", "-1": "-"}.get(parity, parity)
    return ListedLevel(line, None, _assignment(spin.removesuffix(sign) + sign), index=place)


def _uncertainty(text: str, value: float, unit: str) -> float:
    size = read_value(text.removesuffix("%").strip()).value
    if size < 0:
        raise ValueError(f"an error cannot be negative, got {text}")
    return size * abs(value) / 100 if "%" in (text[-1], unit) else size


def _reading(value: str, error: str, error_unit: str) -> Reading:
    """A number, which may carry its own error, as in 145.0(16), 145.0 16 or 145.0 ± 1.6."""
    bare, doubt = without_marks(value)
    in_digits = _IN_LAST_DIGITS.fullmatch(bare)
    number, *spelled_out = re.split(r"\s*(?:±|\+/?-)\s*", bare, maxsplit=1)
    if error and (in_digits or spelled_out):
        raise ValueError(f"the error is given twice: in {value}, and as {error}")
    if in_digits:
        number, digits = filter(None, in_digits.groups())
        return with_last_digits(number, digits.strip()).doubted(doubt)
    size = read_value(number).value
    if not (text := "".join(spelled_out) or error):
        return Reading(size, doubt=doubt)
    # In "+5 -3%" the sign holds for both.
    unit = "%" if text.endswith("%") else error_unit if error else ""
    two_sided = re.fullmatch(r"\+\s*(\S+?)\s*/?\s*(?<![eE])-\s*(\S+)", text)
    above, below = two_sided.groups() if two_sided else [re.sub(r"^(±|\+/?-)\s*", "", text)] * 2
    return Reading(size, _uncertainty(above, size, unit), _uncertainty(below, size, unit), doubt)


def _without_level_marks(energy: str, offset: str) -> tuple[str, str, str]:
    """The text of an energy without what puts its level in doubt; its unknown part, as in "+X"; and its mark."""
    mark = "?" if "?" in energy else "S" * energy.endswith(" S")
    energy = energy.replace("?", "").removesuffix(" S").strip()
    if match := _OFFSET.search(energy):
        offset = match[1] or match[2]
        energy = energy[: match.start()] + energy[match.end() :] or "0"
    return energy, offset and f"+{offset}", mark


def lacks_unit(value: ListedValue) -> bool:
    """Whether it is a number that could have a unit, and has none."""
    return value.reading is not NO_VALUE and not value.unit and bool(value.observable.unit)


def _levels(line: int, cells: Mapping[str, str], measured: Observable) -> tuple[ListedLevel, ...]:
    """As many as the observable has."""
    level = _named(line, cells.get("L", ""), cells.get("index", ""), cells.get("parity", ""))
    given = [role for role in ("to", "over") if cells.get(f"{role}_L")]
    if given and not cells.get("quantity"):
        raise ValueError("a row with a final level needs its quantity, such as B(E2)")
    if measured.has_diagonal and not given:
        return level, level
    needed = ["to", "over"][: measured.level_count - 1]
    if given != needed:
        further = " and ".join(f"one in {role}_L and {role}_index" for role in needed) or "no other"
        raise ValueError(f"{measured.column} has a level in L, and {further}")
    return level, *(_named(line, cells[f"{role}_L"], cells.get(f"{role}_index", "")) for role in given)


def value_and_unit(cells: Mapping[str, str], units: Units, measured: Observable) -> tuple[str, str]:
    """The text of a row's number; and the unit that the row or the header states, if one does."""
    value, stated = cells.get("value", ""), cells.get("unit") or units.value
    if own_unit := _OWN_UNIT.fullmatch(value):
        if cells.get("unit"):
            raise ValueError(f"the unit is given twice: in {value}, and as {cells['unit']}")
        value, stated = own_unit.groups()
    return value, measured.read_unit(stated) if stated else ""


def read_number(
    value: str, unit: str, cells: Mapping[str, str], units: Units, measured: Observable
) -> Reading | None:
    """With the row's error, in the same unit."""
    if not value:
        return None
    reading = _reading(value, cells.get("error", ""), units.error)
    if measured.is_square and reading.value < 0:
        raise ValueError(f"{measured.column} cannot be negative, got {value}")
    if units.error not in ("", "%") and cells.get("error", "%")[-1] != "%":
        errors = reading.times(measured.factor(units.error, unit or units.assumed))
        reading = replace(reading, above=errors.above, below=errors.below)
    if cells.get("basis_dependent", "").lower() in ("1", "true"):
        return reading.doubted("it depends on the choice among degenerate levels")
    return reading


def read_row(line: int, cells: Mapping[str, str], units: Units) -> ListedLevel | ListedValue:
    """Its number is in the unit that the row or the header states. The levels of a rate or moment have no energy."""
    measured = observable(cells.get("quantity") or "energy")
    levels = _levels(line, cells, measured)

    value, unit = value_and_unit(cells, units, measured)
    offset = mark = ""
    if measured is ENERGY:
        value, offset, mark = _without_level_marks(value, cells.get("offset", ""))
    reading = read_number(value, unit, cells, units, measured)
    if measured is not ENERGY:
        listed = ListedValue(line, measured, levels, reading or NO_VALUE, unit)
        # Only the elements of an operator have a unit that is the model's own.
        if lacks_unit(listed) and not measured.multipole:
            raise ValueError(
                f"this {measured.column} has no unit; put one in a column unit, such as {measured.unit}"
            )
        if measured is observable("rho2(E0)") and not unit and listed.reading.value > _LARGEST_RHO2:
            raise ValueError(
                f"no nucleus has rho2(E0) = {value}; if that is in thousandths, give it the unit 1e-3"
            )
        return listed
    (level,) = levels
    doubt = doubt_of_level(reading, offset, mark)
    return ListedLevel(
        line, reading, level.assignment, doubt, level.index, offset, cells.get("band", ""), unit
    )
