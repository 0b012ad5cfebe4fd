"""The two methods on one model: which can run, what they find, and the report on that."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from typing import Any, Generic, TypeVar

from so5support.aliases import Progress
from so5support.errors import LimitError, PrecisionError
from so5support.runtime.progress import long_work, part

from ..compare.choice import Method, Runner, choose
from ..reports.report import Check, Report, failure
from . import comparison, convergence, reach, rewriting, rounding
from .bohr import BohrModel
from .comparison import Accuracy
from .description import Model
from .general import ParticleModel
from .language import counting
from .results.observables import Observables

#: Name -> how long it takes against the other, roughly.
METHODS = {"vcs": 1.0, "fock": 3.0}
#: The share of the progress that the solving gets. Rates and labels are worked out as they are compared.
_SOLVING = 0.75

AnyModel = TypeVar("AnyModel", bound=Model)


@dataclass(frozen=True)
class Outcome:
    report: Report
    #: Method -> what it found. The user gets the numbers of the first.
    observed: dict[str, Observables]
    accuracy: Accuracy | None


class Methods(ABC, Generic[AnyModel]):
    """Holds what the methods have built for one model, so that it serves any parameters."""

    def __init__(self, asked: str | None) -> None:
        if asked not in (None, *METHODS):
            raise ValueError(f'the method must be "vcs" or "fock", got {asked!r}')
        self._asked = asked
        self._solvers: dict[str, Any] = {}

    def __reduce__(self) -> tuple[type[Methods[AnyModel]], tuple[str | None]]:
        return type(self), (self._asked,)

    def _solver(self, method: str, module: str, kind: str, model: AnyModel) -> Any:
        """A method's code is loaded when it first runs, so that the other does not wait for it."""
        if method not in self._solvers:
            self._solvers[method] = getattr(import_module(f".{method}.{module}", __package__), kind)(model)
        return self._solvers[method]

    @abstractmethod
    def _needs(self, method: str, model: AnyModel) -> int: ...

    @abstractmethod
    def _solve(self, method: str, model: AnyModel, progress: Progress) -> Observables: ...

    @abstractmethod
    def _accuracy(self, model: AnyModel, first: Observables, second: Observables) -> Accuracy: ...

    @abstractmethod
    def _own_checks(self, model: AnyModel, observed: dict[str, Observables]) -> Iterator[Check | str]:
        """The checks and the notes that go with this kind of model."""

    def _solve_all(
        self, model: AnyModel, runner: Runner, progress: Progress
    ) -> tuple[dict[str, Observables], tuple[str, ...], str]:
        """What each method found, the notes on which ran, and why that is unconfirmed if it is."""
        gave_up: dict[str, LimitError | PrecisionError] = {}

        def attempt(method: str, model: AnyModel, progress: Progress) -> Any:
            try:
                return self._solve(method, model, progress)
            except (LimitError, PrecisionError) as error:
                gave_up[method] = error
                return None

        methods = [
            Method(x, partial(attempt, x), partial(self._needs, x), share=y) for x, y in METHODS.items()
        ]
        choice = choose(methods, model, [self._asked] if self._asked else None)
        observed = choice.build(model, runner, progress)
        if not (ran := tuple(method for method in choice.methods if method.name not in gave_up)):
            raise type(next(iter(gave_up.values())))("; ".join(dict.fromkeys(map(str, gave_up.values()))))
        choice = replace(
            choice,
            methods=ran,
            needs={x.name: choice.needs[x.name] for x in ran},
            absent=choice.absent | {method: str(error) for method, error in gave_up.items()},
        )
        return observed, tuple(choice.notes()), choice.unconfirmed

    def run(self, model: AnyModel, progress: Progress | None = None) -> Outcome:
        runner, checks, accuracy = Runner(), list[Check | str](), None
        with long_work(f"the {model.title}", progress) as report:
            observed, notes, unconfirmed = self._solve_all(model, runner, part(report, 0, _SOLVING))
            if observed:
                first, *others = observed.values()
                accuracy = self._accuracy(model, first, others[0] if others else first)
                for second in others:
                    compare: Callable[[], list[Check]] = partial(
                        list, comparison.agreement(first, second, accuracy)
                    )
                    checks += runner("comparing", compare) or []
                checks += [comparison.residuals(method, own, accuracy) for method, own in observed.items()]
                checks += [*self._own_checks(model, observed), *comparison.notes(first, accuracy)]
            report(1.0)
        verdict = Report(
            model.title,
            (*runner.failures, *(x for x in checks if isinstance(x, Check))),
            runner.times,
            (*notes, *(x for x in checks if isinstance(x, str))),
            unconfirmed=unconfirmed,
        )
        return Outcome(verdict, observed, accuracy)


class ParticleMethods(Methods[ParticleModel]):
    def _needs(self, method: str, model: ParticleModel) -> int:
        return reach.vcs_memory(model) if method == "vcs" else reach.fock_memory(model)

    def _solve(self, method: str, model: ParticleModel, progress: Progress) -> Observables:
        solver = self._solver(method, "solver", "ParticleSolver", model)
        return rounding.observe(model, partial(solver.solve, model, progress=progress))

    def _accuracy(self, model: ParticleModel, first: Observables, second: Observables) -> Accuracy:
        return rounding.accuracy(model, first, second)

    def _own_checks(self, model: ParticleModel, observed: dict[str, Observables]) -> Iterator[Check | str]:
        wrong = [
            f"L={model.name_of(spin)}: {method} has {found.dimension:,}, and there are {counted:,}"
            for method, own in observed.items()
            for spin, found in own.found.items()
            if found.dimension != (counted := counting.multiplets(model.space, spin))
        ]
        yield failure("number of levels", wrong[0]) if wrong else Check("number of levels", 0.0, 0.0)
        yield rewriting.as_written(model)
        first = next(iter(observed.values()))
        if model.users_transitions:
            yield from comparison.unbalanced_rates(first)
        yield from rounding.notes(model, first)


class BohrMethods(Methods[BohrModel]):
    """The first method that runs finds the basis, and the second solves in one of the same size."""

    _converged: convergence.Converged | None = None

    def _needs(self, method: str, model: BohrModel) -> int:
        return convergence.require_reach(model)

    def _solve(self, method: str, model: BohrModel, progress: Progress) -> Observables:
        solve = self._solver(method, "bohr", "BohrSolver", model).solve
        if self._converged is None:
            self._converged = convergence.converged(model, solve, progress)
            return self._converged.observed
        return convergence.observe(model, self._converged.basis, solve)

    def run(self, model: BohrModel, progress: Progress | None = None) -> Outcome:
        self._converged = None
        return super().run(model, progress)

    def _accuracy(self, model: BohrModel, first: Observables, second: Observables) -> Accuracy:
        return convergence.accuracy(model, first, second)

    def _own_checks(self, model: BohrModel, observed: dict[str, Observables]) -> Iterator[Check | str]:
        if self._converged:
            self._converged.require_room()
            yield self._converged.check
            yield from self._converged.notes()


def methods_for(model: Model, asked: str | None) -> Methods[Any]:
    return BohrMethods(asked) if isinstance(model, BohrModel) else ParticleMethods(asked)
