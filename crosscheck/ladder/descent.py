"""An irrep from the commutators alone, from its highest L down. docs/theory.md has the derivation.

Between two finished multiplets p and q, the paths through X > L are known, and there are enough equations for
the paths through X <= L. So the path through L itself can be isolated. Over all p and q those products form
a Gram matrix, whose factor holds the elements <p||u^k||L>.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from math import hypot, sqrt

import numpy as np
from scipy.linalg import qr
from scipy.linalg.blas import dsymm
from scipy.linalg.lapack import dgelss

from so5support.aliases import Array, Progress
from so5support.arrays import end_to_end
from so5support.eigen import eigenpairs
from so5support.errors import PrecisionError
from so5support.halves import half

from ..lie import Label, Tensor
from ..lie.angular import projection_factor
from .blocks import Blocks, Link
from .commutators import equations, right_sides

#: The eigenvalues of a Gram matrix that the character does not count must be this far below those that it does.
RANK_GAP = 1e-3
#: Recipes that magnify errors by no more than this are trusted alike.
_USUAL_MAGNIFICATION = 2
#: At least this many of those eigenvalues are looked at.
_SPARE_VECTORS = 8
#: A singular value below this share of the largest is a zero.
_SINGULAR = 1e-15


@dataclass(frozen=True)
class _Recipe:
    """One unknown path, as a sum of known paths and of the commutators."""

    #: The 2X and the factor of each known path, in the order of the wanted one and in the other order.
    forward: list[tuple[int, float]]
    backward: list[tuple[int, float]]
    #: 2c -> the factor of that commutator.
    weights: dict[int, float]


def _least_solution(matrix: Array, target: Array) -> Array:
    """The shortest x that minimises |matrix x - target|. On matrices this small, numpy's own takes far longer."""
    padded = np.zeros(max(matrix.shape))
    padded[: len(target)] = target
    solution: Array = dgelss(matrix, padded, cond=_SINGULAR)[1]
    return solution[: matrix.shape[1]]


@lru_cache(maxsize=1 << 13)
def _recipe(two_a: int, two_b: int, same: bool, two_p: int, two_l: int, two_q: int) -> _Recipe:
    """The least combination of the equations in which <p||A||L> <L||B||q> is the only path through an X <= L."""
    system = equations(two_a, two_b, same, two_p, two_q)
    middles = [*system.forward, *system.backward]
    unknown = system.factors[:, [two_x <= two_l for two_x in middles]].T
    target = np.zeros(len(unknown))
    target[system.forward.index(two_l)] = 1
    weights = _least_solution(unknown, target)
    # Every entry of a block feels an error in these few numbers, so they get a step of refinement.
    weights += _least_solution(unknown, target - unknown.dot(weights))
    paths = list(zip(middles, (-weights.dot(system.factors)).tolist(), strict=True))
    split = len(system.forward)
    return _Recipe(
        [path for path in paths[:split] if path[0] > two_l],
        [path for path in paths[split:] if path[0] > two_l],
        dict(zip(system.two_cs, weights.tolist(), strict=True)),
    )


def _leading_eigenvectors(lower: Array, count: int) -> tuple[Array, Array]:
    """At least this many eigenvalues and vectors of a symmetric matrix of lower rank, from its lower triangle.

    The images of random vectors span its range. That is the quicker way for a large matrix, but it rounds a little
    more. So su(3) and so(5), whose errors grow on the way down and whose links are few, do not take it.
    """
    if len(lower) <= 3 * count:
        return eigenpairs(lower)
    span = np.random.default_rng(0).standard_normal((len(lower), count))
    for _ in range(2):
        span = qr(dsymm(1.0, lower.T, span), mode="economic", check_finite=False)[0]
    values, vectors = eigenpairs(span.T @ dsymm(1.0, lower.T, span))
    return values, span @ vectors


