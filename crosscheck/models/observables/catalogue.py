"""Every observable. A new one is an entry here, and a closed form in `selftests.observables`."""

from __future__ import annotations

import re
import unicodedata
from functools import cache
from math import copysign, prod, sqrt
from typing import TYPE_CHECKING

from ..description import RADIUS_CONSTANT, UNITS, Multipole
from . import units
from .definition import Observable
from .ingredients import Element, Energy, Given, Height, Ingredient, Moment, Strength

if TYPE_CHECKING:
    from .quantity import Quantity

_E0, _E2, _M1 = Multipole(True, 0), Multipole(True, 2), Multipole(False, 1)
#: sqrt(3)/10 times 1 MeV / (hbar c) times 1 e b / mu_N, where mu_N = e hbar c / (2 m_p c^2). It is 0.835.
_HBAR_C, _PROTON_MASS = 197.3269804, 938.2720882
_PER_MEV = sqrt(3) / 10 * 100 * 2 * _PROTON_MASS / _HBAR_C**2


@cache
def rate_of(multipole: Multipole) -> Observable:
    return Observable(
        f"B({multipole})",
        f"B({multipole})",
        f"B({multipole}; %s -> %s)",
        rf"B({multipole}; %s \to %s)",
        units.of_elements(multipole, 2),
        lambda x: [Strength(multipole, bra=x.levels[1], ket=x.levels[0])],
        family=str(multipole),
        multipole=multipole,
        is_square=True,
        has_weisskopf_unit=multipole.rank > 0,
    )


@cache
def moment_of(multipole: Multipole) -> Observable:
    usual = {_E2: ("Q", "Q", "quadrupole_moment"), _M1: ("mu", r"\mu", "magnetic_moment", "μ")}
    symbol, tex, *aliases = usual.get(multipole, (f"moment {multipole}", f"M_{{{multipole}}}"))
    return Observable(
        symbol,
        tex,
        f"{symbol}(%s)",
        f"{tex}(%s)",
        units.of_elements(multipole, 1),
        lambda x: [Moment(multipole, x.level, x.level)],
        family=str(multipole),
        multipole=multipole,
        aliases=(*aliases, f"moment {multipole}"),
    )


def _with_phase(quantity: Quantity, element: complex, *links: complex) -> complex:
    """The signs of the levels are such that each of the quantity's links has its stated sign."""
    turns = (sign * copysign(1, x.real) for (_, sign), x in zip(quantity.links, links, strict=True))
    return element * prod(turns)


@cache
def _element_of(multipole: Multipole) -> Observable:
    return Observable(
        f"<{multipole}>",
        rf"\langle {multipole} \rangle",
        f"<%s||{multipole}||%s>",
        rf"\langle %s \| {multipole} \| %s \rangle",
        units.of_elements(multipole, 1),
        lambda x: [Element(multipole, *x.levels), *(link for link, _ in x.links)],
        _with_phase,
        family=str(multipole),
        multipole=multipole,
        has_diagonal=True,
    )


@cache
def _branching_of(multipole: Multipole) -> Observable:
    """The ratio of two B from one level."""
    return Observable(
        f"branching({multipole})",
        f"R({multipole})",
        f"branching({multipole}; %s -> %s / %s)",
        rf"R({multipole}; %s \to %s / %s)",
        units.PURE_NUMBER,
        lambda x: [Strength(multipole, bra=final, ket=x.level) for final in x.levels[1:]],
        lambda _, first, second: first / second,
        family="branching",
        is_square=True,
        is_ratio=True,
    )


def _of_radius(quantity: Quantity) -> list[Ingredient]:
    return [Given(RADIUS_CONSTANT), Moment(_E0, quantity.level, quantity.level)]


def _radius(quantity: Quantity, constant: complex, monopole: complex) -> complex:
    square = constant + monopole / quantity.protons
    if square.real < 0:
        raise ValueError(f"the mean square radius is negative; give {RADIUS_CONSTANT} a larger value")
    return square**0.5


