"""Full generators in files: one above the other in Matrix Market, or as three CSR arrays each in npz."""

from __future__ import annotations

import json
from collections.abc import Mapping

import numpy as np
from scipy.sparse import csr_array, vstack

from so5support.aliases import Array, PathLike
from so5support.formats.atomic import replacing
from so5support.formats.exports import Header
from so5support.formats.market import MarketFile
from so5support.formats.unpacking import Fetch
from so5support.runtime.machine import require_memory

from ..so5.forms import FORMS, Table, is_complex, require_form
from ..so5.labels import Irrep

_CSR_PARTS = ("data", "indices", "indptr")
#: Beside its value, an entry has a column in the matrices, and a row and a column in their stack.
_INDEX_BYTES = 12


def csr_parts(matrices: Mapping[str, csr_array]) -> dict[str, Array]:
    return {f"{name}_{part}": getattr(x, part) for name, x in matrices.items() for part in _CSR_PARTS}


def write_market(path: PathLike, header: Header, matrices: Mapping[str, csr_array]) -> None:
    from scipy.io import mmwrite

    needed = sum(2 * x.data.nbytes + _INDEX_BYTES * x.nnz for x in matrices.values())
    require_memory(needed, "the stack of these matrices")
    with replacing(path) as stream:
        mmwrite(stream, vstack(list(matrices.values())), comment=json.dumps(header), symmetry="general")


def _form_of(header: Header) -> Table:
    form = header.get("form", "tensor")
    require_form(form)
    return FORMS[form]


def from_market(market: MarketFile, header: Header) -> dict[str, csr_array]:
    form, (rows, dim) = _form_of(header), market.shape
    if sorted(header["stacked"]) != sorted(form) or rows != len(form) * dim:
        raise ValueError(f"it does not hold the square matrices {', '.join(form)}")
    entries = market.entries()
    # A file with no entries, that of (0,0), gives real ones whatever its banner says.
    values = entries.values + 0j if is_complex(form) else entries.values
    stacked = csr_array((values, (entries.rows, entries.columns)), shape=market.shape)
    if stacked.nnz < len(values):
        raise ValueError("it gives an entry twice")
    return {name: stacked[i * dim : (i + 1) * dim] for i, name in enumerate(header["stacked"])}


def from_csr_parts(header: Header, fetch: Fetch) -> dict[str, csr_array]:
    dim, matrices = Irrep(header["v"], header["f"]).dim, {}
    for name in _form_of(header):
        matrix = csr_array(tuple(fetch(f"{name}_{part}", (), ()) for part in _CSR_PARTS), shape=(dim, dim))
        matrix.check_format(full_check=True)
        if not np.isfinite(matrix.data).all():
            raise ValueError(f"its matrix {name} is not finite")
        matrices[name] = matrix
    return matrices
