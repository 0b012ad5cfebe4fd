"""The misses of a model, in units of their errors, as a function of the free parameters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError

from ...models.description import UNITS
from ...models.for_fits import Pieces
from ...models.language.space import Spin
from ...models.observables import ENERGY, Quantity, height
from ..problem.joint import JointProblem, Part
from .nucleus import Nucleus

#: A parameter that starts at 0 has the size at which it moves the predictions by this share of the data.
_NOTABLE = 0.2
#: The sizes that are tried for it, as shares of 1 or of 1 MeV.
_TRIAL_SIZES = np.geomspace(1e-5, 1, 11)
#: A start under this share of that size is as good as 0.
_NEARLY_ZERO = 1e-2
#: A level is held above the ground state by this share of the least error of an energy, with an error of that share.
_CLEARANCE, _STIFFNESS = 0.1, 0.01


class Row(NamedTuple):
    """One miss: the sum of its parts, less the measured value, over the error. All are in the model's units."""

    parts: Sequence[Part]
    measured: float = 0.0
    error: float = 1.0


def _rows_of_data(joint: JointProblem) -> Iterator[Row]:
    for i, problem in enumerate(joint.problems):
        for target, error in zip(problem.targets.fitted, problem.weights.total, strict=True):
            yield Row(
                joint.parts(i, target.quantity), target.datum.value / target.scale, error / target.scale
            )


