"""The harmonics and their elements, against polynomials from Fock space and against each other."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cache, partial
from importlib.util import find_spec
from itertools import product
from math import factorial, pi, prod, sqrt
from types import SimpleNamespace
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm
from scipy.special import poch

import so5vcs
from so5support.aliases import Array

from ..lie.angular import wigner_eckart
from ..reports.report import Check
from .pairs import HasReduced, Pair, close, fock_irrep
from .precision import exact_states
from .tensors import element_pairs

if TYPE_CHECKING:
    from sympy import Expr

_POINT = (0.4, 0.3, 1.1, -0.7)
#: Of the measure |sin 3 gamma| d gamma d Omega.
_VOLUME = 16 * pi**2 / 3


def _quadrupole(gamma: Array, theta1: Array, theta2: Array, theta3: Array) -> list[Array]:
    """q_M for M ascending, at angles that broadcast together."""
    g = fock_irrep(1, 0).generators()
    small_d = expm(np.multiply.outer(theta2, (g["L-"] - g["L+"]).toarray() / 2))
    intrinsic = {0: np.cos(gamma), 2: np.sin(gamma) / sqrt(2), -2: np.sin(gamma) / sqrt(2)}

    def big_d(k: int, m: int) -> Array:
        return np.asarray(small_d[..., k + 2, m + 2] * np.exp(-1j * (k * theta1 + m * theta3)))

    return [np.asarray(sum(x * big_d(k, m) for k, x in intrinsic.items())) for m in range(-2, 3)]


def _from_fock_space(v: int, l: int, m: int, q: list[Array]) -> Array:
    """A row for each alpha. The state P(d†)|0> is the harmonic P(q), whose mean square is 3 / (2v+3)!!."""
    fock = fock_irrep(v, 0)
    states = np.array([fock.state(l, alpha + 1, m) for alpha in range(fock.branching[l])])  # type: ignore[index]
    used = np.flatnonzero(states.any(axis=0))
    monomials = [
        prod(x**n / sqrt(factorial(n)) for x, n in zip(q, occupations, strict=False))
        for occupations in fock.sector.occupations(used).tolist()
    ]
    return np.tensordot(states[:, used], monomials, 1) * sqrt(prod(range(5, 2 * v + 4, 2)) / _VOLUME)


def _integrated(v_bra: int, v: int, v_ket: int, rank: int, alpha: int) -> HasReduced:
    """By Gauss-Hermite points in five dimensions, which are exact for polynomials."""
    degree = v_bra + v + v_ket
    nodes, weights = np.polynomial.hermite_e.hermegauss(degree // 2 + 1)
    grid = np.indices([len(nodes)] * 5).reshape(5, -1)
    # The mean of a homogeneous polynomial on the unit sphere is its Gaussian mean over that of the radius.
    radial = 2 ** (degree / 2) * poch(5 / 2, degree / 2)
    weights = _VOLUME / radial * (weights / weights.sum())[grid].prod(axis=0)
    x = nodes[grid]
    plus_1, plus_2 = (x[1] + 1j * x[2]) / sqrt(2), (x[3] + 1j * x[4]) / sqrt(2)
    values = cache(partial(_from_fock_space, q=[plus_2.conj(), -plus_1.conj(), x[0], plus_1, plus_2]))

    def reduced(lp: Fraction, l: Fraction) -> Array:
        bras, kets = values(v_bra, lp, lp), values(v_ket, l, l)
        factor = wigner_eckart(rank, int(2 * lp), int(2 * l), int(2 * l), int(lp - l))
        if not factor:
            return np.zeros((len(bras), len(kets)))
        return np.asarray((bras.conj() * weights * values(v, rank, lp - l)[alpha - 1]) @ kets.T / factor)

    return SimpleNamespace(reduced=reduced)


def _harmonics() -> Iterator[Pair]:
    cases = [
        (6, 1, 5, 2, 1),
        (2, 1, 3, 2, 1),
        (3, 3, 2, 0, 1),
        (2, 2, 4, 4, 1),
        (3, 6, 3, 6, 2),
        (2, 0, 2, 0, 1),
    ]
    # Parity forbids the first of these, and the triangle rule the second.
    for v_bra, v, v_ket, rank, alpha in [*cases, (2, 1, 2, 2, 1), (4, 1, 1, 2, 1)]:
        elements = so5vcs.harmonic(v_bra, v_ket, v=v, L=rank, alpha=alpha)
        where = f"<{v_bra}|Y({v}, {alpha}, {rank})|{v_ket}>"
        yield from element_pairs(where, elements, _integrated(v_bra, v, v_ket, rank, alpha), (v, 0), alpha)


def harmonics() -> Iterator[Check]:
    yield close("harmonic", _harmonics())


def _values() -> Iterator[Pair]:
    q = _quadrupole(*map(np.array, _POINT))
    for v, l, m in ((0, 0, 0), (1, 2, -1), (3, 3, 2), (5, 7, -4), (6, 6, 1)):
        standard = _from_fock_space(v, l, m, q)
        in_exact_basis = exact_states(so5vcs.Irrep(v, 0))[Fraction(l)].T @ standard
        for exact, expected in ((False, standard), (True, in_exact_basis)):
            for alpha, value in enumerate(expected, 1):
                function = so5vcs.harmonic_function(v, l, alpha, exact=exact)
                yield str(function), function(m, *_POINT), value
                if find_spec("sympy"):
                    symbols = dict(zip(("gamma", "theta1", "theta2", "theta3"), _POINT, strict=True))
                    expression = cast("Expr", function.to_sympy(m))
                    at_point = expression.xreplace({x: symbols[x.name] for x in expression.free_symbols})
                    yield f"{function}, in SymPy", complex(at_point), value


def _grid(degree: int) -> tuple[tuple[Array, ...], Array]:
    """The four angles, each along an axis of its own, and the weights of sin(3 gamma) d gamma d Omega."""
    nodes, weights = np.polynomial.legendre.leggauss(degree + 8)
    gamma, circle = (nodes + 1) * pi / 6, np.arange(2 * degree + 1) * 2 * pi / (2 * degree + 1)
    even = np.full(len(circle), circle[1])
    factors = np.ix_(weights * np.sin(3 * gamma) * pi / 6, even, weights, even)
    return np.ix_(gamma, circle, np.arccos(nodes), circle), np.asarray(prod(factors))


def by_quadrature(
    v_bra: int, v: int, rank: int, alpha: int, v_ket: int, ls: tuple[int, int]
) -> Iterator[Pair]:
    """One block of `harmonic`, from the stretched state of the ket."""
    (lp, l), (angles, weights) = ls, _grid(v_bra + v + v_ket)
    block = so5vcs.harmonic(v_bra, v_ket, v=v, L=rank, alpha=alpha).reduced(lp, l)
    middle = so5vcs.harmonic_function(v, rank, alpha)(lp - l, *angles) * weights
    for i, j in product(*map(range, block.shape)):
        bra, ket = so5vcs.harmonic_function(v_bra, lp, i + 1), so5vcs.harmonic_function(v_ket, l, j + 1)
        integral = (bra(lp, *angles).conj() * middle * ket(l, *angles)).sum()
        where = f"<{v_bra}, {i + 1}, {lp}|Y({v}, {alpha}, {rank})|{v_ket}, {j + 1}, {l}>"
        yield where, integral, wigner_eckart(rank, 2 * lp, 2 * l, 2 * l, lp - l) * block[i, j]


def _distributions() -> Iterator[Pair]:
    """A state with two radial functions, integrated over the Euler angles."""
    amplitudes: dict[tuple[int, int], ArrayLike] = {
        (1, 1): [0.5, 0.1j],
        (2, 1): [-1.0, 0.3],
        (4, 1): [0.2, 0.7],
    }
    (gamma, *euler), weights = _grid(4)
    q = _quadrupole(gamma, *euler)
    state = sum(np.multiply.outer(x, _from_fock_space(v, 2, 1, q)[0]) for (v, _), x in amplitudes.items())
    weighted = (np.abs(state) ** 2 * weights).sum(axis=(0, 2, 3, 4))
    intervals = weights.sum(axis=(1, 2, 3)) / (8 * pi**2 * np.sin(3 * gamma.ravel()))
    density = weighted / weighted.sum() / intervals
    yield "L=2", so5vcs.gamma_distribution(2, amplitudes, gamma.ravel()), density


def functions() -> Iterator[Check]:
    yield close("harmonic_function", _values())
    cases = ((6, 1, 2, 1, 5, (6, 5)), (2, 3, 3, 1, 3, (4, 3)))
    yield close("quadrature against harmonic", (pair for case in cases for pair in by_quadrature(*case)))
    yield close("gamma_distribution", _distributions())
