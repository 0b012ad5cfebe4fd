"""Reports as JSON and as JUnit XML. docs/formats.md describes the JSON."""

from __future__ import annotations

import json
import platform
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from math import inf, isfinite
from typing import Any

from so5vcs import Irrep

from ..lie import read_label
from .report import Check, Report, number, printable

VERSION = 1


@cache
def versions() -> dict[str, str]:
    from importlib.metadata import version

    return {name: version(name) for name in ("so5-crosscheck", "numpy", "scipy", "wignernj")} | {
        "python": platform.python_version()
    }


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
    return (
        read_label(record["algebra"], record["label"])
        if "algebra" in record
        else Irrep(record["v"], record["f"])
    )


def to_record(report: Report) -> dict[str, Any]:
    return {
        "subject": report.subject,
        "irrep": _irrep_record(report.irrep),
        "passed": report.passed,
        "error": _finite(report.error),
        "checks": [asdict(x) | {"error": _finite(x.error), "passed": x.passed} for x in report.checks],
        "times": dict(report.times),
        "notes": list(report.notes),
        "unconfirmed": report.unconfirmed,
    }


def from_record(record: dict[str, Any]) -> Report:
    checks = tuple(
        Check(
            x["name"],
            inf if x["error"] is None else float(x["error"]),
            float(x["tolerance"]),
            x["where"],
            x["section"],
            x["erratum"],
            x.get("counted", True),
        )
        for x in record["checks"]
    )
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
        "passed": all(reports),
        "reports": [to_record(report) for report in reports],
    }
    return json.dumps(document, indent=1, allow_nan=False)


def as_junit(command: str, reports: Sequence[Report]) -> str:
    """A test suite for each report, and a test case for each check."""
    from xml.etree.ElementTree import Element, SubElement, indent, tostring

    def counts(some: Sequence[Report]) -> dict[str, str]:
        return {
            "tests": str(sum((len(report.checks) or 1) + bool(report.unconfirmed) for report in some)),
            "skipped": str(sum(bool(report.unconfirmed) for report in some)),
            "failures": str(sum(len(report.failures) for report in some)),
            "errors": "0",
            "time": f"{sum(sum(report.times.values()) for report in some):.3f}",
        }

    root = Element("testsuites", counts(reports), name=f"crosscheck {command}")
    for report in reports:
        subject = printable(report.subject)
        suite = SubElement(root, "testsuite", counts([report]), name=subject)
        for check in report.checks or report.failures:
            case = SubElement(
                suite, "testcase", classname=subject, name=f"{check.section} {check.name}".strip()
            )
            if not check.passed:
                message = printable(
                    f"error {number(check.error)} over {number(check.tolerance)}: {check.where}"
                )
                SubElement(case, "failure", message=message).text = printable(
                    "\n".join([message, *report.notes])
                )
        if report.unconfirmed:
            case = SubElement(suite, "testcase", classname=subject, name="a second method")
            SubElement(case, "skipped", message=report.unconfirmed)
    indent(root)
    return tostring(root, encoding="unicode", xml_declaration=False)
