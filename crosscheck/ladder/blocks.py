"""The reduced matrices of an irrep, of which one triangle is stored."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from so5support.aliases import Array

from ..lie import Key, Label, Tensor
from ..lie.angular import coupled

#: A tensor, and the 2p of the multiplets above L to which it leads from L.
Link = tuple[Tensor, int]


@dataclass(frozen=True)
class Blocks:
    """The reduced matrices of the generators, and the form that they keep."""

    label: Label
    #: (tensor, 2p, 2q) -> <p||u||q>, for p >= q and wherever the triangle rule allows it.
    upper: dict[tuple[Tensor, int, int], Array] = field(default_factory=dict)
    #: 2L -> the norm of each multiplet, which is 1, or in a superalgebra 1 or -1.
    norms: dict[int, Array] = field(default_factory=dict)

    def mirrored(self, tensor: Tensor, two_p: int, two_q: int, block: Array) -> Array:
        """The matrix <q||u||p> that the form makes of the `block` <p||u||q>."""
        image = tensor.mirror(two_p, two_q) * block.T
        if self.label.algebra.is_super:
            image *= self.norms[two_q][:, None] * self.norms[two_p]
        return image

    def get(self, tensor: Tensor, two_p: int, two_q: int) -> Array:
        """Any <p||u||q>. It may be the stored array: do not change it."""
        if (tensor, two_p, two_q) in self.upper:
            return self.upper[tensor, two_p, two_q]
        if (tensor, two_q, two_p) in self.upper:
            return self.mirrored(tensor, two_q, two_p, self.upper[tensor, two_q, two_p])
        algebra, counts = self.label.algebra, self.label.counts
        shape = counts.get(two_p, 0), counts.get(two_q, 0)
        if tensor is algebra.generators[0] and two_p == two_q:
            return algebra.unit_angular_momentum(two_p) * np.eye(*shape)
        return np.zeros(shape)

    def links(self, two_l: int) -> list[Link]:
        """The links from L upward, by tensor and then by p."""
        counts = self.label.counts
        return [
            (tensor, two_p)
            for tensor in self.label.algebra.tensors
            for two_p in range(two_l + 1, two_l + tensor.two_k + 1)
            if two_p in counts and coupled(two_p, tensor.two_k, two_l)
        ]

    def diagonal_tensors(self, two_l: int) -> list[Tensor]:
        """The tensors that have a block <L||u||L>."""
        return [tensor for tensor in self.label.algebra.tensors if coupled(two_l, tensor.two_k, two_l)]

    def __reduce__(self) -> tuple[object, ...]:
        """Tensors are compared by identity, so a copy must take those of the algebra, by their keys."""
        upper = {(tensor.key, two_p, two_q): x for (tensor, two_p, two_q), x in self.upper.items()}
        return _from_keys, (self.label, upper, self.norms)


def _from_keys(label: Label, upper: dict[tuple[Key, int, int], Array], norms: dict[int, Array]) -> Blocks:
    tensors = label.algebra.by_key
    return Blocks(label, {(tensors[key], two_p, two_q): x for (key, two_p, two_q), x in upper.items()}, norms)
