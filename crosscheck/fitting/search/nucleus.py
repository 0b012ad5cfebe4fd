"""One nucleus in a search: its quantities and their derivatives, as functions of its free parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np

from so5support.aliases import Array

from ...models.for_fits import Dependent, Pieces, pieces_of
from ...models.language.expressions import Parameters
from ...models.observables import Quantity
from ..problem.variables import Variables
from .prediction import Prediction

#: Coefficients are plain arithmetic on the parameters. Their slopes are taken over this share of a parameter's size.
_STEP = 1e-8


def differences(function: Callable[[Array], Array], point: Array, sizes: Array) -> Array:
    """[free parameter, entry] for a cheap function. It is 0 where that cannot move, and where the size is 0."""
    here = function(point)
    slopes = np.zeros((len(point), len(here)))
    for i in np.flatnonzero(sizes):
        for step in (_STEP * sizes[i], -_STEP * sizes[i]):
            shifted = point.copy()
            shifted[i] += step
            with suppress(ValueError):
                slopes[i] = (function(shifted) - here) / (shifted[i] - point[i])
                break
    return slopes


class Nucleus:
    """It keeps its last prediction, so it costs nothing while the parameters of other nuclei move."""

    def __init__(self, variables: Variables) -> None:
        self.variables = variables
        self.pieces = pieces_of(variables.nearby, variables.moving)
        self._quantities: list[Quantity] = []
        self._last: tuple[bytes, Prediction] | None = None

    def ask_for(self, quantities: Iterable[Quantity]) -> None:
        """Those that `prediction` has from here on."""
        self._quantities = list(quantities)
        self._last = None

    def use(self, pieces: Pieces) -> None:
        if pieces is not self.pieces:
            self.pieces = pieces
            self._last = None

    def suit_to(self, point: Array, *, rough: bool) -> None:
        """Take a basis that is large enough at this point."""
        self.use(self.pieces.suited_to(self.variables.parameters(point), rough=rough))

    def prediction(self, point: Array) -> Prediction:
        if not self._last or self._last[0] != point.tobytes():
            parameters = self.variables.parameters(point)
            self._last = point.tobytes(), Prediction(self.pieces, self._quantities, parameters)
        return self._last[1]

    def slopes(self, operators: Sequence[Dependent], point: Array, sizes: Array) -> dict[Dependent, Array]:
        """Those of each operator's coefficients, as [free parameter, piece]."""

        def coefficients(parameters: Parameters) -> list[Array]:
            return [self.pieces.coefficients(x, parameters) for x in operators]

        ends = np.cumsum([len(x) for x in coefficients(self.variables.parameters(point))])
        stacked = differences(
            lambda x: np.concatenate(coefficients(self.variables.parameters(x))), point, sizes
        )
        return dict(zip(operators, np.split(stacked, ends[:-1], axis=1), strict=True))

    def jacobian(self, point: Array, sizes: Array) -> Array:
        """[quantity, free parameter]."""
        prediction = self.prediction(point)
        return prediction.jacobian(self.slopes(prediction.operators, point, sizes))

    def charges(self, sizes: Array) -> Array:
        """Whether each free parameter is one of the transition operators alone, and no chi of theirs."""
        model = self.variables.nearby
        slopes = self.slopes([None, *model.transitions], self.variables.near_start, sizes)
        moves_h, *moves_others = (x.any(axis=1) for x in slopes.values())
        may_be = [
            name in model.parameters and name not in model.physical_ranges for name in self.variables.names
        ]
        return np.asarray(np.any(moves_others, axis=0) & ~moves_h & may_be)
