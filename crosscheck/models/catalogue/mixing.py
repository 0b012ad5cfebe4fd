"""Configuration mixing: a named model once for each number of bosons, and the terms that join them.

Each key gets a copy for each configuration, such as eps_1 and eps_2, which has the key's value unless it is given.
"""

from __future__ import annotations

from dataclasses import fields, replace
from functools import partial
from itertools import pairwise
from typing import Any

from ..language.expressions import Expression, Parameter, as_expression, dag, projector
from ..language.space import Space
from .template import Template


def _substituted(part: Any, ending: str, done: dict[Expression, Expression]) -> Any:
    """An expression, or a field of one, with eps_1 for eps and so on. Through `done`, shared nodes stay shared."""
    if isinstance(part, tuple):
        return tuple(_substituted(x, ending, done) for x in part)
    if isinstance(part, Parameter):
        return done.setdefault(part, Parameter(part.name + ending))
    if not isinstance(part, Expression) or not part.operands:
        return part
    if part not in done:
        changes = {x.name: _substituted(getattr(part, x.name), ending, done) for x in fields(part)}
        done[part] = replace(part, **changes)
    return done[part]


def _links(template: Template, space: Space) -> dict[str, Expression]:
    """w_s and w_d between each configuration and the next, as by Duval and Barrett."""
    terms = {}
    for i, (lower, upper) in enumerate(pairwise(space.configurations), 1):
        added = [y - x for x, y in zip(lower, upper, strict=True)]
        if [number for number in added if number] != [2]:
            raise ValueError(
                f"{' and '.join(template.sizes)}: each configuration must have two more bosons of one kind than the "
                "one before; for others, write a general model"
            )
        for key, boson in zip(("w_s", "w_d"), space.groups[added.index(2)], strict=True):
            raising = dag(boson).dot(dag(boson)) * projector(space, lower)
            terms[f"{key}_{i}"] = raising + raising.adjoint()
    return terms


def mixed(single: Template, space: Space) -> Template:
    """From the formulas of one configuration, those of all that the space has."""
    operators: dict[str, Expression] = {}
    terms: dict[str, Expression] = {}
    transitions = dict.fromkeys(single.transitions, as_expression(0))
    links = _links(single, space)
    leaders: dict[str, tuple[str, ...]] = {"w_s": ("w",), "w_d": ("w",)}
    leaders |= {key: (key.rpartition("_")[0], "w") for key in links}
    for i, numbers in enumerate(space.configurations, 1):
        own = partial(_substituted, ending=f"_{i}", done={})
        only = projector(space, numbers)
        operators |= {f"{name}_{i}": own(operator) for name, operator in single.operators.items()}
        terms |= {f"{key}_{i}": only * own(term) for key, term in single.terms.items()}
        for name, operator in single.transitions.items():
            transitions[name] += only * own(operator)
        for key in single.parameters:
            # So chi_e2_1 follows chi_e2, or else chi_1, or else chi.
            further = single.leaders.get(key, ())
            leaders[f"{key}_{i}"] = (key, *(f"{leader}_{i}" for leader in further), *further)
    copies = {copy: keys[0] for copy, keys in leaders.items()}
    if taken := sorted({"w", *copies} & {*single.parameters}):
        raise ValueError(
            f"{taken[0]} would be the name of two parameters, since configuration mixing has a key of that name; "
            "give the orbit or the term another"
        )
    tables = {
        table: (*known, *(copy for copy, key in copies.items() if key in known))
        for table, known in single.keys_by_table.items()
    }
    tables["hamiltonian"] += ("w", "w_s", "w_d", *links)
    return replace(
        single,
        operators=operators,
        terms=terms | links,
        tables=tables,
        transitions=transitions,
        leaders={**single.leaders, **leaders},
        copies=copies,
    )
