"""A result of `so5vcs`, or its export, that holds a range of L only."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

import so5vcs
from so5support.errors import LimitError

from .... import ladder
from ....compare.blocks import linked_pairs
from ....compare.entries import finite_max, largest_entry
from ....compare.irreps import public_label
from ....compare.methods import DEFAULT_TOLERANCE, Request, choose_for
from ....lie import SO5, Label, read_label
from ....reports.report import Check, Finding, check, failure
from ...read.given import CHAINS, MAX_DIM, Generators, Header, Table
from .. import content
from ..diagnosis import worst_check
from ..matrices.entries import Entry, entries_of
from ..matrices.linear import largest, places_of_largest
from ..report import MatricesReport, failed, with_checks
from ..tables.verdict import table_report
from ..terms import Terms
from .elements import elements_of
from .verdict import wrong_content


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


def exported_generators(generators: Generators, reference: so5vcs.IrrepMatrices, terms: Terms) -> Check:
    """L and O of an export against ours in its basis. Cut to a range of L or to few digits, they are no algebra."""
    entries = entries_of(generators, terms)
    ours = reference.generators()
    if entries.dim != ours["L0"].shape[0]:
        return failure("generators", f"they have dimension {entries.dim:,}, not {ours['L0'].shape[0]:,}")
    size = max(map(largest, ours.values())) or 1.0
    checks = []
    for number, (name, theirs) in enumerate(zip(entries.names, entries.matrices, strict=True)):
        difference = theirs - ours[name]
        place = entries.name(Entry(number, *places_of_largest(difference)))
        checks.append(
            check("generators", Finding(largest(difference) / size, place), max(entries.tolerances) / size)
        )
    return worst_check(checks)


def part_of(header: Header) -> Part | None:
    """The part that a header describes; None for a whole irrep, or one that is not from `so5vcs`."""
    is_of_vcs = header.get("format", "").startswith("so5vcs-") or "l_min" in header
    if not is_of_vcs or header.get("basis") in CHAINS:
        return None
    try:
        label = read_label(SO5, (header["v"], header["f"]))
        part = Part(
            label, Fraction(header["l_min"]), Fraction(header["l_max"]), header["basis"] == "gram-schmidt"
        )
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"its so5vcs header is damaged: {error}") from None
    return None if part.counts == label.counts else part


def judge_part(forms: Sequence[Table | Generators], part: Part, terms: Terms) -> MatricesReport:
    if terms.wanted or terms.whole:
        return failed(
            content.CHECK, f"it holds {part} only", f"it is not the whole irrep {terms.wanted or part.label}"
        )
    table = forms[0]
    if isinstance(table, Table) and (wrong := wrong_content(table, part.counts, part.label)) is not None:
        return wrong
    build = so5vcs.exact_irrep if part.exact else so5vcs.irrep
    reference = build(part.label.numbers, l_min=part.l_min, l_max=part.l_max)
    terms = replace(
        terms, tolerance=replace(terms.tolerance, floor=reference.error / reference.certificate.gap)
    )
    report = MatricesReport("", ())
    if isinstance(table, Table):
        report = table_report(elements_of(table, part.label, reference, terms, is_part=True))
    if isinstance(forms[-1], Generators):
        report = with_checks(report, exported_generators(forms[-1], reference, terms))
    if second := part.second_method(reference):
        report = with_checks(report, second)
    note = "not the whole irrep: compared in the basis that its header names, with no algebra check"
    irrep = public_label(part.label)
    return replace(
        report,
        subject=f": {part} only",
        notes=(note, *report.notes),
        irrep=irrep,
        irreps={irrep: 1} if report else {},
        unconfirmed="" if second else "only so5vcs, which wrote it, can build it again",
    )
