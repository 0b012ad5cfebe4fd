"""Which couplings a table holds: its irreps, from its columns or from its angular momenta."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.formats.exports import irrep_columns
from so5support.halves import half

from ....lie import ALGEBRAS, SO5, Algebra, Label, algebra_named, read_label
from ....lie.products import kronecker, require_products
from ....reports.report import Check, failure
from ...read.columns import IRREPS, RHO, named_irreps
from ...read.given import MAX_DIM, GivenCouplings, Table
from .. import content
from ..diagnosis import listed
from ..tables.layout import Rows

WHOLE_PRODUCT = "the whole product"
_Numbers = tuple[Fraction, ...]
#: The labels of the three irreps, where columns name them.
_Named = tuple[_Numbers | None, ...]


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


def algebra_of_couplings(given: GivenCouplings, named: Algebra | None) -> Algebra:
    """The one that the user has `named`, or else the header, or else the columns of labels; or else so(5)."""
    columns = given.tables[0].label_names if given.tables else ()
    fitting = [x for x in ALGEBRAS.values() if x.label_names == columns and not x.is_super]
    stated = algebra_named(given.header["algebra"]) if "algebra" in given.header else None
    if named and stated and named is not stated:
        raise ValueError(f"it holds coupling coefficients of {stated.title}, and not of {named.title}")
    if not (named or stated) and len(fitting) > 1:
        names = " or ".join(x.name for x in fitting)
        raise ValueError(f"its columns name irreps of {names}; say which, with --algebra")
    algebra = named or stated or next(iter(fitting), SO5)
    require_products(algebra)
    if columns and algebra not in fitting:
        raise ValueError(
            f"its columns name irreps by {', '.join(columns)}, and those of {algebra.title} "
            f"have the labels {', '.join(algebra.label_names)}"
        )
    return algebra


def _grouped(tables: Sequence[Table]) -> dict[_Named, list[Rows]]:
    """The rows, by the irreps that the columns name. A table is sorted by those."""
    groups = defaultdict(list)
    for table in tables:
        keys = table.keys[:, IRREPS]
        starts = np.flatnonzero((keys[1:] != keys[:-1]).any(axis=1)) + 1
        for numbers in np.split(np.arange(len(keys)), starts):
            named = named_irreps(table.label_names, keys[numbers[0]].tolist())
            groups[tuple(named)].append(Rows(table, numbers))
    return groups


def _candidates(
    algebra: Algebra, named: _Numbers | None, counts: content.Counts, which: int, *, whole: bool
) -> list[Label]:
    """The irrep that is `named`, or else all with this content. Unless it is `whole`, multiplets may be missing."""
    labels = content.nearest(algebra, counts) if named is None else [read_label(algebra, named)]
    label = labels[0]
    if label.rough_dim > MAX_DIM:
        raise LimitError(f"it names the irrep {label}, and the limit is dimension {MAX_DIM:,}")
    if not whole:
        counts = {
            two_l: max(counts.get(two_l, 0), label.counts.get(two_l, 0)) for two_l in {*counts, *label.counts}
        }
    if where := content.mismatch(counts, label.counts, label, doubled_columns="2L1, 2L2 and 2L3"):
        raise WrongContentError(f"L{which + 1}: {where}")
    return labels


def _that_couple(candidates: Sequence[list[Label]]) -> tuple[Label, Label, Label]:
    """The one choice among irreps of equal content that couples. Conjugating all three changes no coefficient."""
    triples = [(a, b, c) for a, b, c in itertools.product(*candidates) if c in kronecker(a, b)]
    if not triples:
        first, second, third = (labels[0] for labels in candidates)
        raise WrongContentError(f"its irreps do not couple: {third} does not occur in {first} x {second}")
    chosen = triples[0]
    for other in triples[1:]:
        if other != tuple(label.conjugate for label in chosen):
            both = " and ".join("{} x {} -> {}".format(*triple) for triple in (chosen, other))
            columns = ", ".join(irrep_columns(chosen[0].algebra.label_names))
            raise ValueError(f"its angular momenta fit {both}; name its irreps, in the columns {columns}")
    return chosen


def _product(
    algebra: Algebra, named: _Named, rows: list[Rows], swapped: bool, may_be_one_file: bool
) -> Product:
    multiplets = np.concatenate([part.labels(swapped=False)[:, 1:] for part in rows])
    only_second, seconds = None, multiplets[:, 1]
    # An SO5CG file names its three irreps, which are all (v,0).
    is_of_a_tree = algebra is SO5 and all(numbers and not numbers[1] for numbers in named)
    if may_be_one_file and is_of_a_tree and (seconds == seconds[0]).all():
        only_second = int(seconds[0, 0]), int(seconds[0, 1])
    # Each multiplet has some coefficient that is not zero. Some codes list zeros for absent ones too.
    telling = multiplets[np.concatenate([part.table.values[part.numbers] != 0 for part in rows])]
    if not telling.size and not only_second:
        raise WrongContentError("all its coefficients are zero")
    candidates = [
        _candidates(algebra, named[i], content.counts_of(telling[:, i]), i, whole=not only_second)
        for i in range(3)
    ]
    first, second, third = _that_couple(candidates[::-1] if swapped else candidates)
    copies = kronecker(first, second)[third]
    if only_second and only_second[1] > second.counts.get(only_second[0], 0):
        raise WrongContentError(f"{second} has no L = {half(only_second[0])} with alpha = {only_second[1]}")
    product = Product(
        (first, second, third), copies, rows, only_second if sum(second.counts.values()) > 1 else None
    )
    if product.rhos[-1] > copies:
        raise WrongContentError(f"it has rho = {product.rhos[-1]}, and {product} occurs {copies} time(s)")
    return product


def products_in(algebra: Algebra, tables: Sequence[Table], swapped: bool) -> list[Product]:
    """The couplings in some tables, in order of their irreps. If `swapped`, the first irrep is the coupled one."""
    groups = _grouped(tables)
    products = [_product(algebra, named, rows, swapped, len(groups) == 1) for named, rows in groups.items()]
    return sorted(products, key=lambda product: product.labels)


def whole_product_check(held: Iterable[tuple[Sequence[Label], int]]) -> Check:
    """Whether each product is there with all its irreps, given three irreps and how many copies are held."""
    copies: dict[tuple[Label, Label], Counter[Label]] = defaultdict(Counter)
    for (first, second, third), count in held:
        copies[first, second][third] += count
    for (first, second), counts in copies.items():
        if sum(third.dim * count for third, count in counts.items()) != first.dim * second.dim:
            missing = [
                f"{third}" if count == 1 else f"{lacking} of the {count} copies of {third}"
                for third, count in kronecker(first, second).items()
                if (lacking := count - counts[third])
            ]
            return failure(WHOLE_PRODUCT, f"{first} x {second} lacks {listed(missing)}")
    return Check(WHOLE_PRODUCT, 0.0, 0.0)
