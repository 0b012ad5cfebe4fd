"""The name of a nuclide, and the numbers that it gives."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

_ELEMENTS = """
    H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr Rb Sr Y Zr
    Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt
    Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv
    Ts Og
"""
_PROTONS = {symbol: protons for protons, symbol in enumerate(_ELEMENTS.split(), 1)}
_NAME = re.compile(r"(\d{1,3})[ _-]?([a-z]{1,2})|([a-z]{1,2})[ _-]?(\d{1,3})", re.ASCII | re.IGNORECASE)
_NAME_IN_PROSE = re.compile(r"\b(?:\d{1,3}[A-Z][a-z]?|[A-Z][a-z]?-?\d{2,3})\b", re.ASCII)


@dataclass(frozen=True)
class Nuclide:
    """A name as the user gave it. The numbers are None unless it is a nuclide's, such as 152Sm or Sm-152."""

    name: str = ""
    mass_number: int | None = None
    protons: int | None = None

    @classmethod
    def named(cls, text: str) -> Nuclide:
        """The nuclide that a text names, in the usual spelling.

        >>> Nuclide.named("SM-152"), Nuclide.named("trial 3")
        (Nuclide(name='152Sm', mass_number=152, protons=62), Nuclide(name='trial 3', mass_number=None, protons=None))
        """
        if match := _NAME.fullmatch(unicodedata.normalize("NFKC", text).strip()):
            mass, symbol = int(match[1] or match[4]), (match[2] or match[3]).capitalize()
            # No nucleus lies outside this range, so "b2" and "V100" are mere names.
            if (protons := _PROTONS.get(symbol)) and 1.5 * protons - 2 <= mass <= 3 * protons + 8:
                return cls(f"{mass}{symbol}", mass, protons)
        return cls(text.strip())

    @property
    def neutrons(self) -> int | None:
        return self.mass_number - self.protons if self.mass_number and self.protons else None

    @property
    def lighter(self) -> Nuclide | None:
        """The isotope with two neutrons fewer."""
        if not self.mass_number:
            return None
        symbol = self.name.removeprefix(str(self.mass_number))
        return Nuclide(f"{self.mass_number - 2}{symbol}", self.mass_number - 2, self.protons)


def named_in(prose: str) -> set[Nuclide]:
    """The nuclides that a title mentions."""
    found = map(Nuclide.named, _NAME_IN_PROSE.findall(unicodedata.normalize("NFKC", prose)))
    return {nuclide for nuclide in found if nuclide.mass_number}
