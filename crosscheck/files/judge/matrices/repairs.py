"""The single entries whose change would make a commutator a combination of the matrices again."""

from __future__ import annotations

from cmath import isclose
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, product

import numpy as np
from scipy.sparse import coo_array

from .entries import Entry
from .linear import ROUNDING, Matrix, Span, adjoint, commutator, inner, norm, stored, with_entry

#: A repair leaves less than this share of the commutator's part outside the span.
_MENDED = 0.1
#: The pairs of matrices that are tried, times the entries of all matrices, stay near this; but see the next.
_WORK = 10**7
_FEWEST_PAIRS, _MOST_PAIRS = 30, 600
#: In a matrix of up to this dimension the likeliest place may be the wrong one, and so many are tried.
_SMALL, _PLACES = 40, 4


def _likely_places(defect: Matrix, other: Matrix, own_factor: complex) -> Iterator[tuple[int, int]]:
    """The places of a unit matrix e for which [e, other] - own_factor e is most like the defect."""
    overlaps, squares = (
        coo_array(commutator(defect, adjoint(other)) - np.conj(own_factor) * defect),
        abs(other) ** 2,
    )
    rows, columns, diagonal = overlaps.row, overlaps.col, other.diagonal()
    off_row, off_column = (squares.sum(axis=axis) - abs(diagonal) ** 2 for axis in (1, 0))
    sizes = off_row[columns] + off_column[rows] + abs(diagonal[columns] - diagonal[rows] - own_factor) ** 2
    scores = abs(overlaps.data) ** 2 / (sizes + ROUNDING * squares.sum())
    for best in np.argsort(-scores)[: _PLACES if len(diagonal) <= _SMALL else 1]:
        yield int(rows[best]), int(columns[best])


def _repairs_of_pair(span: Span, suspect: int, other: Matrix) -> Iterator[tuple[Entry, complex]]:
    """Repairs of the matrix X numbered `suspect`, from its commutator with another, Y.

    With X - d e in the place of X, [X - d e, Y] must lie in the span, which moves too. That is quadratic in d.
    """

    def split(matrix: Matrix) -> tuple[complex, Matrix]:
        factors = span.factors(matrix)
        return factors[suspect], matrix - span.combination(factors)

    own, defect = split(bracket := commutator(span.matrices[suspect], other))
    if norm(defect) <= ROUNDING * norm(bracket):
        return
    for place in _likely_places(defect, other, own):
        unit = with_entry(0 * other, place, 1.0)
        (of_unit, unit_rest), (of_move, move_rest) = split(unit), split(commutator(unit, other))
        linear = own * unit_rest - of_unit * defect - move_rest
        quadratic = of_unit * move_rest - of_move * unit_rest
        for excess in np.roots([inner(defect, x) for x in (quadratic, linear, defect)]):
            if norm(defect + excess * linear + excess**2 * quadratic) < _MENDED * norm(defect):
                yield Entry(suspect, place), (np.real_if_close(excess).item())


def possible_repairs(matrices: Sequence[Matrix], given: int) -> Iterator[tuple[Entry, complex]]:
    """Entries, each with the excess that mends one commutator. Whether they mend all is for the caller to test.

    They are of the first so many matrices, which were `given`. Any others are their adjoints, which tell the most.
    """
    span = Span(matrices)
    most = int(np.clip(_WORK // sum(stored(x).size + 1 for x in matrices), _FEWEST_PAIRS, _MOST_PAIRS))
    # Many commutators ask for the same repair, and the caller's test is the slow step.
    offered: defaultdict[Entry, list[complex]] = defaultdict(list)
    others = [*range(given, len(matrices)), *range(given)]
    for other, suspect in islice(((i, j) for i, j in product(others, range(given)) if i != j), most):
        for entry, excess in _repairs_of_pair(span, suspect, matrices[other]):
            if not any(isclose(excess, x, rel_tol=ROUNDING) for x in offered[entry]):
                offered[entry].append(excess)
                yield entry, excess
