"""For other people's test suites."""

from __future__ import annotations

from typing import Any

from so5support.aliases import LabelLike

from .files.checking import ANY_IRREP, check
from .files.judge.report import MatricesReport

__all__ = ["assert_so5_irrep"]


def assert_so5_irrep(
    source: object, v: LabelLike | None = None, f: LabelLike | None = None, **options: Any
) -> MatricesReport:
    """Raise an AssertionError, with the diagnosis, unless `source` is one whole so(5) irrep: (v, f), if given.

    `source` and the options are those of `crosscheck.check`. A sum of irreps, which that decomposes, fails here.

    >>> import bosonfock
    >>> assert_so5_irrep(bosonfock.generators(0, 3), 0, "3/2").irrep
    Irrep(0, '3/2')
    """
    __tracebackhide__ = True  # pytest then points at the caller's line.
    if v is not None:
        options["irrep"] = v if f is None else (v, f)
    elif options.get("irrep") is None:
        options["irrep"] = ANY_IRREP
    report = check(source, **options)
    if not report.passed:
        raise AssertionError(str(report))
    return report
