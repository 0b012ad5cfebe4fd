"""Choosing the methods, and running them so that a breakdown in any becomes a failed check."""

from __future__ import annotations

import numbers
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

import bosonfock
import so5vcs
from so5support.errors import ConstructionError, LimitError, PrecisionError
from so5support.runtime.machine import require_memory

from ..ladder import build as ladder_build
from ..lie.algebras import SO5, Label
from ..reports.report import Check, failure

DEFAULT_TOLERANCE = 1e-11
METHODS = ("bosonfock", "so5vcs", "ladder")
_SHORT_NAMES = {"fock": "bosonfock", "vcs": "so5vcs"}
#: However small a gap is, a wrong sign or order must fail.
MAX_BASIS_TOLERANCE = 0.1
_BREAKDOWNS = (ConstructionError, PrecisionError, np.linalg.LinAlgError)


def checked_tolerance(tolerance: Any) -> float:
    if isinstance(tolerance, bool) or not isinstance(tolerance, numbers.Real) or not 0 < float(tolerance) < 1:
        raise ValueError(f"the tolerance must be a number between 0 and 1, got {tolerance!r}")
    return float(tolerance)


def basis_tolerance(tolerance: float, fock: Any, vcs: Any) -> float:
    """An eigenvector is only as good as the error over the gap. Neither method's word on that is enough."""
    gap: float = max(fock.gap, vcs.certificate.gap)
    return min(tolerance / gap, max(tolerance, MAX_BASIS_TOLERANCE))


class Runner:
    """Times each method, and collects its breakdowns."""

    def __init__(self) -> None:
        self.times: dict[str, float] = {}
        self.failures: list[Check] = []

    def __call__(self, method: str, build: Callable[[], Any]) -> Any:
        start = time.perf_counter()
        try:
            return build()
        except _BREAKDOWNS as error:
            self.failures.append(failure(f"{method}: construction", str(error)))
            return None
        finally:
            self.times[method] = self.times.get(method, 0) + time.perf_counter() - start


def read_methods(methods: str | Iterable[str] | None) -> tuple[str, ...] | None:
    """From names, or text such as "vcs,ladder", in the order of METHODS. None leaves the choice open."""
    if methods is None:
        return None
    words = methods.replace(",", " ").split() if isinstance(methods, str) else list(methods)
    names = {_SHORT_NAMES.get(word, word) for word in words}
    if not names or names - set(METHODS):
        raise ValueError(f"the methods must be among {', '.join(METHODS)} (or fock and vcs); got {methods!r}")
    return tuple(name for name in METHODS if name in names)


def memory_needed(method: str, label: Label, tolerance: float) -> int:
    """The bytes for one method, or a `LimitError` that says why it cannot build this irrep."""
    if method == "ladder":
        needed = ladder_build.memory_needed(label)
        ladder_build.require_digits(label, tolerance / ladder_build.FIT_SPREAD)
        return needed
    if label.algebra is SO5:
        return (so5vcs if method == "so5vcs" else bosonfock).memory_needed(label.numbers)  # type: ignore[no-any-return]
    return bosonfock.algebra_memory_needed(label.algebra.name, label.numbers)


@dataclass(frozen=True)
class Choice:
    """The methods that are to build one irrep."""

    methods: tuple[str, ...]
    #: Method -> why it does not run.
    absent: dict[str, str]
    memory: int

    def notes(self) -> tuple[str, ...]:
        return f"methods: {', '.join(self.methods)}", *(
            f"{x} did not run: {why}" for x, why in self.absent.items()
        )

    @property
    def unconfirmed(self) -> str:
        return f"only {self.methods[0]} ran" if len(self.methods) < 2 else ""


def choose(label: Label, asked: tuple[str, ...] | None, tolerance: float) -> Choice:
    """Those asked for, which must all be able to run; or else all that are."""
    known = [method for method in METHODS if method != "so5vcs" or label.algebra is SO5]
    if asked and set(asked) - set(known):
        raise ValueError(
            f"so5vcs builds so(5) alone; for {label.algebra.name} the methods are {' and '.join(known)}"
        )
    absent, needs = {method: "it was not asked for" for method in known if asked and method not in asked}, {}
    for method in asked or known:
        try:
            needs[method] = memory_needed(method, label, tolerance)
        except LimitError as error:
            if asked:
                raise
            absent[method] = str(error)
    # One method alone is all that the large irreps of the other algebras can have.
    if not asked and len(needs) < (2 if label.algebra is SO5 else 1):
        alone = f"; --methods {next(iter(needs))} runs that one alone" if needs else ""
        raise LimitError("; ".join(f"{method}: {why}" for method, why in absent.items()) + alone)
    # Aligning two results holds about three more copies of the reduced matrices.
    copies = 3 * 8 * (1 + sum(label.algebra.ranks)) * sum(count**2 for count in label.counts.values())
    memory = sum(needs.values()) + copies
    require_memory(
        max(*needs.values(), memory - needs.get("bosonfock", 0)), f"comparing the methods on {label}"
    )
    return Choice(tuple(needs), absent, memory)
