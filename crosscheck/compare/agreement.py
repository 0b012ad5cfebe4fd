"""Whether the methods' matrices of one irrep are the same, up to a change of basis within each L.

The change of basis is fitted to the reduced elements. The a-coefficients could not give it: at large v they
are nearly dependent.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

import bosonfock
import so5vcs
from so5support.halves import half
from so5support.runtime.machine import Map

from ..lie import Label
from ..reports.report import Check, Finding, check
from .align import Aligner, BasisChanges, BlockKey, Blocks, finite
from .blocks import Built, upper_blocks
from .entries import element_name, finite_max, largest_entry

#: However small a gap is, a wrong sign or order must fail.
MAX_BASIS_TOLERANCE = 0.1


@dataclass(frozen=True)
class Alignment:
    """One method's reduced matrices, rotated towards another's."""

    #: 2L -> the second method's states, as columns over those of the first.
    rotations: BasisChanges
    #: The largest difference that is left.
    difference: Finding


def _element_place(key: BlockKey, row: int, column: int) -> str:
    tensor, two_lp, two_l = key
    return element_name(half(two_lp), row + 1, half(two_l), column + 1, tensor)


def state_place(two_l: int, alpha: int, *_: int) -> str:
    """The name of a multiplet, from its 2L and its position among those of that L."""
    return f"L={half(two_l)}, alpha={alpha + 1}"


def _rotated(first: Blocks, second: Blocks, rotations: BasisChanges) -> Alignment:
    differences = (
        (key, rotations[key[1]].T @ first[key] @ rotations[key[2]] - second[key]) for key in second
    )
    return Alignment(rotations, largest_entry(differences, finite_max(second.values()), _element_place))


@np.errstate(invalid="ignore")
def _aligned(first: Blocks, second: Blocks, tolerance: float) -> Alignment:
    """Results that agree need one pass from the top. A full fit locates a difference."""
    aligner, target = Aligner(finite(second)), finite(first)
    quick = _rotated(first, second, aligner.sweep(target, {}))
    return quick if quick.difference.error <= tolerance else _rotated(first, second, aligner.fit(target))


def odd_one_out(differences: Mapping[tuple[str, str], Finding], tolerance: float) -> Iterator[str]:
    """From the difference in each pair of methods: a note on the one that alone disagrees, if there is one."""
    methods = list(dict.fromkeys(method for pair in differences for method in pair))
    agreeing = {pair for pair, difference in differences.items() if difference.error <= tolerance}
    for method in methods:
        if agreeing and agreeing == {pair for pair in differences if method not in pair}:
            others = "two" if len(methods) == 3 else len(methods) - 1
            yield f"diagnosis: {method} disagrees with the other {others} methods, which agree"


class Agreement:
    """Every pair of the methods' results, aligned."""

    def __init__(self, label: Label, results: Mapping[str, Built], tolerance: float, each: Map = map) -> None:
        self._label, self._tolerance = label, tolerance
        blocks = {method: upper_blocks(label, rep) for method, rep in results.items()}
        pairs = list(combinations(results, 2))
        aligned = each(lambda pair: _aligned(blocks[pair[0]], blocks[pair[1]], tolerance), pairs)
        self.pairs: dict[tuple[str, str], Alignment] = dict(zip(pairs, aligned, strict=True))

    def checks(self) -> Iterator[Check]:
        """One for each pair."""
        for (first, second), alignment in self.pairs.items():
            name = f"{self._label.algebra.matrices_name}: {first} and {second}"
            yield check(name, alignment.difference, self._tolerance)

    def diagnosis(self) -> Iterator[str]:
        """A note on the one method that disagrees with all the others, if those agree."""
        return odd_one_out({pair: x.difference for pair, x in self.pairs.items()}, self._tolerance)


def basis_tolerance(tolerance: float, fock: bosonfock.FockIrrep, vcs: so5vcs.IrrepMatrices) -> float:
    """An eigenvector is only as good as the error over the gap. Neither method's word on that is enough."""
    return min(tolerance / max(fock.gap, vcs.certificate.gap), max(tolerance, MAX_BASIS_TOLERANCE))


def a_coefficient_difference(
    fock: bosonfock.FockIrrep, vcs: so5vcs.IrrepMatrices, rotations: BasisChanges
) -> Finding:
    """Relative to the largest coefficient of the irrep."""

    def place(two_l: int, alpha: int, m: int, k: int) -> str:
        return f"{state_place(two_l, alpha)}, m={m - vcs.f}, K={k - half(two_l)}"

    differences = (
        (two_l, np.tensordot(rotation.T, fock.a(half(two_l)), 1) - vcs.a(half(two_l)))
        for two_l, rotation in rotations.items()
    )
    return largest_entry(differences, finite_max(map(vcs.a, vcs.branching)), place)


def basis_difference(rotations: BasisChanges) -> Finding:
    """How far the rotations are from 1, as they must be if both methods have the standard basis."""
    return largest_entry(((two_l, x - np.eye(len(x))) for two_l, x in rotations.items()), 1, state_place)
