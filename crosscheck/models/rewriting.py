"""The H that both methods solve, with its constant, against the H that the user wrote.

The two differ only in how their scalars are added up and multiplied out. So they must come out equal when numbers
stand for the scalars: occupations that fit a configuration for the counts, and anything for what the rewriting keeps.
"""

from __future__ import annotations

from math import fsum
from random import Random

from ..reports.report import Check, Finding, check
from .general import ParticleModel
from .language import expressions as ex

#: Against the size of the terms as they were written: some twenty roundings.
_TOLERANCE = 4e-15


class _Point:
    """One random choice of those numbers."""

    def __init__(self, model: ParticleModel, numbers: tuple[int, ...], random: Random) -> None:
        self._model, self._numbers, self._random = model, numbers, random
        self._values: dict[ex.Tensor, float] = {}
        self._occupations = {}
        for group, number in zip(model.space.groups, numbers, strict=True):
            shares = {particle: 1 + random.random() for particle in group}
            self._occupations |= {x: number * share / fsum(shares.values()) for x, share in shares.items()}

    def __call__(self, node: ex.Tensor) -> float:
        if node not in self._values:
            self._values[node] = self._value(node) if self._model.size_of(node) else 0.0
        return self._values[node]

    def _value(self, node: ex.Tensor) -> float:
        match node:
            case ex.Sum():
                return fsum(map(self, node.terms))
            case ex.Scaled():
                return node.factor.value(self._model.parameters) * self(node.tensor)
            case ex.Binary() if not node.first.two_k:
                return self(node.first) * self(node.second)
            case ex.Identity():
                return 1.0
            case ex.Count():
                return fsum(self._occupations[particle] for particle in node.particles)
            case ex.Only():
                return float(sum(self._numbers[i] for i in node.groups) == node.number)
        return self._random.uniform(0.5, 1) * self._model.size_of(node)


def as_written(model: ParticleModel) -> Check:
    random, constant = Random(0), model.constant.value(model.parameters)
    points = [_Point(model, numbers, random) for numbers in model.space.configurations]
    errors = [abs(fsum([at(model.hamiltonian), constant, -at(model.as_written)])) for at in points]
    where = f"configuration {errors.index(max(errors)) + 1}" if len(errors) > 1 else ""
    return check("H as written", Finding(max(errors) / model.size_of(model.as_written), where), _TOLERANCE)
