"""The choice between a stored matrix and a matrix-free product, by what each will cost."""

from __future__ import annotations

import numpy as np

from so5support.aliases import LinearMap
from so5support.runtime.machine import memory_bytes

from ..backend import COMPILED_WORK
from ..matrices import matrix, plan, within
from ..operators import Operator
from ..sector import Sector
from ..terms import roots_and_sums
from .cost import Cost
from .stored import StoredMatrix

#: A matrix on this few states is stored in any case.
_FEW_STATES = 3_000
#: The entries are counted in this many rows.
_SAMPLE = 32
#: From this many products on, it pays to put the rows of a stored matrix in a better order.
_MANY_PRODUCTS = 100
#: A matrix may take this share of the machine's memory, which leaves room for the vectors.
_MEMORY_SHARE = 0.5
#: Finding what a matrix-free product would cost may itself take about this many nanoseconds.
_COST_OF_ASKING = 1.5e8


def _cost_of_storing(operator: Operator, sector: Sector, target: Sector) -> Cost:
    terms, adjoint = plan(operator, sector.plain, target.plain)
    rows = sector if adjoint else target
    sample = rows.plain.occupations(np.linspace(0, rows.plain.dim - 1, _SAMPLE).astype(np.int64))
    entries = rows.dim * np.logical_and(*roots_and_sums(terms, sample)).sum() / _SAMPLE
    # Assembly tests every shift on every row, and then ranks the column of each entry.
    return Cost(
        preparing=2 * rows.dim * len(terms.shifts) + 80 * entries,
        product=0.8 * entries,
        memory=(4 + terms.coefficients.itemsize) * entries,
    )


def cheapest_map(
    operator: Operator, sector: Sector, target: Sector | None = None, *, products: int = 300
) -> LinearMap:
    """The map of `matrix`, in the form that is cheapest for about this many products with a vector.

    Either form has `@`, `dot`, `shape`, `dtype`, `H`, `diagonal()` and `tocsr()`.
    """
    target = sector if target is None or target == sector else target

    def stored() -> StoredMatrix:
        return StoredMatrix(matrix(operator, sector, target), much_used=products >= _MANY_PRODUCTS)

    small = sector.dim <= _FEW_STATES or sector.dim * len(operator.terms) <= COMPILED_WORK
    if small or not (operator and target.dim):
        return stored()

    from .scipy_operator import FockOperator, matrix_free_way

    operator = within(operator, sector, target)
    storing = _cost_of_storing(operator, sector, target)
    fits = storing.memory <= _MEMORY_SHARE * memory_bytes()
    if not (sector._is_simple and target._is_simple):
        # Without a matrix, each product would take as long as making one.
        return stored() if fits else FockOperator(operator, sector, target)
    if fits and storing.total(products) < _COST_OF_ASKING:
        return stored()
    way = matrix_free_way(operator, sector, target)
    if fits and (way.cost is None or storing.total(products) < way.cost.total(products)):
        return stored()
    return FockOperator(operator, sector, target, way)
