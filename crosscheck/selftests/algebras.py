"""The other algebras: the ladder against direct construction."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from math import sqrt

import numpy as np

import bosonfock

from .. import ladder
from ..compare.blocks import OCTUPOLE_UNIT
from ..compare.irreps import irrep
from ..reports.report import Check
from .pairs import Pair, close, summary


def _ladder_generators() -> Iterator[Pair]:
    """In another basis, so through the spectrum of a random combination."""
    own, fock = ladder.irrep("so5", (1, "3/2")).generators(), bosonfock.irrep(1, "3/2").generators()
    units = {(1, 0): fock["L0"], (1, 1): -fock["L+"] / sqrt(2), (1, -1): fock["L-"] / sqrt(2)}
    units = {key: x / sqrt(30) for key, x in units.items()} | {
        (3, q): fock[f"O{q}"] / OCTUPOLE_UNIT for q in range(-3, 4)
    }
    weights = dict(zip(units, np.random.default_rng(0).normal(size=len(units)), strict=True))
    first, second = (sum(weight * g[key].toarray() for key, weight in weights.items()) for g in (own, units))
    yield "(1,3/2)", np.linalg.svd(first, compute_uv=False), np.linalg.svd(second, compute_uv=False)


def families() -> Iterator[Check]:
    for algebra, labels in (("su3", ((4, 2), (0, 3))), ("g2", ((3, 1),)), ("so7", ((2, 1, 1),))):
        yield summary(f"irreps of {algebra}", (irrep(label, algebra=algebra) for label in labels))
    yield close("the ladder's full generators", _ladder_generators())
    direct, own = bosonfock.algebra_irrep("su3", (2, 0)), ladder.irrep("su3", (2, 0))
    absent = (
        (f"k={k}, L'={lp}, L={l}", abs(direct.reduced(k, lp, l)), abs(own.reduced(k, lp, l)))
        for k, lp, l in product((1, 2), range(4), range(4))
    )
    yield close("every rank, and L that do not occur", absent)
