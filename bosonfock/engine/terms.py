"""An operator as flat arrays, grouped by the shift that its terms make in the occupations.

With n the occupations of a row, the terms of one shift have the column n - shift and the value

    sqrt(product of its root factors) * sum over its terms of coefficient * product of their factors,

where a factor is n[mode] + add. The shifts are sorted so that the columns of a row ascend.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from so5support.aliases import Array

from ..errors import SectorError
from .modes import Mode
from .operators import Operator

#: The root is taken early of a product larger than this, which might otherwise overflow.
LARGE = 1e200


class Terms(NamedTuple):
    shifts: Array
    #: For each shift: the first and one past the last mode that it changes.
    spans: Array
    root_starts: Array
    #: Rows (mode, add).
    roots: Array
    term_starts: Array
    coefficients: Array
    factor_starts: Array
    factors: Array
    #: The coefficients as the operator has them, exact ones included.
    given: Array
    #: Boson number -> the shifts whose terms may cancel badly; `cancellation` fills it in.
    delicate: dict[int, frozenset[int]]

    def arrays(self) -> tuple[Array, ...]:
        """What the compiled loops take."""
        return self[:8]


def _flatten(lists: list[list[Any]]) -> tuple[Array, Array]:
    flat = np.array([pair for pairs in lists for pair in pairs], dtype=np.int64).reshape(-1, 2)
    return np.array([0, *accumulate(map(len, lists))]), flat


def compile_terms(operator: Operator, modes: tuple[Mode, ...]) -> Terms:
    if modes in operator._derived:
        known: Terms = operator._derived[modes]
        return known
    position = {mode: i for i, mode in enumerate(modes)}
    groups: dict[tuple[int, ...], list[tuple[Any, list[tuple[int, int]]]]] = defaultdict(list)
    for (up, down), value in operator.terms.items():
        if strangers := [mode for mode in up + down if mode not in position]:
            raise SectorError(f"the operator acts on {strangers[0]}, which is not a mode of the sector")
        created, removed = Counter(position[x] for x in up), Counter(position[x] for x in down)
        shift = tuple(created[i] - removed[i] for i in range(len(modes)))
        factors = [
            (i, -max(shift[i], 0) - k) for i, count in (created & removed).items() for k in range(count)
        ]
        groups[shift].append((value, factors))
    shifts = sorted(groups, reverse=True)
    changed = [[i for i, step in enumerate(shift) if step] or [len(modes) - 1] for shift in shifts]
    roots = [
        [(i, -k) for i, step in enumerate(shift) for k in range(step)]
        + [(i, k + 1) for i, step in enumerate(shift) for k in range(-step)]
        for shift in shifts
    ]
    ordered = [term for shift in shifts for term in groups[shift]]
    kind = complex if any(isinstance(value, complex) for value, _ in ordered) else float
    terms = operator._derived[modes] = Terms(
        np.array(shifts, dtype=np.int64).reshape(-1, len(modes)),
        np.array([(x[0], x[-1] + 1) for x in changed], dtype=np.int64).reshape(-1, 2),
        *_flatten(roots),
        np.array([0, *accumulate(len(groups[shift]) for shift in shifts)]),
        np.array([kind(value) for value, _ in ordered], dtype=kind),
        *_flatten([factors for _, factors in ordered]),
        np.array([value for value, _ in ordered], dtype=object),
        {},
    )
    return terms


def term_range(terms: Terms, group: int) -> range:
    return range(terms.term_starts[group], terms.term_starts[group + 1])


def factors_of(terms: Terms, term: int) -> list[list[int]]:
    """Pairs [mode, add]."""
    pairs: list[list[int]] = terms.factors[terms.factor_starts[term] : terms.factor_starts[term + 1]].tolist()
    return pairs


def root_factor(terms: Terms, group: int, occupations: Array) -> Array:
    """The square root that all terms of one shift share, for rows of occupations."""
    root, square = np.ones((2, len(occupations)))
    for mode, add in terms.roots[terms.root_starts[group] : terms.root_starts[group + 1]].tolist():
        square *= np.maximum(occupations[:, mode] + add, 0)
        if square.max(initial=0) > LARGE:
            root, square = root * np.sqrt(square), np.ones(len(occupations))
    return np.asarray(root * np.sqrt(square))


def polynomial(terms: Terms, group: int, occupations: Array, coefficients: Array) -> Array:
    """The sum over the terms of one shift, in the arithmetic of `coefficients`."""
    kind = object if coefficients.dtype == object else float
    total = np.zeros(len(occupations), dtype=coefficients.dtype)
    for term in term_range(terms, group):
        product = np.ones(len(occupations), dtype=kind)
        for mode, add in factors_of(terms, term):
            product *= np.maximum(occupations[:, mode] + add, 0).astype(kind)
        total += coefficients[term] * product
    return total


def values(terms: Terms, group: int, occupations: Array) -> Array:
    """The matrix elements of one shift, for rows of occupations."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.asarray(
            polynomial(terms, group, occupations, terms.coefficients) * root_factor(terms, group, occupations)
        )
