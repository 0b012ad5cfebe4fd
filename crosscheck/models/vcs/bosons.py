"""d bosons, with or without an s boson, in the basis (v, alpha, n_d) of each L."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array

from ..language.space import Particle
from .angles import Angles
from .factors import Block, Kind, Leaf, Numbers, Word
from .runs import runs

_DENSE_BOSONS = 16


class _Layout(NamedTuple):
    """The states of one number and one L. Each is a harmonic with some pairs of d bosons."""

    #: For each harmonic, the row that it has, or would have, with no pairs.
    starts: Array
    #: For each row:
    harmonic: Array
    v: Array
    pairs: Array

    @property
    def n_d(self) -> Array:
        return np.asarray(self.v + 2 * self.pairs)


class Bosons(Leaf):
    """Its number counts the s bosons too. `most` is the largest that the model has."""

    def __init__(self, d: Particle, s: Particle | None, most: int, expected_ls: set[int]) -> None:
        super().__init__(d, (d, s) if s else (d,), dense=most <= _DENSE_BOSONS)
        self._has_s = s is not None
        self._angles = Angles(most, expected_ls)
        self._layout = cache(self._lay_out)

    def _lay_out(self, number: int, two_l: int) -> _Layout:
        vs = self._angles.seniorities(two_l, number)
        most_pairs = (number - vs) // 2
        # With no s boson, the d bosons must make up the whole number.
        least_pairs = np.zeros_like(vs) if self._has_s else (number - vs + 1) // 2
        counts = most_pairs - least_pairs + 1
        harmonic, pairs = runs(least_pairs, counts)
        return _Layout(np.cumsum(counts) - counts - least_pairs, harmonic, vs[harmonic], pairs)

    def dim(self, numbers: Numbers, two_l: int) -> int:
        return len(self._layout(numbers[0], two_l).v)

    def _d_dagger(self, number: int, two_lp: int, two_l: int) -> tuple[Array, Array, Array]:
        """It is q times sqrt(n_d + v + 5) on the way up in v, and sqrt(n_d - v + 2) on the way down."""
        bra, ket = self._layout(number + 1, two_lp), self._layout(number, two_l)
        q = self._angles.quadrupole(two_lp, two_l, number + 1).tocsc()
        columns, entries = runs(q.indptr[ket.harmonic], np.diff(q.indptr)[ket.harmonic])
        harmonic, v, pairs = q.indices[entries], ket.v[columns], ket.pairs[columns]
        down = self._angles.seniorities(two_lp, number + 1)[harmonic] < v
        values = q.data[entries] * np.sqrt(2 * pairs + np.where(down, 2, 2 * v + 5))
        return values, bra.starts[harmonic] + pairs + down, columns

    def _s_dagger(self, number: int, two_l: int) -> tuple[Array, Array, Array]:
        bra, ket = self._layout(number + 1, two_l), self._layout(number, two_l)
        values = np.sqrt((two_l + 1) * (number - ket.n_d + 1))
        return values, bra.starts[ket.harmonic] + ket.pairs, np.arange(len(values))

    def creator(self, particle: Particle, number: int, two_lp: int, two_l: int) -> Block:
        if particle == self.orbit:
            values, rows, columns = self._d_dagger(number, two_lp, two_l)
        else:
            values, rows, columns = self._s_dagger(number, two_l)
        shape = self.dim((number + 1,), two_lp), self.dim((number,), two_l)
        if not self.dense:
            return csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape)
        block = np.zeros(shape)
        block[rows, columns] = values
        return block

    def eigenvalues(self, word: Word, number: int, two_l: int) -> Array:
        layout = self._layout(number, two_l)
        if word.kind is Kind.SENIORITY:
            return np.asarray(layout.v * (layout.v + 3))
        return layout.n_d if word.particle == self.orbit else number - layout.n_d

    def labels(self, numbers: Numbers, two_l: int) -> list[str]:
        layout, vs = self._layout(numbers[0], two_l), self._angles.seniorities(two_l, numbers[0])
        alphas = layout.harmonic - np.searchsorted(vs, layout.v) + 1
        return [
            "".join(f"{s.name}^{numbers[0] - n_d} " for s in self.particles[1:])
            + f"{self.orbit.name}^{n_d} v={v} L={two_l // 2} #{alpha}"
            for n_d, v, alpha in zip(layout.n_d, layout.v, alphas, strict=True)
        ]
