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


def _content_table(found: Observables, two_l: int, keys: list[int]) -> Array:
    return np.array([[level.get(key, 0) for key in keys] for level in found.content(two_l)])


def agreement(vcs: Observables, fock: Observables) -> Iterator[Check]:
    model = vcs.model
    differences = {x: abs(vcs.energies[x][:n] - fock.energies[x][:n]) for x, n in model.levels.items()}
    yield check("energies", largest_by_l(differences, vcs.scale), ENERGIES)
    for two_l in model.levels:
        if len(vcs.energies[two_l]) != len(fock.energies[two_l]):
            yield failure(
                "degeneracies", f"L={half(two_l)}: the last level has different numbers of partners"
            )
            return
    groups = {two_l: vcs.groups(two_l) for two_l in model.levels}

    def summed(values: Array, *two_ls: int) -> Array:
        for axis, two_l in enumerate(two_ls):
            values = np.add.reduceat(values, groups[two_l], axis)
        return values

    # An operator's charges give the size of what it leaves at zero.
    tables = TABLES[model.kind]
    charges = {x: max(abs(model.parameters[key]) for key in tables[x.lower()]) for x in model.transitions}
    charges |= {MOMENTS[x]: charges[x] for x in model.transitions}
    for transition in model.transitions:
        pairs = []
        for x, y in vcs.connected(transition):
            first, second = (summed(found.strengths(transition, x, y), x, y) for found in (vcs, fock))
            pairs.append((f"L={half(x)} to {half(y)}", first, second))
        if pairs:
            yield _compared(f"B({transition})", pairs, 1e-3 * charges[transition] ** 2)
    diagonals = {two_l: (vcs.diagonal(two_l), fock.diagonal(two_l)) for two_l in model.levels}
    for name in diagonals[min(model.levels)][0]:
        means = [(f"L={half(x)}", summed(a[name], x), summed(b[name], x)) for x, (a, b) in diagonals.items()]
        yield _compared(_NAMES[name], means, 0.03 * charges[name] if name in charges else 1)
    contents = []
    for two_l in model.levels:
        keys = list({key for found in (vcs, fock) for level in found.content(two_l) for key in level})
        first, second = (summed(_content_table(found, two_l, keys), two_l) for found in (vcs, fock))
        contents.append((f"L={half(two_l)}", first, second))
    yield _compared("so(5) content", contents, 1)
