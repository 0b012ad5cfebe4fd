"""The boson operators of all ten generators, applied to the Fock states, against the fitted reduced elements."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from math import sqrt

import numpy as np

from bosonfock import FockIrrep
from so5support.aliases import Array
from so5support.arrays import end_to_end
from so5support.halves import half

from ..lie import Label
from ..reports.report import Finding
from . import algebra
from .blocks import linked_pairs
from .entries import largest_entry
from .highest_grade import octupole_factors

#: Up to this dimension every M is probed. Above it, the four lowest that are not negative, which O_3 spans.
MAX_EVERY_M_DIM = 2_000
_RANK = 3


class BosonProbe:
    """Random combinations of the states of each M, and what the boson operators make of them."""

    def __init__(self, label: Label, fock: FockIrrep) -> None:
        self.fock, top = fock, label.top_two_l
        self.two_ms = (
            range(-top, top + 1, 2) if label.dim <= MAX_EVERY_M_DIM else range(top % 2, 2 * _RANK + 2, 2)
        )
        self._two_ls = np.repeat(list(label.counts), list(label.counts.values()))
        self._rows = end_to_end({half(two_l): count for two_l, count in label.counts.items()})
        #: The root mean square of a component of O, and so of an entry of its image.
        self._size = sqrt(label.casimir) or 1.0
        exists = self._two_ls[:, None] >= abs(np.array(self.two_ms))
        #: [multiplet, M, probe]
        self._probes = algebra.probe_vectors(exists.size).reshape(*exists.shape, -1) * exists[..., None]
        self._vectors = {half(two_m): self._at(self._probes, two_m, two_m) for two_m in self.two_ms}
        self._images: dict[tuple[str, Fraction], Array] = fock.apply_bosons(self._vectors)

    def _at(self, array: Array, two_m: int, two_m_of_rows: int) -> Array:
        """The columns for one M, on the multiplets that have a state of another."""
        return array[np.searchsorted(self._two_ls, abs(two_m_of_rows)) :, self.two_ms.index(two_m)]

    def _predicted(self) -> dict[str, Array]:
        """By the Wigner-Eckart theorem. [multiplet, M before, probe] for each generator."""
        ls, ms = self._two_ls[:, None, None] / 2, np.array(self.two_ms)[:, None] / 2
        predicted = {"L0": ms * self._probes}
        for name, step in (("L+", 1), ("L-", -1)):
            predicted[name] = np.sqrt(np.maximum(ls * (ls + 1) - ms * (ms + step), 0)) * self._probes
        octupole = np.zeros((2 * _RANK + 1, *self._probes.shape))
        for p, q in linked_pairs(self.fock):
            if p + q < _RANK:
                continue
            image = np.tensordot(self.fock.reduced(p, q), self._probes[self._rows[q]], 1)
            two_q = int(2 * q)
            # The probes are 0 where |M| > L, so any factor will do there.
            factors = octupole_factors(int(2 * p), two_q).take(
                np.add(self.two_ms, two_q) // 2, 1, mode="clip"
            )
            octupole[:, self._rows[p]] += factors[:, None, :, None] * image
        return predicted | {f"O{nu}": images for nu, images in enumerate(octupole, -_RANK)}

    def _steps(self) -> Iterator[tuple[str, Fraction, Fraction]]:
        """Each generator, with the M that it starts from and leads to."""
        for name in algebra.NAMES:
            for m in self._vectors:
                if (end := m + algebra.SPHERICAL[name][1]) in self._vectors:
                    yield name, m, end

    def fit(self) -> Finding:
        """The residual of the fit that gave the reduced elements, over all the generators."""
        predicted = self._predicted()
        differences = (
            ((name, m, end), self._images[name, m] - self._at(predicted[name], int(2 * m), int(2 * end)))
            for name, m, end in self._steps()
        )

        def place(key: tuple[str, Fraction, Fraction], row: int, _: int) -> str:
            name, m, end = key
            two_l = self._two_ls[self._two_ls >= abs(2 * end)][row]
            return f"{name} on M={m}, along L={half(two_l)}"

        return largest_entry(differences, self._size, place)

    def hermiticity(self) -> Finding:
        """<x|G y> against <G^† x|y>, with each boson operator applied on its own."""
        differences = []
        for name, m, end in self._steps():
            other, sign = algebra.adjoint(name)
            forward = self._vectors[end].T @ self._images[name, m]
            backward = self._images[other, end].T @ self._vectors[m]
            differences.append(
                (
                    f"{name} against {other}, M={m}",
                    (forward - sign * backward) / sqrt(len(self._vectors[end])),
                )
            )
        return largest_entry(differences, self._size, lambda place, *_: place)
