"""Couplings, Chevalley's generators and Casimir values of every algebra: the ladder against direct construction."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy.linalg import block_diag

import bosonfock
import so5vcs
from so5support.aliases import Array

from .. import ladder
from ..compare.agreement import Agreement
from ..compare.align import nearest_unitary
from ..compare.blocks import Built
from ..compare.couplings import couple
from ..compare.methods import DEFAULT_TOLERANCE
from ..lie import read_label
from ..reports.report import Check
from .pairs import Pair, close, equal, matrix_pairs, summary

#: The first has repeated L in a factor, and repeated irreps. In g2 through su(3), the highest L repeats.
_PRODUCTS = (
    ("su3", "2,2", "1,1"),
    ("su4", "1,0,0", "0,1,0"),
    ("so7", "1/2,1/2,1/2", "1,0,0"),
    ("sp4", "1,1", "1,0"),
    ("g2", "1,0", "1,0"),
    ("g2/su3", "1,0", "1,0"),
)
_IRREPS = (
    ("su3", "2,2"),
    ("su4", "1,1,0"),
    ("so5", "1,1/2"),
    ("so7", "1/2,1/2,1/2"),
    ("sp6", "1,1,0"),
    ("g2", "1,1"),
    ("g2/su3", "2,0"),
    ("osp54", "2,0,0,0"),
)


@cache
def _both(algebra: str, label: str) -> tuple[bosonfock.FockAlgebraIrrep, ladder.LadderIrrep, Array]:
    """Each method's irrep, and the ladder's states as columns over those of direct construction."""
    direct, own = bosonfock.algebra_irrep(algebra, label), ladder.irrep(algebra, label)
    irreps: dict[str, Built] = {"bosonfock": direct, "ladder": own}
    (alignment,) = Agreement(read_label(algebra, label), irreps, DEFAULT_TOLERANCE).pairs.values()
    by_l = (np.kron(rotation, np.eye(two_l + 1)) for two_l, rotation in sorted(alignment.rotations.items()))
    return direct, own, block_diag(*by_l)


def _chevalley() -> Iterator[Pair]:
    for algebra, label in _IRREPS:
        direct, own, change = _both(algebra, label)
        rotated = {name: change.T @ x @ change for name, x in direct.generators("chevalley").items()}
        yield from matrix_pairs(f"{algebra} ({label})", rotated, own.generators("chevalley"))


def _casimir() -> Iterator[Pair]:
    for algebra, label in _IRREPS:
        direct, own, _ = _both(algebra, label)
        yield f"{algebra} ({label})", direct.casimir, own.casimir
    for build in (bosonfock.irrep, bosonfock.factored_irrep):
        yield build.__name__, build(2, "1/2").casimir, so5vcs.irrep(2, "1/2").casimir
    direct_u2, vcs_u2 = (x.subgroup_irrep(1, "1/2", basis="u2") for x in (bosonfock, so5vcs))
    yield "subgroup_irrep", direct_u2.casimir, vcs_u2.casimir


def _kronecker() -> Iterator[Pair]:
    for product in _PRODUCTS:
        counted, by_characters = bosonfock.algebra_kronecker(*product), ladder.kronecker(*product)
        yield str(product), list(counted.items()), list(by_characters.items())


def _states(algebra: str, *labels: str) -> tuple[Array, Array]:
    """Each method's [copy, state of the first irrep, of the second, of the third], in the ladder's bases and copies."""
    direct, own = (
        np.array([copy.full().todense() for copy in build(algebra, labels[0], labels[1], labels[2])])
        for build in (bosonfock.algebra_couple, ladder.couple)
    )
    changes = [_both(algebra, label)[2] for label in labels]
    direct = np.einsum("rabc,ai,bj,ck->rijk", direct, *changes, optimize=True)
    mixture = nearest_unitary(np.tensordot(own, direct, ((1, 2, 3), (1, 2, 3))))
    return np.tensordot(mixture, direct, 1), own


def _full() -> Iterator[Pair]:
    for triad in (
        ("su3", "2,2", "1,1", "2,2"),
        ("su4", "1,0,0", "0,1,0", "1,1,0"),
        ("g2/su3", "1,0", "1,0", "2,0"),
    ):
        yield str(triad), *_states(*triad)


def _recoupling() -> Iterator[Pair]:
    """Against the overlaps of whole states. The first has copies on every axis, and the last has half-integer L."""
    for algebra, g1, g2, g, g3, g12, g23 in (
        ("su3", "2,2", "1,1", "2,2", "1,1", "2,2", "1,1"),
        ("su3", "1,1", "1,1", "2,2", "1,1", "1,1", "2,2"),
        ("su4", "1,0,0", "1,0,0", "1,1,0", "1,0,0", "0,1,0", "2,0,0"),
    ):
        triads = (g1, g2, g12), (g12, g3, g), (g2, g3, g23), (g1, g23, g)
        direct = {triad: _states(algebra, *triad)[0] for triad in set(triads)}
        a, b, c, d = (direct[triad] for triad in triads)
        left = np.einsum("aijm,bmk->abijk", a, b[..., -1])
        right = np.einsum("cjkm,dim->cdijk", c, d[..., -1])
        overlaps = np.tensordot(left, right, ((2, 3, 4), (2, 3, 4)))
        labels = g1, g2, g, g3, g12, g23
        yield f"{algebra} {labels}", ladder.racah_u(algebra, *labels), overlaps


def couplings() -> Iterator[Check]:
    yield close("Chevalley's generators", _chevalley())
    yield equal("casimir", _casimir())
    yield equal("kronecker", _kronecker())
    yield summary(
        "couple_all", (couple(first, second, algebra=algebra) for algebra, first, second in _PRODUCTS)
    )
    yield close("couple and full", _full())
    yield close("racah_u", _recoupling())
