"""An irrep that `algebra_irrep` has built."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from types import MappingProxyType

import numpy as np

from so5support.aliases import Array, Label
from so5support.halves import doubled, half, rational


@dataclass(frozen=True, eq=False, repr=False)
class FockAlgebraIrrep:
    """The result of `algebra_irrep`. Where an L repeats, its states are in no particular orthonormal basis."""

    #: The name of the algebra, such as "su3".
    algebra: str
    #: The labels of the irrep.
    label: tuple[int | Fraction, ...]
    #: The computed eigenvalues of L^2, one for each multiplet, ascending.
    spectrum: Array
    _keys: tuple[str, ...]
    _norms: dict[int, Array]
    _blocks: dict[tuple[str, int, int], Array]

    @property
    def dim(self) -> int:
        """The number of states that were found."""
        return sum((two_l + 1) * len(norms) for two_l, norms in self._norms.items())

    @property
    def branching(self) -> Mapping[Fraction, int]:
        """The multiplicity of each L, with L ascending."""
        return MappingProxyType({half(two_l): len(self._norms[two_l]) for two_l in sorted(self._norms)})

    def norms(self, L: Label) -> Array:
        """The norm of each multiplet of this L in the form that the matrices keep: 1, or in osp(5/4) 1 or -1."""
        return self._norms.get(doubled(L, "L"), np.zeros(0)).copy()

    def reduced(self, k: Label, Lp: Label, L: Label) -> Array:
        """The matrix <beta Lp||u^k||alpha L>, of shape (mult(Lp), mult(L)). For one boson, <l||u^k||l> is 1.

        A rank that comes again is text with primes, such as "1'".

        Raises:
            ValueError: if the algebra has no generator of rank k.
        """
        if (key := str(k) if str(k) in self._keys else str(rational(k))) not in self._keys:
            raise ValueError(f"{self.algebra} has no generator of rank {k}")
        block = self._blocks.get((key, doubled(Lp, "Lp"), doubled(L, "L")))
        return np.zeros((len(self.norms(Lp)), len(self.norms(L)))) if block is None else block.copy()

    def __repr__(self) -> str:
        return f"<bosonfock {self.algebra} irrep ({', '.join(map(str, self.label))}), dimension {self.dim}>"
