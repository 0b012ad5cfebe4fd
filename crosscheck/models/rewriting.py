"""The H that both methods solve, with its constant, against the H that the user wrote.

The two differ only in how their scalars are added up and multiplied out. So they must come out equal when numbers
stand for the scalars: occupations that fit a configuration for the counts, and anything for what the rewriting keeps.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import fsum
from random import Random

from ..reports.report import Check, Finding, check
from .general import ParticleModel
from .language import expressions as ex
from .language.space import Particle

#: Against the size of the terms as they were written: some twenty roundings.
_TOLERANCE = 4e-15


@dataclass(frozen=True)
class Point:
    """One random choice of those numbers, in one configuration."""

    model: ParticleModel
    numbers: tuple[int, ...]
    occupations: dict[Particle, float]
    #: For each scalar that the rewriting keeps, its value over its size.
    shares: dict[ex.Tensor, float]
    values: dict[ex.Tensor, float]

    def for_model(self, model: ParticleModel) -> Point:
        """The same choice at other parameters. A scalar in which none has changed keeps its value."""
        if model is self.model:
            return self
        values = ex.unchanged(self.values, self.model.parameters, model.parameters)
        return Point(model, self.numbers, self.occupations, self.shares, values)

    def __call__(self, node: ex.Tensor) -> float:
        if node not in self.values:
            self.values[node] = self._value(node) if self.model.size_of(node) else 0.0
        return self.values[node]

    def _value(self, node: ex.Tensor) -> float:
        match node:
            case ex.Sum():
                return fsum(map(self, node.terms))
            case ex.Scaled():
                return node.factor.value(self.model.parameters) * self(node.tensor)
            case ex.Binary() if not node.first.two_k:
                return self(node.first) * self(node.second)
            case ex.Identity():
                return 1.0
            case ex.Count():
                return fsum(self.occupations[particle] for particle in node.particles)
            case ex.Only():
                return float(sum(self.numbers[i] for i in node.groups) == node.number)
        return self.shares[node] * self.model.size_of(node)


def random_points(model: ParticleModel) -> Iterator[Point]:
    random = Random(0)
    for numbers in model.space.configurations:
        occupations: dict[Particle, float] = {}
        for group, number in zip(model.space.groups, numbers, strict=True):
            weights = {particle: 1 + random.random() for particle in group}
            occupations |= {x: number * weight / fsum(weights.values()) for x, weight in weights.items()}
        yield Point(model, numbers, occupations, defaultdict(partial(random.uniform, 0.5, 1)), {})


def as_written(model: ParticleModel, points: Sequence[Point]) -> Check:
    constant = model.constant.value(model.parameters)
    points = [point.for_model(model) for point in points]
    errors = [abs(fsum([at(model.hamiltonian), constant, -at(model.as_written)])) for at in points]
    where = f"configuration {errors.index(max(errors)) + 1}" if len(errors) > 1 else ""
    return check("H as written", Finding(max(errors) / model.size_of(model.as_written), where), _TOLERANCE)
