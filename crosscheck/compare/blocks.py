"""The reduced matrices of any result that has `.branching` and `.reduced`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Protocol, cast

import numpy as np

from so5support.aliases import Array
from so5support.halves import half

from ..ladder.relations import BlockSource, residuals
from ..lie import SO5, Key, Label
from ..reports.report import Finding


class Built(Protocol):
    """The part of an `IrrepResult` that holds the reduced matrices."""

    @property
    def algebra(self) -> str: ...

    @property
    def dim(self) -> int: ...

    @property
    def branching(self) -> Mapping[Fraction, int]: ...

    @property
    def reduced(self) -> Callable[..., Array]:
        """(L', L) -> the block of O; or, in another algebra than so(5), (k, L', L) -> that of u^k."""


class _Graded(Protocol):
    """An irrep of a superalgebra, whose multiplets may have negative norms."""

    def norms(self, L: Fraction) -> Array: ...


def linked_pairs(rep: Built, k: Key = 3) -> list[tuple[Fraction, Fraction]]:
    """The (L', L) that differ by at most the rank of a generator, which is by default O."""
    ls, rank = rep.branching, Fraction(str(k).rstrip("'"))
    steps = [step - rank for step in range(int(2 * rank) + 1)]
    return [(lp, lp + step) for lp in ls for step in steps if lp + step in ls]


def unit_blocks(rep: Built) -> BlockSource:
    """(k, 2p, 2q) -> <p||u^k||q>, from the result of any method."""
    if rep.algebra != "so5":
        return lambda rank, two_p, two_q: rep.reduced(rank, half(two_p), half(two_q))
    return lambda _, two_p, two_q: (
        np.asarray(rep.reduced(half(two_p), half(two_q)), dtype=float) / SO5.tensor_unit
    )


def upper_blocks(label: Label, rep: Built) -> dict[tuple[str, int, int], Array]:
    """(name, 2p, 2q) -> block, for p >= q."""
    source, tensors = unit_blocks(rep), label.algebra.by_key
    return {
        (name, two_p, two_q): source(key, two_p, two_q)
        for key, name in label.algebra.tensor_names.items()
        for two_q in label.counts
        for two_p in range(two_q + tensors[key].two_k % 2, two_q + tensors[key].two_k + 1, 2)
        if two_p in label.counts
    }


def identities(label: Label, rep: Built) -> dict[str, Finding]:
    """Hermiticity, the commutators and the Casimir value, measured by the referee."""
    norms = None
    if label.algebra.is_super:
        norms = {two_l: cast(_Graded, rep).norms(half(two_l)) for two_l in label.counts}
    found = residuals(label, unit_blocks(rep), norms)
    return {name: Finding(*residual) for name, residual in found.items()}
