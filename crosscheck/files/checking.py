"""`check`: read a source of any kind, work out what it holds, and judge it."""

from __future__ import annotations

import numbers
import os
import time
from collections.abc import Iterable
from dataclasses import replace
from math import isfinite
from typing import Any

import numpy as np

from so5support.aliases import LabelLike
from so5support.formats.refusals import at
from so5support.runtime.machine import serial_blas

from ..compare.methods import checked_tolerance
from ..lie import SO5, Algebra, Label, algebra_named, read_label
from .judge import forms
from .judge.conventions import MISSING_ROOTS, Convention
from .judge.couplings import chains
from .judge.couplings import verdict as couplings
from .judge.couplings.products import algebra_of_couplings
from .judge.report import MatricesReport
from .judge.terms import Terms
from .judge.tolerance import Tolerance
from .read import read
from .read.given import Generators, GivenInChain, GivenIrrep, Header, Request, Table
from .read.objects import algebra_of

#: For `irrep`: the source must be the whole of one irrep, whichever that is.
ANY_IRREP: Any = object()


def _convention(scale: float, missing_root: str | None, swapped: bool) -> Convention:
    if not (isinstance(scale, numbers.Real) and isfinite(scale) and scale):
        raise ValueError(f"the scale must be a finite number other than 0, got {scale!r}")
    if missing_root not in list(MISSING_ROOTS):
        raise ValueError(f"missing_root must be 'bra', 'ket' or 'both', got {missing_root!r}")
    return Convention((float(scale),), MISSING_ROOTS[missing_root], bool(swapped))


def _tolerance(parts: Iterable[Table | Generators], header: Header, asked: float | None) -> Tolerance:
    return Tolerance(asked, any(x.single_precision for x in parts), header.get("precision"))


def _request(algebra: Algebra, irrep: LabelLike | None, *, is_named: bool) -> Request:
    """Unless the user has named the algebra, an export may name another, and so the label need not fit."""
    try:
        return Request(algebra, None if irrep is None else read_label(algebra, irrep))
    except ValueError:
        if is_named:
            raise
        return Request(algebra)


def _wanted(algebra: Algebra, irrep: LabelLike | None, header: Header) -> Label | None:
    """The irrep that the user insists on, or else that an export names: it must not pass as its conjugate."""
    if irrep is None and header.get("algebra") == algebra.name:
        irrep = header.get("label")
    return None if irrep is None else read_label(algebra, irrep)


def check(
    source: object,
    *,
    irrep: LabelLike | None = None,
    tolerance: float | None = None,
    scale: float = 1.0,
    missing_root: str | None = None,
    swapped: bool = False,
    algebra: str | None = None,
    chain: str | None = None,
    whole_product: bool = False,
) -> MatricesReport:
    """Check someone's matrices or coupling coefficients against ours, up to a change of basis.

    Args:
        source: a path, or "-" for standard input; or one of these.

            - Full matrices that generate the algebra: a list, stack or mapping of those of numpy, scipy, `sparse`,
              QuTiP or SymPy. They may be in any basis, and may carry several irreps. Under the names of one of
              our forms of so(5), they must have its commutators.
            - Reduced elements: a mapping (Lp, L) -> matrix; rows (Lp, alphap, L, alpha, value) or a DataFrame of
              them; or an object with `.branching` and `.reduced`. Keys and rows may start with the rank k.
            - Coupling coefficients: rows (L1, alpha1, L2, alpha2, L3, alpha3, value) or a DataFrame of them.
            - An irrep or couplings that `bosonfock`, `so5vcs` or the ladder returned.
        irrep: insists on this irrep alone, and on the whole of it.
        tolerance: relative to the largest entry. By default it follows from the digits.
        scale: their O, or their reduced elements, are this many times ours.
        missing_root: their elements lack the root of 2L+1 of the "bra", the "ket" or "both".
        swapped: bra and ket are swapped. In a coupling, the bra is the third irrep and the ket the first.
        algebra: any that `crosscheck.ladder.irrep` takes. The default is "so5", unless the source names another.
        chain: "su3" for g2 through su(3).
        whole_product: insists that coupling coefficients are there for every irrep of the product.

    Raises:
        ValueError: if the source cannot be read, or has too few digits to be checked.
        LimitError: if it is too large.
        OSError: if a file cannot be opened.

    >>> report = check([(2, 1, 2, 1, "-8.366600")])
    >>> report.irrep, report.passed, check([(2, 1, 2, 1, "-8.366600")], scale=-1).passed
    (Irrep(1, 0), False, True)
    >>> import bosonfock
    >>> check(bosonfock.generators(2, 0)).irreps
    {Irrep(2, 0): 1, Irrep(0, 0): 1}
    """
    whole, irrep = (True, None) if irrep is ANY_IRREP else (False, irrep)
    convention = _convention(scale, missing_root, swapped)
    family = algebra_named(algebra or algebra_of(source), chain)
    request = _request(family, irrep, is_named=bool(algebra))
    asked = None if tolerance is None else checked_tolerance(tolerance)
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else "the matrices given"
    name = "standard input" if name == "-" else name
    start = time.perf_counter()
    with at(name):
        given = read(source, request)
        with serial_blas(), np.errstate(all="ignore"):
            if isinstance(given, GivenIrrep):
                if whole_product:
                    raise ValueError("it holds matrices, and only coupling coefficients make a whole product")
                if not algebra and "algebra" in given.header:
                    family = algebra_named(given.header["algebra"])
                limits = _tolerance(given.forms, given.header, asked)
                wanted = _wanted(family, irrep, given.header)
                report = forms.judge(given, Terms(family, convention, limits, wanted, whole))
            elif irrep is not None or whole:
                raise ValueError("it holds coupling coefficients, not the matrices of an irrep")
            elif isinstance(given, GivenInChain):
                if family is not SO5:
                    raise ValueError(f"it holds coupling coefficients of so(5), and not of {family.title}")
                report = chains.judge(given, Terms(SO5, convention, Tolerance(asked), whole=whole_product))
            else:
                family = algebra_of_couplings(given, family if algebra or chain else None)
                limits = _tolerance(given.tables, given.header, asked)
                report = couplings.judge(given, Terms(family, convention, limits, whole=whole_product))
    return replace(report, subject=name + report.subject, times={"check": time.perf_counter() - start})
