"""All that one fit is asked. Making it costs no time, and refuses whatever is wrong in the request."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from ...models import keys
from ...models.description import Model
from ...models.for_fits import memory_of
from ...models.general import ParticleModel
from ...models.language import counting
from ...models.language.space import Spin
from ...models.observables import Quantity
from ...models.reading import read_model
from ..data import Experiment, Nuclide
from ..sources import meant_for
from . import bosons, wanted
from .options import Options
from .targets import Targets, select
from .variables import Variables, key_of, read_variables
from .weights import Weights, weigh


@dataclass(frozen=True, eq=False)
class Problem:
    #: The model's file.
    document: keys.Table
    measured: Experiment
    options: Options
    variables: Variables
    #: Those of the free parameters that have one value in all nuclei.
    shared: tuple[str, ...]
    targets: Targets
    weights: Weights
    #: What the tables show, whether it was measured or not.
    listed: tuple[Quantity, ...]
    #: Whether one of those, or a datum, is a step from another nucleus of the chain.
    has_neighbour: bool
    #: The spin that the model's lowest level must have, if the data tell.
    ground: Spin | None
    #: About how many bytes the method `vcs` needs.
    memory: int
    notes: tuple[str, ...]

    @property
    def nuclide(self) -> Nuclide:
        return self.measured.nuclide

    @property
    def subject(self) -> str:
        return f"{self.variables.model.title}, fitted to {self.nuclide.name or 'the data'}"


def _ground(model: Model, measured: Experiment, targets: Targets) -> Spin | None:
    """That of the measured ground state, if the model has such a level. A Bohr model's lowest always has L = 0."""
    if not isinstance(model, ParticleModel):
        return None
    two_l, parity = measured.ground.spin if measured.ground else Spin(0, 1)
    spin = Spin(two_l, parity or targets.reference[0].parity)
    return spin if counting.multiplets(model.space, spin) else None


def _shared(variables: Variables, given: Iterable[str]) -> tuple[str, ...]:
    shared = tuple(key_of(variables.model, name, "shared") for name in given)
    if fixed := [name for name in shared if name not in variables.names]:
        raise ValueError(
            f"shared takes some of the free parameters, {', '.join(variables.names)}; got {fixed[0]}"
        )
    return shared


def _without_steps(targets: Targets) -> Targets:
    """They are still shown."""
    if not (steps := [x for x in targets.fitted if x.neighbour]):
        return targets
    names = ", ".join(x.datum.name for x in steps)
    note = f"left out, since the isotope with two neutrons fewer is not fitted too: {names}"
    kept = [replace(x, fitted=False) if x.neighbour else x for x in targets.all]
    return replace(targets, all=kept, notes=[*targets.notes, note])


def stated(
    document: keys.Table, measured: Experiment, options: Options, chain: Collection[Nuclide] = ()
) -> Problem:
    """Boson numbers that the file leaves out are the nucleus's own. `chain` has all the nuclei that are fitted."""
    options = options.completed_by(document)
    counted = bosons.counted(document, measured.nuclide)
    left_out = {key: number for key, number in counted.items() if key not in document}
    document = bosons.of_nuclide(bosons.with_bosons(document, left_out), measured.nuclide)
    model = read_model(document, options.terms)
    memory = memory_of(model)
    variables = read_variables(
        model, options.vary or (), options.bounds or {}, options.tie or {}, options.parameters
    )
    names = [x.name for x in chain or [measured.nuclide]]
    targets = select(model, variables.nearby, measured, meant_for(measured.nuclide.name, names, options.skip))
    has_lighter = measured.nuclide.lighter in chain
    if not has_lighter:
        targets = _without_steps(targets)
    where = variables.nearby, targets
    listed = (*wanted.usual(*where), *wanted.named(options.predict, *where))
    has_step = any(x.observable.is_step for x in (*listed, *(target.quantity for target in targets.all)))
    weights = weigh(targets, options.theory_error)
    ground = _ground(model, measured, targets)
    notes = [*targets.notes, weights.note]
    if left_out or not bosons.agrees(document, counted):
        numbers = ", ".join(f"{key} = {number}" for key, number in counted.items())
        unlike = "" if bosons.agrees(document, counted) else ", unlike the model's file"
        notes.insert(0, f"the nearest closed shells give {numbers}{unlike}")
    return Problem(
        document,
        measured,
        options,
        variables,
        _shared(variables, options.shared or ()),
        targets,
        weights,
        listed,
        has_step and has_lighter,
        ground,
        memory,
        tuple(notes),
    )


def listing_also(problem: Problem, quantities: Iterable[Quantity]) -> Problem:
    """It then predicts what was measured in other nuclei."""
    here = wanted.as_in_others(quantities, problem.variables.nearby, problem.targets)
    return replace(problem, listed=(*problem.listed, *here))
