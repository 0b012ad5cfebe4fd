"""`lowest_levels` and `reduced_elements` on sectors large enough for Lanczos' method, against `so5vcs`."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from math import sqrt

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import aslinearoperator

import so5vcs
from bosonfock import (
    Levels,
    Operator,
    Oscillator,
    Sector,
    lowest_levels,
    lowest_states,
    matrix,
    reduced_elements,
)
from so5support.aliases import Array
from so5support.runtime.progress import ignore

from ..lie.angular import clebsch_gordan
from ..models.vcs import eigenvalues
from ..reports.report import Check
from .modes import backend
from .pairs import Pair, bilinear, close, leading_signs

_S, _D = Oscillator.spherical("s", 0), Oscillator.spherical("d", 2)
_BOSONS = 16
#: H is this much of the Casimir operator of so(5), plus n_d.
_CASIMIR = 0.028


@cache
def _hamiltonian() -> Operator:
    l, o = sqrt(10) * bilinear(_D, _D, 1), sqrt(10) * bilinear(_D, _D, 3)
    return _D.number() + _CASIMIR * (l.dot(l) + o.dot(o))


def _predicted() -> list[tuple[float, Fraction, int, int]]:
    """(E, L, n_d, v) of every multiplet, ascending."""
    return sorted(
        (n + _CASIMIR * so5vcs.Irrep(v, 0).casimir, Fraction(L), n, v)
        for n in range(_BOSONS + 1)
        for v in range(n, -1, -2)
        for L, count in so5vcs.branching(v, 0).items()
        for _ in range(count)
    )


def _levels(levels: Levels, expected: list[tuple[float, Fraction, int, int]]) -> Iterator[Pair]:
    yield "energies", levels.energies, [level[0] for level in expected]
    yield "L", levels.angular_momenta, [level[1] for level in expected]
    vectors = levels.vectors
    residuals = matrix(_hamiltonian(), levels.sector) @ vectors - vectors * levels.energies
    yield "residuals", levels.residuals, np.linalg.norm(residuals, axis=0)
    yield "orthonormal vectors", vectors.T @ vectors, np.eye(len(levels))
    yield "their signs", leading_signs(vectors), np.ones(len(levels))


def _transitions(low: Levels, of_one_l: Levels) -> Iterator[Pair]:
    """d† s between the levels. None of these has a repeated L."""
    raising, predicted = bilinear(_D, _S, 2), _predicted()
    kets = predicted[: len(low)]
    for bra, bras in (
        (low, kets),
        (of_one_l, [level for level in predicted if level[1] == 3][: len(of_one_l)]),
    ):
        expected = [
            [
                sqrt(_BOSONS - n) * so5vcs.d_dagger((vp, 0), (v, 0), bosons=n).reduced(lp, l).item()
                if n_bra == n + 1 and abs(vp - v) == 1
                else 0
                for _, l, n, v in kets
            ]
            for _, lp, n_bra, vp in bras
        ]
        yield "sizes", abs(reduced_elements(raising, bra, low)), np.abs(expected)
    factors = [
        [clebsch_gordan(int(2 * l), 0, 4, 0, int(2 * lp)) / sqrt(2 * lp + 1) for _, l, _, _ in kets]
        for _, lp, _, _ in kets
    ]
    direct = low.vectors.T @ matrix(raising[0], low.sector) @ low.vectors
    yield "signs", reduced_elements(raising, low, low) * factors, direct


def _every_state() -> Array:
    return np.array([level[0] for level in _predicted() for _ in range(int(2 * level[1] + 1))])


def _with_no_other_route() -> Iterator[Pair]:
    """The same energies on a diagonal, too many to diagonalise and with no matrix to factorise."""
    energies = _every_state()
    # The second level has five partners, of which one run of Lanczos' method sees one.
    states = lowest_states(aslinearoperator(diags_array(energies)), 2)
    yield "energies", states.energies, energies[:6]
    yield "the lowest alone", lowest_states(aslinearoperator(diags_array(energies)), 1).energies, energies[:1]
    yield "the next, roughly", energies[5] < states.following < energies[-1] / 4, True


def _by_subspace_iteration() -> Iterator[Pair]:
    """The solver of the method `vcs`, on the same diagonal."""
    energies = _every_state()
    found = eigenvalues.lowest(csr_array(diags_array(energies)), 2, 1e-9, ignore)
    yield "energies", found.values, energies[:6]
    yield "eigenvectors", (found.vectors[:6] ** 2).sum(axis=1), np.ones(6)


def lanczos() -> Iterator[Check]:
    sector, predicted = Sector({(_S, _D): _BOSONS}, M=0), _predicted()
    with backend("compiled"):
        # The tenth level is the first of four with v = 3, so thirteen should come.
        low = lowest_levels(_hamiltonian(), sector, 10)
        of_one_l = lowest_levels(_hamiltonian(), sector, 2, L=3)
        yield close("lowest_levels", _levels(low, predicted[:13]))
        yield close("lowest_levels of one L", _levels(of_one_l, [x for x in predicted if x[1] == 3][:2]))
        yield close("reduced_elements", _transitions(low, of_one_l))
    yield close("lowest_states by Lanczos' method alone", _with_no_other_route())
    yield close("subspace iteration", _by_subspace_iteration())
