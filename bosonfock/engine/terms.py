"""An operator as flat arrays, grouped by the shift that its terms make in the occupations.

With n the occupations of a row, the terms of one shift have the column n - shift and the value

    sqrt(product of its root factors) * sum over its terms of coefficient * product of their factors,

where a factor is n[mode] + add. A fermion that is annihilated has the root factor 1 - n[mode], and each fermion
mode that changes gives a sign: -1 for each fermion in the modes before it.
The shifts are sorted so that the columns of a row ascend.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cache, partial, reduce
from itertools import accumulate, compress
from operator import xor
from typing import Any, NamedTuple

import numpy as np

from so5support.aliases import Array

from ..errors import SectorError
from .modes import Mode
from .operators import Operator
from .ordering import Modes, fermions, sorting_sign

#: The root is taken early of a product larger than this, which might otherwise overflow.
LARGE = 1e200
MASK_BITS = 64


class Terms(NamedTuple):
    shifts: Array
    #: For each shift: the first and one past the last mode that it changes.
    spans: Array
    root_starts: Array
    #: Rows (mode, add, slope), for the factor slope * n[mode] + add.
    roots: Array
    term_starts: Array
    coefficients: Array
    factor_starts: Array
    factors: Array
    #: A column for each shift, as `_masks` has it, and then up to a multiple of 64 with columns that no state passes.
    masks: Array
    #: Which modes are of fermions.
    fermionic: Array
    #: The coefficients as the operator has them, exact ones included.
    given: Array
    #: Number of particles -> the shifts whose terms may cancel badly; `cancellation` fills it in.
    delicate: dict[int, frozenset[int]]

    def arrays(self) -> tuple[Array, ...]:
        """What the compiled loops take."""
        return self[:10]


def _flatten(lists: list[list[Any]], width: int) -> tuple[Array, Array]:
    flat = np.array([row for rows in lists for row in rows], dtype=np.int64).reshape(-1, width)
    return np.array([0, *accumulate(map(len, lists))]), flat


def sector_order_sign(modes: Modes, position: Mapping[Mode, int]) -> int:
    """The sign that puts a string of creation operators into the order of a sector."""
    return sorting_sign([position[mode] for mode in fermions(modes)])


class _String(NamedTuple):
    """The created or the annihilated modes of a term, by their positions in a sector."""

    counts: dict[int, int]
    fermions: frozenset[int]
    sign: int


def _string(modes: Modes, position: Mapping[Mode, int]) -> _String:
    if strangers := [mode for mode in modes if mode not in position]:
        raise SectorError(f"the operator acts on {strangers[0]}, which is not a mode of the sector")
    counts = dict(Counter(position[mode] for mode in modes))
    return _String(
        counts, frozenset(position[x] for x in fermions(modes)), sector_order_sign(modes, position)
    )


def _fermion_sign(up: _String, down: _String) -> int:
    """What is left of a term's sign once the kernels have counted the row's fermions before each change."""
    # Between the states that hold just `up` and just `down`, the term is the product of its sorting signs.
    counted = sum([occupied < changed for changed in up.fermions ^ down.fermions for occupied in up.fermions])
    return -up.sign * down.sign if counted % 2 else up.sign * down.sign


def _roots(changes: Mapping[int, int], fermionic: list[bool]) -> list[tuple[int, int, int]]:
    created = [(mode, -k, 1) for mode, step in changes.items() for k in range(step)]
    removed = [
        (mode, k + 1, -1 if fermionic[mode] else 1) for mode, step in changes.items() for k in range(-step)
    ]
    return created + removed


def _masks(
    changes: Mapping[int, int], fermionic: list[bool], is_constant: bool
) -> tuple[int, int, bool, int]:
    """Bits for the first 64 modes: those that a shift tests, and those of them that must be occupied.

    Then whether the shift is bare: one term that only moves fermions, so that its element is its coefficient
    times a sign. Last, the modes that give that sign.
    """
    occupied = sum(1 << mode for mode, step in changes.items() if mode < MASK_BITS and step > 0)
    empty = sum(
        1 << mode for mode, step in changes.items() if mode < MASK_BITS and step < 0 and fermionic[mode]
    )
    is_bare = is_constant and all(mode < MASK_BITS and fermionic[mode] for mode in changes)
    passed = reduce(xor, ((1 << mode) - 1 for mode in changes), 0) if is_bare else 0
    return occupied | empty, occupied, is_bare, passed


def _group_by_shift(
    operator: Operator, modes: Modes
) -> dict[tuple[int, ...], list[tuple[Any, list[tuple[int, int]]]]]:
    """Shift -> each term's coefficient and factors."""
    position = {mode: i for i, mode in enumerate(modes)}
    string = cache(partial(_string, position=position))
    groups = defaultdict(list)
    for monomial, value in operator.terms.items():
        up, down = map(string, monomial)
        shift, factors = [0] * len(modes), []
        for mode, count in down.counts.items():
            shift[mode] = -count
        for mode, count in up.counts.items():
            shift[mode] += count
            if mode in down.counts:
                factors += [(mode, -max(shift[mode], 0) - k) for k in range(min(count, down.counts[mode]))]
        groups[tuple(shift)].append((value * _fermion_sign(up, down), factors))
    return groups


