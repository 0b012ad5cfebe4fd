"""An observable of given levels in one nucleus."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import nan

from ..description import Model
from ..nuclide import Nuclide
from ..results.solved import Place, Solved
from ..results.spectrum import level_symbol
from . import units
from .catalogue import ENERGY, mentioned_in
from .definition import Observable
from .ingredients import Element, Given, Ingredient, OfOperator, SurfaceHeight

#: A formula's slope is the imaginary part of its value after this imaginary step. Nothing cancels, so it is exact.
_STEP = 1e-30
_LEVEL = r"(\d+(?:/2)?[+-]?)_(\d+)"
_IN_ASCII = str.maketrans(
    {"→": "->", "‖": "||", "⟨": "<", "⟩": ">", ",": ";", "δ": "delta", "ρ": "rho", "²": "2"}
)
_SHORT_NAMES = {"r4/2": "E(4_1)/E(2_1)"}


def _compact(name: str) -> str:
    return re.sub(r"\s", "", name).translate(_IN_ASCII).lower()


@dataclass(frozen=True)
class Quantity:
    """Its value is in the model's units. That of a step, such as S2n, is this nucleus's part."""

    observable: Observable
    levels: tuple[Place, ...]
    #: The level from which energies and shifts are counted.
    ground: Place
    nuclide: Nuclide = field(default_factory=Nuclide)
    #: The model's unit of energy.
    unit: str = "MeV"
    #: For a signed element: those that fix the relative sign of its two levels, each with the sign that it has.
    links: tuple[tuple[Element, int], ...] = ()
    #: For a point of the surface, which has no levels.
    point: SurfaceHeight | None = None

    @classmethod
    def named(cls, name: str, model: Model, nuclide: Nuclide, ground: Place) -> Quantity:
        """From a name as a fit's table has it, such as "B(E2; 2+_1 -> 0+_1)"; or from "R4/2"."""
        text = _compact(_SHORT_NAMES.get(_compact(name), name))
        for observable in mentioned_in(text):
            pattern = re.escape(_compact(observable.pattern)).replace("%s", _LEVEL)
            if observable.has_levels and (match := re.fullmatch(pattern, text)):
                parts = match.groups()
                levels = map(model.place_of, parts[::2], parts[1::2])
                return cls(observable, tuple(levels), ground, nuclide, model.unit)
        raise ValueError(
            f'a quantity is named as "E(2+_1)", "B(E2; 2+_1 -> 0+_1)" or "radius(0+_1)" is; got {name!r}'
        )

    def in_isotope(self, nuclide: Nuclide, ground: Place) -> Quantity:
        """The same in another nucleus."""
        return replace(self, nuclide=nuclide, ground=ground)

    @property
    def level(self) -> Place:
        return self.levels[0]

    @property
    def other(self) -> Place:
        """The second level. For an energy it is the ground state, and for another of one level that level."""
        return self.ground if self.observable is ENERGY else self.levels[:2][-1]

    @property
    def name(self) -> str:
        levels = [f"{spin.text(True)}_{i + 1}" for spin, i in self.levels]
        return self.observable.name(*levels or [str(self.point)])

    @property
    def tex(self) -> str:
        levels = [level_symbol(spin.text(True), i + 1) for spin, i in self.levels]
        return self.observable.tex_name(*levels or [str(self.point)])

    def _of_nuclide(self, number: int | None) -> int:
        if not number:
            raise ValueError(f"{self.name} depends on the nucleus: name the nuclide, such as 152Sm")
        return number

    @property
    def mass_number(self) -> int:
        return self._of_nuclide(self.nuclide.mass_number)

    @property
    def protons(self) -> int:
        return self._of_nuclide(self.nuclide.protons)

    @property
    def own_unit(self) -> str:
        """That of its value."""
        return self.unit if self.observable.sizes is units.OF_ENERGY else self.observable.unit

    @property
    def paper_unit(self) -> str:
        in_weisskopf_units = self.observable.has_weisskopf_unit and self.nuclide.mass_number
        return units.WEISSKOPF if in_weisskopf_units else self.observable.unit

    def scale(self, unit: str) -> float:
        """What its value is multiplied by, to have it in this unit. An empty one is the model's own."""
        return self.observable.factor(self.own_unit, unit, self.nuclide.mass_number) if unit else 1.0

    @cached_property
    def ingredients(self) -> tuple[Ingredient, ...]:
        return tuple(self.observable.needs(self))

    @cached_property
    def elements(self) -> tuple[OfOperator, ...]:
        return tuple(x for x in self.ingredients if isinstance(x, OfOperator))

    @cached_property
    def vector_levels(self) -> tuple[Place, ...]:
        """Those whose eigenvectors it depends on."""
        return tuple(dict.fromkeys(level for x in self.elements for level in (x.ket, x.bra)))

    @property
    def needs_ground(self) -> bool:
        """Whether its value depends on which level is the ground state."""
        elsewhere = replace(self, ground=(self.ground[0], -1))
        return elsewhere.ingredients != self.ingredients

    @property
    def is_allowed(self) -> bool:
        """Whether spins and parities allow each of its elements."""
        return all(x.multipole.connects(x.bra[0], x.ket[0]) for x in self.elements)

    def lacking_in(self, model: Model) -> str:
        """An operator or a parameter that the model would need for it; empty if it has them all."""
        return next(filter(None, (x.lacking_in(model) for x in self.ingredients)), "")

    def lacking_in_lighter(self, model: Model, lighter: Model) -> str:
        """For a step: what the lighter isotope lacks, or a constant that just one of the two has."""
        constants = (x.name for x in self.ingredients if isinstance(x, Given))
        uneven = (x for x in constants if bool(model.parameters.get(x)) != bool(lighter.parameters.get(x)))
        return self.lacking_in(lighter) or next(uneven, "")

    def is_in(self, model: Model) -> bool:
        """Whether the model has all that it takes, and its levels are among those asked for."""
        has_levels = all(i < model.levels.get(spin, 0) for spin, i in (*self.levels, self.ground))
        return has_levels and not self.lacking_in(model)

    def _formula(self, numbers: Sequence[complex]) -> complex:
        try:
            return self.observable.formula(self, *numbers)
        except ZeroDivisionError:
            raise ValueError(f"{self.name} has no value, since its denominator is 0") from None

    def value(self, numbers: Sequence[float]) -> float:
        """From those of its ingredients."""
        return self._formula(numbers).real

    def slopes(self, numbers: Sequence[float]) -> list[float]:
        """Its derivatives by its ingredients."""
        steps = ([*numbers[:i], x + _STEP * 1j, *numbers[i + 1 :]] for i, x in enumerate(numbers))
        return [self._formula(step).imag / _STEP for step in steps]

    def numbers_in(self, solved: Solved) -> list[float]:
        return [x.read_from(solved) for x in self.ingredients]

    def read_from(self, solved: Solved) -> float:
        """Its value in a model that was solved; not a number, if it has none."""
        numbers = self.numbers_in(solved)
        try:
            return self.value(numbers)
        except ValueError:
            return nan

    def depends_on_basis(self, solved: Solved) -> bool:
        """Whether it takes an element of a level that is degenerate."""
        return any(solved.degenerate(spin)[i] for spin, i in self.vector_levels)


def height(level: Place, below: Place) -> Quantity:
    """The energy of one level above another."""
    return Quantity(ENERGY, (level,), below)
