"""What a fit varies: the free parameters with their bounds, and the parameters that are tied to them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, isnan
from numbers import Real
from typing import TypeAlias

import numpy as np

from so5support.aliases import Array

from ...models import keys
from ...models.bohr import BohrModel
from ...models.description import Model
from ...models.general import ParticleModel, read_name
from ...models.language.expressions import Number
from .ties import read_own, read_ties

#: The lowest and the highest value; None for no bound.
Range: TypeAlias = tuple[float | None, float | None]

#: How far `near_start` is from the start, as a share of each value; a value of 0 moves by this itself.
_NEARBY = 1e-6
#: A start is within a range if it lies beyond an end by under this share of that, as chi = -1.323 does; or by that.
_ROUNDED, _NEXT_TO_ZERO = 1e-2, 1e-9


@dataclass(frozen=True)
class Box:
    """Free parameters, with their start and their bounds. A point is an array with a value for each."""

    names: tuple[str, ...]
    start: Array
    lower: Array
    upper: Array

    @property
    def bounded(self) -> Array:
        """Whether each has two bounds."""
        return np.asarray(np.isfinite(self.upper - self.lower))

    def part(self, places: Array) -> Box:
        names = tuple(self.names[i] for i in places)
        return Box(names, self.start[places], self.lower[places], self.upper[places])


@dataclass(frozen=True)
class Variables(Box):
    """Those of one nucleus."""

    #: The model at the start. In it, no free or tied parameter follows another.
    model: Model
    #: The user's own parameters, which reach the model through ties, with their values at the start.
    own: Mapping[str, float]
    #: In the order in which they are worked out.
    ties: Mapping[str, Number]
    #: The free parameters that have no bounds only because the model's file starts outside their physical range.
    unphysical: tuple[str, ...]

    @property
    def moving(self) -> set[str]:
        """All the model's parameters that can change."""
        moving = {*self.names, *self.ties} & self.model.parameters.keys()
        return moving | {key for key, leader in self.model.follows.items() if leader in moving}

    @property
    def near_start(self) -> Array:
        """A point just off the start, where no term that can move is 0, or equal to another, by chance."""
        steps = _NEARBY * np.where(self.start, abs(self.start), 1) * np.linspace(1, 2, len(self.start))
        point = np.where(self.start + steps > self.upper, self.start - steps, self.start + steps)
        return np.asarray(np.clip(point, self.lower, self.upper))

    @cached_property
    def nearby(self) -> Model:
        """The model at that point."""
        return replace(self.model, parameters=self.parameters(self.near_start))

    def values(self, point: Array) -> dict[str, float]:
        """Those of the free parameters, and then of the tied ones."""
        values = {**self.model.parameters, **self.own, **dict(zip(self.names, point.tolist(), strict=True))}
        for name, tie in self.ties.items():
            values[name] = tie.value(values)
        return {name: values[name] for name in (*self.names, *self.ties)}

    def parameters(self, point: Array) -> dict[str, float]:
        """All of the model's, where the free ones have these values."""
        values = self.values(point)
        return self.model.with_followers({x: values[x] for x in values if x in self.model.parameters})


def key_of(model: Model, name: object, option: str) -> str:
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
    low, high = model.physical_ranges[name]
    value = model.parameters[name]
    return max(low - value, value - high) > _ROUNDED * abs(value) + _NEXT_TO_ZERO


def _ranges(
    model: Model, names: Sequence[str], bounds: Mapping[str, Range], own: Collection[str]
) -> tuple[Array, Array, tuple[str, ...]]:
    """The lower and the upper ends, and the parameters that start outside their physical range."""
    ranges: dict[str, Range] = {key_of(model, name, "bounds"): given for name, given in bounds.items()}
    not_varied = dict.fromkeys([*model.parameters, *own], "it has bounds, but is not varied")
    keys.require_known(ranges, names, "", not_varied)
    ranges = {**model.bounds, **ranges}
    unbounded = (name for name in names if name not in ranges and name in model.physical_ranges)
    unphysical = tuple(name for name in unbounded if _starts_unphysical(model, name))
    ranges = {name: x for name, x in model.physical_ranges.items() if name not in unphysical} | ranges
    lower, upper = np.array([_range(model, name, ranges.get(name, (None, None))) for name in names]).T
    return lower, upper, unphysical


def read_variables(
    model: Model,
    vary: Iterable[str],
    bounds: Mapping[str, Range],
    tie: Mapping[str, str],
    parameters: Mapping[str, float] | None = None,
) -> Variables:
    """`parameters` are the user's own, with their values at the start."""
    names = tuple(key_of(model, name, "vary") for name in vary)
    texts = {key_of(model, name, "tie"): text for name, text in tie.items()}
    own = read_own(model, parameters or {})
    if not names:
        raise ValueError("vary must name at least one parameter")
    for name in names:
        if names.count(name) > 1 or name in texts:
            raise ValueError(
                f"{name} is {'both varied and tied' if name in texts else 'named twice in vary'}"
            )
    ties = read_ties(model, own, names, texts)
    used = {name for formula in ties.values() for name in formula.depends_on}
    if idle := [name for name in own if name not in used]:
        raise ValueError(f"{idle[0]} would change nothing: it is a parameter of your own, and no tie uses it")
    # This refuses an unknown name, and frees each of these from the parameter that it followed.
    of_model = (name for name in (*names, *texts) if name in model.parameters or name not in used)
    model = model.with_parameters({name: model.parameters.get(name, 0.0) for name in of_model})
    lower, upper, unphysical = _ranges(model, names, bounds, own)
    start = np.clip([{**model.parameters, **own}[name] for name in names], lower, upper)
    variables = Variables(names, start, lower, upper, model, own, ties, unphysical)
    for name, expression in ties.items():
        if followers := expression.depends_on & variables.moving - {*names, *texts}:
            follower = min(followers)
            leader = model.follows[follower]
            raise ValueError(f"the tie of {name} uses {follower}, which only follows {leader}: use that")
    return variables
