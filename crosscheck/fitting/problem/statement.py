"""All that one fit is asked. Making it costs no time, and refuses whatever is wrong in the request."""

from __future__ import annotations

from dataclasses import dataclass

from ...models import keys
from ...models.description import Model
from ...models.for_fits import memory_of
from ...models.general import ParticleModel
from ...models.language import counting
from ...models.language.space import Spin
from ...models.reading import read_model
from ..data import Experiment, Nuclide
from . import bosons
from .options import Options
from .targets import Targets, select
from .variables import Variables, read_variables
from .weights import Weights, weigh


@dataclass(frozen=True, eq=False)
class Problem:
    #: The model's file.
    document: keys.Table
    measured: Experiment
    options: Options
    variables: Variables
    targets: Targets
    weights: Weights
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


def stated(document: keys.Table, measured: Experiment, options: Options) -> Problem:
    """Boson numbers that the file leaves out are the nucleus's own."""
    options = options.completed_by(document)
    counted = bosons.counted(document, measured.nuclide)
    left_out = {key: number for key, number in counted.items() if key not in document}
    document = bosons.with_bosons(document, left_out)
    model = read_model(document, options.terms)
    memory = memory_of(model)
    variables = read_variables(
        model, options.vary or (), options.bounds or {}, options.tie or {}, options.parameters
    )
    targets = select(model, variables.nearby, measured, list(options.skip))
    targets = targets.without(lambda x: x.neighbour, "the isotope with two neutrons fewer is not fitted too")
    weights = weigh(targets, options.theory_error)
    ground = _ground(model, measured, targets)
    notes = [*targets.notes, weights.note]
    if left_out or not bosons.agrees(document, counted):
        listed = ", ".join(f"{key} = {number}" for key, number in counted.items())
        unlike = "" if bosons.agrees(document, counted) else ", unlike the model's file"
        notes.insert(0, f"the nearest closed shells give {listed}{unlike}")
    return Problem(document, measured, options, variables, targets, weights, ground, memory, tuple(notes))
