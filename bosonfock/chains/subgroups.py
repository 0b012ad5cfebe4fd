"""The subgroups U(2) and SO(4), and how their multiplets are named."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import sqrt
from typing import Any

from so5support.halves import doubled, split_labels

from ..irreps.root_system import Weight

#: The doubled labels of a multiplet in any chain: (2L,), (2S, 2T) or (2 X0, 2F).
Multiplet = tuple[int, ...]


@dataclass(frozen=True)
class Subgroup:
    """U(2) or SO(4). The labels of its multiplets are first its charges, if any, and then its spins."""

    label_names: tuple[str, str]
    #: The raising generator of each spin.
    raising: tuple[str, ...]
    #: The weight of a highest state -> its multiplet.
    multiplet_at: Callable[[Weight], Multiplet]
    #: The tensor Z of the other generators: twice the projections of a component -> the generators in it.
    z_components: Mapping[tuple[int, ...], Mapping[str, float]]

    def charges(self, multiplet: Multiplet) -> tuple[int, ...]:
        return multiplet[: -len(self.raising)]

    def spins(self, multiplet: Multiplet) -> tuple[int, ...]:
        return multiplet[-len(self.raising) :]


def _so4_multiplet(weight: Weight) -> Multiplet:
    return sum(weight) // 2, (weight[0] - weight[1]) // 2


SUBGROUPS = {
    "u2": Subgroup(
        ("X0", "F"),
        ("F+",),
        tuple,
        {(2,): {"S+": 1, "T-": -1}, (0,): {"X+": -sqrt(0.5), "X-": -sqrt(0.5)}, (-2,): {"T+": 1, "S-": -1}},
    ),
    "so4": Subgroup(
        ("S", "T"),
        ("S+", "T+"),
        _so4_multiplet,
        {(1, 1): {"X+": 1}, (1, -1): {"F+": 1}, (-1, 1): {"F-": 1}, (-1, -1): {"X-": -1}},
    ),
}


def read_multiplet(labels: Any, basis: str, name_of_l: str) -> Multiplet:
    """The multiplet that a user names: by L in the chain SO(3), and otherwise by a pair or its text."""
    if basis not in SUBGROUPS:
        return (doubled(labels, name_of_l),)
    names = SUBGROUPS[basis].label_names
    try:
        first, second = split_labels(labels) if isinstance(labels, str) else labels
    except (TypeError, ValueError):
        raise ValueError(
            f"in the {basis} basis, give each multiplet as ({', '.join(names)}); got {labels!r}"
        ) from None
    return doubled(first, names[0], signed=basis == "u2"), doubled(second, names[1])
