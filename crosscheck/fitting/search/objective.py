"""The misses of a model, in units of their errors, as a function of the free parameters."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError

from ...models.description import UNITS
from ...models.for_fits import Pieces, pieces_of
from ...models.language.expressions import Parameters
from ...models.language.space import Spin
from ...models.observables import ENERGY, height
from ..problem.statement import Problem
from .prediction import Prediction

#: Coefficients are plain arithmetic on the parameters. Their slopes are taken over this share of a parameter's size.
_STEP = 1e-8
#: A parameter that starts at 0 has the size at which it moves the predictions by this share of the data.
_NOTABLE = 0.2
#: The sizes that are tried for it, as shares of 1 or of 1 MeV.
_TRIAL_SIZES = np.geomspace(1e-5, 1, 11)
#: A start under this share of that size is as good as 0.
_NEARLY_ZERO = 1e-2
#: A level is held above the ground state by this share of the least error of an energy, with an error of that share.
_CLEARANCE, _STIFFNESS = 0.1, 0.01


class Objective:
    """The misses of the data, and then one for each spin that is held above the ground state: 0 while it is."""

    def __init__(self, problem: Problem) -> None:
        self.variables, targets = problem.variables, problem.targets.fitted
        self._quantities = [target.quantity for target in targets]
        scales = np.array([target.scale for target in targets])
        self._measured = np.array([target.datum.value for target in targets]) / scales
        self._errors = problem.weights.total / scales
        self.data_count, is_energy = len(targets), [x.observable is ENERGY for x in self._quantities]
        self._least_error = min(self._errors[is_energy], default=1 / UNITS[self.variables.model.unit])
        self.clearance = _CLEARANCE * self._least_error
        #: The highest fitted energy, and the level from which it is counted.
        self.span, self.reference = max(self._measured[is_energy], default=0.0), problem.targets.reference
        self._last: tuple[bytes, Prediction] | None = None
        self.pieces = pieces_of(self.variables.nearby, self.variables.moving)
        # If the model has no meaning even at the start, the user gets the cause.
        self._prediction(self.variables.start)
        sizes = [self._size(i) for i in range(len(self.variables.names))]
        #: Of each free parameter: its value at the start, unless that is nearly 0 or its bounds are closer.
        self.sizes: Array = np.minimum(sizes, (self.variables.upper - self.variables.lower) / 2)

    def hold_above(self, spin: Spin, ground: Spin) -> None:
        self._quantities.append(height((spin, 0), (ground, 0)))
        self._measured = np.append(self._measured, self.clearance)
        self._errors = np.append(self._errors, _STIFFNESS * self._least_error)
        self._last = None

    def use(self, pieces: Pieces) -> None:
        if pieces is not self.pieces:
            self.pieces, self._last = pieces, None

    def suit_to(self, point: Array, *, rough: bool) -> None:
        """Take a basis that is large enough at this point."""
        self.use(self.pieces.suited_to(self.variables.parameters(point), rough=rough))

    def _prediction(self, point: Array) -> Prediction:
        if not self._last or self._last[0] != point.tobytes():
            parameters = self.variables.parameters(point)
            self._last = point.tobytes(), Prediction(self.pieces, self._quantities, parameters)
        return self._last[1]

    def misses(self, point: Array) -> Array:
        """They are infinite where the model has no meaning, as under a root of a negative number."""
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                misses = (self._prediction(point).values - self._measured) / self._errors
        except LimitError:
            raise
        except (ValueError, ArithmeticError):
            return np.full(len(self._measured), np.inf)
        misses[self.data_count :] = misses[self.data_count :].clip(max=0)
        return np.asarray(misses)

    def at_a_crossing(self, point: Array) -> bool:
        return self._prediction(point).at_a_crossing

    def chi_squared(self, point: Array) -> float:
        with np.errstate(over="ignore"):
            return float(np.nan_to_num(np.sum(self.misses(point) ** 2), nan=np.inf, posinf=np.inf))

    def moved(self, point: Array, step: Array) -> Array:
        return np.asarray(np.clip(point + step, self.variables.lower, self.variables.upper))

    def _size(self, index: int) -> float:
        start, largest = self.variables.start, max(UNITS["MeV"] / UNITS[self.variables.model.unit], 1)
        misses, notable = self.misses(start), _NOTABLE * np.linalg.norm(self._measured / self._errors)

        def is_notable(step: float) -> bool:
            shifted = start + step * np.eye(len(start))[index]
            return not np.linalg.norm(self.misses(shifted) - misses) < notable

        own = abs(start[index])
        if own >= _NEARLY_ZERO * largest or is_notable(own / _NEARLY_ZERO):
            return float(own)
        return float(next(filter(is_notable, largest * _TRIAL_SIZES), largest))

    def sizes_at(self, point: Array) -> Array:
        return np.asarray(np.maximum(self.sizes, abs(point)))

    def slopes(self, function: Callable[[Parameters], Array], point: Array) -> Array:
        """[free parameter, entry] for a cheap function of the parameters. It is 0 where that cannot move."""
        return self.differences(lambda x: function(self.variables.parameters(x)), point)

    def differences(self, function: Callable[[Array], Array], point: Array) -> Array:
        here = function(point)
        slopes = np.zeros((len(point), len(here)))
        for i, step in enumerate(np.diag(_STEP * self.sizes_at(point))):
            for shifted in (point + step, point - step):
                with suppress(ValueError):
                    there = function(shifted)
                    slopes[i] = (there - here) / (shifted[i] - point[i])
                    break
        return slopes

    @cached_property
    def _charges(self) -> Array:
        """Whether each free parameter is one of the transition operators alone, and no chi of theirs."""
        names, model, nearby = self.variables.names, self.variables.model, self.variables.near_start
        moves_h = self.slopes(partial(self.pieces.coefficients, None), nearby).any(axis=1)
        return np.asarray(~moves_h & ~np.isin(names, list(model.physical_ranges)))

    def turned_charges(self, point: Array, unsigned: int = 0) -> Array:
        """Whether each free parameter is a charge that has lost the sign which it has in the model's file.

        One that starts at 0, or nearly, is taken to have the sign `unsigned`.
        """
        start = self.variables.start
        signs = np.where(abs(start) >= _NEARLY_ZERO * self.sizes, start, unsigned)
        return np.asarray(self._charges & (point * signs < 0))

    def jacobian(self, point: Array) -> Array:
        """The derivatives of the misses, as [datum, free parameter]."""
        prediction = self._prediction(point)
        slopes = {x: self.slopes(partial(self.pieces.coefficients, x), point) for x in prediction.operators}
        jacobian = prediction.jacobian(slopes) / self._errors[:, None]
        jacobian[self.data_count :][self.misses(point)[self.data_count :] == 0] = 0
        return np.asarray(jacobian)
