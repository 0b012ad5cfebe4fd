"""Solving a model of bosons in Fock space."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from math import comb, pi, prod, sqrt
from typing import Any

import numpy as np
from scipy.linalg import eigh_tridiagonal

from bosonfock import Levels, Operator, Sector, linear_operator, lowest_levels, reduced_elements
from so5support.aliases import Array, Progress
from so5support.errors import PrecisionError
from so5support.halves import half

from ..description import Model
from ..solution import NEGLIGIBLE, Content
from .systems import Ibfm, Ibm1, Ibm2

_SYSTEMS: dict[str, Any] = {"ibm1": Ibm1, "ibm2": Ibm2, "ibfm": Ibfm}
#: The weighted distance of the nodes from the Casimir operator's possible values, at which they have settled.
_SETTLED = 1e-11
_MAX_STEPS, _STEPS_BETWEEN_LOOKS = 5_000, 10


def states(model: Model) -> int:
    """About how many have M = 0: a Gaussian in M, to whose variance n bosons add 5 n (n+6) / 21."""
    count = prod(comb(n + 5, 5) for n in model.bosons) * (4 if model.kind == "ibfm" else 1)
    return round(count / sqrt(2 * pi * sum(5 * n * (n + 6) / 21 for n in model.bosons) + 1))


def seconds(model: Model) -> float:
    """A fit to timings on one core. Lanczos' method needs more steps the more bosons there are."""
    return 6e-6 * states(model) * sum(model.bosons) * len(model.levels)


def _weights(casimir: Any, vector: Array) -> Content:
    """Lanczos' method from a vector is Gauss's quadrature over its weights on the eigenvalues."""
    previous, diagonal, lengths = np.zeros(len(vector)), [], [0.0]
    for step in range(_MAX_STEPS):
        image = casimir @ vector - lengths[-1] * previous
        diagonal.append(vector @ image)
        image -= diagonal[-1] * vector
        length = float(np.linalg.norm(image))
        if step % _STEPS_BETWEEN_LOOKS == 0 or length < 1:
            nodes, turn = eigh_tridiagonal(diagonal, lengths[1:])
            weights, keys = turn[0] ** 2, np.rint(2 * nodes)
            # A node's residual bounds its distance from an eigenvalue; a node that is there by chance has a large one.
            if weights @ np.minimum(length * turn[-1] ** 2, 1) < _SETTLED:
                content: Content = defaultdict(float)
                for key, weight in zip(keys.tolist(), weights.tolist(), strict=True):
                    content[int(key)] += weight
                return {key: weight for key, weight in content.items() if weight > NEGLIGIBLE}
        lengths.append(length)
        previous, vector = vector, image / length
    raise PrecisionError("the so(5) content of a level did not converge")


@dataclass(frozen=True)
class _Solution:
    system: Any
    model: Model
    levels: dict[int, Levels]

    @property
    def energies(self) -> dict[int, Array]:
        return {two_l: levels.energies for two_l, levels in self.levels.items()}

    @property
    def residuals(self) -> dict[int, Array]:
        return {two_l: levels.residuals for two_l, levels in self.levels.items()}

    def reduced(self, transition: str, two_lp: int, two_l: int) -> Array:
        tensor = self.system.transition(transition, self.model.parameters)
        return reduced_elements(tensor, self.levels[two_lp], self.levels[two_l])

    def means(self, quantity: str, two_l: int) -> Array:
        operator, levels = self.system.n_d if quantity == "n_d" else self.system.f_squared, self.levels[two_l]
        return np.asarray(
            (levels.vectors * (linear_operator(operator, levels.sector) @ levels.vectors)).sum(axis=0)
        )

    def content(self, two_l: int) -> list[Content]:
        casimir = linear_operator(self.system.casimir, self.levels[two_l].sector)
        return [_weights(casimir, vector) for vector in self.levels[two_l].vectors.T]


class FockSolver:
    def __init__(self, model: Model) -> None:
        self._system = _SYSTEMS[model.kind](*model.bosons)
        self._terms = {name: term(self._system.operators) for name, term in model.terms.items()}
        for name, term in self._terms.items():
            if not isinstance(term, Operator):
                raise ValueError(f"the term {name} must give a scalar, such as a dot product")

    def solve(self, model: Model, progress: Progress) -> _Solution:
        added = (model.parameters[name] * term for name, term in self._terms.items())
        hamiltonian, levels = sum(added, self._system.hamiltonian(model.parameters)), {}
        for two_l, count in model.levels.items():
            sector = Sector(self._system.numbers, M=half(two_l))
            levels[two_l] = lowest_levels(hamiltonian, sector, count, L=half(two_l))
            progress(len(levels) / len(model.levels))
        return _Solution(self._system, model, levels)
