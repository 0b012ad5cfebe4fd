"""What `model` returns."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import sqrt
from typing import Any

from so5support.aliases import Array
from so5support.halves import doubled, half, whole

from ..reports.report import Report
from . import scheme, tables
from .description import Model
from .observables import RANKS, Observables


@dataclass(frozen=True)
class ModelLevel:
    """One level. What the model does not have is None."""

    L: Fraction
    #: Its place among the levels of that L, from 1.
    index: int
    energy: float
    #: Whether another level has the same L and energy. All that follows then depends on the choice among them.
    degenerate: bool
    #: The mean number of d bosons.
    n_d: float | None
    #: The F for which F(F+1) is the mean of F.F.
    f_spin: float | None
    quadrupole_moment: float | None
    magnetic_moment: float | None
    #: "(v,f)" -> its weight, largest first. Irreps that share a Casimir value are one entry, such as "(5,0)|(1,3)".
    so5: Mapping[str, float]


def _irrep_names(model: Model) -> dict[int, str]:
    """The keys of a `Content` -> the irreps that the model can have there."""
    top = model.basis.v_max if model.kind == "bohr" else sum(model.bosons)
    two_fs = range(0, 2 * min(model.bosons) + 1, 2) if model.kind == "ibm2" else [int(model.kind == "ibfm")]
    names: dict[int, list[str]] = {}
    for two_f in two_fs:
        for v in range(top - 2 * (two_f // 2) + 1):
            x, y = v + two_f / 2, two_f / 2
            names.setdefault(round(2 * (x * (x + 3) + y * (y + 1))), []).append(f"({v},{half(two_f)})")
    return {key: "|".join(found) for key, found in names.items()}


@dataclass(frozen=True, repr=False)
class ModelResult:
    """The levels and rates of a model, with the report on them. It is true if every check holds."""

    #: The checks. With one method alone, its verdict is UNCONFIRMED.
    report: Report
    _found: Observables | None
    _again: Callable[[Mapping[str, Any]], ModelResult] = field(compare=False)

    @property
    def passed(self) -> bool:
        """Whether every check holds."""
        return self.report.passed

    def __bool__(self) -> bool:
        return self.passed

    @property
    def _observables(self) -> Observables:
        if self._found is None:
            raise ValueError(f"no method could solve it: {self.report.failures[0].where}")
        return self._found

    def _two_l(self, L: Any) -> int:
        levels = self._observables.model.levels
        if (two_l := doubled(L, "L")) not in levels:
            raise ValueError(
                f"no level with L = {L} was asked for; levels has {', '.join(str(half(x)) for x in levels)}"
            )
        return two_l

    def energies(self, L: Any) -> Array:
        """The energies of as many levels of this L as were asked for, absolute and ascending.

        Raises:
            ValueError: if that L was not asked for.
        """
        two_l = self._two_l(L)
        return self._observables.energies[two_l][: self._observables.model.levels[two_l]].copy()

    def _place(self, level: tuple[Any, int]) -> tuple[int, int]:
        two_l, index = self._two_l(level[0]), whole(level[1], "the index of a level")
        if not 1 <= index <= (count := self._observables.model.levels[two_l]):
            raise ValueError(f"the levels of L = {level[0]} are counted from 1 to {count}; got {index}")
        if self._observables.degenerate(two_l)[index - 1]:
            warnings.warn(
                f"the level {level} is degenerate, so only a sum over its partners has a meaning",
                stacklevel=3,
            )
        return two_l, index - 1

    def strength(self, transition: str, initial: tuple[Any, int], final: tuple[Any, int]) -> float:
        """B = |<f||T||i>|^2 / (2 L_i + 1).

        Args:
            transition: "E2" or "M1".
            initial: (L, i), the i-th level of that L, counted from 1.
            final: the same.

        Raises:
            ValueError: for a level that was not asked for, or if the model gives that operator no charge.
        """
        if transition not in self._observables.model.transitions:
            known = (
                f"the table {transition.lower()} is missing" if transition in RANKS else 'it is "E2" or "M1"'
            )
            raise ValueError(f"there is no transition {transition!r} in this model: {known}")
        (two_l, i), (two_lp, j) = self._place(initial), self._place(final)
        return float(self._observables.strengths(transition, two_l, two_lp)[i, j])

    def _levels_of(self, two_l: int, names: Mapping[int, str]) -> Iterator[ModelLevel]:
        found = self._observables
        means, degenerate = found.diagonal(two_l), found.degenerate(two_l)
        for i, energy in enumerate(self.energies(half(two_l)).tolist()):
            own = {name: float(values[i]) for name, values in means.items()}
            f_spin = sqrt(own["F.F"] + 0.25) - 0.5 if "F.F" in own else None
            weights = sorted(found.content(two_l)[i].items(), key=lambda entry: -entry[1])
            so5 = {names[key]: weight for key, weight in weights if key in names}
            yield ModelLevel(
                half(two_l),
                i + 1,
                energy,
                bool(degenerate[i]),
                own.get("n_d"),
                f_spin,
                own.get("Q"),
                own.get("mu"),
                so5,
            )

    @cached_property
    def levels(self) -> tuple[ModelLevel, ...]:
        """All that were asked for, by L and then by energy."""
        model = self._observables.model
        names = _irrep_names(model)
        return tuple(level for two_l in model.levels for level in self._levels_of(two_l, names))

    def rates(self, transition: str) -> list[tuple[ModelLevel, ModelLevel, float]]:
        """(initial, final, B) for each allowed "E2" or "M1" transition downwards, if the model has that table."""
        found = self._observables
        if transition not in found.model.transitions:
            return []
        strengths = {pair: found.strengths(transition, *pair) for pair in found.connected(transition)}
        return [
            (x, y, float(strengths[pair][x.index - 1, y.index - 1]))
            for x in self.levels
            for y in self.levels
            if (pair := (int(2 * x.L), int(2 * y.L))) in strengths
            and (x.energy, x.L, x.index) > (y.energy, y.L, y.index)
        ]

    def vary(self, **parameters: float) -> ModelResult:
        """The same model, by the same methods, with these parameters changed. The operators are not built again.

        Raises:
            ValueError: for an unknown key or a bad value.
        """
        return self._again(parameters)

    def plot(self, ax: Any = None) -> Any:
        """Draw the level scheme, with its E2 transitions, and return the axes. It needs the `plot` extra."""
        return scheme.draw(self.levels, self.rates("E2"), self.report.subject, ax)

    def lines(self) -> Iterator[str]:
        """The levels, the strong transitions and the report, as the command prints them."""
        if self._found is not None:
            yield from tables.text(self.levels, {name: self.rates(name) for name in RANKS})
        yield from self.report.lines()

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def __repr__(self) -> str:
        return f"<{self.report.subject}: {self.report.verdict}>"
