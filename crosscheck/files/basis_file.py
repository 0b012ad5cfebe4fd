"""The change of basis that a check has found, as an npz file."""

from __future__ import annotations

import re
from fractions import Fraction

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array, PathLike
from so5support.formats.atomic import replacing

from .judge.report import MatricesReport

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


def _sparse_or_dense(change: csr_array) -> dict[str, Array]:
    """One change of basis for all states. A large one is stored as our exports store their generators."""
    if change.shape[0] <= _DENSE_DIM:
        return {"U": change.toarray()}
    return {"U_data": change.data, "U_indices": change.indices, "U_indptr": change.indptr}


def _basis_arrays(report: MatricesReport) -> dict[str, Array]:
    if isinstance(change := report.change_of_basis, dict):
        return {_array_name(key): matrix for key, matrix in change.items()}
    arrays = _sparse_or_dense(change)
    if rows := report.combinations:
        ours = list(next(iter(rows.values())))
        factors = [list(row.values()) for row in rows.values()]
        arrays |= {"theirs": np.array(list(rows)), "ours": np.array(ours), "combinations": np.array(factors)}
    return arrays


def save_basis(report: MatricesReport, path: PathLike) -> None:
    verdict = {"verdict": np.array(report.verdict)} if report.unconfirmed else {}
    with replacing(path) as stream:
        np.savez_compressed(stream, **_basis_arrays(report), **verdict)  # type: ignore[arg-type]
