"""`crosscheck irrep`: one irrep, built by every method that can, and compared."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import inf
from typing import Any

import numpy as np

import so5vcs
from so5support.aliases import Progress
from so5support.halves import half
from so5support.runtime.machine import serial_blas
from so5support.runtime.progress import long_work, part

from ..lie.algebras import SO5, Label, algebra_named, read_label
from ..reports.report import Check, Finding, Report, check, worst
from . import algebra as full_matrices
from .agreement import Agreement
from .blocks import identities
from .bosons import BosonProbe
from .chains import MAX_DENSE_DIM, compare_in_chain
from .choice import Runner
from .entries import largest_entry
from .methods import (
    DEFAULT_TOLERANCE,
    Request,
    checked_tolerance,
    choose_for,
    read_methods,
)

#: Up to this dimension the full matrices are checked as well as the reduced ones.
MAX_FULL_DIM = 2_000
#: The share of the progress bar that building takes. The rest is for the checks.
_BUILDING = 0.9


def _miscount(label: Label, results: dict[str, Any]) -> Finding:
    counts = {method: {int(2 * l): n for l, n in rep.branching.items()} for method, rep in results.items()}
    counts["the character"] = label.counts
    for two_l in sorted({two_l for content in counts.values() for two_l in content}):
        if len({content.get(two_l, 0) for content in counts.values()}) > 1:
            told = ", ".join(f"{content.get(two_l, 0)} in {name}" for name, content in counts.items())
            return Finding(inf, f"multiplets with L={half(two_l)}: {told}")
    return Finding()


def _content(label: Label, results: dict[str, Any], miscount: Finding, tolerance: float) -> Iterator[Check]:
    """Against the referee's character. The ladder takes its counts from that, so they are no evidence."""
    counted = {method: rep for method, rep in results.items() if method != "ladder"}
    if not counted:
        return
    sizes = [(method, rep.dim) for method, rep in counted.items()]
    sizes += [
        (method, int(sum((2 * l + 1) * n for l, n in rep.branching.items())))
        for method, rep in counted.items()
    ]
    yield check(
        "dimension", worst((abs(size - label.dim), f"{x} has {size:,} states") for x, size in sizes), 0
    )
    if "bosonfock" not in results:
        yield check("angular momenta", miscount, 0)
    elif miscount.error:
        yield check("L^2 spectrum", miscount, tolerance)
    else:
        ls = np.repeat(list(label.counts), list(label.counts.values())) / 2
        difference = [(None, results["bosonfock"].spectrum - ls * (ls + 1))]
        found = largest_entry(difference, ls[-1] * (ls[-1] + 1), lambda _, i: f"L={half(2 * ls[i])}")
        yield check("L^2 spectrum", found, tolerance)


def _alone(method: str, label: Label, rep: Any, full: Any, tolerance: float) -> Iterator[Check]:
    """The identities that each method must obey by itself, all measured here."""
    findings = {key: [finding] for key, finding in identities(label, rep).items()}
    if full:
        for key, finding in full_matrices.residuals(full, full_matrices.casimir(label)).items():
            findings[key].append(finding)
    if method == "bosonfock" and label.algebra is SO5:
        probe = BosonProbe(label, rep)
        findings["hermiticity"].append(probe.hermiticity())
        yield check("bosonfock: boson generators", probe.fit(), tolerance)
    for key, name in full_matrices.IDENTITIES.items():
        yield check(f"{method}: {name}", worst(findings[key]), tolerance)


