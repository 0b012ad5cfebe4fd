"""Which measured numbers a model is held to: those among the levels that its file asks for."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from so5support.formats.refusals import at

from ...models.description import Model
from ...models.language.space import Spin
from ...models.observables import ENERGY, Quantity
from ...models.observables.ingredients import Given
from ...models.results.solved import Place
from ..data import Datum, Experiment, LevelName, Nuclide
from ..sources import meant_for
from .phases import links_for

_LEFT_OUT = "left out, since"


@dataclass(frozen=True)
class Target:
    """A measured number, and the model's own that stands for it."""

    #: An energy is counted from the reference level.
    datum: Datum
    quantity: Quantity
    #: The model's unit, in the datum's.
    scale: float
    #: False for one that the user skips. It is still shown beside its prediction.
    fitted: bool
    #: The name of the quantity's other level, unless that is a ground state which the data leave out.
    other: LevelName | None

    @property
    def neighbour(self) -> Nuclide | None:
        """For a step, such as S2n: the isotope whose `quantity` is taken off this nucleus's."""
        return self.quantity.nuclide.lighter if self.datum.observable.is_step else None


@dataclass(frozen=True)
class Targets:
    all: Sequence[Target]
    #: The level from which energies are counted, and its measured energy if the data have that.
    reference: Place
    origin: Datum | None
    #: That of the data, or else that of the model's file.
    nuclide: Nuclide
    notes: Sequence[str]

    @property
    def reference_error(self) -> float:
        """In keV."""
        return (self.origin and self.origin.error) or 0.0

    def lacks_ground_for(self, quantity: Quantity) -> bool:
        """Energies alone may be counted from an excited level."""
        is_excited = bool(self.origin and self.origin.value)
        return is_excited and quantity.observable is not ENERGY and quantity.needs_ground

    def require_ground_for(self, quantity: Quantity) -> None:
        if self.lacks_ground_for(quantity):
            raise ValueError(
                f"{quantity.name} is counted from the ground state, so the model's levels must have that"
            )

    @property
    def fitted(self) -> list[Target]:
        return [target for target in self.all if target.fitted]

    def __post_init__(self) -> None:
        if not self.fitted:
            causes = [note for note in self.notes if _LEFT_OUT in note]
            cause = "; ".join(causes) or "the model's key levels must ask for levels that were measured"
            raise ValueError(f"there is nothing to fit: {cause}")
        for target in self.all:
            with at(f"line {target.datum.line}"):
                self.require_ground_for(target.quantity)

    def without(self, is_dropped: Callable[[Target], object], why: str) -> Targets:
        """The others, with a note that names these."""
        if not (names := [x.datum.name for x in self.all if is_dropped(x)]):
            return self
        kept = [x for x in self.all if not is_dropped(x)]
        return replace(self, all=kept, notes=[*self.notes, f"{_LEFT_OUT} {why}: {', '.join(names)}"])


def _places(model: Model, experiment: Experiment) -> dict[LevelName, Place]:
    """Each measured level that the model's file asks for. The i-th of a spin and parity is the model's i-th."""
    places = {}
    for name in (name for datum in experiment.data for name in datum.levels):
        if any(x.two_l == name.spin.two_l and name.spin.parity in (0, x.parity) for x in model.levels):
            spin = model.spin_of(name.spin.text(with_parity=True))
            if name.index <= model.levels[spin]:
                places[name] = spin, name.index - 1
    if not places and not any(datum.point for datum in experiment.data):
        measured = dict.fromkeys(datum.level.spin.text(with_parity=True) for datum in experiment.data)
        raise ValueError(
            f"no level of the data is among the model's levels, {', '.join(x.text(True) for x in model.levels)}; "
            f"the data have {', '.join(measured) or 'none'}"
        )
    return places


def _reference(model: Model, experiment: Experiment, places: Mapping[LevelName, Place]) -> Datum | None:
    """The lowest measured level that the model has. None stands for a ground state 0+ that a table leaves out."""
    if experiment.ground is None and Spin(0, 1) in model.levels:
        return None
    energies = (x for x in experiment.data if x.observable is ENERGY and x.level in places)
    return min(energies, key=lambda datum: datum.value, default=None)


def _plain(name: str) -> str:
    """A datum's name without its brackets, and what else people write in several ways."""
    return re.sub(r"[\s+()]", "", name).replace("→", "->").replace(",", ";").lower()


def _is_named(datum: Datum, text: str) -> bool:
    return _plain(str(text)) in (_plain(datum.name), _plain(datum.symbol))


