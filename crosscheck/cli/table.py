"""`crosscheck table`."""

from __future__ import annotations

import argparse

from so5support.formats.atomic import require_writable, write_lines
from so5support.formats.exports import format_of
from so5support.runtime import console
from so5support.spelling import ALGEBRA_NAMES

from .. import export, ladder
from .options import add_chain, add_label, one_label
from .verdicts import Commands


def _run(options: argparse.Namespace) -> int:
    label = one_label(options)
    format = options.format or format_of(options.output, export.SUFFIXES)
    if options.output:
        require_writable(options.output)
    rep = ladder.irrep(label.algebra.name, label)
    if options.output:
        write_lines(options.output, export.lines(rep, format))
    else:
        console.show(export.lines(rep, format))
    return 0


def add_to(commands: Commands) -> None:
    text = "print or export the reduced elements of an irrep, by the ladder"
    table = commands.add_parser("table", help=text, description=text)
    table.set_defaults(command=_run)
    add_label(table)
    table.add_argument("--algebra", required=True, help=ALGEBRA_NAMES)
    add_chain(table)
    table.add_argument(
        "-o", "--output", metavar="PATH", help="write a file, in the format that its name implies"
    )
    table.add_argument("--format", choices=export.SUFFIXES.values())
