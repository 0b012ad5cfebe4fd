"""The two methods' results against each other. Within a degenerate level, only sums over it are compared."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from so5support.aliases import Array
from so5support.halves import half

from ..reports.report import Check, Finding, check, failure, worst
from .description import TABLES
from .observables import MOMENTS, Observables

#: Relative to the largest energy. An eigenvector is good only to its residual over a gap, so all else gets less.
ENERGIES, RESIDUALS, FROM_VECTORS = 1e-9, 1e-8, 1e-7
_NAMES = {"n_d": "<n_d>", "F.F": "F-spin", "Q": "quadrupole moments", "mu": "magnetic moments"}


def largest_by_l(errors: dict[int, Array], scale: float) -> Finding:
    return worst(
        Finding(x.max() / scale, f"L={half(two_l)}, level {x.argmax() + 1}") for two_l, x in errors.items()
    )


def residuals(method: str, found: Observables) -> Check:
    return check(f"{method}: residuals", largest_by_l(dict(found.solution.residuals), found.scale), RESIDUALS)


def _compared(name: str, pairs: list[tuple[str, Any, Any]], least: float) -> Check:
    """Relative to the largest value, or to `least` if that is more."""
    scale = max([least, *(abs(first).max() for _, first, _ in pairs)])
    return check(name, worst(Finding(abs(x - y).max() / scale, where) for where, x, y in pairs), FROM_VECTORS)


class _Comparison:
    def __init__(self, vcs: Observables, fock: Observables) -> None:
        self._both, self._model = (vcs, fock), vcs.model
        self._groups = {two_l: vcs.groups(two_l) for two_l in vcs.model.levels}

    def _summed(self, values: Array, *two_ls: int) -> Array:
        """Over each degenerate level, along an axis for each of these L."""
        for axis, two_l in enumerate(two_ls):
            values = np.add.reduceat(values, self._groups[two_l], axis)
        return values

    def _smallest_scale(self, transition: str) -> float:
        """An operator's charges give a size to what it leaves at zero."""
        keys = TABLES[self._model.kind][transition.lower()]
        return 0.03 * max(abs(self._model.parameters[key]) for key in keys)

    def rates(self) -> Iterator[Check]:
        for transition in self._model.transitions:
            pairs = []
            for x, y in self._both[0].connected(transition):
                first, second = (
                    self._summed(found.strengths(transition, x, y), x, y) for found in self._both
                )
                pairs.append((f"L={half(x)} to {half(y)}", first, second))
            if pairs:
                yield _compared(f"B({transition})", pairs, self._smallest_scale(transition) ** 2)

    def means(self) -> Iterator[Check]:
        scales = {
            MOMENTS[transition]: self._smallest_scale(transition) for transition in self._model.transitions
        }
        pairs: dict[str, list[tuple[str, Any, Any]]] = {}
        for two_l in self._model.levels:
            first, second = (found.diagonal(two_l) for found in self._both)
            for name in first:
                sums = self._summed(first[name], two_l), self._summed(second[name], two_l)
                pairs.setdefault(name, []).append((f"L={half(two_l)}", *sums))
        yield from (_compared(_NAMES[name], found, scales.get(name, 1)) for name, found in pairs.items())

    def content(self) -> Check:
        pairs = []
        for two_l in self._model.levels:
            contents = [found.content(two_l) for found in self._both]
            keys = list({key for levels in contents for level in levels for key in level})
            first, second = (
                np.array([[level.get(key, 0) for key in keys] for level in levels]) for levels in contents
            )
            pairs.append((f"L={half(two_l)}", self._summed(first, two_l), self._summed(second, two_l)))
        return _compared("so(5) content", pairs, 1)


def agreement(vcs: Observables, fock: Observables) -> Iterator[Check]:
    differences = {x: abs(vcs.energies[x][:n] - fock.energies[x][:n]) for x, n in vcs.model.levels.items()}
    yield check("energies", largest_by_l(differences, vcs.scale), ENERGIES)
    for two_l in vcs.model.levels:
        if len(vcs.energies[two_l]) != len(fock.energies[two_l]):
            yield failure(
                "degeneracies", f"L={half(two_l)}: the last level has different numbers of partners"
            )
            return
    comparison = _Comparison(vcs, fock)
    yield from (*comparison.rates(), *comparison.means(), comparison.content())
