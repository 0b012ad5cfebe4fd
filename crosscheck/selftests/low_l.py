"""d† and the harmonics with `l_max`: against bosons, and against the coupling of whole irreps."""

from __future__ import annotations

from collections.abc import Iterator

import bosonfock
import so5vcs
from bosonfock import Tensor, so5

from ..reports.report import Check
from .pairs import Pair, between, blocks, close


def _up_to(
    where: str, cut: so5vcs.TensorElements, whole: so5vcs.TensorElements | bosonfock.ReducedTensor, l_max: int
) -> Iterator[Pair]:
    bra, ket = ({l: n for l, n in so5vcs.branching(x).items() if l <= l_max} for x in (cut.bra, cut.ket))
    yield from blocks(where, cut, whole, bra, ket)
    states = [sum((2 * l + 1) * n for l, n in side.items()) for side in (bra, ket)]
    yield f"{where}: the states kept", cut.tensor.components()[cut.rank].shape, states
    yield f"{where}: the rank", cut.rank, whole.rank


def _creators() -> Iterator[Pair]:
    for v, f, l_max in ((0, 0, 5), (6, 0, 14), (7, 0, 9), (8, 0, 12), (1, 1, 3)):
        bra, ket = (v + 1, f), (v, f)
        direct = between(Tensor.creators(so5.d), bra, ket)
        yield from _up_to(f"d† on {ket}", so5vcs.d_dagger(bra, ket, l_max=l_max), direct, l_max)
    for v_bra, v_ket in ((5, 6), (7, 6), (3, 6)):
        cut, whole = (so5vcs.d_dagger((v_bra, 0), (v_ket, 0), bosons=10, l_max=x) for x in (8, None))
        yield from _up_to(f"d† with pairs, to {v_bra}", cut, whole, 8)
        yield f"its strength, to {v_bra}", cut.strength, whole.strength


def _harmonics() -> Iterator[Pair]:
    for v_bra, v_ket, v, rank, alpha in ((7, 6, 3, 0, 1), (3, 5, 6, 6, 2), (2, 6, 4, 5, 1), (3, 3, 1, 2, 1)):
        cut, whole = (so5vcs.harmonic(v_bra, v_ket, v=v, L=rank, alpha=alpha, l_max=x) for x in (6, None))
        yield from _up_to(f"<{v_bra}|Y({v}, {alpha}, {rank})|{v_ket}>", cut, whole, 6)
        yield f"the strength of Y({v})", cut.strength, whole.strength


def with_l_max() -> Iterator[Check]:
    yield close("d_dagger", _creators())
    yield close("harmonic", _harmonics())
