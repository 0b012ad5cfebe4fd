"""One row of a plain table: its quantity, its levels and its number."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from so5support.formats.values import read_doubled, read_value
from so5support.halves import whole

from ...models.description import Multipole
from ...models.language.space import Spin
from .notation import Assignment, Reading, with_last_digits, without_marks
from .units import Kind, factor, read_unit

#: Other names for an energy, as a quantity or as a column.
ENERGIES = ("e", "ex", "eexp", "elevel", "excitationenergy")
_MOMENTS = {
    **dict.fromkeys(("quadrupolemoment", "q"), "E2"),
    **dict.fromkeys(("magneticmoment", "mu", "μ", "µ"), "M1"),
}
_OWN_UNIT = re.compile(r"(.*[\d)])\s*([kMG]?eV|W\.? ?u\.?)", re.IGNORECASE)


@dataclass(frozen=True)
class Named:
    """A level as a row names it."""

    assignment: Assignment
    index: int | None


@dataclass(frozen=True)
class Row:
    line: int
    kind: Kind
    multipole: Multipole | None
    level: Named
    final: Named | None
    reading: Reading
    #: Empty if none is stated.
    unit: str
    offset: str


def _quantity(cells: Mapping[str, str]) -> tuple[Kind, Multipole | None]:
    text = cells.get("quantity", "")
    plain = re.sub(r"[\s_()]", "", text).lower()
    if not text and cells.get("to_L"):
        raise ValueError("a row with a final level needs its quantity, such as B(E2)")
    if plain in ("", "energy", "level", *ENERGIES):
        return "energy", None
    if plain in _MOMENTS:
        return "moment", Multipole.named(_MOMENTS[plain])
    match = re.fullmatch(r"(b|moment)([em]\d+)", plain)
    if match and (multipole := Multipole.named(match[2].upper())):
        return "rate" if match[1] == "b" else "moment", multipole
    raise ValueError(
        f"the quantity must be energy, quadrupole_moment, magnetic_moment, or a rate such as B(E2); got {text!r}"
    )


def _named(spin: str, index: str, parity: str = "") -> Named:
    """A spin may carry its index, as in 2+_1. One in brackets, or a list of several, is not firm."""
    spin = re.sub("[₀-₉]+", r"_\g<0>", spin).translate(str.maketrans("⁺⁻₀₁₂₃₄₅₆₇₈₉", "+-0123456789", "^{}$"))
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
        return Named(Assignment(text), place)
    firm = Spin(read_doubled(text[:-1] if sign else text, "L"), sign)
    return Named(Assignment(firm.text(with_parity=True), firm), place)


def _uncertainties(text: str) -> tuple[float, float]:
    match = re.fullmatch(r"\+\s*(\S+?)\s*/?\s*(?<![eE])-\s*(\S+)", text)
    parts = match.groups() if match else [re.sub(r"^(±|\+/?-)\s*", "", text)] * 2
    above, below = (read_value(part).value for part in parts)
    if min(above, below) < 0:
        raise ValueError(f"an error cannot be negative, got {text}")
    return above, below


def _reading(value: str, error: str) -> Reading:
    """A number, which may carry its own error, as in 145.0(16), 145.0 16 or 145.0 ± 1.6."""
    bare, doubt = without_marks(value)
    in_digits = re.fullmatch(r"([^(]+?)\s*\(([\d+ -]+)\)", bare) or re.fullmatch(r"(\S*\.\d+) (\d\d?)", bare)
    number, *spelled_out = re.split(r"\s*(?:±|\+/?-)\s*", bare, maxsplit=1)
    if error and (in_digits or spelled_out):
        raise ValueError(f"the error is given twice: in {value}, and as {error}")
    if in_digits:
        return with_last_digits(in_digits[1], in_digits[2].strip()).doubted(doubt)
    error = "".join(spelled_out) or error
    above, below = _uncertainties(error) if error else (None, None)
    return Reading(read_value(number).value, above, below, doubt)


def read_row(line: int, cells: Mapping[str, str], header_units: Mapping[str, str]) -> Row:
    kind, multipole = _quantity(cells)
    level = _named(cells.get("L", ""), cells.get("index", ""), cells.get("parity", ""))
    final = _named(cells["to_L"], cells.get("to_index", "")) if cells.get("to_L") else None
    if (kind == "rate") != bool(final):
        raise ValueError("a rate needs its final level, in to_L and to_index, and nothing else has one")
    value = cells.get("value") or cells.get("energy", "")
    own_unit = _OWN_UNIT.fullmatch(value)
    if own_unit and cells.get("unit"):
        raise ValueError(f"the unit is given twice: in {value}, and as {cells['unit']}")
    value, stated = own_unit.groups() if own_unit else (value, cells.get("unit"))
    offset = re.search(r"\s*\+\s*([A-Za-z])$", value) if kind == "energy" else None
    reading = _reading(value[: offset.start()] if offset else value, cells.get("error", ""))
    if cells.get("basis_dependent", "").lower() in ("1", "true"):
        reading = reading.doubted("it depends on the choice among degenerate levels")
    if kind == "rate" and reading.value < 0:
        raise ValueError(f"a rate cannot be negative, got {value}")
    stated = stated or header_units.get("value") or header_units.get("energy")
    unit = read_unit(stated, kind, multipole) if stated else ""
    if unit and "error" in header_units and cells.get("error"):
        errors = reading.times(factor(kind, multipole, header_units["error"], unit, None))
        reading = replace(reading, above=errors.above, below=errors.below)
    return Row(line, kind, multipole, level, final, reading, unit, f"+{offset[1]}" if offset else "")