ENERGY = Observable(
    "E",
    "E",
    "E(%s)",
    "E(%s)",
    units.OF_ENERGY,
    lambda x: [Height(x.level, x.ground)],
    family="energy",
    share=0.02,
    aliases=("energy", "level", "Ex", "excitation energy"),
)
SURFACE = Observable(
    "surface",
    r"E(\beta, \gamma)",
    "surface(%s)",
    r"E_{\beta\gamma}(%s^\circ)",
    units.OF_ENERGY,
    lambda x: [x.point] if x.point else [],
    family="surface",
    share=0.02,
    has_levels=False,
)
_OTHERS = (
    Observable(
        "energy_ratio",
        "R",
        "E(%s)/E(%s)",
        "E(%s)/E(%s)",
        units.PURE_NUMBER,
        lambda x: [Height(level, x.ground) for level in x.levels],
        lambda _, first, second: first / second,
        family="energy_ratio",
        share=0.02,
    ),
    # In the convention of Krane and Steffen, with the model's own energy of the gamma ray.
    Observable(
        "delta(E2/M1)",
        r"\delta(E2/M1)",
        "delta(E2/M1; %s -> %s)",
        r"\delta(E2/M1; %s \to %s)",
        units.PURE_NUMBER,
        lambda x: [Height(*x.levels), *(Element(own, x.other, x.level) for own in (_E2, _M1))],
        lambda x, drop, e2, m1: _PER_MEV * drop * UNITS[x.unit] / UNITS["MeV"] * e2 / m1,
        family="delta",
        is_ratio=True,
        aliases=("delta(E2/M1)", "delta", "δ", "δ(E2/M1)", "mixing ratio"),
    ),
    Observable(
        "rho2(E0)",
        r"\rho^2(E0)",
        "rho2(E0; %s -> %s)",
        r"\rho^2(E0; %s \to %s)",
        {"": 1.0, "1e-3": 1e-3},
        rate_of(_E0).needs,
        lambda x, rate: rate / units.nuclear_radius(x.mass_number) ** 4,
        family="E0",
        multipole=_E0,
        is_square=True,
        aliases=("rho2(E0)", "rho2", "ρ2(E0)"),
    ),
    Observable(
        "radius",
        "r",
        "radius(%s)",
        "r(%s)",
        {"fm": 1.0},
        _of_radius,
        _radius,
        family="radius",
        share=0.001,
        aliases=("radius", "charge radius"),
    ),
    Observable(
        "isomer_shift",
        r"\delta\langle r^2\rangle_{\mathrm{isomer}}",
        "isomer_shift(%s)",
        r"\delta\langle r^2\rangle_{\mathrm{isomer}}(%s)",
        {"fm2": 1.0},
        lambda x: [Moment(_E0, level, level) for level in (x.level, x.ground)],
        lambda x, upper, lower: (upper - lower) / x.protons,
        family="isomer_shift",
        share=0.1,
    ),
    Observable(
        "isotope_shift",
        r"\delta\langle r^2\rangle",
        "isotope_shift(%s)",
        r"\delta\langle r^2\rangle(%s)",
        {"fm2": 1.0},
        lambda x: [Given(RADIUS_CONSTANT, is_needed=False), Moment(_E0, x.ground, x.ground)],
        lambda x, constant, monopole: constant + monopole / x.protons,
        family="isotope_shift",
        is_step=True,
    ),
    # The step in the binding energy.
    Observable(
        "S2n",
        "S_{2n}",
        "S2n(%s)",
        "S_{2n}(%s)",
        units.OF_ENERGY,
        lambda x: [Energy(x.ground)],
        lambda _, energy: -energy,
        family="S2n",
        share=0.005,
        is_step=True,
    ),
)
_OF_EACH_MULTIPOLE = rate_of, moment_of, _element_of, _branching_of


def mentioned_in(text: str) -> list[Observable]:
    """All observables; but of those that each multipole has, only the ones of multipoles that the text may mean."""
    named = (Multipole.named(name) for name in re.findall(r"[EM]\d+", text.upper()))
    multipoles = dict.fromkeys([_E2, _M1, *filter(None, named)])
    return [ENERGY, *(of(x) for x in multipoles for of in _OF_EACH_MULTIPOLE), *_OTHERS, SURFACE]


def plain(name: str) -> str:
    """A name without its brackets, and without what else people write in several ways."""
    spelled = unicodedata.normalize("NFKC", name).translate(str.maketrans("⟨⟩", "<>"))
    return re.sub(r"[\s_^()]", "", spelled).lower()


@cache
def observable(name: str) -> Observable:
    """The one with this symbol, or with this alias.

    >>> observable("b(e2)"), observable("ρ²(E0)"), observable("quadrupole_moment")
    (observable('B(E2)'), observable('rho2(E0)'), observable('Q'))
    """
    known = mentioned_in(name)
    for candidate in known:
        if plain(name) in map(plain, (candidate.symbol, *candidate.aliases)):
            return candidate
    listed = ", ".join(x.column for x in mentioned_in("") if "M1" not in x.symbol or not x.multipole)
    raise ValueError(f"the quantity must be one of {listed}, or the like for another multipole; got {name!r}")
