"""The SO(4) and U(2) chains: irreps, their reduced matrices, and couplings."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from math import prod, sqrt

import numpy as np

import bosonfock
import so5vcs

from ..compare.couplings import couple
from ..compare.embedding import Multiplets
from ..compare.irreps import irrep
from ..lie.angular import clebsch_gordan
from ..reports.report import Check
from .pairs import Pair, close, summary

_BASES = ("u2", "so4")
#: For each basis: twice the ranks of Z; and twice the projections of each component -> the generators in it.
_RANKS = {"so4": (1, 1), "u2": (2,)}
_COMPONENTS: dict[str, dict[tuple[int, ...], dict[str, float]]] = {
    "so4": {(1, 1): {"X+": 1}, (1, -1): {"F+": 1}, (-1, 1): {"F-": 1}, (-1, -1): {"X-": -1}},
    "u2": {(2,): {"S+": 1, "T-": -1}, (0,): {"X+": -sqrt(0.5), "X-": -sqrt(0.5)}, (-2,): {"T+": 1, "S-": -1}},
}


def _reduced_matrices(basis: str) -> Iterator[Pair]:
    """By the Wigner-Eckart theorem, on the highest state of each ket."""
    coherent, direct = (
        so5vcs.subgroup_irrep(1, "3/2", basis=basis),
        bosonfock.subgroup_irrep(1, "3/2", basis=basis),
    )
    multiplets, generators = Multiplets(direct.states, basis), direct.generators()
    counts = {multiplets.names[multiplet]: len(rows) for multiplet, rows in multiplets.rows.items()}
    yield f"{basis}: the branching", list(coherent.branching.items()) == list(counts.items()), True
    for two_qs, parts in _COMPONENTS[basis].items():
        component = sum(factor * generators[name].toarray() for name, factor in parts.items())
        for bra, ket in product(multiplets.rows, repeat=2):
            spins = list(
                zip(multiplets.spins(bra), multiplets.spins(ket), _RANKS[basis], two_qs, strict=True)
            )
            if all(two_j + two_q in range(-two_jp, two_jp + 1, 2) for two_jp, two_j, _, two_q in spins):
                steps = [(jp + j + q) // 2 for jp, j, _, q in spins]
                rows, columns = (
                    multiplets.rows[bra].T[*steps[::-1]],
                    multiplets.rows[ket].T[*[-1] * len(spins)],
                )
                factor = prod(clebsch_gordan(j, j, k, q, jp) / sqrt(jp + 1) for jp, j, k, q in spins)
                reduced = coherent.reduced(multiplets.names[bra], multiplets.names[ket])
                yield f"{basis}: {bra}, {ket}", factor * reduced, np.asarray(component)[np.ix_(rows, columns)]


def _own_basis(basis: str) -> Iterator[Pair]:
    for method in (so5vcs, bosonfock):
        yield (
            f"{method.__name__}, {basis}",
            getattr(method.subgroup_irrep(1, 1, basis=basis), f"to_{basis}")(),
            np.eye(35),
        )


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
