"""`model`: choose the methods, solve by each, and compare."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from so5support.aliases import Progress
from so5support.errors import LimitError
from so5support.runtime.machine import require_memory, serial_blas
from so5support.runtime.progress import long_work, part

from ..compare.methods import Runner
from ..reports.report import Check, Report, check
from . import bohr, comparison
from .description import Model, Term, read_model
from .fock import angles as fock_angles
from .fock import solver as fock
from .observables import Observables
from .result import ModelResult
from .solution import Solver
from .vcs import angles as vcs_angles
from .vcs import solver as vcs

METHODS = ("vcs", "fock")
#: The method `fock` stops at this many states with M = 0; and in the Bohr model, at this seniority.
MAX_FOCK_STATES, MAX_FOCK_SENIORITY = 600_000, 45
MAX_BOHR_STATES = 8_000


def _require_reach(method: str, model: Model) -> None:
    if model.kind == "bohr":
        if (states := max(map(model.states, model.levels))) > MAX_BOHR_STATES:
            raise LimitError(
                f"basis: it has {states:,} states of one L, and the limit is {MAX_BOHR_STATES:,}"
            )
        if method == "fock" and model.basis.v_max > MAX_FOCK_SENIORITY:
            raise LimitError(f"basis.v_max is {model.basis.v_max}, and fock stops at {MAX_FOCK_SENIORITY}")
    elif method == "vcs":
        require_memory(vcs.memory_needed(model), f"the {model.title}")
    elif (states := fock.states(model)) > MAX_FOCK_STATES:
        raise LimitError(f"about {states:,} states have M = 0, and fock stops at {MAX_FOCK_STATES:,}")


def _seconds(method: str, model: Model) -> float:
    if model.kind == "bohr":
        return sum(2e-10 * model.states(two_l) ** 3 + (method == "fock") for two_l in model.levels)
    return vcs.seconds(model) if method == "vcs" else fock.seconds(model)


def _new_solver(method: str, model: Model) -> Solver:
    if model.kind == "bohr":
        return bohr.BohrSolver(
            (vcs_angles if method == "vcs" else fock_angles).Angles(model.basis.v_max + bohr.MARGIN)
        )
    return vcs.VcsSolver(model) if method == "vcs" else fock.FockSolver(model)


class _Methods:
    """One model's methods, with the operators that they have built."""

    def __init__(self, model: Model, asked: str | None) -> None:
        if asked not in (None, *METHODS):
            raise ValueError(f'the method must be "vcs" or "fock", got {asked!r}')
        self._absent = {x: "it was not asked for" for x in METHODS if asked not in (None, x)}
        for method in [asked] if asked else METHODS:
            try:
                _require_reach(method, model)
            except LimitError as error:
                if asked or self._absent:
                    raise LimitError(
                        "; ".join([*(() if asked else self._absent.values()), str(error)])
                    ) from None
                self._absent[method] = str(error)
        self._methods = [method for method in METHODS if method not in self._absent]
        self._solvers: dict[str, Solver] = {}

    def _solve(self, method: str, model: Model, progress: Progress) -> Observables:
        if method not in self._solvers:
            self._solvers[method] = _new_solver(method, model)
        if method == "fock":
            return Observables(model, self._solvers[method].solve(model, progress))
        with serial_blas():
            return Observables(model, self._solvers[method].solve(model, progress))

    def _cutoff(self, method: str, found: Observables) -> Iterator[Check]:
        solver = self._solvers[method]
        if isinstance(solver, bohr.BohrSolver) and isinstance(found.solution, bohr.BohrSolution):
            finding = comparison.largest_by_l(solver.cutoff_errors(found.solution), found.scale)
            yield check("cutting off the basis", finding, found.model.basis.tolerance, counted=False)

    def _notes(self, model: Model, checks: list[Check]) -> Iterator[str]:
        yield f"methods: {', '.join(self._methods)}"
        yield from (f"{method} did not run: {why}" for method, why in self._absent.items())
        if model.kind == "bohr":
            yield f"basis: v_max = {model.basis.v_max}, radial = {model.basis.radial}"
            yield "not compared: the radial matrices, which the methods share"
        if any(x.name == "cutting off the basis" and not x.passed for x in checks):
            yield "the basis is too small: raise v_max, radial or beta_max in its table, or allow a larger tolerance"

    def result(self, model: Model, progress: Progress | None = None) -> ModelResult:
        runner, found, checks = Runner(), dict[str, Observables](), list[Check]()
        costs = [_seconds(method, model) + 1e-3 for method in self._methods]
        with long_work(f"the {model.title}", sum(costs), progress) as report:
            for i, method in enumerate(self._methods):
                stretch = part(
                    report, 0.8 * sum(costs[:i]) / sum(costs), 0.8 * sum(costs[: i + 1]) / sum(costs)
                )
                if observables := runner(method, partial(self._solve, method, model, stretch)):
                    found[method] = observables
            if len(found) == 2:
                checks += (
                    runner("comparing", lambda: list(comparison.agreement(found["vcs"], found["fock"]))) or []
                )
            checks += [comparison.residuals(method, observables) for method, observables in found.items()]
            first = next(iter(found), None)
            checks += self._cutoff(first, found[first]) if first else []
        unconfirmed = f"only {self._methods[0]} ran" if len(self._methods) < 2 else ""
        verdict = Report(
            model.title,
            (*runner.failures, *checks),
            runner.times,
            tuple(self._notes(model, checks)),
            unconfirmed=unconfirmed,
        )
        return ModelResult(
            verdict, found[first] if first else None, lambda x: self.result(model.with_parameters(x))
        )


def model(
    source: Any,
    method: str | None = None,
    *,
    terms: Mapping[str, Term] | None = None,
    progress: Progress | None = None,
) -> ModelResult:
    """Solve a nuclear model by two methods, and compare its levels and rates.

    Args:
        source: the path of a TOML file, or a mapping with the same keys.
        method: "vcs" or "fock" alone. By default both run, or the one that can.
        terms: name -> a function that makes a scalar from the model's operators. Each name becomes a key
            of the table `hamiltonian`.
        progress: called with the fraction of the work that is done.

    Raises:
        ValueError: for an unknown key, a bad value, or levels that the model does not have.
        LimitError: at once, if the model is too large.

    >>> vibrator = {"model": "ibm1", "bosons": 4, "levels": {0: 2, 2: 1}, "hamiltonian": {"eps": 0.5}, "e2": {"e": 1}}
    >>> result = model(vibrator)
    >>> result.passed, result.energies(2).round(9).tolist(), round(result.strength("E2", (2, 1), (0, 1)), 9)
    (True, [0.5], 4.0)
    """
    described = read_model(source, terms or {})
    return _Methods(described, method).result(described, progress)
