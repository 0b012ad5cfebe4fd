"""Loading what `save` stored, and measuring the error of what was read."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from so5support.aliases import Array, PathLike
from so5support.formats.exports import Header, Labels, in_words
from so5support.formats.refusals import at, refusing_damage
from so5support.formats.unpacking import NOTABLE_ERROR, Export, StoredFile, warn_of_change
from so5support.halves import doubled, half
from so5support.runtime.machine import serial_blas

from ..coupling.coefficients import couplings
from ..coupling.descent import measured
from ..coupling.layout import Triple
from ..coupling.result import Coupling, basis_name, chain_of, columns_from_blocks
from ..coupling.so5cg import measured_in_tree_basis
from ..irreps.certificate import Certificate
from ..irreps.multiprecision import checked_digits
from ..irreps.remeasure import distance, measure
from ..irreps.result import IrrepMatrices
from ..so3.signed_root import SignedRoot
from ..so5 import mmatrix
from ..so5.characters import multiplicities
from ..so5.generators import OCTUPOLE
from ..so5.labels import Irrep
from . import full_matrices
from .saving import coupling_key, section_of, version_for


def _numbers(export: Export, section: str, labels: Labels, shape: tuple[int, ...]) -> Array:
    """A stored array, in the precision that the header states."""
    values = export.block(section, labels, shape)
    precision = export.header["precision"]
    if precision != "double":
        parse: Callable[[str], SignedRoot | Decimal] = SignedRoot.parse if precision == "exact" else Decimal
        values = np.array([parse(str(x)) for x in values.flat], dtype=object).reshape(shape)
    floats = values.astype(float)
    if not np.isfinite(floats).all():
        raise ValueError(f"{in_words(section, labels)} is not finite")
    return floats if precision == "double" else values


def _no_coefficients() -> Mapping[int, Array]:
    raise ValueError("the file holds no a-coefficients: save it with a=True (--a on the command line)")


def _coefficients(label: Irrep, two_l: int, count: int, export: Export) -> Array:
    """The a-coefficients of one L, as columns over `mmatrix.rows`."""
    rows = mmatrix.rows(label, two_l)
    stored = _numbers(export, "a", (half(two_l),), (count, label.dynkin[1] + 1, two_l + 1))
    columns: Array = stored[:, rows.p, (rows.two_k + two_l) // 2].T
    if np.count_nonzero(columns) != np.count_nonzero(stored):
        raise ValueError(f"its a array for {half(two_l)} has an entry where the selection rule allows none")
    return columns


def _irrep(export: Export) -> IrrepMatrices:
    header = export.header
    label = Irrep(header["v"], header["f"])
    precision = header["precision"]
    low, high = doubled(header["l_min"], "l_min"), doubled(header["l_max"], "l_max")
    counts = {two_l: count for two_l, count in multiplicities(label).items() if low <= two_l <= high}
    blocks = {
        (two_lp, two_l): _numbers(
            export, "reduced", (half(two_lp), half(two_l)), (counts[two_lp], counts[two_l])
        )
        for two_l in counts
        for two_lp in OCTUPOLE.neighbours(two_l, counts)
    }
    a = {}
    if header["has_a"]:
        a = {two_l: _coefficients(label, two_l, count, export) for two_l, count in counts.items()}
    with serial_blas():
        certificate = measure(label, precision, blocks, a, Certificate(**header["certificate"]))
    upper = {(two_lp, two_l): block for (two_lp, two_l), block in blocks.items() if two_lp >= two_l}
    return IrrepMatrices(label, precision, certificate, upper, partial(dict, a) if a else _no_coefficients)


def _coupling(export: Export, entry: Header) -> Coupling:
    header = export.header
    third, rho = Irrep(entry["v"], entry["f"]), entry["rho"]
    chain = chain_of(header["basis"])

    def block(levels: Triple, shape: tuple[int, ...]) -> Array:
        return _numbers(export, section_of(chain), coupling_key(third, rho, levels), shape)

    labels = Irrep(header["first"]), Irrep(header["second"]), third
    columns = columns_from_blocks(chain, labels, block)
    return Coupling(*labels, rho, np.inf, columns, header["basis"], header["precision"])


def _against_new_couplings(stored: list[Coupling]) -> tuple[Coupling, ...]:
    """Exact and many-digit coefficients are compared with fresh ones, which doubles could not tell apart."""
    some = stored[0]
    precision = some.precision if some.precision == "exact" else checked_digits(int(some.precision))
    fresh = couplings(some._chain, precision, some.first, some.second, [x.third for x in stored])

    def error(coupling: Coupling) -> float:
        (new,) = (x for x in fresh[coupling.third] if x.rho == coupling.rho)
        return max(new.error, *(distance(x, new._columns[level]) for level, x in coupling._columns.items()))

    return tuple(replace(coupling, error=error(coupling)) for coupling in stored)


def _couplings(export: Export) -> tuple[Coupling, ...]:
    header = export.header
    basis, precision = header["basis"], header["precision"]
    if basis != basis_name(chain_of(basis), precision) and (basis, precision) != ("so5cg", "double"):
        raise ValueError(
            f"it names the basis {basis!r}, which is not one of those with the precision {precision!r}"
        )
    stored = [_coupling(export, entry) for entry in header["thirds"]]
    if precision != "double":
        return _against_new_couplings(stored)
    return tuple(map(measured_in_tree_basis, stored)) if basis == "so5cg" else measured(stored)


def _require_version(header: Header) -> None:
    if not header["format"].startswith("so5vcs-"):
        raise ValueError(f"its format is {header['format']}, which crosscheck.load reads")
    if header["version"] != (known := version_for(header)):
        raise ValueError(f"it has format version {header['version']}, and such content has version {known}")


def load(path: PathLike) -> Any:
    """What `save` stored: an irrep, a tuple of couplings, or a mapping of full generators.

    A Matrix Market file gives that mapping, and so does an irrep that was saved in the U(2) or SO(4) basis.

    The `error` of an irrep or a coupling is measured anew, on the numbers that were read. One above 1e-9, or any
    in exact numbers, gives a warning. Text and LaTeX are for reading, and do not load.

    Raises:
        ValueError: if the file is damaged, contradicts itself, or is of an unknown format version.
        OSError: if it cannot be read.
    """
    file = path if isinstance(path, StoredFile) else StoredFile(path)
    with at(f"{path} is not a whole JSON, CSV, npz or mtx file from so5vcs"), refusing_damage("export"):
        export = file.export
        _require_version(export.header)
        if export.header["format"] == "so5vcs-generators":
            return full_matrices.read(export)
        result = _irrep(export) if export.header["format"] == "so5vcs-irrep" else _couplings(export)
        export.require_all_read()
    error = max(x.error for x in result) if isinstance(result, tuple) else result.error
    if error > (0 if export.header["precision"] == "exact" else NOTABLE_ERROR):
        warn_of_change(path, error)
    return result
