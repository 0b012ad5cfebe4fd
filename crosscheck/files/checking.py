"""`check`: read a source of any kind, work out which irrep it is, and judge it."""

from __future__ import annotations

import numbers
import os
import time
from collections.abc import Mapping
from dataclasses import replace
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np

import so5vcs
from so5support.aliases import Label
from so5support.halves import half
from so5support.machine import serial_blas
from so5vcs import Irrep, LimitError
from so5vcs.irreps.build import MAX_TWO_L
from so5vcs.so5.characters import multiplicities

from ..compare.methods import checked_tolerance
from ..reports.report import Check, Report, failure
from .judge import reduced
from .judge.full import FullProblem, Projections
from .judge.verdict import Convention, Judge, Problem
from .read import arrays, text
from .read.given import MAX_DIM, MAX_FILE_BYTES, Given

_CONTENT = "angular momenta"
_LISTED = 6


def _read_path(path: Path) -> Given:
    files = list(path.glob("*.mtx")) if path.is_dir() else [path]
    too_large = LimitError(f"it is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    if sum(file.stat().st_size for file in files) > MAX_FILE_BYTES:
        raise too_large
    if path.is_dir():
        return arrays.read_market(path)
    with path.open("rb") as stream:
        content = stream.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:  # A pipe does not tell its size.
        raise too_large
    if content.startswith(b"PK"):
        return arrays.read_npz(path)
    if content[:14].lower() == b"%%matrixmarket":
        return arrays.read_market(path)
    return text.read_text(content)


def _read(source: Any) -> Given:
    if isinstance(source, str | os.PathLike):
        return _read_path(Path(source))
    if hasattr(source, "reduced") and hasattr(source, "branching"):
        return arrays.from_irrep(source)
    if isinstance(source, Mapping):
        by_pairs = all(isinstance(key, tuple) for key in source)
        return arrays.from_blocks(source) if by_pairs else arrays.from_generators(source)
    if getattr(source, "ndim", 0) == 3:
        return arrays.from_stack(source)
    if not hasattr(source, "__iter__"):
        raise ValueError(
            f"expected a path, generators, reduced matrices or rows of a table, got {type(source).__name__}"
        )
    return text.read_records(source)


def _nearest(counts: dict[int, int]) -> Irrep:
    """The irrep with this content, or the closest among those of about the same highest L and size."""
    top, size = max(counts), sum((two_l + 1) * count for two_l, count in counts.items())
    if size > MAX_DIM or top > MAX_TWO_L:
        raise LimitError(
            f"its labels call for {size:,} states and L = {half(top)}; the limit is dimension {MAX_DIM:,}"
        )
    near = [
        Irrep.from_dynkin((two_l - 3 * n) // 4, n)
        for two_l in range(max(top - 6, top % 2), top + 7, 2)
        for n in range(two_l // 3 + 1)
        if (two_l - 3 * n) % 4 == 0
    ]
    return min(
        sorted(near, key=lambda label: abs(label.dim - size))[:40],
        key=lambda label: sum(
            abs(n - counts.get(x, 0)) for x, n in (dict.fromkeys(counts, 0) | multiplicities(label)).items()
        ),
    )


def _mismatch(counts: dict[int, int], expected: Mapping[int, int], label: Irrep) -> str:
    odd = [
        f"L={half(x)} occurs {counts.get(x, 0)} time(s), not {expected.get(x, 0)}"
        for x in sorted({*counts, *expected})
        if counts.get(x, 0) != expected.get(x, 0)
    ]
    if not odd:
        return ""
    halved = {x // 2: count for x, count in counts.items()}
    if all(x % 2 == 0 for x in counts) and multiplicities(other := _nearest(halved)) == halved:
        return f"the labels look like 2L of {other}: name the columns 2Lp and 2L"
    return f"against {label}: {'; '.join(odd[:_LISTED])}{'; ...' * (len(odd) > _LISTED)}"


def _judge(given: Given, wanted: Irrep | None, convention: Convention, tolerance: float | None) -> Report:
    cut = given.cut_reference()
    projections = Projections(given) if given.generators else None
    if projections and convention.missing_root:
        raise ValueError("a missing root is a convention of reduced elements, and these are full generators")
    contents = [reduced.content(given)] * bool(given.elements) + (
        [projections.content or {}] if projections else []
    )
    if not contents:
        raise ValueError("it holds no matrix elements")
    if not all(contents):
        return Report("", (failure(_CONTENT, "the eigenvalues of L0 are not the M of whole multiplets"),))
    label = wanted or (cut.label if cut else _nearest(contents[0]))
    expected = (
        {int(2 * l): n for l, n in cut.branching.items()}
        if cut and cut.label == label
        else multiplicities(label)
    )
    for counts in contents:
        if mismatch := _mismatch(counts, expected, label):
            nearest = _nearest(counts)
            what = (
                f"is {nearest}, not {label}" if multiplicities(nearest) == counts else "is no irrep of so(5)"
            )
            return Report(
                "", (failure(_CONTENT, mismatch),), notes=(f"diagnosis: by its angular momenta, it {what}",)
            )
    reference = cut or so5vcs.irrep(label)
    problems: list[Problem] = [reduced.ReducedProblem(given, reference)] if given.elements else []
    if projections:
        problems.append(FullProblem(given, projections, reference))
    checks, notes, change = [Check(_CONTENT, 0.0, 0.0)], list(given.notes), None
    for problem in problems:
        judge = Judge(problem, given, convention, tolerance)
        found, change = judge.run(cut)
        checks, notes = checks + found, notes + judge.notes
    return Report(f": irrep {label}, dimension {label.dim:,}", tuple(checks), {}, tuple(notes), label, change)


def check(
    source: Any,
    *,
    irrep: Label = None,
    tolerance: float | None = None,
    scale: float = 1.0,
    missing_root: str | None = None,
    swapped: bool = False,
) -> Report:
    """Check someone's so(5) matrices against ours, up to a change of basis.

    `source` is a path; a mapping of the ten generators; a mapping (Lp, L) -> reduced matrix; rows
    (Lp, alphap, L, alpha, value); or an object with `.branching` and `.reduced`. `irrep` insists on one
    irrep. `tolerance` is relative to the largest entry, and by default follows the digits given. The
    other arguments accept a convention: their O is `scale` times ours; their elements lack the root of
    2L+1 of the "bra", the "ket" or "both"; bra and ket are `swapped`.

    >>> report = check([(2, 1, 2, 1, "-8.366600")])
    >>> report.irrep, report.passed, check([(2, 1, 2, 1, "-8.366600")], scale=-1).passed
    (Irrep(1, 0), False, True)
    """
    if not (isinstance(scale, numbers.Real) and isfinite(scale) and scale):
        raise ValueError(f"the scale must be a finite number other than 0, got {scale!r}")
    if missing_root not in (None, "bra", "ket", "both"):
        raise ValueError(f"missing_root must be 'bra', 'ket' or 'both', got {missing_root!r}")
    wanted = None if irrep is None else Irrep(irrep)
    tolerance = None if tolerance is None else checked_tolerance(tolerance)
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else "the matrices given"
    start = time.perf_counter()
    try:
        given = _read(source)
        with serial_blas(), np.errstate(all="ignore"):
            report = _judge(given, wanted, Convention(float(scale), missing_root, bool(swapped)), tolerance)
    except ValueError as error:
        raise (LimitError if isinstance(error, LimitError) else ValueError)(f"{name}: {error}") from None
    return replace(report, subject=name + report.subject, times={"check": time.perf_counter() - start})
