"""Which measured numbers a model is held to: those among the levels that its file asks for."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ...models.description import UNITS, Model, Multipole
from ...models.language.space import Spin
from ...models.results.solved import Place
from ..data import Datum, Experiment, LevelName
from .quantities import Quantity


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


@dataclass(frozen=True)
class Targets:
    all: Sequence[Target]
    #: The level from which energies are counted, and the error of its own energy in keV.
    reference: Place
    reference_error: float
    notes: Sequence[str]

    @property
    def fitted(self) -> list[Target]:
        return [target for target in self.all if target.fitted]


def _places(model: Model, experiment: Experiment) -> dict[LevelName, Place]:
    """Each measured level that the model's file asks for. The i-th of a spin and parity is the model's i-th."""
    places = {}
    for name in (name for datum in experiment.data for name in (datum.level, datum.final) if name):
        if any(x.two_l == name.spin.two_l and name.spin.parity in (0, x.parity) for x in model.levels):
            spin = model.spin_of(name.spin.text(with_parity=True))
            if name.index <= model.levels[spin]:
                places[name] = spin, name.index - 1
    if not places:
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
    energies = (x for x in experiment.data if x.kind == "energy" and x.level in places)
    return min(energies, key=lambda datum: datum.value, default=None)


def _plain(name: str) -> str:
    """A datum's name without its brackets, and what else people write in several ways."""
    return re.sub(r"[\s+()]", "", name).replace("→", "->").replace(",", ";").lower()


def _is_named(datum: Datum, text: str) -> bool:
    return _plain(str(text)) in (_plain(datum.name), _plain(datum.symbol))


def require_skippable(skip: Iterable[str], chain: Iterable[Targets]) -> None:
    """Each entry must name a datum of some nucleus, so that a misspelt one cannot pass unseen."""
    data = [target.datum for targets in chain for target in targets.all]
    if unknown := [text for text in skip if not any(_is_named(datum, text) for datum in data)]:
        kinds = ", ".join(dict.fromkeys(datum.symbol for datum in data))
        raise ValueError(
            f"there is no {unknown[0]} to skip; name one of {kinds}, or one datum as in {data[-1].name!r}"
        )


def _notes(
    model: Model,
    experiment: Experiment,
    places: Mapping[LevelName, Place],
    lowest: Datum | None,
    lacking: Sequence[Datum],
) -> Iterator[str]:
    if lowest and lowest.value:
        yield f"energies are counted from {lowest.level}, the lowest measured level among the model's"
    yield from experiment.notes
    measured = {places.get(x.level) for x in experiment.data if x.kind == "energy"} | {(Spin(0, 1), 0)}
    wanted = ((spin, i) for spin, count in model.levels.items() for i in range(count))
    if unseen := [str(LevelName(spin, i + 1)) for spin, i in wanted if (spin, i) not in measured]:
        yield f"the data have no energy for {', '.join(unseen)}"
    if counts := Counter(str(datum.multipole) for datum in lacking):
        listed = ", ".join(f"{count} of {name}" for name, count in counts.items())
        yield f"rates and moments that are left out, since the model has no such operator: {listed}"
    yield from experiment.doubts(places)


def select(
    model: Model, multipoles: Collection[Multipole], experiment: Experiment, skip: Collection[str]
) -> Targets:
    """`multipoles` are the operators that the model has, or will have once its parameters vary."""
    places = _places(model, experiment)
    lowest = _reference(model, experiment, places)
    reference = places[lowest.level] if lowest else (next(iter(model.levels)), 0)
    targets: list[Target] = []
    lacking: list[Datum] = []
    for datum in experiment.data:
        multipole = datum.multipole
        level = places.get(datum.level)
        other = places.get(datum.final or datum.level) if multipole else reference
        if datum is lowest or not level or not other:
            continue
        quantity = Quantity(datum.kind, level, other, multipole)
        fitted = not any(_is_named(datum, text) for text in skip)
        if not multipole:
            above = replace(datum, value=datum.value - lowest.value) if lowest else datum
            targets.append(
                Target(above, quantity, UNITS[model.unit], fitted, lowest.level if lowest else None)
            )
        elif not multipole.connects(level[0], other[0]):
            # A moment that L forbids, as that of a 0+ level, says nothing of the model.
            continue
        elif multipole in multipoles:
            one = experiment.converted(replace(datum, value=1), datum.standard_unit)
            targets.append(Target(datum, quantity, 1 / one.value, fitted, datum.final or datum.level))
        else:
            lacking.append(datum)
    if not any(target.fitted for target in targets):
        raise ValueError(
            "there is nothing to fit: the model's key levels must ask for levels that were measured"
        )
    notes = list(_notes(model, experiment, places, lowest, lacking))
    return Targets(targets, reference, (lowest and lowest.error) or 0.0, notes)
