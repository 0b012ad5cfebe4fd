"""What the header and the title of a table of levels say. A name that is not listed here has no role."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence
from enum import Enum, auto

from so5support.formats.text_table import Columns, Schema

_ENERGY = r"(level|excitation|exc)?(e|energy)(x|ex|exc|\*|i|lev|level)?"
_MEASURED = r"(exp|expt|experiment|experimental|measured)"
_ERROR = r"(error|err|uncertainty|unc)"
_RATE = r"b[em]\d"
#: A file that was saved in Windows-1252 has a question mark for the letter π.
_PI = r"(π|pi|\?)"
#: Each role -> its names, in lower case and without spaces, brackets and the unit.
_NAMES = {
    "L": rf"(spin|(spin)?[lj]i?{_PI}?)(i|level|ħ)?|i{_PI}|jp|spin(/|and)?parity|from[lj]?|initial",
    "state": r"level|state|i|transition|[ijl]i[>→][ijl]f",
    "parity": r"parity|pi|π",
    "index": r"(from)?index",
    "value": rf"{_MEASURED}?({_ENERGY}|value){_MEASURED}?|{_MEASURED}",
    "rate": rf"{_MEASURED}?{_RATE}(↓|;[ijl]i[>→][ijl]f)?{_MEASURED}?",
    "error": rf"{_ERROR}(e|energy)?|(e|energy){_ERROR}|de|±",
    "unit": r"units?",
    "quantity": r"quantity|observable",
    "to_L": rf"to[lj]?|[lj](f{_PI}?|{_PI}f)|final",
    "to_index": r"toindex",
    "over_L": r"over[lj]?",
    "over_index": r"overindex",
    "beta": r"(beta|β)(2|20)?",
    "gamma": r"(gamma|γ)(deg|degrees?|°|rad|radians?)?",
    "nuclide": r"nuclide|nucleus|isotope",
    "band": r"band",
    "offset": r"energyshift",
    "basis_dependent": r"basisdependent",
}
_PATTERNS = {role: re.compile(names) for role, names in _NAMES.items()}
#: A column of the first kind takes the second role, if no other has that. "Level" may number the rows.
STAND_INS = {"state": "L", "rate": "value"}
_ENERGY_UNIT = r"[kMG]?eV"
#: In brackets, whatever looks like a unit of ours; or else a unit of energy or a percent sign at the end.
_UNIT = re.compile(
    rf"[(\[] ?(?:in )?({_ENERGY_UNIT}|%|W\.? ?u\.?|(?:e|mu|μ)[^()\[\]a-z]*(?:b|fm|N)[^()\[\]]*) ?[)\]]"
    rf"|(?:/| in )? ?([kMG]eV|(?<![a-z])eV|%)$",
    re.IGNORECASE,
)
#: After a number, as in "below 2 MeV", it says nothing of the table.
_UNIT_IN_TITLE = re.compile(r"(?<!\d)(?<!\d[ -])\b[kM]eV\b", re.IGNORECASE)


class Origin(Enum):
    """Who wrote a table. A program's is spared the questions that a typed one raises."""

    TYPED = auto()
    MODEL = auto()
    FIT = auto()
    NUDAT = auto()
    LIVECHART = auto()


#: The names that give away each.
_SIGNATURES = {
    Origin.MODEL: {"quantity", "basisdependent"},
    Origin.FIT: {"quantity", "predicted", "theoryerror", "pull"},
    Origin.NUDAT: {"elevel", "xref"},
    Origin.LIVECHART: {"z", "n", "symbol", "energyshift", "energy", "unce", "jp"},
}


def name_and_unit(cell: str) -> tuple[str, str]:
    r"""The plain name in a cell of a header, and its unit if it has one.

    >>> name_and_unit("E(level)(keV)"), name_and_unit(r"$E_{\rm exp}$ / MeV"), name_and_unit("E(γ)")
    (('elevel', 'keV'), ('eexp', 'MeV'), ('eγ', ''))
    """
    text = re.sub(r"\\(mathrm|text|rm)|[\\${}^]", "", unicodedata.normalize("NFKC", cell))
    unit = _UNIT.search(text)
    # Empty brackets held a letter that was lost, such as γ.
    name = _UNIT.sub("", text, count=1).lower().replace("()", "?")
    return re.sub(r"[\s_.,#()\[\]-]", "", name), (unit[1] or unit[2]) if unit else ""


def rate_in(cell: str) -> str:
    """The quantity that the header of a column of rates names."""
    return str(re.findall(_RATE, name_and_unit(cell)[0])[0])


def origin_of(header: Sequence[str]) -> Origin:
    names = {name_and_unit(cell)[0] for cell in header}
    return next((origin for origin, signature in _SIGNATURES.items() if signature <= names), Origin.TYPED)


def unit_in(title: str) -> str:
    """The unit of energy that a title names, if it names just one."""
    units = {unit.lower(): unit for unit in _UNIT_IN_TITLE.findall(title)}
    return units.popitem()[1] if len(units) == 1 else ""


class _LevelSchema(Schema):
    def column(self, name: str) -> str | None:
        plain, unit = name_and_unit(name)
        if plain == "level" and unit:
            return "value"
        role = next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(plain)), None)
        return role if role in ("value", "rate", "error") or not unit else None

    def is_header(self, found: Collection[str]) -> bool:
        roles = {STAND_INS.get(role, role) for role in found}
        return {"L", "value"} <= roles or {"beta", "value"} <= roles

    def columns(self, names: Sequence[str]) -> Columns | None:
        roles = set(map(self.column, names))
        needless = {stand_in for stand_in, role in STAND_INS.items() if role in roles}
        if roles & {"L", "state"} and "quantity" not in roles:
            # Beside spins alone, these are a level's deformation or its gamma ray.
            needless |= {"beta", "gamma"}
        return super().columns(["" if self.column(name) in needless else name for name in names])


SCHEMA: Schema = _LevelSchema({})
