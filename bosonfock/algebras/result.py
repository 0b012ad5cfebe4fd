"""An irrep that `algebra_irrep` has built."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import sqrt
from typing import Any, Literal

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array, LabelLike
from so5support.halves import doubled
from so5support.spelling import Key, read_key

from ..irreps.closure import commutator_defect
from ..irreps.forms import combine, in_form
from ..irreps.members import So3Multiplets
from ..irreps.reduced import ReducedTensor
from .chevalley import chevalley_factors
from .families import FAMILIES
from .particles import Component, casimir_terms, on_one_particle

#: O over u^3: the element of O for one d boson.
_OCTUPOLE_UNIT = sqrt(70)
#: Each of so(5)'s L and O -> the component that it is a multiple of, and the factor.
L_AND_O: dict[str, tuple[Component, float]] = {
    "L0": (("1", Fraction(0)), sqrt(30)),
    "L+": (("1", Fraction(1)), -sqrt(60)),
    "L-": (("1", Fraction(-1)), sqrt(60)),
    **{f"O{nu}": (("3", Fraction(nu)), _OCTUPOLE_UNIT) for nu in range(-3, 4)},
}


@dataclass(frozen=True, eq=False, repr=False)
class FockAlgebraIrrep(So3Multiplets):
    """The result of `algebra_irrep`. Where an L repeats, its orthonormal basis has no physical meaning."""

    #: The name of the algebra, such as "su3".
    algebra: str
    #: The labels of the irrep.
    label: tuple[int | Fraction, ...]
    #: The computed eigenvalues of L^2, one for each multiplet, ascending.
    spectrum: Array
    #: Key -> twice the rank.
    _two_ks: dict[str, int]
    _norms: dict[int, Array]
    _blocks: dict[tuple[str, int, int], Array]
    #: The rule for repeated L.
    basis = "arbitrary"

    @cached_property
    def _counts(self) -> dict[int, int]:
        return {two_l: len(self._norms[two_l]) for two_l in sorted(self._norms)}

    @cached_property
    def _tensors(self) -> dict[Key | None, ReducedTensor]:
        blocks: dict[str, dict[tuple[int, int], Array]] = {key: {} for key in self._two_ks}
        for (key, two_lp, two_l), block in self._blocks.items():
            blocks[key][two_lp, two_l] = block
        return {
            read_key(key): self._tensor(repr(self), two_k, blocks[key]) for key, two_k in self._two_ks.items()
        }

    @property
    def ranks(self) -> tuple[Key | None, ...]:
        """The k of the generators u^k, from 1: the whole ones, then those with primes, then the halves."""
        return tuple(
            sorted(self._tensors, key=lambda k: (self._tensors[k].rank.denominator, str(k).count("'")))
        )

    @cached_property
    def error(self) -> float:
        """The measured relative defect of the commutators."""
        full = self._components()
        defining = on_one_particle(FAMILIES[self.algebra])
        matrices = [full[component] for component in defining]
        return commutator_defect(matrices, list(defining.values()), [q.denominator == 2 for _, q in defining])

    def _measured_casimir(self) -> float:
        top, total = max(self._counts), 0.0
        for (key, q), factor in casimir_terms(FAMILIES[self.algebra]).items():
            tensor, two_q = self._tensors[read_key(key)], int(2 * q)
            for two_l in (x for x in self._counts if x >= top + two_q):
                there = tensor._element(two_l, top, top, two_q)
                back = tensor._element(top, two_l, top + two_q, -two_q)
                total += factor * back[0] @ there[:, 0]
        return float(total)

    def norms(self, L: LabelLike) -> Array:
        """The norm of each multiplet of this L in the form that the matrices keep: 1, or in osp(5/4) 1 or -1."""
        return self._norms.get(doubled(L, "L"), np.zeros(0)).copy()

    def reduced(self, k: LabelLike, Lp: LabelLike, L: LabelLike | None = None) -> Array:
        """The matrix <beta Lp||u^k||alpha L>, of shape (mult(Lp), mult(L)). For one boson, <l||u^k||l> is 1.

        A rank that comes again is text with primes, such as "1'". In so(5), `reduced(Lp, L)` gives O.

        Raises:
            ValueError: if the algebra has no generator of rank k.
        """
        if L is None:
            if self.algebra != "so5":
                raise ValueError(f"{self.algebra} needs the rank too: reduced(k, Lp, L)")
            return _OCTUPOLE_UNIT * self.reduced(3, k, Lp)
        if (key := k if type(k) is int else read_key(k)) not in self._tensors:
            raise ValueError(f"{self.algebra} has no generator of rank {k}")
        return self._tensors[key].reduced(Lp, L)

    def _components(self) -> dict[Component, csr_array]:
        return {
            (key, q): x for key in self._two_ks for q, x in self._tensors[read_key(key)].components().items()
        }

    def _l_and_o(self) -> dict[str, csr_array]:
        components = self._components()
        return {name: factor * components[component] for name, (component, factor) in L_AND_O.items()}

    def generators(self, form: Literal["tensor", "chevalley"] = "tensor") -> dict[Any, csr_array]:
        """The full matrices of the generators over `states`.

        Args:
            form: "tensor" for each u^k_q, by (k, q); or "chevalley" for "E1" ..., "F1" ... and "H1" ..., as
                docs/conventions.md defines them. The H are not diagonal in this basis.

        Raises:
            ValueError: for another form.
            LimitError: if they would not fit in memory.
        """
        if form == "tensor":
            return {(read_key(key), q): x for (key, q), x in self._components().items()}
        if form != "chevalley":
            raise ValueError(f"form must be 'tensor' or 'chevalley', got {form!r}")
        entries = max(tensor._entries for tensor in self._tensors.values())
        if self.algebra == "so5":
            # A name means the same element of so(5), whichever call built the irrep.
            return in_form(form, "tensor", self._l_and_o, entries)
        return combine(chevalley_factors(FAMILIES[self.algebra]), self._components, entries)

    def __repr__(self) -> str:
        return f"<bosonfock {self.algebra} irrep ({', '.join(map(str, self.label))}), dimension {self.dim}>"
