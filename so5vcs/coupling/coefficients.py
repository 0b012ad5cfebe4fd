"""SO(3)-reduced Clebsch-Gordan coefficients of SO(5), one L at a time.

The coefficients C_L of a third irrep intertwine: O(L, L') C_L' = C_L <L||O||L'>. Its stretched state is a
null vector of a small system, and that relation then leads down in L. Each step would magnify traces of
the product's larger irreps, so it ends with a projection on the right value of the Casimir operator.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from so5support.aliases import Array, Label, Progress
from so5support.caches import cache_arrays
from so5support.errors import ConstructionError, LimitError, PrecisionError
from so5support.machine import require_memory, serial_blas
from so5support.progress import long_work

from ..irreps.build import irrep
from ..irreps.result import IrrepMatrices
from ..irreps.standard_basis import SIGNIFICANT
from ..so3.tensors import hermitian_block
from ..so5.characters import multiplicities
from ..so5.generators import OCTUPOLE
from ..so5.labels import Irrep, top_two_l
from ..so5.racah_speiser import kronecker
from . import product
from .result import Coupling

TOLERANCE = 1e-10
#: The most multiplets that one L of a product may have; the work grows as its cube.
MAX_WIDTH = 4_000
#: Singular values, relative to the size of O, are either below this or far above.
NULL = 1e-7
#: Casimir values are multiples of 5/2, so this window holds exactly one.
_WINDOW = 1.0
#: On one core, for each L, by the cube of its number of multiplets.
_SECONDS_PER_CUBE = 1.2e-9


@cache_arrays(megabytes=50)
def _irrep(label: Irrep) -> IrrepMatrices:
    return irrep(label)


def _ordered_copies(space: Array) -> Array:
    """The orthonormal basis of a span in which each vector starts, positive, where the later ones vanish."""
    copies = []
    for _ in range(space.shape[1]):
        lengths = np.linalg.norm(space, axis=1)
        pivot = (lengths > SIGNIFICANT * lengths.max()).argmax()
        direction = space[pivot] / lengths[pivot]
        copies.append(space @ direction)
        space = space - np.outer(copies[-1], direction)
    return np.array(copies)


def _defect(
    columns: Mapping[int, Array], two_l: int, octupole: dict[int, Array], third: IrrepMatrices, size: float
) -> float:
    """How far the coefficients of one L are from orthonormal, and from intertwining.

    `columns` maps 2L to arrays [copy, product multiplet, alpha3], and `octupole` 2L' to <L'||O||L>.
    """
    side_by_side = np.hstack(list(columns[two_l]))
    defects = [abs(side_by_side.T @ side_by_side - np.eye(side_by_side.shape[1])).max()]
    for two_lp, block in octupole.items():
        image = block @ columns[two_l]
        if two_lp in columns:
            image -= columns[two_lp] @ hermitian_block(third._blocks, two_lp, two_l)
        defects.append(abs(image).max(initial=0) / size)
    return float(np.nan_to_num(np.max(defects), nan=np.inf))


class _Copies:
    """The coefficients of all copies of one third irrep, as arrays [copy, product multiplet, alpha3]."""

    def __init__(self, label: Irrep, count: int) -> None:
        self.third, self.count = _irrep(label), count
        self.found: dict[int, Array] = {}
        self.error = self.third.error

    def _stretched(self, two_l: int, upward: dict[int, Array], eigenspace: Array, size: float) -> Array:
        """The vectors that O takes to no higher L, and that have the third irrep's diagonal element."""
        system = np.vstack([block @ eigenspace for block in upward.values()])
        system[: len(eigenspace)] -= self.third._blocks[two_l, two_l][0, 0] * eigenspace
        _, singular, right = np.linalg.svd(system, full_matrices=False)
        if (count := int((singular < NULL * size).sum())) != self.count:
            raise ConstructionError(
                f"the product has {count} stretched state(s) of {self.third.label}, "
                f"but the Kronecker rule gives {self.count}"
            )
        return _ordered_copies(eigenspace @ right[-count:].T)[:, :, None]

    def _lowered(self, two_l: int, upward: dict[int, Array], eigenspace: Array) -> Array:
        """Least squares on the intertwining relation with the L' above, then the projection."""
        own = {two_lp: self.third._blocks[two_lp, two_l] for two_lp in upward if two_lp in self.found}
        gram = sum(block.T @ block for block in own.values())
        pulled = sum(upward[two_lp].T @ self.found[two_lp] @ block for two_lp, block in own.items())
        return np.asarray(eigenspace @ (eigenspace.T @ (pulled @ np.linalg.inv(gram))))

    def step(self, two_l: int, upward: dict[int, Array], eigenspace: Array, size: float) -> None:
        """`upward` maps 2L' >= 2L to <L'||O||L> of the product. `eigenspace` has the right Casimir value."""
        if self.found:
            self.found[two_l] = self._lowered(two_l, upward, eigenspace)
        else:
            self.found[two_l] = self._stretched(two_l, upward, eigenspace, size)
        self.error = max(self.error, _defect(self.found, two_l, upward, self.third, size))

    def couplings(self, first: Irrep, second: Irrep) -> tuple[Coupling, ...]:
        label = self.third.label
        if not self.error <= TOLERANCE:
            raise PrecisionError(
                f"the coefficients of {first} x {second} -> {label} are off by {self.error:.1e}"
            )
        return tuple(
            Coupling(
                first,
                second,
                label,
                copy + 1,
                self.error,
                {two_l: x[copy] for two_l, x in self.found.items()},
            )
            for copy in range(self.count)
        )


