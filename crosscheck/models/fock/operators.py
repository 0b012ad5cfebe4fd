"""From an expression to `bosonfock`'s tensors, with the parameters as numbers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import pairwise
from math import sqrt
from operator import add
from typing import NamedTuple, TypeAlias

from bosonfock import LimitError, Operator, Orbital, Oscillator, Tensor
from so5support.halves import half

from ..language import expressions as ex
from ..language.space import Particle, Space

#: The most pairs of monomials that one product may have to put in normal order.
MAX_PRODUCTS = 3_000_000
#: A product is multiplied out if the `_effort` of its factors, multiplied, is at most this for each component.
_QUICK_EFFORT = 500_000


class Action(NamedTuple):
    """On which states a part of an operator acts, and what it does to their numbers."""

    #: What it adds to the number of each group.
    shift: tuple[int, ...]
    #: Pairs (groups, number): it acts only on kets in which those groups hold that many particles.
    conditions: frozenset[tuple[tuple[int, ...], int]] = frozenset()

    def acts_on(self, numbers: tuple[int, ...]) -> bool:
        return all(sum(numbers[i] for i in groups) == number for groups, number in self.conditions)

    def asked_before(self, shift: tuple[int, ...]) -> frozenset[tuple[tuple[int, ...], int]]:
        """The same conditions, on the state as it was before this shift."""
        return frozenset((groups, n - sum(shift[i] for i in groups)) for groups, n in self.conditions)

    def backwards(self) -> Action:
        """That of the adjoint."""
        shift = tuple(-step for step in self.shift)
        return Action(shift, self.asked_before(shift))


Parts: TypeAlias = dict[Action, Tensor]


@cache
def species(particle: Particle) -> Oscillator | Orbital:
    return (Orbital if particle.fermion else Oscillator).spherical(particle.name, half(particle.two_j))


def raising(particles: Iterable[Particle]) -> Operator:
    """L+."""
    total = Operator()
    for x in map(species, particles):
        for m, above in pairwise(x.labels):
            total += sqrt((x.labels[-1] - m) * (x.labels[-1] + above)) * x.create(above) * x.annihilate(m)  # type: ignore[operator]
    return total


def _angular_momentum(particles: tuple[Particle, ...]) -> Tensor:
    up = raising(particles)
    along = sum((m * x.number(m) for x in map(species, particles) for m in x.labels), Operator())  # type: ignore[operator]
    return Tensor([up.adjoint() / sqrt(2), along, -up / sqrt(2)])


def _adjoint(tensor: Tensor) -> Tensor:
    """The phase is (-1)^q, or (-1)^(k-q) for a half-integer k."""
    at_lowest_q = len(tensor) - 1 if len(tensor) % 2 == 0 else len(tensor) // 2
    return Tensor((-1) ** (at_lowest_q + i) * x.adjoint() for i, x in enumerate(reversed(list(tensor))))


def _added(parts: Iterable[tuple[Action, Tensor]]) -> Parts:
    tensors = defaultdict(list)
    for action, tensor in parts:
        tensors[action].append(tensor)
    return {action: sum(own[1:], own[0]) for action, own in tensors.items()}


def _effort(parts: Parts) -> float:
    """Its terms per component. A long one counts for more, since normal order has more to contract in it."""
    return sum(2 ** len(up + down) / len(y) for y in parts.values() for x in y for up, down in x.terms)


class Evaluation:
    """Evaluates expressions for one set of parameters. What `earlier` has with no parameter in it is kept."""

    def __init__(self, space: Space, parameters: ex.Parameters, earlier: Evaluation | None = None) -> None:
        self._space = space
        self._parameters = parameters
        self._fixed: dict[ex.Tensor, Parts] = earlier._fixed if earlier else {}
        self._varying: dict[ex.Tensor, Parts] = {}
        self._quick: dict[ex.Tensor, bool] = {}
        self._plain = Action((0,) * len(space.groups))

    def __call__(self, node: ex.Tensor) -> Parts:
        known = self._varying if node.depends_on else self._fixed
        if node not in known:
            known[node] = self._evaluate(node)
        return known[node]

    def total(self, nodes: Iterable[ex.Tensor]) -> Parts:
        return _added(part for node in nodes for part in self(node).items())

    def factor(self, node: ex.Scaled) -> float:
        return node.factor.value(self._parameters)

    def is_quick(self, node: ex.Tensor) -> bool:
        """Whether to multiply it out. To tell, only those of its parts are evaluated that are quick."""
        if isinstance(node, ex.Scaled) and not self.factor(node):
            return True
        if node not in self._quick:
            quick = all(self.is_quick(x) for x in node.operands if isinstance(x, ex.Tensor))
            if quick and isinstance(node, ex.Binary):
                pairs_of_components = min(node.first.two_k, node.second.two_k) + 1
                efforts = _effort(self(node.first)) * _effort(self(node.second))
                quick = pairs_of_components * efforts <= _QUICK_EFFORT
            self._quick[node] = quick
        return self._quick[node]

    def _moving(self, particle: Particle, step: int) -> Action:
        return Action(tuple(step * (particle in group) for group in self._space.groups))

    def _product(self, node: ex.Binary) -> Iterable[tuple[Action, Tensor]]:
        for right, second in self(node.second).items():
            for left, first in self(node.first).items():
                conditions = right.conditions | left.asked_before(right.shift)
                if len(dict(conditions)) < len(conditions):
                    continue
                pairs = sum(len(x.terms) for x in first) * sum(len(x.terms) for x in second)
                if pairs * (node.two_k + 1) > MAX_PRODUCTS * max(len(first), len(second)):
                    raise LimitError(
                        f"{node.place or 'a product'} has too many terms for the method fock; the method vcs may do"
                    )
                shift = tuple(map(add, left.shift, right.shift))
                if isinstance(node, ex.Dot):
                    yield Action(shift, conditions), Tensor([first.dot(second)])
                else:
                    yield Action(shift, conditions), first.couple(second, node.rank)

    def _evaluate(self, node: ex.Tensor) -> Parts:
        match node:
            case ex.Creator():
                return {self._moving(node.particle, 1): Tensor.creators(species(node.particle))}
            case ex.Annihilator():
                return {self._moving(node.particle, -1): Tensor.annihilators(species(node.particle))}
            case ex.Count():
                return {self._plain: Tensor([sum((species(x).number() for x in node.particles), Operator())])}
            case ex.AngularMomentum():
                return {self._plain: _angular_momentum(node.particles)}
            case ex.Only():
                action = Action(self._plain.shift, frozenset([(node.groups, node.number)]))
                return {action: Tensor([Operator() + 1])}
            case ex.Sum():
                return self.total(node.terms)
            case ex.Scaled():
                factor = self.factor(node)
                return {action: factor * x for action, x in self(node.tensor).items()} if factor else {}
            case ex.Binary():
                return _added(self._product(node))
            case ex.Adjoint():
                return {action.backwards(): _adjoint(x) for action, x in self(node.tensor).items()}
        return {self._plain: Tensor([Operator() + 1])}
