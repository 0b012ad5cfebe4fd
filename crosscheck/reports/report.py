"""The outcome of a comparison, and how it reads as text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf, isnan
from typing import Any, NamedTuple

from so5support.accuracy import error_text
from so5support.formats.tables import in_columns
from so5support.notebook import html_lines, html_table


class Finding(NamedTuple):
    """The worst error of some kind, and where it is. An error that is not a number counts as infinite."""

    error: float = 0.0
    where: str = ""


def worst(findings: Iterable[tuple[float, str]]) -> Finding:
    cleaned = (Finding(inf if isnan(error) else float(error), where) for error, where in findings)
    return max(cleaned, key=lambda finding: finding.error, default=Finding())


@dataclass(frozen=True)
class Check:
    """One measured error, and the tolerance that it is held to."""

    #: What was compared.
    name: str
    #: The worst difference, as a rule relative to the largest entry. It is infinite for a plain failure.
    error: float
    #: The largest error that passes.
    tolerance: float
    #: The place of the worst difference, or the cause of a failure.
    where: str = ""
    #: The group of the selftest, or the section of the paper, that it belongs to.
    section: str = ""
    #: In the audit of the paper: the erratum that the claim is expected to have.
    erratum: str = ""
    #: Whether it counts towards `Report.error`. One whose size follows the gaps between eigenvalues does not.
    counted: bool = True

    @property
    def passed(self) -> bool:
        """Whether the error is within the tolerance."""
        return self.error <= self.tolerance


def check(name: str, finding: Finding, tolerance: float, *, counted: bool = True) -> Check:
    error, where = worst([finding])
    return Check(name, error, float(tolerance), where if error else "", counted=counted)


def failure(name: str, where: str) -> Check:
    return Check(name, inf, 0.0, where)


@dataclass(frozen=True, repr=False)
class Report:
    """The checks made on one subject. It is true if the verdict is PASS, and prints as a table."""

    #: What was checked, in words.
    subject: str
    #: Every check, in the order in which they were made.
    checks: tuple[Check, ...]
    #: Seconds, by method.
    times: Mapping[str, float] = field(default_factory=dict)
    #: Remarks; for a file that fails, the diagnosis.
    notes: tuple[str, ...] = ()
    #: The irrep, where the subject is one: a `so5vcs.Irrep`, or for another algebra a label with `.numbers` and `.dim`.
    irrep: Any = None
    #: For other people's matrices: U with theirs = U ours U^†, as one matrix or as L -> matrix.
    change_of_basis: Any = field(default=None, compare=False)
    #: Why no second method confirms the result; empty if one does.
    unconfirmed: str = ""
    #: For the HTML page of a fit: caption -> rows of text, of which the first is the heading.
    tables: Mapping[str, Sequence[Sequence[str]]] = field(default_factory=dict, compare=False)

    @property
    def passed(self) -> bool:
        """Whether the verdict is PASS: every check holds, and a second method confirms the result."""
        return not self.failures and not self.unconfirmed

    def __bool__(self) -> bool:
        return self.passed

    @property
    def failures(self) -> tuple[Check, ...]:
        """The checks that do not hold. To have none at all is a failure too."""
        if not self.checks:
            return (failure("the run", "nothing was checked"),)
        return tuple(check for check in self.checks if not check.passed)

    @property
    def error(self) -> float:
        """The worst error of the checks that are `counted`, and of any that failed."""
        counted = [check for check in self.checks if check.counted or not check.passed]
        return max((check.error for check in counted), default=0.0)

    @property
    def verdict(self) -> str:
        """The last line of the report. It starts with PASS only if two methods agreed."""
        if not self.checks:
            return "FAIL: nothing was checked"
        if self.unconfirmed and not self.failures:
            holding = (
                "its one check holds" if len(self.checks) == 1 else f"all {len(self.checks)} checks hold"
            )
            return f"UNCONFIRMED: {holding}, but {self.unconfirmed}"
        if self.passed:
            return f"PASS: all {len(self.checks)} checks hold"
        return f"FAIL: {len(self.failures)} of {len(self.checks)} checks failed"

    def _rows(self) -> list[list[str]]:
        rows = [["check", "worst error", "tolerance", "", "where"]]
        for x in self.checks:
            name, result = f"{x.section} {x.name}".strip(), "ok" if x.passed else "FAIL"
            rows.append([name, *in_words(x), result, x.where])
        return rows

    def _closing_lines(self) -> Iterator[str]:
        yield from self.notes
        if self.times:
            yield "time: " + ", ".join(f"{name} {seconds:.2f} s" for name, seconds in self.times.items())
        yield self.verdict

    def lines(self) -> Iterator[str]:
        """The report as the command prints it."""
        yield self.subject
        yield from in_columns(self._rows(), align="left")
        yield from self._closing_lines()

    def _repr_html_(self) -> str:
        return html_table(self._rows(), self.subject) + html_lines(list(self._closing_lines()))

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def __repr__(self) -> str:
        return f"<Report on {self.subject}: {self.verdict}>"


def outcome(*reports: Report) -> str:
    """The verdict on them all, in one word."""
    if any(report.failures for report in reports):
        return "FAIL"
    return "PASS" if all(reports) else "UNCONFIRMED"


def caveat(*reports: Report) -> str:
    """The word that a table or a picture of their numbers must show. A PASS needs none."""
    return "" if all(reports) else outcome(*reports)


def marked(title: str, caveat: str) -> str:
    return ": ".join(filter(None, (caveat, title)))


def in_words(check: Check) -> tuple[str, str]:
    """Its error and its tolerance. A check with no tolerance compares counts or exact numbers."""
    if not check.tolerance:
        return error_text(check.error, "exact"), "0"
    return error_text(check.error), f"{check.tolerance:.1e}"


def printable(text: str) -> str:
    """Users' text with its control characters spelled out, for a terminal or for XML."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
