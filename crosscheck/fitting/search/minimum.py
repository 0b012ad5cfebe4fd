"""The end of a search: the parameters of each nucleus, its misses, and the errors of whatever depends on them."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from so5support.aliases import Array, Progress
from so5support.errors import LimitError
from so5support.runtime.progress import ignore

from ...models.for_fits import spins_below
from ...models.general import ParticleModel
from ...models.language.space import Spin
from ...models.observables import Quantity
from ..problem.joint import JointProblem
from .chain import Searches, search_all
from .nucleus import differences
from .objective import Objective
from .uncertainty import fixed_count, uncertainty

#: A level lies below the ground state if by over this share of the height at which the search would hold it.
_DEGENERATE = 1e-2


def _spins_below(objective: Objective, nucleus: int, point: Array) -> list[Spin] | None:
    """Those below its ground state; or None, if `fock` is out of reach."""
    problem = objective.joint.problems[nucleus]
    parameters = problem.variables.parameters(point[objective.joint.columns[nucleus]])
    fitted = replace(problem.variables.model, parameters=parameters)
    if not problem.ground or not isinstance(fitted, ParticleModel):
        return []
    try:
        return list(spins_below(fitted, problem.ground, _DEGENERATE * objective.clearance(nucleus)))
    except LimitError:
        return None


class Minimum:
    """A nucleus is named by its place among the joint problem's."""

    def __init__(self, joint: JointProblem, progress: Progress) -> None:
        self.joint = joint
        start = time.perf_counter()
        self._objective = objective = Objective(joint)
        #: Each nucleus and spin that the search held above the ground state.
        self._held: list[tuple[int, Spin]] = []
        #: For each nucleus, the spins that still lie below it; or None, if that could not be told.
        self.below: list[list[Spin] | None] = []
        self.searches = self._search_with_grounds(progress)
        self.point = self.searches.whole.best.point
        self.sizes = objective.sizes_at(self.point)
        self._misses, self._pressures = np.split(objective.misses(self.point), [objective.data_count])
        self._jacobian = objective.jacobian(self.point)[: objective.data_count] * self.sizes
        self.spread = uncertainty(
            self._jacobian, self._misses, [problem.weights for problem in joint.problems]
        )
        self.seconds = time.perf_counter() - start

    def _search_with_grounds(self, progress: Progress) -> Searches:
        """A search, taken again with each spin held up that came below a ground state."""
        objective, problems = self._objective, self.joint.problems
        options = problems[0].options
        while True:
            found = search_all(objective, options.starts, options.seed, ignore if self._held else progress)
            self.below = [_spins_below(objective, i, found.whole.best.point) for i in range(len(problems))]
            low = [(i, spin) for i, spins in enumerate(self.below) for spin in spins or ()]
            if not (further := [x for x in low if x not in self._held]):
                return found
            for i, spin in further:
                ground = problems[i].ground
                assert ground
                objective.hold_above(i, spin, ground)
            self._held += further

    @property
    def chi_squared(self) -> float:
        """That of the data of all nuclei."""
        return float(self._misses @ self._misses)

    def _rows(self, nucleus: int) -> slice:
        counts = [len(problem.targets.fitted) for problem in self.joint.problems]
        return slice(sum(counts[:nucleus]), sum(counts[: nucleus + 1]))

    def misses(self, nucleus: int) -> Array:
        return np.asarray(self._misses[self._rows(nucleus)])

    def degrees_of_freedom(self, nucleus: int) -> int:
        """The number of its data, less that of the combinations of its own parameters which they fix."""
        own = self._jacobian[self._rows(nucleus)][:, self.joint.own_columns(nucleus)]
        return len(own) - fixed_count(own, [self.joint.problems[nucleus].weights])

    def pressing(self, nucleus: int) -> list[Spin]:
        """The spins that would lie below its ground state, if the search did not hold them up."""
        held = (x for x, pressure in zip(self._held, self._pressures, strict=True) if pressure)
        return [spin for i, spin in held if i == nucleus and spin not in (self.below[i] or ())]

    def either_sign(self, nucleus: int) -> Array:
        """For each of its free parameters, whether an end that is as good has the opposite value."""
        either = self.searches.whole.either_sign.copy()
        if own := self.searches.of_nuclei.get(nucleus):
            either[self.joint.own_columns(nucleus)] |= own.either_sign
        return np.asarray(either[self.joint.columns[nucleus]])

    def values(self, nucleus: int) -> dict[str, float]:
        """Those of its free parameters, and then of its tied ones."""
        return self.joint.problems[nucleus].variables.values(self.point[self.joint.columns[nucleus]])

    def slopes_of_values(self, nucleus: int) -> Array:
        """As `spread` takes them."""
        variables = self.joint.problems[nucleus].variables
        point, sizes = self._objective.own_part(nucleus, self.point)
        slopes = differences(lambda x: np.array(list(variables.values(x).values())), point, sizes)
        return np.asarray((self._objective.spread_out(nucleus, slopes.T) * self.sizes).T)

    def errors_of(self, nucleus: int, quantities: Sequence[Quantity]) -> Array:
        """In the model's units.

        A rate is the square of an amplitude a, so near 0 its first order tells nothing. It gets the root mean square
        change of a^2, for a normal a with the error s: that is the root of (2 a s)^2 + 3 s^4.
        """
        values, gradients = self._objective.predict(nucleus, quantities, self.point)
        errors = self.spread.errors((gradients * self.sizes).T)
        squares = np.array([x.observable.is_square for x in quantities]) & (values > 0)
        errors[squares] = np.hypot(errors[squares], 3**0.5 * errors[squares] ** 2 / (4 * values[squares]))
        return errors
