"""What a fit predicts beside its data."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

from so5support.formats.refusals import at

from ...models.description import Model
from ...models.observables import ENERGY, Observable, Quantity, moment_of, observable, rate_of
from ...models.results.levels import by_energy, rates_of
from ...models.results.result import ModelResult
from ...models.results.solved import Place
from .targets import Targets

#: An observable and its levels. It is the same in every nucleus.
Identity: TypeAlias = tuple[Observable, tuple[Place, ...]]

#: Every paper on a chain has these.
_USUAL = "R4/2", "B(E2; 2+_1 -> 0+_1)"
#: The rates and moments among this many of the lowest levels are predicted unasked.
MOST_LEVELS = 30


def identity(quantity: Quantity) -> Identity:
    return quantity.observable, quantity.levels


def _has_value(quantity: Quantity, model: Model) -> bool:
    """A formula may need the nuclide's numbers."""
    with suppress(ValueError):
        quantity.value([1.0] * len(quantity.ingredients))
        return quantity.is_in(model)
    return False


def named(names: Iterable[str], model: Model, targets: Targets) -> Iterator[Quantity]:
    """Those that the user asks for."""
    for name in names:
        with at("predict"):
            quantity = Quantity.named(str(name), model, targets.nuclide, targets.reference)
            targets.require_ground_for(quantity)
            if not quantity.is_allowed:
                raise ValueError(f"the spins and parities forbid {quantity.name}")
            if what := quantity.lacking_in(model):
                raise ValueError(f"{quantity.name} needs {what}, which the model lacks")
            quantity.value([1.0] * len(quantity.ingredients))
        yield quantity


def usual(model: Model, targets: Targets) -> Iterator[Quantity]:
    """The energy of each level, R4/2 and the first B(E2), as far as the model has them."""
    nuclide, ground = targets.nuclide, targets.reference
    places = ((spin, i) for spin, count in model.levels.items() for i in range(count))
    yield from (Quantity(ENERGY, (x,), ground, nuclide, model.unit) for x in places if x != ground)
    for name in _USUAL:
        with suppress(ValueError):
            yield from named([name], model, targets)


def as_in_others(quantities: Iterable[Quantity], model: Model, targets: Targets) -> list[Quantity]:
    """Those of other nuclei's data that this one's model has too. A step is always of the ground state."""
    nuclide, ground = targets.nuclide, targets.reference
    here = (replace(x.in_isotope(nuclide, ground), unit=model.unit, links=()) for x in quantities if x.levels)
    known = (x for x in here if _has_value(x, model) and not targets.lacks_ground_for(x))
    return [x for x in known if x.level == ground or not x.observable.is_step]


def rates_and_moments(result: ModelResult, targets: Targets) -> Iterator[Quantity]:
    """All among its lowest levels, with the rates downwards."""
    solved, model = result._observed, result._model
    nuclide, ground = targets.nuclide, targets.reference
    levels = by_energy(solved, result._levels)[:MOST_LEVELS]
    places = {id(level): (level._spin, level.index - 1) for level in levels}
    for multipole in model.transitions:
        is_monopole = not multipole.rank and nuclide.mass_number
        rate = observable("rho2(E0)") if is_monopole else rate_of(multipole)
        for initial, final, _ in rates_of(solved, levels, multipole):
            yield Quantity(rate, (places[id(initial)], places[id(final)]), ground, nuclide, model.unit)
        moments = (Quantity(moment_of(multipole), (x,), ground, nuclide, model.unit) for x in places.values())
        yield from (x for x in moments if multipole.rank and x.is_allowed)
