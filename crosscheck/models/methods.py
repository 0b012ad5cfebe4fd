"""The two methods on one model: which can run, what they find, and the report on that."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property, partial
from importlib import import_module
from math import inf
from typing import Any, Generic, TypeAlias, TypeVar

from so5support.aliases import Progress
from so5support.errors import LimitError, PrecisionError
from so5support.runtime.progress import ignore, long_work, part
from so5support.spelling import method_names

from ..compare.choice import Choice, Method, Runner, choose
from ..reports.report import Check, Report, failure
from . import comparison, convergence, reach, rewriting, rounding
from .bohr import BohrModel
from .comparison import Accuracy
from .description import Model
from .general import ParticleModel
from .language import counting
from .results.solved import Solved

#: Name -> how long it takes against the other, roughly.
METHODS = {"vcs": 1.0, "fock": 3.0}
#: The share of the progress that the solving gets. Rates and labels are worked out as they are compared.
_SOLVING = 0.75
#: Where one set of parameters took fewer seconds than this, the next needs no display of progress.
_QUICK = 0.02

AnyModel = TypeVar("AnyModel", bound=Model)
#: What a method found, or why it gave up.
Attempt: TypeAlias = Solved | LimitError | PrecisionError
#: What the numbers are held to, and the checks and the notes that go with one kind of model.
_Judgement: TypeAlias = tuple[Accuracy, list[Check], list[str]]


@dataclass(frozen=True)
class Outcome:
    report: Report
    #: Method -> what it found. The user gets the numbers of the first.
    observed: dict[str, Solved]
    accuracy: Accuracy | None
    #: Whether a method has solved it, and the comparison did not break down on its rates or labels.
    is_whole: bool


class Methods(ABC, Generic[AnyModel]):
    """Holds what the methods have built for one model, so that it serves any parameters."""

    def __init__(self, model: AnyModel, asked: Sequence[str] | None) -> None:
        self._model = model
        self._asked = asked
        self._solvers: dict[str, Any] = {}
        self._seconds = inf

    def __reduce__(self) -> tuple[type[Methods[AnyModel]], tuple[object, ...]]:
        return type(self), (self._model, self._asked)

    def _solver(self, method: str, module: str, kind: str) -> Any:
        """A method's code is loaded when it first runs, so that the other does not wait for it."""
        if method not in self._solvers:
            solver = getattr(import_module(f".{method}.{module}", __package__), kind)
            self._solvers[method] = solver(self._model)
        return self._solvers[method]

    @abstractmethod
    def _solve(self, method: str, model: AnyModel, progress: Progress) -> Solved: ...

    @abstractmethod
    def _judge(self, model: AnyModel, observed: dict[str, Solved]) -> _Judgement: ...

    def _attempt(self, method: str, model: AnyModel, progress: Progress) -> Attempt:
        try:
            return self._solve(method, model, progress)
        except (LimitError, PrecisionError) as error:
            return error

    @cached_property
    def _choice(self) -> Choice[AnyModel, Attempt]:
        """It depends on the states and the levels alone, which no parameter changes."""
        methods = [
            Method(name, partial(self._attempt, name), partial(reach.memory_of, method=name), share=share)
            for name, share in METHODS.items()
        ]
        return choose(methods, self._model, self._asked)

    def _without(self, gave_up: dict[str, Exception]) -> Choice[AnyModel, Attempt]:
        """The choice as it turned out. If all gave up, or one that was asked for, that is the caller's error."""
        reasons = {name: str(error) for name, error in gave_up.items()}
        choice = self._choice.without(reasons)
        if self._asked or not choice.methods:
            first, *_ = gave_up.values()
            raise type(first)("; ".join(dict.fromkeys(reasons.values())))
        return choice

    def _outcome(self, model: AnyModel, progress: Progress) -> Outcome:
        runner = Runner()
        attempts = self._choice.build(model, runner, part(progress, 0, _SOLVING))
        observed = {name: x for name, x in attempts.items() if isinstance(x, Solved)}
        gave_up: dict[str, Exception] = {name: x for name, x in attempts.items() if isinstance(x, Exception)}
        choice = self._without(gave_up) if gave_up else self._choice
        verdict = partial(Report, model.title, times=runner.times, unconfirmed=choice.unconfirmed)
        if not observed:
            return Outcome(verdict((*runner.failures,), notes=(*choice.notes(),)), {}, None, is_whole=False)
        first, *others = observed.values()
        accuracy, own_checks, own_notes = self._judge(model, observed)
        agreement: list[Check] | None = []
        if others:
            agreement = runner("comparing", partial(comparison.agreement, first, others[0], accuracy))
        residuals = [comparison.residuals(name, own, accuracy) for name, own in observed.items()]
        checks = (*runner.failures, *(agreement or ()), *residuals, *own_checks)
        notes = (*choice.notes(), *own_notes, *comparison.mixed_levels(first, accuracy))
        return Outcome(verdict(checks, notes=notes), observed, accuracy, is_whole=agreement is not None)

    def run(self, model: AnyModel, progress: Progress | None = None) -> Outcome:
        """`model` is the one that these methods were made for, with any parameters."""
        is_quick = self._seconds < _QUICK
        work = nullcontext(progress or ignore) if is_quick else long_work(f"the {model.title}", progress)
        with work as shown:
            outcome = self._outcome(model, shown)
            shown(1.0)
        self._seconds = sum(outcome.report.times.values())
        return outcome


