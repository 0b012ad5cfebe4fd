"""Configuration mixing: a named model once for each number of bosons, and the terms that join them.

Each key gets a copy for each configuration, such as eps_1 and eps_2, which has the key's value unless it is given.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..ranges import Range
from .template import Template


@dataclass(frozen=True)
class Formulas:
    """The operators of a general model, with H as its terms."""

    operators: dict[str, str]
    #: A parameter -> the term of H that it multiplies.
    terms: dict[str, str]
    transitions: dict[str, str]
    #: A parameter -> the one whose value it has unless it is given. Each leader stands before its followers.
    follows: dict[str, str]


def _renamed(text: str, names: Collection[str], ending: str) -> str:
    """A particle keeps its name, even if a parameter has the same."""
    of_particles, name = r"\b(?:dag|til|u|n|L)\([^()]*\)", r"(?<![\w.])[^\W\d]\w*\b(?!\()"
    return re.sub(f"{of_particles}|{name}", lambda word: word[0] + ending * (word[0] in names), text)


def projector(template: Template, configurations: Sequence[tuple[int, ...]], which: int) -> str:
    """The projector on one configuration."""
    return " * ".join(
        f"only(n(s{size.kind}, d{size.kind}), {numbers[which]})"
        for size, numbers in zip(template.sizes.values(), zip(*configurations, strict=True), strict=True)
        if len(set(numbers)) > 1
    )


def _links(template: Template, configurations: Sequence[tuple[int, ...]]) -> dict[str, str]:
    """w_s and w_d between each configuration and the next, as by Duval and Barrett."""
    terms = {}
    for i, (lower, upper) in enumerate(pairwise(configurations), 1):
        added = {
            size.kind: y - x
            for size, x, y in zip(template.sizes.values(), lower, upper, strict=True)
            if x != y
        }
        if list(added.values()) != [2]:
            raise ValueError(
                f"{' and '.join(template.sizes)}: each configuration must have two more bosons of one kind than the "
                "one before; for others, write a general model"
            )
        for boson in "sd":
            name = boson + next(iter(added))
            raising = f"dot(dag({name}), dag({name})) * {projector(template, configurations, i - 1)}"
            terms[f"w_{boson}_{i}"] = f"{raising} + adjoint({raising})"
    return terms


def mixed(
    template: Template, single: Formulas, keys: Sequence[str], configurations: Sequence[tuple[int, ...]]
) -> Formulas:
    """`single` has the formulas of one configuration, and `keys` their parameters."""
    names = {*keys, *single.operators}
    result = Formulas({}, {}, {}, {"w_s": "w", "w_d": "w"})
    parts: dict[str, list[str]] = {name: [] for name in single.transitions}
    for i in range(len(configurations)):
        ending, only = f"_{i + 1}", projector(template, configurations, i)
        result.operators.update(
            {name + ending: _renamed(x, names, ending) for name, x in single.operators.items()}
        )
        result.terms.update(
            {key + ending: f"{only} * ({_renamed(x, names, ending)})" for key, x in single.terms.items()}
        )
        result.follows.update({key + ending: key for key in keys})
        for name, text in single.transitions.items():
            parts[name].append(f"{only} * ({_renamed(text, names, ending)})")
    links = _links(template, configurations)
    result.terms.update(links)
    result.follows.update({key: key.rpartition("_")[0] for key in links})
    result.transitions.update({name: " + ".join(texts) for name, texts in parts.items()})
    if taken := sorted({"w", *result.follows} & {*keys}):
        raise ValueError(
            f"{taken[0]} would be the name of two parameters, since configuration mixing has a key of that name; "
            "give the orbit or the term another"
        )
    return result


def for_each_copy(ranges: Mapping[str, Range], copies: Mapping[str, str]) -> dict[str, Range]:
    """The range of a key holds for each of its `copies` that has none of its own."""
    ranges = dict(ranges)
    for copy, key in copies.items():
        if key in ranges:
            ranges.setdefault(copy, ranges[key])
    return ranges


def with_own_leaders(
    follows: Mapping[str, str], single: Mapping[str, str], given: Collection[str]
) -> dict[str, str]:
    """Where chi_e2 is not given, chi_e2_1 follows chi_1, and so on."""
    led = {}
    for key, leader in follows.items():
        led[key] = (
            single[leader] + key.removeprefix(leader) if leader in single and leader not in given else leader
        )
    return led
