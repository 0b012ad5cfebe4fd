"""The SO(4) and U(2) chains: irreps, their reduced matrices, and couplings."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

import bosonfock
import so5vcs

from ..compare.couplings import couple
from ..compare.irreps import irrep
from ..reports.report import Check
from .pairs import Pair, blocks, close, summary

_BASES = ("u2", "so4")


def _reduced_matrices(basis: str) -> Iterator[Pair]:
    coherent = so5vcs.subgroup_irrep(1, "3/2", basis=basis)
    direct = bosonfock.subgroup_irrep(1, "3/2", basis=basis)
    yield f"{basis}: the branching", list(coherent.branching.items()) == list(direct.branching.items()), True
    multiplets = [*coherent.branching, (9, 9)]
    yield from blocks(basis, coherent, direct, multiplets, multiplets)
    yield f"{basis}: the measured errors", [coherent.error, direct.error], [0, 0]


def _own_basis(basis: str) -> Iterator[Pair]:
    for method in (so5vcs, bosonfock):
        rep = method.subgroup_irrep(1, 1, basis=basis)
        yield f"{method.__name__}, {basis}", getattr(rep, f"to_{basis}")(), np.eye(35)


def irreps() -> Iterator[Check]:
    for basis in _BASES:
        reports = (irrep(label, basis=basis) for label in ((2, 1), (1, "3/2"), (4, 0), (2, 2)))
        yield summary(f"subgroup_irrep in {basis}", reports)
    yield close("reduced matrices", (pair for basis in _BASES for pair in _reduced_matrices(basis)))
    yield close("brackets of a basis with itself", (pair for basis in _BASES for pair in _own_basis(basis)))


def couplings() -> Iterator[Check]:
    products = (((1, 1), (0, 1)), ((0, "1/2"), (1, "3/2"), (1, 1)), ((0, 0), (0, "1/2")))
    for basis in _BASES:
        yield summary(f"couple in {basis}", (couple(*labels, basis=basis) for labels in products))
