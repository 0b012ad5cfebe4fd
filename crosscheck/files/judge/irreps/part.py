"""An export of `so5vcs` that holds a range of L only."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

import so5vcs
from so5support.errors import LimitError

from .... import ladder
from ....compare.blocks import OCTUPOLE_UNIT, linked_pairs
from ....compare.entries import finite_max, largest_entry
from ....compare.methods import DEFAULT_TOLERANCE, memory_needed
from ....lie.algebras import SO5, Label, read_label
from ....reports.report import Check, check
from ...read.given import MAX_DIM


@dataclass(frozen=True)
class Part:
    label: Label
    l_min: Fraction
    l_max: Fraction
    exact: bool

    @property
    def counts(self) -> dict[int, int]:
        return {
            two_l: count
            for two_l, count in self.label.counts.items()
            if self.l_min <= two_l / 2 <= self.l_max
        }

    def build(self) -> so5vcs.IrrepMatrices:
        build = so5vcs.exact_irrep if self.exact else so5vcs.irrep
        return build(self.label.numbers, l_min=self.l_min, l_max=self.l_max)

    def second_method(self, reference: Any) -> Check | None:
        """The new build is by the method that wrote the file. The ladder confirms what no basis changes."""
        try:
            memory_needed("ladder", self.label, DEFAULT_TOLERANCE)
        except LimitError:
            return None
        if self.label.dim > MAX_DIM:
            return None
        whole = ladder.irrep("so5", self.label.numbers, tolerance=None)
        spectra = {
            pair: [
                np.linalg.svd(x, compute_uv=False)
                for x in (reference.reduced(*pair).astype(float), whole.reduced(3, *pair))
            ]
            for pair in linked_pairs(reference)
        }
        differences = ((pair, ours - OCTUPOLE_UNIT * theirs) for pair, (ours, theirs) in spectra.items())
        size = max(finite_max(ours for ours, _ in spectra.values()), self.label.casimir**0.5)
        found = largest_entry(differences, size, lambda pair, _: f"<{pair[0]}||O||{pair[1]}>")
        return check("singular values, against the ladder", found, DEFAULT_TOLERANCE)

    def __str__(self) -> str:
        return f"L from {self.l_min} to {self.l_max} of the irrep {self.label}"


def part_of(header: dict[str, Any] | None) -> Part | None:
    if header is None or not header["format"].startswith("so5vcs-"):
        return None
    try:
        label = read_label(SO5, (header["v"], header["f"]))
        part = Part(
            label, Fraction(header["l_min"]), Fraction(header["l_max"]), header["precision"] == "exact"
        )
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"its so5vcs header is damaged: {error}") from None
    return None if part.counts == label.counts else part
