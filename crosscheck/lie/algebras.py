"""The algebras, each as a small description. To add one, describe it and put it in `ALGEBRAS`.

Each algebra is spanned by the unit tensors u^k of some ranks k on one multiplet l, which is its vector
irrep. The so(3) of u^1 is the principal one, so a simple root raises M by 1, and the highest weight of an
irrep is its one state of the highest L.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from .characters import RootSystem


@dataclass(frozen=True, eq=False)
class Algebra:
    """A Lie algebra with an so(3) inside it, and the way in which its irreps and generators are written."""

    name: str
    #: What the labels of an irrep are called.
    label_names: tuple[str, ...]
    #: The ranks of the generators beyond k = 1.
    ranks: tuple[int, ...]
    #: The weights of the vector irrep from m = l down, in any Cartesian frame. Their steps are the simple roots.
    weights: tuple[tuple[int, ...], ...]
    #: The labels are the rows of the Young diagram; or else the amounts by which each row exceeds the next.
    labels_are_rows: bool = True
    #: Whether the rows may all be half an odd number.
    spinors: bool = False
    #: The algebra by whose irreps the states are labelled, if any.
    subalgebra: Algebra | None = None
    #: Rank -> the name of a generator that users know by another name than u^k.
    own_names: Mapping[int, str] = field(default_factory=dict)
    #: The generators of `ranks`, as users know them, over the unit tensors.
    tensor_unit: float = 1.0
    #: What a report calls the reduced matrices of those generators.
    matrices_name: str = "reduced matrices"

    @property
    def title(self) -> str:
        """The name as it is printed: so(5), g2."""
        return re.sub(r"(s[oup])(\d+)", r"\1(\2)", self.name)

    @property
    def l(self) -> int:
        """The angular momentum of the vector irrep."""
        return len(self.weights) // 2

    @property
    def dim(self) -> int:
        """The number of generators."""
        return sum(2 * rank + 1 for rank in (1, *self.ranks))

    @property
    def tensor_names(self) -> dict[int, str]:
        """Rank -> what a report calls that generator, for each of `ranks`."""
        return {rank: self.own_names.get(rank, f"u{rank}") for rank in self.ranks}

    @property
    def table_names(self) -> dict[int, str]:
        """Rank -> name, for the generators that a table may hold. A table of unit tensors may hold u^1 too."""
        return self.tensor_names if self.own_names else {1: "u1"} | self.tensor_names

    @cached_property
    def label_steps(self) -> tuple[Fraction, ...]:
        """Each label is a multiple of its step, which is 1 or 1/2."""
        last = Fraction(1, 2 if self.spinors else 1)
        return *[last if self.labels_are_rows else Fraction(1)] * (len(self.label_names) - 1), last

    @cached_property
    def roots(self) -> RootSystem:
        """The root system, in the frame of `weights`."""
        weights, ms = np.array(self.weights, dtype=float), np.arange(self.l, -self.l - 1, -1)
        return RootSystem(-np.diff(weights, axis=0)[: len(self.label_names)], np.linalg.pinv(weights) @ ms)

    def __reduce__(self) -> tuple[Callable[[str], Algebra], tuple[str]]:
        from .families import algebra_named

        return algebra_named, (self.name,)