def _compare(label: Label, results: dict[str, Any], tolerance: float) -> tuple[list[Check], list[str]]:
    """The checks, and notes on what they do and do not show."""
    miscount = _miscount(label, results)
    checks, notes = list(_content(label, results, miscount, tolerance)), list[str]()
    if miscount.error:
        return checks, notes
    full = {}
    if label.algebra is SO5 and label.dim <= MAX_FULL_DIM:
        full = {method: rep.generators() for method, rep in results.items() if method != "ladder"}
    agreement = Agreement(label, results, tolerance)
    checks += agreement.checks()
    if odd := agreement.odd_one_out():
        notes.append(f"diagnosis: {odd} disagrees with the other two methods, which agree")
    if {"bosonfock", "so5vcs"} <= results.keys():
        checks += agreement.standard_basis_checks(full)
    elif label.algebra is SO5 and len(results) > 1:
        notes.append("not compared: the a-coefficients, and the signs and order of the standard basis")
    if label.algebra.subalgebra and len(results) > 1:
        checks.append(agreement.g2_label_check())
    for method, rep in results.items():
        checks += _alone(method, label, rep, full.get(method), tolerance)
    return checks, notes


def public_label(label: Label) -> Any:
    """What `Report.irrep` holds."""
    return so5vcs.Irrep(label.numbers) if label.algebra is SO5 else label


def subject(label: Label, basis: str = "so3") -> str:
    return f"{label.algebra.title} irrep {label}, dimension {label.dim:,}" + (
        f", {basis} basis" if basis != "so3" else ""
    )


def compare_in_so3(request: Request, progress: Progress | None = None) -> Report:
    label, choice, run = request.label, choose_for(request), Runner()
    with long_work(subject(label), progress) as report:
        results = choice.build(request, run, part(report, 0, _BUILDING))
        checks, notes = run.failures, list[str]()
        if not run.failures:
            with serial_blas(), np.errstate(invalid="ignore"):
                checks, notes = _compare(label, results, request.tolerance)
    notes = [*choice.notes(), *notes]
    return Report(
        subject(label), tuple(checks), run.times, tuple(notes), public_label(label), None, choice.unconfirmed
    )


def _in_chain(label: Label, basis: str, methods: tuple[str, ...] | None, tolerance: float) -> Report:
    if label.algebra is not SO5 or methods not in (None, ("bosonfock", "so5vcs")):
        raise ValueError(
            f"the {basis} basis is for so(5), and is always compared between bosonfock and so5vcs"
        )
    run = Runner()
    checks = [*compare_in_chain(label, basis, tolerance, run), *run.failures]
    notes = ["methods: bosonfock, so5vcs", "ladder did not run: it works in the so(3) basis alone"]
    if label.dim > MAX_DENSE_DIM:
        notes.append("not compared: the change to the so(3) basis, which is a dense matrix")
    return Report(subject(label, basis), tuple(checks), run.times, tuple(notes), public_label(label))


def irrep(
    v: Any,
    f: Any = None,
    *,
    basis: str = "so3",
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
    algebra: str = "so5",
    methods: str | Iterable[str] | None = None,
) -> Report:
    """Build one irrep by every method that can, and compare them.

    Args:
        v: the first label, or all of them as a sequence or as text.
        f: the second label.
        basis: "so3", or for so(5) also "u2" or "so4".
        tolerance: the largest relative error that passes.
        progress: called with the fraction of the work that is done.
        algebra: "so5", "su3", "g2" or "so7".
        methods: some of "bosonfock", "so5vcs" and "ladder". With one alone, the report is `unconfirmed`.

    Raises:
        ValueError: for a bad label or option.
        LimitError: if a method that was asked for cannot build it, or too few of them can.

    >>> report = irrep(1, "3/2")
    >>> report.passed, report.error < 1e-13
    (True, True)
    """
    label = read_label(algebra_named(algebra), v if f is None else (v, f))
    tolerance, asked = checked_tolerance(tolerance), read_methods(methods)
    if basis not in ("so3", "u2", "so4"):
        raise ValueError(f"basis must be 'so3', 'u2' or 'so4', got {basis!r}")
    if basis != "so3":
        return _in_chain(label, basis, asked, tolerance)
    return compare_in_so3(Request(label, tolerance, asked), progress)
