"""The other algebras: the ladder against direct construction, and against `so5vcs` where so(5) hides in them."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice, product
from math import sqrt

import numpy as np

import bosonfock
import so5vcs
from so5support.aliases import Array

from .. import ladder
from ..compare.agreement import Agreement
from ..compare.blocks import Built, linked_pairs
from ..compare.irreps import irrep
from ..compare.methods import DEFAULT_TOLERANCE
from ..lie import SO5, algebra_named, read_label
from ..lie.supercharacters import SuperRootSystem
from ..reports.report import Check
from .pairs import Pair, close, equal, summary

#: An L repeats in at least one irrep of each.
_BY_BOTH_METHODS = {
    "su3": ("4,2", "0,3"),
    "su4": ("1,1,0",),
    "su5": ("1,0,0,1",),
    "sp6": ("2,1,0",),
    "so7": ("2,1,1", "3/2,1/2,1/2"),
    "g2": ("3,1",),
    "g2/su3": ("2,1",),
    "osp54": ("3,0,0,0",),
}


def _ladder_generators() -> Iterator[Pair]:
    """In another basis, so through the spectrum of a random combination."""
    own, fock = ladder.irrep("so5", (1, "3/2")).generators(), bosonfock.irrep(1, "3/2").generators()
    l = {0: fock["L0"], 1: -fock["L+"] / sqrt(2), -1: fock["L-"] / sqrt(2)}
    units = {(1, q): x / sqrt(30) for q, x in l.items()}
    units |= {(3, q): fock[f"O{q}"] / SO5.tensor_unit for q in range(-3, 4)}
    weights = dict(zip(units, np.random.default_rng(0).normal(size=len(units)), strict=True))
    first = sum(weight * own[key].toarray() for key, weight in weights.items())
    second = sum(weight * units[key].toarray() for key, weight in weights.items())
    yield "(1,3/2)", np.linalg.svd(first, compute_uv=False), np.linalg.svd(second, compute_uv=False)


def _ladder_rows() -> Iterator[Pair]:
    own, fock = ladder.irrep("so5", (1, "3/2")), bosonfock.irrep(1, "3/2")
    yield "states", own.states, fock.states
    yield "label and ranks", [*own.label, *own.ranks], [fock.v, fock.f, 1, 3]


def _absent_blocks() -> Iterator[Pair]:
    direct, own = bosonfock.algebra_irrep("su3", (2, 0)), ladder.irrep("su3", (2, 0))
    for k, lp, l in product((1, 2), range(4), range(4)):
        yield f"k={k}, L'={lp}, L={l}", abs(direct.reduced(k, lp, l)), abs(own.reduced(k, lp, l))


def _norms() -> Iterator[Pair]:
    direct, own = bosonfock.algebra_irrep("osp54", (2, 0, 0, 0)), ladder.irrep("osp54", (2, 0, 0, 0))
    yield from ((f"L={l}", sorted(direct.norms(l)), sorted(own.norms(l))) for l in own.branching)


def _two_supercharacters() -> Iterator[Pair]:
    label = read_label("osp54", "5/2,1,3/2,0")
    roots, depths = label.algebra.roots, label.top_two_l + 1
    assert isinstance(roots, SuperRootSystem)
    by_kac, counted = (count(label.highest_weight) for count in (roots.by_kacs_formula, roots.by_counting))
    yield str(label), list(islice(by_kac, depths)), list(islice(counted, depths))


class Sp4AsSo5:
    """The ladder's irrep of sp(4) that is (v, f) of so(5), with the members of one from `so5vcs`."""

    algebra = "so5"

    def __init__(self, v: int, f: Fraction) -> None:
        self._rep = ladder.irrep("sp4", (v + 2 * f, v))
        self.dim, self.branching = self._rep.dim, self._rep.branching

    def reduced(self, Lp: Fraction, L: Fraction) -> Array:
        """The matrix of O, whose element in the spinor is -sqrt(35)."""
        return -sqrt(35) * self._rep.reduced(3, Lp, L)


def sp4_against_vcs(v: int, f: Fraction) -> Check:
    """The reduced matrices of an irrep of sp(4), aligned with those of `so5vcs`."""
    results: dict[str, Built] = {"so5vcs": so5vcs.irrep(v, f), "ladder, as sp(4)": Sp4AsSo5(v, f)}
    (found,) = Agreement(read_label("so5", (v, f)), results, DEFAULT_TOLERANCE).checks()
    return found


def measured_casimir(rep: ladder.LadderIrrep) -> float:
    """The Casimir value of an irrep of a Lie algebra: the mean over the states of the sum of all |generator|^2.

    Each generator is scaled to have the trace 1 of that in the defining irrep.
    """
    total = 0.0
    for tensor in algebra_named(rep.algebra).generators:
        squares = sum((rep.reduced(tensor.key, *x) ** 2).sum() for x in linked_pairs(rep, tensor.key))
        total += (tensor.two_k + 1) * squares / (tensor.reduced**2).sum()
    return total / rep.dim


def families() -> Iterator[Check]:
    for algebra, labels in _BY_BOTH_METHODS.items():
        yield summary(f"irreps of {algebra}", (irrep(label, algebra=algebra) for label in labels))
    yield close("the ladder's full generators", _ladder_generators())
    yield equal("their rows and ranks", _ladder_rows())
    yield close("every rank, and L that do not occur", _absent_blocks())
    yield equal("the norms of osp(5/4)", _norms())
    yield equal("Kac's character, against counting", _two_supercharacters())
    yield sp4_against_vcs(2, Fraction(3, 2))
    principal, through_su3 = (measured_casimir(ladder.irrep("g2", (2, 1), chain)) for chain in (None, "su3"))
    yield close("the Casimir value in g2's two bases", [("(2,1)", principal, through_su3)])
