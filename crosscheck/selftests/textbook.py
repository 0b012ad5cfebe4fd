"""The paper's own steps and wave functions, against Fock space."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from math import sqrt

import numpy as np

import so5vcs
from so5vcs import Multiplet

from ..audit import theorems
from ..audit.run import as_check
from ..lie.angular import clebsch_gordan
from ..reports.report import Check
from .pairs import Pair, close, equal, fock_irrep, irrep_pairs

_ANGLES, _ROTATION = (0.3, 1.1, -0.7), (0.9, 0.4, 0.2)


def _routes() -> Iterator[Pair]:
    for label in ((0, 0), (1, "3/2"), (6, 0), (2, 3)):
        route, fock = so5vcs.paper_route(label), fock_irrep(label)
        yield from irrep_pairs(str(label), route.matrices, fock)
        yield f"{label}: the gap", route.matrices.certificate.gap, fock.gap
        for l, count in fock.branching.items():
            b = route.b(l).reshape(count, -1)
            yield f"{label}: b at L={l}", b @ b.T, np.eye(count)
            yield f"{label}: K at L={l}", route.k(l).T @ b, fock.a(l).reshape(count, -1)
            for lp in fock.branching:
                unitary = sqrt(2 * lp + 1) * np.linalg.solve(route.k(lp), route.octupole(lp, l) @ route.k(l))
                yield f"{label}: O from L={l} to {lp}", unitary, fock.reduced(lp, l)


def _m_matrices() -> Iterator[Pair]:
    fock = fock_irrep(2, "3/2")
    for lp, l in product(fock.branching, repeat=2):
        image = np.tensordot(fock.a(l), so5vcs.m_matrix(fock.v, fock.f, lp, l), ((1, 2), (2, 3)))
        yield f"L'={lp}, L={l}", sqrt(2 * lp + 1) * image, np.tensordot(fock.reduced(lp, l).T, fock.a(lp), 1)


def _wave_functions() -> Iterator[Pair]:
    fock = fock_irrep(1, "3/2")
    bras = np.hstack([a for l in fock.branching for a in fock.a(l)])
    here, rotation = theorems.rotations(fock.generators(), (_ANGLES, _ROTATION))
    chosen = (3, 17, 29)
    first, second, third = (
        Multiplet(fock.label, fock.a(l)[alpha - 1])[m]
        for l, alpha, m in (fock.states[index] for index in chosen)
    )
    psi, weights = first + 2j * second - third * 0.5, [1, 2j, -0.5]
    yield "a value", psi(*_ANGLES), (bras @ here)[:, chosen] @ weights
    yield "a rotated state", psi.rotate(*_ROTATION)(*_ANGLES), (bras @ here @ rotation)[:, chosen] @ weights

    d, p = Multiplet.fundamental(1, 0), Multiplet.fundamental(0, "1/2")
    direct = [*fock_irrep(1, 0).a(2).flat, *fock_irrep(0, 0.5).a(1.5).flat]
    yield "the fundamental multiplets", [*d.b.flat, *p.b.flat], direct
    terms = [
        clebsch_gordan(4, 1 - two_m, 3, two_m, 5) * (d[(1 - two_m) // 2] * p[two_m / 2])(*_ANGLES)
        for two_m in range(-3, 4, 2)
    ]
    yield "a coupled product", d.couple(p, "5/2")["1/2"](*_ANGLES), sum(terms)
    for l, (a,) in ((l, fock_irrep(1, "1/2").a(l)) for l in (0.5, 2.5, 3.5)):
        yield f"normalised at L={l}", d.couple(p, l).normalised().b, a / np.linalg.norm(a)


def _order_of_terms() -> Iterator[Pair]:
    for name, operator in so5vcs.holomorphic_operators().items():
        spelt = ["1" * a + "2" * b + "3" * c for (a, b, c), _, _ in operator.terms]
        yield name, spelt, sorted(spelt, key=lambda x: (len(x), x))


def papers_route() -> Iterator[Check]:
    yield close("paper_route", _routes())
    yield close("m_matrix", _m_matrices())
    yield from map(as_check, theorems.holomorphic())
    yield equal("holomorphic_operators: the order of terms", _order_of_terms())


def wave_functions() -> Iterator[Check]:
    yield close("Multiplet and WaveFunction", _wave_functions())
    yield from map(as_check, theorems.theorem_2())
