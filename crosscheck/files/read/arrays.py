"""Matrices that come as arrays: npz, Matrix Market, or Python objects. Nothing is ever unpickled."""

from __future__ import annotations

import json
import re
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array, issparse, load_npz

import so5vcs
from so5support.halves import doubled
from so5support.text import clean

from ...compare.algebra import NAMES, SPHERICAL
from ...compare.blocks import linked_pairs
from .given import MAX_FILE_BYTES, MAX_GENERATOR_DIM, Given

#: Other spellings -> (our name, the factor that makes it ours).
_SPELLINGS = {name.lower(): (name, 1.0) for name in NAMES} | {"lz": ("L0", 1.0)}
_SPELLINGS |= {f"l{word}": ("L+", 1.0) for word in ("p", "plus")} | {
    f"l{word}": ("L-", 1.0) for word in ("m", "minus")
}
_SPELLINGS |= {
    text: (name, 1 / SPHERICAL[name][2]) for text, name in (("l1", "L+"), ("l+1", "L+"), ("l-1", "L-"))
}
_SPELLINGS |= {
    f"o{mark}{nu}": (f"O{sign * nu}", 1.0)
    for mark, sign in (("+", 1), ("p", 1), ("m", -1))
    for nu in (1, 2, 3)
}


def generator_name(key: Any) -> tuple[str, float] | None:
    return _SPELLINGS.get(re.sub(r"[\s_]", "", clean(str(key)).lower()))


def _require_size(shape: tuple[int, ...]) -> None:
    if shape and (shape[-1] > MAX_GENERATOR_DIM or max(shape) > len(NAMES) * MAX_GENERATOR_DIM):
        raise so5vcs.LimitError(
            f"full generators are checked up to dimension {MAX_GENERATOR_DIM:,}, and these have shape {shape}; "
            "give the reduced matrix elements instead"
        )


def _numeric(values: Any, name: str) -> Any:
    array = values if issparse(values) else np.asarray(values)
    if array.dtype == object:  # Fractions, Decimals, SymPy numbers.
        try:
            array = array.astype(complex if any(complex(x).imag for x in array.flat) else float)
        except (TypeError, ValueError):
            raise ValueError(f"{name} does not hold numbers") from None
    if array.dtype.kind not in "iufc" or array.ndim != 2:
        raise ValueError(
            f"{name} must be a matrix of numbers, but has shape {array.shape} and type {array.dtype}"
        )
    return array


def from_generators(matrices: Mapping[Any, Any], given: Given | None = None) -> Given:
    given = given or Given()
    for key, values in matrices.items():
        if spelled := generator_name(key):
            name, factor = spelled
            if name in given.generators:
                raise ValueError(f"it gives {name} twice")
            array = _numeric(values, name)
            _require_size(array.shape)
            matrix = csr_array(array, dtype=np.result_type(array.dtype, np.float32), copy=True)
            matrix.sum_duplicates()
            if name.startswith("O"):
                given.sample(matrix.data)
            given.generators[name] = factor * matrix.astype(np.result_type(matrix.dtype, float))
    if missing := [name for name in NAMES if name not in given.generators]:
        raise ValueError(f"it lacks {', '.join(missing)}; the generators are {', '.join(NAMES)}")
    dim = given.generators["L0"].shape[0]
    for name, matrix in given.generators.items():
        if matrix.shape != (dim, dim) or not dim:
            raise ValueError(
                f"the generators must be square and of one size, but {name} has shape {matrix.shape}"
            )
    return given


def from_stack(stack: Any, given: Given | None = None) -> Given:
    """The ten generators in the order of NAMES, one above the other or along a first axis."""
    _require_size(stack.shape)
    dim = stack.shape[-1] if stack.shape else 0
    if stack.shape not in ((len(NAMES), dim, dim), (len(NAMES) * dim, dim)):
        raise ValueError(
            f"one array must stack the generators {', '.join(NAMES)}, but its shape is {stack.shape}"
        )
    rows = stack.reshape((len(NAMES) * dim, dim))
    rows = rows.tocsr() if hasattr(rows, "tocsr") else rows
    return from_generators({name: rows[i * dim : (i + 1) * dim] for i, name in enumerate(NAMES)}, given)


