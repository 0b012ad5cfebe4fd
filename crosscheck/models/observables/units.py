"""The units of observables. Each table has their sizes in its first, which is the standard one."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from math import pi
from typing import TypeAlias

from ..description import UNITS, Multipole

Sizes: TypeAlias = Mapping[str, float]

WEISSKOPF = "W.u."
OF_ENERGY: Sizes = {"keV": 1.0, **UNITS}
PURE_NUMBER: Sizes = {"": 1.0}
#: The radius of a nucleus is this many fm, times the cube root of its mass number.
_RADIUS = 1.2
FM2_PER_BARN = 100.0
_OTHER_SPELLINGS = {
    **dict.fromkeys(("weisskopf", "weisskopfunits", "spu"), "wu"),
    **dict.fromkeys(("milliunits", "10-3"), "1e-3"),
    "eb2": "e2b2",
    "nm": "mun",
}


def nuclear_radius(mass_number: int) -> float:
    """In fm."""
    return float(_RADIUS * mass_number ** (1 / 3))


def _power(symbol: str, exponent: int) -> str:
    return {0: "", 1: symbol}.get(exponent, f"{symbol}{exponent}")


def of_elements(multipole: Multipole, factors: int) -> Sizes:
    """Those of a product of so many elements. A model's charges are in e and barns, but T(E0) is in e fm^2.

    >>> of_elements(Multipole(True, 2), 2), of_elements(Multipole(True, 0), 1)
    ({'e2b2': 1.0, 'e2fm4': 0.0001}, {'efm2': 1.0, 'eb': 100.0, 'e': 1.0})
    """
    charge = _power("e" if multipole.electric else "muN", factors)
    lengths = factors * (multipole.rank - (not multipole.electric) if multipole.rank else 2)
    in_fm = charge + _power("fm", lengths)
    if lengths % 2 or not lengths:
        return {in_fm: 1.0}
    areas = lengths // 2
    if not multipole.rank:
        # The charge alone stands for the model's own unit, whatever its length.
        return {in_fm: 1.0, charge + _power("b", areas): FM2_PER_BARN**areas, charge: 1.0}
    return {charge + _power("b", areas): 1.0, in_fm: FM2_PER_BARN**-areas}


def weisskopf_unit(multipole: Multipole, mass_number: int) -> float:
    """Weisskopf's estimate of a downward rate, in the standard unit.

    >>> round(weisskopf_unit(Multipole(True, 2), 152), 6), round(weisskopf_unit(Multipole(False, 1), 152), 3)
    (0.004819, 1.79)
    """
    rank = multipole.rank
    area = nuclear_radius(mass_number) ** 2 / FM2_PER_BARN
    radial = (3 / (rank + 3)) ** 2
    return float(radial * (area**rank / (4 * pi) if multipole.electric else 10 * area ** (rank - 1) / pi))


def plain(unit: str) -> str:
    """A unit without what people write in several ways."""
    spelled = unicodedata.normalize("NFKC", unit).lower().replace("μ", "mu").replace("−", "-")
    spelled = re.sub(r"[\s.^*_(){}\[\]$\\]", "", spelled).replace("barn", "b")
    return _OTHER_SPELLINGS.get(spelled, spelled)


def unit_tex(unit: str) -> str:
    r"""One of our units as mathematics in TeX.

    >>> print(*map(unit_tex, ("e2fm4", "muN2", "keV", "1e-3")))
    e^{2}\,\mathrm{fm}^{4} \mu_N^{2} \mathrm{keV} 10^{-3}
    """
    if unit == "1e-3":
        return "10^{-3}"
    if unit in OF_ENERGY or unit == WEISSKOPF:
        return rf"\mathrm{{{unit}}}"
    symbols = {"e": "e", "muN": r"\mu_N", "fm": r"\mathrm{fm}", "b": r"\mathrm{b}"}
    factors = re.findall(r"(e|muN|fm|b)(\d*)", unit)
    return r"\,".join(symbols[name] + (power and f"^{{{power}}}") for name, power in factors)
