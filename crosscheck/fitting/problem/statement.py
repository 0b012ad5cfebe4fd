"""All that one fit is asked. Making it costs no time, and refuses whatever is wrong in the request."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from so5support.errors import LimitError
from so5support.halves import whole

from ...models import convergence, keys, reach
from ...models.bohr import BohrModel
from ...models.catalogue.named import Term
from ...models.general import ParticleModel
from ...models.reading import read_model
from ..data import Experiment, Nuclide
from . import bosons
from .targets import Targets, select
from .variables import Range, Variables, read_variables
from .weights import TheoryError, Weights, weigh

DEFAULT_STARTS, MAX_STARTS = 12, 10_000


@dataclass(frozen=True)
class Options:
    """The arguments of `fit` that hold for any nucleus."""

    vary: str | Iterable[str]
    bounds: Mapping[str, Range] | None
    tie: Mapping[str, str] | None
    theory_error: TheoryError | None
    skip: str | Iterable[str]
    starts: int
    seed: int
    method: str | None
    terms: Mapping[str, Term] | None = None

    def checked(self) -> Options:
        """With lists for what may be read only once."""
        if self.method not in (None, "vcs"):
            raise ValueError(
                f'a fit searches by vcs, so its method is "vcs" or None for both; got {self.method!r}'
            )
        if not (starts := whole(self.starts, "starts")):
            raise ValueError("starts must be at least 1, got 0")
        if starts > MAX_STARTS:
            raise LimitError(f"starts is {starts:,}, and the limit is {MAX_STARTS:,}")
        for name, given in (("bounds", self.bounds), ("tie", self.tie)):
            if not isinstance(given, Mapping | None):
                raise ValueError(f"{name} must be a mapping from the names of parameters, got {given!r}")
        if not isinstance(self.vary, Iterable):
            raise ValueError(f"vary takes the names of parameters, got {self.vary!r}")
        vary = self.vary.replace(",", " ").split() if isinstance(self.vary, str) else list(self.vary)
        skip = [self.skip] if isinstance(self.skip, str) else list(self.skip)
        return replace(self, vary=vary, skip=skip, starts=starts, seed=whole(self.seed, "seed"))


@dataclass(frozen=True, eq=False)
class Problem:
    #: The model's file.
    document: keys.Table
    measured: Experiment
    options: Options
    variables: Variables
    targets: Targets
    weights: Weights
    #: About how many bytes the method `vcs` needs.
    memory: int
    notes: tuple[str, ...]

    @property
    def nuclide(self) -> Nuclide:
        return self.measured.nuclide

    @property
    def subject(self) -> str:
        return f"{self.variables.model.title}, fitted to {self.nuclide.name or 'the data'}"


def stated(document: keys.Table, measured: Experiment, options: Options) -> Problem:
    """Boson numbers that the file leaves out are the nucleus's own."""
    counted = bosons.counted(document, measured.nuclide)
    left_out = {key: number for key, number in counted.items() if key not in document}
    document = bosons.with_bosons(document, left_out)
    model = read_model(document, options.terms)
    assert isinstance(model, ParticleModel | BohrModel)
    memory = convergence.require_reach(model) if isinstance(model, BohrModel) else reach.vcs_memory(model)
    variables = read_variables(model, options.vary, options.bounds or {}, options.tie or {})
    targets = select(model, variables.nearby.transitions, measured, list(options.skip))
    weights = weigh(targets, options.theory_error)
    notes = [*targets.notes, weights.note]
    if left_out or not bosons.agrees(document, counted):
        listed = ", ".join(f"{key} = {number}" for key, number in counted.items())
        unlike = "" if bosons.agrees(document, counted) else ", unlike the model's file"
        notes.insert(0, f"the nearest closed shells give {listed}{unlike}")
    return Problem(document, measured, options, variables, targets, weights, memory, tuple(notes))
