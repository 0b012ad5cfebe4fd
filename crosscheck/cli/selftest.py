"""`crosscheck selftest`."""

from __future__ import annotations

import argparse

import crosscheck
from so5support.runtime import console
from so5support.runtime.machine import cores

from .verdicts import Commands, Result, add_command


def _run(options: argparse.Namespace) -> Result:
    report = crosscheck.selftest(workers=options.workers or cores())
    return report.lines(), [report]


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands, "selftest", _run, "compute every public quantity by two methods, on small cases"
    )
    parser.add_argument(
        "--workers", type=console.count, metavar="N", help="processes (default: one for each core)"
    )
