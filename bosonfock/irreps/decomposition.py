"""The irreps of a whole sector."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from so5support.errors import LimitError
from so5support.halves import whole

from .. import so5
from ..engine.matrices import matrix
from ..engine.operators import total
from ..engine.sector import Sector

#: The Casimir operator is diagonalised densely on the states of one weight.
MAX_WEIGHT_SPACE = 6_000


@dataclass(frozen=True, eq=False)
class Component:
    """One irrep of a sector."""

    v: Fraction
    f: Fraction
    multiplicity: int
    #: The computed eigenvalues of `so5.casimir` and `so5.quartic_casimir`.
    casimir: float
    quartic_casimir: float
    #: One highest-weight vector for each copy, as rows over `Sector({eta: n_eta, zeta: n_zeta})`.
    highest_weights: csr_array = field(repr=False)

    def __repr__(self) -> str:
        return f"<{self.multiplicity} x ({self.v},{self.f}), Casimir {self.casimir:.6g}>"


def decompose(n_eta: Any, n_zeta: Any) -> tuple[Component, ...]:
    """The irreps of the sector (n_eta, n_zeta), highest first.

    In each dominant weight space the quadratic Casimir operator is diagonalised. Its eigenvectors that no
    raising operator moves start new irreps, and the quartic one is then diagonalised on those.

    Args:
        n_eta: the number of bosons with five modes.
        n_zeta: the number with four modes.

    Raises:
        ValueError: if a number of bosons is not a whole number.
        LimitError: if over 6,000 states have one weight.

    >>> decompose(2, 0)
    (<1 x (2,0), Casimir 50>, <1 x (0,0), Casimir 0>)
    """
    n_eta, n_zeta = whole(n_eta, "n_eta"), whole(n_zeta, "n_zeta")
    everything = so5.sector_of(n_eta, n_zeta, "eta-zeta")
    g = so5.cartan_generators()

    def weight_space(two_x: int, two_y: int) -> Sector:
        charges = [(g["X0"], Fraction(two_x, 2)), (g["F0"], Fraction(two_y, 2))]
        return Sector({so5.eta: n_eta, so5.zeta: n_zeta}, charges=charges)

    top = 2 * n_eta + n_zeta
    if (
        everything.dim > MAX_WEIGHT_SPACE * (top + 1) ** 2
        or weight_space(top % 2, top % 2).dim > MAX_WEIGHT_SPACE
    ):
        raise LimitError(
            f"this sector of {everything.dim:,} states has over {MAX_WEIGHT_SPACE:,} of one weight, which is the limit"
        )
    moved = total(g[f"{name}-"] * g[f"{name}+"] for name in "TF")
    components = []
    for two_x in range(top, -1, -2):
        for two_y in range(two_x, -1, -2):
            space = weight_space(two_x, two_y)
            if not space.dim:
                continue
            values, vectors = np.linalg.eigh(matrix(so5.casimir("eta-zeta"), space).toarray())
            # On any other state of an irrep, that operator is at least 1.
            highest = (vectors * (matrix(moved, space) @ vectors)).sum(axis=0) < 0.5
            if not highest.any():
                continue
            vectors = vectors[:, highest]
            quartic, turn = np.linalg.eigh(
                vectors.T @ (matrix(so5.quartic_casimir("eta-zeta"), space) @ vectors)
            )
            local = csr_array((vectors @ turn).T)
            places = everything.index(space.occupations())[local.indices]
            rows = csr_array((local.data, places, local.indptr), shape=(len(quartic), everything.dim))
            v, f = Fraction(two_x - two_y, 2), Fraction(two_y, 2)
            second, fourth = (round(float(x.mean()), 9) + 0.0 for x in (values[highest], quartic))
            components.append(Component(v, f, len(quartic), second, fourth, rows))
    return tuple(components)
