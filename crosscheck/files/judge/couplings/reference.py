"""Our own coefficients for a table, and the referee's test of them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

import so5vcs
from so5support.aliases import Array, Progress
from so5support.halves import half
from so5vcs import Irrep

from ....compare.methods import DEFAULT_TOLERANCE
from ....compare.transformation import CoupledStates
from ....reports.report import Check, Finding, check, worst
from .products import Product

STANDARD, PUBLISHED = "ours", "that of the published SO5CG tables"
#: The referee tests our coefficients for the smallest couplings of a table, up to so many blocks (L1, L2, L3).
_TESTED_BLOCKS = 150_000
#: The highest v for which the basis of the SO5CG tables is known.
_PUBLISHED_V = 60


def _irreps(product: Product) -> list[Irrep]:
    return [Irrep(label.numbers) for label in product.labels]


class Reference:
    """Our coefficients for some products. With `as_tree`, the basis of the SO5CG tables is tried first."""

    def __init__(self, products: Sequence[Product], as_tree: bool, progress: Progress) -> None:
        self.products, self._progress = products, progress
        self._standard: dict[tuple[Irrep, Irrep], dict[Irrep, tuple[so5vcs.Coupling, ...]]] = {}
        one_row = all(not x.f and x.v <= _PUBLISHED_V for product in products for x in _irreps(product))
        #: The bases that are known for these irreps.
        self.bases = [STANDARD]
        if one_row:
            self.bases.insert(0 if as_tree else 1, PUBLISHED)

    def _in_standard_basis(self, product: Product) -> Sequence[so5vcs.Coupling]:
        first, second, third = _irreps(product)
        if (first, second) not in self._standard:
            thirds = [own[2] for own in map(_irreps, self.products) if own[:2] == [first, second]]
            self._standard[first, second] = so5vcs.couple_all(first, second, [*thirds])
        return self._standard[first, second][third]

    def values(self, basis: str) -> Array:
        """Our value of each entry, in one of the `bases`."""
        blocks = []
        for number, product in enumerate(self.products, 1):
            self._progress(number / len(self.products) / 2)
            vs = (irrep.v for irrep in _irreps(product))
            copies = self._in_standard_basis(product) if basis == STANDARD else so5vcs.so5cg_coupling(*vs)
            halves = {two_l: half(two_l) for label in product.labels for two_l in label.counts}
            triples = ([halves[x] for x in two_ls] for two_ls in product.two_ls.tolist())
            blocks += [copy.block(*triple) for triple in triples for copy in copies]
        return np.concatenate(blocks, axis=None)

    def tested(self) -> tuple[list[Check], int]:
        """The referee's check, by its own symbols, that ours transform as they must; and how many it left out."""
        findings, budget, build = [], _TESTED_BLOCKS, cache(so5vcs.irrep)
        for product in sorted(self.products, key=lambda product: len(product.two_ls)):
            budget -= len(product.two_ls)
            if budget < 0:
                break
            error, where = CoupledStates(self._in_standard_basis(product), build).transformation_error()
            findings.append(Finding(error, f"{product}: {where}"))
            self._progress((1 + len(findings) / len(self.products)) / 2)
        name = "our coefficients: transformation under O"
        checks = [check(name, worst(findings), DEFAULT_TOLERANCE)] if findings else []
        return checks, len(self.products) - len(findings)
