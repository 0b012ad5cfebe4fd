"""Our own exports in JSON and npz. One in CSV is read as any other table, so that a diagnosis can name its lines."""

from __future__ import annotations

from so5support.formats.unpacking import Export, csr_matrices

from .arrays import table_of_blocks, table_of_couplings
from .columns import OTHER_CHAIN
from .generators import from_named
from .given import CHAINS, Given, GivenIrrep, given_table


def read(export: Export) -> Given:
    header = export.header
    if header.get("basis") in CHAINS and header["format"] != "so5vcs-generators":
        raise ValueError(OTHER_CHAIN)
    if blocks := export.sections.get("coefficients"):
        return given_table(table_of_couplings(blocks.items(), header), header)
    table = table_of_blocks(export.sections.get("reduced", {}))
    if matrices := csr_matrices(export.archive):
        return GivenIrrep((*filter(None, [table]), *from_named(matrices).forms), header)
    return given_table(table, header)
