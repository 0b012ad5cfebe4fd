"""The arguments that several commands take."""

from __future__ import annotations

import argparse

from so5support.runtime import console

from ..compare.methods import DEFAULT_TOLERANCE, has_vcs
from ..lie import NAMES, Algebra, Label, algebra_named, read_label


def chosen_algebra(options: argparse.Namespace) -> Algebra:
    """The algebra that `--algebra` and `--chain` name."""
    return algebra_named(options.algebra, options.chain)


def one_label(options: argparse.Namespace) -> Label:
    if has_vcs(algebra := chosen_algebra(options)):
        (pair,) = console.read_labels(options)
        return read_label(algebra, pair)
    if options.dynkin:
        raise ValueError(f"--dynkin is for so(5); {options.algebra} has labels of its own")
    return read_label(algebra, " ".join(options.labels))


def add_chain(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--chain", metavar="NAME", help="su3, for g2 in the basis of its su(3)")


def add_tolerance(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--tolerance",
        type=console.positive,
        default=DEFAULT_TOLERANCE,
        help="largest relative error (%(default)g)",
    )


def add_basis(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--basis", choices=("so3", "u2", "so4"), default="so3", help="the chain of subgroups (%(default)s)"
    )


def add_algebra_and_methods(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--algebra", default="so5", help=f"{NAMES} (default: %(default)s)")
    add_chain(parser)
    parser.add_argument(
        "--methods", metavar="A,B", help="some of bosonfock, so5vcs and ladder (default: all that can)"
    )
    parser.add_argument(
        "--whole-vectors",
        action="store_true",
        help="have bosonfock use whole Fock vectors as far as they fit, however long that takes",
    )
