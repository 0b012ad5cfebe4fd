"""A table of reduced elements beside ours."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from so5support.aliases import Array
from so5support.halves import half

from ....compare.algebra import IDENTITIES
from ....compare.align import Aligner, BlockKey, SimilarityAligner
from ....compare.blocks import Built, linked_pairs, unit_blocks
from ....ladder.relations import residuals
from ....lie import Algebra, Key, Label
from ....reports.report import Check, Finding, check
from ...read.columns import tensor_number, tensor_text
from ...read.given import Table
from ..conventions import MISSING_ROOTS, Convention, is_scaled
from ..tables.comparison import Comparison, Fit, is_near
from ..tables.layout import Layout, Rows, Section
from ..terms import Terms

#: An error of t in each entry moves the identities by less than this times t over the size of a generator.
_ALGEBRA_FACTOR = 10
#: The weight of a block that a guess leaves out. It still tells the signs of states that have no other link.
_FAINT = 1e-3
_EVERY_OTHER = "the opposite sign at every other L, which is also what swapping bra and ket does"


@dataclass(frozen=True, kw_only=True)
class Elements(Comparison):
    label: Label
    #: For each entry: its mirror image, and the sign between the two.
    mirrors: Array
    mirror_signs: Array

    ROLES = 1, None, 0
    L_NAMES = "L", "", "Lp"
    HAS_EXACT_GUESS = True

    @cached_property
    def theirs(self) -> Array:
        """An entry that is not covered follows from its mirror image."""
        theirs = super().theirs
        return np.where(self.covered, theirs, self.mirror_signs * theirs[self.mirrors].conj())

    def _by_key(self, values: Array) -> dict[BlockKey, Array]:
        keys = ((x.name, bra, ket) for x in self.layout.sections for bra, ket in x.two_ls.tolist())
        return dict(zip(keys, self.layout.split(values), strict=True))

    def guess(self, random: np.random.Generator, dropped: float) -> Fit:
        """The states of each L follow from those above it."""
        is_kept = self.sound_blocks(self.ours) & (random.random(len(self.layout.shapes)) >= dropped)
        weights = self.layout.by_entry(np.where(is_kept, 1, _FAINT))
        # A blunder must not outweigh the blocks that are kept.
        sizes = np.where(weights < 1, np.maximum(1, abs(self.theirs) / self.largest), 1)
        aligner = (Aligner if self.is_unitary else SimilarityAligner)(self._by_key(self.ours * weights))
        changes = aligner.fit(self._by_key(self.theirs * weights / sizes))
        return self.fit([changes[space.two_l] for space in self.layout.spaces])

    def identities(self, fit: Fit) -> list[Check]:
        """Those of the algebra that their numbers can fail. Part of an irrep has none."""
        if self.has_our_basis:
            return []
        algebra, blocks = self.label.algebra, self._by_key(self.theirs)
        names = algebra.tensor_names
        found = residuals(
            self.label, lambda rank, bra, ket: blocks[names[rank], bra, ket] / algebra.tensor_unit
        )
        # One triangle is hermitian since we fill in the other.
        is_pair = (self.mirrors != np.arange(len(self.mirrors))) | np.iscomplexobj(self.theirs)
        if not (is_pair & self.layout.written & self.layout.written[self.mirrors]).any():
            found.pop("hermiticity", None)
        entry_error = max(self.usual.max(), fit.offsets.max() if fit.holds else 0)
        allowed = _ALGEBRA_FACTOR * entry_error / (self.label.generator_size or 1)
        return [check(IDENTITIES[name], Finding(*defect), allowed) for name, defect in found.items()]

    def conventions(self) -> Iterator[Convention]:
        for roots in () if self.has_our_basis else MISSING_ROOTS.values():
            for sign in 1.0, -1.0:
                yield Convention((sign,), roots, self.convention.swapped)

    def change_of_basis(self, fit: Fit) -> dict[Fraction, Array]:
        """L -> U, with the phase of the top state as ours."""
        top = fit.changes[-1][:, 0]
        phase = np.sign(top[abs(top).argmax()]) or 1
        return {
            half(x.two_l): change / phase for x, change in zip(self.layout.spaces, fit.changes, strict=True)
        }

    def basis_notes(self, fit: Fit) -> Iterator[str]:
        changes = self.change_of_basis(fit)
        flips = {l: (max(changes) - l) % 2 for l in changes}
        if any(flips.values()) and all(is_near(-x if flips[l] else x) for l, x in changes.items()):
            yield f"basis: it has {_EVERY_OTHER}"
        else:
            yield self.basis_note(list(changes.values()), "ours")


def _rows_by_rank(table: Table, algebra: Algebra) -> dict[Key, Rows]:
    ranks = {tensor_number(key): key for key in algebra.table_names}
    numbers = table.keys[:, 0]
    # With only one tensor besides L, a table needs no column k.
    if len(algebra.ranks) == 1:
        numbers = np.where(numbers, numbers, tensor_number(*algebra.ranks))
    if (unknown := np.flatnonzero(~np.isin(numbers, list(ranks)))).size:
        number, place = int(numbers[unknown[0]]), table.place(unknown[0]) or "a block"
        cause = f"k is {tensor_text(number)}" if number else "it has no column k"
        known = ", ".join(map(str, (1, *algebra.ranks)))
        raise ValueError(f"{place}: {cause}, and the generators of {algebra.name} have the ranks {known}")
    return {ranks[x]: Rows(table, np.flatnonzero(numbers == x)) for x in np.unique(numbers).tolist()}


def _section(rank: Key, name: str, reference: Built, rows: Rows | None) -> Section:
    axis = "", {int(2 * l): count for l, count in reference.branching.items()}
    two_ls = (2 * np.array(linked_pairs(reference, rank), dtype=float)).astype(int).reshape(-1, 2)
    return Section(name, [axis, axis], two_ls, [rows] if rows else [], 0 if is_scaled(name) else None)


def elements_of(table: Table, label: Label, reference: Built, terms: Terms, *, is_part: bool) -> Elements:
    algebra = label.algebra
    rows = _rows_by_rank(table, algebra)
    bras, kets = table.keys[:, 1], table.keys[:, 3]
    if algebra.is_super and (bras > kets).any() != (bras < kets).any():
        raise ValueError(
            f"it has one triangle of the elements, and {algebra.title} needs both, since its form is not positive"
        )
    names = algebra.table_names if 1 in rows else algebra.tensor_names
    sections = [_section(rank, name, reference, rows.get(rank)) for rank, name in names.items()]
    keys = [(rank, p, q) for rank, x in zip(names, sections, strict=True) for p, q in x.two_ls.tolist()]
    layout = Layout(sections, terms.convention.swapped)
    block = unit_blocks(reference)
    ours = algebra.tensor_unit * np.concatenate([block(*key) for key in keys], axis=None)
    entries = dict(zip(keys, layout.split(np.arange(len(ours), dtype=np.int32)), strict=True))
    mirrors = np.concatenate([entries[rank, ket, bra].T for rank, bra, ket in keys], axis=None)
    signs = np.array([algebra.by_key[rank].mirror(bra, ket) for rank, bra, ket in keys], dtype=np.int8)
    return Elements(
        title=algebra.matrices_name,
        subject=" and ".join(algebra.tensor_names.values()),
        layout=layout,
        ours=ours,
        # Where the form is not positive, a table does not tell the norms that would tie its two triangles.
        covered=layout.written | ~layout.written[mirrors] | algebra.is_super,
        convention=terms.convention,
        tolerance=terms.tolerance,
        precision=terms.tolerance.precision(table.values, table.last_digits, ours),
        is_unitary=not algebra.is_super,
        has_our_basis=is_part,
        label=label,
        mirrors=mirrors,
        mirror_signs=layout.by_entry(signs),
    )
