"""How well a set of reduced matrices obeys an algebra: hermiticity, the commutators and the Casimir value."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement
from math import inf, isnan, sqrt
from typing import NamedTuple, TypeAlias

import numpy as np

from so5support.aliases import Array
from so5support.halves import half

from ..lie import Label
from ..lie.angular import sign
from .commutators import equations, unit_angular_momentum

#: (k, 2p, 2q) -> <p||u^k||q>, for k > 1 and |p - q| <= k.
BlockSource: TypeAlias = Callable[[int, int, int], Array]


class Residual(NamedTuple):
    """The worst relative defect of one identity, and where it is."""

    error: float = 0.0
    where: str = ""


class _Meter:
    """A pass over the identities that goes up in L, and holds only the blocks near it."""

    def __init__(self, label: Label, source: BlockSource, names: dict[int, str]) -> None:
        self.algebra, self.counts, self.names = label.algebra, label.counts, names
        self._source, self._held = source, dict[tuple[int, int, int], Array]()
        self.casimir = label.casimir
        #: The scale of a product of two generators: sqrt(2k+1) u^k_nu has this mean square for every k and nu.
        self.mean_square = label.casimir / label.algebra.dim or 1.0
        self.largest = 0.0

    def block(self, rank: int, two_p: int, two_q: int) -> Array:
        key = rank, two_p, two_q
        if key not in self._held:
            self._held[key] = self._source(*key)
        return self._held[key]

    def forget_below(self, two_l: int) -> None:
        self._held = {key: block for key, block in self._held.items() if max(key[1:]) >= two_l}

    def _near(self, two_q: int, reach: int, upward: bool = False) -> list[int]:
        lowest = two_q if upward else two_q - 2 * reach
        return [two_p for two_p in range(lowest, two_q + 2 * reach + 1, 2) if two_p in self.counts]

    def hermiticity(self, two_q: int) -> Iterator[tuple[float, str]]:
        """The defects of hermiticity. They are absolute, since the largest element is known only at the end."""
        for rank in self.algebra.ranks:
            for two_p in self._near(two_q, rank, upward=True):
                block = self.block(rank, two_p, two_q)
                sizes = abs(block)
                self.largest = max(self.largest, sizes.max(initial=0, where=np.isfinite(sizes)))
                defect = block - sign(two_p - two_q) * self.block(rank, two_q, two_p).conj().T
                yield abs(defect).max(), f"<{half(two_p)}||{self.names[rank]}||{half(two_q)}>"

    def casimir_value(self, two_q: int) -> tuple[float, str]:
        own = 3 * unit_angular_momentum(self.algebra, two_q) ** 2 - self.casimir * (two_q + 1)
        total = own * np.eye(self.counts[two_q])
        for rank in self.algebra.ranks:
            column = np.vstack([self.block(rank, two_p, two_q) for two_p in self._near(two_q, rank)])
            total = total + (2 * rank + 1) * (column.conj().T @ column)
        return abs(total).max() / (self.algebra.dim * self.mean_square * (two_q + 1)), f"L={half(two_q)}"

    def _commutator(self, a: int, b: int, two_p: int, two_q: int) -> tuple[float, str]:
        system = equations(self.algebra, a, b, two_p, two_q)
        present = [i for i, path in enumerate(system.paths) if path.two_x in self.counts]
        paths = [system.paths[i] for i in present]
        if not paths:
            return 0.0, ""
        products = np.array(
            [self.block(x.first, two_p, x.two_x) @ self.block(x.second, x.two_x, two_q) for x in paths]
        )
        defects = system.factors[:, present] @ products.reshape(len(paths), -1)
        for defect, c, constant in zip(defects, system.ranks, system.structure.tolist(), strict=True):
            if constant and c > 1:
                defect -= constant * self.block(c, two_p, two_q).ravel()
            elif constant and two_p == two_q:
                defect[:: self.counts[two_q] + 1] -= constant * unit_angular_momentum(self.algebra, two_q)
        sizes = abs(defects).max(axis=1)
        worst = int(sizes.argmax())
        scale = self.mean_square * ((two_p + 1) * (two_q + 1)) ** 0.25 / sqrt((2 * a + 1) * (2 * b + 1))
        product = f"[{self.names[a]}x{self.names[b]}]^{system.ranks[worst]}"
        return sizes[worst] / scale, f"<{half(two_p)}||{product}||{half(two_q)}>"

    def commutators(self, two_q: int) -> Iterator[tuple[float, str]]:
        """The defects of the commutators. Wigner-Eckart ensures those with u^1, and hermiticity those with p < q."""
        for a, b in combinations_with_replacement(self.algebra.ranks, 2):
            for two_p in self._near(two_q, a + b - (a == b), upward=True):
                yield self._commutator(a, b, two_p, two_q)


def residuals(label: Label, source: BlockSource, names: dict[int, str] | None = None) -> dict[str, Residual]:
    """The worst defects of "hermiticity", "commutators" and "casimir". `names` has the name of each rank's tensor."""
    meter = _Meter(label, source, names or {rank: f"u{rank}" for rank in label.algebra.ranks})
    worst = dict.fromkeys(("hermiticity", "commutators", "casimir"), Residual())
    with np.errstate(invalid="ignore", over="ignore"):
        for two_q in label.counts:
            meter.forget_below(two_q)
            found = {
                "hermiticity": meter.hermiticity(two_q),
                "commutators": meter.commutators(two_q),
                "casimir": [meter.casimir_value(two_q)],
            }
            for name, defects in found.items():
                for error, where in defects:
                    if (error := inf if isnan(error) else float(error)) > worst[name].error:
                        worst[name] = Residual(error, where)
    error, where = worst["hermiticity"]
    return worst | {"hermiticity": Residual(error / (float(meter.largest) or 1.0), where)}
