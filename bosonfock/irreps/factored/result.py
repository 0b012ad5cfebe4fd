"""An irrep that has been built with the oscillators kept apart."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from so5support.accuracy import error_text
from so5support.aliases import Array
from so5support.halves import irrep_name

from ... import so5
from ..members import So5Multiplets
from ..reduced import ReducedTensor


class _BothTriangles(Mapping[tuple[int, int], Array]):
    """The blocks of O, from those with L' >= L. The others are not stored, since memory limits the largest irreps."""

    def __init__(self, upper: Mapping[tuple[int, int], Array]) -> None:
        self._upper = upper
        self._keys = dict.fromkeys([*upper, *(key[::-1] for key in upper)])

    def __getitem__(self, key: tuple[int, int]) -> Array:
        two_lp, two_l = key
        if two_lp >= two_l:
            return self._upper[key]
        mirrored = self._upper[two_l, two_lp].T
        return -mirrored if (two_l - two_lp) % 4 else mirrored

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)


@dataclass(frozen=True, eq=False, repr=False)
class FactoredIrrep(So5Multiplets):
    """The result of `factored_irrep`. The repeats of one L are orthonormal, but not the standard basis."""

    _bosons: tuple[int, int]
    #: 2L -> multiplicity, L ascending.
    _multiplicities: dict[int, int]
    #: (2L', 2L) -> <L'||O||L>, for L' >= L.
    _blocks: dict[tuple[int, int], Array]
    #: The worst relative defect on the way: Z leading out of the irrep, or L+ not annihilating a state with M = L.
    _leak: float
    #: The rule for repeated L.
    basis = "arbitrary"

    @property
    def _counts(self) -> dict[int, int]:
        return self._multiplicities

    @cached_property
    def octupole(self) -> ReducedTensor:
        """O as a tensor, to couple with others."""
        return self._tensor(irrep_name(*self._bosons), 2 * so5.OCTUPOLE_RANK, _BothTriangles(self._blocks))

    @cached_property
    def error(self) -> float:
        """The worst measured relative defect: of the Casimir value at each L, and of the states on the way."""
        return float(np.max([self._leak, *map(self._casimir_defect, self._counts)]))

    def __repr__(self) -> str:
        error = error_text(self.error)
        return f"<bosonfock factored irrep {irrep_name(*self._bosons)}, dimension {self.dim}, error {error}>"
