"""Angular-momentum multiplets in a weight basis: L^2 is diagonalised at the lowest M, and L+- do the rest."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from itertools import accumulate, pairwise

import numpy as np

from so5support.aliases import Array
from so5support.errors import ConstructionError
from so5support.machine import Map, serial_blas

from .. import so5
from .root_system import Weight, plus, two_m
from .weightbasis import WeightBasis

#: An eigenvalue of L^2 further than this from every L(L+1) is not rounding.
NOT_AN_L = 1e-6
_PANEL = 256


def _orthonormal_panel(states: Array, first: int) -> Array:
    """Some columns, freed to first order of their overlaps with those before them."""
    last = min(first + _PANEL, states.shape[1])
    overlaps = states[:, :last].T @ states[:, first:last]
    own = overlaps[first:]
    own[:] = np.triu(own, 1) + np.diag(own.diagonal() - 1) / 2
    panel: Array = states[:, first:last] - states[:, :last] @ overlaps
    return panel


class Multiplets:
    """Columns are multiplets, L descending; rows are the weight states of one M."""

    def __init__(self, basis: WeightBasis) -> None:
        self.basis = basis
        by_m: dict[int, dict[Weight, int]] = defaultdict(dict)
        for weight, count in basis.weights().items():
            by_m[two_m(weight)][weight] = count
        #: 2M -> weight -> its rows.
        self.layout = {
            level: dict(
                zip(counts, (slice(*x) for x in pairwise(accumulate([0, *counts.values()]))), strict=True)
            )
            for level, counts in by_m.items()
        }
        self.sizes = {level: sum(counts.values()) for level, counts in by_m.items()}
        self._parts = {
            name: basis.system.expand(so5.one_body(operator, "dp"), name)
            for name, operator in so5.tensor_generators().items()
        }
        self.lowest = two_m(basis.top) % 2
        level = self.lowest
        with serial_blas():
            raising = self._shift(np.eye(self.sizes[level]), level, 2, map)
            squared = self._shift(raising, level + 2, -2, map)
        l0 = self.diagonal("L0", level)
        squared[np.diag_indices_from(squared)] += l0 * (l0 + 1)
        with nullcontext() if basis.large else serial_blas():
            eigenvalues, vectors = np.linalg.eigh(squared)
        #: The eigenvalues of L^2, one for each multiplet, ascending.
        self.spectrum: Array = eigenvalues
        self.vectors: Array = np.ascontiguousarray(vectors[:, ::-1])
        self.two_ls = (
            np.rint((np.sqrt(4 * abs(eigenvalues[::-1]) + 1) - 1 - level) / 2).astype(int) * 2 + level
        )
        misses = abs(eigenvalues[::-1] - self.two_ls * (self.two_ls + 2) / 4)
        if not misses.max() < NOT_AN_L:
            value = eigenvalues[::-1][misses.argmax()]
            raise ConstructionError(
                f"L^2 has the eigenvalue {value:.9g}, which is no L(L+1): check L0, L+ and L-"
            )
        #: 2L -> its columns, L ascending.
        self.columns = {
            int(two_l): slice(int(first), int(first + count))
            for two_l, first, count in zip(
                *np.unique(self.two_ls, return_index=True, return_counts=True), strict=True
            )
        }

    def diagonal(self, name: str, level: int) -> Array:
        """L0 or O0 on the rows of one M."""
        rows = self.layout[level]
        values = np.array(list(rows)) @ self._parts[name][0]
        return np.repeat(values, [x.stop - x.start for x in rows.values()])

    def _shift(self, states: Array, level: int, step: int, each: Map) -> Array:
        """L+ (step 2) or L- (step -2) on columns at 2M = level."""
        targets, sources = self.layout.get(level + step, {}), self.layout.get(level, {})
        result = np.zeros((self.sizes.get(level + step, 0), states.shape[1]))

        def fill(weight: Weight) -> None:
            for root, factor in self._parts["L+" if step > 0 else "L-"][1].items():
                source = plus(weight, (-root[0], -root[1]))
                if source in sources:
                    result[targets[weight]] += (factor * self.basis.element(root, source)) @ states[
                        sources[source]
                    ]

        list(each(fill, targets))
        return result

    def ladder(self, step: int, each: Map) -> Iterator[tuple[int, Array]]:
        """(2M, the states |L M> that exist) from the lowest M up (step 2) or down (step -2).

        A step magnifies a state's contamination by higher L, so that is taken out each time.
        """
        level, states = self.lowest, self.vectors
        while True:
            yield level, states
            two_ls = self.two_ls[self.two_ls >= abs(level + step)]
            if not len(two_ls):
                return
            states = self._shift(states[:, : len(two_ls)], level, step, each)
            states /= np.sqrt(two_ls * (two_ls + 2) - level * (level + step)) / 2
            states = np.hstack(list(each(partial(_orthonormal_panel, states), range(0, len(two_ls), _PANEL))))
            level += step
