"""Operators on sectors: sparse matrices and three-index stacks."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from so5support.runtime.machine import cores

from ..errors import SectorError
from .assembly import Csr, assemble, kronecker_sum
from .backend import use_kernels
from .cancellation import delicate_shifts
from .containment import leads_out
from .operators import ROUNDING_TERM, Operator, as_operator, largest_term, size_of_terms
from .ordering import is_odd
from .sector import Sector
from .symmetry.covariance import require_covariant
from .terms import Terms, compile_terms

#: Between these numbers of states, the cores share a list of operators.
_SHARED_STATES = 40_000, 400_000


def leaving_terms(operator: Operator, sector: Sector, target: Sector) -> Operator:
    """Those that lead to a number of particles or a charge that the target lacks."""
    if sector is not target and sector.modes != target.modes:
        raise SectorError(f"{sector} and {target} must have the same oscillators, in the same order")
    shifts = compile_terms(operator, sector.modes).shifts
    if not (outward := set(map(tuple, shifts[leads_out(shifts, sector, target)].tolist()))):
        return Operator()
    return Operator(
        ((up, down), value)
        for (up, down), value in operator.terms.items()
        if tuple(up.count(mode) - down.count(mode) for mode in sector.modes) in outward
    )


def _with_terms_within(operator: Operator, sector: Sector, target: Sector) -> Operator:
    if not (leaving := leaving_terms(operator, sector, target)):
        return operator
    culprit = largest_term(leaving)
    where = f"out of {sector}" if sector is target else f"from {sector} out of {target}"
    if culprit.norm() >= ROUNDING_TERM * size_of_terms(operator):
        advice = "; give a target sector" if sector is target else ""
        raise SectorError(f"the term {culprit} leads {where}{advice}")
    warnings.warn(
        f"{len(leaving.terms)} term(s), of which the largest is {culprit}, lead {where}; "
        "they are taken for rounding, and left out",
        stacklevel=4,
    )
    return operator - leaving


def within(operator: Operator, sector: Sector, target: Sector) -> Operator:
    """The operator, which must lead from `sector` to `target`, but for any terms that rounding has left."""
    operator = _with_terms_within(operator, sector, target)
    require_covariant(operator, sector, target)
    return operator


def plan(operator: Operator, sector: Sector, target: Sector) -> tuple[Terms, bool]:
    """The terms to assemble, and whether they give the adjoint, with the rows in `sector`."""
    terms = compile_terms(operator, sector.modes)
    both_simple = sector._is_simple and target._is_simple
    if both_simple and sector is not target and leads_out(-terms.shifts, target, sector).any():
        return compile_terms(operator.adjoint(), sector.modes), True
    return terms, False


def _separate(operator: Operator, first: Sector) -> tuple[Operator, Operator] | None:
    """The terms on the modes of `first` and those on the others, unless a term joins them."""
    key = ("separate", first.modes)
    if key not in operator._derived:
        inside = set(first.modes)
        own = {term: value for term, value in operator.terms.items() if inside.issuperset(term[0] + term[1])}
        other = {term: value for term, value in operator.terms.items() if term not in own}
        # An odd term would feel the fermions of the first factor.
        apart = all(inside.isdisjoint(term[0] + term[1]) and not is_odd(term) for term in other)
        operator._derived[key] = (Operator(own.items()), Operator(other.items())) if apart else None
    parts: tuple[Operator, Operator] | None = operator._derived[key]
    return parts


def _square(operator: Operator, sector: Sector) -> Csr:
    """An uncut sector is a product, so terms that keep to one factor need only that factor's matrix."""
    terms = compile_terms(operator, sector.modes)
    is_product = sector._is_simple and len(sector._groups) > 1 and not sector._charges
    if (
        is_product
        and use_kernels(sector.dim * len(operator.terms))
        and not delicate_shifts(terms, sector._particles)
    ):
        first, rest = sector._factors
        if parts := _separate(operator, first):
            return kronecker_sum(_square(parts[0], first), _square(parts[1], rest))
    return assemble(terms, sector, sector, 0, sector.dim)


def matrix(operator: Operator, sector: Sector, target: Sector | None = None) -> csr_array:
    """The matrix from `sector` to `target`, by default `sector` itself. A term that leads elsewhere is an error.

    If such a term is under 1e-12 of the largest, it is taken for rounding, and left out with a warning.

    Args:
        operator: an `Operator`, or a number.
        sector: the states of the columns.
        target: the states of the rows.

    Raises:
        SectorError: if a term leads out of the target, breaks a symmetry, or acts on a mode that the sector lacks.
        LimitError: if the matrix would not fit in memory.
        OverflowError: if an element is beyond the range of doubles.
        PrecisionError: if terms with inexact coefficients cancel so far that an element is lost.

    >>> from bosonfock import Oscillator
    >>> b = Oscillator("b", [0])
    >>> matrix(b.create(0), Sector({b: 3}), Sector({b: 4})).toarray().tolist()
    [[2.0]]
    """
    target = sector if target is None or target == sector else target
    operator = within(as_operator(operator), sector, target)
    terms, adjoint = plan(operator, sector, target)
    if target is sector:
        return _square(operator, sector).as_scipy(sector.dim)
    if adjoint:
        return csr_array(assemble(terms, sector, target, 0, sector.dim).as_scipy(target.dim).conj().T)
    return assemble(terms, target, sector, 0, target.dim).as_scipy(sector.dim)


def matrices(operators: Sequence[Operator], sector: Sector, target: Sector | None = None) -> list[csr_array]:
    """`matrix` for each operator. At middling sizes the cores share the operators, not each one's rows."""
    threads = cores() if _SHARED_STATES[0] < sector.dim < _SHARED_STATES[1] else 1
    if threads == 1:
        return [matrix(operator, sector, target) for operator in operators]
    with ThreadPoolExecutor(threads - 1) as pool:
        others = {i: pool.submit(matrix, x, sector, target) for i, x in enumerate(operators) if i % threads}
        own = {i: matrix(x, sector, target) for i, x in enumerate(operators) if i not in others}
        return [own[i] if i in own else others[i].result() for i in range(len(operators))]


def stack(
    operators: Iterable[Operator] | Mapping[Any, Operator], sector: Sector, target: Sector | None = None
) -> Any:
    """The matrices of a tensor's components, or of any operators, as one three-index `sparse.COO`.

    Raises:
        ValueError: if there is no operator; and whatever `matrix` raises.

    >>> from bosonfock import so5
    >>> stack(so5.tensor_generators(), Sector({so5.d: 1, so5.p: 1})).shape
    (10, 20, 20)
    """
    import sparse

    listed = operators.values() if isinstance(operators, Mapping) else operators
    parts = []
    for part in matrices(list(listed), sector, target):
        part.sort_indices()
        parts.append(part.tocoo())
    if not parts:
        raise ValueError("a stack needs at least one operator")
    coordinates = np.hstack([np.array([np.full(x.nnz, i), x.row, x.col]) for i, x in enumerate(parts)])
    data = np.concatenate([x.data for x in parts])
    return sparse.COO(coordinates, data, (len(parts), *parts[0].shape), has_duplicates=False, sorted=True)
