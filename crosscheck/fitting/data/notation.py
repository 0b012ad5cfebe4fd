"""Numbers with uncertainties, and spins that may be in doubt, as evaluators write them."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from so5support.formats.values import read_value

from ...models.language.space import Spin

LIMIT, APPROXIMATE, TENTATIVE = "it is a limit", "it is approximate", "it is tentative"
#: What follows the energy of a level or a gamma ray that is in doubt.
MARKS = {"?": "it is doubtful", "S": "it is expected, but was not seen"}

_RELATIONS = {
    **dict.fromkeys(("<=", ">=", "<", ">", "≤", "≥", "LT", "LE", "GT", "GE"), LIMIT),
    **dict.fromkeys(("~", "≈", "AP"), APPROXIMATE),
    **dict.fromkeys(("CA", "SY"), "it is not measured"),
}
_RELATION = "|".join(_RELATIONS)
_IN_LAST_DIGITS = re.compile(r"(\d+)|\+(\d+)\s*-(\d+)|-(\d+)\s*\+(\d+)")
_J = r"\d+(?:/2|\.5)?"
_ONE_SPIN = re.compile(rf"({_J})([+-]?)")
_PARITIES = {"+": 1, "-": -1, "": 0}


@dataclass(frozen=True)
class Reading:
    """A number as a file gives it."""

    value: float
    #: The uncertainties, if any are stated.
    above: float | None = None
    below: float | None = None
    #: Why it is no firm value; empty if it is one.
    doubt: str = ""
    #: What its user should know, though it counts.
    caveat: str = ""

    def times(self, scale: float) -> Reading:
        above, below = (x if x is None else x * scale for x in (self.above, self.below))
        return replace(self, value=self.value * scale, above=above, below=below)

    def doubted(self, doubt: str) -> Reading:
        """The same, with this doubt unless it has one already."""
        return replace(self, doubt=self.doubt or doubt)


def with_last_digits(number: str, uncertainty: str) -> Reading:
    """A number whose uncertainty counts in its last digits, or is a word such as LT.

    >>> with_last_digits("2.5E+2", "4").above, with_last_digits("5.0", "+10-5").below
    (40.0, 0.5)
    """
    written = read_value(number)
    if not uncertainty or uncertainty in _RELATIONS:
        return Reading(written.value, doubt=_RELATIONS.get(uncertainty, ""))
    if not (match := _IN_LAST_DIGITS.fullmatch(uncertainty)):
        raise ValueError(f"cannot read the uncertainty {uncertainty!r} of {number}")
    digits = match[1] or match[2] or match[5], match[1] or match[3] or match[4]
    above, below = (float(f"{x}e{written.last_digit}") for x in digits)
    return Reading(written.value, above, below)


def without_marks(text: str) -> tuple[str, str]:
    """The text of a value without the marks that put it in doubt, and that doubt.

    >>> without_marks("<0.017"), without_marks("(38 20)"), without_marks("145(16)")
    (('0.017', 'it is a limit'), ('38 20', 'it is tentative'), ('145(16)', ''))
    """
    bare = text.rstrip("? ")
    if bare.startswith("(") and bare.endswith(")"):
        bare = bare[1:-1].strip()
    if relation := re.match(_RELATION, bare):
        # A range has a second relation.
        return re.split(_RELATION, bare)[1].strip(), _RELATIONS[relation[0]]
    return bare, TENTATIVE if bare != text else ""


def doubt_of_level(energy: Reading | None, offset: str, mark: str) -> str:
    """Why a level cannot be counted, whatever its spin. `offset` is the unknown part of its energy, as in "+X"."""
    if offset:
        return f"its energy is known only up to {offset[1:]}"
    if energy is None:
        return "it has no energy"
    return MARKS.get(mark, "its energy is a limit" if energy.doubt == LIMIT else "")


@dataclass(frozen=True)
class Assignment:
    """What a file says of a level's spin and parity."""

    text: str
    #: None unless the text names just one, in brackets or not.
    spin: Spin | None = None

    @classmethod
    def written(cls, text: str, *, needs_parity: bool = True) -> Assignment:
        """One spin is put into our spelling, with its brackets. Any other text is kept as it is.

        >>> [Assignment.written(x).text for x in ("( 3.5- )", "[2+]", "(2)(+)", "2(+)", "(1, 2)+")]
        ['(7/2-)', '(2+)', '(2+)', '2(+)', '(1, 2)+']
        """
        plain = text.replace(" ", "").replace("[", "(").replace("]", ")").replace(")(", "")
        match = _ONE_SPIN.fullmatch(plain.replace("(", "").replace(")", ""))
        if not match or (needs_parity and not match[2]):
            return cls(text)
        j, sign = match.groups()
        if plain not in (f"{j}{sign}", f"({j}{sign})", f"({j}){sign}", f"{j}({sign or '?'})"):
            return cls(text)
        if j.endswith("/2") and _doubled(j) % 2 == 0:
            return cls(text)
        spin = Spin(_doubled(j), _PARITIES[sign])
        return cls(plain.replace(j, spin.text(with_parity=False)), spin)

    @property
    def tentative(self) -> bool:
        """Whether its one spin, or the parity of that, is in brackets."""
        return self.spin is not None and "(" in self.text

    def with_parity(self, parity: int) -> Assignment:
        """The same, with this parity if it has one spin and no parity."""
        if self.spin is None or self.spin.parity:
            return self
        spin = Spin(self.spin.two_l, parity)
        return Assignment(self.text.replace(spin.text(with_parity=False), spin.text(with_parity=True)), spin)

    def allows(self, spin: Spin) -> bool:
        """Whether the text names that spin and parity, or leaves them open.

        >>> [Assignment(x).allows(Spin(4, 1)) for x in ("(1,2)+", "(1,2)-", "1-,2", "(3+)", "LE 3", "1 TO 4", "")]
        [True, False, True, False, True, True, True]
        """
        text, signs = self.text.replace(" ", "").upper(), ("", spin.sign) if spin.parity else ("", "+", "-")
        # A sign after a bracket holds for all that is in it.
        text = re.sub(
            r"\(([^()]*)\)([+-])", lambda x: re.sub(_J, rf"\g<0>{x[2]}", x[1]) or x[2], text
        ).translate(str.maketrans("", "", "()[]?"))
        return any(_alternative_allows(x, spin.two_l, signs) for x in re.split(r",|&|OR|AND", text))


def _doubled(j: str) -> int:
    return int(j[:-2]) if j.endswith("/2") else round(2 * float(j))


def _alternative_allows(text: str, two_l: int, signs: tuple[str, ...]) -> bool:
    """What is not understood, such as J+2 or NATURAL, allows any spin."""
    if match := _ONE_SPIN.fullmatch(text):
        return _doubled(match[1]) == two_l and match[2] in signs
    if match := re.fullmatch(rf"({_J})([+-]?)(?:TO|:)({_J})([+-]?)", text):
        sign = match[2] if match[2] == match[4] else ""
        return _doubled(match[1]) <= two_l <= _doubled(match[3]) and sign in signs
    if match := re.fullmatch(rf"(LE|LT|<=?|≤|GE|GT|>=?|≥)({_J})([+-]?)", text):
        end = _doubled(match[2])
        return (two_l <= end if match[1][0] in "L<≤" else two_l >= end) and match[3] in signs
    return text not in ("+", "-") or text in signs
