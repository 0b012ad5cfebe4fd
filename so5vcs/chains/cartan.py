"""The structure constants of the Cartan basis."""

from __future__ import annotations

from functools import cache

import numpy as np

from so5support.aliases import Array

from ..irreps.build import irrep

_ROUNDING = 1e-13


@cache
def structure_constants() -> Array:
    """The array whose [a, b, c] is the coefficient of generator c in [a, b], read from the irrep (0,1/2)."""
    basis = np.array([x.toarray() for x in irrep(0, "1/2").generators("cartan").values()])
    products = basis[:, None] @ basis
    constants: Array = np.einsum("abij,cij->abc", products - products.swapaxes(0, 1), basis)
    constants /= (basis**2).sum(axis=(1, 2))
    constants[abs(constants) < _ROUNDING] = 0
    return constants
