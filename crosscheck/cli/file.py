"""`crosscheck file`."""

from __future__ import annotations

import argparse
import re
from fractions import Fraction

import numpy as np

import crosscheck
from so5support.formats.atomic import replacing
from so5support.runtime import console

from .verdicts import Commands, Result, add_command


def _array_name(key: str | Fraction) -> str:
    """The name in an npz file for an L, or for a space of a coupling. It has no character that a zip file minds."""
    if not isinstance(key, str):
        return f"L_{float(key):g}"
    decimal = re.sub(r"(\d+)/2", lambda match: f"{int(match[1]) / 2:g}", key)
    return "_".join(
        word for word in re.findall(r"[\w.]+", decimal) if word not in ("the", "irrep", "of", "x")
    )


def _factor(text: str) -> float:
    size = console.positive(text.removeprefix("−"))
    return -size if text.startswith("−") else size


def _run(options: argparse.Namespace) -> Result:
    names = "irrep", "tolerance", "scale", "missing_root", "swapped", "algebra"
    report = crosscheck.check(options.path, **{name: getattr(options, name) for name in names})
    change = report.change_of_basis
    if options.save_basis and change is not None:
        named = change.items() if isinstance(change, dict) else [("U", change.toarray())]
        arrays = {_array_name(key): matrix for key, matrix in named}
        with replacing(options.save_basis) as stream:
            np.savez_compressed(stream, **arrays)
    return report.lines(), [report]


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
    add("--irrep", metavar="(V,F)", help="fail unless it is the whole of this irrep")
    add("--algebra", help="so5 (the default); or su3, g2 or so7, for a table of unit tensors")
    add(
        "--tolerance",
        type=console.positive,
        help="relative to the largest entry (default: from the digits given)",
    )
    add("--scale", type=_factor, default=1.0, metavar="X", help="their O is X times ours; X may be negative")
    add(
        "--missing-root",
        choices=("bra", "ket", "both"),
        help="their elements lack sqrt(2Lp+1), sqrt(2L+1) or both",
    )
    add("--swapped", action="store_true", help="bra and ket are swapped")
    add("--save-basis", metavar="PATH", help="write the change of basis to ours, as npz")
