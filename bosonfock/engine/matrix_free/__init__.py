"""Operators that act on vectors without ever holding their matrix."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..matrices import within
from ..operators import Operator, as_operator
from ..sector import Sector

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


def linear_operator(operator: Operator, sector: Sector, target: Sector | None = None) -> LinearOperator:
    """The same map as `matrix`, for `eigsh` and its like, without ever holding the matrix.

    With two or more groups of modes it works by species, and with one through the states with fewer particles.
    The work on the basis is done here, once. It acts on one vector or on columns, and can be pickled.

    Raises:
        SectorError: if a term leads out of the target, or acts on a mode that the sector lacks.

    >>> from bosonfock import Oscillator
    >>> b = Oscillator("b", [1, 2])
    >>> (linear_operator(b.number(1), Sector({b: 2})) @ [1, 1, 1]).round(12).tolist()
    [0.0, 1.0, 2.0]
    """
    # scipy's solvers take a while to load, and most work needs none of them.
    from .scipy_operator import FockOperator

    target = sector if target is None or target == sector else target
    return FockOperator(within(as_operator(operator), sector, target), sector, target)
