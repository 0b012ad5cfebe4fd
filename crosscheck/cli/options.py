"""The arguments that several commands take."""

from __future__ import annotations

import argparse

from so5support.runtime import console
from so5support.spelling import ALGEBRA_NAMES, plain

from ..compare.methods import DEFAULT_TOLERANCE
from ..lie import Algebra, Label, algebra_named, read_dynkin, read_label


def chosen_algebra(options: argparse.Namespace) -> Algebra:
    """The algebra that `--algebra` and `--chain` name."""
    return algebra_named(options.algebra, options.chain)


def one_label(options: argparse.Namespace) -> Label:
    """The irrep that the arguments of `add_label` name."""
    return (read_dynkin if options.dynkin else read_label)(chosen_algebra(options), " ".join(options.labels))


def add_label(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "labels",
        nargs="+",
        metavar="LABEL",
        help="V F for so(5), such as 1 3/2; Dynkin labels for su(n); otherwise the rows of the Young diagram",
    )
    parser.add_argument(
        "--dynkin", action="store_true", help="the labels are Dynkin labels: (v, 2f) for so(5)"
    )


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
        "--basis",
        type=plain,
        choices=("so3", "u2", "so4"),
        default="so3",
        help="the chain of subgroups (%(default)s)",
    )


def add_algebra_and_methods(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--algebra", default="so5", help=f"{ALGEBRA_NAMES} (default: %(default)s)")
    add_chain(parser)
    parser.add_argument(
        "--methods", metavar="A,B", help="some of bosonfock, so5vcs and ladder (default: all that can)"
    )
    parser.add_argument(
        "--whole-vectors",
        action="store_true",
        help="have bosonfock use whole Fock vectors as far as they fit, however long that takes",
    )
