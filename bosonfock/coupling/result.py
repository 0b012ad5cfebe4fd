"""The coefficients of one occurrence of an irrep in a product."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add, mul
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array, LabelLike, MultipletLabel
from so5support.halves import half, label_text
from so5support.results import Precision

from ..algebras.build import algebra_irrep
from ..algebras.families import Label
from ..chains.result import subgroup_irrep
from ..chains.subgroups import SUBGROUPS, Multiplet, read_multiplet
from ..irreps.build import irrep
from .full import Blocks, Numbers, embedding, single_states

if TYPE_CHECKING:
    from sparse import COO


@dataclass(frozen=True, eq=False, repr=False)
class FockCoupling:
    """One occurrence of the third irrep in a product."""

    #: The first irrep of the product: in so(5), (v, f).
    first: Label
    #: The second irrep of the product.
    second: Label
    #: The irrep that they couple to.
    third: Label
    #: Which occurrence, from 1.
    rho: int
    _numbers: Numbers
    _blocks: Blocks
    #: "so4" or "u2"; or in the chain SO(3), "standard". That of `algebra_irrep` is "arbitrary".
    basis: str = "standard"
    #: The name of the algebra.
    algebra: str = "so5"
    #: What built it.
    method = "bosonfock"
    #: The entries are floats.
    precision: ClassVar[Precision] = "double"

    @property
    def _in_so3(self) -> bool:
        return self.basis not in SUBGROUPS

    def _generators(self, label: Label) -> list[csr_array]:
        """The full matrices of one of the three irreps, as the call that a user would make builds them."""
        if self.basis == "arbitrary":
            return list(algebra_irrep(self.algebra, label).generators().values())
        rep = irrep(label) if self._in_so3 else subgroup_irrep(label, basis=self.basis)
        return list(rep.generators().values())

    @cached_property
    def error(self) -> float:
        """The worst measured defect of orthonormality and of the intertwining relation, on a random state."""
        generators = [self._generators(label) for label in (self.first, self.second, self.third)]
        random = np.random.default_rng(0)
        weights = random.normal(size=len(generators[0]))
        first, second, third = (reduce(add, map(mul, weights, own)) for own in generators)
        in_product = embedding(self._numbers, self._blocks)
        state = random.normal(size=in_product.shape[1])
        coupled = (in_product @ state).reshape(first.shape[0], -1)
        in_third = (in_product @ (third @ state)).reshape(coupled.shape)
        terms = np.array([first @ coupled, coupled @ second.T, -in_third])
        intertwining = abs(terms.sum(axis=0)).max() / (abs(terms).max() or 1.0)
        orthonormality = abs(in_product.T @ coupled.ravel() - state).max() / abs(state).max()
        return float(np.max([intertwining, orthonormality]))

    def triples(self) -> list[tuple[MultipletLabel, MultipletLabel, MultipletLabel]]:
        """Every (L1, L2, L3), or three pairs, that occurs and can couple; the third slowest, all ascending."""

        def shown(multiplet: Multiplet) -> MultipletLabel:
            return half(*multiplet) if self._in_so3 else tuple(map(half, multiplet))

        in_order = sorted(self._blocks, key=lambda key: (key[2], key))
        return [(shown(first), shown(second), shown(third)) for first, second, third in in_order]

    def block(self, L1: LabelLike, L2: LabelLike, L3: LabelLike) -> Array:
        """The reduced coefficients, shape (mult(L1), mult(L2), mult(L3)); zeros where forbidden.

        In the basis "so4" each argument is a pair (S, T), and in "u2" a pair (X0, F).
        """
        key = tuple(
            read_multiplet(labels, self.basis, name) for labels, name in ((L1, "L1"), (L2, "L2"), (L3, "L3"))
        )
        if key in self._blocks:
            return self._blocks[key].copy()
        return np.zeros([len(own.get(x, ())) for own, x in zip(self._numbers, key, strict=True)])

    def full(self) -> COO:
        """The coefficients between single states, of shape (dim1, dim2, dim3).

        Each axis runs over the states of `generators()`: those of `irrep`, `subgroup_irrep` or `algebra_irrep`.

        Raises:
            LimitError: if they would not fit in memory.

        >>> import bosonfock
        >>> bosonfock.couple((1, 0), (0, "1/2"), (0, "1/2"))[0].full().shape
        (5, 4, 4)
        """
        places, values, shape = single_states(self._numbers, self._blocks)
        from sparse import COO

        order = np.lexsort(places[::-1])  # COO would compile a loop to sort them.
        return COO(places[:, order], values[order], shape, has_duplicates=False, sorted=True)

    def __repr__(self) -> str:
        first, second, third = map(label_text, (self.first, self.second, self.third))
        chain = "" if self._in_so3 else f" in the {self.basis} basis"
        algebra = f" {self.algebra}" if self.basis == "arbitrary" else ""
        return f"<bosonfock{algebra} coupling {first} x {second} -> {third} #{self.rho}{chain}>"
