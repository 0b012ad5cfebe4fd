"""All that one method found, as the user gets it and as the referee compares it."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, cast

import numpy as np

from so5support.aliases import Array

from ..description import Model, Multipole
from ..language.space import Spin
from ..solution import Content, Solution

#: A level: its L and parity, and its place among those, from 0.
Place = tuple[Spin, int]


class Solved:
    """Each part is computed when it is first asked for. Levels within `resolution` of each other are degenerate."""

    def __init__(
        self,
        model: Model,
        solution: Solution,
        resolution: float,
        sizes: Mapping[Multipole, float],
        constant: float = 0.0,
    ) -> None:
        self.model = model
        #: It is None in a copy that was pickled, which has every part already.
        self.solution: Solution | None = solution
        self.found = dict(solution.found)
        self.resolution = resolution
        #: About the largest that each operator's elements can be.
        self.sizes = sizes
        self.constant = constant
        asked = [(self.found[spin], count) for spin, count in model.levels.items()]
        #: The levels that were asked for, one L after another; their energies, less the constant; their residuals.
        self.places = [(spin, i) for spin, count in model.levels.items() for i in range(count)]
        self.asked_energies = np.concatenate([found.energies[:count] for found, count in asked])
        self.asked_residuals = np.concatenate([found.residuals[:count] for found, count in asked])
        self._parts: dict[tuple[object, ...], Any] = {}

    def __getstate__(self) -> dict[str, object]:
        for spin in self.model.levels:
            self.diagonal(spin)
            self.content(spin)
        for multipole in self.model.transitions:
            for first, second in self.connected(multipole):
                self.strengths(multipole, first, second)
                self.reduced(multipole, first, second)
        return {**vars(self), "solution": None}

    def _part(self, name: str, *arguments: object) -> Any:
        if (name, *arguments) not in self._parts:
            self._parts[name, *arguments] = getattr(self.solution, name)(*arguments)
        return self._parts[name, *arguments]

    @property
    def lowest(self) -> Place:
        """Of the levels that were asked for. Among several of one energy, it is the first."""
        energies = self.asked_energies
        return self.places[int((energies <= energies.min() + self.resolution).argmax())]

    def energies(self, spin: Spin) -> Array:
        return np.asarray(self.found[spin].energies + self.constant)

    def bounds(self, spin: Spin) -> list[int]:
        """The index at which each set of degenerate levels begins, and that at which the last one wanted ends."""
        energies = self.found[spin].energies.tolist()
        bounds = [i for i in range(1, len(energies)) if energies[i] - energies[i - 1] > self.resolution]
        bounds = [0, *bounds, len(energies)]
        return bounds[: bisect_left(bounds, self.model.levels[spin]) + 1]

    def degenerate(self, spin: Spin) -> Array:
        """For each level, whether it has a partner of the same L and parity."""
        sizes = np.diff(self.bounds(spin))
        return np.repeat(sizes > 1, sizes)

    def connected(self, multipole: Multipole) -> Iterator[tuple[Spin, Spin]]:
        return ((x, y) for x, y in product(self.model.levels, repeat=2) if multipole.connects(x, y))

    def _between(self, name: str, multipole: Multipole, rows: Spin, columns: Spin) -> Array:
        if not multipole.connects(rows, columns):
            return np.zeros((len(self.found[rows].energies), len(self.found[columns].energies)))
        return np.asarray(self._part(name, multipole, rows, columns))

    def strengths(self, multipole: Multipole, initial: Spin, final: Spin) -> Array:
        """B, with a row for each initial level."""
        return self._between("strengths", multipole, initial, final)

    def reduced(self, multipole: Multipole, bra: Spin, ket: Spin) -> Array:
        """With the signs that the method's eigenvectors happen to have. See `signs.py`."""
        return self._between("reduced", multipole, bra, ket)

    def moments(self, multipole: Multipole, spin: Spin) -> Array:
        if not multipole.connects(spin, spin):
            return np.zeros(len(self.found[spin].energies))
        return np.asarray(self._part("moments", multipole, spin))

    def content(self, spin: Spin) -> list[Content] | None:
        return cast("list[Content] | None", self._part("content", spin))

    def surface(self, betas: tuple[float, ...], gammas: tuple[float, ...]) -> Array:
        return np.asarray(self._part("surface", betas, gammas))

    def diagonal(self, spin: Spin) -> dict[str, Array]:
        """Each mean and moment that the model has, for each level: under "F", a multipole, or a name of `means`."""
        found = {name: self._part("means", scalar, spin) for name, scalar in self.model.means.items()}
        if (f_spin := self._part("f_spin", spin)) is not None:
            found["F"] = f_spin
        return found | {str(x): self.moments(x, spin) for x in self.model.transitions if x.parity == 1}
