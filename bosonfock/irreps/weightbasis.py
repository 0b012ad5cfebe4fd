"""The top irrep of a sector, found as orthonormal Fock vectors, one weight space at a time.

The candidates in a weight space are the four lowering root vectors applied to the vectors above it. With
equal lengths for the four, their Gram matrix is a multiple of a projector: its rank is plain to see, and
any trace of the sector's other irreps shrinks at every step. Only dominant weights are worked out. The
basis of any other weight is defined as a Weyl image, which only permutes Fock states and flips signs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from math import sqrt

import numpy as np
from scipy.linalg.lapack import dpstrf

from so5support.aliases import Array, Progress
from so5support.errors import ConstructionError
from so5support.runtime.machine import Map, thread_map
from so5support.runtime.progress import ignore

from .root_system import Weight, bits, dominant, minus, plus, root_system, two_m
from .weightspaces import WeightSpace, WeightSpaces

#: The Gram matrix must be a multiple of a projector to within this.
PROJECTOR = 1e-8
THREADED_STATES = 200_000


@dataclass(frozen=True)
class _WeightVectors:
    space: WeightSpace
    vectors: Array


def _range_of_projector(gram: Array, weight: Weight) -> tuple[Array, float]:
    """Orthonormal Q and c with gram = c Q Q^T."""
    scale = float(np.vdot(gram, gram) / np.trace(gram))
    projector = gram / scale
    triangle, pivots, rank, _ = dpstrf(projector, tol=0.1 / len(gram), lower=1)
    basis = projector[:, pivots - 1] @ np.tril(triangle[:, :rank])
    defect = abs(basis @ basis.T - projector).max()
    if not defect < PROJECTOR:
        raise ConstructionError(
            f"at the weight ({weight[0] / 2:g}, {weight[1] / 2:g}) the lowering generators do not close: "
            f"their Gram matrix is {defect:.1e} away from a projector"
        )
    return basis @ (1.5 * np.eye(rank) - 0.5 * basis.T @ basis), scale


class WeightBasis:
    """An orthonormal weight basis of the irrep, and the root vectors' matrix elements in it."""

    def __init__(self, n_d: int, n_p: int) -> None:
        self.system = root_system()
        self.spaces = WeightSpaces(n_d, n_p, self.system)
        self.large = self.spaces.d.sector.dim * self.spaces.p.sector.dim > THREADED_STATES
        d, p = self.spaces.d.weights, self.spaces.p.weights
        x, y = (d[(d @ (2, 1)).argmax()] + p[(p @ (2, 1)).argmax()]).tolist()
        self.top: Weight = (x, y)
        #: Dominant weight -> multiplicity.
        self.counts: dict[Weight, int] = {}
        #: (dominant weight, root) -> <weight + root|E_root|weight>.
        self._elements: dict[tuple[Weight, Weight], Array] = {}
        #: (dominant weight, Weyl element that fixes it) -> that element's matrix there.
        self._stabilisers: dict[tuple[Weight, int], Array] = {}
        #: Dominant weight -> a bit for each mode that one of its Fock states has an odd number of bosons in.
        self._odd_modes: dict[Weight, int] = {}

    def _lowered(
        self, root: Weight, weight: Weight, space: WeightSpace, held: dict[Weight, _WeightVectors]
    ) -> Array:
        """E_-root applied to the basis of weight + root."""
        source = held[dominant(plus(weight, root))]
        hop = self.spaces.hop(minus(root), space, self.system.element_to(plus(weight, root)), source.space)
        lowered: Array = hop @ source.vectors
        return lowered

    def _vectors(self, held: dict[Weight, _WeightVectors], weight: Weight) -> _WeightVectors | None:
        """The Fock vectors of a dominant weight. A second descent repeats the combinations of the first."""
        if weight == self.top:
            return _WeightVectors(self.spaces.space(weight), np.ones((1, 1)))
        roots = [
            root for root in self.system.vectors if two_m(root) > 0 and dominant(plus(weight, root)) in held
        ]
        if not roots:
            return None
        space = self.spaces.space(weight)
        candidates = np.hstack([self._lowered(root, weight, space, held) for root in roots])
        if weight not in self.counts:
            basis, scale = _range_of_projector(candidates.T @ candidates, weight)
            ends = np.cumsum([self.counts[dominant(plus(weight, root))] for root in roots])
            for root, part in zip(roots, np.split(basis * sqrt(scale), ends[:-1]), strict=True):
                self._elements[weight, root] = part
        combination = np.vstack([self._elements[weight, root] for root in roots])
        return _WeightVectors(space, candidates @ (combination / (combination**2).sum(axis=0)))

    def _step(self, held: dict[Weight, _WeightVectors], weight: Weight) -> _WeightVectors | None:
        found = self._vectors(held, weight)
        if found is None or weight in self.counts:
            return found
        space, vectors = found.space, found.vectors
        # On a wall of the chamber, a negative root can lead back to a weight that is already known.
        known = held | {weight: found}
        for root in self.system.vectors:
            if two_m(root) < 0 and dominant(plus(weight, root)) in known:
                self._elements[weight, root] = self._lowered(root, weight, space, known).T @ vectors
        for element, action in enumerate(self.system.weyl_on_weights):
            if element and tuple(action @ weight) == weight:
                rows, signs = self.spaces.locate(space.d, space.p, element, space)
                self._stabilisers[weight, element] = vectors.T @ (vectors[rows] * signs[:, None])
        first = [self.spaces.d.occupations[space.d[0]], self.spaces.p.occupations[space.p[0]]]
        self._odd_modes[weight] = bits(np.concatenate(first) % 2)
        self.counts[weight] = vectors.shape[1]
        return found

    def _descend(self, each: Map) -> Iterator[tuple[Weight, _WeightVectors]]:
        floors = defaultdict(list)
        for x in range(self.top[0], -1, -2):
            for y in range(x, -1, -2):
                floors[two_m((x, y))].append((x, y))
        held: dict[Weight, _WeightVectors] = {}
        reach = max(map(two_m, self.system.vectors))
        for floor in sorted(floors, reverse=True):
            held = {weight: found for weight, found in held.items() if two_m(weight) <= floor + reach}
            results = list(each(partial(self._step, held), floors[floor]))
            new = {weight: found for weight, found in zip(floors[floor], results, strict=True) if found}
            held |= new
            yield from new.items()

    def components(
        self, d: Array, p: Array, use: Callable[[Weight, Array, Array], None], progress: Progress = ignore
    ) -> None:
        """Descend, and call use(weight, which, rows) with the basis vectors' components on the states (d, p).

        `which` picks the states that have that weight. The first call also finds the matrix elements.
        """
        weights, inverse = np.unique(
            self.spaces.d.weights[d] + self.spaces.p.weights[p], axis=0, return_inverse=True
        )
        groups = np.split(
            np.argsort(inverse.ravel(), kind="stable"), np.cumsum(np.bincount(inverse.ravel()))[:-1]
        )
        wanted = defaultdict(list)
        for (x, y), which in zip(weights.tolist(), groups, strict=True):
            wanted[dominant((x, y))].append(((x, y), which))
        with thread_map(self.large) as each:
            for dominant_weight, found in self._descend(each):
                for weight, which in wanted[dominant_weight]:
                    rows, signs = self.spaces.locate(
                        d[which], p[which], self.system.element_to(weight), found.space
                    )
                    use(weight, which, found.vectors[rows] * signs[:, None])
                progress((1 - two_m(dominant_weight) / (two_m(self.top) + 1)) ** 3)

    def weights(self) -> dict[Weight, int]:
        """Every weight with its multiplicity, in descending order."""
        orbits = {
            (x, y): count
            for weight, count in self.counts.items()
            for x, y in ((action @ weight).tolist() for action in self.system.weyl_on_weights)
        }
        return dict(sorted(orbits.items(), reverse=True))

    def element(self, root: Weight, weight: Weight) -> Array:
        """<weight + root|E_root|weight>."""
        end = plus(weight, root)
        dominant_weight, dominant_end = dominant(weight), dominant(end)
        if two_m(dominant_end) < two_m(dominant_weight):
            return self.element(minus(root), end).T
        element_to = self.system.element_to
        conjugated, sign = self.system.conjugate(element_to(weight), root)
        # Two routes lead from the dominant weight to `end`. They differ by an element that fixes it, and
        # by the signs of some modes, which act alike on all the states of one weight.
        fixing, flipped = self.system.loop(
            element_to(plus(dominant_weight, conjugated)), element_to(weight), element_to(end)
        )
        if (flipped & self._odd_modes[dominant_end]).bit_count() % 2:
            sign = -sign
        block: Array = sign * self._elements[dominant_weight, conjugated]
        return self._stabilisers[dominant_end, fixing].T @ block if fixing else block