class _Ladder:
    def __init__(self, label: Label) -> None:
        self.label, self.algebra, self.counts = label, label.algebra, label.counts
        self.blocks = Blocks(label)
        #: Both triangles of the blocks that the next steps can reach.
        self._near: dict[tuple[Tensor, int, int], Array] = {}

    def _store(self, tensor: Tensor, two_p: int, two_l: int, block: Array) -> None:
        self._near[tensor, two_l, two_p] = self.blocks.mirrored(tensor, two_p, two_l, block)
        self._near[tensor, two_p, two_l] = self.blocks.upper[tensor, two_p, two_l] = block

    def _isolate(self, two_p: int, a: Tensor, two_l: int, b: Tensor, two_q: int) -> Array:
        """The path <p||A||L> <L||B||q>."""
        recipe = _recipe(a.two_k, b.two_k, a is b, two_p, two_l, two_q)
        near = self._near
        total = np.zeros((self.counts[two_p], self.counts[two_q]))
        for first, second, paths in ((a, b, recipe.forward), (b, a, recipe.backward)):
            for two_x, factor in paths:
                if two_x in self.counts:
                    product = near[first, two_p, two_x].dot(near[second, two_x, two_q])
                    product *= factor
                    total += product
        for tensor, constant in right_sides(self.algebra, a, b, two_p, two_q):
            factor = constant * recipe.weights[tensor.two_k]
            if tensor is not self.algebra.generators[0]:
                total += factor * near[tensor, two_p, two_q]
            elif two_p == two_q:
                total.flat[:: len(total) + 1] += factor * self.algebra.unit_angular_momentum(two_p)
        return total

    def start(self, two_l: int) -> None:
        """On the stretched states of the highest L, each u^k_0 is known."""
        self.blocks.norms[two_l] = np.ones(self.counts[two_l])
        for tensor in self.blocks.diagonal_tensors(two_l):
            stretched = self.label.on_highest_states(self.algebra.matrix(tensor))
            self._store(
                tensor, two_l, two_l, stretched / projection_factor(tensor.two_k, two_l, two_l, two_l, 0)
            )

    def _weight(self, tensor: Tensor, two_p: int, two_l: int) -> float:
        """The factor of a link in the Gram matrix. It makes all tensors alike, but trusts a delicate recipe less.

        Those are the short steps of a high rank k, near L = k.
        """
        recipe = _recipe(tensor.two_k, tensor.two_k, True, two_p, two_l, two_p)
        magnification = hypot(1, *(factor for _, factor in recipe.forward))
        return sqrt(abs(self.algebra.casimir_weights[tensor])) / max(magnification, _USUAL_MAGNIFICATION)

    def _gram_matrix(self, two_l: int, links: dict[Link, slice]) -> Array:
        """The lower triangle of F N F^T, where F stacks the <p||u^k||L>, and N has the norms of L."""
        size = max(rows.stop for rows in links.values())
        gram = np.zeros((size, size))
        for (a, two_p), rows in links.items():
            for (b, two_q), columns in links.items():
                if columns.start <= rows.start:
                    gram[rows, columns] = self._isolate(two_p, a, two_l, b, two_q)
        phases = np.concatenate([b.mirror(two_q, two_l) * self.blocks.norms[two_q] for b, two_q in links])
        gram *= phases
        return gram

    def _factor(self, gram: Array, two_l: int) -> tuple[Array, Array, Array]:
        """The factor F, its left inverse and the norms. The rank is the character's, and the gap must bear it out."""
        count = self.counts[two_l]
        values, vectors = _leading_eigenvectors(gram, count + _SPARE_VECTORS)
        sizes = abs(values) if self.algebra.is_super else values
        order = np.argsort(sizes, kind="stable")
        kept = order[-count:]
        rest = abs(values[order[:-count]]).max(initial=0)
        if len(values) < count or not rest < RANK_GAP * sizes[kept[0]]:
            raise PrecisionError(
                f"at L = {half(two_l)} the Gram matrix of {self.label} does not have the rank {count} of the character"
            )
        roots, columns = np.sqrt(sizes[kept]), vectors[:, kept]
        return columns * roots, (columns / roots).T, np.sign(values[kept])

    def step(self, two_l: int) -> None:
        self._near = {key: x for key, x in self._near.items() if min(key[1:]) <= two_l + self.algebra.reach}
        # The links from L upward, and their rows in the Gram matrix.
        links = end_to_end({link: self.counts[link[1]] for link in self.blocks.links(two_l)})
        weights = np.concatenate(
            [np.full(self.counts[link[1]], self._weight(*link, two_l)) for link in links]
        )
        gram = self._gram_matrix(two_l, links)
        gram *= weights
        gram *= weights[:, None]
        factor, left_inverse, self.blocks.norms[two_l] = self._factor(gram, two_l)
        for (tensor, two_p), rows in links.items():
            self._store(tensor, two_p, two_l, factor[rows] / weights[rows, None])
        left_inverse *= weights
        # With q = L the same equations give F <L||B||L>.
        for b in self.blocks.diagonal_tensors(two_l):
            products = [self._isolate(two_p, a, two_l, b, two_l) for a, two_p in links]
            diagonal = left_inverse @ np.vstack(products)
            self._store(b, two_l, two_l, (diagonal + self.blocks.mirrored(b, two_l, two_l, diagonal)) / 2)


def descend(label: Label, progress: Progress) -> Blocks:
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
