"""The vector operator Gamma_a of the irreps (0,f): the bilinears in the four-mode bosons that so(5) leaves over.

The modes ±3/2 of zeta carry the spin S and the modes ±1/2 the spin T. Gamma_5 counts the first less the second,
and [L_a5, Gamma_5] = -i Gamma_a rotates it to the other axes.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

import numpy as np
from scipy.sparse import csr_array, diags_array

from so5support.aliases import Array
from so5support.halves import irrep_name

from .. import so5
from ..engine.tensors import Tensor
from .forms import Factors, Matrices, combine
from .reduced import ReducedTensor

#: Entries below this share of the largest are rounding.
_NOISE = 1e-13


def require_no_eta(bosons: tuple[int, int]) -> None:
    if bosons[0]:
        raise ValueError(f"the gamma matrices are those of the irreps (0,f), got {irrep_name(*bosons)}")


@cache
def quadrupole() -> Tensor:
    """[p† x p~]^2, whose five components span the Gamma_a."""
    return Tensor.creators(so5.p).couple(Tensor.annihilators(so5.p), 2)


@cache
def _factors() -> Factors:
    """Each Gamma_a over the components of `quadrupole`."""
    number = so5.zeta.number
    rotations = so5.generators_in_form("cartesian", "eta-zeta")
    fifth = number("3/2") + number("-3/2") - number("1/2") - number("-1/2")
    gammas = [*(1j * rotations[f"L{a}5"].commutator(fifth) for a in range(1, 5)), fifth]
    basis = {str(q): quadrupole()[q] for q in range(-2, 3)}
    return {f"Gamma{a}": so5.components(so5.to_dp(x), basis) for a, x in enumerate(gammas, 1)}


def _chopped(matrix: csr_array) -> csr_array:
    matrix.data[abs(matrix.data) < _NOISE * abs(matrix.data).max(initial=0)] = 0
    matrix.eliminate_zeros()
    return matrix


def from_quadrupole(measured: ReducedTensor) -> Matrices:
    """The matrices over the states (L, alpha, M), from the reduced elements of `quadrupole`."""
    matrices = combine(
        _factors(), lambda: {str(q): x for q, x in measured.components().items()}, measured._entries
    )
    return {name: _chopped(matrix) for name, matrix in matrices.items()}


def from_occupations(excess: Array, brackets: csr_array, rotations: Mapping[str, csr_array]) -> Matrices:
    """The matrices over the states of the L_ab in `rotations`.

    `brackets` leads from those states to others, in which the modes ±3/2 hold `excess` more bosons than ±1/2.
    """
    fifth = _chopped(csr_array(brackets.T @ diags_array(excess.astype(np.complex128)) @ brackets))
    first_four = {
        f"Gamma{a}": _chopped(1j * (rotations[f"L{a}5"] @ fifth - fifth @ rotations[f"L{a}5"]))
        for a in range(1, 5)
    }
    return first_four | {"Gamma5": fifth}
