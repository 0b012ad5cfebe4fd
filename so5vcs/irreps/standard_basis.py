"""The three rules that fix the standard basis where L repeats (see docs/conventions.md)."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from so5support.aliases import Array
from so5support.eigen import eigenpairs

#: Eigenvalues of O(L) closer than this, relative to the largest reduced element, count as equal.
DEGENERATE = 1e-8
#: The first coefficient above this fraction of a state's largest decides its sign.
SIGNIFICANT = 1e-3


@dataclass(frozen=True)
class StandardStates:
    """The standard states of one L as columns over the given ones."""

    rotation: Array
    #: The eigenvalues of O(L), ascending.
    eigenvalues: Array
    #: The runs of equal eigenvalues.
    clusters: list[slice]
    #: The smallest relative gap that rule 2 relied on.
    second_gap: float
    #: How many states have coefficients too faint for rule 3.
    unsure_signs: int = 0

    def gap(self, largest: float) -> float:
        """The smallest relative gap that either rule relied on."""
        steps = np.diff(self.eigenvalues)[[run.start - 1 for run in self.clusters[1:]]]
        return float((steps / largest).min(initial=self.second_gap))


def clusters(eigenvalues: Array, largest: float) -> list[slice]:
    cuts = [0, *(np.flatnonzero(np.diff(eigenvalues) > DEGENERATE * largest) + 1).tolist(), len(eigenvalues)]
    return [slice(*pair) for pair in pairwise(cuts)]


def leading_signs(columns: Array) -> Array:
    """The sign of the first significant entry of each column."""
    sizes = abs(columns)
    first = (sizes > SIGNIFICANT * sizes.max(axis=0)).argmax(axis=0)
    signs: Array = np.sign(columns[first, np.arange(columns.shape[1])])
    return signs


def choose(octupole: Array, a: Array, largest: float) -> StandardStates:
    """Apply the rules to O(L) and the a-coefficients, whose rows go m descending, then K descending."""
    if len(octupole) == 1:
        return StandardStates(leading_signs(a)[None], octupole[0], [slice(0, 1)], 1.0)
    eigenvalues, rotation = eigenpairs((octupole + octupole.T) / 2)
    runs = clusters(eigenvalues, max(largest, abs(eigenvalues).max()))
    gap = 1.0
    for run in runs:
        if run.stop - run.start > 1:
            part = a @ rotation[:, run]
            weights, vectors = eigenpairs(part.T @ part)
            rotation[:, run] = rotation[:, run] @ vectors[:, ::-1]
            gap = min(gap, np.diff(weights).min() / weights[-1])
    return StandardStates(rotation * leading_signs(a @ rotation), eigenvalues, runs, float(gap))
