"""The linear equations for the coefficients of one L, and their solution by least squares.

Let T(L', L) be a generator on the product, t(L', L) the same on the third irrep, and X_L the coefficients. For L' >= L,

    T(L', L) X_L = X_L' t(L', L)      and its adjoint      T(L', L)^T X_L' = X_L t(L', L)^T.

Solving both together multiplies an error in the X_L' by about 1 at most. An array of coefficients has three axes:
the multiplets of the product, the copies, and the multiplets of the third irrep.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.sparse import sparray
from scipy.sparse.linalg import LinearOperator, cg

from so5support.aliases import Array

from ..blocks import Blocks
from .product import Generators, link_weight

#: Conjugate gradients end after this many steps. The measured error then tells what they have reached.
_MAX_STEPS = 20_000
#: A curvature below this share of a generator's square is a zero that rounding has left. No step goes that way.
_FLAT = 1e-13


def _on_product(matrix: sparray, coefficients: Array) -> Array:
    rows, copies, count = coefficients.shape
    image = matrix @ coefficients.reshape(rows, copies * count)
    return np.asarray(image.reshape(len(image), copies, count))


def _on_third(coefficients: Array, matrix: Array) -> Array:
    rows, copies, count = coefficients.shape
    return np.asarray(
        coefficients.reshape(rows * copies, count).dot(matrix).reshape(rows, copies, matrix.shape[1])
    )


class Relations:
    """The equations for X_L, given the coefficients `above` it by their 2L'."""

    def __init__(self, generators: Generators, third: Blocks, above: Mapping[int, Array]) -> None:
        two_l = generators.two_l
        self._size = generators.size
        self._matrix, self._transpose = generators.matrix, generators.matrix.T
        #: The rows and the t of each L' = L; and the rows, the t and the X_L' of each L' > L that the third irrep has.
        self._level: list[tuple[slice, Array]] = []
        self._upward: list[tuple[slice, Array, Array]] = []
        for (tensor, two_p), rows in generators.links.items():
            block = link_weight(third, tensor) * third.get(tensor, two_p, two_l)
            if two_p == two_l:
                self._level.append((rows, block))
            elif two_p in above:
                self._upward.append((rows, block, above[two_p]))
        count = third.label.counts.get(two_l, 0)
        #: The sum g of t^T t over the L' > L.
        self._gram = sum((block.T @ block for _, block, _ in self._upward), np.zeros((count, count)))

    def _images(self, coefficients: Array) -> Array:
        """All T X_L, stacked, less X_L t where L' = L."""
        images = _on_product(self._matrix, coefficients)
        for rows, block in self._level:
            images[rows] -= _on_third(coefficients, block)
        return images

    def _images_back(self, images: Array) -> Array:
        """The adjoint of `_images`."""
        coefficients = _on_product(self._transpose, images)
        for rows, block in self._level:
            coefficients -= _on_third(images[rows], block.T)
        return coefficients

    def lowered(self, copies: int) -> Array:
        """The solution of the adjoint equations alone: X_L g = the sum of T^T X_L' t."""
        images = np.zeros((self._matrix.shape[0], copies, len(self._gram)))
        for rows, block, higher in self._upward:
            images[rows] = _on_third(higher, block)
        return _on_third(_on_product(self._transpose, images), np.linalg.inv(self._gram))

    def _defects(self, coefficients: Array) -> Array:
        """All T X_L - X_L' t, stacked."""
        defects = self._images(coefficients)
        for rows, block, higher in self._upward:
            defects[rows] -= _on_third(higher, block)
        return defects

    def correction(self, coefficients: Array, reduction: float) -> Array:
        """The step to the least squares of all equations, from coefficients that solve the adjoint ones already.

        Conjugate gradients make the gradient smaller by the factor `reduction`. Where the solution is not unique,
        as at the highest L, they find the nearest.
        """
        shape, size = coefficients.shape, coefficients.size

        shifted = self._gram + _FLAT * self._size**2 * np.eye(len(self._gram))

        def curvature(flat: Array) -> Array:
            step = flat.reshape(shape)
            return (self._images_back(self._images(step)) + _on_third(step, shifted)).ravel()

        gradient = self._images_back(self._defects(coefficients)).ravel()
        operator = LinearOperator((size, size), curvature, dtype=float)
        step, _ = cg(operator, -gradient, rtol=reduction, maxiter=_MAX_STEPS)
        return np.asarray(step.reshape(shape))

    def worst_defect(self, coefficients: Array) -> float:
        """The largest entry by which any one equation, or its adjoint, is missed, over the size of a generator."""
        defects = [self._defects(coefficients)]
        for rows, block, higher in self._upward:
            defects.append(_on_product(self._matrix[rows].T, higher) - _on_third(coefficients, block.T))
        return float(np.max([abs(defect).max(initial=0) for defect in defects]) / self._size)
