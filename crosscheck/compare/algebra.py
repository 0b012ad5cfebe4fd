"""The so(5) relations on full matrices of L and O."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from math import sqrt
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array

from bosonfock import Operator
from so5support.aliases import Array

from ..lie import Label
from ..lie.angular import clebsch_gordan
from ..reports.report import Finding, worst

#: The name of a generator -> its full matrix.
FullMatrices: TypeAlias = Mapping[str, csr_array | Array]

_PROBES = 4
#: The keys of `residuals` and the fields of a certificate -> what a report calls them.
IDENTITIES = {"hermiticity": "hermiticity", "commutators": "commutators", "casimir": "Casimir value"}
#: Name -> (rank, component, the factor that makes it a spherical component).
SPHERICAL = {"L0": (1, 0, 1.0), "L+": (1, 1, -sqrt(0.5)), "L-": (1, -1, sqrt(0.5))}
SPHERICAL |= {f"O{nu}": (3, nu, 1.0) for nu in range(-3, 4)}
NAMES = tuple(SPHERICAL)
_NAME = {(rank, q): name for name, (rank, q, _) in SPHERICAL.items()}
#: [A_p, B_q] is the sum over k of strength * (rank B q, rank A p | k, p+q) T^k_{p+q}.
_STRENGTHS = {(1, 1): {1: sqrt(2)}, (1, 3): {3: 2 * sqrt(3)}, (3, 3): {1: 2 * sqrt(7), 3: -sqrt(6)}}


def commutator(first: str, second: str) -> dict[str, float]:
    """[first, second] over the generators, for `first` before `second` in NAMES."""
    (k1, p, x), (k2, q, y) = SPHERICAL[first], SPHERICAL[second]
    return {
        name: strength * clebsch_gordan(2 * k2, 2 * q, 2 * k1, 2 * p, 2 * k) * SPHERICAL[name][2] / (x * y)
        for k, strength in _STRENGTHS[k1, k2].items()
        if (name := _NAME.get((k, p + q)))
    }


def adjoint(name: str) -> tuple[str, int]:
    """(other, sign) with name^† = sign * other."""
    rank, q, _ = SPHERICAL[name]
    return _NAME[rank, -q], -1 if rank == 3 and q % 2 else 1


def casimir(label: Label) -> float:
    """L.L + O.O, which is 30 u^1.u^1 + 70 u^3.u^3."""
    return 10 * label.casimir


def expansion(operators: Sequence[Operator], basis: Sequence[Operator]) -> Array:
    """[i, j]: the factor of the j-th of `basis` in the i-th of some boson operators."""
    monomials = list(dict.fromkeys(monomial for operator in basis for monomial in operator.terms))
    columns, targets = (
        [[float(operator.terms.get(monomial, 0)) for operator in listed] for monomial in monomials]
        for listed in (basis, operators)
    )
    return np.asarray(np.linalg.lstsq(np.array(columns), np.array(targets))[0].T)


def probe_vectors(dim: int) -> Array:
    """A few columns of random signs, the same at every call."""
    return np.random.default_rng(0).choice([-1.0, 1.0], (dim, _PROBES))


def residuals(generators: FullMatrices, casimir: float) -> dict[str, Finding]:
    """The worst defects of hermiticity, the commutators and the Casimir value, each relative.

    Products are tried on a few fixed random vectors, so the work is in step with the non-zeros.
    """
    size = sqrt(casimir / 10) or 1.0
    probes = probe_vectors(generators["L0"].shape[0])
    with np.errstate(all="ignore"):
        once = {name: generators[name] @ probes for name in NAMES}

        def twice(first: str, second: str) -> Array:
            return np.asarray(generators[first] @ once[second])

        def largest(defect: Array, scale: float, what: str) -> Finding:
            sizes = np.nan_to_num(abs(defect).max(axis=1), nan=np.inf)
            return Finding(sizes.max() / scale, f"{what}, row {sizes.argmax() + 1}")

        hermiticity, square = [], -casimir * probes
        for name in NAMES:
            other, sign = adjoint(name)
            defect = generators[name].conj().T @ probes - sign * once[other]
            hermiticity.append(largest(defect, size, f"{name} against {other}"))
            square = square + SPHERICAL[name][2] ** 2 * sign * twice(other, name)
        commutators = [
            largest(
                twice(a, b) - twice(b, a) - sum(c * once[x] for x, c in commutator(a, b).items()),
                size**2,
                f"[{a}, {b}]",
            )
            for a, b in combinations(NAMES, 2)
        ]
        return {
            "hermiticity": worst(hermiticity),
            "commutators": worst(commutators),
            "casimir": worst([largest(square, 10 * size**2, "L.L + O.O")]),
        }
