"""The true a-coefficients of the states of one L, each state's to its own scale.

From v near 120 on, some states have coefficients that are all below 1e-8 of their neighbours', and by v = 200
they drown in the rounding of the change to the standard basis. Yet they decide those states' signs. Each
state is an eigenvector of M(L, L), so inverse iteration with that sparse matrix recovers them.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from math import factorial

import numpy as np
from scipy.sparse import eye_array

from so5support.aliases import Array

from ..so3.wigner import root_parts
from ..so5.labels import Irrep, top_two_l
from ..so5.mmatrix import Rows
from . import standard_basis
from .doubles import Diagonals, ScaledStates

#: A state whose coefficients are all this far below the largest of its L is refined.
FAINT = 1e-8
#: A refined state must have settled, and be the state that it started from, to this.
_SETTLED = 1e-6
_MAX_STEPS = 30
_NOISE = 1e-14
#: M(L, L) has most eigenvalues twice, to rounding. A shift this far off (of the largest) favours neither.
_OFFSET = 1e-5


@lru_cache(maxsize=16)
def _factorial_roots(count: int) -> tuple[Array, Array]:
    mantissas, exponents = zip(*(root_parts(factorial(k)) for k in range(count)), strict=True)
    return np.array(mantissas), np.array(exponents)


def inverse_gauge(label: Irrep, rows: Rows) -> tuple[Array, Array]:
    """The ratio a / ã on each row (see `mmatrix`), as mantissas and binary exponents."""
    mantissas, exponents = _factorial_roots(1 << top_two_l(label).bit_length())
    l_plus_k, l_minus_k = (rows.two_l + rows.two_k) // 2, (rows.two_l - rows.two_k) // 2
    factorials = np.array([l_plus_k, l_minus_k, rows.p, label.dynkin[1] - rows.p])
    # sqrt(6^p) is 2^p sqrt(1.5^p).
    gauge = mantissas[factorials].prod(axis=0) * 1.5 ** (rows.p / 2)
    return 1 / gauge, -exponents[factorials].sum(axis=0) - rows.p


def _refined(octupole: Diagonals, shift: float, start: Array, factors: Array) -> Array | None:
    """The coefficients of the state `start`, or None if they do not settle."""
    from scipy.sparse.linalg import splu

    solve = splu((octupole.sparse(len(start)).tocsc() - shift * eye_array(len(start))).tocsc()).solve
    # The second column starts with more noise than rounding leaves. It must come to the same end.
    vectors = np.column_stack([start, start + _NOISE * np.random.default_rng(0).normal(size=len(start))])
    for _ in range(_MAX_STEPS):
        before, vectors = vectors[:, 0] * factors, solve(vectors)
        vectors *= (start @ start) / (start @ vectors)
        a, from_noisy_start = vectors.T * factors
        doubt = max(abs(a - before).max(), abs(a - from_noisy_start).max()) / abs(a).max()
        if max(doubt, abs(vectors[:, 0] - start).max()) < _SETTLED:
            return np.asarray(a)
    return None


def standard_states(
    label: Irrep, states: ScaledStates, diagonal: Array, largest: float
) -> tuple[standard_basis.StandardStates, Array]:
    """The standard basis of states whose O(L) is `diagonal`, and its a-coefficients as columns."""
    mantissas, exponents = inverse_gauge(label, states.m.rows)
    factors = np.ldexp(mantissas, exponents + states.exponents)
    order = states.m.rows.reading_order()
    a = states.values * factors[:, None]
    choice = standard_basis.choose(diagonal, a[order], largest)
    a = a @ choice.rotation
    sizes = abs(a).max(axis=0)
    faint = np.flatnonzero(sizes < FAINT * sizes.max())
    if not faint.size:
        return choice, a
    unsure = 0
    for k in faint:
        shift = choice.eigenvalues[k] + _OFFSET * abs(choice.eigenvalues).max()
        refined = _refined(states.own_octupole(), shift, states.values @ choice.rotation[:, k], factors)
        if refined is None:
            unsure += 1
        else:
            a[:, k] = refined
    signs = standard_basis.leading_signs(a[order])
    return replace(choice, rotation=choice.rotation * signs, unsure_signs=unsure), a * signs
