"""The commutator with a one-body operator, which changes one mode of a term at a time and needs no reordering."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import cache

from ..engine.coefficients import Number
from ..engine.modes import Mode
from ..engine.operators import Operator
from ..engine.ordering import Modes, Monomial, fermions, is_odd, sorting_sign


def _on_creators(generator: Operator) -> Callable[[Modes], list[tuple[Modes, Number]]]:
    """Gives the commutator of the generator with a product of creators, as such products with factors."""
    images: dict[Mode, list[tuple[Mode, Number]]] = defaultdict(list)
    for ((up,), (down,)), value in generator.terms.items():
        images[down].append((up, value))

    @cache
    def commutator(modes: Modes) -> list[tuple[Modes, Number]]:
        changed = [
            ((*modes[:k], image, *modes[k + 1 :]), value)
            for k, mode in enumerate(modes)
            for image, value in images[mode]
        ]
        return [(tuple(sorted(new)), value * sorting_sign(fermions(new))) for new, value in changed]

    return commutator


def commutator_terms(generator: Operator, operator: Operator) -> dict[Monomial, Number]:
    """Those of [generator, operator]. What rounding leaves of a cancellation may be among them."""
    if any(len(up) != 1 or len(down) != 1 or is_odd((up, down)) for up, down in generator.terms):
        return dict(generator.commutator(operator).terms)
    on_the_left, on_the_right = _on_creators(generator), _on_creators(generator.adjoint())
    terms: dict[Monomial, Number] = defaultdict(float)
    for (up, down), value in operator.terms.items():
        for new, factor in on_the_left(up):
            terms[new, down] += factor * value
        for new, factor in on_the_right(down):
            terms[up, new] -= factor.conjugate() * value
    return terms
