"""The levels of chains of so(5) sites, by irrep, against the coupled basis of `so5vcs`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import reduce
from itertools import product
from typing import Any

import numpy as np

import so5vcs
from bosonfock import Operator, Orbital, Oscillator, Sector, Symmetry, lowest_levels, matrix, so5
from so5support.aliases import Array
from so5vcs import Irrep

from ..reports.report import Check
from .pairs import Pair, close, matrix_pairs

_SPINOR, _VECTOR = Irrep(0, "1/2"), Irrep(1, 0)


def _site(name: str, label: Irrep) -> Oscillator | Orbital:
    return Orbital.spherical(name, "3/2") if label == _SPINOR else Oscillator.spherical(name, 2)


def _bond(casimir: Any, strength: float) -> Any:
    """A function of the Casimir operator of two sites, or of its value."""
    return strength * casimir / 10 + (casimir / 20) ** 2


def _generators() -> Iterator[Pair]:
    """The states of one particle ascend in their occupations, so they descend in m."""
    for label in (_SPINOR, _VECTOR):
        site = _site("a", label)
        sector, rep = Sector({site: 1}), so5vcs.irrep(label)
        order = np.argsort([-float(m) for _, _, m in rep.states])
        ours = {name: matrix(x, sector) for name, x in so5.generators_on(site).items()}
        yield from matrix_pairs(
            f"{label}", ours, {k: x[order][:, order] for k, x in rep.generators().items()}
        )
        for form in ("cartan", "cartesian", "chevalley"):
            ours = {name: matrix(x, sector) for name, x in so5.generators_on(site, form).items()}
            # The forms are in another basis, so the traces of products of three must agree.
            traces = [
                np.einsum("aij,bjk,cki->abc", *[np.array([g[name].toarray() for name in ours])] * 3)
                for g in (ours, rep.generators(form))
            ]
            yield f"{label}, {form}", traces[0], traces[1]
        yield (
            f"{label}, Casimir",
            matrix(so5.casimir_on(site), sector),
            float(label.casimir) * np.eye(label.dim),
        )


def _in_the_coupled_basis(labels: list[Irrep], total: Irrep) -> Array:
    """The energies of three sites. The first bond is diagonal, and the second is after recoupling."""
    first, middle, last = labels
    lefts = [x for x in so5vcs.kronecker(first, middle) if total in so5vcs.kronecker(x, last)]
    rights = [x for x in so5vcs.kronecker(middle, last) if total in so5vcs.kronecker(first, x)]
    u = np.array([[so5vcs.racah_u(first, middle, total, last, x, y).item() for y in rights] for x in lefts])
    left = np.diag([_bond(float(x.casimir), 1.0) for x in lefts])
    right = np.diag([_bond(float(x.casimir), -0.37) for x in rights])
    return np.linalg.eigvalsh(left + u @ right @ u.T)


def _three_sites() -> Iterator[Pair]:
    labels = [_SPINOR, _VECTOR, _SPINOR]
    sites = [_site(name, label) for name, label in zip("abc", labels, strict=True)]
    hamiltonian = _bond(so5.casimir_on(sites[:2]), 1.0) + _bond(so5.casimir_on(sites[1:]), -0.37)
    sector = Sector(dict.fromkeys(sites, 1), M=0)
    totals = {total for pair in so5vcs.kronecker(*labels[:2]) for total in so5vcs.kronecker(pair, labels[2])}
    expected = []
    for total in sorted(totals, key=str):
        energies = _in_the_coupled_basis(labels, total)
        yield f"{total}", lowest_levels(hamiltonian, sector, len(energies), irrep=total).energies, energies
        momenta = [l for l, count in so5vcs.branching(total).items() for _ in range(count)]
        expected += [(l, total.v, total.f, energy) for energy in energies for l in momenta]
    levels = lowest_levels(hamiltonian, sector, sector.dim, label_irreps=True)
    found = zip(levels.angular_momenta, levels.irreps, levels.energies, strict=True)
    yield "labels", sorted((l, *(irrep or ()), x) for l, irrep, x in found), sorted(expected)


def _ring_of_four() -> Iterator[Pair]:
    """With momenta. The other method has Kronecker products of one site's matrices, and permutes their axes."""
    sites = [_site(name, _SPINOR) for name in "abcd"]
    following = [*sites[1:], sites[0]]
    pairs = list(zip(sites, following, strict=True))
    shift = Symmetry({x.create(m): y.create(m) for x, y in pairs for m in x.labels})
    hamiltonian = sum((so5.casimir_on(pair) for pair in pairs), Operator())

    one_site = [x.toarray() for x in so5vcs.irrep(_SPINOR).generators("cartesian").values()]

    def casimir(*places: int) -> Array:
        on = [
            [reduce(np.kron, [x if k == i else np.eye(4) for k in range(4)]) for i in places]
            for x in one_site
        ]
        totals = np.sum(on, axis=1)
        return np.asarray(5 * (totals @ totals).sum(axis=0))

    # The last fermion passes the other three on its way to the front.
    step = -np.moveaxis(np.eye(256).reshape(4, 4, 4, 4, 256), 3, 0).reshape(256, 256)
    dense, (values, vectors) = (
        sum(casimir(i, (i + 1) % 4) for i in range(4)),
        np.linalg.eigh(casimir(0, 1, 2, 3)),
    )
    for k, total in product(range(4), (Irrep(0, 0), Irrep(0, 1), Irrep(1, 1))):
        own = vectors[:, abs(values - float(total.casimir)) < 1]
        projector = sum(np.linalg.matrix_power(own.conj().T @ step @ own / 1j**k, n) for n in range(4)) / 4
        weights, within = np.linalg.eigh(projector)
        basis = own @ within[:, weights > 0.5]
        if len(energies := np.linalg.eigvalsh(basis.conj().T @ dense @ basis)[:: total.dim]):
            sector = Sector(dict.fromkeys(sites, 1), symmetries=[(shift, 1j**k)])
            yield (
                f"{total}, k = {k}",
                lowest_levels(hamiltonian, sector, len(energies), irrep=total).energies,
                energies,
            )


def _one_quadratic_value() -> Iterator[Pair]:
    """(3,1) and (0,3) have the same, so only the quartic Casimir operator tells their levels apart."""
    sector = Sector(
        {so5.d: [0, 3], so5.p: [2, 6]}, M=9, charges=[(4 * so5.d.number() + 3 * so5.p.number(), 18)]
    )
    levels = lowest_levels(so5.casimir(), sector, 1, label_irreps=True)
    labels = Irrep(0, 3), Irrep(3, 1)
    yield "labels", sorted(irrep or () for irrep in levels.irreps), [(x.v, x.f) for x in labels]
    d_bosons = levels.vectors.T @ matrix(so5.d.number(), sector) @ levels.vectors
    yield "vectors", d_bosons, np.diag([irrep[0] for irrep in levels.irreps if irrep])


PAIRS: dict[str, Callable[[], Iterator[Pair]]] = {
    "generators_on and casimir_on": _generators,
    "levels and irreps of three sites": _three_sites,
    "levels of one irrep and one momentum": _ring_of_four,
    "irreps with one quadratic Casimir value": _one_quadratic_value,
}


def coupled_basis() -> Iterator[Check]:
    yield from (close(name, pairs()) for name, pairs in PAIRS.items())
