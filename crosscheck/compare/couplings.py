"""`crosscheck couple`: Clebsch-Gordan coefficients, computed by every method that can, and compared."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain

import numpy as np

from so5support.aliases import Array, Progress
from so5support.formats.printed import content_line
from so5support.results import CouplingResult, IrrepResult
from so5support.runtime.progress import long_work, part

from ..lie import SO5, Algebra, Label, algebra_named, products, read_label
from ..reports.report import Check, Finding, Report, check, worst
from .choice import Runner
from .coupling_agreement import CouplingAgreement, rule_error
from .entries import largest_entry
from .methods import DEFAULT_TOLERANCE, checked_tolerance, read_basis, read_methods
from .product_methods import METHODS, ProductRequest, choose_for, irrep_of
from .transformation import SUBGROUPS, CoupledStates, shown, written

#: The share of the progress bar that building takes. The rest is for the checks.
_BUILDING = 0.8


def _alone(states: CoupledStates, whole: bool) -> Iterator[tuple[str, Finding]]:
    """The relations that one method's coefficients must obey."""

    def from_unity(products: Iterable[Array]) -> Finding:
        defects = zip(states.matrices, (x - np.eye(len(x)) for x in products), strict=True)
        return largest_entry(defects, 1, lambda multiplet, *_: f"L3={written(shown(multiplet))}")

    yield "orthonormality", from_unity(x.T @ x for x in states.matrices.values())
    if whole:
        yield "completeness", from_unity(x @ x.T for x in states.matrices.values())
    yield f"transformation under {states.tensor_names}", states.transformation_error()


def _content(request: ProductRequest, results: Mapping[str, Sequence[CouplingResult]]) -> Iterator[Check]:
    """The copies that each method found, against the referee's characters, from which the ladder takes its own."""
    algebra = request.first.algebra
    counts = {method: Counter(read_label(algebra, x.third) for x in own) for method, own in results.items()}
    counts["the characters"] = Counter(request.thirds)

    def miscount(third: Label) -> Finding:
        numbers = [own[third] for own in counts.values()]
        told = ", ".join(f"{own[third]} in {name}" for name, own in counts.items())
        return Finding(max(numbers) - min(numbers), f"{third}: {told}")

    if list(results) != ["ladder"]:
        name = "irreps of the product" if request.third is None else "copies of the third irrep"
        yield check(name, worst(map(miscount, sorted(set(chain(*counts.values()))))), 0)
    if request.third is None:
        sizes = (sum(third.dim * count for third, count in own.items()) for own in counts.values())
        yield check(
            "dimension", worst((abs(x - request.dim), f"the irreps add up to {x:,}") for x in sizes), 0
        )


def _compare(
    algebra: Algebra, couplings: Sequence[CouplingResult], tolerance: float, *, whole: bool
) -> tuple[list[Check], list[str]]:
    """The checks of the methods against each other and of each alone, and a diagnosis if there is one."""
    names = [method.name for method in METHODS]
    results: dict[str, dict[Label, list[CouplingResult]]] = {}
    for copy in sorted(couplings, key=lambda x: (names.index(x.method), *x.third, x.rho)):
        results.setdefault(copy.method, {}).setdefault(read_label(algebra, copy.third), []).append(copy)
    bases = {copy.method: copy.basis for copy in couplings}

    @cache
    def irrep(method: str, label: Label) -> IrrepResult:
        return irrep_of(method, bases[method], label)

    def alone(method: str) -> Iterator[tuple[str, Finding]]:
        copies = list(chain(*results[method].values()))
        yield from _alone(CoupledStates(copies, lambda x: irrep(method, read_label(algebra, x))), whole)
        if bases[method] not in SUBGROUPS:
            yield "phases and copies", rule_error(results[method])

    factors = read_label(algebra, couplings[0].first), read_label(algebra, couplings[0].second)
    agreement = CouplingAgreement(factors, results, irrep, tolerance)
    checks = list(agreement.checks())
    checks += [check(f"{method}: {name}", x, tolerance) for method in results for name, x in alone(method)]
    return checks, list(agreement.diagnosis())


def compare_coefficients(
    couplings: Sequence[CouplingResult], tolerance: float, *, whole: bool, algebra: Algebra = SO5
) -> list[Check]:
    """The checks on the same couplings from several methods. They may make the `whole` product."""
    return _compare(algebra, couplings, tolerance, whole=whole)[0]


def _content_line(first: Label, second: Label) -> str:
    return content_line(first, second, products.kronecker(first, second))


@np.errstate(invalid="ignore")
def compare_product(request: ProductRequest, progress: Progress | None = None) -> Report:
    choice, run, diagnosis = choose_for(request), Runner(), list[str]()
    whole = request.third is None
    with long_work(request.subject, progress) as report:
        results = choice.build(request, run, part(report, 0, _BUILDING))
        checks = run.failures or list(_content(request, results))
        if all(x.passed for x in checks):
            couplings = list(chain(*results.values()))
            more, diagnosis = _compare(request.first.algebra, couplings, request.tolerance, whole=whole)
            checks += more
    content = _content_line(request.first, request.second) + ("" if whole else " (by the characters alone)")
    notes = content, *choice.notes(), *diagnosis
    return Report(request.subject, tuple(checks), run.times, notes, unconfirmed=choice.unconfirmed)


def couple(
    first: object,
    second: object,
    third: object = None,
    *,
    basis: str = "so3",
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
    algebra: str = "so5",
    chain: str | None = None,
    methods: str | Iterable[str] | None = None,
) -> Report:
    """Compute the coefficients of first x second by every method that can, and compare them.

    Args:
        first: an irrep; in so(5), (v, f).
        second: another.
        third: one irrep of their product; by default all.
        basis: "so3", or for so(5) also "so4" or "u2".
        tolerance: the largest relative error that passes.
        progress: called with the fraction of the work that is done.
        algebra: "so5", or any other that `crosscheck.ladder.couple` takes.
        chain: "su3" for g2 through su(3).
        methods: some of "bosonfock", "so5vcs" and "ladder". With one alone, the report is `unconfirmed`.

    Raises:
        ValueError: for a bad label or option, a third irrep that does not occur, or osp(5/4).
        LimitError: if a method that was asked for cannot couple them, or too few of them can.

    >>> couple((1, 0), (0, "1/2")).passed, couple((1, 1), (1, 1), algebra="su3").passed
    (True, True)
    """
    family = algebra_named(algebra, chain)
    products.require_products(family)
    request = ProductRequest(
        read_label(family, first),
        read_label(family, second),
        None if third is None else read_label(family, third),
        read_basis(basis, family),
        checked_tolerance(tolerance),
        read_methods(methods),
    )
    if not request.thirds:
        raise ValueError(f"{request.third} does not occur: {_content_line(request.first, request.second)}")
    return compare_product(request, progress)
