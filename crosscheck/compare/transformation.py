"""Whether coupled states transform under O as the irreps that they are said to be.

With C(L) the coefficients of one L as a matrix, from the third irreps' multiplets to the product's,

    <L'||O1 + O2||L> C(L) = C(L') <L'||O||L>.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, cached_property, lru_cache
from math import sqrt

import numpy as np
from scipy.sparse import csr_array, vstack

from so5support.aliases import Array
from so5support.arrays import sparse_from
from so5support.halves import half

from ..lie.angular import coupled, sign, six_j
from ..reports.report import Finding
from . import algebra
from .blocks import Built
from .entries import largest_entry

_TWO_K = 6
_STEPS = range(-_TWO_K, _TWO_K + 1, 2)

Counts = dict[int, int]


def coupled_pairs(first: Counts, second: Counts, two_l: int) -> list[tuple[int, int]]:
    """The (2 L1, 2 L2) of the product's multiplets of one L, in the order of the rows of C(L)."""
    return [(two_l1, two_l2) for two_l1 in first for two_l2 in second if coupled(two_l1, two_l2, two_l)]


class _OctupoleByStep:
    """Its multiplets, numbered L ascending, then alpha; and O between them, as a matrix for each step in L."""

    def __init__(self, rep: Built) -> None:
        self.counts = {int(2 * l): count for l, count in rep.branching.items()}
        self.two_ls = np.repeat(list(self.counts), list(self.counts.values()))
        self.rows = {two_l: np.flatnonzero(self.two_ls == two_l) for two_l in self.counts}
        self.blocks = {
            (bra, ket): rep.reduced(half(bra), half(ket))
            for ket in self.counts
            for bra in (ket + step for step in _STEPS)
            if bra in self.counts and coupled(bra, _TWO_K, ket)
        }

    def _step_matrix(self, step: int) -> csr_array:
        parts = (
            (np.repeat(self.rows[bra], block.shape[1]), np.tile(self.rows[ket], block.shape[0]), block)
            for (bra, ket), block in self.blocks.items()
            if bra - ket == step
        )
        return sparse_from(parts, (len(self.two_ls),) * 2)

    @cached_property
    def by_step(self) -> csr_array:
        """One above the other, in the order of `_STEPS`."""
        return csr_array(vstack([self._step_matrix(step) for step in _STEPS]))


@lru_cache(maxsize=1 << 16)
def _recoupling(bra1: int, bra2: int, two_lp: int, two_l: int) -> tuple[float, ...]:
    """For each step of the first irrep with the second at rest, and then for each step of the second."""
    of_first = (
        sign(bra1 + bra2 + two_l + _TWO_K) * six_j(bra1, two_lp, bra2, two_l, ket1, _TWO_K)
        if coupled(ket1, bra2, two_l)
        else 0.0
        for ket1 in (bra1 - step for step in _STEPS)
    )
    of_second = (
        sign(bra1 + ket2 + two_lp + _TWO_K) * six_j(bra2, two_lp, bra1, two_l, ket2, _TWO_K)
        if coupled(bra1, ket2, two_l)
        else 0.0
        for ket2 in (bra2 - step for step in _STEPS)
    )
    return *of_first, *of_second


class _CoupledMultiplets:
    def __init__(self, first: _OctupoleByStep, second: _OctupoleByStep) -> None:
        self._first, self._second = first, second
        self._multiplets = cache(self._list_multiplets)

    def _list_multiplets(self, two_l: int) -> tuple[list[tuple[int, int]], list[int], Array, Array]:
        """The coupled pairs of L, and how many rows each has; and for each row, its multiplet in either irrep."""
        l1, l2 = self._first.two_ls, self._second.two_ls
        i, j = np.nonzero((abs(l1[:, None] - l2) <= two_l) & (l1[:, None] + l2 >= two_l))
        order = np.lexsort((l2[j], l1[i]))
        pairs = coupled_pairs(self._first.counts, self._second.counts, two_l)
        return pairs, [self._first.counts[a] * self._second.counts[b] for a, b in pairs], i[order], j[order]

    def octupole(self, two_l: int, columns: Array) -> Iterator[tuple[int, Array]]:
        """For each 2L': <L'||O1 + O2||L> on these columns. Each factor's O is recoupled with the other at rest."""
        _, _, i, j = self._multiplets(two_l)
        uncoupled = np.zeros((len(self._first.two_ls), len(self._second.two_ls), columns.shape[1]))
        uncoupled[i, j] = columns
        # [step, multiplet of the irrep that moves, multiplet of the other, column]
        moved = [
            (irrep.by_step @ x.reshape(len(x), -1)).reshape(len(_STEPS), *x.shape)
            for irrep, x in ((self._first, uncoupled), (self._second, uncoupled.swapaxes(0, 1)))
        ]
        for two_lp in range(abs(two_l - _TWO_K), two_l + _TWO_K + 1, 2):
            pairs, sizes, i, j = self._multiplets(two_lp)
            by_pair = np.reshape([_recoupling(*pair, two_lp, two_l) for pair in pairs], (-1, 2 * len(_STEPS)))
            terms = np.concatenate([moved[0][:, i, j], moved[1][:, j, i]])
            image = np.einsum("rs,src->rc", np.repeat(by_pair, np.array(sizes, dtype=int), axis=0), terms)
            yield two_lp, sqrt((two_lp + 1) * (two_l + 1)) * image


def _in_thirds(thirds: list[_OctupoleByStep], two_lp: int, two_l: int, columns: Array) -> Array:
    """<L'||O||L> of the third irreps, on columns over their multiplets."""
    parts = np.split(columns, np.cumsum([third.counts.get(two_l, 0) for third in thirds])[:-1])
    images = [
        third.blocks.get((two_lp, two_l), np.zeros((third.counts.get(two_lp, 0), len(part)))) @ part
        for third, part in zip(thirds, parts, strict=True)
    ]
    return np.vstack(images)


def transformation_error(
    first: Built, second: Built, thirds: list[Built], matrices: dict[int, Array], size: float
) -> Finding:
    """`matrices` maps 2L to C(L), whose columns are the multiplets of each of `thirds` in turn.

    It is tried on a few random combinations of those. `size` is that of a component of O in the product.
    """
    product = _CoupledMultiplets(_OctupoleByStep(first), _OctupoleByStep(second))
    own = [_OctupoleByStep(third) for third in thirds]

    def defects() -> Iterator[tuple[str, Array]]:
        for two_l, columns in matrices.items():
            probes = algebra.probe_vectors(columns.shape[1])
            for two_lp, defect in product.octupole(two_l, columns @ probes):
                if two_lp in matrices:
                    defect -= matrices[two_lp] @ _in_thirds(own, two_lp, two_l, probes)
                yield f"from L3={half(two_l)} to L3={half(two_lp)}", defect / sqrt(max(two_l, two_lp) + 1)

    return largest_entry(defects(), size, lambda place, *_: place)
