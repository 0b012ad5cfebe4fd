"""Their matrices as numbers to work with, each with the tolerance of its entries."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.errors import LimitError

from ...read.generators import require_size
from ...read.given import Generator, Generators
from ..conventions import Convention, is_scaled
from ..digits import COARSEST, UNITS, Precision, usual_precision
from ..terms import Terms
from .linear import (
    ROUNDING,
    SMALL,
    Matrix,
    adjoint,
    dense,
    is_full,
    largest,
    places_of_largest,
    real_if_close,
    with_entry,
)

#: So many entries of each matrix show how it is rounded.
_SAMPLE = 20_000
#: Beyond this size of a matrix, the products of its entries leave the range of doubles.
_LARGEST = 1e60
#: A multiple of this is taken to be exact, and so are all values if no more than `_OUTLIERS` are not.
_PLAIN, _OUTLIERS = 1 / 64, 2
#: A small term has fewer than so many units of its last digit, and the largest entry is over so many times as large.
_SHORT = 20
#: Of the entries of a matrix that are no numbers, so many are kept track of.
_FEW = 4


class Entry(NamedTuple):
    """The number of a matrix, and a row and a column in it."""

    matrix: int
    place: tuple[int, int]


#: Entry -> by how much it is too large.
Repairs = Mapping[Entry, complex]


def _precision(generators: Sequence[Generator]) -> Precision:
    """The digits that the entries are rounded to.

    Whole numbers, halves and the like show nothing of that. Nor does a lone 1.0001 among many of those,
    nor a small term such as 0.0005 beside them.
    """
    picks = [(x, slice(None, None, x.matrix.nnz // _SAMPLE + 1)) for x in generators]
    values = np.concatenate([x.matrix.data[pick] for x, pick in picks])
    last_digits = np.concatenate([x.last_digits[pick] for x, pick in picks])
    telling: Array = values / _PLAIN != np.round(values / _PLAIN)
    size = largest(values[np.isfinite(values)]) or 1.0
    is_small_term = abs(values) < np.minimum(_SHORT * 10.0**last_digits, size / _SHORT)
    if (telling & ~is_small_term).sum() <= min(_OUTLIERS, len(values) // 4):
        return Precision(size)
    return replace(usual_precision(values[telling], last_digits[telling]), largest=size)


def _own_precision(name: str, generator: Generator, usual: Precision) -> Precision:
    """That of the whole set; but a matrix that is far smaller than the rest may show more decimals of its own."""
    size = largest(generator.matrix)
    if 0 < size < 1 / _LARGEST or _LARGEST < size < np.inf:
        raise LimitError(
            f"{name} has a size of {size:.0e}, outside {1 / _LARGEST:g} to {_LARGEST:g}; choose another unit"
        )
    shared = replace(usual, largest=size or usual.largest)
    return own if size and shared.too_coarse and not (own := _precision([generator])).too_coarse else shared


@dataclass(frozen=True)
class Entries:
    """The matrices in our convention. The first are those given, and any others were made from them."""

    given: Generators
    matrices: Sequence[Matrix]
    tolerances: Sequence[float]
    #: For each that was given: what its entries were multiplied by.
    factors: Sequence[float]
    convention: Convention
    #: Why the tolerances are what they are.
    reason: str
    #: The digits that the entries show, if those are so few that the entries were taken to be exact.
    too_coarse: Precision | None
    #: Whether the adjoints of those given follow them.
    has_adjoints: bool = False
    #: The first few entries of each matrix that are no finite numbers. In `matrices` all such are zero.
    not_finite: Sequence[Entry] = ()

    @property
    def names(self) -> list[str]:
        return list(self.given.by_name)

    @property
    def dim(self) -> int:
        return self.given.dim

    @property
    def noise(self) -> float:
        """The largest tolerance, relative to the largest entry of its matrix. One that is all noise does not count."""
        pairs = zip(self.tolerances[: len(self.names)], map(largest, self.matrices), strict=False)
        return max((tolerance / size for tolerance, size in pairs if size > tolerance), default=ROUNDING)

    @property
    def faint(self) -> list[str]:
        """The names of those that are not zero, but whose tolerance is too large to test them."""
        columns = zip(self.names, self.tolerances, map(largest, self.matrices), strict=False)
        return [name for name, tolerance, size in columns if 0 < COARSEST * size < tolerance]

    def with_adjoints(self) -> Entries:
        matrices = [*self.matrices, *map(adjoint, self.matrices)]
        return replace(self, matrices=matrices, tolerances=[*self.tolerances] * 2, has_adjoints=True)

    def with_another(self, matrix: Matrix, tolerance: float) -> Entries:
        return replace(self, matrices=[*self.matrices, matrix], tolerances=[*self.tolerances, tolerance])

    def repaired(self, repairs: Repairs) -> Entries:
        matrices = list(self.matrices[: len(self.names)])
        for (number, place), excess in repairs.items():
            matrices[number] = with_entry(matrices[number], place, -excess)
        mended = replace(self, matrices=matrices, tolerances=self.tolerances[: len(matrices)])
        return mended.with_adjoints() if self.has_adjoints else mended

    def name(self, entry: Entry) -> str:
        """What a report calls an entry of a matrix that was given."""
        name, (row, column) = self.names[entry.matrix], entry.place[:: -1 if self.convention.swapped else 1]
        matrix, lines = self.given.by_name[name].matrix, self.given.by_name[name].lines
        stored = slice(*matrix.indptr[row : row + 2])
        found = [] if lines is None else lines[stored][matrix.indices[stored] == column]
        line = f"; line {found[0]}" if len(found) else ""
        return f"{name}[{row}, {column}] (row {row + 1}, column {column + 1}{line})"


def entries_of(given: Generators, terms: Terms) -> Entries:
    convention, tolerance = terms.convention, terms.tolerance
    if isinstance(tolerance.stated, int) and tolerance.stated > 0:
        # The full generators of such an export are made from its rounded elements.
        tolerance = replace(tolerance, floor=max(tolerance.floor, 10.0 ** (1 - tolerance.stated)))
    generators = list(given.by_name.values())
    if is_dense := given.dim <= SMALL or any(is_full(x.matrix) for x in generators):
        require_size((given.dim, given.dim), sparse=False)
    shown = _precision(generators)
    # A few decimals may be exact, as in 0.1 times whole numbers. Only a pass can show that they are.
    too_coarse = shown if shown.too_coarse and tolerance.asked is None else None
    precision = Precision(shown.largest) if too_coarse else shown
    matrices, tolerances, factors, not_finite = [], [], [], list[Entry]()
    for number, (name, generator) in enumerate(given.by_name.items()):
        if count := int((lost := ~np.isfinite(generator.matrix.data)).sum()):
            places = places_of_largest(generator.matrix, min(count, _FEW))
            not_finite += [Entry(number, (j, i) if convention.swapped else (i, j)) for i, j in places]
            generator = replace(generator, matrix=generator.matrix.copy())
            generator.matrix.data[lost] = 0
        factors.append(generator.factor / (convention.scale if is_scaled(name) else 1))
        matrix = real_if_close(factors[-1] * generator.matrix)
        matrix = csr_array(matrix.T) if convention.swapped else matrix
        matrices.append(dense(matrix) if is_dense else matrix)
        own = _own_precision(name, generator, precision)
        allowed = float(tolerance.allowed(UNITS * own.unit, own.largest))
        tolerances.append(max(allowed, ROUNDING * own.largest) * abs(factors[-1]))
    reason = tolerance.reason(precision, precision.largest)
    return Entries(
        given, matrices, tolerances, factors, convention, reason, too_coarse, not_finite=not_finite
    )
