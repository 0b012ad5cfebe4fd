"""The holomorphic VCS representation of section II B: its operators, and their unitarisation.

A state has the wave function Psi_m(z) = <(vf)m| exp(z1 S+ + z2 X+ + z3 T+) |psi>. Moving a generator
through the exponential leaves raising operators, which differentiate; intrinsic ones, which act on m;
and lowering ones, which the bra annihilates.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from math import comb, factorial, frexp, log2, prod

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import block_array, csr_array

from . import cartan, limbs
from .arrays import Array
from .branching_rules import weight_multiplicities
from .labels import Irrep

_RAISING = ("S+", "X+", "T+")
_ACTIONS = {"S+": "∂1", "X+": "∂2", "T+": "∂3", "X0": "(v+f)", "F0": "f0", "F+": "f+", "F-": "f-"}
_DIGITS = 12
_LIMBS = 3

Weight = tuple[int, int]


@dataclass(frozen=True)
class HolomorphicOperator:
    """A sum of terms coefficient z1^a z2^b z3^c action. f0 and f± are the intrinsic spin."""

    #: ((a, b, c), action, coefficient).
    terms: tuple[tuple[tuple[int, int, int], str, float], ...]

    def __str__(self) -> str:
        words = []
        for powers, action, value in self.terms:
            words += ["-" if value < 0 else "+", *[f"{abs(value):g}"] * (abs(value) != 1)]
            words += [f"z{i}" + f"^{k}" * (k > 1) for i, k in enumerate(powers, 1) if k] + [action]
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


class _Monomials:
    """The functions z^k xi_m of one weight, keyed by (k1, k2, k3, f + m).

    The xi_m are scaled so that f+ and f- have integer entries, which keeps the operators exact in doubles.
    A power of two brings each function near unit length.
    """

    def __init__(self, label: Irrep, weight: Weight) -> None:
        v, n = label.dynkin
        grade = (2 * v + n - weight[0]) // 2
        found = [
            (k1, grade - k1 - k3, k3, p)
            for p in range(n + 1)
            for k1 in range(grade + 1)
            if 0 <= (k3 := k1 - p + (weight[1] + n) // 2) <= grade - k1
        ]
        self.number = {monomial: i for i, monomial in enumerate(found)}
        self.exponents = np.array([round(log2(prod(map(factorial, ks)) / comb(n, p)) / 2) for *ks, p in found])


def _matrix(label: Irrep, name: str, target: _Monomials, source: _Monomials) -> Array:
    v, n = label.dynkin
    result = np.zeros((len(target.number), len(source.number)))
    for (k1, k2, k3, p), column in source.number.items():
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
                result[target.number[i + a, j + b, k + c, q], column] += value * factor
    scaled: Array = np.ldexp(result, target.exponents[:, None] - source.exponents)
    return scaled


def _times(left: Sequence[Array], right: Sequence[Array]) -> list[Array]:
    """A product in limbs, of factors of any size. As in `descent`, rounding out of the irrep would grow."""
    sizes = [2.0 ** frexp(np.linalg.norm(limbs.total(x)))[1] for x in (left, right)]
    a, b = (limbs.regroup([term / size for term in x], _LIMBS) for x, size in zip((left, right), sizes, strict=True))
    return [term * (sizes[0] * sizes[1]) for term in limbs.product(a, b)]


@dataclass(frozen=True)
class WeightMatrices:
    """The Cartan generators over an orthonormal basis of weight states."""

    #: Weight -> its rows, highest first.
    rows: dict[Weight, slice]
    generators: dict[str, csr_array]
    #: Weight -> (name of a raising operator, the weight that it leads to, its block).
    links: dict[Weight, list[tuple[str, Weight, Array]]]


def unitarise(label: Irrep) -> WeightMatrices:
    """Lower from the highest weight; hermiticity gives the Gram matrix of the lowered functions."""
    counts = weight_multiplicities(label)
    order = sorted(counts, key=lambda weight: (-2 * weight[0] - weight[1], weight))
    monomials = {weight: _Monomials(label, weight) for weight in order}
    functions, inverses = {order[0]: limbs.regroup([np.ones((1, 1))], _LIMBS)}, {order[0]: np.ones((1, 1))}
    links = defaultdict(list)
    for weight in order[1:]:
        shifted = {name: (weight[0] + x, weight[1] + y) for name, (x, y) in cartan.ROOTS.items()}
        above, here = {name: up for name, up in shifted.items() if up in counts}, monomials[weight]
        lowering = np.hstack([_matrix(label, f"{x}-", here, monomials[up]) for x, up in above.items()])
        sources = [block_diag(*parts) for parts in zip(*(functions[up] for up in above.values()), strict=True)]
        phi = _times([lowering], sources)
        raising = np.vstack([inverses[up] @ _matrix(label, f"{x}+", monomials[up], here) for x, up in above.items()])
        gram = raising @ limbs.total(phi)
        values, vectors = (x[..., -counts[weight] :] for x in np.linalg.eigh((gram + gram.T) / 2))
        functions[weight] = _times(phi, [vectors / np.sqrt(values)])
        rounded = limbs.total(functions[weight])
        lengths = np.linalg.norm(rounded, axis=1)
        lengths = np.maximum(lengths, 1e-3 * lengths.max())
        inverses[weight] = np.linalg.pinv(rounded / lengths[:, None]) / lengths
        blocks = np.split(vectors * np.sqrt(values), np.cumsum([counts[up] for up in above.values()])[:-1])
        links[weight] = [(name, up, block) for (name, up), block in zip(above.items(), blocks, strict=True)]

    number = {weight: i for i, weight in enumerate(order)}
    generators = {}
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
