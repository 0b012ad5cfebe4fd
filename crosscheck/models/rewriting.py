"""The H that both methods solve, with its constant, against the H that the user wrote.

The two differ only in how their scalars are added up and multiplied out. So they must come out equal when numbers
stand for the scalars: occupations that fit a configuration for the counts, and anything for what the rewriting keeps.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from math import fsum
from random import Random

from ..reports.report import Check, Finding, check
from .general import ParticleModel
from .language import expressions as ex
from .language.space import Particle

#: Against the size of the terms as they were written: some twenty roundings.
_TOLERANCE = 4e-15


class Point(ex.NodeValues[float]):
    """One random choice of those numbers, in one configuration. It is that of `earlier`, if there is one."""

    def __init__(self, model: ParticleModel, numbers: tuple[int, ...], earlier: Point | None = None) -> None:
        super().__init__(model.parameters, earlier)
        self.model = model
        self.numbers = numbers
        #: For a particle, its weight in its group. For a scalar that the rewriting keeps, its value over its size.
        self._shares: dict[Particle | ex.Tensor, float] = (
            earlier._shares if earlier else defaultdict(partial(Random(0).uniform, 0.5, 1))
        )

    def _occupation(self, particle: Particle) -> float:
        group = self.model.space.group_of[particle]
        whole = fsum(self._shares[x] for x in self.model.space.groups[group])
        return self.numbers[group] * self._shares[particle] / whole

    def _of(self, node: ex.Tensor) -> float:
        if not (size := self.model.size_of(node)):
            return 0.0
        match node:
            case ex.Sum():
                return fsum(map(self, node.terms))
            case ex.Scaled():
                return node.factor.value(self.parameters) * self(node.tensor)
            case ex.Binary() if not node.first.two_k:
                return self(node.first) * self(node.second)
            case ex.Identity():
                return 1.0
            case ex.Count():
                return fsum(map(self._occupation, node.particles))
            case ex.Only():
                return float(sum(self.numbers[i] for i in node.groups) == node.number)
        return self._shares[node] * size


def as_written(model: ParticleModel, points: Sequence[Point]) -> Check:
    """`points` may have been chosen at other parameters."""
    constant = model.constant.value(model.parameters)
    points = [x if x.model is model else Point(model, x.numbers, x) for x in points]
    errors = [abs(fsum([at(model.hamiltonian), constant, -at(model.as_written)])) for at in points]
    where = f"configuration {errors.index(max(errors)) + 1}" if len(errors) > 1 else ""
    return check("H as written", Finding(max(errors) / model.size_of(model.as_written), where), _TOLERANCE)
