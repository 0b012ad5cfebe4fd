"""An irrep that the ladder has built."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product
from types import MappingProxyType
from typing import Any, ClassVar, Literal

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array, LabelLike
from so5support.arrays import end_to_end, sparse_from
from so5support.halves import doubled, half
from so5support.runtime.machine import require_memory, serial_blas

from ..lie import SO5, Key, Label, Tensor, read_key
from ..lie.angular import coupled, projection_factor
from ..lie.chevalley import chevalley_factors
from .basis import StatedBasis
from .blocks import Blocks
from .relations import residuals

#: Coordinates and values, and the CSR arrays made from them.
_BYTES_PER_ENTRY = 20


@dataclass(frozen=True, eq=False, repr=False)
class LadderIrrep:
    """An irrep in an so(3) basis, as the reduced matrices of the unit tensors u^k. `irrep` makes one."""

    #: What built it.
    method: ClassVar[str] = "ladder"
    #: The rule for repeated L, which the conventions state.
    basis: ClassVar[str] = "ladder"
    _label: Label
    _blocks: Blocks
    _basis: StatedBasis

    @property
    def algebra(self) -> str:
        """The name of the algebra, such as "su3" or "osp54"; "g2/su3" for g2 through su(3)."""
        return self._label.algebra.name

    @property
    def label(self) -> tuple[Fraction, ...]:
        """The labels of the irrep."""
        return self._label.numbers

    @property
    def ranks(self) -> tuple[Key, ...]:
        """The k of the generators u^k, from 1. A rank that comes again is text with primes, such as "1'"."""
        return 1, *self._label.algebra.ranks

    @property
    def dim(self) -> int:
        """The dimension, from the character."""
        return self._label.dim

    @property
    def casimir(self) -> Fraction:
        """The value of the quadratic Casimir operator, which is scaled to be L.L and terms of the other tensors.

        In so(5) it is L.L + O.O, and in su(3) L.L + Q.Q/3.
        """
        return self._label.casimir_in_units_of_l

    @property
    def branching(self) -> Mapping[Fraction, int]:
        """The multiplicity of each L, with L ascending."""
        return MappingProxyType({half(two_l): count for two_l, count in self._label.counts.items()})

    @property
    def states(self) -> list[tuple[Fraction, int, Fraction]]:
        """The (L, alpha, M) of each row of the full matrices, all ascending, alpha from 1."""
        return [
            (half(two_l), alpha, half(two_m))
            for two_l, count in self._label.counts.items()
            for alpha in range(1, count + 1)
            for two_m in range(-two_l, two_l + 1, 2)
        ]

    @cached_property
    def error(self) -> float:
        """The worst measured defect of the commutators and the Casimir value, relative to their terms."""
        blocks, tensors = self._blocks, self._label.algebra.by_key
        with serial_blas():
            found = residuals(self._label, lambda k, *two_ls: blocks.get(tensors[k], *two_ls), blocks.norms)
        return max(residual.error for residual in found.values())

    @property
    def basis_error(self) -> float:
        """How far the repeated states may be rotated from the stated basis: `error` over the smallest gap."""
        return self.error / self._basis.gap

    def labels(self, L: LabelLike) -> list[tuple[int | Fraction, ...]]:
        """The irrep of the chain's middle algebra for each multiplet of this L, in the order of alpha.

        That algebra is su(3) in g2, g2 in so(7), so(n) or sp(n) in su(n), and the diagonal so(5) in osp(5/4).

        Raises:
            ValueError: if no algebra stands between this one and its so(3).
        """
        if self._label.algebra.subalgebra is None:
            raise ValueError(
                f"this basis of {self.algebra} has no middle algebra, so its states have no labels"
            )
        return [x.plain_numbers for x in self._basis.sublabels.get(doubled(L, "L"), [])]

    def norms(self, L: LabelLike) -> Array:
        """The norm of each multiplet of this L in the form that the matrices keep: 1, or in osp(5/4) 1 or -1."""
        return self._blocks.norms.get(doubled(L, "L"), np.zeros(0)).copy()

    def reduced(self, k: LabelLike, Lp: LabelLike, L: LabelLike | None = None) -> Array:
        """The matrix <beta Lp||u^k||alpha L>, of shape (mult(Lp), mult(L)). On a lone defining multiplet it is 1.

        <L' M'|u^k_q|L M> = (L M, k q | L' M') <L'||u^k||L> / sqrt(2L'+1).

        In so(5), `reduced(Lp, L)` gives O, as it does for the other methods.

        Raises:
            ValueError: if k is not among `ranks`.
        """
        if L is None:
            if self._label.algebra is not SO5:
                raise ValueError(f"{self.algebra} needs the rank too: reduced(k, Lp, L)")
            return SO5.tensor_unit * self.reduced(3, k, Lp)
        tensors = self._label.algebra.by_key
        if (key := k if type(k) is int else read_key(k)) not in tensors:
            raise ValueError(
                f"the generators of {self.algebra} have the ranks {', '.join(map(str, self.ranks))}; got {k}"
            )
        return self._blocks.get(tensors[key], doubled(Lp, "Lp"), doubled(L, "L")).copy()

    def _component(self, tensor: Tensor, two_nu: int) -> csr_array:
        counts = self._label.counts
        places = end_to_end({two_l: (two_l + 1) * count for two_l, count in counts.items()})
        parts = []
        for two_p, two_q in product(counts, repeat=2):
            if coupled(two_p, tensor.two_k, two_q):
                two_ms = np.arange(max(-two_q, -two_p - two_nu), min(two_q, two_p - two_nu) + 1, 2)
                factors = [projection_factor(tensor.two_k, two_p, two_q, x, two_nu) for x in two_ms.tolist()]
                values = np.multiply.outer(self._blocks.get(tensor, two_p, two_q), factors)
                beta, alpha, m = np.nonzero(values)
                rows = places[two_p].start + (two_p + 1) * beta + (two_p + two_ms[m] + two_nu) // 2
                columns = places[two_q].start + (two_q + 1) * alpha + (two_q + two_ms[m]) // 2
                parts.append((rows.astype(np.int32), columns.astype(np.int32), values[beta, alpha, m]))
        return sparse_from(parts, (self.dim, self.dim))

    def _chevalley(self) -> dict[str, csr_array]:
        factors = chevalley_factors(self._label.algebra)
        components = {x: self._component(*x) for x in set().union(*factors.values())}
        zero = csr_array((self.dim, self.dim))
        return {
            name: sum((factor * components[x] for x, factor in terms.items()), zero)
            for name, terms in factors.items()
        }

    def generators(self, form: Literal["tensor", "chevalley"] = "tensor") -> dict[Any, csr_array]:
        """The full matrices of the generators over `states`.

        Args:
            form: "tensor" for each u^k_q, by (k, q); or "chevalley" for "E1", "E2" ..., "F1" ... and "H1" ..., which
                belong to the simple roots. The H are not diagonal in this basis.

        Raises:
            ValueError: for another form.
            LimitError: if they would not fit in memory.

        >>> from crosscheck import ladder
        >>> list(ladder.irrep("g2", (1, 0)).generators("chevalley"))
        ['E1', 'E2', 'F1', 'F2', 'H1', 'H2']
        """
        if form not in ("tensor", "chevalley"):
            raise ValueError(f"form must be 'tensor' or 'chevalley', got {form!r}")
        entries = sum(
            2 * (x.two_k + 1) * (two_q + 1) * block.size
            for (x, _, two_q), block in self._blocks.upper.items()
        )
        require_memory(_BYTES_PER_ENTRY * entries, f"a set of full generators with {entries:,} entries")
        if form == "chevalley":
            return self._chevalley()
        return {
            (tensor.key, half(two_nu) if two_nu % 2 else two_nu // 2): self._component(tensor, two_nu)
            for tensor in self._label.algebra.generators
            for two_nu in range(-tensor.two_k, tensor.two_k + 1, 2)
        }

    def __repr__(self) -> str:
        return f"<{self.algebra} irrep {self._label} by the ladder, dimension {self.dim}>"
