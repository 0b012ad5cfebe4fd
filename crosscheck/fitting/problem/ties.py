"""Ties: formulas that give a parameter from others, from the user's own, and from the numbers of bosons."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter

from ...models import keys
from ...models.description import Model
from ...models.general import ParticleModel, read_name
from ...models.language.expressions import Expression, Number, Parameter, as_expression
from ...models.language.parser import Scope
from ...models.language.space import Space


def boson_numbers(model: Model) -> dict[str, int]:
    """N counts all bosons of the first configuration, and N_nu and N_pi those whose names end so."""
    if not isinstance(model, ParticleModel):
        return {}
    numbers: dict[str, int] = {}
    for group, count in zip(model.space.groups, model.space.configurations[0], strict=True):
        for ending in ("", "_nu", "_pi"):
            if all(not x.fermion and x.name.endswith(ending) for x in group):
                numbers[f"N{ending}"] = numbers.get(f"N{ending}", 0) + count
    return {name: count for name, count in numbers.items() if name not in model.parameters}


def read_own(model: Model, given: Mapping[str, float]) -> dict[str, float]:
    """The user's own parameters."""
    keys.require_distinct(given)
    own = {read_name(name, "parameters"): keys.number(x, f"parameters.{name}") for name, x in given.items()}
    for name in own:
        if name in model.parameters:
            raise ValueError(
                f"{name} is a parameter of the model, so its value belongs in the model's own table"
            )
        if name in boson_numbers(model):
            raise ValueError(f"{name} is a number of bosons; give your own parameter another name")
    return own


def read_ties(
    model: Model, own: Collection[str], free: Collection[str], texts: Mapping[str, str]
) -> dict[str, Number]:
    """In the order in which they are worked out. A tie may give a new name, for other ties to use."""
    counts = boson_numbers(model)
    if counted := [name for name in (*free, *texts) if name in counts]:
        raise ValueError(f"{counted[0]} is a number of bosons, so it can be neither varied nor tied")
    known = [*model.parameters, *own, *texts]
    words = {word for text in texts.values() for word in re.findall(r"\w+", str(text))}
    if unset := [name for name in free if name in words and name not in known]:
        raise ValueError(
            f"{unset[0]} is no parameter of the model; to make it one of your own, give it a value to start from, "
            f"as in --parameters {unset[0]}=0.5"
        )
    names: dict[str, Expression] = {name: as_expression(count) for name, count in counts.items()}
    names |= {key.replace("-", "_m"): Parameter(key) for key in known}
    scope, ties = Scope(Space((), ((),)), names), {}
    for name, text in texts.items():
        if not isinstance(tie := scope.parse(str(text), f"the tie of {name}"), Number):
            raise ValueError(f"the tie of {name} must be made of parameters and numbers, got {text!r}")
        ties[name] = tie
    order = TopologicalSorter({name: sorted(tie.depends_on & ties.keys()) for name, tie in ties.items()})
    try:
        return {name: ties[name] for name in order.static_order()}
    except CycleError as error:
        raise ValueError(f"the ties go round in a circle: {' uses '.join(error.args[1][::-1])}") from None
