"""The irreps of a whole sector."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from scipy.sparse import csr_array

from so5support.eigen import eigenpairs
from so5support.errors import LimitError
from so5support.halves import whole

from .. import so5
from ..engine.matrices import matrix
from ..engine.operators import total
from ..engine.sector import Sector

#: The Casimir operator is diagonalised densely on the states of one weight.
MAX_WEIGHT_SPACE = 6_000
#: T- T+ + F- F+ is 0 on a highest state, and at least 1 on any other.
_NOT_RAISED = 0.5


@dataclass(frozen=True, eq=False)
class Component:
    """One irrep of a sector."""

    #: The first label.
    v: Fraction
    #: The second label.
    f: Fraction
    #: How often the sector holds it.
    multiplicity: int
    #: The computed eigenvalue of `so5.casimir`.
    casimir: float
    #: That of `so5.quartic_casimir`.
    quartic_casimir: float
    #: One highest-weight vector for each copy, as rows over `Sector({eta: n_eta, zeta: n_zeta})`.
    highest_weights: csr_array = field(repr=False)

    def __repr__(self) -> str:
        return f"<{self.multiplicity} x ({self.v},{self.f}), Casimir {self.casimir:.6g}>"


def _weight_space(n_eta: int, n_zeta: int, two_x: int, two_y: int) -> Sector:
    g = so5.cartan_generators()
    charges = [(g["X0"], Fraction(two_x, 2)), (g["F0"], Fraction(two_y, 2))]
    return Sector({so5.eta: n_eta, so5.zeta: n_zeta}, charges=charges)


def _component(space: Sector, everything: Sector, two_x: int, two_y: int) -> Component | None:
    """The irrep whose highest weight is that of `space`, if it occurs."""
    g = so5.cartan_generators()
    values, vectors = eigenpairs(matrix(so5.casimir("eta-zeta"), space).toarray())
    moved = matrix(total(g[f"{name}-"] * g[f"{name}+"] for name in "TF"), space)
    highest = (vectors * (moved @ vectors)).sum(axis=0) < _NOT_RAISED
    if not highest.any():
        return None
    quadratic, vectors = values[highest], vectors[:, highest]
    quartic, rotation = eigenpairs(vectors.T @ (matrix(so5.quartic_casimir("eta-zeta"), space) @ vectors))
    local = csr_array((vectors @ rotation).T)
    places = everything.index(space.occupations())[local.indices]
    rows = csr_array((local.data, places, local.indptr), shape=(len(quartic), everything.dim))
    second, fourth = (round(float(values.mean()), 9) + 0.0 for values in (quadratic, quartic))
    return Component(Fraction(two_x - two_y, 2), Fraction(two_y, 2), len(quartic), second, fourth, rows)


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
    top = 2 * n_eta + n_zeta
    # The weight nearest zero has the most states. The first test spares counting them in a vast sector.
    if (
        everything.dim > MAX_WEIGHT_SPACE * (top + 1) ** 2
        or _weight_space(n_eta, n_zeta, top % 2, top % 2).dim > MAX_WEIGHT_SPACE
    ):
        raise LimitError(
            f"this sector of {everything.dim:,} states has over {MAX_WEIGHT_SPACE:,} of one weight, which is the limit"
        )
    dominant = ((two_x, two_y) for two_x in range(top, -1, -2) for two_y in range(two_x, -1, -2))
    spaces = ((_weight_space(n_eta, n_zeta, *weight), weight) for weight in dominant)
    return tuple(filter(None, (_component(x, everything, *weight) for x, weight in spaces if x.dim)))
