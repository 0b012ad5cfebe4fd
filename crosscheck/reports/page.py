"""Reports as one self-contained HTML page."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from . import charts
from .records import versions
from .report import Check, Report, number, printable

_STYLE = """
:root { color-scheme: light dark; --line: #8885; --good: #17803d; --bad: #d2222d }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 72rem; margin: 1.5rem auto; padding: 0 1rem }
h1 { font-size: 1.5rem; margin-bottom: .2rem } h2 { font-size: 1.15rem; margin-top: 1.8rem }
h1, h3, p, summary { overflow-wrap: anywhere } h3 { font-size: 1rem }
.pass { color: var(--good) } .fail { color: var(--bad); font-weight: 600 } .quiet { opacity: .7 }
.scroll { overflow-x: auto } table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .15rem .9rem .15rem 0; border-bottom: 1px solid var(--line); vertical-align: top }
td.n { white-space: nowrap } summary { cursor: pointer } details > div { margin: .3rem 0 1rem 1rem }
.charts { display: grid; grid-template-columns: repeat(auto-fit, minmax(19rem, 1fr)); gap: 1rem }
figure { margin: 0; max-width: 30rem } figcaption { font-weight: 600 }
svg { width: 100% } svg text { fill: currentColor; font-size: 12px } svg line { stroke: var(--line) }
"""


def _text(value: str) -> str:
    return escape(printable(value))


def _row(check: Check, sections: bool) -> str:
    result = "FAIL" if not check.passed else f"erratum {check.erratum}" if check.erratum else "holds"
    cells = [f"<td class=n>{_text(check.section)}</td>"] * sections + [f"<td>{_text(check.name)}</td>"]
    cells += [f"<td class=n>{number(check.error)}</td>", f"<td class=n>{number(check.tolerance)}</td>"]
    cells += [
        f'<td class="n {"pass" if check.passed else "fail"}">{_text(result)}</td>',
        f"<td>{_text(check.where)}</td>",
    ]
    return f"<tr>{''.join(cells)}</tr>"


def _details(report: Report) -> str:
    sections = any(check.section for check in report.checks)
    heads = ["section"] * sections + ["check", "worst error", "tolerance", "result", "where"]
    times = ", ".join(f"{name} {seconds:.2f} s" for name, seconds in report.times.items())
    return "".join(
        [
            "<div><div class=scroll><table><tr>",
            *(f"<th>{head}</th>" for head in heads),
            "</tr>",
            *(_row(check, sections) for check in report.checks),
            "</table></div>",
            *(f"<p>{_text(note)}</p>" for note in report.notes),
            f"<p class=quiet>{_text(times)}</p></div>",
        ]
    )


def as_html(command: str, reports: Sequence[Report]) -> str:
    failed = [(i, report) for i, report in enumerate(reports) if not report]
    verdict = (
        reports[0].verdict
        if len(reports) == 1
        else f"{len(reports) - len(failed)} of {len(reports)} irreps pass"
    )
    largest = number(max((report.error for report in reports), default=0))
    parts = [
        '<!doctype html><html lang=en><meta charset=utf-8><meta name=viewport content="width=device-width">',
        f'<title>crosscheck {command}</title><link rel=icon href="data:,"><style>{_STYLE}</style>',
        f"<h1>crosscheck {command}</h1>",
        f"<p><b class={'fail' if failed else 'pass'}>{verdict}</b>. Worst error {largest}.</p>",
        f"<p class=quiet>{_text(', '.join(f'{name} {value}' for name, value in versions().items()))}</p>",
    ]
    if any(report.irrep for report in reports) and command != "file":
        parts.append(f"<div class=charts>{charts.figures(reports)}</div>")
    if failed:
        parts.append("<h2>Failures</h2>")
        parts += [f"<h3 id=r{i}>{_text(report.subject)}</h3>{_details(report)}" for i, report in failed]
    if len(failed) < len(reports):
        parts.append("<h2>Passed</h2>")
    for i, report in enumerate(reports):
        if report:
            summary = f"<summary>{_text(report.subject)}: {number(report.error)}</summary>"
            parts.append(
                f"<details id=r{i}{' open' * (len(reports) == 1)}>{summary}{_details(report)}</details>"
            )
    return "\n".join([*parts, "</html>"])
