"""`check`: read a source of any kind, work out which irrep it is, and judge it."""

from __future__ import annotations

import numbers
import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import isfinite
from typing import Any

import numpy as np

import so5vcs
from so5support.errors import LimitError
from so5support.formats.text import clean
from so5support.runtime.machine import serial_blas

from .. import ladder
from ..compare.irreps import public_label
from ..compare.methods import checked_tolerance
from ..lie.algebras import SO5, Algebra, Label, algebra_named, read_label
from ..reports.report import Check, Report, failure
from .judge import content
from .judge.couplings import verdict as couplings
from .judge.digits import FINEST, Style
from .judge.irreps import full, reduced
from .judge.irreps.part import Part, part_of
from .judge.irreps.problem import Convention, Problem
from .judge.irreps.verdict import Judge
from .judge.tolerance import Tolerance
from .read.given import Given
from .read.sources import read

_CONTENT = "angular momenta"


def _wrong_content(where: str, diagnosis: str | None = None) -> Report:
    return Report("", (failure(_CONTENT, where),), notes=(f"diagnosis: {diagnosis}",) if diagnosis else ())


@dataclass
class _Examination:
    given: Given
    algebra: Algebra
    convention: Convention
    asked: float | None

    def __post_init__(self) -> None:
        #: 2L -> multiplicity, from the table and from the generators; and the 2M of the generators' states.
        self.contents: list[dict[int, int] | None] = (
            [reduced.content(self.given.table)] if self.given.table else []
        )
        self.two_ms = None
        if self.given.generators:
            if self.algebra is not SO5:
                raise ValueError(
                    f"it holds generators of so(5); for {self.algebra.name}, give a table of reduced elements"
                )
            if self.convention.missing_root:
                raise ValueError(
                    "a missing root is a convention of reduced elements, and these are full generators"
                )
            counts, self.two_ms = full.projections(self.given.generators)
            self.contents.append(counts)
        if not self.contents:
            raise ValueError("it holds no matrix elements")

    def _problems(self, label: Label, reference: Any) -> Iterator[Problem]:
        if self.given.table:
            yield reduced.ReducedProblem(self.given.table, label, reference)
        if self.given.generators and self.two_ms is not None:
            yield full.BlockedProblem(self.given.generators, label, reference.generators(), self.two_ms)
        elif self.given.generators:
            yield full.DenseProblem(self.given.generators, label, reference.generators())

    def _judge(self, problem: Problem, floor: float) -> Judge:
        precision = (self.given.header or {}).get("precision")
        if isinstance(precision, int) and precision > 0:
            # The full generators of such an export are made from its rounded elements.
            floor = max(floor, 10.0 ** (1 - precision))
        elif precision == "exact":
            problem.style = Style(problem.style.largest)
        elif self.asked is None and problem.style.too_coarse:
            table, ours = self.given.table, lambda: np.concatenate([*problem.ours.values()], axis=None)
            if not (
                precision and table and problem.style.lost_no_digits(table.values, table.last_digits, ours)
            ):
                raise ValueError(
                    f"its values have too few digits to be checked (the last is worth {problem.style.unit:g}); "
                    "give more, or a tolerance"
                )
            problem.style = Style(problem.style.largest)
        return Judge(problem, self.convention, Tolerance(self.asked, self.given.single, floor))

    def _compare(self, label: Label, reference: Any, floor: float, whole: bool) -> Report:
        checks, notes, change = [Check(_CONTENT, 0.0, 0.0)], list(self.given.notes), None
        if (self.given.header or {}).get("has_a"):
            notes.append("not checked: its a-coefficients, whose error so5vcs.load measures")
        for problem in self._problems(label, reference):
            verdict = self._judge(problem, floor).run(whole)
            checks, notes, change = checks + verdict.checks, notes + verdict.notes, verdict.change_of_basis
        return Report("", tuple(checks), {}, tuple(notes), public_label(label), change)

    def _mismatch(self, expected: dict[int, int], label: Label) -> Report | None:
        for counts in filter(None, self.contents):
            if where := content.mismatch(counts, expected, label):
                found = content.nearest(self.algebra, counts)[0]
                what = (
                    f"is {found}, not {label}"
                    if found.counts == counts
                    else f"is no irrep of {self.algebra.title}"
                )
                return _wrong_content(where, f"by its angular momenta, it {what}")
        return None

    def as_whole(self, label: Label) -> Report:
        if (report := self._mismatch(label.counts, label)) is not None:
            return report
        reference = (
            so5vcs.irrep(label.numbers) if self.algebra is SO5 else ladder.irrep(self.algebra.name, label)
        )
        return replace(
            self._compare(label, reference, FINEST, whole=True),
            subject=f": irrep {label}, dimension {label.dim:,}",
        )

    def as_part(self, part: Part) -> Report:
        if (report := self._mismatch(part.counts, part.label)) is not None:
            return report
        reference = part.build()
        report = self._compare(
            part.label, reference, max(FINEST, reference.error / reference.certificate.gap), whole=False
        )
        second = part.second_method(reference)
        note = "not the whole irrep: compared in the basis that its header names, with no algebra check"
        return replace(
            report,
            subject=f": {part} only",
            checks=(*report.checks, second) if second else report.checks,
            notes=(note, *report.notes),
            unconfirmed="" if second else "only so5vcs, which wrote it, can build it again",
        )

    def report(self, wanted: Label | None, whole: bool) -> Report:
        if not all(self.contents):
            return _wrong_content("the eigenvalues of L0 are not the M of whole multiplets")
        if part := part_of(self.given.header):
            if wanted or whole:
                return _wrong_content(
                    f"it holds {part} only", f"it is not the whole irrep {wanted or part.label}"
                )
            return self.as_part(part)
        # (lambda, mu) and (mu, lambda) of su(3) have the same angular momenta.
        first, *others = [wanted] if wanted else content.nearest(self.algebra, self.contents[0] or {})
        report = self.as_whole(first)
        return report or next(filter(None, map(self.as_whole, others)), report)


