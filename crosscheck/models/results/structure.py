"""What a level is made of: its weights in the irreps of a dynamical symmetry, and its shape.

They are worked out when they are asked for, by each method that ran, and then compared.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import acos, degrees, pi, sqrt
from typing import Generic, TypeAlias, TypeVar

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError, PrecisionError

from ...reports.report import Check
from .. import comparison
from ..description import Model, Multipole
from ..general import ParticleModel
from ..language.space import Spin
from ..observables.units import FM2_PER_BARN, nuclear_radius
from ..solution import NEGLIGIBLE, IrrepLabel, Solution
from .solved import Solved

#: The name that a user gives -> the one that is printed.
ALGEBRAS = {"u5": "U(5)", "su3": "SU(3)", "su3bar": "oblate SU(3)", "o6": "O(6)"}
E2 = Multipole(electric=True, rank=2)

#: An irrep's label, or the labels of several that share their Casimir value -> the weight.
Decomposition: TypeAlias = dict[IrrepLabel | tuple[IrrepLabel, ...], float]
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Shape:
    """That of the rigid ellipsoid which has a level's quadrupole invariants, after Kumar and Cline."""

    #: <T.T> for T = T(E2), in e^2 b^2.
    q2: float
    #: -sqrt(35/2) <[[T T]^2 T]^0>, in e^3 b^3.
    q3: float
    #: 4 pi sqrt(q2) / (3 Z R^2), with R = 1.2 A^(1/3) fm. It is None if the model names no nuclide.
    beta: float | None
    #: In degrees, from cos(3 gamma) = q3 / q2^(3/2). Few bosons can take that beyond 1 or -1, which counts as those.
    gamma: float | None


@dataclass(frozen=True)
class Compared(Generic[_Value]):
    """A value for each level of one L that was asked for."""

    values: Sequence[_Value]
    #: It is empty if one method ran.
    checks: Sequence[Check]
    #: Why a method that solved the model has no part in it.
    note: str = ""


@dataclass(frozen=True)
class Structure:
    solved: Solved
    solutions: Sequence[Solution]
    accuracy: comparison.Accuracy | None

    def _by_each(self, work: Callable[[Solution], _Value]) -> tuple[list[_Value], str]:
        found, refusals = [], []
        for solution in self.solutions:
            try:
                found.append(work(solution))
            except (LimitError, PrecisionError) as error:
                refusals.append(error)
        if not found:
            raise refusals[0]
        return found, "; ".join(f"it is by one method alone: {error}" for error in refusals)

    def _checks(self, name: str, spin: Spin, both: list[Array], size: float) -> list[Check]:
        if len(both) < 2 or not self.accuracy:
            return []
        return [comparison.of_a_mean(self.solved, self.accuracy, spin, both, size, name)]

    def decompositions(self, algebra: str, spin: Spin) -> Compared[Decomposition]:
        _require_irreps(self.solved.model, algebra)
        found, note = self._by_each(lambda solution: solution.decomposition(algebra, spin))
        labels = list({label for levels in found for level in levels for label in level})
        both = [np.array([[level.get(label, 0) for label in labels] for level in x]) for x in found]
        values: list[Decomposition] = []
        for level in found[0][: self.solved.model.levels[spin]]:
            descending = sorted(level.items(), key=lambda entry: -entry[1])
            values.append(
                {x[0] if len(x) == 1 else x: weight for x, weight in descending if weight > NEGLIGIBLE}
            )
        return Compared(values, self._checks(f"weights in {ALGEBRAS[algebra]}", spin, both, 1.0), note)

    def shapes(self, spin: Spin) -> Compared[Shape]:
        model = self.solved.model
        if E2 not in model.transitions:
            raise ValueError("a shape comes from T(E2), and this model has none; give it a charge")
        found, note = self._by_each(lambda solution: solution.invariants(spin))
        checks = [
            check
            for i, power in enumerate((2, 3))
            for check in self._checks(
                f"q{power}", spin, [x[i] for x in found], self.solved.sizes[E2] ** power
            )
        ]
        invariants = zip(*(own[: model.levels[spin]].tolist() for own in found[0]), strict=True)
        return Compared([_shape(model, q2, q3) for q2, q3 in invariants], checks, note)


def _require_irreps(model: Model, algebra: str) -> None:
    if not isinstance(algebra, str) or algebra not in ALGEBRAS:
        raise ValueError(f"a level is decomposed in one of {', '.join(ALGEBRAS)}; got {algebra!r}")
    if not isinstance(model, ParticleModel) or not model.space.d_bosons:
        raise ValueError("a decomposition is in states of s and d bosons, and this model has none")
    if algebra == "u5":
        return
    space = model.space
    if len(space.sd_groups) not in (1, 2) or 2 * len(space.sd_groups) != sum(
        not x.fermion for x in space.particles
    ):
        raise ValueError(
            f"{ALGEBRAS[algebra]} is for one or two kinds of s and d bosons, with no other bosons"
        )
    if any(not particle.fermion for cut in space.cuts for particle in cut.particles):
        raise ValueError(
            f"a cut on the bosons leaves no whole irrep of {ALGEBRAS[algebra]}; solve without it"
        )


def _shape(model: Model, q2: float, q3: float) -> Shape:
    nuclide, beta = model.nuclide, None
    if nuclide.mass_number and nuclide.protons:
        area = nuclear_radius(nuclide.mass_number) ** 2 / FM2_PER_BARN
        beta = 4 * pi * sqrt(max(q2, 0)) / (3 * nuclide.protons * area)
    if q2 <= 0:
        return Shape(q2, q3, beta, None)
    cosine = min(max(q3 / q2**1.5, -1), 1)
    return Shape(q2, q3, beta, degrees(acos(cosine)) / 3)
