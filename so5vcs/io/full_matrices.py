"""Full generators in files: one above the other in Matrix Market, or as three CSR arrays each in npz."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse import csr_array, vstack

from so5support.aliases import PathLike
from so5support.formats.atomic import replacing
from so5support.formats.exports import Header
from so5support.formats.market import MarketFile
from so5support.formats.unpacking import Export, csr_matrices
from so5support.runtime.machine import require_memory

from ..so5.forms import FORMS, Table, is_complex, require_form
from ..so5.labels import Irrep

#: Beside its value, an entry has a column in the matrices, and a row and a column in their stack.
_INDEX_BYTES = 12


def write_market(path: PathLike, header: Header, matrices: Mapping[str, csr_array]) -> None:
    from scipy.io import mmwrite

    needed = sum(2 * x.data.nbytes + _INDEX_BYTES * x.nnz for x in matrices.values())
    require_memory(needed, "the stack of these matrices")
    with replacing(path) as stream:
        mmwrite(stream, vstack(list(matrices.values())), comment=json.dumps(header), symmetry="general")


def _from_market(market: MarketFile, names: Sequence[str], form: Table) -> dict[str, csr_array]:
    rows, dim = market.shape
    if sorted(names) != sorted(form) or rows != len(form) * dim:
        raise ValueError(f"it does not hold the square matrices {', '.join(form)}")
    entries = market.entries()
    # A file with no entries, that of (0,0), gives real ones whatever its banner says.
    values = entries.values + 0j if is_complex(form) else entries.values
    stacked = csr_array((values, (entries.rows, entries.columns)), shape=market.shape)
    if stacked.nnz < len(values):
        raise ValueError("it gives an entry twice")
    return {name: stacked[i * dim : (i + 1) * dim] for i, name in enumerate(names)}


def read(export: Export) -> dict[str, csr_array]:
    header = export.header
    require_form(form := header.get("form", "tensor"))
    if export.market:
        return _from_market(export.market, header["stacked"], FORMS[form])
    stored = csr_matrices(export.archive)
    dim = Irrep(header["v"], header["f"]).dim
    for name in FORMS[form]:
        if stored[name].shape != (dim, dim) or not np.isfinite(stored[name].data).all():
            raise ValueError(f"its matrix {name} is not a finite one of dimension {dim}")
    return {name: stored[name] for name in FORMS[form]}
