"""What a method is, which methods run on a subject, and how a breakdown in one becomes a failed check."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from so5support.aliases import Progress
from so5support.errors import ConstructionError, LimitError, PrecisionError
from so5support.runtime.progress import part

from ..reports.report import Check, failure

Subject = TypeVar("Subject")
Result = TypeVar("Result")

_BREAKDOWNS = (ConstructionError, PrecisionError, np.linalg.LinAlgError)


class Runner:
    """Times each method, and collects its breakdowns."""

    def __init__(self) -> None:
        self.times: dict[str, float] = {}
        self.failures: list[Check] = []

    def __call__(self, method: str, build: Callable[[], Result]) -> Result | None:
        start = time.perf_counter()
        try:
            return build()
        except _BREAKDOWNS as error:
            self.failures.append(failure(f"{method}: construction", str(error)))
            return None
        finally:
            self.times[method] = self.times.get(method, 0) + time.perf_counter() - start


@dataclass(frozen=True)
class Method(Generic[Subject, Result]):
    """One way to compute a subject, such as an irrep or a model.

    Several may share a name. They are then routes of one method, and the first that can run is taken.
    """

    name: str
    build: Callable[[Subject, Progress], Result]
    #: The bytes that it needs, or a `LimitError` that says why the subject is out of its reach.
    needs: Callable[[Subject], int] = lambda subject: 0
    #: Whether it is meant for such a subject at all. If not, a report does not mention it.
    supports: Callable[[Subject], bool] = lambda subject: True
    #: What it is meant for, in words, as in "so(5)".
    scope: str = "other subjects"
    #: How long it takes against the other methods, roughly. Only the display of progress uses this.
    share: float = 1.0
    #: How a report tells this route from the others of the same name, as in "with whole Fock vectors".
    route: str = ""


@dataclass(frozen=True)
class Choice(Generic[Subject, Result]):
    """The methods that are to run."""

    methods: tuple[Method[Subject, Result], ...]
    #: Name -> the bytes that it needs.
    needs: dict[str, int]
    #: Name -> why it does not run.
    absent: dict[str, str]
    #: Name -> why it does not take an earlier route.
    diverted: dict[str, str]

    def notes(self) -> Iterator[str]:
        """The lines of a report that say what ran, and what did not."""
        yield f"methods: {', '.join(self.needs)}"
        for method in self.methods:
            if method.route:
                why = f"; {self.diverted[method.name]}" if method.name in self.diverted else ""
                yield f"{method.name} ran {method.route}{why}"
        yield from (f"{name} did not run: {why}" for name, why in self.absent.items())

    @property
    def unconfirmed(self) -> str:
        """Why no second method confirms the result; empty if one does."""
        return f"only {self.methods[0].name} ran" if len(self.methods) < 2 else ""

    def without(self, reasons: Mapping[str, str]) -> Choice[Subject, Result]:
        """The choice as it turned out, where some methods gave up: name -> why."""
        methods = tuple(method for method in self.methods if method.name not in reasons)
        needs = {method.name: self.needs[method.name] for method in methods}
        return Choice(methods, needs, {**self.absent, **reasons}, self.diverted)

    def build(self, subject: Subject, run: Runner, progress: Progress) -> dict[str, Result]:
        """Name -> result. A method that breaks down has none, and is among `run.failures`."""
        results = {}
        done = 0.0
        total = sum(method.share for method in self.methods)
        for method in self.methods:
            stretch = part(progress, done / total, (done + method.share) / total)
            if (result := run(method.name, partial(method.build, subject, stretch))) is not None:
                results[method.name] = result
            done += method.share
        return results


def choose(
    methods: Sequence[Method[Subject, Result]],
    subject: Subject,
    asked: Collection[str] | None = None,
    at_least: int = 1,
) -> Choice[Subject, Result]:
    """The methods whose names are `asked` for, which must all be able to run; or else all that are able.

    Raises:
        ValueError: if one that was asked for does not support the subject.
        LimitError: if one that was asked for cannot run; or, with none asked for, if fewer than `at_least` can.
    """
    suited = [method for method in methods if method.supports(subject)]
    names = list(dict.fromkeys(method.name for method in suited))
    for method in methods:
        if asked and method.name in asked and method.name not in names:
            raise ValueError(f"{method.name} builds {method.scope} alone; choose among {' and '.join(names)}")
    absent = {name: "it was not asked for" for name in names if asked and name not in asked}
    chosen, needs, limits = [], {}, {}
    for method in suited:
        if method.name not in absent and method.name not in needs:
            try:
                needs[method.name] = method.needs(subject)
                chosen.append(method)
            except LimitError as error:
                limits[method.name] = str(error)
    diverted = {name: limits.pop(name) for name in needs if name in limits}
    if asked and limits:
        raise LimitError(next(iter(limits.values())))
    if not asked and len(chosen) < at_least:
        alone = f"; --methods {chosen[0].name} runs that one alone" if chosen else ""
        raise LimitError("; ".join(f"{name}: {why}" for name, why in limits.items()) + alone)
    return Choice(tuple(chosen), needs, absent | limits, diverted)
