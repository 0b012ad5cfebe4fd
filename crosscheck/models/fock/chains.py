"""The weights of a level in the irreps of U(5), SU(3) and O(6), from the level's own Krylov space.

SU(3) is Elliott's, whose invariants are symmetric functions of the rows of a Young diagram. O(6) is told by the
pairs of bosons that it leaves alone.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from itertools import product
from math import prod, sqrt

import numpy as np

from bosonfock import ConstructionError
from so5support.aliases import Array, LinearMap
from so5support.errors import LimitError

from ..language.expressions import Expression, Tensor, as_tensor, dag, n, til, total
from ..language.space import Space
from ..solution import IrrepLabel, Weights
from .quadrature import spectral_weights

#: The weight that a level may have on values that belong to no irrep.
_UNEXPLAINED = 1e-9
#: The irreps of SU(3) grow as the square of the bosons, and the steps of the quadrature with them.
MAX_BOSONS = 50

#: An operator whose eigenvalues are about 1 or more apart; and each of those -> the irreps that have it.
Invariant = tuple[Expression, dict[float, list[IrrepLabel]]]


def _totals(space: Space) -> set[int]:
    """The numbers of bosons that its configurations have."""
    return {sum(numbers[space.group_of[s]] for s, _ in space.sd_groups) for numbers in space.configurations}


def _elliott(space: Space, is_oblate: bool) -> Invariant:
    """The rows of a diagram of 2N boxes, plus (1, 0, -1) and less their mean, are x1, x2 and x3.

    Then (Q.Q + 3 L.L) / 6 is the sum of their squares, less 2. Their product is cubic in Q and L.
    """
    kinds = space.sd_groups
    between = total([dag(d) * til(s) + dag(s) * til(d) for s, d in kinds])
    within = total([dag(d).couple(til(d), 2) for _, d in kinds])
    Q = as_tensor(sqrt(8) * (-between if is_oblate else between) - sqrt(14) * within)
    L = as_tensor(total([sqrt(10) * dag(d).couple(til(d), 1) for _, d in kinds]))
    squares = (Q.dot(Q) + 3 * L.dot(L)) / 6 + 2
    cubic = -(sqrt(7 / 2) * Q.couple(Q, 2).dot(Q) + 9 * sqrt(3 / 2) * L.couple(L, 2).dot(Q)) / 108
    if (most := max(_totals(space))) > MAX_BOSONS:
        raise LimitError(f"fock decomposes {MAX_BOSONS} bosons at most in SU(3), and there are {most:,}")
    # Two irreps with the same squares differ in the product by about this, or more.
    weight = 2 * most + 3
    values: dict[float, list[IrrepLabel]] = defaultdict(list)
    for bosons in sorted(_totals(space)):
        for third, second in product(range(2 * bosons + 1), repeat=2):
            if (first := 2 * bosons - second - third) >= second >= third:
                x = [row - Fraction(2 * bosons, 3) for row in (first + 1, second, third - 1)]
                value = float(weight * sum(y * y for y in x) + prod(x) / weight)
                label = (second - third, first - second) if is_oblate else (first - second, second - third)
                if label not in values[value]:
                    values[value].append(label)
    return weight * squares + cubic / weight, values


def _rotations(space: Space) -> Invariant:
    """The sum of squares of the generators of O(6), as what is left when their pairs are taken out."""
    kinds = space.sd_groups
    pairs = [dag(d).dot(dag(e)) - dag(s) * dag(t) for (s, d), (t, e) in product(kinds, repeat=2)]
    moves = [dag(d).dot(til(e)) + dag(s) * til(t) for (s, d), (t, e) in product(kinds, repeat=2)]
    count = n(*(x for kind in kinds for x in kind))
    operator = total([x * x.adjoint() for x in moves]) - total([x * x.adjoint() for x in pairs])
    values: dict[float, list[IrrepLabel]] = defaultdict(list)
    fewest = min(space.most_of(s) for s, _ in kinds) if len(kinds) == 2 else 0
    for x, y in product(range(max(_totals(space)), -1, -1), range(fewest + 1)):
        if y <= x and any(x + y <= bosons and (bosons - x - y) % 2 == 0 for bosons in _totals(space)):
            values[(x + 2) ** 2 + (y + 1) ** 2 - 5].append((x, y) if len(kinds) == 2 else x)
    return operator + (5 - len(kinds)) * count, values


def decomposed(
    space: Space, algebra: str, map_of: Callable[[Tensor], LinearMap], vectors: Array
) -> list[Weights]:
    """For each column."""
    if algebra == "u5":
        counts = np.rint(map_of(n(*space.d_bosons)) @ np.ones(len(vectors))).astype(int)
        return [
            {(count,): x for count, x in enumerate(np.bincount(counts, own**2).tolist())} for own in vectors.T
        ]
    operator, values = _rotations(space) if algebra == "o6" else _elliott(space, algebra == "su3bar")
    casimir, known = map_of(as_tensor(operator)), np.array(list(values))
    found: list[Weights] = []
    for vector in vectors.T:
        weights: Weights = defaultdict(float)
        for node, weight in zip(*spectral_weights(casimir, np.zeros(len(vector), int), vector), strict=True):
            value = known[abs(known - node).argmin()]
            if weight * min((value - node) ** 2, 1) > _UNEXPLAINED:
                raise ConstructionError(f"no irrep of {algebra} has the Casimir value {node:.10g}")
            weights[tuple(values[value])] += float(weight)
        found.append(dict(weights))
    return found
