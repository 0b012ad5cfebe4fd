"""Recoupling coefficients and symmetry phases, against overlaps of whole states from direct construction."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from math import sqrt

import numpy as np

import bosonfock
import so5vcs
from so5support.aliases import Array
from so5vcs import Irrep

from ..lie.angular import sign
from ..reports.report import Check
from .pairs import Pair, close

_SINGLET, _SPINOR, _VECTOR, _ADJOINT, _SIXTEEN = (
    Irrep.from_dynkin(*x) for x in ((0, 0), (0, 1), (1, 0), (0, 2), (1, 1))
)


@cache
def _direct(
    first: Irrep, second: Irrep, third: Irrep, basis: str = "so3"
) -> tuple[bosonfock.FockCoupling, ...]:
    return bosonfock.couple(first, second, third, basis=basis)


def _states(*labels: Irrep) -> Array:
    """[copy, state of the first irrep, of the second, of the third], in the so(3) basis."""
    copies = [copy.full().todense() for copy in _direct(*labels)]
    return np.reshape(copies, (len(copies), *(label.dim for label in labels)))


def _recoupling() -> Iterator[Pair]:
    # Between them, the first two have copies on every axis.
    for g1, g2, g, g3, g12, g23 in (
        (_SIXTEEN, _ADJOINT, _SIXTEEN, _ADJOINT, _SIXTEEN, _ADJOINT),
        (_ADJOINT, _SIXTEEN, _SIXTEEN, _ADJOINT, _SIXTEEN, _SIXTEEN),
        (_SPINOR, _SIXTEEN, _ADJOINT, _VECTOR, _ADJOINT, _SIXTEEN),
        (_VECTOR, _VECTOR, _VECTOR, _VECTOR, _VECTOR, _SINGLET),
    ):
        left = np.einsum("aijm,bmk->abijk", _states(g1, g2, g12), _states(g12, g3, g)[..., -1])
        right = np.einsum("cjkm,dim->cdijk", _states(g2, g3, g23), _states(g1, g23, g)[..., -1])
        overlaps = np.tensordot(left, right, ((2, 3, 4), (2, 3, 4)))
        yield f"{g1} {g2} {g} {g3}; {g12} {g23}", so5vcs.racah_u(g1, g2, g, g3, g12, g23), overlaps


def _phases(first: Irrep, second: Irrep, third: Irrep) -> Iterator[Pair]:
    """Each as the relation that defines it."""
    where = f"{first} x {second} -> {third}"
    given = _direct(first, second, third)
    exchange = so5vcs.exchange_phase(first, second, third)
    conjugation = so5vcs.conjugation_phase(first, second, third)
    for l1, l2, l3 in so5vcs.couple(first, second, third)[0].triples():
        copies = sign(int(2 * (l1 + l2 - l3))) * np.array([copy.block(l1, l2, l3) for copy in given])
        exchanged = [copy.block(l2, l1, l3).transpose(1, 0, 2) for copy in _direct(second, first, third)]
        yield f"{where}: exchange", np.tensordot(exchange, copies, 1), exchanged
        size = sqrt(first.dim * (2 * l3 + 1) / (third.dim * (2 * l1 + 1)))
        conjugated = [copy.block(l3, l2, l1).T for copy in _direct(third, second, first)]
        yield f"{where}: conjugation", size * np.tensordot(conjugation, copies, 1), conjugated


def _to_exact_copies(*labels: Irrep) -> Array:
    """The copies of exact results over those of direct construction. The exact ones have a check of their own."""
    first, second, third = labels
    exact = so5vcs.couple(first, second, third, basis="so4", exact=True)
    direct = _direct(first, second, third, "so4")
    triples = exact[0].triples()
    highest = [triple for triple in triples if triple[2] == triples[-1][2]]
    ours, theirs = (
        [[float(x.block(*y).item()) for y in highest] for x in copies] for copies in (exact, direct)
    )
    return np.asarray(np.array(ours) @ np.array(theirs).T)


def _exact() -> Iterator[Pair]:
    """Against the doubles above, with the copies rotated."""
    g, adjoint = _SIXTEEN, _ADJOINT
    rotation, exchanged = _to_exact_copies(g, adjoint, g), _to_exact_copies(adjoint, g, g)
    last = _to_exact_copies(adjoint, adjoint, adjoint)
    labels = g, adjoint, g, adjoint, g, adjoint
    u = np.einsum("ai,bj,ck,dl,ijkl", rotation, rotation, last, rotation, so5vcs.racah_u(*labels))
    yield "racah_u", so5vcs.racah_u(*labels, exact=True), u
    for phase, left in ((so5vcs.exchange_phase, exchanged), (so5vcs.conjugation_phase, rotation)):
        yield phase.__name__, phase(g, adjoint, g, exact=True), left @ phase(g, adjoint, g) @ rotation.T


def three_irreps() -> Iterator[Check]:
    yield close("racah_u", _recoupling())
    triads = ((_SIXTEEN, _ADJOINT, _SIXTEEN), (_ADJOINT, _SIXTEEN, _SIXTEEN), (_SPINOR, _SIXTEEN, _ADJOINT))
    yield close(
        "exchange_phase and conjugation_phase", (pair for triad in triads for pair in _phases(*triad))
    )
    yield close("the same, exactly", _exact())
