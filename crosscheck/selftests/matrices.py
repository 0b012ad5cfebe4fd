"""What `check` finds in a set of matrices, against what `bosonfock` put there."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import block_diag

import bosonfock
import so5vcs

from ..files import check
from ..reports.report import Check
from .pairs import close, equal

#: This sector holds several irreps.
_SECTOR = 2, 1


def any_set() -> Iterator[Check]:
    """Three random generators of one sector, in a basis that is not orthonormal."""
    random = np.random.default_rng(0)
    generators = np.array([x.toarray() for x in bosonfock.generators(*_SECTOR).values()])
    dim = generators.shape[1]
    skew = np.eye(dim) + random.normal(size=(dim, dim)) / dim
    theirs = (
        skew @ np.tensordot(random.normal(size=(3, len(generators))), generators, 1) @ np.linalg.inv(skew)
    )
    report = check(theirs)
    parts = [so5vcs.Irrep(label) for label, copies in report.irreps.items() for _ in range(copies)]
    expected = [so5vcs.Irrep(x.v, x.f) for x in bosonfock.decompose(*_SECTOR) for _ in range(x.multiplicity)]
    yield equal("irreps", [(f"the sector {_SECTOR}", sorted(map(str, parts)), sorted(map(str, expected)))])

    ours, change = [so5vcs.irrep(label).generators() for label in parts], report.change_of_basis
    pairs = []
    for matrix, (name, row) in zip(theirs, report.combinations.items(), strict=True):
        combined = sum(c * block_diag([x[key] for x in ours]) for key, c in row.items())
        pairs.append((name, change @ combined, matrix @ change))
    yield close("change_of_basis and combinations", pairs)