def require_skippable(skip: Iterable[str], chain: Mapping[str, Targets]) -> None:
    """Each entry must name a datum of a nucleus that it is for, so that a misspelt one cannot pass unseen."""
    for text in skip:
        entries = {name: entry for name in chain for entry in meant_for(name, chain, [text])}
        pairs = [(target.datum, entry) for name, entry in entries.items() for target in chain[name].all]
        if not any(_is_named(datum, entry) for datum, entry in pairs):
            kinds = ", ".join(dict.fromkeys(datum.symbol for datum, _ in pairs))
            last, _ = pairs[-1]
            raise ValueError(
                f"there is no {text} to skip; name one of {kinds}, or one datum as in {last.name!r}"
            )


def _notes(
    model: Model,
    experiment: Experiment,
    places: Mapping[LevelName, Place],
    lowest: Datum | None,
    lacking: Mapping[str, int],
) -> Iterator[str]:
    if lowest and lowest.value:
        yield f"energies are counted from {lowest.level}, the lowest measured level among the model's"
    yield from experiment.notes
    measured = {places.get(x.level) for x in experiment.data if x.observable is ENERGY} | {(Spin(0, 1), 0)}
    wanted = ((spin, i) for spin, count in model.levels.items() for i in range(count))
    unseen = [str(LevelName(spin, i + 1)) for spin, i in wanted if (spin, i) not in measured]
    if unseen and places:
        yield f"the data have no energy for {', '.join(unseen)}"
    for what, count in lacking.items():
        yield f"{count} of the data {'is' if count == 1 else 'are'} {_LEFT_OUT} the model has no {what}"
    yield from experiment.doubts(places)


def _target(datum: Datum, quantity: Quantity, lowest: Datum | None, skip: Collection[str]) -> Target:
    fitted = not any(_is_named(datum, text) for text in skip)
    scale = quantity.scale(datum.unit)
    if datum.observable is not ENERGY:
        return Target(datum, quantity, scale, fitted, datum.final or next(iter(datum.levels), None))
    above = replace(datum, value=datum.value - lowest.value) if lowest else datum
    return Target(above, quantity, scale, fitted, lowest.level if lowest else None)


def _require_meaning(datum: Datum, quantity: Quantity) -> None:
    """A formula may need the nuclide."""
    with at(f"line {datum.line}"):
        if datum.observable.is_step and quantity.level != quantity.ground:
            raise ValueError(f"{datum.symbol} is of the ground state, and {datum.level} is not that")
        if datum.observable.is_step and not quantity.nuclide.mass_number:
            raise ValueError(f"{datum.symbol} is of two nuclei: name the nuclide, such as 152Sm")
        quantity.value([1.0] * len(quantity.ingredients))


def _require_start(quantity: Quantity, model: Model) -> None:
    """From a constant of 0, a radius is so far off that it would drag every other parameter along."""
    for constant in (x for x in quantity.ingredients if isinstance(x, Given)):
        if name := constant.lacking_in(model):
            raise ValueError(
                f"to fit {quantity.name}, give {name} a value to start from, such as the square of the radius"
            )


def _with_phases(targets: Sequence[Target]) -> list[Target]:
    """The model's levels take the signs that the measured elements imply."""
    signed = [x for x in targets if x.datum.observable.has_diagonal]
    # The larger an element, the surer the model is of its sign. One that is skipped fixes a sign only as a last resort.
    signed.sort(
        key=lambda x: (not x.fitted, x.datum.observable.family != "E2", -abs(x.datum.value / x.scale))
    )
    links = links_for([(x.quantity, x.datum.value) for x in signed])
    return [replace(x, quantity=replace(x.quantity, links=links.get(x.quantity, ()))) for x in targets]


def select(model: Model, nearby: Model, experiment: Experiment, skip: Collection[str]) -> Targets:
    """`nearby` has the operators that the model has, or will have once its parameters vary."""
    places = _places(model, experiment)
    lowest = _reference(model, experiment, places)
    reference = places[lowest.level] if lowest else (next(iter(model.levels)), 0)
    nuclide = experiment.nuclide if experiment.nuclide.mass_number else model.nuclide
    targets: list[Target] = []
    lacking: Counter[str] = Counter()
    for datum in experiment.data:
        if datum is lowest or any(level not in places for level in datum.levels):
            continue
        if datum.point and datum.point.index == datum.point.grid.lowest:
            continue
        levels = tuple(places[level] for level in datum.levels)
        quantity = Quantity(datum.observable, levels, reference, nuclide, model.unit, point=datum.point)
        # A moment that L forbids, as that of a 0+ level, says nothing of the model.
        if not quantity.is_allowed:
            continue
        if what := quantity.lacking_in(nearby):
            lacking[what] += 1
            continue
        _require_meaning(datum, quantity)
        _require_start(quantity, model)
        targets.append(_target(datum, quantity, lowest, skip))
    notes = list(_notes(model, experiment, places, lowest, lacking))
    return Targets(_with_phases(targets), reference, lowest, nuclide, notes)
