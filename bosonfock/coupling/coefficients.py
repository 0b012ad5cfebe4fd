"""The irreps of a product and their coefficients, from the highest M down.

At each M the Casimir operator is diagonalised densely. Its eigenvectors that no raising operator moves
start new irreps. The states of an irrep that started above are found by lowering, and are then projected
on their Casimir value, since each step would magnify traces of the larger irreps.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from so5support.aliases import Array, LabelLike, Progress
from so5support.by_irrep import ByIrrep
from so5support.halves import half, v_and_two_f
from so5support.runtime.machine import serial_blas
from so5support.runtime.progress import long_work
from so5support.spelling import basis_name

from .. import so5
from ..irreps.standard_basis import DECIDES_SIGN
from . import chains
from .full import Blocks
from .result import FockCoupling
from .spaces import MAX_DIM, Bosons, Level, ProductSpace, irrep_space

#: Casimir values are multiples of 5/2, so those closer than this are equal.
_SAME_CASIMIR = 1.0
#: The squares of the raising operators add up to 0 on a highest state, and to more than 1 on any other.
_NOT_RAISED = 0.5


def _fix_copies(coefficients: Array) -> Array:
    """The rotation among the copies that makes their stretched states' coefficients lower triangular."""
    rotation = np.zeros((coefficients.shape[1], 0))
    while rotation.shape[1] < len(rotation):
        left = coefficients - coefficients @ rotation @ rotation.T
        sizes = np.sqrt((left**2).sum(axis=1))
        row = np.flatnonzero(sizes > DECIDES_SIGN * sizes.max())[0]
        rotation = np.column_stack([rotation, left[row] / sizes[row]])
    return rotation


def _top_two_m(bosons: Bosons) -> int:
    return 4 * bosons[0] + 3 * bosons[1]


class _HighestStates(NamedTuple):
    """An irrep of the product, at the M of its highest state."""

    bosons: Bosons
    casimir: float
    #: That state of each copy, as columns.
    highest: Array


def _highest_states(product: ProductSpace, level: Level) -> Iterator[_HighestStates]:
    """Each irrep whose highest state has this M."""
    two_m, values = level.two_m, level.values
    o0 = product.block("O0", two_m)
    for group in np.split(np.arange(len(values)), np.flatnonzero(np.diff(values) > _SAME_CASIMIR) + 1):
        eigenspace = level.vectors[:, group]
        images = (block.T @ eigenspace for block in level.lowering.values())
        raised = np.vstack([np.zeros((1, len(group))), *images])
        lengths, rotation = np.linalg.eigh(raised.T @ raised)
        highest = eigenspace @ rotation[:, lengths < _NOT_RAISED]
        o0_values, rotation = np.linalg.eigh(highest.T @ (o0 @ highest))
        # A highest state has L0 = 2v + 3f and O0 = v - f.
        two_fs = np.rint((two_m - 4 * o0_values) / 5).astype(int)
        for two_f in set(two_fs.tolist()):
            bosons = (two_m - 3 * two_f) // 4, two_f
            yield _HighestStates(bosons, float(values[group].mean()), highest @ rotation[:, two_fs == two_f])


class _Copies:
    """All copies of one irrep in the product. States are arrays [copy, product state, state of the irrep]."""

    def __init__(self, product: ProductSpace, start: _HighestStates) -> None:
        self.product, self.target, self.casimir = product, irrep_space(start.bosons), start.casimir
        top, count = self.target.top, start.highest.shape[1]
        coefficients = np.vstack([x.reshape(-1, count) for x in product.reduce(top, start.highest).values()])
        self._states: dict[int, Array] = {}
        self._blocks: list[Blocks] = [{} for _ in range(count)]
        self._keep(top, (start.highest @ _fix_copies(coefficients)).T[:, :, None])

    def _keep(self, two_m: int, states: Array) -> None:
        """The states with L = M give the coefficients of that L."""
        reach = 2 * so5.OCTUPOLE_RANK
        self._states = {above: x for above, x in self._states.items() if above < two_m + reach}
        self._states[two_m] = states
        if (two_m,) in self.target.rows:
            stretched = np.searchsorted(self.target.at(two_m), self.target.rows[(two_m,)][:, -1])
            for blocks, copy in zip(self._blocks, states, strict=True):
                blocks |= self.product.reduce(two_m, copy[:, stretched])

    def lower(self, level: Level) -> None:
        """Find the states of this M by least squares: each lowering generator acts as it does in the irrep."""
        own = self.target.lowering(level.two_m)
        gram = sum((block @ block.T).toarray() for block in own.values())
        lowered = sum(
            np.array([level.lowering[name, start] @ copy @ block.T for copy in self._states[start]])
            for (name, start), block in own.items()
        )
        eigenspace = level.vectors[:, abs(level.values - self.casimir) < _SAME_CASIMIR]
        self._keep(level.two_m, eigenspace @ (eigenspace.T @ lowered @ np.linalg.inv(gram)))

    def couplings(self, basis: str) -> tuple[FockCoupling, ...]:
        first, second, third = self.product.first, self.product.second, self.target
        numbers = first.rows, second.rows, third.rows
        in_so3 = (
            FockCoupling(first.label, second.label, third.label, rho, numbers, blocks)
            for rho, blocks in enumerate(self._blocks, 1)
        )
        with serial_blas():
            return tuple(copy if basis == "so3" else chains.in_chain(copy, basis) for copy in in_so3)


