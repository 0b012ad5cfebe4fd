"""The public calls for products: read the labels, refuse what is too large, and descend."""

from __future__ import annotations

from collections.abc import Iterable
from math import prod

from so5support.aliases import LabelLike, Progress
from so5support.by_irrep import ByIrrep
from so5support.errors import LimitError
from so5support.runtime.machine import serial_blas
from so5support.spelling import algebra_name, basis_name

from ..algebras import build
from ..algebras.families import Family, Label
from . import chains
from .coefficients import count_irreps, couplings_of
from .irreps import AlgebraIrreps, StandardIrreps
from .result import FockCoupling
from .spaces import ProductSpace, product_name

#: The Casimir operator is a dense matrix on the states of each M.
MAX_DIM = 100_000


def _factors(irreps: AlgebraIrreps, first: LabelLike, second: LabelLike, limit: int = MAX_DIM) -> list[Label]:
    """Their labels, or a `LimitError`."""
    labels = [irreps.read(first), irreps.read(second)]
    if prod(map(irreps.family.dim, labels)) > limit:
        raise LimitError(
            f"{product_name(*labels)} is too large: direct coupling stops at dimension {limit:,}"
        )
    for label in labels:
        irreps.require_within_reach(label)
    return labels


def _may_occur(family: Family, factors: list[Label], third: Label) -> bool:
    """Whether the product has enough states, and one of the irrep's highest M."""
    two_ms = range(sum(map(family.top_two_m, factors)), -1, -2)
    return family.top_two_m(third) in two_ms and family.dim(third) <= prod(map(family.dim, factors))


def _couple(
    irreps: AlgebraIrreps, factors: list[Label], thirds: Iterable[LabelLike] | None, progress: Progress | None
) -> dict[Label, tuple[FockCoupling, ...]]:
    if thirds is None:
        return couplings_of(ProductSpace(irreps, *factors), None, progress)
    wanted = {third for third in map(irreps.read, thirds) if _may_occur(irreps.family, factors, third)}
    for third in sorted(wanted):
        irreps.require_within_reach(third)
    return couplings_of(ProductSpace(irreps, *factors), wanted, progress) if wanted else {}


def couple_all(
    first: LabelLike,
    second: LabelLike,
    thirds: Iterable[LabelLike] | None = None,
    *,
    basis: str = "so3",
    progress: Progress | None = None,
) -> dict[Label, tuple[FockCoupling, ...]]:
    """The result of `couple` for each irrep (v, f) of the product, or for those of `thirds` that occur.

    Raises:
        LimitError: as `couple` does.

    >>> [len(copies) for copies in couple_all((1, 0), (1, 0)).values()]
    [1, 1, 1]
    """
    basis = basis_name(basis)
    irreps = StandardIrreps()
    factors = _factors(irreps, first, second, MAX_DIM if basis == "so3" else chains.MAX_DIM)
    found = _couple(irreps, factors, thirds, progress)
    if basis == "so3":
        return ByIrrep(found)
    with serial_blas():
        return ByIrrep(
            (x, tuple(chains.in_chain(copy, basis) for copy in copies)) for x, copies in found.items()
        )


def couple(
    first: LabelLike,
    second: LabelLike,
    third: LabelLike,
    *,
    basis: str = "so3",
    progress: Progress | None = None,
) -> tuple[FockCoupling, ...]:
    """One entry for each time that `third` occurs in first x second; empty if it does not.

    `basis` is the chain: "so3", "so4" or "u2".

    Raises:
        LimitError: if the product's dimension is over 100,000; or over 20,000, in "so4" and "u2".

    >>> (only,) = couple((1, 0), (2, 0), (3, 0))
    >>> round(float(only.block(2, 2, 3)[0, 0, 0]), 7)
    0.8451543
    """
    return next(iter(couple_all(first, second, [third], basis=basis, progress=progress).values()), ())


