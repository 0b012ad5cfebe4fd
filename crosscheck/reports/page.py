"""Reports as one self-contained HTML page."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from so5support.accuracy import error_text

from .records import versions
from .report import Report, in_words, outcome, printable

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
    environment.filters.update(error_text=error_text, in_words=in_words, outcome=outcome)
    return environment.get_template("page.html")


def _subjects(command: str, reports: Sequence[Report]) -> str:
    """What several reports are on."""
    if command == "fit":
        return "fits"
    return "irreps" if all(report.irrep for report in reports) else "products"


def _verdict(command: str, reports: Sequence[Report]) -> str:
    if len(reports) == 1:
        return reports[0].verdict
    counts = Counter(map(outcome, reports))
    verdict = f"{outcome(*reports)}: {counts['PASS']} of {len(reports)} {_subjects(command, reports)} pass"
    return f"{verdict}; {counts['UNCONFIRMED']} met only one method" if counts["UNCONFIRMED"] else verdict


def _charts(reports: Sequence[Report]) -> dict[str, str]:
    """Only for irreps that our methods have built, and not for one that `check` was given."""
    if not reports or not all(report.irrep and "check" not in report.times for report in reports):
        return {}
    from .charts import charts  # matplotlib is slow to load.

    return charts(reports)


def as_html(command: str, reports: Sequence[Report]) -> str:
    return _template().render(
        command=command,
        reports=reports,
        overall=outcome(*reports),
        verdict=_verdict(command, reports),
        error=max((report.error for report in reports), default=None),
        versions=versions(),
        charts=_charts(reports),
    )