def compile_terms(operator: Operator, modes: Modes) -> Terms:
    if modes in operator._derived:
        known: Terms = operator._derived[modes]
        return known
    groups = _group_by_shift(operator, modes)
    shifts = sorted(groups, reverse=True)
    fermionic = [mode.oscillator.fermionic for mode in modes]
    changes = [{mode: shift[mode] for mode in compress(range(len(modes)), shift)} for shift in shifts]
    spans = [
        (min(changed, default=len(modes) - 1), max(changed, default=len(modes) - 1) + 1)
        for changed in changes
    ]
    ordered = [term for shift in shifts for term in groups[shift]]
    kind = complex if any(isinstance(value, complex) for value, _ in ordered) else float
    root_starts, roots = _flatten([_roots(changed, fermionic) for changed in changes], 3)
    factor_starts, factors = _flatten([factors for _, factors in ordered], 2)
    masks = np.zeros((4, -(-len(shifts) // MASK_BITS) * MASK_BITS), dtype=np.uint64)
    masks[1] = 1
    for k, (shift, changed) in enumerate(zip(shifts, changes, strict=True)):
        (value, own_factors), *others = groups[shift]
        masks[:, k] = _masks(changed, fermionic, bool(kind(value)) and not own_factors and not others)
    masks[3] &= np.uint64(sum(1 << int(mode) for mode in np.flatnonzero(fermionic[:MASK_BITS])))
    terms = operator._derived[modes] = Terms(
        shifts=np.array(shifts, dtype=np.int64).reshape(-1, len(modes)),
        spans=np.array(spans, dtype=np.int64).reshape(-1, 2),
        root_starts=root_starts,
        roots=roots,
        term_starts=np.array([0, *accumulate(len(groups[shift]) for shift in shifts)]),
        coefficients=np.array([kind(value) for value, _ in ordered], dtype=kind),
        factor_starts=factor_starts,
        factors=factors,
        masks=masks,
        fermionic=np.array(fermionic),
        given=np.array([value for value, _ in ordered], dtype=object),
        delicate={},
    )
    return terms


def term_range(terms: Terms, group: int) -> range:
    return range(terms.term_starts[group], terms.term_starts[group + 1])


def factors_of(terms: Terms, term: int) -> list[list[int]]:
    """Pairs [mode, add]."""
    pairs: list[list[int]] = terms.factors[terms.factor_starts[term] : terms.factor_starts[term + 1]].tolist()
    return pairs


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


def _by_position(starts: Array) -> Iterator[tuple[Array, Array]]:
    """For lists set end to end, and each position in turn: the lists that reach it, and their entries there."""
    lengths = np.diff(starts)
    for position in range(lengths.max(initial=0)):
        reaching = np.flatnonzero(lengths > position)
        yield reaching, starts[reaching] + position


def roots_and_sums(terms: Terms, occupations: Array) -> tuple[Array, Array]:
    """The two factors of the matrix elements for rows of occupations, each as an array [shift, row]."""
    n = occupations.T
    signs = 1 - 2 * ((np.cumsum(n * terms.fermionic[:, None], axis=0) - n) % 2) * terms.fermionic[:, None]
    roots, squares = np.ones((2, len(terms.shifts), len(occupations)))
    products = np.ones((len(terms.coefficients), len(occupations)))
    sums = np.zeros(roots.shape, terms.coefficients.dtype)
    with np.errstate(over="ignore", invalid="ignore"):
        for shifts, entries in _by_position(terms.root_starts):
            mode, add, slope = terms.roots[entries].T
            squares[shifts] *= np.maximum(slope[:, None] * n[mode] + add[:, None], 0)
            roots[shifts] *= signs[mode]
            if squares.max(initial=0) > LARGE:
                roots, squares = roots * np.sqrt(squares), np.ones_like(squares)
        for own, entries in _by_position(terms.factor_starts):
            mode, add = terms.factors[entries].T
            products[own] *= np.maximum(n[mode] + add[:, None], 0)
        for shifts, entries in _by_position(terms.term_starts):
            sums[shifts] += terms.coefficients[entries, None] * products[entries]
        return roots * np.sqrt(squares), sums
