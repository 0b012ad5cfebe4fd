"""Reports as JSON and as JUnit XML. docs/formats.md describes the JSON."""

from __future__ import annotations

import json
import platform
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import cache
from math import inf, isfinite
from typing import Any

from so5vcs import Irrep

from ..lie import read_label
from .report import Check, Report, in_words, outcome, printable

VERSION = 1
#: Package -> its version.
Versions = dict[str, str]


@cache
def versions() -> Versions:
    from importlib.metadata import version

    packages = {name: version(name) for name in ("so5-crosscheck", "numpy", "scipy", "wignernj")}
    return packages | {"python": platform.python_version()}


def _finite(value: float) -> float | None:
    return value if isfinite(value) else None


def _irrep_record(label: Any) -> dict[str, Any] | None:
    if label is None:
        return None
    if isinstance(label, Irrep):
        return {"v": str(label.v), "f": str(label.f), "dim": label.dim}
    return {"algebra": label.algebra.name, "label": label.json_numbers, "dim": label.dim}


def _irrep_from(record: dict[str, Any] | None) -> Any:
    if record is None:
        return None
    if "algebra" in record:
        return read_label(record["algebra"], record["label"])
    return Irrep(record["v"], record["f"])


def to_record(report: Report) -> dict[str, Any]:
    return {
        "subject": report.subject,
        "irrep": _irrep_record(report.irrep),
        "verdict": outcome(report),
        "passed": report.passed,
        "error": _finite(report.error),
        "checks": [asdict(x) | {"error": _finite(x.error), "passed": x.passed} for x in report.checks],
        "times": dict(report.times),
        "notes": list(report.notes),
        "unconfirmed": report.unconfirmed,
    }


def _check_from(record: dict[str, Any]) -> Check:
    error = inf if record["error"] is None else float(record["error"])
    texts = {name: record[name] for name in ("name", "where", "section", "erratum")}
    return Check(
        error=error, tolerance=float(record["tolerance"]), counted=record.get("counted", True), **texts
    )


def from_record(record: dict[str, Any]) -> Report:
    checks = tuple(map(_check_from, record["checks"]))
    label, notes = _irrep_from(record["irrep"]), tuple(record["notes"])
    return Report(
        record["subject"], checks, record["times"], notes, label, unconfirmed=record.get("unconfirmed", "")
    )


def as_json(command: str, reports: Sequence[Report]) -> str:
    document = {
        "format": "crosscheck-report",
        "version": VERSION,
        "command": command,
        "versions": versions(),
        "verdict": outcome(*reports),
        "passed": all(reports),
        "reports": [to_record(report) for report in reports],
    }
    return json.dumps(document, indent=1, allow_nan=False)


def _test_cases(report: Report, one_method: bool) -> Iterator[tuple[str, str, str]]:
    """The name of each; and unless it passed, "failure" or "skipped" with a message."""
    for check in report.checks or report.failures:
        error, tolerance = in_words(check)
        name = f"{check.section} {check.name}".strip()
        yield name, "" if check.passed else "failure", f"error {error} over {tolerance}: {check.where}"
    if report.unconfirmed:
        yield "a second method", "skipped" if one_method else "failure", f"UNCONFIRMED: {report.unconfirmed}"


def as_junit(command: str, reports: Sequence[Report], *, one_method: bool = False) -> str:
    """A test suite for each report, and a test case for each check.

    The lack of a second method is a failed test, or a skipped one if the user asked for `one_method`.
    """
    from xml.etree.ElementTree import Element, SubElement, indent, tostring

    def add_totals(element: Element, some: Sequence[Report]) -> None:
        element.set("tests", str(len(element.findall(".//testcase"))))
        element.set("failures", str(len(element.findall(".//failure"))))
        element.set("errors", "0")
        element.set("time", f"{sum(sum(report.times.values()) for report in some):.3f}")

    root = Element("testsuites", name=f"crosscheck {command}")
    for report in reports:
        subject = printable(report.subject)
        suite = SubElement(root, "testsuite", name=subject)
        for name, result, message in _test_cases(report, one_method):
            case = SubElement(suite, "testcase", classname=subject, name=printable(name))
            if result:
                details = printable("\n".join([message, *report.notes]))
                SubElement(case, result, message=printable(message)).text = details
        add_totals(suite, [report])
        # The schema allows this count on a suite, but not on the root.
        suite.set("skipped", str(len(suite.findall(".//skipped"))))
    add_totals(root, reports)
    indent(root)
    return tostring(root, encoding="unicode", xml_declaration=False)
