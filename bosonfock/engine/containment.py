"""Whether a change of occupations leads from the states of one sector to those of another."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from so5support.aliases import Array

from .sector import Sector


def fixed_value(sector: Sector, weights: Array) -> Fraction | None:
    """The value of occupations . weights, if the sector's constraints fix it."""
    constraints = sector._constraints.tolist()
    for *row, value in constraints:
        if row == weights.tolist():  # The usual case needs no elimination.
            return Fraction(value)
    remainder = [Fraction(x) for x in [*weights.tolist(), 0]]
    rows = [[Fraction(x) for x in row] for row in constraints]
    while rows:
        row = rows.pop()
        pivot = next((i for i, x in enumerate(row[:-1]) if x), None)
        if pivot is not None:
            remainder, *rows = (
                [x - y * other[pivot] / row[pivot] for x, y in zip(other, row, strict=True)]
                for other in [remainder, *rows]
            )
    return None if any(remainder[:-1]) else -remainder[-1]


def _values(sector: Sector, weights: Array) -> Sequence[Fraction | int]:
    """The values that occupations . weights may have; none if the sector sets no bounds on it."""
    for members, (_, numbers) in zip(sector._members, sector._groups, strict=True):
        if np.array_equal(members, weights):
            return numbers
    value = fixed_value(sector, weights)
    return [] if value is None else [value]


def _misses_numbers(step: int, start: Sector, end: Sector, group: int) -> bool:
    """Whether `step` more particles in a group of `end` give a number that it lacks, and does not cut off."""
    members, numbers = end._members[group], end._groups[group][1]
    before = _values(start, members)
    after = {number + step for number in before}
    if len(before) > 1 or len(numbers) > 1:
        # From one of several numbers, a step to a number that no state can have just gives zero.
        capacity = int(members @ end._capacities)
        after = {number for number in after if 0 <= number <= capacity}
    missing = after.difference(numbers)
    if len(numbers) > 1 and (start.plain == end.plain or missing != after):
        # The ends of a list cut off, unless the step misses another sector altogether. Its gaps do not.
        missing = {number for number in missing if numbers[0] < number < numbers[-1]}
    return not before or bool(missing)


def leads_out(shifts: Array, start: Sector, end: Sector) -> Array:
    """Which shifts can lead from a state of `start` to one outside `end`.

    A list of numbers is a cut-off: to lead past its ends is allowed, but not to a number between those listed.
    """
    if start is end and end._has_fixed_numbers:
        return np.asarray((shifts @ end._constraints[:, :-1].T).any(axis=1))
    outward = np.zeros(len(shifts), dtype=bool)
    for group, members in enumerate(end._members):
        steps = shifts @ members
        outward |= np.isin(steps, [x for x in set(steps.tolist()) if _misses_numbers(x, start, end, group)])
    for *weights, total in end._charges:
        value = fixed_value(start, np.array(weights))
        outward |= True if value is None else shifts @ weights != float(total - value)
    return outward
