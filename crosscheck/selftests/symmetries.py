"""Sectors with symmetries or several numbers, against dense unitaries and projectors on Kronecker products."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from math import factorial, prod, sqrt
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import null_space

from bosonfock import Orbital, Oscillator, Sector, Symmetry, linear_operator, matrix
from so5support.aliases import Array

from ..reports.report import Check
from .modes import Formula, Listed, Modes, backend
from .pairs import Pair, close

#: Singular values of U - eigenvalue below this are zeros.
_NULL = 1e-9


class Step(NamedTuple):
    """The image of one creator."""

    mode: int
    phase: complex = 1
    hole: bool = False


#: A step for each mode.
Unitary = tuple[Step, ...]


@dataclass(frozen=True)
class Space:
    """A plain sector, in which unitaries are written out as their definition has them."""

    modes: Modes
    listed: Listed
    numbers: dict[Any, Any]
    m: int | None = None

    def symmetry(self, unitary: Unitary) -> Symmetry:
        creators = self.modes.symbols
        images = (x.phase * (creators[x.mode].adjoint() if x.hole else creators[x.mode]) for x in unitary)
        return Symmetry(dict(zip(creators, images, strict=True)))

    def dense(self, unitary: Unitary) -> Array:
        """Each state is its creators on the vacuum, so U makes it their images on the image of the vacuum."""
        creators = [x.values for x in self.modes.truncated]
        images = [x.phase * (creators[x.mode].T if x.hole else creators[x.mode]) for x in unitary]
        start = np.eye(creators[0].shape[0], 1)
        for mode in sorted((x.mode for x in unitary if x.hole), reverse=True):
            start = creators[mode] @ start
        states = self.listed.sector.occupations()
        columns = np.tile(start, len(states)).astype(complex)
        for mode in reversed(range(len(images))):
            for count in range(1, states[:, mode].max() + 1):
                having = states[:, mode] >= count
                columns[:, having] = images[mode] @ columns[:, having]
        norms = [sqrt(prod(map(factorial, state))) for state in states.tolist()]
        return np.asarray(columns[self.listed.rows] / norms)

    def projector(self, eigenvalues: Sequence[tuple[Unitary, complex]]) -> Array:
        identity = np.eye(len(self.listed.rows))
        conditions = [
            0 * identity,
            *(self.dense(unitary) - value * identity for unitary, value in eigenvalues),
        ]
        basis = null_space(np.vstack(conditions), _NULL)
        return np.asarray(basis @ basis.conj().T)

    def sector(self, eigenvalues: Sequence[tuple[Unitary, complex]]) -> Sector:
        symmetries = [(self.symmetry(unitary), value) for unitary, value in eigenvalues]
        return Sector(self.numbers, M=self.m, symmetries=symmetries)


def space(modes: Modes, numbers: dict[Any, Any], m: int | None = None) -> Space:
    return Space(modes, modes.listed(numbers, None if m is None else 2 * m), numbers, m)


class Case(NamedTuple):
    """An operator from one symmetric sector to another, or to the same."""

    name: str
    formula: Formula
    ket: Space
    before: Sequence[tuple[Unitary, complex]]
    bra: Space
    after: Sequence[tuple[Unitary, complex]]


def _ring_cases() -> Iterator[Case]:
    """Bosons and fermions on three sites. The modes 0 to 2 are the bosons'."""
    b, c = Oscillator.spherical("b", 1), Orbital.spherical("c", 1)
    modes, third = Modes([b, c], 5), np.exp(2j * np.pi / 3)
    shift = tuple(Step(3 * (i // 3) + (i + 1) % 3) for i in range(6))
    mirror = tuple(Step(3 * (i // 3) + -i % 3) for i in range(6))
    twisted = tuple(step._replace(phase=np.exp(0.3j) if step.mode == 3 else 1) for step in shift)

    def hamiltonian(up: list[Any], down: list[Any]) -> Any:
        hops: Any = sum((1 + i // 3) * up[step.mode] * down[i] for i, step in enumerate(shift))
        return hops + hops.adjoint() + sum(up[i] * down[i] * up[i + 3] * down[i + 3] for i in range(3))

    def pairing(up: list[Any], down: list[Any]) -> Any:
        pairs: Any = sum(up[i] * up[shift[i].mode] for i in range(6))
        return hamiltonian(up, down) + pairs + pairs.adjoint()

    def wave(up: list[Any], _: list[Any]) -> Any:
        return sum(third**-i * up[i + 3] for i in range(3))

    def density(up: list[Any], down: list[Any]) -> Any:
        return sum(up[i] * down[i] * up[i + 3] * down[i + 3] for i in range(3))

    ring, fewer = space(modes, {b: 3, c: 2}), space(modes, {b: 3, c: 1})
    paired = space(modes, {b: [0, 2], c: [0, 2]})
    for name, formula, where, eigenvalues in (
        ("a momentum", hamiltonian, ring, [(shift, third)]),
        ("a point group", hamiltonian, ring, [(shift, 1), (mirror, -1)]),
        ("a twist", density, ring, [(twisted, np.exp(0.2j))]),
        ("several numbers", pairing, paired, []),
        ("several numbers and a momentum", pairing, paired, [(shift, 1 / third)]),
    ):
        yield Case(name, formula, where, eigenvalues, where, eigenvalues)
    yield Case("a fermion more", wave, fewer, [(shift, third)], ring, [(shift, third**2)])
    yield Case("to the plain sector", wave, fewer, [(shift, 1), (mirror, -1)], ring, [])


def _hole_cases() -> Iterator[Case]:
    """Two species of fermions on four sites, at half filling, where particles ↔ holes keeps Hubbard's H."""
    a, c = Orbital.spherical("a", "3/2"), Orbital.spherical("c", "3/2")
    modes = Modes([a, c], 2)
    exchange = tuple(Step((i + 4) % 8) for i in range(8))
    holes = tuple(Step(i, (-1) ** i, hole=True) for i in range(8))
    flip = tuple(Step(4 * (i // 4) + 3 - i % 4, (-1) ** i) for i in range(8))
    of_one_species = tuple(Step(i + 4, 1j, hole=True) if i < 4 else Step(i - 4) for i in range(8))

    def hubbard(up: list[Any], down: list[Any]) -> Any:
        hops: Any = sum(up[i] * down[4 * (i // 4) + (i + 1) % 4] for i in range(8))
        return hops + hops.adjoint() + 4 * sum(up[i] * down[i] * up[i + 4] * down[i + 4] for i in range(4))

    def exchanges(up: list[Any], down: list[Any]) -> Any:
        return sum(up[i] * down[step.mode] for i, step in enumerate(exchange)) ** 2

    def squares(up: list[Any], down: list[Any]) -> Any:
        return sum((up[i] * down[i] + up[i + 1] * down[i + 1] - 1) ** 2 for i in range(0, 8, 2))

    half, sphere = space(modes, {a: 2, c: 2}), space(modes, {(a, c): 4}, 0)
    for name, formula, where, eigenvalues in (
        ("holes and exchange", hubbard, half, [(holes, -1), (exchange, 1)]),
        ("three Z2 beside M", exchanges, sphere, [(holes, 1), (exchange, 1), (flip, 1)]),
        ("holes of one species", squares, half, [(of_one_species, np.exp(0.5j * np.pi))]),
    ):
        yield Case(name, formula, where, eigenvalues, where, eigenvalues)


@cache
def _expected() -> list[tuple[Case, Array, Array, Array]]:
    """Each case with the projectors before and after, and the operator between the plain sectors."""
    return [
        (
            case,
            case.ket.projector(case.before),
            case.bra.projector(case.after),
            case.ket.modes.both(case.formula)[1].between(case.bra.listed, case.ket.listed).toarray(),
        )
        for case in (*_ring_cases(), *_hole_cases())
    ]


def _bases() -> Iterator[Pair]:
    for case, projector, _, _ in _expected():
        sector = case.ket.sector(case.before)
        basis = sector.expand(np.eye(sector.dim))
        yield f"{case.name}: the states", sector.dim, round(np.trace(projector).real)
        yield f"{case.name}: expand", basis @ basis.conj().T, projector
        yield f"{case.name}: project", basis @ sector.project(np.eye(len(projector))), projector
        firsts = (abs(basis) > _NULL).argmax(axis=0)
        yield f"{case.name}: occupations", sector.occupations(), sector.plain.occupations(firsts)
        yield f"{case.name}: phases", np.angle(basis[firsts, np.arange(sector.dim)]), np.zeros(sector.dim)
        states, orbits = np.nonzero(abs(basis) > _NULL)
        yield f"{case.name}: index", sector.index(sector.plain.occupations(states)), orbits


def _operators() -> Iterator[Pair]:
    for case, before, _, plain in _expected():
        symbol = case.ket.modes.both(case.formula)[0]
        ket, bra = case.ket.sector(case.before), case.bra.sector(case.after)
        inward, free = ket.project(np.eye(len(before))), linear_operator(symbol, ket, bra)
        yield f"{case.name}: matrix", bra.expand(matrix(symbol, ket, bra) @ inward), plain @ before
        yield f"{case.name}: product", bra.expand(free @ inward), plain @ before
        outward = bra.project(np.eye(len(plain)))
        yield f"{case.name}: adjoint", ket.expand(free.H @ outward), (plain @ before).conj().T


def _transforms() -> Iterator[Pair]:
    def formula(up: list[Any], down: list[Any]) -> Any:
        two_body = 1j * up[4] * up[0] * down[1] * down[4] + up[4] * up[5] * down[5] * down[4]
        return two_body + 2 * up[1] * down[0] + 3 * up[5] * down[4]

    for case, *_ in _expected():
        where = case.ket
        if where.m is None and where is case.bra:
            symbol, truncated = where.modes.both(formula)
            plain = truncated.between(where.listed, where.listed).toarray()
            for unitary, _ in case.before:
                dense = where.dense(unitary)
                transformed = where.symmetry(unitary).transform(symbol)
                yield case.name, matrix(transformed, where.listed.sector), dense @ plain @ dense.conj().T


PAIRS: dict[str, Callable[[], Iterator[Pair]]] = {
    "the states of symmetric sectors": _bases,
    "operators between symmetric sectors": _operators,
    "Symmetry.transform": _transforms,
}


def dense_projectors() -> Iterator[Check]:
    for name in ("numpy", "compiled"):
        with backend(name):
            checks = [close(f"{title} ({name})", pairs()) for title, pairs in PAIRS.items()]
        yield from checks
