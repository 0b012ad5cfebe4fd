"""Which couplings a table holds: its irreps, from its columns or from its angular momenta."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import so5vcs
from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.halves import half

from ....lie import SO5, Label, read_label
from ....reports.report import Check, failure
from ...read.columns import IRREPS, RHO
from ...read.given import MAX_DIM, Table
from .. import content
from ..diagnosis import listed
from ..tables.layout import Rows

WHOLE_PRODUCT = "the whole product"


class WrongContentError(Exception):
    """The labels are not those of any coupling. That is a verdict on the file, and no fault in reading it."""


@dataclass(frozen=True)
class Product:
    """One third irrep in one product, with the rows that belong to it."""

    labels: tuple[Label, ...]
    #: How often it occurs.
    copies: int
    rows: list[Rows]
    #: For one SO5CG file alone: the (2 L2, alpha2) that it has.
    only_second: tuple[int, int] | None

    def __str__(self) -> str:
        return "{} x {} -> {}".format(*self.labels)

    @cached_property
    def two_ls(self) -> Array:
        """The (2 L1, 2 L2, 2 L3) of each block that the triangle rule allows, ascending."""
        lists = [np.array([*label.counts]) for label in self.labels]
        a, b, c = np.ix_(*lists)
        positions = np.nonzero((abs(a - b) <= c) & (c <= a + b))
        return np.stack([own[at] for own, at in zip(lists, positions, strict=True)], axis=1)

    @cached_property
    def rhos(self) -> list[int]:
        return sorted(
            {rho for rows in self.rows for rho in np.unique(rows.table.keys[rows.numbers, RHO]).tolist()}
        )


def _grouped(tables: Sequence[Table]) -> dict[tuple[int, ...], list[Rows]]:
    """The rows, by the irreps that the columns name. A table is sorted by those."""
    groups = defaultdict(list)
    for table in tables:
        named = table.keys[:, IRREPS]
        starts = np.flatnonzero((named[1:] != named[:-1]).any(axis=1)) + 1
        for numbers in np.split(np.arange(len(named)), starts):
            groups[tuple(named[numbers[0]].tolist())].append(Rows(table, numbers))
    return groups


def _irrep(named: tuple[int, ...], counts: content.Counts, which: int, *, whole: bool) -> Label:
    """The irrep `named` (v, 2f), or with v = -1 the nearest. Unless it is `whole`, multiplets may be missing."""
    label = content.nearest(SO5, counts)[0] if named[0] < 0 else read_label(SO5, (named[0], half(named[1])))
    if label.rough_dim > MAX_DIM:
        raise LimitError(f"it names the irrep {label}, and the limit is dimension {MAX_DIM:,}")
    if not whole:
        counts = {
            two_l: max(counts.get(two_l, 0), label.counts.get(two_l, 0)) for two_l in {*counts, *label.counts}
        }
    if where := content.mismatch(counts, label.counts, label, doubled_columns="2L1, 2L2 and 2L3"):
        raise WrongContentError(f"L{which + 1}: {where}")
    return label


def _product(named: tuple[int, ...], rows: list[Rows], swapped: bool, may_be_one_file: bool) -> Product:
    multiplets = np.concatenate([part.labels(swapped=False)[:, 1:] for part in rows])
    only_second, seconds = None, multiplets[:, 1]
    # An SO5CG file names its three irreps, which are all (v,0).
    if may_be_one_file and min(named[::2]) >= 0 and not any(named[1::2]) and (seconds == seconds[0]).all():
        only_second = int(seconds[0, 0]), int(seconds[0, 1])
    # Each multiplet has some coefficient that is not zero. Some codes list zeros for absent ones too.
    telling = multiplets[np.concatenate([part.table.values[part.numbers] != 0 for part in rows])]
    if not telling.size and not only_second:
        raise WrongContentError("all its coefficients are zero")
    labels = [
        _irrep(named[2 * i : 2 * i + 2], content.counts_of(telling[:, i]), i, whole=not only_second)
        for i in range(3)
    ]
    first, second, third = labels[::-1] if swapped else labels
    copies = so5vcs.kronecker(first.numbers, second.numbers).get(so5vcs.Irrep(third.numbers), 0)
    if not copies:
        raise WrongContentError(f"its irreps do not couple: {third} does not occur in {first} x {second}")
    if only_second and only_second[1] > second.counts.get(only_second[0], 0):
        raise WrongContentError(f"{second} has no L = {half(only_second[0])} with alpha = {only_second[1]}")
    product = Product(
        (first, second, third), copies, rows, only_second if sum(second.counts.values()) > 1 else None
    )
    if product.rhos[-1] > copies:
        raise WrongContentError(f"it has rho = {product.rhos[-1]}, and {product} occurs {copies} time(s)")
    return product


def products_in(tables: Sequence[Table], swapped: bool) -> list[Product]:
    """The couplings in some tables, in order of their irreps. If `swapped`, the first irrep is the coupled one."""
    groups = _grouped(tables)
    products = [_product(named, rows, swapped, len(groups) == 1) for named, rows in groups.items()]
    return sorted(products, key=lambda product: product.labels)


def whole_product_check(held: Iterable[tuple[Sequence[Label], int]]) -> Check:
    """Whether each product is there with all its irreps, given three irreps and how many copies are held."""
    copies: dict[tuple[Label, Label], Counter[Label]] = defaultdict(Counter)
    for (first, second, third), count in held:
        copies[first, second][third] += count
    for (first, second), counts in copies.items():
        # The dimensions decide, since they are the referee's own. The rule of so5vcs only names what is missing.
        if sum(third.dim * count for third, count in counts.items()) != first.dim * second.dim:
            missing = [
                f"{third}" if count == 1 else f"{lacking} of the {count} copies of {third}"
                for third, count in so5vcs.kronecker(first.numbers, second.numbers).items()
                if (lacking := count - counts[read_label(SO5, third)])
            ]
            return failure(WHOLE_PRODUCT, f"{first} x {second} lacks {listed(missing)}")
    return Check(WHOLE_PRODUCT, 0.0, 0.0)
