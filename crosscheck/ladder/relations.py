"""How well a set of reduced matrices obeys an algebra: hermiticity, the commutators and the Casimir value."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import combinations_with_replacement
from math import inf, isnan, sqrt
from typing import NamedTuple, TypeAlias

import numpy as np

from so5support.aliases import Array
from so5support.halves import half

from ..lie import Key, Label, Tensor
from ..lie.angular import sign
from .commutators import equations, right_sides

#: (k, 2p, 2q) -> <p||u^k||q>, for the keys k beyond u^1 and |p - q| <= k.
BlockSource: TypeAlias = Callable[[Key, int, int], Array]


class Residual(NamedTuple):
    """The worst relative defect of one identity, and where it is."""

    error: float = 0.0
    where: str = ""


class _Held(dict[tuple[Tensor, int, int], Array]):
    """(tensor, 2p, 2q) -> block. Each is fetched when it is first needed."""

    def __init__(self, source: BlockSource) -> None:
        self._source = source

    def __missing__(self, key: tuple[Tensor, int, int]) -> Array:
        tensor, two_p, two_q = key
        return self.setdefault(key, self._source(tensor.key, two_p, two_q))

    def forget_below(self, two_l: int) -> None:
        for key in [key for key in self if key[1] < two_l > key[2]]:
            del self[key]


class _Meter:
    """A pass over the identities that goes up in L, and holds only the blocks near it."""

    def __init__(self, label: Label, source: BlockSource, norms: Mapping[int, Array] | None) -> None:
        self.algebra, self.counts, self.names = label.algebra, label.counts, label.algebra.tensor_names
        self.blocks, self._norms = _Held(source), norms
        self.casimir, self.mean_square = label.casimir, label.mean_square or 1.0
        self.largest = 0.0

    def _near(self, two_q: int, reach: int, upward: bool = False) -> list[int]:
        """The 2p that occur, within a doubled `reach` of q."""
        lowest = two_q + reach % 2 if upward else two_q - reach
        return [two_p for two_p in range(lowest, two_q + reach + 1, 2) if two_p in self.counts]

    def hermiticity(self, two_q: int) -> Iterator[tuple[float, str]]:
        """The defects of hermiticity. They are absolute, since the largest element is known only at the end."""
        for tensor in self.algebra.tensors:
            for two_p in self._near(two_q, tensor.two_k, upward=True):
                block = self.blocks[tensor, two_p, two_q]
                sizes = abs(block)
                self.largest = max(self.largest, sizes.max(initial=0, where=np.isfinite(sizes)))
                image = tensor.mirror(two_p, two_q) * self.blocks[tensor, two_q, two_p].conj().T
                if self._norms:
                    image *= self._norms[two_p][:, None] * self._norms[two_q]
                yield abs(block - image).max(), f"<{half(two_p)}||{self.names[tensor.key]}||{half(two_q)}>"

    def casimir_value(self, two_q: int) -> tuple[float, str]:
        weights = self.algebra.casimir_weights
        momentum = self.algebra.unit_angular_momentum(two_q)
        own = -weights[self.algebra.generators[0]] * momentum**2 - self.casimir * (two_q + 1)
        total = own * np.eye(self.counts[two_q])
        for tensor in self.algebra.tensors:
            for two_p in self._near(two_q, tensor.two_k):
                there = self.blocks[tensor, two_p, two_q]
                factor = sign(tensor.two_k + two_p - two_q)
                # With a positive form the way back is the adjoint, so a slip in one triangle fails hermiticity alone.
                back = (
                    self.blocks[tensor, two_q, two_p]
                    if self.algebra.is_super
                    else tensor.mirror(two_p, two_q) * there.conj().T
                )
                total = total + weights[tensor] * factor * (back @ there)
        return abs(total).max() / (self.algebra.dim * self.mean_square * (two_q + 1)), f"L={half(two_q)}"

    def _commutator(self, a: Tensor, b: Tensor, two_p: int, two_q: int) -> tuple[float, int]:
        """The worst defect among the commutators of two tensors between p and q, and its 2c."""
        system = equations(a.two_k, b.two_k, a is b, two_p, two_q)
        blocks = self.blocks
        present = [two_x in self.counts for two_x in (*system.forward, *system.backward)]
        if not any(present) or not system.two_cs:
            return 0.0, 0
        paths = [
            blocks[first, two_p, two_x].dot(blocks[second, two_x, two_q])
            for first, second, middles in ((a, b, system.forward), (b, a, system.backward))
            for two_x in middles
            if two_x in self.counts
        ]
        defects = system.factors.compress(present, axis=1).dot(np.array(paths).reshape(len(paths), -1))
        for tensor, constant in right_sides(self.algebra, a, b, two_p, two_q):
            defect = defects[system.two_cs.index(tensor.two_k)]
            if tensor is not self.algebra.generators[0]:
                defect -= constant * blocks[tensor, two_p, two_q].ravel()
            elif two_p == two_q:
                defect[:: self.counts[two_q] + 1] -= constant * self.algebra.unit_angular_momentum(two_q)
        sizes, weights = abs(defects), self.algebra.casimir_weights
        worst = int(sizes.argmax())
        scale = self.mean_square * ((two_p + 1) * (two_q + 1)) ** 0.25 / sqrt(abs(weights[a] * weights[b]))
        return sizes.flat[worst] / scale, system.two_cs[worst // sizes.shape[1]]

    def commutators(self, two_q: int) -> Iterator[tuple[float, str]]:
        """The defects of the commutators, as long as they grow.

        Wigner-Eckart ensures those with u^1. Hermiticity ensures those with p < q, if the form is known.
        """
        upward, worst = bool(self._norms) or not self.algebra.is_super, 0.0
        for a, b in combinations_with_replacement(self.algebra.tensors, 2):
            for two_p in self._near(two_q, a.two_k + b.two_k, upward):
                error, two_c = self._commutator(a, b, two_p, two_q)
                if not error <= worst:
                    worst = error
                    product = f"[{self.names[a.key]}x{self.names[b.key]}]^{half(two_c)}"
                    yield error, f"<{half(two_p)}||{product}||{half(two_q)}>"


def residuals(
    label: Label, source: BlockSource, norms: Mapping[int, Array] | None = None
) -> dict[str, Residual]:
    """The worst defects of "hermiticity", "commutators" and "casimir".

    A superalgebra needs the `norms` of each 2L's multiplets for hermiticity. Without them, that is left out.
    """
    meter = _Meter(label, source, norms if label.algebra.is_super else None)
    worst = dict.fromkeys(("hermiticity", "commutators", "casimir"), Residual())
    with np.errstate(invalid="ignore", over="ignore"):
        for two_q in label.counts:
            meter.blocks.forget_below(two_q)
            found = {
                "hermiticity": meter.hermiticity(two_q),
                "commutators": meter.commutators(two_q),
                "casimir": [meter.casimir_value(two_q)],
            }
            for name, defects in found.items():
                for error, where in defects:
                    if (error := inf if isnan(error) else float(error)) > worst[name].error:
                        worst[name] = Residual(error, where)
    error, where = worst.pop("hermiticity")
    if label.algebra.is_super and not norms:
        return worst
    return {"hermiticity": Residual(error / (float(meter.largest) or 1.0), where)} | worst
