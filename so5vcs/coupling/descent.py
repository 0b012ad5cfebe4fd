"""Reduced Clebsch-Gordan coefficients of SO(5) in double precision, one level of a chain at a time.

The coefficients C of a third irrep intertwine: Z(bra, ket) C_ket = C_bra <bra||Z||ket>, where the first Z is
that of the product. The highest multiplet is a null vector of a small system, and that relation then leads
down. Each step would magnify traces of the product's larger irreps, so it ends with a projection on the right
value of the Casimir operator.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from so5support.aliases import Array, Progress
from so5support.eigen import eigenpairs
from so5support.errors import ConstructionError, PrecisionError
from so5support.runtime.machine import require_memory, serial_blas
from so5support.runtime.progress import long_work

from ..chains import u2
from ..chains.chain import SO3, U2, Chain, Level
from ..chains.reduced import ReducedIrrep
from ..so5.characters import multiplicities
from ..so5.generators import OCTUPOLE
from ..so5.labels import Irrep
from . import copies
from .chain_product import ChainProduct
from .factors import factor
from .layout import sampled_widths, stretched_irrep
from .product import So3Product
from .result import Coupling, basis_name

TOLERANCE = 1e-10
#: The most multiplets that one level of a product may have; the work grows as its cube.
MAX_WIDTH = 4_000
#: Singular values, relative to the size of Z, are either below this or far above.
NULL = 1e-7
#: Casimir values are multiples of 5/2, so this window holds exactly one.
_WINDOW = 1.0

#: Level -> a block of the product's Z that leads to it.
Column = Mapping[Level, Array]
#: rule(third, its highest multiplet's coefficients for any copies) -> the standard copies over those.
PhaseRule = Callable[[Irrep, Array], Array]


def _product(chain: Chain, first: Irrep, second: Irrep) -> So3Product | ChainProduct:
    return (So3Product if chain is SO3 else ChainProduct)(factor(chain, first), factor(chain, second))


def _defect(
    found: Mapping[Level, Array], level: Level, column: Column, third: ReducedIrrep, size: float
) -> float:
    """How far the coefficients of one level are from orthonormal, and from intertwining.

    `found` maps a level to an array [copy, multiplet of the product, repeat in the third irrep].
    """
    side_by_side = np.hstack(list(found[level]))
    defects = [abs(side_by_side.T @ side_by_side - np.eye(side_by_side.shape[1])).max()]
    for bra, block in column.items():
        image = block @ found[level]
        if bra in found:
            image -= found[bra] @ third.block(bra, level)
        defects.append(abs(image).max(initial=0) / size)
    return float(np.nan_to_num(np.max(defects), nan=np.inf))


class _Copies:
    """The coefficients of all copies of one third irrep, as `_defect` takes them."""

    def __init__(self, third: ReducedIrrep, count: int, rule: PhaseRule) -> None:
        self.third, self.count, self._rule = third, count, rule
        self.found: dict[Level, Array] = {}
        self.error = third.error

    def _highest(self, level: Level, upward: Column, eigenspace: Array, size: float) -> Array:
        """The vectors that Z takes to no higher level, and that have the third irrep's diagonal element."""
        images = {bra: block @ eigenspace for bra, block in upward.items()}
        if level in images:
            images[level] -= self.third.block(level, level)[0, 0] * eigenspace
        # Rows of zeros make sure of a singular value for each column.
        system = np.vstack([*images.values(), np.zeros((eigenspace.shape[1],) * 2)])
        _, singular, right = np.linalg.svd(system, full_matrices=False)
        if (count := int((singular < NULL * size).sum())) != self.count:
            raise ConstructionError(
                f"the product has {count} stretched state(s) of {self.third.label}, "
                f"but the Kronecker rule gives {self.count}"
            )
        highest = eigenspace @ right[-count:].T
        return np.asarray((highest @ self._rule(self.third.label, highest)).T[:, :, None])

    def _lowered(self, level: Level, upward: Column, eigenspace: Array) -> Array:
        """The coefficients of a lower level: least squares on the intertwining relation, then the projection."""
        own = {bra: self.third.block(bra, level) for bra in upward if bra in self.found}
        gram = sum(block.T @ block for block in own.values())
        pulled = sum(upward[bra].T @ self.found[bra] @ block for bra, block in own.items())
        return np.asarray(eigenspace @ (eigenspace.T @ (pulled @ np.linalg.inv(gram))))

    def step(self, level: Level, upward: Column, eigenspace: Array, size: float) -> None:
        """Find one level. `upward` has the blocks to it and those above; `eigenspace` has the right Casimir value."""
        if self.found:
            self.found[level] = self._lowered(level, upward, eigenspace)
        else:
            self.found[level] = self._highest(level, upward, eigenspace, size)
        self.error = max(self.error, _defect(self.found, level, upward, self.third, size))

    def couplings(self, first: Irrep, second: Irrep) -> tuple[Coupling, ...]:
        label = self.third.label
        basis = basis_name(self.third.chain, "double")
        if not self.error <= TOLERANCE:
            raise PrecisionError(
                f"the coefficients of {first} x {second} -> {label} are off by {self.error:.1e}"
            )
        return tuple(
            Coupling(
                first, second, label, copy + 1, self.error, {x: y[copy] for x, y in self.found.items()}, basis
            )
            for copy in range(self.count)
        )


