"""Chevalley's generators, as sums of the components u^k_q. docs/conventions.md states which they are."""

from __future__ import annotations

from functools import cache
from math import sqrt

import numpy as np

from so5support.aliases import Array

from .algebras import Algebra, Tensor
from .families import G2_THROUGH_SU3, SO5

#: A tensor, and twice the q of one of its components.
Component = tuple[Tensor, int]
#: A factor below this is a zero that rounding has left.
_ZERO = 1e-13


def _steps(algebra: Algebra) -> list[tuple[int, int]]:
    """For each simple root, two of the defining `states` between which it leads: the upper one and the lower."""
    if algebra is G2_THROUGH_SU3:
        # Of the states with m = 0, the highest weight is that of su(3)'s (0,1).
        return [(0, 1), (1, 3)]
    return [(i, i + 1) for i in range(len(algebra.label_names))]


def _so5_raising() -> list[Array]:
    """so(5) has the generators that the other methods give these names: T+ and F+ of its Cartan basis."""
    raising = -sqrt(60) * SO5.matrix(SO5.by_key[1], 2)
    octupole = {q: SO5.tensor_unit * SO5.matrix(SO5.by_key[3], 2 * q) for q in (1, -2)}
    return [
        (raising - sqrt(3) * octupole[1]) / 5,
        (sqrt(6) * raising + sqrt(8) * octupole[1]) / 10 - octupole[-2] / sqrt(5),
    ]


def _root_vector(span: Array, row: int, column: int) -> Array:
    """The root vector that has the element 1 at this place. `span` has orthonormal rows that span the algebra.

    Matrices of different weights are orthogonal, so it is the part of the unit matrix there that lies in the algebra.
    """
    vector = np.tensordot(span[:, row, column], span, 1)
    return np.asarray(vector / vector[row, column])


def _triple(algebra: Algebra, raising: Array, lowering: Array) -> tuple[Array, Array, Array]:
    """E, F and H of one simple root. An even root is scaled so that [H, E] = 2 E."""
    if algebra.is_super:
        return raising, lowering, raising @ lowering + lowering @ raising
    cartan = raising @ lowering - lowering @ raising
    # The trace of F [H, E] is that of H H.
    scale = sqrt(2 * np.trace(raising @ lowering) / np.trace(cartan @ cartan))
    return scale * raising, scale * lowering, scale**2 * cartan


@cache
def chevalley_factors(algebra: Algebra) -> dict[str, dict[Component, float]]:
    """Each name, such as "E1", -> the factor of each component in it. The result is shared: do not change it."""
    components = [(x, two_nu) for x in algebra.generators for two_nu in range(-x.two_k, x.two_k + 1, 2)]
    matrices = np.array([algebra.matrix(*component) for component in components])
    columns = matrices.reshape(len(components), -1).T
    span = np.linalg.qr(columns)[0].T.reshape(matrices.shape)
    if algebra is SO5:
        pairs = [(raising, raising.T) for raising in _so5_raising()]
    else:
        pairs = [(_root_vector(span, i, j), _root_vector(span, j, i)) for i, j in _steps(algebra)]
    triples = [_triple(algebra, *pair) for pair in pairs]
    found = {}
    for letter, defining in zip("EFH", zip(*triples, strict=True), strict=True):
        for number, matrix in enumerate(defining, start=1):
            factors = np.linalg.lstsq(columns, matrix.ravel())[0].tolist()
            terms = zip(components, factors, strict=True)
            found[f"{letter}{number}"] = {component: x for component, x in terms if abs(x) > _ZERO}
    return found