def _rows_of(label: Label, header: list[str]) -> Callable[[Sequence[str]], bool] | None:
    """Picks one irrep from a table that says, in columns, which each row belongs to."""
    names = [name.lower() for name in header]
    columns = ["irrep"] if "irrep" in names else list(label.algebra.label_names)
    if not set(columns) <= set(names):
        return None

    def wanted(row: Sequence[str]) -> bool:
        cells = dict(zip(names, map(clean, row), strict=False))
        try:
            algebra = algebra_named(cells.get("algebra", label.algebra.name))
            return read_label(algebra, " ".join(cells[name] for name in columns)) == label
        except (KeyError, ValueError):
            return True  # The reader will say what is wrong with it.

    return wanted


def examine(
    source: Any,
    *,
    whole: bool,
    irrep: Any = None,
    tolerance: float | None = None,
    scale: float = 1.0,
    missing_root: str | None = None,
    swapped: bool = False,
    algebra: str | None = None,
) -> Report:
    """`check`. With `whole`, an export that was cut to a range of L fails even if no irrep is named."""
    if not (isinstance(scale, numbers.Real) and isfinite(scale) and scale):
        raise ValueError(f"the scale must be a finite number other than 0, got {scale!r}")
    if missing_root not in (None, "bra", "ket", "both"):
        raise ValueError(f"missing_root must be 'bra', 'ket' or 'both', got {missing_root!r}")
    family = algebra_named(algebra or getattr(source, "algebra", "so5"))
    wanted = None if irrep is None else read_label(family, irrep)
    tolerance = None if tolerance is None else checked_tolerance(tolerance)
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else "the matrices given"
    name, start = "standard input" if name == "-" else name, time.perf_counter()
    try:
        given = read(
            source, family is not SO5, partial(_rows_of, wanted) if wanted and family is not SO5 else None
        )
        if not algebra and not wanted and given.header:
            family = algebra_named(given.header.get("algebra", "so5"))
        with serial_blas(), np.errstate(all="ignore"):
            convention = Convention(float(scale), missing_root, bool(swapped))
            if given.couplings or given.layout_faults:
                if wanted or whole or family is not SO5:
                    raise ValueError("it holds coupling coefficients of so(5), not the matrices of an irrep")
                report = couplings.judge(given, convention, tolerance)
            else:
                report = _Examination(given, family, convention, tolerance).report(wanted, whole)
    except ValueError as error:
        raise (LimitError if isinstance(error, LimitError) else ValueError)(f"{name}: {error}") from None
    return replace(report, subject=name + report.subject, times={"check": time.perf_counter() - start})


def check(
    source: Any,
    *,
    irrep: Any = None,
    tolerance: float | None = None,
    scale: float = 1.0,
    missing_root: str | None = None,
    swapped: bool = False,
    algebra: str | None = None,
) -> Report:
    """Check someone's matrices or coupling coefficients against ours, up to a change of basis.

    Args:
        source: a path, or "-" for standard input; a mapping of the ten generators; a mapping (Lp, L) -> reduced
            matrix; rows (Lp, alphap, L, alpha, value); or an object with `.branching` and `.reduced`. For the
            other algebras, keys and rows may start with the rank k. Coupling coefficients are rows
            (L1, alpha1, L2, alpha2, L3, alpha3, value), an SO5CG file or tree, or the result of `so5vcs.couple`.
        irrep: insists on this irrep, and on the whole of it.
        tolerance: relative to the largest entry. By default each entry's follows from its digits.
        scale: their generators, other than L, are this many times ours.
        missing_root: their elements lack the root of 2L+1 of the "bra", the "ket" or "both".
        swapped: bra and ket are swapped. In a coupling, the bra is the third irrep and the ket the first.
        algebra: "so5", the default; or "su3", "g2" or "so7", whose elements are those of the unit tensors.

    Raises:
        ValueError: if the source cannot be read, or has too few digits to be checked.
        LimitError: if it is too large.
        OSError: if a file cannot be opened.

    >>> report = check([(2, 1, 2, 1, "-8.366600")])
    >>> report.irrep, report.passed, check([(2, 1, 2, 1, "-8.366600")], scale=-1).passed
    (Irrep(1, 0), False, True)
    """
    return examine(
        source,
        whole=False,
        irrep=irrep,
        tolerance=tolerance,
        scale=scale,
        missing_root=missing_root,
        swapped=swapped,
        algebra=algebra,
    )