def _widths(first: Irrep, second: Irrep) -> dict[int, int]:
    """2L -> the product's multiplets, for some forty L spread over its range."""
    top = top_two_l(first) + top_two_l(second)
    return {two_l: product.width(first, second, two_l) for two_l in range(top, -1, -2 * (top // 40 + 1))}


def _require_room(first: Irrep, second: Irrep, kept_multiplets: int) -> None:
    counts = [multiplicities(label).values() for label in (first, second)]
    # The mean width is a quick lower bound, which spares a hopeless product the exact count.
    widest = first.dim * second.dim // (top_two_l(first) + top_two_l(second) + 1) ** 2
    if widest <= MAX_WIDTH:
        widest = max(_widths(first, second).values())
    if widest > MAX_WIDTH:
        raise LimitError(f"{first} x {second} has over {MAX_WIDTH:,} multiplets of one L, which is the limit")
    # Some 32 square blocks of O and their work space, the result, and the lists that one block is made from.
    doubles = widest * (32 * widest + kept_multiplets)
    links = len(OCTUPOLE.two_qs()) * max(*counts[0], *counts[1])
    require_memory(8 * doubles + 64 * sum(counts[0]) * sum(counts[1]) * links, f"{first} x {second}")


def _two_ls(labels: Iterable[Irrep]) -> list[int]:
    return sorted({two_l for label in labels for two_l in multiplicities(label)}, reverse=True)


def _couple(
    first: Irrep, second: Irrep, wanted: Mapping[Irrep, int], progress: Progress | None
) -> dict[Irrep, tuple[Coupling, ...]]:
    kept_multiplets = sum(count * sum(multiplicities(label).values()) for label, count in wanted.items())
    _require_room(first, second, kept_multiplets)
    two_ls, cubes = _two_ls(wanted), [width**3 for width in _widths(first, second).values()]
    seconds = _SECONDS_PER_CUBE * len(two_ls) * sum(cubes) / len(cubes)
    what = f"{first} x {second}, of dimension {first.dim * second.dim:,}"
    with long_work(what, seconds, progress) as report, serial_blas():
        space = product.Product(_irrep(first), _irrep(second))
        thirds = {label: _Copies(label, count) for label, count in wanted.items()}
        for done, (two_l, column) in enumerate(space.columns(two_ls), 1):
            stacked = np.vstack(list(column.values()))
            casimirs, vectors = np.linalg.eigh(stacked.T @ stacked / (two_l + 1))
            casimirs += two_l * (two_l + 2) / 4
            size = float(np.sqrt(casimirs[-1] * (two_l + 1))) or 1.0
            upward = {two_lp: block for two_lp, block in column.items() if two_lp >= two_l}
            for label, copies in thirds.items():
                if two_l in multiplicities(label):
                    eigenspace = vectors[:, abs(casimirs - float(label.casimir)) < _WINDOW]
                    copies.step(two_l, upward, eigenspace, size)
            report(done / len(two_ls))
    return {label: copies.couplings(first, second) for label, copies in thirds.items()}


def measured(couplings: Sequence[Coupling]) -> tuple[Coupling, ...]:
    """Couplings of one product in the standard basis, each with the error that its coefficients really have."""
    first, second = couplings[0].first, couplings[0].second
    _require_room(first, second, 0)
    # The copies of one irrep must be orthogonal to each other too.
    columns: dict[Irrep, dict[int, Array]] = {}
    for third in {coupling.third for coupling in couplings}:
        copies = [coupling._columns for coupling in couplings if coupling.third == third]
        columns[third] = {
            two_l: np.array([copy[two_l] for copy in copies]) for two_l in multiplicities(third)
        }
    errors = dict.fromkeys(columns, 0.0)
    largest_casimir = float(Irrep(first.v + second.v, first.f + second.f).casimir)
    with serial_blas():
        for two_l, column in product.Product(_irrep(first), _irrep(second)).columns(_two_ls(columns)):
            size = (largest_casimir * (two_l + 1)) ** 0.5 or 1.0
            for third, found in columns.items():
                if two_l in found:
                    errors[third] = max(errors[third], _defect(found, two_l, column, _irrep(third), size))
    return tuple(replace(coupling, error=errors[coupling.third]) for coupling in couplings)


def couple(
    first: Label, second: Label, third: Label, *, progress: Progress | None = None
) -> tuple[Coupling, ...]:
    """One `Coupling` for each time that `third` occurs in first x second; empty if it does not.

    Each irrep is a pair (v, f), its text, or an `Irrep`. `progress` is called with the fraction that is done.

    Raises:
        LimitError: if the product has over 4,000 multiplets of one L, or does not fit in memory.
        PrecisionError: if the measured error is over 1e-10.

    >>> (only,) = couple((1, 0), (2, 0), (3, 0))
    >>> round(float(only.block(2, 2, 3)[0, 0, 0]), 7), couple((1, 0), (1, 0), (3, 0))
    (0.8451543, ())
    """
    first, second, third = Irrep(first), Irrep(second), Irrep(third)
    copies = kronecker(first, second).get(third, 0)
    return _couple(first, second, {third: copies}, progress)[third] if copies else ()


def couple_all(
    first: Label, second: Label, thirds: list[Label] | None = None, *, progress: Progress | None = None
) -> dict[Irrep, tuple[Coupling, ...]]:
    """`couple` for every irrep of the product, or for those of `thirds` that occur, sharing the work.

    Raises:
        LimitError: as `couple` does.
        PrecisionError: as `couple` does.

    >>> len(couple_all((1, 1), (1, 1))[Irrep(1, 1)])
    3
    """
    first, second = Irrep(first), Irrep(second)
    _require_room(first, second, 0)
    content = kronecker(first, second)
    if thirds is not None:
        content = {label: content[label] for label in map(Irrep, thirds) if label in content}
    return _couple(first, second, content, progress)
