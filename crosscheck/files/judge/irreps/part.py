"""An export of `so5vcs` that holds a range of L only."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

import so5vcs
from so5support.errors import LimitError

from .... import ladder
from ....compare.blocks import linked_pairs
from ....compare.entries import finite_max, largest_entry
from ....compare.methods import DEFAULT_TOLERANCE, Request, choose_for
from ....lie import SO5, Label, read_label
from ....reports.report import Check, check, failure
from ...read.given import CHAINS, MAX_DIM, Header
from ..diagnosis import Offset, entry_check
from ..matrices.entries import Entries, Entry
from ..matrices.linear import largest, places_of_largest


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

    def second_method(self, reference: so5vcs.IrrepMatrices) -> Check | None:
        """The ladder's check of what no basis changes, since the `reference` is by the method that wrote the file."""
        try:
            choose_for(Request(self.label, methods=("ladder",)))
        except LimitError:
            return None
        if self.label.dim > MAX_DIM:
            return None
        whole = ladder.irrep("so5", self.label.numbers, tolerance=None)
        pairs = linked_pairs(reference)
        ours = {pair: np.linalg.svdvals(reference.reduced(*pair).astype(float)) for pair in pairs}
        differences = ((x, ours[x] - np.linalg.svdvals(whole.reduced(*x))) for x in pairs)
        size = max(finite_max(ours.values()), self.label.casimir**0.5)
        found = largest_entry(differences, size, lambda pair, _: f"<{pair[0]}||O||{pair[1]}>")
        return check("singular values, against the ladder", found, DEFAULT_TOLERANCE)

    def __str__(self) -> str:
        return f"L from {self.l_min} to {self.l_max} of the irrep {self.label}"


def exported_generators(entries: Entries, reference: so5vcs.IrrepMatrices) -> Check:
    """L and O of an export against ours in its basis. Cut to a range of L or to few digits, they are no algebra."""
    ours, offsets = reference.generators(), []
    if entries.dim != ours["L0"].shape[0]:
        return failure("generators", f"they have dimension {entries.dim:,}, not {ours['L0'].shape[0]:,}")
    size = max(map(largest, ours.values())) or 1.0
    for number, (name, theirs) in enumerate(zip(entries.names, entries.matrices, strict=True)):
        difference = theirs - ours[name]
        place = entries.name(Entry(number, *places_of_largest(difference)))
        offsets.append(Offset(place, largest(difference), max(entries.tolerances)))
    return entry_check("generators", offsets, size)


def part_of(header: Header) -> Part | None:
    """The part that a header describes; None for a whole irrep, or a file that is no export of `so5vcs`."""
    if not header.get("format", "").startswith("so5vcs-") or header.get("basis") in CHAINS:
        return None
    try:
        label = read_label(SO5, (header["v"], header["f"]))
        part = Part(
            label, Fraction(header["l_min"]), Fraction(header["l_max"]), header["precision"] == "exact"
        )
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"its so5vcs header is damaged: {error}") from None
    return None if part.counts == label.counts else part
