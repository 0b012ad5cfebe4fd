"""The irreps of a product and their coefficients, from the highest M down.

At each M the Casimir operator is diagonalised densely. Its eigenvectors that no raising operator moves
start new irreps. The states of an irrep that started above are found by lowering, and are then projected
on their Casimir value, since each step would magnify traces of the larger irreps.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import hstack

from so5support.aliases import Array, Progress
from so5support.eigen import eigenpairs
from so5support.runtime.machine import serial_blas
from so5support.runtime.progress import long_work

from ..algebras.families import Label
from ..irreps.standard_basis import triangular_rotation
from .full import Blocks
from .result import FockCoupling
from .spaces import Level, ProductSpace, irrep_space

#: In one product the Casimir values differ by multiples of 1/3 or more, so those closer than this are equal.
_SAME_CASIMIR = 0.1
#: The squares of the raising operators add up to 0 on a highest state, and to at least 1/6 on any other.
_NOT_RAISED = 0.05
#: The values of Chevalley's H are whole.
_SAME_WEIGHT = 0.5


class _HighestStates(NamedTuple):
    """An irrep of the product, at the M of its highest state."""

    label: Label
    casimir: float
    #: That state of each copy, as columns.
    highest: Array


def _eigenspaces(values: Array, vectors: Array, same: float) -> Iterator[tuple[float, Array]]:
    """Each value, with its eigenvectors. The `values` ascend."""
    for group in np.split(np.arange(len(values)), np.flatnonzero(np.diff(values) > same) + 1):
        if len(group):
            yield float(values[group].mean()), vectors[:, group]


def _by_weight(product: ProductSpace, two_m: int, states: Array) -> dict[tuple[int, ...], Array]:
    """The span of some states, split by the values of H1, H2 and so on."""
    spaces: dict[tuple[int, ...], Array] = {(): states}
    for i in range(1, product.family.rank + 1):
        h, finer = product.chevalley(f"H{i}", two_m), {}
        for weight, space in spaces.items():
            values, rotation = eigenpairs(space.T @ (h @ space))
            for value, part in _eigenspaces(values, space @ rotation, _SAME_WEIGHT):
                finer[*weight, round(value)] = part
        spaces = finer
    return spaces


def _highest_states(product: ProductSpace, level: Level) -> Iterator[_HighestStates]:
    """Each irrep whose highest state has this M."""
    raising = hstack([*level.lowering.values(), product.lowering_within(level.two_m)]).T
    for casimir, eigenspace in _eigenspaces(level.values, level.vectors, _SAME_CASIMIR):
        raised = raising @ eigenspace
        lengths, rotation = eigenpairs(raised.T @ raised)
        if (highest := eigenspace @ rotation[:, lengths < _NOT_RAISED]).size:
            for dynkin, states in _by_weight(product, level.two_m, highest).items():
                label = product.irreps.read(product.family.from_dynkin(dynkin))
                yield _HighestStates(label, casimir, states)


class _Copies:
    """All copies of one irrep in the product. States are arrays [copy, product state, state of the irrep]."""

    def __init__(self, product: ProductSpace, level: Level, start: _HighestStates) -> None:
        self.product, self.casimir = product, start.casimir
        self.target = irrep_space(product.irreps, start.label)
        states = self._top_states(level, start.highest)
        listed = product.reduce(level.two_m, states[:, :, 0].T).values()
        rotation = triangular_rotation(np.vstack([x.reshape(-1, len(states)) for x in listed]))
        self._states: dict[int, Array] = {}
        self._blocks: list[Blocks] = [{} for _ in states]
        self._keep(level.two_m, np.tensordot(rotation.T, states, 1))

    def _projected(self, level: Level, states: Array) -> Array:
        eigenspace = level.vectors[:, abs(level.values - self.casimir) < _SAME_CASIMIR]
        return np.asarray(eigenspace @ (eigenspace.T @ states))

    def _top_states(self, level: Level, highest: Array) -> Array:
        """If the irrep has several states of its highest M, they are one string, which both spaces go down."""
        in_product, in_target = (x.lowering_within(level.two_m) for x in (self.product, self.target))
        own = eigenpairs((in_target @ in_target.T).toarray())[1][:, 0]
        states = highest.T[:, :, None] * own
        for _ in range(len(own) - 1):
            size = np.linalg.norm(in_target @ own)
            own = in_target @ own / size
            highest = self._projected(level, in_product @ highest / size)
            states = states + highest.T[:, :, None] * own
        return np.asarray(states)

    def _keep(self, two_m: int, states: Array) -> None:
        """The states with L = M give the coefficients of that L."""
        reach = -min(two_q for _, two_q in self.target.generators)
        self._states = {above: x for above, x in self._states.items() if above < two_m + reach}
        self._states[two_m] = states
        if (two_m,) in self.target.rows:
            stretched = np.searchsorted(self.target.at(two_m), self.target.rows[(two_m,)][:, -1])
            for blocks, copy in zip(self._blocks, states, strict=True):
                blocks |= self.product.reduce(two_m, copy[:, stretched])

    def lower(self, level: Level) -> None:
        """Find the states of this M by least squares: each lowering generator acts as it does in the irrep."""
        own = {key: block.toarray() for key, block in self.target.lowering(level.two_m).items()}
        gram = sum(block @ block.T for block in own.values())
        lowered = sum(
            np.array([level.lowering[name, start] @ copy @ block.T for copy in self._states[start]])
            for (name, start), block in own.items()
        )
        self._keep(level.two_m, self._projected(level, np.asarray(lowered)) @ np.linalg.inv(gram))

    def couplings(self) -> tuple[FockCoupling, ...]:
        irreps, spaces = self.product.irreps, (self.product.first, self.product.second, self.target)
        first, second, third = (space.label for space in spaces)
        numbers = tuple(space.rows for space in spaces)
        return tuple(
            FockCoupling(first, second, third, rho, numbers, blocks, irreps.basis, irreps.algebra)
            for rho, blocks in enumerate(self._blocks, 1)
        )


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


def couplings_of(
    product: ProductSpace, wanted: Collection[Label] | None, progress: Progress | None
) -> dict[Label, tuple[FockCoupling, ...]]:
    """The copies of each irrep in the product, or of each that is `wanted` and occurs; the irreps ascending."""
    tops = range(product.top, -1, -2) if wanted is None else set(map(product.family.top_two_m, wanted))
    found: dict[Label, _Copies] = {}

    def step(level: Level) -> None:
        for copies in found.values():
            copies.lower(level)
        if level.two_m in tops:
            for start in _highest_states(product, level):
                if wanted is None or start.label in wanted:
                    found[start.label] = _Copies(product, level, start)

    _descend(product, max(tops), step, progress)
    return {third: found[third].couplings() for third in sorted(found)}


def count_irreps(product: ProductSpace, progress: Progress | None) -> dict[Label, int]:
    """The number of highest states of each irrep in the product; the irreps ascending."""
    counts = {}

    def step(level: Level) -> None:
        for start in _highest_states(product, level):
            counts[start.label] = start.highest.shape[1]

    _descend(product, product.top, step, progress)
    return dict(sorted(counts.items()))
