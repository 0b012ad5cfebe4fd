"""The phase of a coupling, and the choice among the copies of an irrep that occurs more than once.

The rule is stated in the standard so(3) basis (docs/conventions.md). The other chains follow it, so that a
copy is the same map in every chain.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.arrays import sparse_from
from so5support.errors import PrecisionError
from so5support.runtime.machine import require_memory

from ..chains import to_so3
from ..chains.chain import SO3, Level
from ..chains.reduced import ReducedIrrep
from ..chains.states import SingleStates
from ..irreps.standard_basis import SIGNIFICANT
from ..so3.wigner import cg
from ..so5.labels import Irrep, top_two_l
from .layout import layout
from .product import multiplet_pairs, two_l_of_multiplets

#: In the so(3) basis, the highest states of the copies must come out orthonormal to this.
_ORTHONORMAL = 1e-10


def standard_copies(stretched: Array) -> Array:
    """The standard copies, as columns over the given ones.

    `stretched` has a column for each copy: the coefficients of its stretched state, in any arithmetic. Each
    standard copy starts, positive, where the later ones vanish.
    """
    directions = []
    for _ in range(stretched.shape[1]):
        lengths = np.linalg.norm(stretched.astype(float), axis=1)
        leading = stretched[(lengths > SIGNIFICANT * lengths.max()).argmax()]
        directions.append(leading / (leading @ leading) ** 0.5)
        stretched = stretched - np.outer(stretched @ directions[-1], directions[-1])
    return np.array(directions).T


def _lowest_two_ms(first: Irrep, second: Irrep, thirds: list[Irrep]) -> list[int]:
    """A state of one irrep takes part only if the top of the other can make up a third irrep's height."""
    return [min(map(top_two_l, thirds)) - top_two_l(other) for other in (second, first)]


def _overlap_sizes(first: Irrep, second: Irrep, thirds: list[Irrep]) -> Array:
    """The sizes of the square matrices that `ChainCopies` holds."""
    sizes = [
        (two_l_of_multiplets(label) >= abs(two_m)).sum()
        for label, lowest in zip((first, second), _lowest_two_ms(first, second, thirds), strict=True)
        for two_m in range(top_two_l(label), max(lowest, -top_two_l(label)) - 1, -2)
    ]
    return np.array(sizes, dtype=float)


def require_room(first: Irrep, second: Irrep, thirds: list[Irrep]) -> None:
    """Refuse what `ChainCopies` cannot do. It needs the highest L of each irrep, so the so(3) basis's limits hold."""
    for label in (first, second, *thirds):
        to_so3.stretched_sign(label)
    needed = 8 * int((_overlap_sizes(first, second, thirds) ** 2).sum())
    require_memory(needed, f"fixing the phases of {first} x {second}")


class ChainCopies:
    """The phase rule, for highest states that were found in the SO(4) or U(2) chain."""

    def __init__(self, first: ReducedIrrep, second: ReducedIrrep, thirds: list[Irrep]) -> None:
        self._chain, self._labels = first.chain, (first.label, second.label)
        lowest = _lowest_two_ms(*self._labels, thirds)
        self._states = [
            SingleStates(irrep.from_height(two_m))
            for irrep, two_m in zip((first, second), lowest, strict=True)
        ]
        self._overlaps = [
            dict(to_so3.overlaps(states, two_m)) for states, two_m in zip(self._states, lowest, strict=True)
        ]

    def _uncoupled(self, total: Level, coefficients: Array) -> csr_array:
        """The highest state of `total`, as a matrix over the single states of the two irreps."""
        chain, parts = self._chain, []
        for pair, place in layout(chain, *self._labels, total).items():
            values = coefficients[place].reshape(self._states[0].irrep.counts[pair[0]], -1)
            rows, columns = np.meshgrid(*map(np.arange, values.shape), indexing="ij")
            for two_j1, two_j2, two_j in zip(*map(chain.spins, (*pair, total)), strict=True):
                two_m1s = np.arange(two_j - two_j2, two_j1 + 1, 2)
                rows = np.add.outer(rows * (two_j1 + 1), (two_j1 + two_m1s) // 2)
                columns = np.add.outer(columns * (two_j2 + 1), (two_j2 + two_j - two_m1s) // 2)
                factors = [cg(two_j1, two_m1, two_j2, two_j - two_m1, two_j) for two_m1 in two_m1s.tolist()]
                values = np.multiply.outer(values, factors)
            starts = [states.starts[level] for states, level in zip(self._states, pair, strict=True)]
            parts.append((starts[0] + rows.ravel(), starts[1] + columns.ravel(), values.ravel()))
        return sparse_from(parts, [states.size for states in self._states])

    def _in_so3(self, two_l3: int, copies: list[csr_array]) -> Array:
        """The SO(3)-reduced coefficients of those states, after the rotation that gives them M = L3."""
        places = layout(SO3, *self._labels, (two_l3,))
        sizes = [place.stop - place.start for place in places.values()]
        pairs = multiplet_pairs(*self._labels, two_l3)
        result = np.zeros((sum(sizes), len(copies)))
        for two_m1, first in self._overlaps[0].items():
            if second := self._overlaps[1].get(two_l3 - two_m1):
                by_pair = [
                    cg(two_l1, two_m1, two_l2, two_l3 - two_m1, two_l3) for (two_l1,), (two_l2,) in places
                ]
                factors = np.repeat(by_pair, sizes)
                present = np.flatnonzero(factors)
                # The overlaps of one M lack the multiplets of lower L, which come first.
                i, j = (
                    numbers[present] - len(two_l_of_multiplets(label)) + len(overlaps.states)
                    for numbers, label, overlaps in zip(pairs, self._labels, (first, second), strict=True)
                )
                for column, state in zip(result.T, copies, strict=True):
                    rotated = first.values @ (state[first.states][:, second.states] @ second.values.T)
                    column[present] += factors[present] * rotated[i, j]
        return result

    def standard_copies(self, third: Irrep, highest: Array) -> Array:
        """As `standard_copies`, given the reduced coefficients of the third irrep's highest multiplet."""
        total = max(self._chain.counts(third))
        copies = [self._uncoupled(total, column) for column in highest.T]
        stretched = to_so3.stretched_sign(third) * self._in_so3(top_two_l(third), copies)
        defect = abs(stretched.T @ stretched - np.eye(len(copies))).max()
        if not defect <= _ORTHONORMAL:
            raise PrecisionError(f"in the so(3) basis, the highest states of {third} are off by {defect:.1e}")
        return standard_copies(stretched)
