"""The nuclei of one fit, and the one vector that holds the free parameters of them all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from so5support.aliases import Array
from so5support.formats.refusals import at

from ...models.observables import Quantity
from .statement import Problem
from .variables import Box


class Part(NamedTuple):
    """What one nucleus adds to a prediction."""

    nucleus: int
    quantity: Quantity
    sign: int


@dataclass(frozen=True, eq=False)
class JointProblem:
    """One nucleus is the simplest case. A point has the shared parameters, and then each nucleus's own."""

    problems: tuple[Problem, ...]
    shared: tuple[str, ...]
    box: Box
    #: For each nucleus, the places in a point of its `variables.names`.
    columns: tuple[Array, ...]

    @property
    def memory(self) -> int:
        return sum(problem.memory for problem in self.problems)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {problem.nuclide.name: i for i, problem in enumerate(self.problems)}

    def own_columns(self, nucleus: int) -> Array:
        columns = self.columns[nucleus]
        return np.asarray(columns[columns >= len(self.shared)])

    def parts(self, nucleus: int, quantity: Quantity) -> list[Part]:
        """A step, such as S2n, has two; or none, if the lighter isotope is not among the nuclei."""
        if not quantity.observable.is_step:
            return [Part(nucleus, quantity, 1)]
        lighter = quantity.nuclide.lighter
        if not lighter or lighter.name not in self._places:
            return []
        other = self._places[lighter.name]
        there = quantity.in_isotope(lighter, self.problems[other].targets.reference)
        return [Part(nucleus, quantity, 1), Part(other, there, -1)]


def _shared_names(problems: Sequence[Problem]) -> list[str]:
    shared = list(dict.fromkeys(name for problem in problems for name in problem.shared))
    for problem in problems:
        if fixed := [name for name in shared if name not in problem.variables.names]:
            raise ValueError(
                f"{fixed[0]} is shared, but the model of {problem.nuclide.name} does not vary it"
            )
    return shared


def _require_lighter(problems: Sequence[Problem]) -> None:
    """A step takes the same of both nuclei, whose models may be different files."""
    by_name = {problem.nuclide.name: problem for problem in problems}
    for problem in problems:
        neighbour = problem.nuclide.lighter
        if not neighbour or not (lighter := by_name.get(neighbour.name)):
            continue
        shown = (*(target.quantity for target in problem.targets.all), *problem.listed)
        for step in (x for x in shown if x.observable.is_step):
            with at(f"{problem.nuclide.name} and {neighbour.name}"):
                lighter.targets.require_ground_for(step)
                if lacking := step.lacking_in_lighter(problem.variables.nearby, lighter.variables.nearby):
                    raise ValueError(f"there is no {step.name}, since one of the two models has no {lacking}")


def joined(problems: Sequence[Problem]) -> JointProblem:
    """A shared parameter starts as in the first nucleus, and keeps to the bounds of all."""
    if len(units := sorted({problem.variables.model.unit for problem in problems})) > 1:
        raise ValueError(
            f"nuclei that are fitted together need one unit of energy; their models have {units}"
        )
    _require_lighter(problems)
    shared = _shared_names(problems) if len(problems) > 1 else []
    names, columns = list(shared), []
    for problem in problems:
        owner = f" of {problem.nuclide.name}" if len(problems) > 1 else ""
        own = [name if name in shared else name + owner for name in problem.variables.names]
        names += [name for name in own if name not in shared]
        columns.append(np.array([names.index(name) for name in own]))

    start, lower, upper = np.zeros(len(names)), np.full(len(names), -np.inf), np.full(len(names), np.inf)
    for problem, places in reversed(list(zip(problems, columns, strict=True))):
        start[places] = problem.variables.start
        lower[places] = np.maximum(lower[places], problem.variables.lower)
        upper[places] = np.minimum(upper[places], problem.variables.upper)
    if (lower >= upper).any():
        raise ValueError(
            f"the bounds that the nuclei give {names[(lower >= upper).argmax()]} leave it no room"
        )
    box = Box(tuple(names), np.clip(start, lower, upper), lower, upper)
    return JointProblem(tuple(problems), tuple(shared), box, tuple(columns))


def grouped(problems: Sequence[Problem]) -> list[JointProblem]:
    """Nuclei are fitted together if they share a parameter, or if an observable of two joins them."""
    if any(problem.shared or problem.has_neighbour for problem in problems):
        return [joined(problems)]
    return [joined([problem]) for problem in problems]
