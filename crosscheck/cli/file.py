"""`crosscheck file`."""

from __future__ import annotations

import argparse
from pathlib import Path

import crosscheck
from so5support.runtime import arguments

from .options import add_algebra
from .verdicts import Commands, Result, add_command, left_in_place


def _factor(text: str) -> float:
    size = arguments.positive(text.removeprefix("−"))
    return -size if text.startswith("−") else size


def _run(options: argparse.Namespace) -> Result:
    from ..files.basis_file import save_basis

    report = crosscheck.check(options.path, **arguments.keywords_for(crosscheck.check, options))
    lines = list(report.lines())
    if options.save_basis and report.change_of_basis is None:
        lines[-1:-1] = left_in_place([Path(options.save_basis)])
    elif options.save_basis:
        save_basis(report, options.save_basis)
    return lines, [report]


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands, "file", _run, "check matrix elements, generators or coupling coefficients from another code"
    )
    add = parser.add_argument
    add(
        "path",
        metavar="PATH",
        help="CSV, columns, JSON, npz, npy, mat, Matrix Market, a folder or an SO5CG tree; gzipped or not; - is "
        "standard input",
    )
    add("--irrep", metavar="(V,F)", help="fail unless it is this irrep alone, and the whole of it")
    add(
        "--whole-product",
        action="store_true",
        help="fail unless its couplings reach every irrep of the product",
    )
    add_algebra(parser)
    add(
        "--tolerance",
        type=arguments.positive,
        help="relative to the largest entry (default: from the digits given)",
    )
    add("--scale", type=_factor, default=1.0, metavar="X", help="their O is X times ours; X may be negative")
    add(
        "--missing-root",
        choices=("bra", "ket", "both"),
        help="their elements lack sqrt(2Lp+1), sqrt(2L+1) or both",
    )
    add("--swapped", action="store_true", help="bra and ket are swapped")
    add(
        "--one-method",
        action="store_true",
        help="exit with 0 where only the method that wrote the file can build it again",
    )
    add("--save-basis", metavar="PATH", help="write the change of basis to ours, as npz")