class Objective:
    """The misses of the data, and then one for each spin that is held above a ground state: 0 while it is."""

    def __init__(self, joint: JointProblem) -> None:
        self.joint = joint
        self.nuclei = [Nucleus(problem.variables) for problem in joint.problems]
        #: The parameters that move: all, unless it is `narrowed`. They have the places `_free` in the whole point.
        self.box = joint.box
        self._free = np.arange(len(joint.box.names))
        self._held = joint.box.start
        #: The nuclei that they belong to.
        self.moving = list(range(len(self.nuclei)))
        self._rows = list(_rows_of_data(joint))
        self.data_count = len(self._rows)
        self._set(self._rows)
        # If the model has no meaning even at the start, the user gets the cause.
        self._values(self.box.start)
        self._sizes = np.minimum(
            [self._size(i) for i in self._free.tolist()], (self.box.upper - self.box.lower) / 2
        )
        self._charges = np.ones(len(self._free), dtype=bool)
        for nucleus, columns in zip(self.nuclei, joint.columns, strict=True):
            self._charges[columns] &= nucleus.charges(self._sizes[columns])

    def _set(self, rows: Sequence[Row]) -> None:
        """Each nucleus gets its quantities, and the matrix that takes those to the predictions."""
        self._measured = np.array([row.measured for row in rows])
        self._errors = np.array([row.error for row in rows])
        self._signs = []
        for i, nucleus in enumerate(self.nuclei):
            own = [(k, part) for k, row in enumerate(rows) for part in row.parts if part.nucleus == i]
            nucleus.ask_for(part.quantity for _, part in own)
            signs = np.zeros((len(rows), len(own)))
            for column, (k, part) in enumerate(own):
                signs[k, column] = part.sign
            self._signs.append(signs)

    def narrowed(self, nucleus: int, point: Array) -> Self:
        """The same as a function of one nucleus's own parameters. The others stay as at this point."""
        part = copy(self)
        part._free = self.joint.own_columns(nucleus)
        part._held = point
        part.box = self.box.part(part._free)
        part.moving = [nucleus]
        return part

    def whole(self, point: Array) -> Array:
        """With the parameters that do not move."""
        whole = self._held.copy()
        whole[self._free] = point
        return whole

    @property
    def sizes(self) -> Array:
        """Of each free parameter: its value at the start, unless that is nearly 0 or its bounds are closer."""
        return np.asarray(self._sizes[self._free])

    def sizes_at(self, point: Array) -> Array:
        return np.asarray(np.maximum(self.sizes, abs(point)))

    def own_part(self, nucleus: int, point: Array) -> tuple[Array, Array]:
        """One nucleus's parameters, and their sizes. Those that do not move have the size 0."""
        columns, sizes = self.joint.columns[nucleus], np.zeros(len(self._held))
        sizes[self._free] = self.sizes_at(point)
        return self.whole(point)[columns], sizes[columns]

    def spread_out(self, nucleus: int, slopes: Array) -> Array:
        """From [entry, parameter of one nucleus] to [entry, free parameter]."""
        whole = np.zeros((len(slopes), len(self._held)))
        whole[:, self.joint.columns[nucleus]] = slopes
        return whole[:, self._free]

    def _energies(self, nucleus: int) -> list[Row]:
        rows = self._rows[: self.data_count]
        return [x for x in rows if x.parts[0].nucleus == nucleus and x.parts[0].quantity.observable is ENERGY]

    def span(self, nucleus: int) -> float:
        """Its highest fitted energy."""
        return max((row.measured for row in self._energies(nucleus)), default=0.0)

    def clearance(self, nucleus: int) -> float:
        """How far above its ground state a level is held."""
        one_kev = 1 / UNITS[self.nuclei[nucleus].variables.model.unit]
        return _CLEARANCE * min((row.error for row in self._energies(nucleus)), default=one_kev)

    def hold_above(self, nucleus: int, spin: Spin, ground: Spin) -> None:
        clearance, part = self.clearance(nucleus), Part(nucleus, height((spin, 0), (ground, 0)), 1)
        self._rows.append(Row([part], clearance, clearance * _STIFFNESS / _CLEARANCE))
        self._set(self._rows)

    @property
    def bases(self) -> list[Pieces]:
        return [nucleus.pieces for nucleus in self.nuclei]

    def use(self, bases: Sequence[Pieces]) -> None:
        for nucleus, pieces in zip(self.nuclei, bases, strict=True):
            nucleus.use(pieces)

    def suit_to(self, point: Array, *, rough: bool) -> None:
        """Take bases that are large enough at this point."""
        for i in self.moving:
            self.nuclei[i].suit_to(self.whole(point)[self.joint.columns[i]], rough=rough)

    def _values(self, point: Array) -> Array:
        whole = self.whole(point)
        own = zip(self.nuclei, self.joint.columns, self._signs, strict=True)
        return np.asarray(sum(signs @ x.prediction(whole[columns]).values for x, columns, signs in own))

    def _gradients(self, point: Array) -> Array:
        gradients = np.zeros((len(self._measured), len(point)))
        for i in self.moving:
            gradients += self._signs[i] @ self.spread_out(
                i, self.nuclei[i].jacobian(*self.own_part(i, point))
            )
        return gradients

    def misses(self, point: Array) -> Array:
        """They are infinite where the model has no meaning, as under a root of a negative number."""
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                misses = (self._values(point) - self._measured) / self._errors
        except LimitError:
            raise
        except (ValueError, ArithmeticError):
            return np.full(len(self._measured), np.inf)
        misses[self.data_count :] = misses[self.data_count :].clip(max=0)
        return np.asarray(misses)

    def jacobian(self, point: Array) -> Array:
        """The derivatives of the misses, as [datum, free parameter]."""
        jacobian = self._gradients(point) / self._errors[:, None]
        jacobian[self.data_count :][self.misses(point)[self.data_count :] == 0] = 0
        return np.asarray(jacobian)

    def predict(self, nucleus: int, quantities: Sequence[Quantity], point: Array) -> tuple[Array, Array]:
        """Any quantities of one nucleus, and their derivatives as [quantity, free parameter]."""
        self._set([Row(self.joint.parts(nucleus, quantity)) for quantity in quantities])
        try:
            return self._values(point), self._gradients(point)
        finally:
            self._set(self._rows)

    def at_a_crossing(self, point: Array) -> bool:
        whole = self.whole(point)
        return any(self.nuclei[i].prediction(whole[self.joint.columns[i]]).at_a_crossing for i in self.moving)

    def chi_squared(self, point: Array) -> float:
        with np.errstate(over="ignore"):
            return float(np.nan_to_num(np.sum(self.misses(point) ** 2), nan=np.inf, posinf=np.inf))

    def moved(self, point: Array, step: Array) -> Array:
        return np.asarray(np.clip(point + step, self.box.lower, self.box.upper))

    def _size(self, index: int) -> float:
        start = self.box.start
        largest = max(UNITS["MeV"] / UNITS[self.nuclei[0].variables.model.unit], 1)
        if (own := abs(start[index])) >= _NEARLY_ZERO * largest:
            return float(own)
        owners = [i for i, columns in enumerate(self.joint.columns) if index in columns]
        # A radius or a separation energy is known to a small share of itself, and must not outweigh the energies.
        most = max((x.measured / x.error for i in owners for x in self._energies(i)), default=0)
        data = abs(self._measured / self._errors)
        weights = most / np.maximum(data, most) if most else np.ones(len(data))
        is_own = [row.parts[0].nucleus in owners for row in self._rows]
        misses, notable = self.misses(start), _NOTABLE * np.linalg.norm((weights * data)[is_own])

        def is_notable(step: float) -> bool:
            shifted = start + step * np.eye(len(start))[index]
            return not np.linalg.norm(weights * (self.misses(shifted) - misses)) < notable

        if is_notable(own / _NEARLY_ZERO):
            return float(own)
        return float(next(filter(is_notable, largest * _TRIAL_SIZES), largest))

    def turned_charges(self, point: Array, unsigned: int = 0) -> Array:
        """Whether each free parameter is a charge that has lost the sign which it has in the model's file.

        One that starts at 0, or nearly, is taken to have the sign `unsigned`.
        """
        start = self.box.start
        signs = np.where(abs(start) >= _NEARLY_ZERO * self.sizes, start, unsigned)
        return np.asarray(self._charges[self._free] & (point * signs < 0))