def from_blocks(blocks: Mapping[Any, Any], given: Given | None = None) -> Given:
    """(Lp, L) -> array of reduced elements."""
    given = given or Given()
    for (lp, l), values in blocks.items():
        block = _numeric(np.atleast_2d(values), f"the block ({lp}, {l})")
        given.sample(block)
        two_lp, two_l = doubled(lp, "Lp"), doubled(l, "L")
        for (i, j), value in np.ndenumerate(block):
            given.add((two_lp, i + 1, two_l, j + 1), value.item(), "")
    return given


def from_irrep(rep: Any, given: Given | None = None) -> Given:
    """Anything with `.branching` and `.reduced`."""
    return from_blocks({pair: rep.reduced(*pair) for pair in linked_pairs(rep)}, given)


def _csr(archive: Mapping[str, Any], name: str) -> csr_array:
    pointers = archive[f"{name}_indptr"]
    _require_size((len(pointers) - 1,))
    matrix = csr_array(
        (archive[f"{name}_data"], archive[f"{name}_indices"], pointers), shape=(len(pointers) - 1,) * 2
    )
    matrix.check_format(full_check=True)
    return matrix


def _from_archive(archive: Any, path: Path) -> Given:
    names, given = list(archive), Given()
    if "header" in names and any(name.startswith(("reduced_", "coefficients_")) for name in names):
        rep = so5vcs.load(path)
        if not isinstance(rep, so5vcs.IrrepMatrices):
            raise ValueError("it holds coupling coefficients, which `crosscheck couple` checks")
        given.header = json.loads(archive["header"].item())
        from_irrep(rep, given)
    if compressed := [name.removesuffix("_indptr") for name in names if name.endswith("_indptr")]:
        return from_generators({name: _csr(archive, name) for name in compressed}, given)
    if given.elements:
        return given
    if {"data", "shape"} <= set(names):
        shape = tuple(archive["shape"].tolist())
        _require_size(shape)
        if "coords" in names:  # Written by the `sparse` package.
            flat = np.ravel_multi_index(tuple(archive["coords"]), shape)
            rows = (int(np.prod(shape[:-1])), shape[-1])
            return from_stack(coo_array((archive["data"], np.divmod(flat, shape[-1])), shape=rows))
        stack = load_npz(path)
        if hasattr(stack, "check_format"):
            stack.check_format(full_check=True)
        return from_stack(stack)
    if len(names) == 1:
        return from_stack(archive[names[0]])
    return from_generators({name: archive[name] for name in names if generator_name(name)})


def read_npz(path: Path) -> Given:
    try:
        with zipfile.ZipFile(path) as packed:
            members = packed.infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            raise ValueError("it is a zip archive but not an npz file; save a spreadsheet as CSV")
        if sum(member.file_size for member in members) > 4 * MAX_FILE_BYTES:
            raise so5vcs.LimitError(
                f"it unpacks to more than the limit of {4 * MAX_FILE_BYTES // 10**6:,} MB"
            )
        with np.load(path, allow_pickle=False) as archive:
            return _from_archive(archive, path)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, IndexError, RuntimeError) as error:
        raise ValueError(f"it is a damaged npz file: {error}") from None
    except ValueError as error:
        if "allow_pickle" in str(error):
            raise ValueError("it holds pickled objects, which are never loaded; save plain arrays") from None
        raise


def _market(path: Path) -> Any:
    from scipy.io import mminfo, mmread

    try:
        rows, columns, entries, *_ = mminfo(path)
        _require_size((rows, columns))
        if entries > path.stat().st_size:
            raise ValueError(f"it announces {entries:,} entries, more than it holds")
        matrix = mmread(path, spmatrix=False)
    except OverflowError as error:
        raise ValueError(str(error)) from None
    return matrix


def read_market(path: Path) -> Given:
    """One file with the generators stacked, or a folder with a file for each."""
    if path.is_dir():
        return from_generators(
            {x.stem: _market(x) for x in sorted(path.glob("*.mtx")) if generator_name(x.stem)}
        )
    given = Given()
    with path.open("rb") as stream:
        stream.readline(1000)
        if (comment := stream.readline(10_000)).startswith(b'%{"format": "so5vcs-'):
            given.header = json.loads(comment[1:])
    return from_stack(_market(path), given)
