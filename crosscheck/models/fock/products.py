"""The map of an expression. A product that is slow to multiply out is applied factor by factor.

Between two factors stand all states that lead from the kets to the bras, whether or not the model has them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from operator import add, sub

from bosonfock import clebsch_gordan
from so5support.aliases import LinearMap

from ..language import expressions as ex
from ..language.analysis import changes
from ..language.space import Space
from .operators import Evaluation, Parts
from .sectors import Numbers, Product, Sectors, Subspace, SumOfProducts


def _phase(two_k: int, two_q: int) -> int:
    """(-1)^q, or (-1)^(k+q) for a half-integer k."""
    return -1 if (two_q + two_k * (two_k % 2)) % 4 else 1


def _coupling(node: ex.Binary, two_first: int, two_second: int) -> float:
    """The coefficient of these two components of its factors."""
    if isinstance(node, ex.Dot):
        return _phase(node.first.two_k, two_first)
    doubled = (node.first.two_k, two_first, node.second.two_k, two_second, node.two_k, two_first + two_second)
    return float(clebsch_gordan(*(Fraction(x, 2) for x in doubled)))


class Maps:
    """Those of one evaluation."""

    def __init__(self, space: Space, sectors: Sectors, evaluate: Evaluation) -> None:
        self._sectors = sectors
        self._evaluate = evaluate
        self._counted = replace(space, groups=sectors.counted)
        self._known: dict[tuple[ex.Tensor, Subspace, Subspace], LinearMap] = {}

    def component(self, node: ex.Tensor, bra: Subspace, ket: Subspace) -> LinearMap:
        """That of the one component which leads from the M of `ket` to that of `bra`."""
        if (key := (node, bra, ket)) not in self._known:
            if self._evaluate.is_quick(node):
                self._known[key] = self._multiplied_out(self._evaluate(node), bra, ket)
            else:
                shape = self._sectors.dim(bra), self._sectors.dim(ket)
                self._known[key] = SumOfProducts(list(self._products(node, bra, ket)), shape)
        return self._known[key]

    def _multiplied_out(self, parts: Parts, bra: Subspace, ket: Subspace) -> LinearMap:
        q = Fraction(bra.two_m - ket.two_m, 2)
        return self._sectors.map({action: tensor[q] for action, tensor in parts.items()}, bra, ket)

    def _products(self, node: ex.Tensor, bra: Subspace, ket: Subspace) -> Iterator[Product]:
        match node:
            case ex.Sum():
                quick = list(filter(self._evaluate.is_quick, node.terms))
                yield Product(1, [self._multiplied_out(self._evaluate.total(quick), bra, ket)])
                yield from (Product(1, [self.component(x, bra, ket)]) for x in node.terms if x not in quick)
            case ex.Scaled():
                yield Product(self._evaluate.factor(node), [self.component(node.tensor, bra, ket)])
            case ex.Adjoint():
                phase = _phase(node.two_k, ket.two_m - bra.two_m)
                yield Product(phase, [self.component(node.tensor, ket, bra).T])
            case ex.Binary():
                numbers = self._between(node, bra, ket)
                for two_second in range(-node.second.two_k, node.second.two_k + 1, 2):
                    middle = Subspace(ket.two_m + two_second, numbers)
                    two_first = bra.two_m - middle.two_m
                    if abs(two_first) <= node.first.two_k and self._sectors.dim(middle):
                        first = self.component(node.first, bra, middle)
                        second = self.component(node.second, middle, ket)
                        yield Product(_coupling(node, two_first, two_second), [first, second])

    def _between(self, node: ex.Binary, bra: Subspace, ket: Subspace) -> tuple[Numbers, ...]:
        """The numbers to which its second factor leads from `ket`, and from which its first leads to `bra`."""
        first, second = (changes(factor, self._counted) for factor in (node.first, node.second))
        reached = {tuple(map(add, x, change.numbers)) for x in ket.numbers for change in second}
        needed = {tuple(map(sub, x, change.numbers)) for x in bra.numbers for change in first}
        return tuple(sorted(filter(self._sectors.has_room, reached & needed)))
