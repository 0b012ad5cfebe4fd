"""`kronecker`, `couple` and `couple_all`: refuse what is out of reach, descend, and hold the error to the tolerance."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from so5support.aliases import Array, Progress
from so5support.by_irrep import ByIrrep
from so5support.errors import PrecisionError
from so5support.runtime.machine import serial_blas
from so5support.runtime.progress import long_work

from ...lie import Algebra, Label, algebra_named, products, read_label
from ..build import DEFAULT_TOLERANCE, FIT_SPREAD, irrep, require_digits
from .descent import Descent
from .limits import memory_needed, require_product
from .product import Product
from .result import LadderCoupling, stacked

Numbers = tuple[Fraction, ...]


def read_labels(algebra: str, chain: str | None, *given: object) -> list[Label]:
    """Irreps of an algebra that has couplings."""
    known = algebra_named(algebra, chain)
    products.require_products(known)
    return [read_label(known, label) for label in given]


def _numbers(algebra: Algebra, given: object) -> Numbers:
    return read_label(algebra, given).numbers


def require_reach(first: Label, second: Label, thirds: Mapping[Label, int]) -> None:
    """Refuse couplings that are too large, or one of whose irreps would lack the digits."""
    memory_needed(first, second, thirds)
    for label in (first, second, *thirds):
        require_digits(label, FIT_SPREAD * DEFAULT_TOLERANCE)


def _descend(
    first: Label,
    second: Label,
    thirds: Mapping[Label, int],
    progress: Progress | None,
    given: Mapping[Label, Mapping[int, Array]],
) -> dict[Label, Descent]:
    """The third irreps share the generators of the product, one L at a time."""
    require_reach(first, second, thirds)
    name = first.algebra.name
    with long_work(f"the {name} coupling of {first} x {second}", progress) as report, serial_blas():
        # Errors in an irrep show in that of the coupling, so they are not measured apart.
        blocks = {label: irrep(name, label, tolerance=None)._blocks for label in {first, second, *thirds}}
        product = Product(blocks[first], blocks[second])
        descents = {x: Descent(product, blocks[x], copies, given.get(x, {})) for x, copies in thirds.items()}
        two_ls = range(max(third.top_two_l for third in thirds), -1, -2)
        for done, two_l in enumerate(two_ls, start=1):
            generators = product.generators(two_l)
            for descent in descents.values():
                descent.step(generators)
            report(done / len(two_ls))
    return descents


def _copies(labels: tuple[Label, Label, Label], descent: Descent, count: int) -> Iterator[LadderCoupling]:
    if not descent.error <= DEFAULT_TOLERANCE:
        raise PrecisionError(
            "the coupling {} x {} -> {} ".format(*labels)
            + f"comes out with an error of {descent.error:.1e}, over {DEFAULT_TOLERANCE:g}"
        )
    for copy in range(count):
        columns = {two_l: coefficients[:, copy] for two_l, coefficients in descent.coefficients.items()}
        yield LadderCoupling(labels, copy + 1, descent.error, columns)


def couplings(
    first: Label, second: Label, thirds: Mapping[Label, int], progress: Progress | None = None
) -> dict[Label, tuple[LadderCoupling, ...]]:
    """So many copies of each third irrep."""
    descents = _descend(first, second, thirds, progress, {})
    return {x: tuple(_copies((first, second, x), descents[x], copies)) for x, copies in thirds.items()}


def remeasured(stored: Sequence[LadderCoupling]) -> tuple[LadderCoupling, ...]:
    """Couplings of one product, each with the error of the numbers that it holds."""
    by_third: dict[Label, list[LadderCoupling]] = defaultdict(list)
    for coupling in stored:
        by_third[coupling._labels[2]].append(coupling)
    first, second, _ = stored[0]._labels
    given = {third: stacked(copies) for third, copies in by_third.items()}
    descents = _descend(first, second, {third: len(x) for third, x in by_third.items()}, None, given)
    return tuple(replace(coupling, error=descents[coupling._labels[2]].error) for coupling in stored)


def kronecker(algebra: str, first: object, second: object, chain: str | None = None) -> dict[Numbers, int]:
    """The irreps in a product, ascending, each with its multiplicity. They come from the characters.

    The algebra, the labels and the chain are as in `irrep`. An irrep may be looked up in any of its forms.

    Raises:
        ValueError: for a bad algebra or label; and for osp(5/4), whose products need not be sums of irreps.
        LimitError: if both irreps have over 100,000 states.

    >>> product = kronecker("su3", (1, 1), (1, 1))
    >>> len(product), product[1, 1], product["3 0"]
    (5, 2, 1)
    """
    labels = read_labels(algebra, chain, first, second)
    counts = {third.numbers: count for third, count in products.kronecker(*labels).items()}
    return ByIrrep(counts, read=partial(_numbers, labels[0].algebra))


def couple(
    algebra: str,
    first: object,
    second: object,
    third: object,
    chain: str | None = None,
    *,
    progress: Progress | None = None,
) -> tuple[LadderCoupling, ...]:
    """The SO(3)-reduced Clebsch-Gordan coefficients of each copy of `third` in `first` x `second`, if any.

    The algebra, the labels, the chain and `progress` are as in `irrep`, whose states these coefficients couple.
    The conventions state the phases and the choice among copies.

    Raises:
        ValueError: for a bad algebra or label; and for osp(5/4), whose products need not be sums of irreps.
        LimitError: at once, if the product is too large, or an irrep's digits would run out.
        PrecisionError: if the measured error is over 1e-11.

    >>> (only,) = couple("su3", (1, 0), (2, 0), (3, 0))
    >>> [round(only.block(1, L2, 1).item() ** 2 * 9, 9) for L2 in (0, 2)]
    [5.0, 4.0]
    """
    found = couple_all(algebra, first, second, [third], chain, progress=progress)
    return next(iter(found.values()), ())


def couple_all(
    algebra: str,
    first: object,
    second: object,
    thirds: Iterable[object] | None = None,
    chain: str | None = None,
    *,
    progress: Progress | None = None,
) -> dict[Numbers, tuple[LadderCoupling, ...]]:
    """Each irrep of the product, ascending, with its copies as `couple` gives them.

    `thirds` lists the irreps that are wanted, if not all. Those that do not occur are left out.

    Raises:
        ValueError: as `couple` does.
        LimitError: as `couple` does.
        PrecisionError: as `couple` does.

    >>> [len(copies) for copies in couple_all("g2", (1, 0), (1, 0)).values()]
    [1, 1, 1, 1]
    """
    a, b = read_labels(algebra, chain, first, second)
    require_product(a, b)
    counts = products.kronecker(a, b)
    if thirds is not None:
        wanted = read_labels(algebra, chain, *thirds)
        counts = {third: copies for third, copies in counts.items() if third in wanted}
    found = couplings(a, b, counts, progress) if counts else {}
    return ByIrrep({third.numbers: x for third, x in found.items()}, read=partial(_numbers, a.algebra))
