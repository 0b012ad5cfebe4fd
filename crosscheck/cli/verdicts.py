"""What the commands that end in a verdict have in common: their report files and their exit status."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from so5support.formats.atomic import require_writable
from so5support.runtime import console

from ..reports.outputs import WRITERS, withdraw_reports, write_reports
from ..reports.report import Report, printable

Commands: TypeAlias = "argparse._SubParsersAction[console.Parser]"
#: The lines to print, and the reports behind them.
Result: TypeAlias = tuple[Iterable[str], Sequence[Report]]


def _run(options: argparse.Namespace) -> int:
    outputs = [
        path
        for name in (*WRITERS, "save_basis", "csv", "plot", "surface")
        if (path := getattr(options, name, None))
    ]
    named = [Path(path).resolve() for path in (*outputs, *[getattr(options, "path", None)]) if path]
    if len(set(named)) < len(named):
        raise ValueError("each output needs a file of its own, apart from the input too")
    for path in outputs:
        require_writable(path)
    # A kill leaves no chance to write anything, so the last run's reports go first.
    withdraw_reports(options.words, "the run has not finished", create=False)
    lines, reports = options.job(options)
    try:
        # With standard output closed, the reports and the exit status still give the verdict.
        with suppress(console.NoOutputError):
            console.show(map(printable, lines))
    finally:
        write_reports(options, reports)
    unconfirmed = any(report.unconfirmed for report in reports)
    failed = any(report.failures for report in reports)
    return console.FAILED if failed or (options.strict and unconfirmed) else 0


def left_in_place(paths: Iterable[Path]) -> list[str]:
    """The notes on the files that a run did not write, because a check failed."""
    return [
        f"{path} was not written{': the file there is from an earlier run' if path.exists() else ''}"
        for path in paths
    ]


def add_command(
    commands: Commands, name: str, job: Callable[[argparse.Namespace], Result], text: str
) -> console.Parser:
    """Add a command that runs `job`, with the options for its report files. `text` is its line of help."""
    parser = commands.add_parser(name, help=text, description=text)
    parser.set_defaults(command=_run, job=job)
    verdict = parser.add_argument_group("the verdict")
    verdict.add_argument("--strict", action="store_true", help="exit with 1 if it is UNCONFIRMED")
    for kind in WRITERS:
        verdict.add_argument(f"--{kind}", metavar="PATH", help=f"also write the report as {kind.upper()}")
    return parser
