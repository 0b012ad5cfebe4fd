"""The vector operator Gamma_a of the irreps (0,f), as a product of two generators.

In any irrep, W_a = (1/8) eps_abcde L_bc L_de is a vector, and W_5 = S^2 - T^2 = (S - T)(S + T + 1). Every
multiplet of (0,f) has S + T = f. So Gamma_a = 2 W_a / (f + 1) has Gamma_5 = 2 (S - T), and is a Dirac matrix
in (0,1/2).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from math import sqrt

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array

from ..so3 import wigner_eckart
from ..so3.rank import Rank
from ..so3.tensors import ReducedTensor
from ..so3.wigner import cg
from ..so3.wigner_eckart import Counts
from . import forms
from .labels import Irrep

#: Under the angular momentum, a vector of so(5) is a tensor of rank 2.
_QUADRUPOLE = Rank(two_k=4)
#: The Cartesian components over the spherical ones, which transform as the d bosons do.
_FROM_SPHERICAL: forms.Table = {
    "Gamma1": {"2": -0.5, "1": 0.5, "-1": -0.5, "-2": -0.5},
    "Gamma2": {"2": 0.5j, "1": 0.5j, "-1": 0.5j, "-2": -0.5j},
    "Gamma3": {"2": -0.5, "1": -0.5, "-1": 0.5, "-2": -0.5},
    "Gamma4": {"2": -0.5j, "1": 0.5j, "-1": 0.5j, "-2": 0.5j},
    "Gamma5": {"0": 1.0},
}
#: An entry below this share of 2f, the largest eigenvalue, is what a cancellation has left.
_ROUNDING = 1e-13


def require_vector_operator(label: Irrep) -> None:
    if label.v:
        raise ValueError(f"the gamma matrices are those of the irreps (0,f), got {label}")


def _angular_momentum(octupole: ReducedTensor) -> ReducedTensor:
    """L, between the same states."""
    counts = octupole._ket

    def block(two_lp: int, two_l: int) -> Array:
        size = sqrt(two_l * (two_l + 1) * (two_l + 2)) / 2 if two_lp == two_l else 0.0
        return size * np.eye(counts[two_lp], counts[two_l])

    return replace(octupole, _rank=Rank(two_k=2), _source=block)


def in_so3(label: Irrep, counts: Counts, octupole: ReducedTensor) -> dict[str, csr_array]:
    """The matrices over the states (L, alpha, M).

    W is a sum of [L x L]^2, [L x O]^2 and [O x O]^2. Its terms in L0 and O0 alone fix the three factors: they are
    S0^2 - T0^2, with S0 = (3 L0 - O0) / 10 and T0 = (L0 + 3 O0) / 10.
    """
    entries = wigner_eckart.require_room(_QUADRUPOLE, counts, counts)
    forms.require_room(_FROM_SPHERICAL, len(_QUADRUPOLE.two_qs()), entries)
    momentum = _angular_momentum(octupole)
    products = (0.08, momentum, momentum), (-0.12, momentum, octupole), (-0.08, octupole, octupole)
    first, *others = (
        factor / cg(int(2 * a.rank), 0, int(2 * b.rank), 0, _QUADRUPOLE.two_k) * a.couple(b, 2)
        for factor, a, b in products
    )
    w = sum(others, first)
    # The five components share their reduced matrices.
    gamma = replace(w, _source=cache(w._source)) * (2 / (label.f + 1))
    spherical = {str(q): matrix for q, matrix in gamma.components().items()}
    return {name: _cleaned(label, x) for name, x in forms.combinations(_FROM_SPHERICAL, spherical).items()}


def from_cartesian(label: Irrep, generators: Mapping[str, csr_array]) -> dict[str, csr_array]:
    """The matrices over the states of these L_ab. That is quick where those have few entries in a row."""
    matrices = {}
    for a in range(1, 6):
        b, c, d, e = (axis for axis in range(1, 6) if axis != a)
        pairings = (1, b, c, d, e), (-1, b, d, c, e), (1, b, e, c, d)
        w = sum(sign * generators[f"L{p}{q}"] @ generators[f"L{r}{s}"] for sign, p, q, r, s in pairings)
        matrices[f"Gamma{a}"] = _cleaned(label, (-1) ** (a + 1) * 2 / float(label.f + 1) * w)
    return matrices


def _cleaned(label: Irrep, matrix: csr_array) -> csr_array:
    matrix.data[abs(matrix.data) < _ROUNDING * float(2 * label.f)] = 0
    matrix.eliminate_zeros()
    return matrix
