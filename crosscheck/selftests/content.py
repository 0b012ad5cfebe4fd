"""Clebsch-Gordan coefficients of SO(3), and what occurs in what: branching rules and products."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from types import ModuleType

import numpy as np

import bosonfock
import so5vcs
from so5support.halves import half
from so5vcs import Irrep

from ..lie import SO5, read_label
from ..lie.angular import clebsch_gordan
from ..reports.report import Check
from .pairs import Pair, close, equal

_LABELS = [
    Irrep.from_dynkin(v, n)
    for v, n in (*product(range(4), range(5)), (7, 0), (12, 0), (0, 9), (0, 12), (9, 7))
]


def _clebsch_gordan(method: ModuleType) -> Iterator[Pair]:
    """Allowed and forbidden ones alike, and some whose factorials are far beyond doubles."""
    small = product(range(5), range(-4, 5), range(4), range(-3, 4), range(7))
    cases = [x for x in small if (x[0] + x[1]) % 2 == (x[2] + x[3]) % 2 == (x[0] + x[2] + x[4]) % 2 == 0]
    cases += [(600, 600, 600, -600, 1200), (401, -37, 300, 12, 255), (700, 0, 6, 2, 704)]
    for two_j1, two_m1, two_j2, two_m2, two_j in cases:
        arguments = [half(x) for x in (two_j1, two_m1, two_j2, two_m2, two_j)]
        expected = clebsch_gordan(two_j1, two_m1, two_j2, two_m2, two_j)
        found = [method.clebsch_gordan(*arguments, half(two_m1 + two_m2 + extra)) for extra in (0, 2)]
        yield " ".join(map(str, arguments)), np.array(found) / (expected or 1), [float(bool(expected)), 0]


def _branching() -> Iterator[Pair]:
    for label in _LABELS:
        expected = [(half(two_l), count) for two_l, count in read_label(SO5, label).counts.items()]
        special = [rule for rule, other in (("williams-pursey", label.f), ("0f", label.v)) if other == 0]
        for rule in ("character", "weights", *special):
            yield f"{label} by {rule}", list(so5vcs.branching(label, rule=rule).items()), expected


def _labels() -> Iterator[Pair]:
    for label in _LABELS:
        own = read_label(SO5, (label.dynkin[0], half(label.dynkin[1])))
        expected = [*own.numbers, own.dim, 10 * own.casimir]
        yield str(label), [label.v, label.f, label.dim, label.casimir], expected


def _products() -> Iterator[Pair]:
    for first, second in (((1, 1), (1, "1/2")), ((0, "3/2"), (2, 0)), ((0, 0), (1, 0))):
        by_rule = {(label.v, label.f): count for label, count in so5vcs.kronecker(first, second).items()}
        yield f"{first} x {second}", list(bosonfock.kronecker(first, second).items()), list(by_rule.items())


def _sector_content(n_eta: int, n_zeta: int) -> Counter[Irrep]:
    """The eta bosons hold (v,0) for v = n, n - 2, ..., and the zeta bosons one irrep (0,f)."""
    content: Counter[Irrep] = Counter()
    for v in range(n_eta, -1, -2):
        content.update(so5vcs.kronecker((v, 0), (0, half(n_zeta))))
    return content


def _decomposition(n_eta: int, n_zeta: int) -> Iterator[Pair]:
    parts = bosonfock.decompose(n_eta, n_zeta)
    expected = _sector_content(n_eta, n_zeta)
    yield "the number of irreps", len(parts), len(expected)
    cartan = bosonfock.generators(n_eta, n_zeta, basis="cartan", modes="eta-zeta")
    for part in parts:
        label, vectors = Irrep(part.v, part.f), part.highest_weights.toarray().T
        x, y = Fraction(label.v + label.f), Fraction(label.f)
        quartic = (x + 1) * (x + 2) * y * (y + 1)
        found = [part.multiplicity, part.casimir, part.quartic_casimir]
        yield str(label), found, [expected[label], label.casimir, quartic]
        yield f"{label}: orthonormality", vectors.T @ vectors, np.eye(expected[label])
        for name, value in (("X0", x), ("F0", y), ("T+", 0), ("F+", 0)):
            yield f"{label}: {name} on the highest weights", cartan[name] @ vectors, float(value) * vectors


def contents() -> Iterator[Check]:
    for method in (bosonfock, so5vcs):
        yield close(f"{method.__name__}.clebsch_gordan", _clebsch_gordan(method))
    yield equal("branching", _branching())
    yield close("Irrep", _labels())
    yield equal("kronecker", _products())
    yield close("decompose", [*_decomposition(3, 2), *_decomposition(2, 1)])
