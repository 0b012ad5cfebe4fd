"""The root vectors that make d/p occupations weight states, and the Weyl group, as one-boson matrices.

They are the Cartan generators rotated by the rotation that takes eta and zeta to d and p. A weight is
(2 X0, 2 F0) of those.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, lru_cache
from math import pi
from typing import TypeAlias

import numpy as np
from scipy.linalg import expm

from so5support.aliases import Array
from so5support.errors import ConstructionError

from .. import so5

Weight: TypeAlias = tuple[int, int]

#: Relations among 9 x 9 matrices hold to this.
EXACT = 1e-12


def plus(a: Weight, b: Weight) -> Weight:
    return a[0] + b[0], a[1] + b[1]


def minus(a: Weight) -> Weight:
    return -a[0], -a[1]


def dominant(weight: Weight) -> Weight:
    x, y = abs(weight[0]), abs(weight[1])
    return max(x, y), min(x, y)


def two_m(weight: Weight) -> int:
    """Twice the eigenvalue of L0."""
    return 2 * weight[0] + weight[1]


def bits(flags: Array) -> int:
    return sum(1 << position for position in np.flatnonzero(flags).tolist())


@dataclass(frozen=True, eq=False)
class RootSystem:
    #: Row i is the weight of mode i.
    mode_weights: Array
    #: Root -> its vector, all of one length.
    vectors: dict[Weight, Array]
    #: The signed permutations of the modes that stand for the eight Weyl elements; the identity first.
    weyl: list[Array]
    #: What each does to a weight.
    weyl_on_weights: list[Array]

    def expand(self, h: Array, name: str) -> tuple[Array, dict[Weight, float]]:
        """A one-boson matrix as (c, e): it is c . weight plus the sum of e[root] times the root vectors."""
        basis = [*(np.diag(column) for column in self.mode_weights.T), *self.vectors.values()]
        parts = np.array([np.vdot(x, h) / np.vdot(x, x) for x in basis])
        residual = abs(np.tensordot(parts, basis, 1) - h).max()
        if not residual < EXACT:
            raise ConstructionError(f"the generator {name} is not in so(5): it is off by {residual:.1e}")
        return parts[:2], {root: x for root, x in zip(self.vectors, parts[2:], strict=True) if abs(x) > EXACT}

    @lru_cache(maxsize=1 << 14)  # noqa: B019  (there is one root system, and it lives as long as the process)
    def element_to(self, weight: Weight) -> int:
        """The first Weyl element that takes dominant(weight) to `weight`."""
        x, y = dominant(weight)
        return next(i for i, w in enumerate(self.weyl_on_weights) if (w @ (x, y)).tolist() == list(weight))

    @lru_cache(maxsize=64)  # noqa: B019
    def conjugate(self, element: int, root: Weight) -> tuple[Weight, float]:
        """(beta, s) with g^T E_root g = s E_beta."""
        x, y = (self.weyl_on_weights[element].T @ root).tolist()
        g, vector = self.weyl[element], self.vectors[x, y]
        return (x, y), float(np.sign(np.vdot(vector, g.T @ self.vectors[root] @ g)))

    @lru_cache(maxsize=1 << 10)  # noqa: B019
    def loop(self, first: int, second: int, direct: int) -> tuple[int, int]:
        """How the route by weyl[first], then weyl[second], differs from weyl[direct].

        Returns i and a bit for each mode, with (weyl[second] weyl[first])^T weyl[direct] = weyl[i] diag(±1).
        """
        g = self.weyl[first].T @ self.weyl[second].T @ self.weyl[direct]
        element = next(i for i, w in enumerate(self.weyl) if np.array_equal(abs(w), abs(g)))
        return element, bits(np.diagonal(self.weyl[element].T @ g) < 0)


@cache
def root_system() -> RootSystem:
    h = {name: so5.one_body(operator, "eta-zeta") for name, operator in so5.cartan_generators().items()}
    weights = np.rint(2 * np.column_stack([h["X0"].diagonal(), h["F0"].diagonal()])).astype(np.int64)
    vectors = {}
    for name in [name for name in h if name[1] != "0"]:
        i, j = np.argwhere(h[name])[0]
        x, y = (weights[i] - weights[j]).tolist()
        vectors[x, y] = h[name] / np.linalg.norm(h[name])
    reflections = [np.rint(expm(pi / 2 * (h[f"{x}+"] - h[f"{x}-"]))).astype(np.int64) for x in "FT"]
    weyl = [np.eye(9, dtype=np.int64)]
    for g in weyl:
        for candidate in (reflection @ g for reflection in reflections):
            if len(weyl) < 8 and not any(np.array_equal(abs(candidate), abs(known)) for known in weyl):
                weyl.append(candidate)
    on_weights = [np.rint(np.linalg.lstsq(weights, abs(g).T @ weights)[0].T).astype(np.int64) for g in weyl]
    system = RootSystem(weights, vectors, weyl, on_weights)
    for name, operator in so5.tensor_generators().items():
        system.expand(so5.one_body(operator, "dp"), name)
    return system
