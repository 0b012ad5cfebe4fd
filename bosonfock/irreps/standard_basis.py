"""Rotating repeated multiplets to the standard basis (see docs/conventions.md)."""

from __future__ import annotations

import numpy as np

from so5support.aliases import Array
from so5support.eigen import eigenpairs

#: Eigenvalues of O(L) closer than this, relative to the largest reduced element, count as equal.
EQUAL_EIGENVALUES = 1e-8
#: The first entry above this share of a state's largest decides its sign.
DECIDES_SIGN = 1e-3


def first_significant(values: Array) -> np.inexact:
    sizes = abs(values)
    first: np.inexact = values[(sizes > DECIDES_SIGN * sizes.max()).argmax()]
    return first


def triangular_rotation(columns: Array, share: float = DECIDES_SIGN) -> Array:
    """The rotation of orthonormal columns to a basis that depends on their span alone.

    The first column gets all the weight of the first row that has over this `share` of the largest, with a
    positive sign. The others vanish there, and the rule repeats among them.
    """
    rotation = np.zeros((columns.shape[1], 0))
    squares = (columns**2).sum(axis=1)
    while rotation.shape[1] < len(rotation):
        left = columns[(squares > share**2 * squares.max()).argmax()]
        for _ in range(2):  # The second pass removes what rounding left in the first.
            left = left - rotation @ (rotation.T @ left)
        rotation = np.column_stack([rotation, left / np.linalg.norm(left)])
        squares -= (columns @ rotation[:, -1]) ** 2
    return rotation


def rotations(reduced: dict[tuple[int, int], Array], a: dict[int, Array]) -> tuple[dict[int, Array], float]:
    """2L -> the standard states as columns, and the smallest relative gap that told two states apart."""
    spectra = {two_l: eigenpairs(reduced[two_l, two_l]) for two_l in a}
    largest = (
        max(abs(spectra[x][1].T @ block @ spectra[y][1]).max() for (x, y), block in reduced.items()) or 1.0
    )
    result, gap = {}, 1.0
    for two_l, (values, vectors) in spectra.items():
        coefficients = a[two_l][:, ::-1, ::-1].reshape(len(values), -1)
        steps = np.diff(values) / largest
        gap = min(gap, steps[steps > EQUAL_EIGENVALUES].min(initial=1))
        columns = []
        for equal in np.split(vectors, np.flatnonzero(steps > EQUAL_EIGENVALUES) + 1, axis=1):
            if equal.shape[1] > 1:
                # The left singular vectors of a are the eigenvectors of S = a a^T, largest first.
                left, singular, _ = np.linalg.svd(equal.T @ coefficients, full_matrices=False)
                gap = min(gap, -np.diff(singular**2).max() / singular[0] ** 2)
                equal = equal @ left
            columns.append(equal)
        rotated = np.hstack(columns)
        result[two_l] = rotated * [np.sign(first_significant(row)) for row in rotated.T @ coefficients]
    return result, float(gap)
