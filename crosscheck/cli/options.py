"""The arguments that name an algebra and one of its irreps."""

from __future__ import annotations

import argparse

from so5support.runtime import arguments
from so5support.spelling import ALGEBRA_NAMES

from ..lie import Label, algebra_named, read_dynkin, read_label


def add_algebra(
    parser: argparse.ArgumentParser, *, default: str | None = None, required: bool = False
) -> None:
    text = ALGEBRA_NAMES if required else f"{ALGEBRA_NAMES} (default: so5)"
    parser.add_argument("--algebra", default=default, required=required, help=text)
    parser.add_argument("--chain", metavar="NAME", help="su3, for g2 in the basis of its su(3)")


def add_label(parser: argparse.ArgumentParser) -> None:
    arguments.add_labels(parser, "Dynkin labels for su(n); the rows of the Young diagram; or for so(5) V F")


def one_label(options: argparse.Namespace) -> Label:
    """The irrep that the arguments of `add_algebra` and `add_label` name."""
    read = read_dynkin if options.dynkin else read_label
    return read(algebra_named(options.algebra, options.chain), " ".join(options.labels))
