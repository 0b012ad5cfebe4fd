"""`crosscheck file`."""

from __future__ import annotations

import argparse
import re
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

import crosscheck
from so5support.aliases import Array
from so5support.formats.atomic import replacing
from so5support.runtime import console
from so5support.spelling import ALGEBRA_NAMES

from .options import add_chain
from .verdicts import Commands, Result, add_command, left_in_place

if TYPE_CHECKING:
    from ..files.judge.report import MatricesReport

#: Up to this dimension, a change of basis is saved as a dense array.
_DENSE_DIM = 6_000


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


def _sparse_or_dense(change: csr_array) -> dict[str, Array]:
    """One change of basis for all states. A large one is stored as our exports store their generators."""
    if change.shape[0] <= _DENSE_DIM:
        return {"U": change.toarray()}
    return {"U_data": change.data, "U_indices": change.indices, "U_indptr": change.indptr}


def _basis_arrays(report: MatricesReport) -> dict[str, Array]:
    """What `--save-basis` writes."""
    if isinstance(change := report.change_of_basis, dict):
        return {_array_name(key): matrix for key, matrix in change.items()}
    arrays = _sparse_or_dense(change)
    if rows := report.combinations:
        ours = list(next(iter(rows.values())))
        factors = [list(row.values()) for row in rows.values()]
        arrays |= {"theirs": np.array(list(rows)), "ours": np.array(ours), "combinations": np.array(factors)}
    return arrays


def _run(options: argparse.Namespace) -> Result:
    names = "irrep", "tolerance", "scale", "missing_root", "swapped", "algebra", "chain", "whole_product"
    report = crosscheck.check(options.path, **{name: getattr(options, name) for name in names})
    lines = list(report.lines())
    if options.save_basis and report.change_of_basis is None:
        lines[-1:-1] = left_in_place([Path(options.save_basis)])
    elif options.save_basis:
        verdict = {"verdict": np.array(report.verdict)} if report.unconfirmed else {}
        with replacing(options.save_basis) as stream:
            np.savez_compressed(stream, **_basis_arrays(report), **verdict)  # type: ignore[arg-type]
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
    add("--algebra", help=f"{ALGEBRA_NAMES} (default: so5)")
    add_chain(parser)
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
    add(
        "--one-method",
        action="store_true",
        help="exit with 0 where only the method that wrote the file can build it again",
    )
    add("--save-basis", metavar="PATH", help="write the change of basis to ours, as npz")
