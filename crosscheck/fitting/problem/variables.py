"""What a fit varies: the free parameters with their bounds, and the parameters that are tied to them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from math import inf, isnan
from numbers import Real
from typing import TypeAlias

import numpy as np

from so5support.aliases import Array

from ...models import keys
from ...models.bohr import BohrModel
from ...models.description import Model
from ...models.general import ParticleModel, read_name
from ...models.language.expressions import Expression, Number, Parameter
from ...models.language.parser import Scope
from ...models.language.space import Space

#: The lowest and the highest value; None for no bound.
Range: TypeAlias = tuple[float | None, float | None]

#: How far `nearby` is from the start, as a share of each value; a value of 0 moves by this itself.
_NEARBY = 1e-6
#: A start is within a range if it lies beyond an end by under this share of that, as chi = -1.323 does; or by that.
_ROUNDED, _NEXT_TO_ZERO = 1e-2, 1e-9


@dataclass(frozen=True)
class Variables:
    """A point is an array with a value for each of `names`."""

    #: The model at the start. In it, no free or tied parameter follows another.
    model: Model
    names: tuple[str, ...]
    start: Array
    lower: Array
    upper: Array
    #: In the order in which they are worked out.
    ties: Mapping[str, Number]
    #: The free parameters that have no bounds only because the model's file starts outside their physical range.
    unphysical: tuple[str, ...]

    @property
    def bounded(self) -> Array:
        """Whether each free parameter has two bounds."""
        return np.asarray(np.isfinite(self.upper - self.lower))

    @property
    def moving(self) -> set[str]:
        """All the parameters that can change."""
        moving = {*self.names, *self.ties}
        return moving | {key for key, leader in self.model.follows.items() if leader in moving}

    @property
    def nearby(self) -> Model:
        """The model just off the start, where no term that can move is 0, or equal to another, by chance."""
        steps = _NEARBY * np.where(self.start, abs(self.start), 1) * np.linspace(1, 2, len(self.start))
        point = np.where(self.start + steps > self.upper, self.start - steps, self.start + steps)
        return replace(self.model, parameters=self.parameters(np.clip(point, self.lower, self.upper)))

    def parameters(self, point: Array) -> dict[str, float]:
        """All of the model's, where the free ones have these values."""
        parameters = {**self.model.parameters, **dict(zip(self.names, point.tolist(), strict=True))}
        for name, tie in self.ties.items():
            parameters[name] = tie.value(parameters)
        return self.model.with_followers(parameters)


def _key(model: Model, name: object, option: str) -> str:
    """The model's own spelling of a parameter's name."""
    if not isinstance(name, str):
        raise ValueError(f"{option} takes the names of parameters, got {name!r}")
    if isinstance(model, BohrModel):
        return name.strip().replace("_m", "-")
    return read_name(name.strip(), option) if name.strip().isidentifier() else name


def _own_range(model: Model, name: str) -> tuple[float, float]:
    if isinstance(model, BohrModel):
        if name == "well" and not model.parameters[name]:
            raise ValueError("to vary well, give it a radius in the model's file to start from")
        return (0.0, inf) if name in ("mass", "well") else (-inf, inf)
    has_orbits = isinstance(model, ParticleModel) and "orbits" in model.fixed_keys
    return (0.0, 1.0) if has_orbits and name.startswith("occupation_") else (-inf, inf)


def _range(model: Model, name: str, given: object) -> tuple[float, float]:
    ends = list(given) if isinstance(given, list | tuple) else []
    if len(ends) != 2 or not all(x is None or (isinstance(x, Real) and not isnan(x)) for x in ends):
        raise ValueError(f"the bounds of {name} must be two numbers, or None for an open end; got {given!r}")
    least, most = _own_range(model, name)
    low = least if ends[0] is None else max(ends[0], least)
    high = most if ends[1] is None else min(ends[1], most)
    if not low < high:
        raise ValueError(f"the bounds of {name}, from {low:g} to {high:g}, leave it no room")
    return low, high


def _starts_unphysical(model: Model, name: str) -> bool:
    low, high = model.physical_ranges.get(name, (-inf, inf))
    value = model.parameters[name]
    return max(low - value, value - high) > _ROUNDED * abs(value) + _NEXT_TO_ZERO


def _ties(model: Model, given: Mapping[str, str]) -> dict[str, Number]:
    names: dict[str, Expression] = {key.replace("-", "_m"): Parameter(key) for key in model.parameters}
    scope, ties = Scope(Space((), ((),)), names), {}
    for name, text in given.items():
        if not isinstance(tie := scope.parse(str(text), f"the tie of {name}"), Number):
            raise ValueError(f"the tie of {name} must be made of parameters and numbers, got {text!r}")
        ties[name] = tie
    order = TopologicalSorter({name: sorted(tie.depends_on & ties.keys()) for name, tie in ties.items()})
    try:
        return {name: ties[name] for name in order.static_order()}
    except CycleError as error:
        raise ValueError(f"the ties go round in a circle: {' uses '.join(error.args[1][::-1])}") from None


def read_variables(
    model: Model, vary: Iterable[str], bounds: Mapping[str, Range], tie: Mapping[str, str]
) -> Variables:
    names = tuple(_key(model, name, "vary") for name in vary)
    tied = {_key(model, name, "tie"): text for name, text in tie.items()}
    if not names:
        raise ValueError("vary must name at least one parameter")
    for name in names:
        if names.count(name) > 1 or name in tied:
            raise ValueError(f"{name} is {'both varied and tied' if name in tied else 'named twice in vary'}")
    # This refuses an unknown name, and frees each of these from the parameter that it followed.
    model = model.with_parameters({name: model.parameters.get(name, 0.0) for name in (*names, *tied)})
    ranges: dict[str, Range] = {_key(model, name, "bounds"): given for name, given in bounds.items()}
    keys.require_known(ranges, names, "", dict.fromkeys(model.parameters, "it has bounds, but is not varied"))
    ranges = {**model.bounds, **ranges}
    unphysical = tuple(name for name in names if name not in ranges and _starts_unphysical(model, name))
    ranges = {name: x for name, x in model.physical_ranges.items() if name not in unphysical} | ranges
    lower, upper = np.array([_range(model, name, ranges.get(name, (None, None))) for name in names]).T
    start = np.clip([model.parameters[name] for name in names], lower, upper)
    variables = Variables(model, names, start, lower, upper, _ties(model, tied), unphysical)
    for name, expression in variables.ties.items():
        if followers := expression.depends_on & variables.moving - {*names, *tied}:
            follower = min(followers)
            leader = model.follows[follower]
            raise ValueError(f"the tie of {name} uses {follower}, which only follows {leader}: use that")
    return variables