def bytes_needed(chain: Chain, widest: int, first: Irrep, second: Irrep, wanted: Mapping[Irrep, int]) -> int:
    kept_multiplets = sum(count * sum(chain.counts(label).values()) for label, count in wanted.items())
    # Some 32 square blocks of Z and their work space, and the result.
    needed = 8 * widest * (32 * widest + kept_multiplets)
    if chain is SO3:
        # The lists that the blocks of one L are made from.
        counts = [multiplicities(label).values() for label in (first, second)]
        links = len(OCTUPOLE.two_qs()) * max(*counts[0], *counts[1])
        needed += 128 * sum(counts[0]) * sum(counts[1]) * links
    return needed


def require_room(chain: Chain, first: Irrep, second: Irrep, wanted: Mapping[Irrep, int]) -> list[int]:
    """Refuse a product that is too large. For any other, return a sample of its widths."""
    widths = sampled_widths(chain, first, second, MAX_WIDTH)
    require_memory(bytes_needed(chain, max(widths), first, second, wanted), f"{first} x {second}")
    if chain is U2:
        for label in (first, second, *wanted):
            u2.require_room(label)
    return widths


def levels_of(chain: Chain, labels: Iterable[Irrep]) -> list[Level]:
    """The levels that occur in any of these irreps, descending."""
    return sorted({level for label in labels for level in chain.counts(label)}, reverse=True)


def phase_rule(chain: Chain, first: Irrep, second: Irrep, thirds: list[Irrep]) -> PhaseRule:
    if chain is SO3:
        return lambda _, stretched: copies.standard_copies(stretched)
    copies.require_room(first, second, thirds)
    return copies.ChainCopies(factor(chain, first), factor(chain, second), thirds).standard_copies


def couplings(
    chain: Chain, first: Irrep, second: Irrep, wanted: Mapping[Irrep, int], progress: Progress | None
) -> dict[Irrep, tuple[Coupling, ...]]:
    """The copies of each third irrep, in doubles. `wanted` says how many each has."""
    require_room(chain, first, second, wanted)
    levels = levels_of(chain, wanted)
    what = f"{first} x {second}, of dimension {first.dim * second.dim:,}"
    with long_work(what, progress) as report, serial_blas():
        rule = phase_rule(chain, first, second, list(wanted))
        thirds = {label: _Copies(factor(chain, label), count, rule) for label, count in wanted.items()}
        values = {label: float(label.casimir) for label in wanted}
        for done, (level, column) in enumerate(_product(chain, first, second).columns(levels), 1):
            stacked = np.vstack(list(column.values()))
            z_squares, vectors = eigenpairs(stacked.T @ stacked / chain.dim(level))
            casimirs = chain.casimir(level, z_squares)
            size = float(np.sqrt(casimirs[-1] * chain.dim(level) / chain.casimir_factors[-1])) or 1.0
            upward = {bra: block for bra, block in column.items() if bra >= level}
            for label, found in thirds.items():
                if level in found.third.counts:
                    found.step(level, upward, vectors[:, abs(casimirs - values[label]) < _WINDOW], size)
            report(done / len(levels))
    return {label: found.couplings(first, second) for label, found in thirds.items()}


def measured(given: Sequence[Coupling]) -> tuple[Coupling, ...]:
    """Couplings of one product in doubles, each with the error that its coefficients really have.

    In the chain SO(3), they must be in the standard basis.
    """
    first, second, chain = given[0].first, given[0].second, given[0]._chain
    require_room(chain, first, second, {})
    # The copies of one irrep must be orthogonal to each other too.
    found: dict[Irrep, dict[Level, Array]] = {}
    for third in {coupling.third for coupling in given}:
        own = [coupling._columns for coupling in given if coupling.third == third]
        found[third] = {level: np.array([copy[level] for copy in own]) for level in chain.counts(third)}
    errors = dict.fromkeys(found, 0.0)
    thirds = {label: factor(chain, label) for label in found}
    largest_square = float(stretched_irrep(first, second).casimir) / chain.casimir_factors[-1]
    with serial_blas():
        for level, column in _product(chain, first, second).columns(levels_of(chain, found)):
            size = (largest_square * chain.dim(level)) ** 0.5 or 1.0
            for label, third_irrep in thirds.items():
                if level in found[label]:
                    errors[label] = max(
                        errors[label], _defect(found[label], level, column, third_irrep, size)
                    )
    return tuple(replace(coupling, error=errors[coupling.third]) for coupling in given)
