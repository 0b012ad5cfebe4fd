"""`crosscheck table`."""

from __future__ import annotations

import argparse

from so5support.formats.atomic import write_lines
from so5support.runtime import arguments, console

from .. import ladder
from ..export import irreps
from .options import add_algebra, add_label, one_label
from .verdicts import Commands


def _run(options: argparse.Namespace) -> int:
    label = one_label(options)
    format = arguments.read_format(options, irreps.SUFFIXES)
    rep = ladder.irrep(label.algebra.name, label)
    if options.output:
        write_lines(options.output, irreps.lines(rep, format))
    else:
        console.show(irreps.lines(rep, format))
    return 0


def add_to(commands: Commands) -> None:
    text = "print or export the reduced elements of an irrep, by the ladder"
    table = commands.add_parser("table", help=text, description=text)
    table.set_defaults(command=_run)
    add_label(table)
    add_algebra(table, required=True)
    arguments.add_output(table, irreps.SUFFIXES)
