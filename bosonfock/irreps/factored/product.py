"""The irrep (v, f) within the product of the two oscillators' irreps, as SO(4) multiplets.

A multiplet of the product is a table of amplitudes [k, a], over the multiplets k of eta and a of zeta. That of
(v, f) with 2S = i + j and 2T = 2f - i + j is reached from the top, (i, j) = (2f, v), by lowering i and then j.
Every other irrep of the product is smaller, so rounding errors do not grow on the way.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from so5support.aliases import Array

from .bispinor import COMPONENTS, Step, on_first, on_second
from .oscillators import OscillatorIrrep


@dataclass(frozen=True)
class So4Irrep:
    """An irrep in the SO(4) basis. Each array has an entry for each multiplet."""

    two_s: Array
    two_t: Array
    #: A step of 2S and 2T -> the multiplet that it leads to, and the reduced element of Z; 0 if there is none.
    targets: dict[Step, Array]
    elements: dict[Step, Array]
    #: How far Z leads out of these multiplets, relative to its largest element.
    leak: float


@dataclass(frozen=True)
class _OscillatorZ:
    """Z of one oscillator, which moves the amplitudes by `shift` along `axis`."""

    axis: int
    shift: int
    #: A step of 2S -> [2S, k, a] -> the oscillator's element times the factor that recouples S.
    in_s: dict[int, Array]
    #: A step of 2T -> [2T, k, a] -> the factor that recouples T.
    in_t: dict[int, Array]


def _terms(eta: OscillatorIrrep, zeta: OscillatorIrrep) -> Iterator[_OscillatorZ]:
    two_j = np.arange(len(eta.two_s) + len(zeta.two_s) - 1)[:, None, None]
    for axis, factor, recouple in ((1, eta, on_first), (2, zeta, on_second)):
        for own, elements in factor.elements.items():
            on_axis = elements[:, None] if factor is eta else elements
            in_s = {x: on_axis * recouple(eta.two_s[:, None], zeta.two_s, two_j, own.s, x) for x in (1, -1)}
            in_t = {x: recouple(eta.two_t[:, None], zeta.two_t, two_j, own.t, x) for x in (1, -1)}
            yield _OscillatorZ(axis, own.s, in_s, in_t)


class _So4Product:
    def __init__(self, eta: OscillatorIrrep, zeta: OscillatorIrrep) -> None:
        self.v, self.n = len(eta.two_s) - 1, len(zeta.two_s) - 1
        j, i = np.indices((self.v + 1, self.n + 1))
        self.two_s, self.two_t = i + j, self.n - i + j
        self._terms = list(_terms(eta, zeta))
        #: [j, i, k, a]
        self.multiplets = np.zeros((*j.shape, *j.shape))

    def image(self, step: Step, j: int, i: slice = slice(None)) -> Array:
        """The reduced matrix of Z, for one step, on the multiplets of one j."""
        two_s, two_t, kets = self.two_s[j, i], self.two_t[j, i], self.multiplets[j, i]
        image = np.zeros(kets.shape)
        for term in self._terms:
            # What rolls round the end is zero, as the oscillator's element is.
            image += np.roll(
                term.in_s[step.s][two_s] * term.in_t[step.t][two_t] * kets, term.shift, term.axis
            )
        return image

    def descend(self) -> None:
        v, n = self.v, self.n
        self.multiplets[v, n, v, n] = 1
        for i in range(n, 0, -1):
            self.multiplets[v, i - 1 : i] = _normalised(self.image(Step(-1, 1), v, slice(i, i + 1)))
        for j in range(v, 0, -1):
            self.multiplets[j - 1] = _normalised(self.image(Step(-1, -1), j))


def _normalised(tables: Array) -> Array:
    return np.asarray(tables / np.linalg.norm(tables, axis=(1, 2), keepdims=True))


def top_irrep(eta: OscillatorIrrep, zeta: OscillatorIrrep) -> So4Irrep:
    """Find the multiplets, and measure Z between them in all four directions."""
    product = _So4Product(eta, zeta)
    product.descend()
    shape = product.two_s.shape
    j, i = np.indices(shape)
    targets, elements, leak = {}, {}, 0.0
    for step in COMPONENTS:
        to_j, to_i = j + (step.s + step.t) // 2, i + (step.s - step.t) // 2
        exists = (to_j >= 0) & (to_j < shape[0]) & (to_i >= 0) & (to_i < shape[1])
        target = np.where(exists, to_j * shape[1] + to_i, 0)
        element = np.zeros(shape)
        for row in range(shape[0]):
            image = product.image(step, row)
            bras = product.multiplets.reshape(-1, *shape)[target[row]]
            element[row] = exists[row] * np.einsum("ika,ika->i", bras, image)
            leak = np.maximum(leak, abs(image - element[row, :, None, None] * bras).max())
        targets[step], elements[step] = target.ravel(), element.ravel()
    largest = max(abs(element).max() for element in elements.values()) or 1.0
    return So4Irrep(product.two_s.ravel(), product.two_t.ravel(), targets, elements, float(leak / largest))
