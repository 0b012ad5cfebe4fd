"""What can be told of an expression without evaluating it: what it changes, and its size."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from math import sqrt
from typing import NamedTuple

from . import expressions as ex
from .expressions import Parameters, Tensor
from .space import Particle, Space

#: Terms whose sizes differ by more than this factor are told apart.
_UNEVEN = 1e6


class Change(NamedTuple):
    """What one term does to the number of each group, and to the parity."""

    numbers: tuple[int, ...]
    parity: int


def changes(tensor: Tensor, space: Space) -> frozenset[Change]:
    def of_particle(particle: Particle, step: int) -> Change:
        return Change(tuple(step * (particle in group) for group in space.groups), particle.parity)

    @cache
    def of(node: Tensor) -> frozenset[Change]:
        match node:
            case ex.Creator():
                return frozenset([of_particle(node.particle, 1)])
            case ex.Annihilator():
                return frozenset([of_particle(node.particle, -1)])
            case ex.Sum():
                return frozenset().union(*map(of, node.terms))
            case ex.Scaled():
                return of(node.tensor)
            case ex.Adjoint():
                return frozenset(Change(tuple(-x for x in y.numbers), y.parity) for y in of(node.tensor))
            case ex.Binary():
                return frozenset(
                    Change(tuple(map(sum, zip(x.numbers, y.numbers, strict=True))), x.parity * y.parity)
                    for x, y in product(of(node.first), of(node.second))
                )
        return frozenset([Change((0,) * len(space.groups), 1)])

    return of(tensor)


def summands(tensor: Tensor) -> Iterator[Tensor]:
    """The terms of a sum, through any brackets and factors, as far as a message can name them."""
    match tensor:
        case ex.Sum() if all(term.place for term in tensor.terms) or not tensor.place:
            for term in tensor.terms:
                yield from summands(term)
        case ex.Scaled() if isinstance(tensor.tensor, ex.Sum) and tensor.tensor.place:
            yield from summands(tensor.tensor)
        case _:
            yield tensor


def require_kind(tensor: Tensor, name: str, rank: int, parity: int, space: Space) -> None:
    """Refuse an operator of another rank or parity, or with a term that leads out of every configuration."""
    if tensor.two_k != 2 * rank:
        wanted = f"have rank {rank}" if rank else "be a scalar"
        raise ValueError(f"{name} must {wanted}, and has rank {tensor.rank}")
    steps = {
        tuple(x - y for x, y in zip(bra, ket, strict=True))
        for bra, ket in product(space.configurations, repeat=2)
    }

    def fault(term: Tensor) -> str:
        for change in sorted(changes(term, space)):
            if change.parity != parity:
                return f"it {'changes' if parity == 1 else 'keeps'} parity, which {name} must not"
            if change.numbers not in steps:
                moved = (
                    f"{' + '.join(x.name for x in group)} by {step}"
                    for group, step in zip(space.groups, change.numbers, strict=True)
                    if step
                )
                return (
                    f"it changes the number {' and '.join(moved)}, so {name} would lead to no configuration"
                )
        return ""

    if fault(tensor):
        term = next(term for term in summands(tensor) if fault(term))
        raise ValueError(f"{term.place or name}: {fault(term)}")


class Size(NamedTuple):
    """About the largest that an operator's terms can be, once its products are multiplied out."""

    #: All together, before any cancel. Rounding errors are a share of this.
    total: float
    #: The smallest that is not zero.
    least: float


class Sizes(ex.NodeValues[Size]):
    """Those of the operators on one space, for one set of parameters."""

    def __init__(self, space: Space, parameters: Parameters, earlier: Sizes | None = None) -> None:
        super().__init__(parameters, earlier)
        self._space = space

    def _occupation(self, particle: Particle) -> int:
        most = max(self._space.most_of(particle), 1)
        return min(most, particle.two_j + 1) if particle.fermion else most

    def _of(self, node: Tensor) -> Size:
        size = 1.0
        match node:
            case ex.Scaled():
                if not (factor := abs(node.factor.value(self.parameters))):
                    return Size(0.0, 0.0)
                inner = self(node.tensor)
                return Size(factor * inner.total, factor * inner.least)
            case ex.Sum():
                terms = [x for x in map(self, node.terms) if x.total]
                return Size(sum(x.total for x in terms), min((x.least for x in terms), default=0.0))
            case ex.Adjoint():
                return self(node.tensor)
            case ex.Binary():
                first, second = self(node.first), self(node.second)
                return Size(first.total * second.total, first.least * second.least)
            case ex.Creator() | ex.Annihilator():
                size = sqrt(self._occupation(node.particle) + 1 + node.two_k / 2)
            case ex.Count():
                size = sum(map(self._occupation, node.particles))
            case ex.AngularMomentum():
                size = sum(self._occupation(x) * x.two_j / 2 for x in node.particles)
        return Size(size, size)


def even_parts(scalar: Tensor, sizes: Sizes) -> Iterator[Tensor]:
    """Operators that add up to the scalar. It is multiplied out only where it has terms of very different sizes."""
    size = sizes(scalar)
    if size.total <= _UNEVEN * size.least:
        yield scalar
        return
    match scalar:
        case ex.Sum():
            for term in scalar.terms:
                yield from even_parts(term, sizes)
        case ex.Scaled() | ex.Adjoint():
            for part in even_parts(scalar.tensor, sizes):
                yield replace(scalar, tensor=part, place=part.place or scalar.place)
        case ex.Binary() if not (scalar.first.two_k or scalar.second.two_k):
            for x, y in product(even_parts(scalar.first, sizes), even_parts(scalar.second, sizes)):
                yield replace(scalar, first=x, second=y)
        case _:
            yield scalar
