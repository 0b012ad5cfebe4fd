"""`crosscheck couple`: Clebsch-Gordan coefficients, computed both ways and compared."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from types import ModuleType

import numpy as np

import bosonfock
import so5vcs
from so5support.aliases import Array, Label, Progress
from so5support.halves import half
from so5support.runtime.progress import long_work, part
from so5support.spelling import basis_name
from so5vcs import Irrep

from ..lie import SO5, read_label
from ..reports.report import Check, Finding, Report, check, worst
from .blocks import Built
from .chain_couplings import Found, compare_couplings_in_chain
from .choice import Method, Runner, choose
from .entries import largest_entry
from .methods import DEFAULT_TOLERANCE, checked_tolerance
from .transformation import coupled_pairs, transformation_error


@dataclass(frozen=True)
class _CouplingRequest:
    """The couplings that are to be compared."""

    first: Irrep
    second: Irrep
    #: None stands for every irrep of the product.
    thirds: list[Irrep] | None
    basis: str


def _by_bosons(x: _CouplingRequest, progress: Progress) -> Found:
    found = bosonfock.couple_all(x.first, x.second, x.thirds, basis=x.basis, progress=progress)
    return {Irrep(label): copies for label, copies in found.items()}


def _by_vcs(x: _CouplingRequest, progress: Progress) -> Found:
    return so5vcs.couple_all(x.first, x.second, x.thirds, basis=x.basis, progress=progress)


_METHODS = [Method("bosonfock", _by_bosons, share=8), Method("so5vcs", _by_vcs)]


def _counts(label: Irrep) -> dict[int, int]:
    return read_label(SO5, label).counts


def _triples(first: Irrep, second: Irrep, third: Irrep) -> Iterator[tuple[Fraction, ...]]:
    for two_l3 in _counts(third):
        for two_l1, two_l2 in coupled_pairs(_counts(first), _counts(second), two_l3):
            yield half(two_l1), half(two_l2), half(two_l3)


def _matrices(first: Irrep, second: Irrep, found: Found) -> dict[int, Array]:
    """2 L3 -> a row for each coupled multiplet of the product, a column for each multiplet of the third irreps."""
    by_l: dict[int, list[Array]] = {}
    for third, copies in found.items():
        for two_l3, count in _counts(third).items():
            pairs = coupled_pairs(_counts(first), _counts(second), two_l3)
            for copy in copies:
                blocks = [copy.block(half(two_l1), half(two_l2), half(two_l3)) for two_l1, two_l2 in pairs]
                by_l.setdefault(two_l3, []).append(np.vstack([block.reshape(-1, count) for block in blocks]))
    return {two_l3: np.hstack(parts) for two_l3, parts in by_l.items()}


def own_transformation_error(
    build: Callable[[Irrep], Built], first: Irrep, second: Irrep, found: Found
) -> Finding:
    """Of one method's coefficients, under the matrices of O that it gives for each irrep."""
    reps = {label: build(label) for label in {first, second, *found}}
    thirds = [reps[label] for label, copies in found.items() for _ in copies]
    size = sum(read_label(SO5, label).casimir for label in (first, second)) ** 0.5
    return transformation_error(reps[first], reps[second], thirds, _matrices(first, second, found), size)


def _alone(
    method: ModuleType, first: Irrep, second: Irrep, found: Found, whole: bool, tolerance: float
) -> Iterator[Check]:
    """What one method's coefficients must obey, with that method's own matrices of O."""
    name, matrices = method.__name__, _matrices(first, second, found)
    relations = {"orthonormality": ((two_l, x.T @ x - np.eye(x.shape[1])) for two_l, x in matrices.items())}
    if whole:
        relations["completeness"] = ((two_l, x @ x.T - np.eye(len(x))) for two_l, x in matrices.items())
    for relation, defects in relations.items():
        yield check(
            f"{name}: {relation}", largest_entry(defects, 1, lambda two_l, *_: f"L3={half(two_l)}"), tolerance
        )
    yield check(
        f"{name}: transformation under O",
        own_transformation_error(method.irrep, first, second, found),
        tolerance,
    )


