"""SO(3)-reduced Clebsch-Gordan coefficients of SO(5), one L at a time.

The coefficients C_L of a third irrep intertwine: O(L, L') C_L' = C_L <L||O||L'>. Its stretched state is a
null vector of a small system, and that relation then leads down in L. Each step would magnify traces of
the product's larger irreps, so it ends with a projection on the right value of the Casimir operator.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from so5support.aliases import Array, Label, Progress
from so5support.errors import ConstructionError, LimitError, PrecisionError
from so5support.machine import require_memory, serial_blas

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


@lru_cache(maxsize=24)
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


class _Descent:
    """The coefficients of all copies of one third irrep, as arrays [copy, product multiplet, alpha3]."""

    def __init__(self, label: Irrep, copies: int) -> None:
        self.matrices, self.copies = _irrep(label), copies
        self.found: dict[int, Array] = {}
        self.error = self.matrices.error

    def step(self, two_l: int, octupole: dict[int, Array], eigenspace: Array, size: float) -> None:
        """`octupole` maps 2L' >= 2L to O(L', L) of the product."""
        third = {
            x: hermitian_block(self.matrices._blocks, x, two_l)
            for x in octupole
            if x == two_l or x in self.found
        }
        above = [x for x in third if x > two_l]
        if above:
            gram = sum(third[x].T @ third[x] for x in above)
            estimate = sum(octupole[x].T @ self.found[x] @ third[x] for x in above) @ np.linalg.inv(gram)
            found = eigenspace @ (eigenspace.T @ estimate)
        else:
            system = np.vstack([block @ eigenspace for block in octupole.values()])
            system[: len(eigenspace)] -= third[two_l][0, 0] * eigenspace
            _, singular, right = np.linalg.svd(system, full_matrices=False)
            if (count := int((singular < NULL * size).sum())) != self.copies:
                raise ConstructionError(
                    f"the product has {count} stretched state(s) of {self.matrices.label}, "
                    f"but the Kronecker rule gives {self.copies}"
                )
            found = _ordered_copies(eigenspace @ right[-count:].T)[:, :, None]
        self.found[two_l] = found
        columns = np.hstack(list(found))
        defects = [abs(columns.T @ columns - np.eye(columns.shape[1])).max()]
        for x, block in octupole.items():
            expected = self.found[x] @ third[x] if x in third else 0
            defects.append(abs(block @ found - expected).max(initial=0) / size)
        self.error = float(np.max([self.error, *defects]))


def _require_room(first: Irrep, second: Irrep, kept: int) -> None:
    counts = [sum(multiplicities(label).values()) for label in (first, second)]
    top = top_two_l(first) + top_two_l(second)
    # The mean width is a quick lower bound, which spares a hopeless product the exact count.
    widest = first.dim * second.dim // (top + 1) ** 2
    if widest <= MAX_WIDTH:
        widest = max(product.width(first, second, x) for x in range(top, -1, -2 * (top // 40 + 1)))
    if widest > MAX_WIDTH:
        raise LimitError(f"{first} x {second} has over {MAX_WIDTH:,} multiplets of one L, which is the limit")
    links = 7 * max(max(multiplicities(label).values()) for label in (first, second))
    require_memory(
        8 * widest * (32 * widest + kept) + 64 * counts[0] * counts[1] * links, f"{first} x {second}"
    )


def _couple(
    first: Irrep, second: Irrep, wanted: Mapping[Irrep, int], progress: Progress | None
) -> dict[Irrep, tuple[Coupling, ...]]:
    _require_room(first, second, sum(n * sum(multiplicities(label).values()) for label, n in wanted.items()))
    space = product.Product(_irrep(first), _irrep(second))
    descents = {label: _Descent(label, copies) for label, copies in wanted.items()}
    two_ls = sorted({two_l for label in wanted for two_l in multiplicities(label)}, reverse=True)
    level = lru_cache(maxsize=8)(space.level)
    blocks: dict[tuple[int, int], Array] = {}
    with serial_blas():
        for done, two_l in enumerate(two_ls, 1):
            blocks = {key: block for key, block in blocks.items() if key[1] <= two_l <= key[0]}
            near = OCTUPOLE.neighbours(two_l, range(two_l + OCTUPOLE.two_k + 1))
            for key in [(max(x, two_l), min(x, two_l)) for x in near]:
                if key not in blocks:
                    blocks[key] = space.octupole(level(key[0]), level(key[1]))
            column = np.vstack([blocks[x, two_l] if x >= two_l else blocks[two_l, x].T for x in near])
            casimirs, vectors = np.linalg.eigh(column.T @ column / (two_l + 1))
            casimirs += two_l * (two_l + 2) / 4
            size = float(np.sqrt(casimirs[-1] * (two_l + 1))) or 1.0
            upward = {x: blocks[x, two_l] for x in near if x >= two_l}
            for label, descent in descents.items():
                if two_l in multiplicities(label):
                    descent.step(
                        two_l, upward, vectors[:, abs(casimirs - float(label.casimir)) < _WINDOW], size
                    )
            if progress:
                progress(done / len(two_ls))
    for label, descent in descents.items():
        if not descent.error <= TOLERANCE:
            raise PrecisionError(
                f"the coefficients of {first} x {second} -> {label} are off by {descent.error:.1e}"
            )
    return {
        label: tuple(
            Coupling(
                first, second, label, rho + 1, descent.error, {x: c[rho] for x, c in descent.found.items()}
            )
            for rho in range(descent.copies)
        )
        for label, descent in descents.items()
    }


def couple(
    first: Label, second: Label, third: Label, *, progress: Progress | None = None
) -> tuple[Coupling, ...]:
    """One `Coupling` for each time that `third` occurs in first x second; empty if it does not.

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

    >>> len(couple_all((1, 1), (1, 1))[Irrep(1, 1)])
    3
    """
    first, second = Irrep(first), Irrep(second)
    _require_room(first, second, 0)
    content = kronecker(first, second)
    if thirds is not None:
        content = {label: content[label] for label in map(Irrep, thirds) if label in content}
    return _couple(first, second, content, progress)
