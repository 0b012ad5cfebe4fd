"""`crosscheck couple`: Clebsch-Gordan coefficients, computed both ways and compared."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

import bosonfock
import so5vcs
from so5support.aliases import Array, LabelLike, Progress
from so5support.results import CouplingResult, IrrepResult
from so5support.runtime.progress import long_work, part
from so5support.spelling import basis_name
from so5vcs import Irrep

from ..lie import SO5, read_label
from ..reports.report import Check, Finding, Report, check, worst
from .choice import Method, Runner, choose
from .entries import largest_entry
from .methods import DEFAULT_TOLERANCE, checked_tolerance
from .transformation import CoupledStates, shown, written

#: Third irrep -> one coupling for each time that it occurs.
Found = Mapping[Irrep, Sequence[CouplingResult]]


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


def _coupled_states(
    build: Callable[[Irrep], IrrepResult], first: Irrep, second: Irrep, found: Found
) -> CoupledStates:
    reps = {label: build(label) for label in {first, second, *found}}
    size = sum(read_label(SO5, label).casimir for label in (first, second)) ** 0.5
    return CoupledStates(reps[first], reps[second], [(reps[x], found[x]) for x in found], size)


def own_transformation_error(
    build: Callable[[Irrep], IrrepResult], first: Irrep, second: Irrep, found: Found
) -> Finding:
    """Of one method's coefficients, under the matrices of O that it gives for each irrep."""
    return _coupled_states(build, first, second, found).transformation_error()


def _alone(states: CoupledStates, whole: bool) -> Iterator[tuple[str, Finding]]:
    """The relations that one method's coefficients must obey."""

    def from_unity(products: Iterable[Array]) -> Finding:
        defects = zip(states.matrices, (x - np.eye(len(x)) for x in products), strict=True)
        return largest_entry(defects, 1, lambda multiplet, *_: f"L3={written(shown(multiplet))}")

    yield "orthonormality", from_unity(x.T @ x for x in states.matrices.values())
    if whole:
        yield "completeness", from_unity(x @ x.T for x in states.matrices.values())
    yield f"transformation under {states.subgroup.tensor}", states.transformation_error()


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


def _place(key: tuple[CouplingResult, LabelLike, LabelLike, LabelLike], *repeats: int) -> str:
    coupling, *triple = key
    multiplets = (f"L{n + 1}={written(triple[n])}, alpha{n + 1}={repeats[n] + 1}" for n in range(3))
    return f"{coupling.third} rho={coupling.rho}: {', '.join(multiplets)}"


def compare_coefficients(
    first: Irrep, second: Irrep, fock: Found, vcs: Found, *, whole: bool, basis: str, tolerance: float
) -> Iterator[Check]:
    """The two methods against each other, and each alone. `whole` says that they hold the whole product."""
    differences = (
        ((ours, *triple), ours.block(*triple) - theirs.block(*triple))
        for label in fock
        for ours, theirs in zip(vcs[label], fock[label], strict=True)
        for triple in ours.triples()
    )
    yield check("coefficients", largest_entry(differences, 1, _place), tolerance)
    for method, found in ((bosonfock, fock), (so5vcs, vcs)):
        build = method.irrep if basis == "so3" else partial(method.subgroup_irrep, basis=basis)
        for relation, finding in _alone(_coupled_states(build, first, second, found), whole):
            yield check(f"{method.__name__}: {relation}", finding, tolerance)


def _compare(product: _CouplingRequest, fock: Found, vcs: Found, tolerance: float) -> Iterator[Check]:
    first, second, basis, whole = product.first, product.second, product.basis, product.thirds is None
    content = so5vcs.kronecker(first, second)
    wanted = {label: content[label] for label in product.thirds or content}
    yield from (counts := list(_content(first, second, fock, wanted, whole)))
    if all(count.passed for count in counts):
        yield from compare_coefficients(
            first, second, fock, vcs, whole=whole, basis=basis, tolerance=tolerance
        )


def _content_line(first: Irrep, second: Irrep) -> str:
    terms = (f"{n} {label}" if n > 1 else str(label) for label, n in so5vcs.kronecker(first, second).items())
    return f"{first} x {second} = {' + '.join(terms)}"


def couple(
    first: LabelLike,
    second: LabelLike,
    third: LabelLike | None = None,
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
