"""Our own coefficients for a table, and the referee's test of them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

import so5vcs
from so5support.aliases import Progress
from so5vcs import Irrep

from ....compare.couplings import own_transformation_error
from ....compare.methods import DEFAULT_TOLERANCE
from ....reports.report import Check, Finding, check, worst
from .products import Product

STANDARD, PUBLISHED = "ours", "that of the published SO5CG tables"
#: The referee tests our coefficients for the smallest couplings of a table, up to so many blocks (L1, L2, L3).
_TESTED_BLOCKS = 150_000
#: The highest v for which the basis of the SO5CG tables is known.
_PUBLISHED_V = 60


def _irreps(product: Product) -> list[Irrep]:
    return [Irrep(label.numbers) for label in product.labels]


def _block_count(product: Product) -> int:
    return int(product.allowed_blocks().sum())


class Reference:
    """`as_tree` says that the table has the form of an SO5CG tree, whose basis is then tried first."""

    def __init__(self, products: Sequence[Product], as_tree: bool, progress: Progress) -> None:
        self._products, self._progress, self._done = products, progress, 0
        self._standard: dict[tuple[Irrep, Irrep], dict[Irrep, tuple[so5vcs.Coupling, ...]]] = {}
        one_row = all(not x.f and x.v <= _PUBLISHED_V for product in products for x in _irreps(product))
        #: The bases that are known for these irreps.
        self.bases = [STANDARD]
        if one_row:
            self.bases.insert(0 if as_tree else 1, PUBLISHED)

    def _in_standard_basis(self, product: Product) -> Sequence[Any]:
        first, second, third = _irreps(product)
        if (first, second) not in self._standard:
            thirds = [own[2] for own in map(_irreps, self._products) if own[:2] == [first, second]]
            self._standard[first, second] = so5vcs.couple_all(first, second, [*thirds])
        return self._standard[first, second][third]

    def couplings(self, basis: str, product: Product) -> Sequence[Any]:
        self._done += 1
        self._progress(min(self._done / len(self._products), 1) / 2)
        if basis == STANDARD:
            return self._in_standard_basis(product)
        return so5vcs.so5cg_coupling(*(label.v for label in _irreps(product)))

    def tested(self) -> tuple[list[Check], int]:
        """Whether our coefficients transform as they must, by the referee's own symbols; and how many were tested."""
        findings, budget, build = [], _TESTED_BLOCKS, cache(so5vcs.irrep)
        for product in sorted(self._products, key=_block_count):
            budget -= _block_count(product)
            if budget < 0:
                break
            first, second, third = _irreps(product)
            error, where = own_transformation_error(
                build, first, second, {third: self._in_standard_basis(product)}
            )
            findings.append(Finding(error, f"{product}: {where}"))
            self._progress((1 + len(findings) / len(self._products)) / 2)
        name = "our coefficients: transformation under O"
        return [check(name, worst(findings), DEFAULT_TOLERANCE)] if findings else [], len(findings)
