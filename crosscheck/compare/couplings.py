"""`crosscheck couple`: Clebsch-Gordan coefficients, computed both ways and compared."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np

import bosonfock
import so5vcs
from so5support.aliases import Array, LabelLike, Progress
from so5support.results import CouplingResult
from so5support.runtime.progress import long_work, part
from so5support.spelling import basis_name
from so5vcs import Irrep

from ..lie import SO5, read_label
from ..reports.report import Check, Finding, Report, check, worst
from .choice import Runner
from .entries import largest_entry
from .methods import DEFAULT_TOLERANCE, checked_tolerance
from .transformation import SUBGROUPS, CoupledStates, shown, written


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
    first: Irrep, second: Irrep, third: Irrep | None, found: Sequence[CouplingResult]
) -> Iterator[Check]:
    """The irreps that direct construction found, against the rule of `so5vcs`."""
    counted = Counter(Irrep(x.third) for x in found if x.method == "bosonfock")
    content = Counter({x: n for x, n in so5vcs.kronecker(first, second).items() if third in (None, x)})
    miscounts = (
        (abs(counted[x] - content[x]), f"{x}: {counted[x]} in bosonfock, {content[x]} in so5vcs")
        for x in sorted(content | counted)
    )
    yield check(
        "irreps of the product" if third is None else "copies of the third irrep", worst(miscounts), 0
    )
    if third is None:
        size = sum(read_label(SO5, label).dim * count for label, count in content.items())
        expected = read_label(SO5, first).dim * read_label(SO5, second).dim
        yield check("dimension", Finding(abs(size - expected), f"the irreps add up to {size:,}"), 0)


def _place(key: tuple[CouplingResult, LabelLike, LabelLike, LabelLike], *repeats: int) -> str:
    coupling, *triple = key
    multiplets = (f"L{n + 1}={written(triple[n])}, alpha{n + 1}={repeats[n] + 1}" for n in range(3))
    return f"{Irrep(coupling.third)} rho={coupling.rho}: {', '.join(multiplets)}"


def compare_coefficients(
    couplings: Sequence[CouplingResult], tolerance: float, *, whole: bool
) -> Iterator[Check]:
    """Both methods' couplings against each other, and each method's alone. They may make the `whole` product."""
    in_order = sorted(couplings, key=lambda x: (*x.third, x.rho))
    fock, vcs = ([x for x in in_order if x.method == method] for method in ("bosonfock", "so5vcs"))
    differences = (
        ((ours, *triple), ours.block(*triple).astype(float) - theirs.block(*triple))
        for ours, theirs in zip(vcs, fock, strict=True)
        for triple in ours.triples()
    )
    yield check("coefficients", largest_entry(differences, 1, _place), tolerance)
    basis = couplings[0].basis
    for method, own in ((bosonfock, fock), (so5vcs, vcs)):
        build = partial(method.subgroup_irrep, basis=basis) if basis in SUBGROUPS else method.irrep
        for relation, finding in _alone(CoupledStates(own, build), whole):
            yield check(f"{method.__name__}: {relation}", finding, tolerance)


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
    thirds = None if third is None else [third]
    run = Runner()
    # Asking for no irrep costs next to nothing, and refuses a product that is too large.
    run("bosonfock", lambda: bosonfock.couple_all(first, second, [], basis=basis))
    with long_work(subject, progress) as report:
        found: list[CouplingResult] = []
        for method, stretch in (bosonfock, part(report, 0, 0.8)), (so5vcs, part(report, 0.8, 0.9)):
            build = partial(method.couple_all, first, second, thirds, basis=basis, progress=stretch)
            found += chain(*(run(method.__name__, build) or {}).values())
        checks = run.failures or list(_content(first, second, third, found))
        if all(x.passed for x in checks):
            checks += compare_coefficients(found, tolerance, whole=third is None)
    source = "" if third is None else " (by so5vcs alone)"
    return Report(subject, tuple(checks), run.times, (_content_line(first, second) + source,))