class ParticleMethods(Methods[ParticleModel]):
    def __init__(self, model: ParticleModel, asked: Sequence[str] | None) -> None:
        super().__init__(model, asked)
        self._counted = {spin: counting.multiplets(model.space, spin) for spin in model.levels}
        self._points = [rewriting.Point(model, numbers) for numbers in model.space.configurations]

    def _solve(self, method: str, model: ParticleModel, progress: Progress) -> Solved:
        solver = self._solver(method, "solver", "ParticleSolver")
        return rounding.observe(model, partial(solver.solve, model, progress=progress))

    def _judge(self, model: ParticleModel, observed: dict[str, Solved]) -> _Judgement:
        first, *others = observed.values()
        accuracy, notes = rounding.accuracy(model, first, *others)
        wrong = [
            f"L={model.name_of(spin)}: {method} has {found.dimension:,}, and there are {self._counted[spin]:,}"
            for method, own in observed.items()
            for spin, found in own.found.items()
            if found.dimension != self._counted[spin]
        ]
        count = failure("number of levels", wrong[0]) if wrong else Check("number of levels", 0.0, 0.0)
        if model.users_transitions:
            notes[:0] = comparison.unbalanced_rates(first)
        return accuracy, [count, rewriting.as_written(model, self._points)], notes


class BohrMethods(Methods[BohrModel]):
    """The first method that runs finds the basis, and the second solves in one of the same size."""

    _converged: convergence.Converged | None = None

    def _solve(self, method: str, model: BohrModel, progress: Progress) -> Solved:
        solve = self._solver(method, "bohr", "BohrSolver").solve
        if self._converged is None:
            self._converged = convergence.converged(model, solve, progress)
            return self._converged.observed
        return convergence.observe(model, self._converged.basis, solve)

    def run(self, model: BohrModel, progress: Progress | None = None) -> Outcome:
        self._converged = None
        # Other parameters may need a far larger basis.
        self._seconds = inf
        return super().run(model, progress)

    def _judge(self, model: BohrModel, observed: dict[str, Solved]) -> _Judgement:
        assert self._converged
        notes = self._converged.notes()
        return convergence.accuracy(model, *observed.values()), [self._converged.check], notes


def methods_for(model: Model, method: str | None) -> Methods[Any]:
    asked = None if method is None else method_names(method, METHODS)
    if isinstance(model, BohrModel):
        return BohrMethods(model, asked)
    assert isinstance(model, ParticleModel)
    return ParticleMethods(model, asked)
