"""`crosscheck table`."""

from __future__ import annotations

import argparse

from so5support.formats.atomic import write_lines
from so5support.formats.printed import content_line
from so5support.halves import split_labels
from so5support.runtime import arguments, console

from .. import ladder
from ..export import couplings, irreps
from ..lie import Label, algebra_named
from ..lie.products import kronecker
from .options import add_algebra, one_label, several_labels
from .verdicts import Commands


def _labels(options: argparse.Namespace) -> list[Label]:
    """As many words as an irrep has labels are one irrep: 21 10 of g2 is (21,10), and not (2,1) x (1,0)."""
    if options.list:
        return several_labels(options, (2,))
    text, rank = " ".join(options.labels), len(algebra_named(options.algebra, options.chain).label_names)
    if len(split_labels(text)) in (1, rank) and text.count("(") < 2:
        return [one_label(options)]
    return several_labels(options, (1, 2, 3))


def _irrep(label: Label, options: argparse.Namespace) -> None:
    format = arguments.read_format(options, irreps.SUFFIXES)
    if format not in irreps.SUFFIXES.values():
        raise ValueError(f"an irrep is written as {', '.join(irreps.SUFFIXES.values())}, and not as {format}")
    rep = ladder.irrep(label.algebra.name, label)
    if options.output:
        write_lines(options.output, irreps.lines(rep, format))
    else:
        console.show(irreps.lines(rep, format))


def _couplings(first: Label, second: Label, thirds: list[Label], options: argparse.Namespace) -> None:
    format = arguments.read_format(options, couplings.SUFFIXES)
    if format == "npz" and not options.output:
        raise ValueError("the format npz needs a file: add --output PATH")
    if options.list and (options.output or options.format):
        raise ValueError("--list prints the irreps of a product, and takes no file or format")
    content = content_line(first, second, kronecker(first, second))
    if options.list:
        return console.show([content])
    found = ladder.couple_all(first.algebra.name, first, second, thirds or None)
    if not found:
        raise ValueError(f"{thirds[0]} does not occur: {content}")
    copies = [copy for own in found.values() for copy in own]
    if options.output:
        return couplings.save(copies, options.output, format)
    console.show([content] if format == "text" else [])
    console.show(couplings.lines(copies, format))


def _run(options: argparse.Namespace) -> int:
    first, *others = _labels(options)
    if others:
        _couplings(first, others[0], others[1:], options)
    else:
        _irrep(first, options)
    return 0


def add_to(commands: Commands) -> None:
    text = "print or export the reduced elements of an irrep, or coupling coefficients, by the ladder"
    table = commands.add_parser("table", help=text, description=text)
    table.set_defaults(command=_run)
    arguments.add_labels(
        table,
        "one irrep; or two, for all their couplings; or three, for one. Each has Dynkin labels for su(n), "
        "the rows of the Young diagram, or for so(5) V F",
    )
    add_algebra(table, required=True)
    arguments.add_output(table, couplings.SUFFIXES)
    table.add_argument("--list", action="store_true", help="only list the irreps of the product")
