"""The holomorphic VCS representation of section II B: its operators.

A state has the wave function Psi_m(z) = <(vf)m| exp(z1 S+ + z2 X+ + z3 T+) |psi>. Moving a generator
through the exponential leaves raising operators, which differentiate; intrinsic ones, which act on m;
and lowering ones, which the bra annihilates.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from itertools import product
from math import factorial

import numpy as np

from so5support.aliases import Array

from ..irreps.build import irrep
from ..so5.forms import CARTAN_NAMES

_RAISING = ("S+", "X+", "T+")
_ACTIONS = {"S+": "∂1", "X+": "∂2", "T+": "∂3", "X0": "(v+f)", "F0": "f0", "F+": "f+", "F-": "f-"}
_DIGITS = 12


@dataclass(frozen=True)
class HolomorphicOperator:
    """A sum of terms coefficient z1^a z2^b z3^c action. f0 and f± are the intrinsic spin."""

    #: ((a, b, c), action, coefficient), by ascending degree, and then with z1 before z2 before z3.
    terms: tuple[tuple[tuple[int, int, int], str, float], ...]

    def __str__(self) -> str:
        words = []
        for powers, action, value in self.terms:
            words.append("-" if value < 0 else "+")
            if abs(value) != 1:
                words.append(f"{abs(value):g}")
            words += [f"z{i}^{power}" if power > 1 else f"z{i}" for i, power in enumerate(powers, 1) if power]
            words.append(action)
        return " ".join(words).removeprefix("+ ")

    __repr__ = __str__


def _structure_constants() -> Array:
    """The array whose [a, b, c] is the coefficient of generator c in [a, b], read from the irrep (0,1/2)."""
    basis = np.array([x.toarray() for x in irrep(0, "1/2").generators("cartan").values()])
    products = basis[:, None] @ basis
    traces = np.einsum("abij,cij->abc", products - products.swapaxes(0, 1), basis)
    return np.asarray(traces / (basis**2).sum(axis=(1, 2)))


@cache
def _operators() -> dict[str, HolomorphicOperator]:
    constants = _structure_constants()
    adjoints = [constants[CARTAN_NAMES.index(name)] for name in _RAISING]
    result = {}
    for name, unit in zip(CARTAN_NAMES, np.eye(10), strict=True):
        terms = []
        # The three raising operators commute, and three of them in a row give zero.
        for a, b, c in sorted(product(range(3), repeat=3), key=lambda x: (sum(x), [-k for k in x])):
            vector = unit
            for adjoint, power in zip(adjoints, (a, b, c), strict=True):
                vector = vector @ np.linalg.matrix_power(adjoint, power) / factorial(power)
            for other, value in zip(CARTAN_NAMES, vector.round(_DIGITS).tolist(), strict=True):
                if value and other in _ACTIONS:
                    terms.append(((a, b, c), _ACTIONS[other], value))
        result[name] = HolomorphicOperator(tuple(terms))
    return result


def holomorphic_operators() -> dict[str, HolomorphicOperator]:
    """The operator Gamma(X) of each Cartan generator X, derived from the commutation relations.

    >>> holomorphic_operators()["X0"]
    (v+f) - z1 ∂1 - z2 ∂2 - z3 ∂3
    """
    return dict(_operators())
