"""What a claim is, and the irreps and matrices that claims are checked on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

import bosonfock
from so5support.aliases import Array
from so5support.runtime.caches import cache_arrays
from so5vcs import Irrep

from ..reports.report import Finding, worst

TOLERANCE = 1e-11
#: The errata that the audit expects, numbered as in docs/errata.md.
KNOWN_ERRATA = frozenset(range(1, 13))
#: Irreps of every kind: one row, spinor, generic, and with a repeated L.
SAMPLES = tuple(
    Irrep.from_dynkin(*x) for x in ((1, 0), (0, 1), (3, 0), (0, 4), (1, 1), (1, 2), (1, 3), (2, 2), (2, 3))
)


@dataclass(frozen=True)
class Claim:
    section: str
    text: str
    #: How far the claim is from the truth, once corrected by its erratum if it has one.
    finding: Finding
    tolerance: float = TOLERANCE
    erratum: int | None = None
    #: With an erratum: how far the claim is off as printed, and the printed and true values.
    misprint: Finding = field(default_factory=Finding)


#: What is left of an identity: it should be 0.
Defect = bosonfock.Operator | Array | float
#: Each with the name of its place.
Defects = Iterator[tuple[str, Defect]]


def sizes(differences: Mapping[str, Defect] | Iterable[tuple[str, Defect]]) -> Finding:
    """The worst of named differences: operators, arrays or numbers."""
    pairs = differences.items() if isinstance(differences, Mapping) else differences
    return worst(
        (x.norm() if isinstance(x, bosonfock.Operator) else np.max(abs(x), initial=0), name)
        for name, x in pairs
    )


@cache_arrays(megabytes=50)
def fock(label: Irrep) -> bosonfock.FockIrrep:
    return bosonfock.irrep(label)


def fock_b(label: Irrep, l: Fraction) -> tuple[Array, Array]:
    """Orthonormal b-coefficients and the K with a = K^T b, from the a-coefficients of direct construction."""
    a = fock(label).a(l)
    q, r = np.linalg.qr(a.reshape(len(a), -1).T)
    signs = np.sign(r.diagonal())
    return (q * signs).T.reshape(a.shape), r * signs[:, None]


def nonunitary(label: Irrep, lp: Fraction, l: Fraction) -> Array:
    """The matrix of [O x Phi]_L' over the b basis, from direct construction."""
    block = fock_b(label, lp)[1] @ fock(label).reduced(lp, l) @ np.linalg.inv(fock_b(label, l)[1])
    return np.asarray(block / float(2 * lp + 1) ** 0.5)


def sector(n_five: int, n_four: int, modes: str = "dp") -> bosonfock.Sector:
    so5 = bosonfock.so5
    five, four = (so5.d, so5.p) if modes == "dp" else (so5.eta, so5.zeta)
    return bosonfock.Sector({five: n_five, four: n_four})


@cache_arrays(megabytes=10)
def highest_grade_states(label: Irrep, modes: str) -> Array:
    """|(vf)m> as rows over the occupations of "eta-zeta" or "dp", m ascending."""
    so5 = bosonfock.so5
    vacuum, target = sector(0, 0, modes), sector(*label.dynkin, modes)
    creators = [so5.highest_grade_creator(label.v, label.f, k - label.f) for k in range(label.dynkin[1] + 1)]
    creators = [so5.to_dp(x) if modes == "dp" else x for x in creators]
    return np.array([bosonfock.matrix(x, vacuum, target).toarray()[:, 0] for x in creators])


def octupole_operator() -> bosonfock.Tensor:
    operators = bosonfock.so5.tensor_generators()
    return bosonfock.Tensor(operators[f"O{nu}"] for nu in range(-3, 4))
