"""The units of energies, rates and moments."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from math import pi
from typing import Literal, TypeAlias

from ...models.description import UNITS as ENERGY_UNITS
from ...models.description import Multipole

Kind: TypeAlias = Literal["energy", "rate", "moment"]

WEISSKOPF = "W.u."
#: The radius of a nucleus is this many fm, times the cube root of its mass number.
_RADIUS = 1.2
_FM2_PER_BARN = 100.0


def _power(symbol: str, exponent: int) -> str:
    return {0: "", 1: symbol}.get(exponent, f"{symbol}{exponent}")


def _sizes(kind: Kind, multipole: Multipole | None) -> dict[str, float]:
    """The units that need no mass number, with their sizes in the first, which is the standard one."""
    if multipole is None:
        return {"keV": 1.0, **ENERGY_UNITS}
    factors = 2 if kind == "rate" else 1
    charge = _power("e" if multipole.electric else "muN", factors)
    lengths = factors * (multipole.rank - (not multipole.electric))
    in_fm = charge + _power("fm", lengths)
    if lengths % 2:
        return {in_fm: 1.0}
    return {charge + _power("b", lengths // 2): 1.0, in_fm: _FM2_PER_BARN ** -(lengths // 2)}


def standard_unit(kind: Kind, multipole: Multipole | None) -> str:
    """keV; or the unit of a model whose charges are in e and barns, and whose g factors are in nuclear magnetons."""
    return next(iter(_sizes(kind, multipole)))


def weisskopf_unit(multipole: Multipole, mass_number: int) -> float:
    """Weisskopf's estimate of a downward rate, in the standard unit.

    >>> round(weisskopf_unit(Multipole(True, 2), 152), 6), round(weisskopf_unit(Multipole(False, 1), 152), 3)
    (0.004819, 1.79)
    """
    rank, area = multipole.rank, (_RADIUS * mass_number ** (1 / 3)) ** 2 / _FM2_PER_BARN
    radial = (3 / (rank + 3)) ** 2
    return float(radial * (area**rank / (4 * pi) if multipole.electric else 10 * area ** (rank - 1) / pi))


def _plain(text: str) -> str:
    spelled = unicodedata.normalize("NFKC", text).lower().replace("μ", "mu")
    spelled = re.sub(r"[\s.^*_(){}\[\]$\\]", "", spelled).replace("barn", "b")
    return {"weisskopf": "wu", "weisskopfunits": "wu", "spu": "wu", "eb2": "e2b2", "nm": "mun"}.get(
        spelled, spelled
    )


@lru_cache(maxsize=256)
def read_unit(text: str, kind: Kind, multipole: Multipole | None) -> str:
    """Our spelling of a unit.

    >>> [read_unit(text, "rate", Multipole(True, 2)) for text in ("e² b²", "e^2 fm^4", "WU")]
    ['e2b2', 'e2fm4', 'W.u.']
    """
    known = list(_sizes(kind, multipole))
    if kind == "rate" and multipole and multipole.rank:
        known.append(WEISSKOPF)
    # Case matters in one place alone: meV is not MeV.
    candidates = [*known, "b"] if known[0] == "eb" else known
    for unit in candidates:
        if _plain(unit) == _plain(text) and text.strip() != "meV":
            return "eb" if unit == "b" else unit
    what = f"an {multipole} {kind}" if multipole else "an energy"
    raise ValueError(f"the unit of {what} must be one of {', '.join(known)}; got {text!r}")


@lru_cache(maxsize=256)
def factor(
    kind: Kind, multipole: Multipole | None, given: str, wanted: str, mass_number: int | None
) -> float:
    """What a value in the unit `given` is multiplied by, to have it in the unit `wanted`."""
    given, wanted = read_unit(given, kind, multipole), read_unit(wanted, kind, multipole)
    if given == wanted:
        return 1.0
    sizes = _sizes(kind, multipole)
    if multipole and WEISSKOPF in (given, wanted):
        if not mass_number:
            raise ValueError(
                f"going from {given} to {wanted} takes the mass number: name the nuclide, such as 152Sm"
            )
        sizes[WEISSKOPF] = weisskopf_unit(multipole, mass_number)
    return sizes[given] / sizes[wanted]
