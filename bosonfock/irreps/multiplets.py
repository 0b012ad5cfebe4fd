"""Angular-momentum multiplets in a weight basis: L^2 is diagonalised at the lowest M, and L+- do the rest."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import nullcontext
from functools import partial

import numpy as np

from so5support.aliases import Array
from so5support.arrays import end_to_end
from so5support.eigen import eigenpairs
from so5support.errors import ConstructionError
from so5support.runtime.machine import Map, serial_blas

from .. import so5
from .root_system import EXACT, Weight, minus, plus, two_m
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


def _layout(basis: WeightBasis) -> dict[int, dict[Weight, slice]]:
    by_m: dict[int, dict[Weight, int]] = defaultdict(dict)
    for weight, count in basis.weights().items():
        by_m[two_m(weight)][weight] = count
    return {level: end_to_end(counts) for level, counts in by_m.items()}


def _expanded_generators(basis: WeightBasis) -> dict[str, tuple[Array, dict[Weight, float]]]:
    """The boson operators of L and O, each as its diagonal part and its root vectors."""
    expanded = {}
    for name, operator in so5.tensor_generators().items():
        diagonal, roots = expanded[name] = basis.system.expand(so5.one_body(operator, "dp"), name)
        steps = {two_m(root) for root in roots} | ({0} if abs(diagonal).max() > EXACT else set())
        if steps - {so5.TWO_M_STEPS[name]}:
            raise ConstructionError(f"the generator {name} does not change M as its name says")
    return expanded


def angular_momenta(eigenvalues: Array, two_m: int, where: str = "") -> Array:
    """2L for each eigenvalue of L^2 on states of this M."""
    two_ls = two_m + 2 * np.rint((np.sqrt(4 * abs(eigenvalues) + 1) - 1 - two_m) / 2).astype(int)
    misses = abs(eigenvalues - two_ls * (two_ls + 2) / 4)
    if not misses.max() < NOT_AN_L:
        raise ConstructionError(
            f"L^2 has the eigenvalue {eigenvalues[misses.argmax()]:.9g}{where}, which is no L(L+1): "
            "check L0, L+ and L-"
        )
    return np.asarray(two_ls)


class Multiplets:
    """Columns are multiplets, L descending; rows are the weight states of one M. `level` is always 2M."""

    def __init__(self, basis: WeightBasis) -> None:
        self.basis = basis
        #: 2M -> weight -> its rows.
        self.layout = _layout(basis)
        self.sizes = {
            level: max(rows.stop for rows in by_weight.values()) for level, by_weight in self.layout.items()
        }
        self._generators = _expanded_generators(basis)
        self.lowest = two_m(basis.top) % 2
        with nullcontext() if basis.large else serial_blas():
            eigenvalues, vectors = eigenpairs(self._l_squared(self.lowest))
        #: The eigenvalues of L^2, one for each multiplet, ascending.
        self.spectrum: Array = eigenvalues
        #: The states of the lowest M.
        self.vectors: Array = np.ascontiguousarray(vectors[:, ::-1])
        self.two_ls = angular_momenta(eigenvalues[::-1], self.lowest)
        #: 2L -> its columns, L ascending.
        self.columns = dict(reversed(end_to_end(Counter(self.two_ls.tolist())).items()))

    def _l_squared(self, level: int) -> Array:
        """L- L+ + L0 (L0 + 1)."""
        with serial_blas():
            raised = self.act("L+", np.eye(self.sizes[level]), level)
            squared = self.act("L-", raised, level + 2)
        l0 = self.diagonal("L0", level)
        squared[np.diag_indices_from(squared)] += l0 * (l0 + 1)
        return squared

    def diagonal(self, name: str, level: int) -> Array:
        """L0 or O0 on the rows of one M."""
        by_weight = self.layout[level]
        values = np.array(list(by_weight)) @ self._generators[name][0]
        return np.repeat(values, [rows.stop - rows.start for rows in by_weight.values()])

    def act(self, name: str, states: Array, level: int, each: Map = map) -> Array:
        """The boson operator of one generator, on columns over the rows of one M."""
        step = so5.TWO_M_STEPS[name]
        if not step:
            return np.asarray(self.diagonal(name, level)[:, None] * states)
        targets, sources = self.layout.get(level + step, {}), self.layout.get(level, {})
        result = np.zeros((self.sizes.get(level + step, 0), states.shape[1]), dtype=states.dtype)

        def fill(weight: Weight) -> None:
            for root, factor in self._generators[name][1].items():
                if (source := plus(weight, minus(root))) in sources:
                    block = factor * self.basis.element(root, source)
                    result[targets[weight]] += block @ states[sources[source]]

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
            states = self.act("L+" if step > 0 else "L-", states[:, : len(two_ls)], level, each)
            states /= np.sqrt(two_ls * (two_ls + 2) - level * (level + step)) / 2
            states = np.hstack(list(each(partial(_orthonormal_panel, states), range(0, len(two_ls), _PANEL))))
            level += step

    def states_at(self, levels: Collection[int], each: Map) -> Iterator[tuple[int, Array]]:
        """`ladder` for these 2M alone, which go no further than they must."""
        for step in (2, -2):
            wanted = {level for level in levels if (level >= self.lowest) == (step > 0)}
            ladder = self.ladder(step, each)
            while wanted:
                level, states = next(ladder)
                if level in wanted:
                    wanted.remove(level)
                    yield level, states
