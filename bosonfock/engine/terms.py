"""An operator as flat arrays, grouped by the shift that its terms make in the occupations.

With n the occupations of a row, the terms of one shift have the column n - shift and the value

    sqrt(product of its root factors) * sum over its terms of coefficient * product of their factors,

where a factor is n[mode] + add. A fermion that is annihilated has the root factor 1 - n[mode], and each fermion
mode that changes gives a sign: -1 for each fermion in the modes before it.
The shifts are sorted so that the columns of a row ascend.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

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


def sector_order_sign(modes: Modes, position: Mapping[Mode, int]) -> int:
    """The sign that puts a string of creation operators into the order of a sector."""
    return sorting_sign([position[mode] for mode in fermions(modes)])


def _counts(operator: Operator, modes: Modes) -> tuple[Array, Array, Array]:
    """How many particles each term creates in each mode, and annihilates; and the sign that sorts its fermions."""
    position = {mode: i for i, mode in enumerate(modes)}
    strings: dict[Modes, int] = {}
    numbers = [strings.setdefault(string, len(strings)) for monomial in operator.terms for string in monomial]
    counts = np.zeros((len(strings), len(modes)), np.min_scalar_type(-1 - max(map(len, strings), default=0)))
    for row, string in zip(counts, strings, strict=True):
        for mode in string:
            if mode not in position:
                raise SectorError(f"the operator acts on {mode}, which is not a mode of the sector")
            row[position[mode]] += 1
    signs = np.array([sector_order_sign(string, position) for string in strings], dtype=np.int64)
    up, down = np.array(numbers, dtype=np.int64).reshape(-1, 2).T
    return counts[up], counts[down], signs[up] * signs[down]


def _fermion_signs(created: Array, shifts: Array, fermionic: Array) -> Array:
    """What the kernels count for each term, between the states that hold just its two strings."""
    own = created[:, fermionic]
    before = np.cumsum(own, axis=1, dtype=own.dtype) - own
    return np.asarray(1 - 2 * ((before * (shifts[:, fermionic] != 0)).sum(axis=1) % 2))


def _repeated(counts: Array) -> tuple[Array, Array, Array, Array]:
    """Each (row, mode) as often as it is counted, with k = 0, 1, ...; and first, where each row begins."""
    row, mode = np.nonzero(counts)
    repeats = counts[row, mode]
    row, mode = row.repeat(repeats), mode.repeat(repeats)
    k = np.arange(len(row)) - (np.cumsum(repeats) - repeats).repeat(repeats)
    return np.searchsorted(row, np.arange(len(counts) + 1)), row, mode, k


def _roots(shifts: Array, fermionic: Array) -> tuple[Array, Array]:
    starts, shift, mode, k = _repeated(abs(shifts))
    created = shifts[shift, mode] > 0
    slopes = np.where(fermionic[mode] & ~created, -1, 1)
    return starts, np.column_stack([mode, np.where(created, -k, k + 1), slopes])


def _factors(kept: Array, shifts: Array) -> tuple[Array, Array]:
    """`kept` counts the particles that each term annihilates and creates again."""
    starts, term, mode, k = _repeated(kept)
    return starts, np.column_stack([mode, -np.maximum(shifts[term, mode], 0) - k])


def _spans(changed: Array) -> Array:
    first = np.where(changed.any(axis=1), changed.argmax(axis=1), changed.shape[1] - 1)
    return np.column_stack([first, changed.shape[1] - changed[:, ::-1].argmax(axis=1)])


def _masks(shifts: Array, fermionic: Array, is_constant: Array) -> Array:
    """Bits for the first 64 modes: those that a shift tests, and those of them that must be occupied.

    Then whether the shift is bare: one term that only moves fermions, so that its element is its coefficient
    times a sign. Last, the modes that give that sign.
    """
    low, low_fermions = shifts[:, :MASK_BITS], fermionic[:MASK_BITS]
    bits = np.uint64(1) << np.arange(low.shape[1], dtype=np.uint64)
    occupied, empty = (low > 0) @ bits, ((low < 0) & low_fermions) @ bits
    is_bare = is_constant & ~low[:, ~low_fermions].any(axis=1) & ~shifts[:, MASK_BITS:].any(axis=1)
    passed = np.bitwise_xor.reduce((low != 0) * (bits - np.uint64(1)), axis=1) & (low_fermions @ bits)
    masks = np.zeros((4, -(-len(shifts) // MASK_BITS) * MASK_BITS), dtype=np.uint64)
    masks[1] = 1
    masks[:, : len(shifts)] = occupied | empty, occupied, is_bare, is_bare * passed
    return masks


def compile_terms(operator: Operator, modes: Modes) -> Terms:
    if modes in operator._derived:
        known: Terms = operator._derived[modes]
        return known
    fermionic = np.array([mode.oscillator.fermionic for mode in modes])
    created, annihilated, signs = _counts(operator, modes)
    order = np.lexsort((annihilated - created).T[::-1])
    created, annihilated = created[order], annihilated[order]
    own_shifts = created - annihilated
    is_first = np.ones(len(order), bool)
    is_first[1:] = (own_shifts[1:] != own_shifts[:-1]).any(axis=1)
    shifts = own_shifts[is_first]
    term_starts = np.append(np.flatnonzero(is_first), len(order))

    values = np.array(list(operator.terms.values()), dtype=object)[order]
    given = values * (signs[order] * _fermion_signs(created, own_shifts, fermionic)).astype(object)
    coefficients = given.astype(complex if any(isinstance(value, complex) for value in given) else float)
    root_starts, roots = _roots(shifts, fermionic)
    factor_starts, factors = _factors(np.minimum(created, annihilated), own_shifts)
    is_constant = (np.diff(term_starts) == 1) & ((np.diff(factor_starts) == 0) & (coefficients != 0))[
        is_first
    ]
    terms = operator._derived[modes] = Terms(
        shifts=shifts.astype(np.int64, order="C"),
        spans=_spans(shifts != 0),
        root_starts=root_starts,
        roots=roots,
        term_starts=term_starts,
        coefficients=coefficients,
        factor_starts=factor_starts,
        factors=factors,
        masks=_masks(shifts, fermionic, is_constant),
        fermionic=fermionic,
        given=given,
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
