"""Taking the constant out of a Hamiltonian, so that a large one costs no digits and changes no verdict.

It may be written as a number, or hide in what the configurations' offsets, or the energies of a group's orbits, have
in common. So all terms that are linear in the numbers of particles are collected, configuration by configuration.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

from . import expressions as ex
from .expressions import Expression, Number, Tensor
from .space import Particle, Space

#: A scalar within one configuration: a particle -> the coefficient of its number, and None -> the constant.
Linear: TypeAlias = dict[Particle | None, Expression]

_ZERO, _ONE = ex.Constant(0.0), ex.Constant(1.0)


def _added(parts: Iterable[Linear]) -> Linear:
    terms = defaultdict(list)
    for part in parts:
        for key, coefficient in part.items():
            terms[key].append(coefficient)
    return {key: own[0] if len(own) == 1 else ex.total(own) for key, own in terms.items()}


def _linear(node: Expression, space: Space, numbers: tuple[int, ...]) -> Linear | None:
    """None unless it is plainly linear, where the groups hold these numbers."""
    match node:
        case Number():
            return {None: node}
        case ex.Identity():
            return {None: _ONE}
        case ex.Only():
            return {None: _ONE} if sum(numbers[i] for i in node.groups) == node.number else {}
        case ex.Count() if groups := space.whole_groups(node.particles):
            return {None: ex.Constant(sum(numbers[i] for i in groups))}
        case ex.Count():
            return dict.fromkeys(node.particles, _ONE)
        case ex.Sum() | ex.Scaled() | ex.Binary():
            parts = []
            for operand in node.operands:
                if (part := _linear(operand, space, numbers)) is None:
                    return None
                parts.append(part)
            if isinstance(node, ex.Sum):
                return _added(parts)
            for factor, other in (parts, reversed(parts)):
                if factor.keys() <= {None}:
                    return {key: y * x for y in factor.values() for key, x in other.items()}
    return None


def _split(scalar: Tensor, space: Space) -> tuple[list[Linear], Tensor]:
    """Its linear terms in each configuration, and its other terms."""
    linear = [_linear(scalar, space, numbers) for numbers in space.configurations]
    if None not in linear:
        return [part or {} for part in linear], ex.Sum(0, ())
    if isinstance(scalar, ex.Sum):
        parts, terms = zip(*(_split(term, space) for term in scalar.terms), strict=True)
        return list(map(_added, zip(*parts, strict=True))), ex.Sum(0, terms, place=scalar.place)
    if isinstance(scalar, ex.Scaled):
        inner, rest = _split(scalar.tensor, space)
        scaled = [{key: scalar.factor * x for key, x in part.items()} for part in inner]
        return scaled, ex.Scaled(0, scalar.factor, rest, place=scalar.place)
    return [{} for _ in linear], scalar


def _common(values: Iterable[Expression]) -> Number:
    numbers = tuple(x for x in values if isinstance(x, Number))
    return numbers[0] if len(numbers) == 1 else ex.Arithmetic("common", numbers)


def _without_common_energies(linear: Linear, space: Space, numbers: tuple[int, ...]) -> Linear:
    """An energy that all orbits of a group have is a constant, since the group's number is fixed."""
    parts = [linear]
    for group, number in zip(space.groups, numbers, strict=True):
        if all(particle in linear for particle in group):
            common = _common(linear[particle] for particle in group)
            parts.append({None: number * common, **dict.fromkeys(group, -common)})
    return _added(parts)


def split_constant(scalar: Tensor, space: Space) -> tuple[Number, Tensor]:
    """A number and an operator that add up to the scalar."""
    collected, rest = _split(scalar, space)
    forms = [
        _without_common_energies(x, space, y) for x, y in zip(collected, space.configurations, strict=True)
    ]
    constant, terms = _common(form.get(None, _ZERO) for form in forms), []
    for form, numbers in zip(forms, space.configurations, strict=True):
        own: list[Expression] = [x * ex.n(particle) for particle, x in form.items() if particle]
        if len(forms) > 1:
            own = [x * ex.projector(space, numbers) for x in (*own, form.get(None, _ZERO) - constant)]
        terms += own
    others = rest.terms if isinstance(rest, ex.Sum) else (rest,)
    return constant, ex.Sum(0, (*others, *map(ex.as_tensor, terms)))
