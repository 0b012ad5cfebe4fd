"""Reduced Clebsch-Gordan coefficients of SO(5): in each chain, and in each arithmetic."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from so5support.aliases import LabelLike, Progress
from so5support.by_irrep import ByIrrep
from so5support.results import Precision
from so5support.runtime.caches import cache_arrays

from ..chains.chain import SO3, Chain, chain_named
from ..irreps.multiprecision import checked_digits
from ..so5.labels import Irrep
from ..so5.products import kronecker
from . import descent, exact
from .digits import StandardBases
from .result import Coupling

Found = dict[Irrep, tuple[Coupling, ...]]

#: Enough for the sign of a copy.
_SIGN_DIGITS = 10


def read_precision(is_exact: bool, digits: int | None) -> Precision:
    if digits is None:
        return "exact" if is_exact else "double"
    if is_exact:
        raise ValueError("ask for exact values or for a number of digits, not both")
    return checked_digits(digits)


def _with_standard_sign(only: Coupling, bases: StandardBases, rule: descent.PhaseRule) -> Coupling:
    """An exact irrep that occurs once gets the phase that it has in doubles."""
    if float(bases.standard_copies([only], rule).item()) > 0:
        return only
    return replace(only, _columns={level: -columns for level, columns in only._columns.items()})


def _beyond_doubles(
    chain: Chain,
    precision: Precision,
    first: Irrep,
    second: Irrep,
    wanted: dict[Irrep, int],
    progress: Progress | None,
) -> Found:
    repeated = [third for third, count in wanted.items() if count > 1]
    if repeated and chain is not SO3 and precision != "exact":
        raise ValueError(
            f"{repeated[0]} occurs more than once, and in the {chain.name} basis the choice among its copies is "
            "known only to doubles; ask for exact values, or for the so3 basis"
        )
    exact.require_room(chain, first, second, wanted)
    rule = descent.phase_rule(chain, first, second, list(wanted))
    found = exact.couplings(chain, first, second, wanted, progress)
    if isinstance(precision, int):
        bases = StandardBases(chain, precision)
        return {third: bases.rounded(copies, rule) for third, copies in found.items()}
    bases = StandardBases(chain, _SIGN_DIGITS)
    return {
        third: copies if third in repeated else (_with_standard_sign(copies[0], bases, rule),)
        for third, copies in found.items()
    }


def couplings(
    chain: Chain,
    precision: Precision,
    first: Irrep,
    second: Irrep,
    thirds: Sequence[Irrep] | None,
    progress: Progress | None = None,
) -> Found:
    """The work of `couple_all`, for arguments that have been read."""
    if not thirds:
        # This refuses a hopeless product before its irreps are listed.
        (descent if precision == "double" else exact).require_room(chain, first, second, {})
    content = kronecker(first, second)
    wanted = content if thirds is None else {label: content[label] for label in thirds if label in content}
    if not wanted:
        return {}
    if precision == "double":
        return descent.couplings(chain, first, second, wanted, progress)
    return _beyond_doubles(chain, precision, first, second, wanted, progress)


@cache_arrays(megabytes=200)
def kept_copies(
    chain: Chain, precision: Precision, first: Irrep, second: Irrep, third: Irrep
) -> tuple[Coupling, ...]:
    """The copies of an irrep that occurs in the product. The result is shared: do not change it."""
    return couplings(chain, precision, first, second, [third])[third]


def couple(
    first: LabelLike,
    second: LabelLike,
    third: LabelLike,
    *,
    basis: str = "so3",
    exact: bool = False,
    digits: int | None = None,
    progress: Progress | None = None,
) -> tuple[Coupling, ...]:
    """One `Coupling` for each time that `third` occurs in first x second; empty if it does not.

    Args:
        first: a pair (v, f), its text, or an `Irrep`; and so are `second` and `third`.
        basis: the chain: "so3", "so4" or "u2". A copy is the same map in all three.
        exact: give `SignedRoot`s, verified in exact arithmetic. Among repeated L, repeated (X0, F) and copies,
            they make a rational choice of their own; for L it is that of `exact_irrep`.
        digits: give `Decimal`s with this many correct digits, in the same basis as doubles. In "so4" and "u2",
            `third` must occur only once.
        progress: called with the fraction of the work that is done.

    Raises:
        ValueError: for a bad label, basis or number of digits.
        LimitError: if the product has over 4,000 multiplets with the same labels, or 400 for `exact` and
            `digits`; or if it does not fit in memory.
        PrecisionError: if the measured error is over 1e-10.

    >>> (only,) = couple((1, 0), (2, 0), (3, 0))
    >>> round(float(only.block(2, 2, 3)[0, 0, 0]), 7), couple((1, 0), (1, 0), (3, 0))
    (0.8451543, ())
    >>> couple((1, 0), (2, 0), (3, 0), exact=True)[0].block(2, 2, 3)[0, 0, 0]
    sqrt(5/7)
    """
    found = couple_all(first, second, [third], basis=basis, exact=exact, digits=digits, progress=progress)
    return found.get(Irrep(third), ())


def couple_all(
    first: LabelLike,
    second: LabelLike,
    thirds: Iterable[LabelLike] | None = None,
    *,
    basis: str = "so3",
    exact: bool = False,
    digits: int | None = None,
    progress: Progress | None = None,
) -> dict[Irrep, tuple[Coupling, ...]]:
    """The result of `couple` for each irrep of the product, or for those of `thirds` that occur, sharing the work.

    Raises:
        ValueError: as `couple` does.
        LimitError: as `couple` does.
        PrecisionError: as `couple` does.

    >>> len(couple_all((1, 1), (1, 1))[Irrep(1, 1)])
    3
    """
    chain, precision = chain_named(basis), read_precision(exact, digits)
    labels = None if thirds is None else [Irrep(third) for third in thirds]
    return ByIrrep(couplings(chain, precision, Irrep(first), Irrep(second), labels, progress))
