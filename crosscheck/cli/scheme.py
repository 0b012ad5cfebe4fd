"""The arguments that choose what a level scheme shows."""

from __future__ import annotations

import argparse


def add_scheme_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what --plot draws").add_argument
    add(
        "--band",
        action="append",
        metavar="LEVELS",
        help="one band, such as 0_1,2_1,4_1 (default: by the E2 rates)",
    )
    add(
        "--arrow",
        action="append",
        metavar="RATE",
        help="those of a multipole such as M1, or 'B(E2; 2_2 -> 0_1)'",
    )


def require_plot(options: argparse.Namespace) -> None:
    if (options.band or options.arrow) and not options.plot:
        raise ValueError("--band and --arrow choose what a picture shows, so give --plot too")
