"""Our own coefficients for a table, and the referee's test of them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

import so5vcs
from so5support.aliases import Array, Progress
from so5support.halves import half
from so5support.results import CouplingResult, IrrepResult

from .... import ladder
from ....compare.methods import DEFAULT_TOLERANCE, has_vcs
from ....compare.transformation import CoupledStates
from ....lie import SO5, Algebra, Label
from ....reports.report import Check, Finding, check, worst
from .products import Product

STANDARD, PUBLISHED = "ours", "that of the published SO5CG tables"
#: The referee tests our coefficients for the smallest couplings of a table, up to so many blocks (L1, L2, L3).
_TESTED_BLOCKS = 150_000
#: The highest v for which the basis of the SO5CG tables is known.
_PUBLISHED_V = 60
_ByThird = Mapping[Any, Sequence[CouplingResult]]


def method_for(algebra: Algebra) -> str:
    """The method with which a table is compared."""
    return "so5vcs" if has_vcs(algebra) else "ladder"


class Reference:
    """Our coefficients for some products. With `as_tree`, the basis of the SO5CG tables is tried first."""

    def __init__(
        self, algebra: Algebra, products: Sequence[Product], as_tree: bool, progress: Progress
    ) -> None:
        self.products, self._algebra, self._progress = products, algebra, progress
        self._couple_all: Callable[..., _ByThird] = so5vcs.couple_all
        self._irrep: Callable[..., IrrepResult] = so5vcs.irrep
        if not has_vcs(algebra):
            self._couple_all = partial(ladder.couple_all, algebra.name)
            self._irrep = partial(ladder.irrep, algebra.name)
        self._built: dict[tuple[Label, ...], _ByThird] = {}
        labels = (label.numbers for product in products for label in product.labels)
        #: The bases that are known for these irreps.
        self.bases = [STANDARD]
        if algebra is SO5 and all(not f and v <= _PUBLISHED_V for v, f in labels):
            self.bases.insert(0 if as_tree else 1, PUBLISHED)

    def _copies(self, product: Product) -> Sequence[CouplingResult]:
        """Those of one product are made together."""
        factors = product.labels[:2]
        if factors not in self._built:
            thirds = [x.labels[2].numbers for x in self.products if x.labels[:2] == factors]
            self._built[factors] = self._couple_all(*(label.numbers for label in factors), thirds)
        return self._built[factors][product.labels[2].numbers]

    def values(self, basis: str) -> Array:
        """Our value of each entry, in one of the `bases`."""
        blocks = []
        for number, product in enumerate(self.products, 1):
            self._progress(number / len(self.products) / 2)
            vs = (label.numbers[0] for label in product.labels)
            copies = self._copies(product) if basis == STANDARD else so5vcs.so5cg_coupling(*vs)
            halves = {two_l: half(two_l) for label in product.labels for two_l in label.counts}
            triples = ([halves[x] for x in two_ls] for two_ls in product.two_ls.tolist())
            blocks += [copy.block(*triple) for triple in triples for copy in copies]
        return np.concatenate(blocks, axis=None)

    def tested(self) -> tuple[list[Check], int]:
        """The referee's check, by its own symbols, that ours transform as they must; and how many it left out."""
        findings, budget, build = [], _TESTED_BLOCKS, cache(self._irrep)
        for product in sorted(self.products, key=lambda product: len(product.two_ls)):
            budget -= len(product.two_ls)
            if budget < 0:
                break
            error, where = CoupledStates(self._copies(product), build).transformation_error()
            findings.append(Finding(error, f"{product}: {where}"))
            self._progress((1 + len(findings) / len(self.products)) / 2)
        name = f"our coefficients: transformation under {', '.join(self._algebra.tensor_names.values())}"
        checks = [check(name, worst(findings), DEFAULT_TOLERANCE)] if findings else []
        return checks, len(self.products) - len(findings)
