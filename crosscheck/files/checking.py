"""`check`: read a source of any kind, work out which irrep it is, and judge it."""

from __future__ import annotations

import numbers
import os
import time
from dataclasses import replace
from math import isfinite

import numpy as np

from so5support.aliases import Label
from so5support.runtime.machine import serial_blas

from ..compare.methods import checked_tolerance
from ..lie import algebra_named, read_label
from ..reports.report import Report
from .judge.conventions import MISSING_ROOTS, Convention
from .judge.couplings import verdict as couplings
from .judge.irreps.verdict import Judge
from .judge.tolerance import Tolerance
from .read import read
from .read.given import DEFAULT_ALGEBRA, GivenIrrep, Request
from .read.source import at


def examine(
    source: object,
    whole: bool,
    irrep: Label = None,
    tolerance: float | None = None,
    scale: float = 1.0,
    missing_root: str | None = None,
    swapped: bool = False,
    algebra: str | None = None,
) -> Report:
    """`check`. With `whole`, an export that was cut to a range of L fails even if no irrep is named."""
    if not (isinstance(scale, numbers.Real) and isfinite(scale) and scale):
        raise ValueError(f"the scale must be a finite number other than 0, got {scale!r}")
    if missing_root not in list(MISSING_ROOTS):
        raise ValueError(f"missing_root must be 'bra', 'ket' or 'both', got {missing_root!r}")
    convention = Convention((float(scale),), MISSING_ROOTS[missing_root], bool(swapped))
    family = algebra_named(algebra or str(getattr(source, "algebra", DEFAULT_ALGEBRA.name)))
    wanted = None if irrep is None else read_label(family, irrep)
    asked = None if tolerance is None else checked_tolerance(tolerance)
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else "the matrices given"
    name, start = "standard input" if name == "-" else name, time.perf_counter()
    with at(name):
        given = read(source, Request(family, wanted))
        if not algebra and not wanted and given.header:
            family = algebra_named(given.header.get("algebra", DEFAULT_ALGEBRA.name))
        parts = given.forms if isinstance(given, GivenIrrep) else given.tables
        limits = Tolerance(asked, any(x.single_precision for x in parts), given.header.get("precision"))
        with serial_blas(), np.errstate(all="ignore"):
            if isinstance(given, GivenIrrep):
                report = Judge(given, family, convention, limits).report(wanted, whole)
            elif wanted or whole or family is not given.algebra:
                raise ValueError(
                    f"it holds coupling coefficients of {given.algebra.title}, not the matrices of an irrep"
                )
            else:
                report = couplings.judge(given, convention, limits)
    return replace(report, subject=name + report.subject, times={"check": time.perf_counter() - start})


def check(
    source: object,
    *,
    irrep: Label = None,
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
    return examine(source, False, irrep, tolerance, scale, missing_root, swapped, algebra)
