"""`crosscheck couple`: Clebsch-Gordan coefficients, computed both ways and compared."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

import bosonfock
import so5vcs
from so5support.aliases import Array, Label, Progress
from so5vcs import Irrep
from so5vcs.io.tables import content_line

from ..reports.report import Check, Finding, Report, check, worst
from . import methods
from .methods import DEFAULT_TOLERANCE, Runner, largest_entry

Found = dict[Irrep, Any]


def _matrices(found: Found, shapes: Found) -> dict[Fraction, Array]:
    """L3 -> a row for each coupled multiplet of the product, a column for each multiplet of the third irreps."""
    by_l = defaultdict(list)
    for third, copies in found.items():
        for copy in copies:
            stacks = defaultdict(list)
            for triple in shapes[third][0].triples():
                block = copy.block(*triple)
                stacks[triple[2]].append(block.reshape(-1, block.shape[2]))
            for l3, blocks in stacks.items():
                by_l[l3].append(np.vstack(blocks))
    return {l3: np.hstack(parts) for l3, parts in by_l.items()}


def _orthogonality(
    method: str, matrices: dict[Fraction, Array], whole: bool, tolerance: float
) -> Iterator[Check]:
    relations = {"orthonormality": ((l, x.T @ x - np.eye(x.shape[1])) for l, x in matrices.items())}
    if whole:
        relations["completeness"] = ((l, x @ x.T - np.eye(len(x))) for l, x in matrices.items())
    for name, defects in relations.items():
        yield check(f"{method}: {name}", largest_entry(defects, 1, lambda l, *_: f"L3={l}"), tolerance)


def _place(key: tuple[Any, ...], i: int, j: int, k: int) -> str:
    coupling, l1, l2, l3 = key
    states = f"L1={l1}, alpha1={i + 1}, L2={l2}, alpha2={j + 1}, L3={l3}, alpha3={k + 1}"
    return f"{coupling.third} rho={coupling.rho}: {states}"


def _compare(
    first: Irrep, second: Irrep, third: Irrep | None, tolerance: float, run: Runner, progress: Progress | None
) -> list[Check]:
    counted = run("bosonfock", lambda: bosonfock.kronecker(first, second))
    if run.failures:
        return run.failures
    content, direct = so5vcs.kronecker(first, second), {Irrep(key): count for key, count in counted.items()}
    miscounts = [
        (
            abs(content.get(x, 0) - direct.get(x, 0)),
            f"{x}: {direct.get(x, 0)} in bosonfock, {content.get(x, 0)} in so5vcs",
        )
        for x in sorted({*content, *direct})
    ]
    size = sum(label.dim * count for label, count in content.items())
    checks = [
        check("irreps of the product", worst(miscounts), 0),
        check("dimension", Finding(abs(size - first.dim * second.dim), f"the irreps add up to {size:,}"), 0),
    ]
    if not all(x.passed for x in checks):
        return checks
    thirds = list(content) if third is None else [third]
    vcs = run(
        "so5vcs", lambda: so5vcs.couple_all(first, second, thirds, progress=methods.part(progress, 0, 0.2))
    )
    fock = {}
    for done, label in enumerate(thirds, 1):
        fock[label] = run("bosonfock", partial(bosonfock.couple, first, second, label))
        if progress:
            progress(0.2 + 0.8 * done / len(thirds))
    if run.failures:
        return checks + run.failures
    differences = (
        ((ours, *triple), ours.block(*triple) - theirs.block(*triple))
        for label in thirds
        for ours, theirs in zip(vcs[label], fock[label], strict=True)
        for triple in ours.triples()
    )
    checks.append(check("coefficients", largest_entry(differences, 1, _place), tolerance))
    for method, found in (("bosonfock", fock), ("so5vcs", vcs)):
        checks += _orthogonality(method, _matrices(found, vcs), third is None, tolerance)
    measured = worst((copies[0].error, str(label)) for label, copies in vcs.items())
    return [*checks, check("so5vcs: transformation under O", measured, tolerance)]


def couple(
    first: Label,
    second: Label,
    third: Label = None,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> Report:
    """Compare the coefficients of first x second, for one third irrep or for all.

    >>> couple((1, 0), (0, "1/2")).passed
    True
    """
    first, second, tolerance, run = (
        Irrep(first),
        Irrep(second),
        methods.checked_tolerance(tolerance),
        Runner(),
    )
    subject = f"{first} x {second}"
    if third is not None:
        third, content = Irrep(third), so5vcs.kronecker(first, second)
        if third not in content:
            raise ValueError(f"{third} does not occur: {content_line(first, second, content)}")
        subject += f" -> {third}"
    checks = _compare(first, second, third, tolerance, run, progress)
    notes = (content_line(first, second, so5vcs.kronecker(first, second)),)
    return Report(f"{subject}, product dimension {first.dim * second.dim:,}", tuple(checks), run.times, notes)
