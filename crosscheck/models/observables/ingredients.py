"""The numbers of a model of which observables are functions. Each method has its own way to every one."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from math import pi, sqrt
from typing import ClassVar

from ...lie.angular import clebsch_gordan
from ..catalogue.bulk import BINDING
from ..description import Model, Multipole
from ..general import ParticleModel
from ..results.signs import links_of, signs_of
from ..results.solved import Place, Solved

#: An element under this share of its operator's size is 0, so that no ratio is one of rounding errors.
_ROUNDING = 1e-10


class Ingredient:
    """It is no `ABC`, since a fit's search asks for its kind very often, and that is slow for those."""

    @abstractmethod
    def read_from(self, solved: Solved) -> float: ...

    def lacking_in(self, model: Model) -> str:
        """What the model would need for it; empty if it has that."""
        return ""


@dataclass(frozen=True)
class Energy(Ingredient):
    """An eigenvalue, with the constant of H."""

    level: Place

    def read_from(self, solved: Solved) -> float:
        spin, i = self.level
        return float(solved.energies(spin)[i])

    def lacking_in(self, model: Model) -> str:
        """Without a constant, the terms that make the spectrum would have to supply the whole binding."""
        if BINDING[0] in model.parameters:
            has_constant = any(model.parameters.get(key) for key in (*BINDING, "offset"))
        else:
            has_constant = isinstance(model, ParticleModel) and bool(model.constant.value(model.parameters))
        return "" if has_constant else "binding"


@dataclass(frozen=True)
class Height(Ingredient):
    """The energy of one level above another. The constant of H takes none of its digits."""

    level: Place
    below: Place

    def read_from(self, solved: Solved) -> float:
        upper, lower = (solved.found[spin].energies[i] for spin, i in (self.level, self.below))
        return float(upper - lower) if abs(upper - lower) > solved.resolution else 0.0


@dataclass(frozen=True)
class Given(Ingredient):
    """A parameter that stands in no operator. It is 0 in a model that does not have it."""

    name: str
    #: Whether a model in which it is 0 cannot give the observable.
    is_needed: bool = True

    def read_from(self, solved: Solved) -> float:
        return solved.model.parameters.get(self.name, 0.0)

    def lacking_in(self, model: Model) -> str:
        return self.name if self.is_needed and not model.parameters.get(self.name) else ""


@dataclass(frozen=True, eq=False)
class Grid:
    """The points of an energy surface in a table, with gamma in degrees. The methods take them all at once."""

    betas: tuple[float, ...]
    gammas: tuple[float, ...]
    #: The index of the point from which energies are counted.
    lowest: int


@dataclass(frozen=True)
class SurfaceHeight(Ingredient):
    """The energy surface at one point, less that at the grid's lowest."""

    grid: Grid
    index: int

    @property
    def beta(self) -> float:
        return self.grid.betas[self.index]

    @property
    def gamma(self) -> float:
        return self.grid.gammas[self.index]

    def __str__(self) -> str:
        return f"{self.beta:g}, {self.gamma:g}"

    def read_from(self, solved: Solved) -> float:
        energies = solved.surface(self.grid.betas, self.grid.gammas)
        return float(energies[self.index] - energies[self.grid.lowest])

    def lacking_in(self, model: Model) -> str:
        return "" if model.has_surface else "energy surface"


@dataclass(frozen=True)
class OfOperator(Ingredient):
    """The element <bra||T||ket> times `per_element`, to the `power`."""

    multipole: Multipole
    bra: Place
    ket: Place
    power: ClassVar[int] = 1

    @property
    @abstractmethod
    def per_element(self) -> float:
        """A fit's search goes by this. The methods, which check it, do not."""

    @abstractmethod
    def _found_by(self, solved: Solved) -> float: ...

    def read_from(self, solved: Solved) -> float:
        if self.lacking_in(solved.model):
            return 0.0
        value = float(self._found_by(solved))
        return 0.0 if abs(value) < (_ROUNDING * solved.sizes[self.multipole]) ** self.power else value

    def lacking_in(self, model: Model) -> str:
        return "" if self.multipole in model.transitions else f"T({self.multipole})"


class Element(OfOperator):
    """<bra||T||ket>, with the signs of `results.signs`."""

    @property
    def per_element(self) -> float:
        return 1.0

    def _found_by(self, solved: Solved) -> float:
        (bra, i), (ket, j) = self.bra, self.ket
        signs = signs_of(solved, links_of(solved))
        return float(signs[bra][i] * solved.reduced(self.multipole, bra, ket)[i, j] * signs[ket][j])


class Strength(OfOperator):
    """B from `ket` to `bra`."""

    power = 2

    @cached_property
    def per_element(self) -> float:
        return 1 / sqrt(self.ket[0].two_l + 1)

    def _found_by(self, solved: Solved) -> float:
        (final, j), (initial, i) = self.bra, self.ket
        return float(solved.strengths(self.multipole, initial, final)[i, j])


class Moment(OfOperator):
    """That of `ket`, which is `bra` too."""

    @cached_property
    def per_element(self) -> float:
        two_l, k = self.ket[0].two_l, self.multipole.rank
        scale = sqrt((16 if self.multipole.electric else 4) * pi / (2 * k + 1)) if k else 1.0
        return scale * clebsch_gordan(two_l, two_l, 2 * k, 0, two_l) / sqrt(two_l + 1)

    def _found_by(self, solved: Solved) -> float:
        spin, i = self.ket
        return float(solved.moments(self.multipole, spin)[i])