def kronecker(first: LabelLike, second: LabelLike, *, progress: Progress | None = None) -> dict[Label, int]:
    """How often each irrep (v, f) occurs in first x second, from the highest states of the product space.

    Raises:
        LimitError: if the product's dimension is over 100,000.

    >>> [(int(v), int(f)) for v, f in kronecker((1, 0), (1, 0))]
    [(0, 0), (0, 1), (2, 0)]
    """
    irreps = StandardIrreps()
    return ByIrrep(count_irreps(ProductSpace(irreps, *_factors(irreps, first, second)), progress))


def _of_lie_algebra(algebra: str, chain: str | None) -> AlgebraIrreps:
    irreps = AlgebraIrreps(algebra_name(algebra, chain))
    if irreps.family.graded:
        raise ValueError("osp(5/4) has no couplings: a product of its irreps need not be a sum of irreps")
    return irreps


def algebra_couple_all(
    algebra: str,
    first: LabelLike,
    second: LabelLike,
    thirds: Iterable[LabelLike] | None = None,
    chain: str | None = None,
    *,
    progress: Progress | None = None,
) -> dict[Label, tuple[FockCoupling, ...]]:
    """The result of `algebra_couple` for each irrep of the product, or for those of `thirds` that occur.

    Raises:
        ValueError: as `algebra_couple` does.
        LimitError: as `algebra_couple` does; and without `thirds`, if the product's dimension is over 10,000.

    >>> {third: len(copies) for third, copies in algebra_couple_all("su3", (1, 0), (0, 1)).items()}
    {(0, 0): 1, (1, 1): 1}
    """
    irreps = _of_lie_algebra(algebra, chain)
    factors = _factors(irreps, first, second)
    if thirds is None:
        # The irreps are known only once they are counted. Up to this size that is quick, and none is too large.
        if prod(map(irreps.family.dim, factors)) > build.MAX_DIM:
            raise LimitError(
                f"{product_name(*factors)} has a dimension over {build.MAX_DIM:,}: name the third irreps to couple to"
            )
        thirds = count_irreps(ProductSpace(irreps, *factors), None)
    return ByIrrep(_couple(irreps, factors, thirds, progress), irreps.read)


def algebra_couple(
    algebra: str,
    first: LabelLike,
    second: LabelLike,
    third: LabelLike,
    chain: str | None = None,
    *,
    progress: Progress | None = None,
) -> tuple[FockCoupling, ...]:
    """One entry for each time that `third` occurs in first x second; empty if it does not.

    The coefficients refer to the states of `algebra_irrep`, whose `algebra`, labels and `chain` this takes.
    Phases and copies follow the rule that so(5) has.

    Raises:
        ValueError: for a label that is no irrep; and for osp(5/4), whose products need not be sums of irreps.
        LimitError: if the product's dimension is over 100,000, or `algebra_irrep` refuses one of the irreps.

    >>> [copy.rho for copy in algebra_couple("su3", (1, 1), (1, 1), (1, 1))]
    [1, 2]
    """
    return next(
        iter(algebra_couple_all(algebra, first, second, [third], chain, progress=progress).values()), ()
    )


def algebra_kronecker(
    algebra: str,
    first: LabelLike,
    second: LabelLike,
    chain: str | None = None,
    *,
    progress: Progress | None = None,
) -> dict[Label, int]:
    """How often each irrep occurs in first x second, by counting the highest states of the product space.

    Raises:
        ValueError: as `algebra_couple` does.
        LimitError: if the product's dimension is over 100,000, or `algebra_irrep` refuses a factor.

    >>> algebra_kronecker("g2", (1, 0), (1, 0))
    {(0, 0): 1, (1, 0): 1, (1, 1): 1, (2, 0): 1}
    """
    irreps = _of_lie_algebra(algebra, chain)
    product = ProductSpace(irreps, *_factors(irreps, first, second))
    return ByIrrep(count_irreps(product, progress), irreps.read)
