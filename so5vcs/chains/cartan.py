"""The Cartan basis, through the relations of section IV C."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array

from ..irreps.build import irrep
from ..so5.forms import RELATIONS

NAMES = ("X0", "F0", "S+", "S-", "T+", "T-", "X+", "X-", "F+", "F-")
_ROUNDING = 1e-13


def from_tensor(generators: Mapping[str, csr_array]) -> dict[str, csr_array]:
    """The Cartan generators, from matrices of L and O."""
    inverse = np.linalg.inv([[row.get(name, 0) for name in NAMES] for row in RELATIONS.values()])
    return {
        name: sum(
            factor * generators[x]
            for x, factor in zip(RELATIONS, row, strict=True)
            if abs(factor) > _ROUNDING
        )
        for name, row in zip(NAMES, inverse, strict=True)
    }


@cache
def structure_constants() -> Array:
    """The array whose [a, b, c] is the coefficient of generator c in [a, b], read from the irrep (0,1/2)."""
    basis = np.array([x.toarray() for x in from_tensor(irrep(0, "1/2").generators()).values()])
    products = basis[:, None] @ basis
    constants: Array = np.einsum("abij,cij->abc", products - products.swapaxes(0, 1), basis)
    constants /= (basis**2).sum(axis=(1, 2))
    constants[abs(constants) < _ROUNDING] = 0
    return constants
