"""What Weyl's formulas say of an irrep, given its highest weight: dimension, Casimir value and L content."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from so5support.aliases import Array


@dataclass(frozen=True, eq=False)
class RootSystem:
    """The roots of an algebra with an so(3) inside it, in a Cartesian frame in which they are whole numbers."""

    #: The simple roots, as rows. Each raises M.
    simple: Array
    #: The vector h for which M is h . weight.
    projection: Array

    @cached_property
    def rho(self) -> Array:
        """Half the sum of the positive roots: the weight that each simple reflection lowers by its root."""
        return np.asarray(np.linalg.pinv(self.simple) @ (self.simple**2).sum(axis=1) / 2)

    @cached_property
    def weyl_group(self) -> list[tuple[int, Array]]:
        """Each element's sign and matrix: all products of the reflections in the simple roots."""
        identity = np.eye(self.simple.shape[1])
        mirrors = [identity - 2 * np.outer(root, root) / (root @ root) for root in self.simple]
        # No two elements take 2 rho, which has whole coordinates, to the same place.
        group, images = [(1, identity)], {tuple(np.rint(2 * self.rho))}
        for sign, element in group:
            for product in (mirror @ element for mirror in mirrors):
                if (image := tuple(np.rint(2 * product @ self.rho))) not in images:
                    images.add(image)
                    group.append((-sign, product))
        return group

    @cached_property
    def positive(self) -> Array:
        """The positive roots, as rows: those Weyl images of the simple roots that raise M."""
        images = [element @ root for _, element in self.weyl_group for root in self.simple]
        roots = np.unique(np.rint(images), axis=0)
        return np.asarray(roots[roots @ self.projection > 0])

    def dimension(self, highest: Array) -> float:
        """Weyl's product over the positive roots, in floating point."""
        return float(np.prod(self.positive @ (highest + self.rho) / (self.positive @ self.rho)))

    def casimir(self, highest: Array) -> float:
        """The quadratic Casimir value, in the units of the frame."""
        return float(highest @ (highest + 2 * self.rho))

    def _alternating_sum(self, weight: Array) -> Counter[int]:
        """The sum over the Weyl group of sign(w) x^d, where d is how far w lowers the M of `weight`."""
        terms: Counter[int] = Counter()
        for sign, element in self.weyl_group:
            terms[round(self.projection @ (weight - element @ weight))] += sign
        return terms

    def multiplicities(self, highest: Array) -> dict[int, int]:
        """2L -> multiplicity, L ascending.

        Weyl's ratio of two alternating sums, by long division, counts the states of each M from the top.
        """
        top_two_l = round(2 * self.projection @ highest)
        numerator = self._alternating_sum(highest + self.rho)
        divisor = [(depth, sign) for depth, sign in self._alternating_sum(self.rho).items() if depth and sign]
        states: list[int] = []
        for depth in range(top_two_l // 2 + 1):
            carried = sum(sign * states[depth - step] for step, sign in divisor if step <= depth)
            states.append(numerator[depth] - carried)
        # Each state that an M has beyond those of M + 1 starts a multiplet.
        new = [here - above for above, here in pairwise([0, *states])]
        return {top_two_l - 2 * depth: new[depth] for depth in reversed(range(len(new))) if new[depth]}
