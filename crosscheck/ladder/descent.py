"""An irrep from the commutators alone, from its highest L down. docs/theory.md has the derivation.

Between two finished multiplets p and q, the paths through X > L are known, and there are as many equations
as paths through X <= L. So the path through L itself can be isolated. Over all p and q those products form
a Gram matrix, whose factor holds the elements <p||u^k||L>.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate, pairwise
from math import sqrt

import numpy as np

from so5support.aliases import Array, Progress
from so5support.errors import PrecisionError
from so5support.halves import half
from so5support.runtime.caches import cache_arrays

from ..lie import Algebra, Label
from ..lie.angular import coupled, sign, wigner_eckart
from .commutators import Path, equations, unit_angular_momentum

#: (k, 2p, 2q) -> <p||u^k||q>, for p >= q and wherever the triangle rule allows it.
UpperBlocks = dict[tuple[int, int, int], Array]

#: The eigenvalues of a Gram matrix that the character does not count must be this far below those that it does.
RANK_GAP = 1e-3


@dataclass(frozen=True)
class _Recipe:
    """One unknown path, as a sum of known paths and of elements <p||u^c||q>, each with its factor."""

    paths: list[tuple[Path, float]]
    elements: list[tuple[int, float]]


@cache_arrays(megabytes=40)
def _recipe(algebra: Algebra, two_p: int, wanted: Path, two_q: int) -> _Recipe:
    """The combination of the equations in which `wanted` is the only path through an X as low as its own."""
    system = equations(algebra, wanted.first, wanted.second, two_p, two_q)
    unknown = [i for i, path in enumerate(system.paths) if path.two_x <= wanted.two_x]
    target = [float(system.paths[i] == wanted) for i in unknown]
    inverse = np.linalg.pinv(system.factors[:, unknown].T)
    weights = inverse @ target
    # Every entry of a block feels an error in these few numbers, so they get a step of refinement.
    weights += inverse @ (target - weights @ system.factors[:, unknown])
    combined = (weights @ system.factors).tolist()
    return _Recipe(
        [
            (path, -factor)
            for path, factor in zip(system.paths, combined, strict=True)
            if path.two_x > wanted.two_x
        ],
        [
            (c, factor)
            for c, factor in zip(system.ranks, (weights * system.structure).tolist(), strict=True)
            if factor
        ],
    )


class _Ladder:
    def __init__(self, label: Label) -> None:
        self.label, self.algebra, self.counts = label, label.algebra, label.counts
        self.blocks: UpperBlocks = {}

    def _block(self, rank: int, two_p: int, two_q: int) -> Array:
        """The matrix <p||u^k||q>, but for the phase of hermiticity, which `_phase` gives."""
        return self.blocks[rank, two_p, two_q] if two_p >= two_q else self.blocks[rank, two_q, two_p].T

    @staticmethod
    def _phase(two_p: int, two_q: int) -> int:
        return 1 if two_p >= two_q else sign(two_q - two_p)

    def _isolate(self, two_p: int, wanted: Path, two_q: int) -> Array:
        recipe = _recipe(self.algebra, two_p, wanted, two_q)
        total = np.zeros((self.counts[two_p], self.counts[two_q]))
        for (first, two_x, second), factor in recipe.paths:
            if two_x in self.counts:
                product = self._block(first, two_p, two_x) @ self._block(second, two_x, two_q)
                product *= factor * self._phase(two_p, two_x) * self._phase(two_x, two_q)
                total += product
        for rank, factor in recipe.elements:
            if rank > 1:
                total += factor * self._phase(two_p, two_q) * self._block(rank, two_p, two_q)
            elif two_p == two_q:
                total.flat[:: len(total) + 1] += factor * unit_angular_momentum(self.algebra, two_p)
        return total

    def start(self, two_l: int) -> None:
        """The stretched state is the highest weight, on which each u^k_0 is known."""
        for rank in self.algebra.ranks:
            if coupled(two_l, 2 * rank, two_l):
                eigenvalue = self.label.highest_eigenvalue(rank)
                self.blocks[rank, two_l, two_l] = np.array(
                    [[eigenvalue / wigner_eckart(rank, two_l, two_l, two_l, 0)]]
                )

    def _links(self, two_l: int) -> dict[tuple[int, int], slice]:
        """The (k, 2p) above L that lead to it, and their rows in the Gram matrix."""
        links = [
            (rank, two_p)
            for rank in self.algebra.ranks
            for two_p in range(two_l + 2, two_l + 2 * rank + 1, 2)
            if two_p in self.counts and coupled(two_p, 2 * rank, two_l)
        ]
        ends = accumulate([0, *(self.counts[two_p] for _, two_p in links)])
        return {link: slice(*bounds) for link, bounds in zip(links, pairwise(ends), strict=True)}

    def _gram_matrix(self, two_l: int, links: dict[tuple[int, int], slice]) -> Array:
        """The lower triangle of F F^T, where F stacks the sqrt(2k+1) <p||u^k||L>."""
        size = max(rows.stop for rows in links.values())
        gram = np.zeros((size, size))
        for (a, two_p), rows in links.items():
            for (b, two_q), columns in links.items():
                if columns.start <= rows.start:
                    lengths = sqrt((2 * a + 1) * (2 * b + 1))
                    gram[rows, columns] = (
                        lengths * sign(two_q - two_l) * self._isolate(two_p, Path(a, two_l, b), two_q)
                    )
        return gram

    def _factor(self, gram: Array, two_l: int) -> tuple[Array, Array]:
        """The factor F and its left inverse. The rank is the character's, and the gap must bear it out."""
        count = self.counts[two_l]
        values, vectors = np.linalg.eigh(gram)
        rest = abs(values[:-count]).max(initial=0)
        if len(values) < count or not rest < RANK_GAP * values[-count]:
            raise PrecisionError(
                f"at L = {half(two_l)} the Gram matrix of {self.label} does not have the rank {count} of the character"
            )
        roots, kept = np.sqrt(values[-count:]), vectors[:, -count:]
        return kept * roots, (kept / roots).T

    def step(self, two_l: int) -> None:
        links = self._links(two_l)
        factor, left_inverse = self._factor(self._gram_matrix(two_l, links), two_l)
        for (rank, two_p), rows in links.items():
            self.blocks[rank, two_p, two_l] = factor[rows] / sqrt(2 * rank + 1)
        # With q = L the same equations give F <L||u^b||L>.
        for b in self.algebra.ranks:
            if coupled(two_l, 2 * b, two_l):
                products = [
                    sqrt(2 * a + 1) * self._isolate(two_p, Path(a, two_l, b), two_l) for a, two_p in links
                ]
                diagonal = left_inverse @ np.vstack(products)
                self.blocks[b, two_l, two_l] = (diagonal + diagonal.T) / 2


def descend(label: Label, progress: Progress) -> UpperBlocks:
    """The reduced matrices, in whatever orthonormal basis the factors of the Gram matrices give."""
    ladder = _Ladder(label)
    top, *lower = reversed(label.counts)
    ladder.start(top)
    work, done = sum(label.counts[two_l] ** 3 for two_l in lower), 0
    for two_l in lower:
        ladder.step(two_l)
        done += label.counts[two_l] ** 3
        progress(done / work)
    return ladder.blocks
