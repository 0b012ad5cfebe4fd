"""The holomorphic VCS representation of section II B: its operators, and their unitarisation.

A state has the wave function Psi_m(z) = <(vf)m| exp(z1 S+ + z2 X+ + z3 T+) |psi>. Moving a generator
through the exponential leaves raising operators, which differentiate; intrinsic ones, which act on m;
and lowering ones, which the bra annihilates.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import product
from math import factorial

import numpy as np
from scipy.sparse import block_array, csr_array

from so5support.aliases import Array

from ..irreps.rational import States, orthogonalise, to_fmpq, to_fraction
from ..so3.wigner import signed_root
from ..so5.characters import weight_multiplicities
from ..so5.labels import Irrep
from . import cartan

_RAISING = ("S+", "X+", "T+")
_ACTIONS = {"S+": "∂1", "X+": "∂2", "T+": "∂3", "X0": "(v+f)", "F0": "f0", "F+": "f+", "F-": "f-"}
_DIGITS = 12

Weight = tuple[int, int]
#: The functions z^k xi_m of one weight: (k1, k2, k3, f + m) -> its row.
Monomials = dict[tuple[int, int, int, int], int]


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


@cache
def _operators() -> dict[str, HolomorphicOperator]:
    constants = cartan.structure_constants()
    adjoints = [constants[cartan.NAMES.index(name)] for name in _RAISING]
    result = {}
    for name, unit in zip(cartan.NAMES, np.eye(10), strict=True):
        terms = []
        # The three raising operators commute, and three of them in a row give zero.
        for a, b, c in sorted(product(range(3), repeat=3), key=lambda x: (sum(x), [-k for k in x])):
            vector = unit
            for adjoint, power in zip(adjoints, (a, b, c), strict=True):
                vector = vector @ np.linalg.matrix_power(adjoint, power) / factorial(power)
            for other, value in zip(cartan.NAMES, vector.round(_DIGITS).tolist(), strict=True):
                if value and other in _ACTIONS:
                    terms.append(((a, b, c), _ACTIONS[other], value))
        result[name] = HolomorphicOperator(tuple(terms))
    return result


def holomorphic_operators() -> dict[str, HolomorphicOperator]:
    """Gamma(X) for each Cartan generator, derived from the commutation relations.

    >>> holomorphic_operators()["X0"]
    (v+f) - z1 ∂1 - z2 ∂2 - z3 ∂3
    """
    return dict(_operators())


def _monomials(label: Irrep, weight: Weight) -> Monomials:
    v, n = label.dynkin
    grade = (2 * v + n - weight[0]) // 2
    found = [
        (k1, grade - k1 - k3, k3, p)
        for p in range(n + 1)
        for k1 in range(grade + 1)
        if 0 <= (k3 := k1 - p + (weight[1] + n) // 2) <= grade - k1
    ]
    return {monomial: i for i, monomial in enumerate(found)}


def _apply(label: Irrep, name: str, target: Monomials, source: Monomials, functions: Array) -> Array:
    """Gamma(name), exactly. The xi_m are scaled so that f+ and f- have integer entries."""
    v, n = label.dynkin
    result = np.full((len(target), functions.shape[1]), to_fmpq(0))
    for (k1, k2, k3, p), row in source.items():
        actions = {
            "∂1": (k1, k1 - 1, k2, k3, p),
            "∂2": (k2, k1, k2 - 1, k3, p),
            "∂3": (k3, k1, k2, k3 - 1, p),
            "f+": (n - p, k1, k2, k3, p + 1),
            "f-": (p, k1, k2, k3, p - 1),
            "f0": (p - n / 2, k1, k2, k3, p),
            "(v+f)": (v + n / 2, k1, k2, k3, p),
        }
        for (a, b, c), action, value in _operators()[name].terms:
            factor, i, j, k, q = actions[action]
            if factor:
                result[target[i + a, j + b, k + c, q]] += functions[row] * to_fmpq(Fraction(value * factor))
    return result


def _step(
    label: Irrep, weight: Weight, rank: int, known: dict[Weight, States], monomials: dict[Weight, Monomials]
) -> tuple[States, list[tuple[str, Weight, Array]]]:
    """The states of one weight, and the matrix elements of the raising operators on them."""
    shifted = {name: (weight[0] + x, weight[1] + y) for name, (x, y) in cartan.ROOTS.items()}
    above, here = {name: up for name, up in shifted.items() if up in known}, monomials[weight]

    def raised(name: str, functions: Array) -> Array:
        return _apply(label, f"{name}+", monomials[above[name]], here, functions)

    def overlaps(functions: Array) -> Array:
        return np.vstack(
            [known[up].components(raised(x, functions)) * known[up].norms[:, None] for x, up in above.items()]
        )

    lowered = np.hstack(
        [_apply(label, f"{x}-", here, monomials[up], known[up].vectors) for x, up in above.items()]
    )
    states = orthogonalise(
        lowered, np.arange(len(here)), overlaps, rank, f"the weight {weight[0] / 2, weight[1] / 2}"
    )
    links = []
    for name, up in above.items():
        squares = known[up].element_squares(raised(name, states.vectors), states)
        links.append((name, up, np.array([[signed_root(to_fraction(x)) for x in row] for row in squares])))
    return states, links


@dataclass(frozen=True)
class WeightMatrices:
    """The Cartan generators over an orthonormal basis of weight states."""

    #: Weight -> its rows, highest first.
    rows: dict[Weight, slice]
    generators: dict[str, csr_array]
    #: Weight -> (name of a raising operator, the weight that it leads to, its block).
    links: dict[Weight, list[tuple[str, Weight, Array]]]


def unitarise(label: Irrep) -> WeightMatrices:
    """Lower from the highest weight; hermiticity gives the Gram matrix of the lowered functions.

    The work is exact, and rounded at the end: the K matrix spans too many orders of magnitude for doubles.
    """
    counts = weight_multiplicities(label)
    order = sorted(counts, key=lambda weight: (-2 * weight[0] - weight[1], weight))
    monomials = {weight: _monomials(label, weight) for weight in order}
    known = {order[0]: States(np.array([[to_fmpq(1)]]), np.array([to_fmpq(1)]), np.arange(1))}
    links = defaultdict(list)
    for weight in order[1:]:
        known[weight], links[weight] = _step(label, weight, counts[weight], known, monomials)

    number = {weight: i for i, weight in enumerate(order)}
    generators: dict[str, csr_array] = {}
    for name in (*cartan.ROOTS, "X0", "F0"):
        grid = np.full((len(order), len(order)), None)
        for weight, i in number.items():
            diagonal = {"X0": weight[0] / 2, "F0": weight[1] / 2}.get(name, 0.0)
            grid[i, i] = csr_array(diagonal * np.eye(counts[weight]))
            for _, up, block in (link for link in links[weight] if link[0] == name):
                grid[number[up], i] = csr_array(block)
        matrix = csr_array(block_array(grid))
        generators |= {name: matrix} if "0" in name else {f"{name}+": matrix, f"{name}-": csr_array(matrix.T)}
    ends = np.cumsum([counts[weight] for weight in order]).tolist()
    rows = {weight: slice(end - counts[weight], end) for weight, end in zip(order, ends, strict=True)}
    return WeightMatrices(rows, {name: generators[name] for name in cartan.NAMES}, dict(links))
