"""The misses of a model, in units of their errors, as a function of the free parameters."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError

from ...models.description import UNITS
from ...models.language.expressions import Parameters
from ..problem.statement import Problem
from .pieces import Pieces, pieces_of
from .prediction import Prediction

#: Coefficients are plain arithmetic on the parameters. Their slopes are taken over this share of a parameter's
#: value, and that share of its size.
_STEP, _LEAST_STEP = 1e-5, 1e-7
#: A parameter that starts at 0 has the size at which it moves the predictions by this share of the data.
_NOTABLE = 0.2
#: The sizes that are tried for it, as shares of 1 or of 1 MeV.
_TRIAL_SIZES = np.geomspace(1e-5, 1, 11)


class Objective:
    def __init__(self, problem: Problem) -> None:
        self.variables, targets = problem.variables, problem.targets.fitted
        self._quantities = [target.quantity for target in targets]
        scales = np.array([target.scale for target in targets])
        self._measured = np.array([target.datum.value for target in targets]) / scales
        self._errors = problem.weights.total / scales
        self._last: tuple[bytes, Prediction] | None = None
        self.pieces = pieces_of(self.variables)
        #: The typical size of each free parameter: its value at the start, unless its bounds are closer.
        self.sizes = self._sizes()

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
                return np.asarray((self._prediction(point).values - self._measured) / self._errors)
        except LimitError:
            raise
        except (ValueError, ArithmeticError):
            return np.full(len(self._measured), np.inf)

    def at_a_crossing(self, point: Array) -> bool:
        return self._prediction(point).at_a_crossing

    def chi_squared(self, point: Array) -> float:
        with np.errstate(over="ignore"):
            return float(np.nan_to_num(np.sum(self.misses(point) ** 2), nan=np.inf, posinf=np.inf))

    def moved(self, point: Array, step: Array) -> Array:
        return np.asarray(np.clip(point + step, self.variables.lower, self.variables.upper))

    def _size_at_zero(self, direction: Array) -> float:
        start, largest = self.variables.start, max(UNITS["MeV"] / UNITS[self.variables.model.unit], 1)
        misses, notable = self.misses(start), _NOTABLE * np.linalg.norm(self._measured / self._errors)
        for size in largest * _TRIAL_SIZES:
            if not np.linalg.norm(self.misses(start + size * direction) - misses) < notable:
                break
        return float(size)

    def _sizes(self) -> Array:
        start = self.variables.start
        self._prediction(start)  # If the model has no meaning even here, the user gets the cause.
        sizes = [
            abs(x) or self._size_at_zero(unit) for x, unit in zip(start, np.eye(len(start)), strict=True)
        ]
        return np.asarray(np.minimum(sizes, (self.variables.upper - self.variables.lower) / 2))

    def sizes_at(self, point: Array) -> Array:
        return np.asarray(np.maximum(self.sizes, abs(point)))

    def slopes(self, function: Callable[[Parameters], Array], point: Array) -> Array:
        """[free parameter, entry] for a cheap function of the parameters; one-sided at the edge of its domain."""
        middle, slopes = function(self.variables.parameters(point)), []
        for i, step in enumerate(np.diag(_STEP * abs(point) + _LEAST_STEP * self.sizes)):
            ends = [(point[i], middle)] * 2
            for side, shifted in enumerate((point - step, point + step)):
                with suppress(ValueError):
                    ends[side] = shifted[i], function(self.variables.parameters(shifted))
            (low, below), (high, above) = ends
            slopes.append((above - below) / (high - low or 1.0))
        return np.array(slopes)

    def charges(self) -> Array:
        """Whether each free parameter is one of the transition operators alone."""
        nearby = np.array([self.variables.nearby.parameters[name] for name in self.variables.names])
        return np.asarray(~self.slopes(partial(self.pieces.coefficients, None), nearby).any(axis=1))

    def jacobian(self, point: Array) -> Array:
        """The derivatives of the misses, as [datum, free parameter]."""
        prediction = self._prediction(point)
        slopes = {x: self.slopes(partial(self.pieces.coefficients, x), point) for x in prediction.operators}
        return np.asarray(prediction.jacobian(slopes) / self._errors[:, None])
