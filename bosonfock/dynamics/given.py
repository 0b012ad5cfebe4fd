"""Reading the Hamiltonian, the states and the lists of numbers that a user gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from so5support.aliases import Array, LinearMap

from ..engine.matrix_free.choice import cheapest_map
from ..engine.operators import Operator, as_operator, size_of_terms
from ..engine.sector import Sector
from ..spectra.hermitian import hermitian_part
from ..spectra.problem import EPSILON

#: A product with H, and the few sums that follow it, are off by at most about this share of H's size.
_ROUNDING = 4 * EPSILON


@dataclass(frozen=True)
class Hamiltonian:
    """A hermitian map on one sector."""

    map: LinearMap
    #: The share of its size by which it is uncertain: through rounding, or as it differs from its adjoint.
    rounding: float

    @classmethod
    def on(cls, operator: Operator, sector: Sector) -> Hamiltonian:
        operator, defect = hermitian_part(as_operator(operator))
        asymmetry = defect.norm() / size_of_terms(operator) if defect else 0.0
        return cls(cheapest_map(operator, sector), _ROUNDING + asymmetry)

    def fitted(self, vector: Array) -> Array:
        """The vector, complex only if it or the map is."""
        vector = vector if vector.imag.any() else vector.real
        return np.ascontiguousarray(vector, np.result_type(vector, self.map.dtype))


def require_sector(sector: Any) -> None:
    if not isinstance(sector, Sector):
        raise ValueError(f"expected a Sector, got {type(sector).__name__}")


def _numbers(given: Any, name: str) -> Array:
    """In double precision, and complex only if they were."""
    try:
        array = np.asarray(given)
        if array.dtype.kind not in "iufcO" or given is None:
            raise TypeError
        array = array.astype(complex if array.dtype.kind in "cO" else float, copy=False)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be numbers, got {type(given).__name__}") from None
    return array


def real_numbers(given: Any, name: str, infinite: bool = False) -> Array:
    """One number or a list of them, as it was given."""
    array = _numbers(given, name)
    if array.ndim > 1 or not array.size:
        raise ValueError(f"{name} must be a number or a list of them, got the shape {array.shape}")
    if array.imag.any() or (np.isnan(array) if infinite else ~np.isfinite(array)).any():
        raise ValueError(f"{name} must be real{'' if infinite else ' and finite'}")
    return np.array(array.real)


def as_states(given: Any, sector: Sector) -> Array:
    """One vector, or columns, as it was given."""
    require_sector(sector)
    states = _numbers(given, "a state's components")
    if states.ndim not in (1, 2) or len(states) != sector.dim or not states.size:
        raise ValueError(f"a state of {sector} has {sector.dim:,} components, got the shape {states.shape}")
    if not np.isfinite(states).all():
        raise ValueError("a state has a component that is not finite")
    return states


def as_one_state(given: Any, sector: Sector) -> Array:
    """A single column, such as the `vectors` of one level, counts as a vector."""
    states = as_states(given, sector)
    if states.size != sector.dim:
        raise ValueError(f"expected one state, got {states.shape[1]} columns")
    return states.ravel()


def normalised(vector: Array) -> Array:
    largest = abs(vector).max()
    if not largest:
        raise ValueError("a state cannot be zero")
    # The squares of tiny or huge components would leave the range of doubles.
    vector = vector / largest
    return np.asarray(vector / np.linalg.norm(vector))
