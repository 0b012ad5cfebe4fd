"""The form in which an observable is defined."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

from ..description import Multipole
from . import units
from .ingredients import Ingredient
from .units import WEISSKOPF

if TYPE_CHECKING:
    from .quantity import Quantity


@dataclass(frozen=True, eq=False, repr=False)
class Observable:
    """A function of a model's numbers, with its names and units. There is one object for each `symbol`."""

    #: Its name with no levels, as text and as mathematics in TeX.
    symbol: str
    tex: str
    #: Its names with a %s for each level.
    pattern: str
    tex_pattern: str
    sizes: units.Sizes
    #: The numbers of the model that it takes, for the levels of a quantity.
    needs: Callable[[Quantity], Sequence[Ingredient]]
    #: Its value, from the quantity and those numbers. It is plain arithmetic, which serves complex numbers too.
    formula: Callable[..., complex] = lambda _, number: number
    _: KW_ONLY
    #: The observables that share one theory's error, and its default share of their largest.
    family: str
    share: float = 0.05
    #: The operator whose single element it is made of, if there is one.
    multipole: Multipole | None = None
    #: Whether it is the square of an amplitude, and so not negative.
    is_square: bool = False
    #: Whether that amplitude is a ratio of two elements, which may have any size.
    is_ratio: bool = False
    #: Whether it is the formula's value in a nucleus, less that in the isotope with two neutrons fewer.
    is_step: bool = False
    #: Whether it is one of levels. If not, its name has a point of the surface in their place.
    has_levels: bool = True
    #: Whether its two levels may be one.
    has_diagonal: bool = False
    has_weisskopf_unit: bool = False
    #: Further names that a table may use. The first is the one that we write.
    aliases: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"observable({self.symbol!r})"

    def __reduce__(self) -> tuple[Callable[[str], Observable], tuple[str]]:
        from .catalogue import observable

        return observable, (self.symbol,)

    @property
    def column(self) -> str:
        """What the column `quantity` of a CSV file calls it."""
        return self.aliases[0] if self.aliases else self.symbol

    @property
    def level_count(self) -> int:
        return self.pattern.count("%s") if self.has_levels else 0

    def name(self, *levels: object) -> str:
        return self.pattern % levels

    def tex_name(self, *levels: str) -> str:
        return self.tex_pattern % levels

    @property
    def unit(self) -> str:
        """The standard one. But for that of energies, it is the model's too."""
        return next(iter(self.sizes))

    def read_unit(self, text: str) -> str:
        """Our spelling of a unit."""
        known = [*self.sizes, WEISSKOPF] if self.has_weisskopf_unit else list(self.sizes)
        if text in known:
            return text
        # A quadrupole moment is often given in barns.
        given = "eb" if units.plain(text) == "b" else units.plain(text)
        # Case matters in one place alone: meV is not MeV.
        found = [unit for unit in known if units.plain(unit) == given and text.strip() != "meV"]
        if not found:
            listed = ", ".join(unit or "none" for unit in known)
            raise ValueError(f"the unit of {self.column} must be one of {listed}; got {text!r}")
        return found[0]

    def factor(self, given: str, wanted: str, mass_number: int | None = None) -> float:
        """What a value in the unit `given` is multiplied by, to have it in the unit `wanted`."""
        given, wanted = self.read_unit(given), self.read_unit(wanted)
        if given == wanted:
            return 1.0
        sizes = dict(self.sizes)
        if self.multipole and WEISSKOPF in (given, wanted):
            if not mass_number:
                raise ValueError(
                    f"going from {given} to {wanted} takes the mass number: name the nuclide, such as 152Sm"
                )
            sizes[WEISSKOPF] = units.weisskopf_unit(self.multipole, mass_number)
        return sizes[given] / sizes[wanted]