def _content(
    first: Irrep, second: Irrep, counted: Found, content: Mapping[Irrep, int], whole: bool
) -> Iterator[Check]:
    miscounts = []
    for label in sorted({*content, *counted}):
        direct, by_rule = len(counted.get(label, ())), content.get(label, 0)
        miscounts.append((abs(direct - by_rule), f"{label}: {direct} in bosonfock, {by_rule} in so5vcs"))
    yield check("irreps of the product" if whole else "copies of the third irrep", worst(miscounts), 0)
    if whole:
        size = sum(read_label(SO5, label).dim * count for label, count in content.items())
        expected = read_label(SO5, first).dim * read_label(SO5, second).dim
        yield check("dimension", Finding(abs(size - expected), f"the irreps add up to {size:,}"), 0)


def _place(key: tuple[object, ...], i: int, j: int, k: int) -> str:
    third, rho, l1, l2, l3 = key
    return f"{third} rho={rho}: L1={l1}, alpha1={i + 1}, L2={l2}, alpha2={j + 1}, L3={l3}, alpha3={k + 1}"


def _compare(product: _CouplingRequest, fock: Found, vcs: Found, tolerance: float) -> Iterator[Check]:
    first, second, basis, whole = product.first, product.second, product.basis, product.thirds is None
    content = so5vcs.kronecker(first, second)
    wanted = {label: content[label] for label in product.thirds or content}
    yield from (counts := list(_content(first, second, fock, wanted, whole)))
    if not all(count.passed for count in counts):
        return
    if basis != "so3":
        yield from compare_couplings_in_chain(
            first, second, fock, vcs, whole=whole, basis=basis, tolerance=tolerance
        )
        return
    differences = (
        ((label, rho, *triple), ours.block(*triple) - theirs.block(*triple))
        for label in fock
        for rho, (ours, theirs) in enumerate(zip(vcs[label], fock[label], strict=True), 1)
        for triple in _triples(first, second, label)
    )
    yield check("coefficients", largest_entry(differences, 1, _place), tolerance)
    yield from _alone(bosonfock, first, second, fock, whole, tolerance)
    yield from _alone(so5vcs, first, second, vcs, whole, tolerance)


def _content_line(first: Irrep, second: Irrep) -> str:
    terms = (f"{n} {label}" if n > 1 else str(label) for label, n in so5vcs.kronecker(first, second).items())
    return f"{first} x {second} = {' + '.join(terms)}"


def couple(
    first: Label,
    second: Label,
    third: Label = None,
    *,
    basis: str = "so3",
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> Report:
    """Compare the coefficients of first x second, for one third irrep or for all.

    Args:
        first: an irrep (v, f).
        second: another.
        third: one irrep of their product; by default all.
        basis: the chain: "so3", "so4" or "u2".
        tolerance: the largest relative error that passes.
        progress: called with the fraction of the work that is done.

    Raises:
        ValueError: for a bad label, or a third irrep that does not occur.
        LimitError: if the product's dimension is over 100,000; or over 20,000, in "so4" and "u2".

    >>> couple((1, 0), (0, "1/2")).passed
    True
    """
    first, second, tolerance = Irrep(first), Irrep(second), checked_tolerance(tolerance)
    basis = basis_name(basis)
    subject = f"{first} x {second}"
    if third is not None:
        third = Irrep(third)
        if third not in so5vcs.kronecker(first, second):
            raise ValueError(f"{third} does not occur: {_content_line(first, second)}")
        subject += f" -> {third}"
    subject += f", product dimension {first.dim * second.dim:,}"
    if basis != "so3":
        subject += f", {basis} basis"
    product = _CouplingRequest(first, second, None if third is None else [third], basis)
    run = Runner()
    # Asking for no irrep costs next to nothing, and refuses a product that is too large.
    run("bosonfock", lambda: bosonfock.couple_all(first, second, [], basis=basis))
    with long_work(subject, progress) as report:
        found = choose(_METHODS, product).build(product, run, part(report, 0, 0.9))
        checks = run.failures or list(_compare(product, found["bosonfock"], found["so5vcs"], tolerance))
    source = "" if third is None else " (by so5vcs alone)"
    return Report(subject, tuple(checks), run.times, (_content_line(first, second) + source,))
