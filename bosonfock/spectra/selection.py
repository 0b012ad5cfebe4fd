"""Which levels are asked for, in which sector they are sought, and what they are labelled with."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from so5support.halves import doubled, half, v_and_two_f

from ..engine.operators import Operator
from ..engine.sector import Sector
from ..engine.tensors import Tensor
from .multiplets import Algebra, Weight
from .projection import Projection
from .rotations import rotations_of
from .so5_action import so5_of

#: For each level, a weight for each algebra that was to be labelled.
Labels = list[tuple[Weight, ...]]


@dataclass(frozen=True)
class Request:
    """The arguments of `lowest_levels` that concern rotations and so(5)."""

    l: Any
    angular_momentum: Tensor | None
    irrep: Any
    label_irreps: bool
    generators: Mapping[str, Operator] | None


@dataclass(frozen=True)
class Selection:
    sector: Sector
    #: The number of levels in all.
    available: int
    #: Each is None unless the levels get its label.
    rotations: Algebra | None
    so5: Algebra | None
    #: The algebra and the highest weight, if only one kind of multiplet is wanted.
    only: tuple[Algebra, Weight] | None = None
    #: The same for a message.
    words: str = ""

    def projection(self) -> Projection:
        return self.only[0].projection(self.sector, self.available) if self.only else Projection(None)

    @property
    def to_be_labelled(self) -> list[Algebra]:
        return [x for x in (self.rotations, self.so5) if x and not (self.only and x is self.only[0])]

    def _weights(self, algebra: Algebra, labels: Labels) -> list[Weight]:
        if self.only and algebra is self.only[0]:
            return [self.only[1]] * len(labels)
        return [label[self.to_be_labelled.index(algebra)] for label in labels]

    def angular_momenta(self, labels: Labels) -> tuple[Fraction | None, ...]:
        if self.rotations is None:
            return (None,) * len(labels)
        return tuple(l for (l,) in self._weights(self.rotations, labels))

    def irreps(self, labels: Labels) -> tuple[tuple[int, Fraction] | None, ...]:
        if self.so5 is None:
            return (None,) * len(labels)
        return tuple((int(v_plus_f - f), f) for v_plus_f, f in self._weights(self.so5, labels))


def _require_labels(operator: Operator, sector: Sector, algebra: Algebra, label: str) -> None:
    if (term := algebra.term_that_breaks(operator)) is not None:
        raise ValueError(
            f"the operator is not a scalar, so its levels have no {label}: the term {term} breaks {algebra.name}"
        )
    if obstacle := algebra.why_no_labels(sector):
        raise ValueError(f"the states have no {label}: {obstacle}")


def _highest_states(sector: Sector, algebra: Algebra, weight: Weight) -> tuple[Sector, int]:
    if obstacle := algebra.why_no_highest_weight(sector):
        raise ValueError(obstacle)
    highest = algebra.at(sector, weight)
    return highest, algebra.multiplets(highest, weight)


def _one_irrep(sector: Sector, so5: Algebra, request: Request) -> Selection:
    if request.l is not None:
        raise ValueError("give L or irrep, not both: a level of an irrep is the same for each L in it")
    v, two_f = v_and_two_f(request.irrep)
    weight = v + half(two_f), half(two_f)
    words = f" in the irrep ({v},{half(two_f)})"
    return Selection(*_highest_states(sector, so5, weight), None, so5, (so5, weight), words)


def select(operator: Operator, sector: Sector, request: Request) -> Selection:
    so5 = None
    if request.irrep is not None or request.label_irreps:
        so5 = so5_of(sector, request.generators)
        _require_labels(operator, sector, so5, "irrep")
        if request.irrep is not None:
            return _one_irrep(sector, so5, request)
    elif request.generators is not None:
        raise ValueError("the generators of so(5) serve only with irrep=, or with label_irreps=True")

    rotations = rotations_of(sector, request.angular_momentum)
    if request.l is None:
        # The user's own so(5) need not go with the angular momentum that the modes suggest.
        is_meant = request.generators is None or request.angular_momentum is not None
        if (
            not (rotations and is_meant)
            or rotations.why_no_labels(sector)
            or rotations.term_that_breaks(operator)
        ):
            rotations = None
        return Selection(sector, sector.dim, rotations, so5)
    if rotations is None:
        raise ValueError("the modes are not all m = -l ... l, so give the angular_momentum as a Tensor")
    _require_labels(operator, sector, rotations, "L")
    weight = (half(doubled(request.l, "L")),)
    highest, available = _highest_states(sector, rotations, weight)
    return Selection(highest, available, rotations, so5, (rotations, weight), f" with L = {request.l}")
