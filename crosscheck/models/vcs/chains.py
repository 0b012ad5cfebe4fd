"""The weights of levels in the irreps of U(5), SU(3) and O(6), from the eigenvectors of their Casimir matrices."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from math import sqrt
from typing import Any

import numpy as np

from so5support.aliases import Array
from so5support.errors import ConstructionError, LimitError

from ..language.expressions import Expression, Tensor, angular_momentum, as_tensor, n, total, u
from ..language.space import Space
from ..solution import IrrepLabel, Weights
from . import eigenvalues
from .factors import Block

#: The Casimir matrices of SU(3) are dense, and all their eigenvectors are found.
MAX_STATES = 4_000
#: How far an eigenvalue may be from that of an irrep.
_NOT_AN_IRREP = 1e-7


def _quadrupole(space: Space, chi: float) -> Tensor:
    return as_tensor(total([u(d, s, 2) + u(s, d, 2) + chi * u(d, d, 2) for s, d in space.sd_groups]))


def _su3(space: Space, bosons: int, chi: float) -> tuple[Expression, Mapping[tuple[int, int], float]]:
    """The quadratic operator does not tell (l, m) from (m, l), so it gets a share of the cubic one: under 1/4."""
    Q, L = _quadrupole(space, chi), angular_momentum(*space.d_bosons)
    quadratic = 2 * Q.dot(Q) + 3 / 4 * L.dot(L)
    cubic = 4 * sqrt(35) * Q.couple(Q, 2).couple(Q, 0) + 9 / 2 * sqrt(15) * L.couple(Q, 1).couple(L, 0)
    share = 1 / (4 * (2 * bosons + 3) ** 2 * (4 * bosons + 3))
    values = {
        (l, m): l * l + m * m + l * m + 3 * (l + m) + share * (l - m) * (2 * l + m + 3) * (l + 2 * m + 3)
        for m in range(bosons + 1)
        for l in range(2 * (bosons - m) + 1)
    }
    if chi > 0:
        # The oblate bosons carry the conjugate irreps.
        return quadratic + share * cubic, {(m, l): value for (l, m), value in values.items()}
    return quadratic - share * cubic, values


def _o6_irreps(space: Space, bosons: int) -> Iterator[tuple[IrrepLabel, int]]:
    if len(space.sd_groups) == 1:
        yield from ((sigma, sigma * (sigma + 4)) for sigma in range(bosons + 1))
        return
    totals = {sum(numbers[space.group_of[d]] for d in space.d_bosons) % 2 for numbers in space.configurations}
    for second in range(min(map(space.most_of, space.d_bosons)) + 1):
        for first in range(second, bosons - second + 1):
            if (first + second) % 2 in totals:
                yield (first, second), first * (first + 4) + second * (second + 2)


def _casimir(space: Space, algebra: str) -> tuple[Expression, Mapping[Any, float]]:
    """An operator, and its value in each irrep that may occur."""
    bosons = sum(map(space.most_of, space.d_bosons))
    if algebra == "u5":
        return n(*space.d_bosons), {count: count for count in range(bosons + 1)}
    if algebra != "o6":
        return _su3(space, bosons, sqrt(7) / 2 * (1 if algebra == "su3bar" else -1))
    Q, L = _quadrupole(space, 0.0), angular_momentum(*space.d_bosons)
    octupole = as_tensor(total([u(d, d, 3) for d in space.d_bosons]))
    return Q.dot(Q) + L.dot(L) / 5 + 2 * octupole.dot(octupole), dict(_o6_irreps(space, bosons))


def decomposed(
    space: Space, algebra: str, matrix_of: Callable[[Tensor], Block], vectors: Array
) -> list[Weights]:
    """For each column."""
    if algebra != "u5" and len(vectors) > MAX_STATES:
        raise LimitError(
            f"vcs decomposes among {MAX_STATES:,} states of one L at most, and there are {len(vectors):,}"
        )
    operator, values = _casimir(space, algebra)
    labels = defaultdict(list)
    for label, value in sorted(values.items(), reverse=True):
        labels[value].append(label)
    known = np.array(sorted(labels))
    found, weights = eigenvalues.spectral_weights(matrix_of(as_tensor(operator)), vectors)
    nearest = np.searchsorted((known[1:] + known[:-1]) / 2, found)
    if (misses := abs(known[nearest] - found)).max() > _NOT_AN_IRREP:
        raise ConstructionError(f"no irrep of {algebra} has the Casimir value {found[misses.argmax()]:.10g}")
    used, which = np.unique(nearest, return_inverse=True)
    names = [tuple(labels[value]) for value in known[used]]
    return [dict(zip(names, np.bincount(which, column).tolist(), strict=True)) for column in weights.T]
