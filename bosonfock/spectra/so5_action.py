"""The so(5) that acts on a sector: from the user's generators, or summed over all species of spin 2 and 3/2."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from math import sqrt
from typing import get_args

from .. import so5
from ..engine.operators import ROUNDING_TERM, Operator, total
from ..engine.sector import Sector
from .multiplets import SYMBOL_ROUNDING, Algebra

#: What the generators of the long and the short simple root add to the weight (X0, F0).
_SIMPLE_ROOTS = {"T+": (1, -1), "F+": (0, 1)}


@cache
def _recipes() -> list[list[dict[str, complex]]]:
    """For each form, how T+ and F+ are made from its generators."""
    reference = so5.d, so5.p
    cartan = so5.generators_on(reference, "cartan")
    return [
        [so5.components(cartan[name], so5.generators_on(reference, form)) for name in _SIMPLE_ROOTS]
        for form in get_args(so5.Form)
    ]


def _simple_roots(generators: object) -> list[Operator]:
    if isinstance(generators, Mapping) and all(isinstance(x, Operator) for x in generators.values()):
        for recipe in _recipes():
            if all(name in generators for factors in recipe for name in factors):
                sums = (total(x * generators[name] for name, x in factors.items()) for factors in recipe)
                return [x.chop(ROUNDING_TERM * x.norm()) for x in sums]
    raise ValueError(
        "generators must map names to Operators, as `so5.generators_on` does; Chevalley's E1 and E2 are enough"
    )


def _from_simple_roots(long: Operator, short: Operator) -> Algebra:
    f0 = short.commutator(short.adjoint()) / 2
    x0 = long.commutator(long.adjoint()) + f0
    defects = [long.commutator(short.adjoint())]
    for generator, root in zip((long, short), _SIMPLE_ROOTS.values(), strict=True):
        defects += [
            x.commutator(generator) - step * generator for x, step in zip((x0, f0), root, strict=True)
        ]
    if max(defect.norm() for defect in defects) > SYMBOL_ROUNDING or not (long and short):
        raise ValueError("those generators do not have the commutators of so(5)")
    x_plus = long.commutator(short)
    s_plus = x_plus.commutator(short) / 2
    positive = (x.chop(ROUNDING_TERM) for x in (sqrt(2) * long, short, x_plus, sqrt(2) * s_plus))
    return Algebra("so(5)", (x0.chop(ROUNDING_TERM), f0.chop(ROUNDING_TERM)), (long, short), tuple(positive))


def so5_of(sector: Sector, generators: Mapping[str, Operator] | None) -> Algebra:
    if generators is None:
        carriers = [x for group, _ in sector._groups for x in group if so5.carries_so5(x)]
        if not carriers:
            raise ValueError(
                f"{sector} has no spherical species of spin 2 or 3/2, so give the generators of so(5)"
            )
        generators = so5.generators_on(carriers, "chevalley")
    algebra = _from_simple_roots(*_simple_roots(generators))
    if any(up != down or len(up) > 1 for x in algebra.weights for up, down in x.terms):
        raise ValueError("the two generators of weight zero must be sums of number operators")
    return algebra


def five_vector(algebra: Algebra) -> list[Operator]:
    """Operators A whose sum of A† A is the quartic Casimir operator."""
    scales = {"T": sqrt(2), "F": 1, "X": 1, "S": sqrt(2)}
    cartan = dict(zip(("X0", "F0"), algebra.weights, strict=True))
    for (name, scale), generator in zip(scales.items(), algebra.positive, strict=True):
        cartan |= {f"{name}+": generator / scale, f"{name}-": generator.adjoint() / scale}
    return [x.chop(ROUNDING_TERM) for x in so5.five_vector(cartan)]
