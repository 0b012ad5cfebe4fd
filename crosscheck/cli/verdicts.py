"""What the commands that end in a verdict have in common: their report files and their exit status."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from so5support.formats.atomic import require_writable, together
from so5support.runtime import console

from ..reports.outputs import WRITERS, withdraw_reports, write_report
from ..reports.paths import paths_for
from ..reports.report import Report, outcome, printable

Commands: TypeAlias = "argparse._SubParsersAction[console.Parser]"
#: The lines to print, and the reports behind them.
Result: TypeAlias = tuple[Iterable[str], Sequence[Report]]

#: The options that name a file to write. The reports come last, so none gives a verdict on files yet to be moved.
_OUTPUTS = ("save", "save_basis", "csv", "latex", "plot", "surface", *WRITERS)
#: The options by which a command is asked for one method alone, and how to use each. A command has one at most.
_ONE_METHOD = {
    "methods": "name it with --methods",
    "method": "name it with --method",
    "one_method": "give --one-method",
}


def _outputs(options: argparse.Namespace, nuclei: Sequence[str], data: Sequence[str]) -> list[str]:
    """Before the work: each file can be written, and takes the place of no other."""
    patterns = filter(None, (getattr(options, name, None) for name in _OUTPUTS))
    outputs = [path for pattern in patterns for path in paths_for(pattern, nuclei)]
    inputs = [*data, *paths_for(options.path, nuclei)] if "path" in options else []
    distinct = {Path(path).resolve() for path in outputs} - {Path(path).resolve() for path in inputs}
    if len(distinct) < len(outputs):
        raise ValueError("each output needs a file of its own, apart from the inputs too")
    for path in outputs:
        require_writable(path)
    return outputs


def _accepts_one_method(options: argparse.Namespace) -> bool:
    """Methods that are asked for must all run, so a result is then UNCONFIRMED only if one alone was named."""
    return not options.strict and any(getattr(options, name, None) for name in _ONE_METHOD)


def _write_reports(options: argparse.Namespace, reports: Sequence[Report], nuclei: Sequence[str]) -> None:
    for kind in WRITERS:
        if pattern := getattr(options, kind):
            for path, names in paths_for(pattern, nuclei).items():
                own = [reports[nuclei.index(name)] for name in names] or reports
                write_report(kind, path, options.name, own, one_method=_accepts_one_method(options))


def _status(options: argparse.Namespace, reports: Sequence[Report]) -> int:
    if outcome(*reports) != "UNCONFIRMED":
        return 0 if all(reports) else console.FAILED
    if _accepts_one_method(options):
        return 0
    causes = dict.fromkeys(report.unconfirmed for report in reports if report.unconfirmed)
    remedies = [
        remedy for name, remedy in _ONE_METHOD.items() if name in options and not getattr(options, name)
    ]
    remedies += ["leave out --strict"] * options.strict
    advice = f". To accept one method alone, {' and '.join(remedies)}" if remedies else ""
    console.complain(f"crosscheck: UNCONFIRMED: {'; '.join(causes)}{advice}")
    return console.FAILED


def carry_out(options: argparse.Namespace, nuclei: Sequence[str] = (), data: Sequence[str] = ()) -> int:
    """Run the command's job, write its files together, and return the exit status.

    A fit names its `nuclei`, in the order of its reports, and the files of their `data`.
    """
    # A kill leaves no chance to write anything, so the last run's reports go first.
    withdraw_reports(options.words, "the run has not finished", create=False, nuclei=nuclei)
    outputs = _outputs(options, nuclei, data)
    lines: Iterable[str] = ()
    try:
        with together(outputs):
            lines, reports = options.job(options)
            _write_reports(options, reports, nuclei)
    finally:
        # With standard output closed, the reports and the exit status still give the verdict.
        with suppress(console.NoOutputError):
            console.show(map(printable, lines))
    return _status(options, reports)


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
    parser.set_defaults(command=carry_out, job=job)
    verdict = parser.add_argument_group("the verdict")
    verdict.add_argument(
        "--strict",
        action="store_true",
        help="exit with 1 if it is UNCONFIRMED, even where one method was asked for",
    )
    for kind in WRITERS:
        verdict.add_argument(f"--{kind}", metavar="PATH", help=f"also write the report as {kind.upper()}")
    return parser
