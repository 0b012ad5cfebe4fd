"""Coupling coefficients, and the tensors made from them: d†, p†, and products of those."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import product
from math import sqrt
from typing import Any

import numpy as np

import bosonfock
import so5vcs
from bosonfock import Tensor, so5
from so5support.aliases import LabelLike

from ..audit.claims import octupole_operator
from ..compare.couplings import couple
from ..reports.report import Check
from .pairs import HasReduced, Pair, between, blocks, close, coupling_pairs, fock_irrep, matrix_pairs, summary


def _single_couplings() -> Iterator[Pair]:
    for labels in (((1, 1), (1, 1), (1, 1)), ((2, 1), (0, "1/2"), (1, "3/2")), ((1, 0), (1, 0), (1, 0))):
        coherent, direct = so5vcs.couple(*labels), bosonfock.couple(*labels)
        yield f"{labels}: the copies", [x.rho for x in coherent], [x.rho for x in direct]
        for ours, theirs in zip(coherent, direct, strict=False):
            yield from coupling_pairs(str(labels), ours, theirs)
            every = np.ndindex(*(int(2 * max(so5vcs.branching(label))) + 1 for label in labels))
            triples = [tuple(Fraction(x, 2) for x in two_ls) for two_ls in every]
            squares = [[(x.block(*ls) ** 2).sum() for ls in triples] for x in (ours, theirs)]
            yield f"{labels}: every block, forbidden ones too", squares[0], squares[1]
            listed = sum((theirs.block(*ls) ** 2).sum() for ls in ours.triples())
            yield f"{labels}: the triples", listed, sum(squares[1])


def couplings() -> Iterator[Check]:
    products = (((1, 1), (0, 1)), ((1, "3/2"), (0, "1/2")), ((3, 0), (3, 0)), ((0, 0), (0, "1/2")))
    yield summary("couple_all", (couple(*pair) for pair in products))
    yield close("couple", _single_couplings())


def element_pairs(
    where: str, elements: so5vcs.TensorElements, expected: HasReduced, tensor: LabelLike, alpha: int = 1
) -> Iterator[Pair]:
    """The reduced elements; and `strength`, as their ratio to the coefficients of direct construction."""
    bra, ket = (so5vcs.branching(label) for label in (elements.bra, elements.ket))
    yield from blocks(where, elements, expected, bra, ket)
    for coupling in bosonfock.couple(elements.ket, tensor, elements.bra) if elements.strength else ():
        for lp in bra:
            coefficients = np.vstack([coupling.block(l, elements.rank, lp)[:, alpha - 1] for l in ket]).T
            row = np.hstack([expected.reduced(lp, l) for l in ket])
            yield f"{where}: strength", float(elements.strength) * sqrt(2 * lp + 1) * coefficients, row


def _creators() -> Iterator[Pair]:
    for v, f in ((0, 0), (2, 0), (5, 0), (1, 1), (0, 1.5), (2, 0.5)):
        for bosons, creator, bra, tensor in (
            (so5.d, so5vcs.d_dagger, (v + 1, f), (1, 0)),
            (so5.p, so5vcs.p_dagger, (v, f + 0.5), (0, 0.5)),
        ):
            direct = between(Tensor.creators(bosons), bra, (v, f))
            yield from element_pairs(f"{bosons.name}† on {v, f}", creator(bra, (v, f)), direct, tensor)
    # These bras lie in other sectors than the bosons lead to.
    for elements in (
        so5vcs.d_dagger((1, 1), (1, 1)),
        so5vcs.d_dagger((4, 0), (2, 0), bosons=4),
        so5vcs.p_dagger((1, 0), (0, 0.5)),
    ):
        rows, columns = (fock_irrep(label).branching for label in (elements.bra, elements.ket))
        for lp, l in product(rows, columns):
            yield f"{elements}", elements.reduced(lp, l), np.zeros((rows[lp], columns[l]))


def _with_pairs() -> Iterator[Pair]:
    """The states are (d†.d†)^k times those of the irrep, normalised."""
    d = Tensor.creators(so5.d)
    pair = d.dot(d)

    def length(v: int, pairs: int) -> float:
        square = between(Tensor([pair.adjoint() ** pairs * pair**pairs]), (v, 0), (v, 0))
        return sqrt(square.reduced(2 * v, 2 * v)[0, 0] / sqrt(4 * v + 1))

    for v_bra, v_ket, bosons in ((1, 2, 2), (2, 3, 5), (4, 3, 5), (3, 2, 2), (1, 0, 4)):
        before, after = (bosons - v_ket) // 2, (bosons + 1 - v_bra) // 2
        norm = length(v_bra, after) * length(v_ket, before)
        tensor = Tensor(pair.adjoint() ** after * component * pair**before / norm for component in d)
        elements = so5vcs.d_dagger((v_bra, 0), (v_ket, 0), bosons=bosons)
        direct = between(tensor, (v_bra, 0), (v_ket, 0))
        yield from element_pairs(f"from {v_ket} to {v_bra} with {bosons} bosons", elements, direct, (1, 0))


def _tensor_algebra() -> Iterator[Pair]:
    """Through 6j symbols in one method, through sums over M in the other, and as boson operators."""
    low, high = (1, 1), (1, "3/2")
    p, p_tilde = Tensor.creators(so5.p), Tensor.annihilators(so5.p)
    o = octupole_operator()
    coherent = so5vcs.p_dagger(high, low).tensor, so5vcs.irrep(high).octupole
    direct = between(p, high, low), fock_irrep(high).octupole
    # Each formula is given p† and O, and has its bra and its ket.
    cases: dict[str, tuple[Callable[[Any, Any], Any], LabelLike, LabelLike]] = {
        "p†": (lambda p, o: p, high, low),
        "p~": (lambda p, o: p.adjoint(), low, high),
        "O~": (lambda p, o: o.adjoint(), high, high),
        "[p† x p~]^2": (lambda p, o: p.couple(p.adjoint(), 2), high, high),
        "a combination": (lambda p, o: (2j * p - o.couple(p, "3/2") / 3).adjoint(), low, high),
        "[O x p†]^5/2": (lambda p, o: o.couple(p, "5/2"), high, low),
    }
    # Where the boson operators are known in another way, those are measured.
    known = {"p~": p_tilde, "O~": -o, "[p† x p~]^2": p.couple(p_tilde, 2)}
    for bosons, *by_methods in zip((p, o), coherent, direct, strict=True):
        square = between(Tensor([bosons.dot(bosons.adjoint())]), high, high)[0]
        yield from ((f"{x}: the scalar product", x.dot(x.adjoint()), square) for x in by_methods)
    # An L that does not occur, on either side, has an empty block.
    ls = list(product([Fraction(two_l, 2) for two_l in range(18)], repeat=2))
    for name, (make, bra, ket) in cases.items():
        ours, theirs, bosons = make(*coherent), make(*direct), known.get(name, make(p, o))
        measured, rows, columns = between(bosons, bra, ket), so5vcs.branching(bra), so5vcs.branching(ket)
        yield f"{name}: the rank", [ours.rank, theirs.rank], [bosons.rank] * 2
        yield from matrix_pairs(name, ours.components(), theirs.components())
        shapes = [(rows.get(lp, 0), columns.get(l, 0)) for lp, l in ls]
        for tensor in (ours, theirs):
            yield from blocks(f"{name} {tensor}", tensor, measured, rows, columns)
            yield f"{name}: the shapes", [tensor.reduced(lp, l).shape for lp, l in ls], shapes


def tensors() -> Iterator[Check]:
    yield close("d_dagger and p_dagger", _creators())
    yield close("d_dagger with pairs", _with_pairs())
    yield close("ReducedTensor", _tensor_algebra())
