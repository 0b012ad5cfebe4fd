"""Whether an operator is hermitian, but for rounding."""

from __future__ import annotations

from ..engine.operators import Operator, largest_term, size_of_terms
from .multiplets import SYMBOL_ROUNDING


def not_hermitian(defect: Operator) -> ValueError:
    return ValueError(
        f"the operator is not hermitian: it differs from its adjoint by terms such as {largest_term(defect)}; "
        "if those are rounding, add the adjoint and halve the sum"
    )


def hermitian_part(operator: Operator) -> tuple[Operator, Operator]:
    """With the difference from the adjoint, which must be small enough to be rounding."""
    defect = operator - operator.adjoint()
    if defect.norm() > SYMBOL_ROUNDING * size_of_terms(operator):
        raise not_hermitian(defect)
    return operator - defect / 2 if defect else operator, defect
