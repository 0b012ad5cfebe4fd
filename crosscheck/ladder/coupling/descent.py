"""The coefficients of one irrep in a product, from its highest L down."""

from __future__ import annotations

from collections.abc import Mapping
from math import sqrt

import numpy as np

from so5support.aliases import Array
from so5support.errors import PrecisionError

from ..basis import LEADING
from ..blocks import Blocks
from .product import Generators, Product
from .relations import Relations

#: This many more solutions are looked for than the characters count. They must not be found.
_SPARE = 1
#: The singular values beyond the number of copies must be this far below the others.
_RANK_GAP = 1e-4
#: The factors by which conjugate gradients reduce the gradient: from a random start; to refine what they have found;
#: and below the highest L, where only the rounding errors of one step are to be taken out.
_SEARCH, _REFINEMENT, _DAMPING = 1e-11, 1e-7, 1e-2


def _as_columns(coefficients: Array) -> Array:
    """A column for each copy."""
    return coefficients.transpose(0, 2, 1).reshape(-1, coefficients.shape[1])


def _mixed(coefficients: Array, mixture: Array) -> Array:
    """New copies, which are the columns of `mixture` over the old ones."""
    return np.asarray(mixture.T @ coefficients)


def stated_copies(highest: Array) -> Array:
    """The copies that the conventions state, as columns over orthonormal ones.

    `highest` has a column for each copy: the coefficients of the first multiplet of the highest L.
    """
    directions = []
    for _ in highest.T:
        lengths = np.linalg.norm(highest, axis=1)
        place = (lengths > LEADING * lengths.max()).argmax()
        direction = highest[place] / lengths[place]
        highest = highest - np.outer(highest @ direction, direction)
        directions.append(direction)
    # A small leading row rounds its direction, so they are made orthonormal once more.
    rotation, triangle = np.linalg.qr(np.array(directions).T)
    return np.asarray(rotation * np.sign(triangle.diagonal()))


class Descent:
    """All copies of one irrep. Give `step` the generators of each L of the product, descending.

    Coefficients that are `given`, as from a file, are only measured.
    """

    def __init__(self, product: Product, third: Blocks, copies: int, given: Mapping[int, Array]) -> None:
        self._third, self._copies = third, copies
        self._name = "{} x {} -> {}".format(*product.labels, third.label)
        #: 2L -> [multiplet of the product, copy, multiplet of the third irrep].
        self.coefficients: dict[int, Array] = dict(given)
        self.error = 0.0

    def _orthonormal(self, solutions: Array) -> Array:
        """As many orthonormal solutions as the characters count. The gap must bear that number out."""
        _, sizes, mixtures = np.linalg.svd(_as_columns(solutions), full_matrices=False)
        kept, rest = sizes[: self._copies], sizes[self._copies :]
        if len(kept) < self._copies or not rest.max(initial=0) < _RANK_GAP * kept[-1]:
            raise PrecisionError(
                f"{self._name} does not have the {self._copies} copies that the characters count"
            )
        return _mixed(solutions, mixtures[: self._copies].T / kept * sqrt(solutions.shape[2]))

    def _highest(self, relations: Relations, rows: int, count: int) -> Array:
        """At the highest L the equations are homogeneous, and each solution is a copy."""
        found = np.random.default_rng(0).standard_normal((rows, self._copies + _SPARE, count))
        for reduction in (_SEARCH, _REFINEMENT):
            found = self._orthonormal(found + relations.correction(found, reduction))
        return _mixed(found, stated_copies(found[:, :, 0]))

    def _measure(self, relations: Relations, coefficients: Array) -> None:
        rows, copies, count = coefficients.shape
        columns = coefficients.reshape(rows, copies * count)
        overlaps = columns.T @ columns - np.eye(copies * count)
        defect = relations.worst_defect(coefficients)
        self.error = float(np.max([self.error, defect, abs(overlaps).max(initial=0)]))

    def step(self, generators: Generators) -> None:
        two_l, label = generators.two_l, self._third.label
        if two_l > label.top_two_l:
            return
        relations = Relations(generators, self._third, self.coefficients)
        rows, count = generators.matrix.shape[1], label.counts.get(two_l, 0)
        if two_l in self.coefficients:
            found = self.coefficients[two_l]
        elif two_l == label.top_two_l:
            found = self._highest(relations, rows, count)
        elif count:
            found = relations.lowered(self._copies)
            found += relations.correction(found, _DAMPING)
        else:
            # The irrep lacks this L. What is left to measure is that no generator leads to it.
            found = np.zeros((rows, self._copies, 0))
        self._measure(relations, found)
        if count:
            self.coefficients[two_l] = found
