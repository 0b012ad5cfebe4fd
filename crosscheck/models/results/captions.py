"""The units in which pictures and tables give their numbers, and how they say so."""

from __future__ import annotations

from typing import NamedTuple

from ..description import Multipole
from ..language.space import Spin
from ..nuclide import Nuclide
from ..observables import WEISSKOPF, Quantity, observable, rate_of, unit_tex


class RateUnit(NamedTuple):
    """How the rates of one multipole are shown."""

    caption: str
    #: From B in the model's own unit.
    scale: float


def with_unit(text: str, unit: str) -> str:
    """The heading of an axis or a row, for LaTeX and for matplotlib."""
    # As mathematics, matplotlib would put a space after each point of W.u.
    written = unit if unit == WEISSKOPF else f"${unit_tex(unit)}$"
    return f"{text} ({written})" if unit else text


def rate_unit_like(quantity: Quantity, unit: str) -> RateUnit:
    """The quantity is B times a constant."""
    if quantity.observable is observable("rho2(E0)"):
        unit = "1e-3"
    return RateUnit(
        with_unit(f"${quantity.observable.tex}$", unit), quantity.scale(unit) * quantity.value([1.0])
    )


def usual_rate_unit(multipole: Multipole, nuclide: Nuclide) -> RateUnit:
    """Weisskopf's, or rho^2 for E0. Both need the nuclide, and without it the rates stay as the model has them."""
    if not nuclide.mass_number:
        return RateUnit(f"$B({multipole})$", 1.0)
    any_level = Spin(0), 0
    kind = rate_of(multipole) if multipole.rank else observable("rho2(E0)")
    quantity = Quantity(kind, (any_level, any_level), any_level, nuclide)
    return rate_unit_like(quantity, quantity.paper_unit)