def _descend(
    product: ProductSpace, top: int, step: Callable[[Level], None], progress: Progress | None
) -> None:
    """Call `step` for each 2M from `top` down to the lowest that is not negative."""
    cubes = {two_m: len(product.at(two_m)) ** 3 for two_m in range(top, -1, -2)}
    work, done = sum(cubes.values()), 0
    what = f"{product.name} by direct construction, of dimension {len(product.two_ms):,}"
    with long_work(what, progress) as report:
        for two_m, cube in cubes.items():
            level = product.level(two_m)
            with serial_blas():
                step(level)
            done += cube
            report(done / work)


def couple_all(
    first: LabelLike,
    second: LabelLike,
    thirds: Iterable[LabelLike] | None = None,
    *,
    basis: str = "so3",
    progress: Progress | None = None,
) -> dict[tuple[Fraction, Fraction], tuple[FockCoupling, ...]]:
    """The result of `couple` for each irrep (v, f) of the product, or for those of `thirds` that occur.

    Raises:
        LimitError: as `couple` does.

    >>> [len(copies) for copies in couple_all((1, 0), (1, 0)).values()]
    [1, 1, 1]
    """
    basis = basis_name(basis)
    limit = MAX_DIM if basis == "so3" else chains.MAX_DIM
    product = ProductSpace(v_and_two_f(first), v_and_two_f(second), limit)
    wanted = None if thirds is None else set(map(v_and_two_f, thirds))
    tops = [product.top] if wanted is None else map(_top_two_m, wanted)
    top = max((two_m for two_m in tops if two_m in range(product.top, -1, -2)), default=-1)
    found: dict[Bosons, _Copies] = {}

    def step(level: Level) -> None:
        for copies in found.values():
            copies.lower(level)
        if wanted is None or level.two_m in map(_top_two_m, wanted):
            for start in _highest_states(product, level):
                if wanted is None or start.bosons in wanted:
                    found[start.bosons] = _Copies(product, start)

    _descend(product, top, step, progress)
    return ByIrrep((found[third].target.label, found[third].couplings(basis)) for third in sorted(found))


def couple(
    first: LabelLike,
    second: LabelLike,
    third: LabelLike,
    *,
    basis: str = "so3",
    progress: Progress | None = None,
) -> tuple[FockCoupling, ...]:
    """One entry for each time that `third` occurs in first x second; empty if it does not.

    `basis` is the chain: "so3", "so4" or "u2".

    Raises:
        LimitError: if the product's dimension is over 100,000; or over 20,000, in "so4" and "u2".

    >>> (only,) = couple((1, 0), (2, 0), (3, 0))
    >>> round(float(only.block(2, 2, 3)[0, 0, 0]), 7)
    0.8451543
    """
    return next(iter(couple_all(first, second, [third], basis=basis, progress=progress).values()), ())


def kronecker(
    first: LabelLike, second: LabelLike, *, progress: Progress | None = None
) -> dict[tuple[Fraction, Fraction], int]:
    """How often each irrep (v, f) occurs in first x second, from the highest states of the product space.

    Raises:
        LimitError: if the product's dimension is over 100,000.

    >>> [(int(v), int(f)) for v, f in kronecker((1, 0), (1, 0))]
    [(0, 0), (0, 1), (2, 0)]
    """
    product = ProductSpace(v_and_two_f(first), v_and_two_f(second))
    counts = {}

    def step(level: Level) -> None:
        for start in _highest_states(product, level):
            counts[start.bosons] = start.highest.shape[1]

    _descend(product, product.top, step, progress)
    return ByIrrep(((Fraction(v), half(two_f)), count) for (v, two_f), count in sorted(counts.items()))
