"""The `crosscheck` command."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from so5support.runtime import console

from ..reports.outputs import withdraw_reports
from . import comparisons, file, fit, model, table


def _parser() -> console.Parser:
    parser = console.main_parser(
        "crosscheck", "Compute so(5) matrices twice and compare, or check someone else's."
    )
    parser.epilog = (
        "Exit status: 0 all holds, 1 a check failed or a method dropped out, 2 bad input or past a limit."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND", dest="name")
    for command in (comparisons, model, fit, file, table):
        command.add_to(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    return console.run(_parser(), arguments, on_error=partial(withdraw_reports, create=True))
