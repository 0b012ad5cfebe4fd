"""Reports as one self-contained HTML page."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from .charts import charts
from .records import versions
from .report import Report, number, printable

if TYPE_CHECKING:
    from jinja2 import Template


def _spelled_out(value: Any) -> Any:
    """Escaping leaves control characters alone. Markup that the template made itself is a subclass of str."""
    return printable(value) if type(value) is str else value


@cache
def _template() -> Template:
    from jinja2 import Environment, PackageLoader

    environment = Environment(
        loader=PackageLoader(__package__), autoescape=True, trim_blocks=True, finalize=_spelled_out
    )
    environment.filters["number"] = number
    return environment.get_template("page.html")


def _verdict(command: str, reports: Sequence[Report]) -> str:
    if len(reports) == 1:
        return reports[0].verdict
    unconfirmed = sum(not report.failures and bool(report.unconfirmed) for report in reports)
    subjects = "fits" if command == "fit" else "irreps"
    verdict = f"{sum(report.passed for report in reports)} of {len(reports)} {subjects} pass"
    return f"{verdict}; {unconfirmed} met only one method" if unconfirmed else verdict


def as_html(command: str, reports: Sequence[Report]) -> str:
    passed = [(index, report) for index, report in enumerate(reports) if not report.failures]
    failed = [(index, report) for index, report in enumerate(reports) if report.failures]
    alone = len(reports) == 1
    charted = command != "file" and any(report.irrep for report in reports)
    return _template().render(
        command=command,
        verdict=_verdict(command, reports),
        error=max((report.error for report in reports), default=0),
        versions=versions(),
        charts=charts(reports) if charted else [],
        passed=passed,
        failed=failed,
        alone=alone,
    )
