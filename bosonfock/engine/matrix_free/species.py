"""Products by species, for a sector whose first group of modes has a number of its own.

The states that share one state a of the first group stand together, and are those of the other groups whose
charges make up the totals. So a vector is a set of dense rows X[a], and the operator is a sum of terms A x B,
each of which acts as A X B^T. Only the small matrices A and B are held.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from operator import sub
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from so5support.aliases import Array

from ..assembly import in_parts
from ..backend import compiled_kernels
from ..matrices import matrix
from ..operators import Operator
from ..ordering import IDENTITY, Modes, Monomial, fermions, is_odd, sorting_sign
from ..sector import Sector
from .columns import CompiledProduct
from .cost import Cost

#: Singular values of a table of coefficients below this share of the largest are its rounding.
_ROUNDING = 4e-15
#: The factors may have this many states, or as many as the sector.
_SMALL_FACTOR = 100_000


def suits(sector: Sector, target: Sector) -> bool:
    """Both must split alike, into factors that are not much larger without their charges than with them."""
    shapes = [([group for group, _ in x._groups], [row[:-1] for row in x._charges]) for x in (sector, target)]
    if len(sector._groups) < 2 or shapes[0] != shapes[1] or not (sector.dim and target.dim):
        return False
    sizes = [x._uncut_sizes() for x in (sector, target)]
    return all(
        min(first, rest) > 1 and max(first, rest) <= max(_SMALL_FACTOR, sector.dim) for first, rest in sizes
    )


class _SpeciesIndex:
    """Where each state of the first factor begins in a vector, and which states of the rest go with it."""

    def __init__(self, sector: Sector) -> None:
        self.first, self.rest = sector._factors
        table = sector._constraints[len(sector._groups) :]
        split = len(self.first.modes)
        wanted = table[:, -1] - self.first.occupations() @ table[:, :split].T
        offered = self.rest.occupations() @ table[:, split:-1].T
        # A column of zeros keeps the rows from being empty where there is no charge.
        both = np.pad(np.vstack([wanted, offered]), ((0, 0), (0, 1)))
        numbers = np.unique(both, axis=0, return_inverse=True)[1].ravel()
        #: The block of each state of the first factor, and of the rest.
        self.first_blocks, self.rest_blocks = numbers[: len(wanted)], numbers[len(wanted) :]
        self.block_count = int(numbers.max()) + 1
        widths = np.bincount(self.rest_blocks, minlength=self.block_count)
        self.starts = np.concatenate([[0], np.cumsum(widths[self.first_blocks])])
        #: The states of the rest, block after block; and where each block begins among them.
        self.order = order = np.argsort(self.rest_blocks, kind="stable")
        self.block_starts = np.concatenate([[0], np.cumsum(widths)])
        #: The position of each state of the rest within its block.
        self.places = np.empty(len(order), dtype=np.uint32)
        self.places[order] = np.arange(len(order)) - self.block_starts[self.rest_blocks[order]]


class _Split(NamedTuple):
    """A string of creation operators, as `sign` times one on the first factor and one on the rest."""

    first: Modes
    rest: Modes
    sign: int
    first_is_odd: bool
    rest_is_odd: bool
    #: What the part on the first factor adds to each charge.
    charges: tuple[int, ...]


class _Table(NamedTuple):
    """The operator is the sum of coefficients[i, j] firsts[i] rests[j]."""

    firsts: list[Monomial]
    rests: list[Monomial]
    coefficients: Array


def _table(terms: list[tuple[_Split, _Split, Any]]) -> _Table:
    firsts, rests = dict[Monomial, int](), dict[Monomial, int]()
    rows = [firsts.setdefault((up.first, down.first), len(firsts)) for up, down, _ in terms]
    columns = [rests.setdefault((up.rest, down.rest), len(rests)) for up, down, _ in terms]
    coefficients = np.zeros((len(firsts), len(rests)), complex)
    coefficients[rows, columns] = [value for _, _, value in terms]
    return _Table(list(firsts), list(rests), coefficients if coefficients.imag.any() else coefficients.real)


def _coefficient_tables(operator: Operator, sector: Sector) -> Iterator[_Table]:
    """In each, all the monomials on the first factor change the charges alike. Terms on one factor stand apart."""
    position = {mode: i for i, mode in enumerate(sector._factors[0].modes)}

    @cache
    def split(string: Modes) -> _Split:
        first = tuple(mode for mode in string if mode in position)
        rest = tuple(mode for mode in string if mode not in position)
        charges = sector._constraints[:, [position[mode] for mode in first]].sum(axis=1)
        sign = sorting_sign(fermions(first + rest))
        return _Split(first, rest, sign, is_odd((first, ())), is_odd((rest, ())), tuple(charges.tolist()))

    tables = defaultdict(list)
    for (created, annihilated), value in operator.terms.items():
        up, down = split(created), split(annihilated)
        odd = up.rest_is_odd != down.rest_is_odd
        # The annihilation operators of the first factor stand last, and pass all those of the rest.
        sign = up.sign * down.sign * (-1 if odd and down.first_is_odd else 1)
        on_first_alone = not (up.rest or down.rest)
        on_rest_alone = not (up.first or down.first or on_first_alone)
        change = tuple(map(sub, up.charges, down.charges))
        tables[on_first_alone, on_rest_alone, odd, change].append((up, down, sign * value))
    return map(_table, tables.values())


def _distinct_columns(coefficients: Array) -> tuple[Array, Array]:
    """Those columns, and the zeros and ones that give all from them. Real orbitals make them come in pairs."""
    kept = list[int]()
    copies = np.zeros((coefficients.shape[1],) * 2)
    for position, column in enumerate(coefficients.T):
        same = (abs(coefficients.T[kept] - column) <= _ROUNDING * abs(column)).all(axis=1)
        copies[same.argmax() if same.any() else len(kept), position] = 1
        if not same.any():
            kept.append(position)
    return coefficients[:, kept], copies[: len(kept)]


def _factors(coefficients: Array) -> tuple[Array, Array]:
    """Two matrices whose product is this one, with few columns and rows between them."""
    if coefficients.shape[1] == 1:
        return coefficients, np.ones((1, 1))
    if coefficients.shape[0] == 1:
        return np.ones((1, 1)), coefficients
    left, singular, right = np.linalg.svd(coefficients, full_matrices=False)
    rank = int((singular > _ROUNDING * singular[0]).sum())
    left, right = left[:, :rank], singular[:rank, None] * right[:rank]
    # A single monomial has few entries, so combinations pay only if they are far fewer; and they must keep
    # a small coefficient beside large ones.
    faithful = abs(left @ right - coefficients) <= 100 * _ROUNDING * np.where(
        coefficients, abs(coefficients), singular[0]
    )
    if 2 * rank <= coefficients.shape[1] and faithful.all():
        return left, right
    # An entry of A adds a whole row at once, and so costs far less than one of B.
    return _distinct_columns(coefficients)


def _combination(monomials: list[Monomial], weights: Array) -> Operator:
    return Operator((monomials[k], weights[k]) for k in np.flatnonzero(weights))


def _fewest_terms(table: _Table) -> Iterator[tuple[Operator, Operator]]:
    """Pairs (A, B) whose products add up to the table."""
    left, right = _factors(table.coefficients)
    for column, row in zip(left.T, right, strict=True):
        yield _combination(table.firsts, column), _combination(table.rests, row)


def _parities(sector: Sector) -> Array:
    return np.asarray(1 - 2 * (sector.occupations() @ sector._fermionic % 2))


def _interleaved(lefts: list[csr_array], kind: type) -> tuple[Array, Array, Array]:
    order = np.arange(len(lefts) * lefts[0].shape[0]).reshape(len(lefts), -1).T.ravel()
    stacked = csr_array(vstack(lefts, format="csr"))[order]
    return stacked.indptr.astype(np.int64), stacked.indices.astype(np.int32), stacked.data.astype(kind)


def _by_block(
    rights: list[coo_array], rows: _SpeciesIndex, columns: _SpeciesIndex, kind: type
) -> tuple[Array, Array, Array, Array]:
    count = len(rights)
    which = np.repeat(np.arange(count), [part.nnz for part in rights])
    row, column = np.hstack([part.coords for part in rights])
    values: Array = np.concatenate([part.data for part in rights], dtype=kind)
    keys = rows.rest_blocks[row] * count + which
    # By column, so that successive entries add to different rows, and need not wait for each other.
    order = np.lexsort((column, keys))
    bounds = np.add.outer(np.arange(rows.block_count) * count, np.arange(count + 1))
    ranges = np.searchsorted(keys[order], bounds)
    return ranges, rows.places[row[order]], columns.places[column[order]], values[order]


class _OnTheRest:
    """The term 1 x B within one sector. Each entry of B serves four rows of X, which makes it thrice as quick."""

    def __init__(self, right: csr_array, index: _SpeciesIndex, kind: type) -> None:
        right = right[index.order]
        self.matrix = right.indptr.astype(np.int64), index.places[right.indices], right.data.astype(kind)
        quartets = []
        by_block = np.argsort(index.first_blocks, kind="stable")
        for rows in np.split(by_block, np.flatnonzero(np.diff(index.first_blocks[by_block])) + 1):
            block = index.first_blocks[rows[0]]
            # The last row is repeated to fill its quartet.
            starts = index.starts[np.pad(rows, (0, -len(rows) % 4), "edge")].reshape(-1, 4)
            bounds = np.tile(index.block_starts[block : block + 2], (len(starts), 1))
            quartets.append(np.hstack([bounds, starts]))
        self.quartets = np.vstack(quartets)
        #: The entries of B that all the quartets go through.
        self.work = int(np.diff(right.indptr[self.quartets[:, :2]]).sum())

    def fill(self, x: Array, y: Array) -> None:
        from .loops import on_the_rest

        def task(low: int, high: int) -> None:
            on_the_rest(self.matrix, self.quartets[low:high], x, y)

        in_parts(task, len(self.quartets), self.work)


class BySpecies(CompiledProduct):
    """It holds the arguments of `loops.by_species`."""

    def __init__(self, operator: Operator, sector: Sector, target: Sector) -> None:
        columns = _SpeciesIndex(sector)
        rows = columns if target is sector else _SpeciesIndex(target)
        lefts, rights = list[csr_array](), list[coo_array]()
        rest_alone = None
        for table in _coefficient_tables(operator, sector):
            # An odd B passes the fermions of the first factor.
            odd = is_odd(table.rests[0])
            passes = _parities(columns.first) if odd else 1
            for first, rest in _fewest_terms(table):
                if not odd and dict(first.terms) == {IDENTITY: 1}:
                    rest_alone = len(lefts)
                lefts.append(csr_array(matrix(first, columns.first, rows.first) * passes))
                rights.append(matrix(rest, columns.rest, rows.rest).tocoo())
        self.kind = complex if any(np.iscomplexobj(part.data) for part in lefts + rights) else float
        self.height = target.dim
        self.on_the_rest = None
        if target is sector and len(rights) > 1 and rest_alone is not None:
            del lefts[rest_alone]
            self.on_the_rest = _OnTheRest(rights.pop(rest_alone).tocsr(), rows, self.kind)
        self.left = _interleaved(lefts, self.kind)
        self.right = _by_block(rights, rows, columns, self.kind)
        self.layout = rows.first_blocks, rows.starts, columns.starts, int(np.diff(columns.starts).max())

    def cost(self) -> Cost:
        """What is left to pay. An entry of an A adds up a whole row of X, and one of a B is taken alone."""
        blocks, starts = self.layout[:2]
        lengths = np.diff(self.left[0]).reshape(len(blocks), -1)
        added = lengths.sum(axis=1) @ np.diff(starts)
        taken = ((lengths > 0) * np.diff(self.right[0])[blocks]).sum()
        in_fours = self.on_the_rest.work if self.on_the_rest else 0
        return Cost(preparing=0, product=float(0.07 * added + 0.7 * taken + 1.2 * in_fours), memory=0)

    def _fill(self, x: Array, y: Array) -> None:
        from .loops import by_species

        # With numba loaded, the back end "auto" may build later matrices with it too.
        compiled_kernels()
        if self.on_the_rest:
            self.on_the_rest.fill(x, y)
        starts = self.layout[1]

        def task(low: int, high: int) -> None:
            first, last = np.searchsorted(starts[:-1], [low, high]).tolist()
            by_species(self.left, self.right, self.layout, first, last, x, y)

        in_parts(task, len(y), work=len(y) * self.right[0].shape[1])
