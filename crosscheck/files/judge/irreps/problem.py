"""Their matrices beside ours: a table of reduced elements, in blocks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from so5support.aliases import Array
from so5support.halves import half

from ....compare.align import Aligner, BlockKey, SimilarityAligner, Turns
from ....compare.blocks import Built, linked_pairs, unit_blocks
from ....ladder.relations import residuals
from ....lie import Algebra, Label
from ....reports.report import Finding
from ...read.columns import key_name, tensor_number, tensor_text
from ...read.given import Table
from ..conventions import Convention, is_scaled
from ..diagnosis import Offset, is_near, listed
from ..digits import UNITS, usual_precision
from ..tolerance import Tolerance
from .fitting import Fitter, Layout

_LISTED = 12
_EVERY_OTHER = "the opposite sign at every other L, which is also what swapping bra and ket does"


@dataclass(frozen=True)
class Written:
    """Some numbers of one generator as the source has them, which share a factor in any convention."""

    key: BlockKey
    values: Array
    last_digits: Array
    #: The number of each among our entries, or -1 if angular momentum forbids it.
    entries: Array
    #: Given a position in these arrays, it tells the name and place of that value.
    name: Callable[[int], str]


def _block_rows(table: Table, algebra: Algebra) -> dict[BlockKey, slice]:
    """The rows of the table for each block, as it is written."""
    # With only one tensor besides L, a table needs no column k.
    names = {tensor_number(key): name for key, name in algebra.table_names.items()}
    if len(algebra.ranks) == 1:
        (names[0],) = algebra.tensor_names.values()
    labels, rows = table.keys[:, [0, 1, 3]], {}
    starts = np.flatnonzero((labels[1:] != labels[:-1]).any(axis=1)) + 1
    for start, stop in pairwise([0, *starts.tolist(), len(labels)]):
        rank, two_lp, two_l = labels[start].tolist()
        if rank not in names:
            ranks = ", ".join(map(str, (1, *algebra.ranks)))
            cause = f"k is {tensor_text(rank)}" if rank else "it has no column k"
            place = table.place(start) or "a block"
            raise ValueError(f"{place}: {cause}, and the generators of {algebra.name} have the ranks {ranks}")
        rows[names[rank], two_lp, two_l] = slice(start, stop)
    return rows


class Problem:
    """Their table, and our matrices in blocks."""

    def __init__(self, table: Table, label: Label, reference: Built, tolerance: Tolerance) -> None:
        algebra = label.algebra
        self._table, self._rows = table, _block_rows(table, algebra)
        self.title, self.tensor = algebra.matrices_name, " and ".join(algebra.tensor_names.values())
        names = algebra.table_names if any(key[0] == "u1" for key in self._rows) else algebra.tensor_names
        self._tensors = {name: algebra.by_key[key] for key, name in names.items()}
        #: Whether an entry that is left out follows from its mirror image. Otherwise it is zero.
        # Where the form is not positive, a table does not tell the norms that would tie its two triangles.
        self.fills_mirror_images = not algebra.is_super
        if algebra.is_super and len({bra > ket for _, bra, ket in self._rows if bra != ket}) == 1:
            raise ValueError(
                f"it has one triangle of the elements, and {algebra.title} needs both, since its form is not positive"
            )
        block = unit_blocks(reference)
        ours = {
            (name, int(2 * x), int(2 * y)): algebra.tensor_unit * block(rank, int(2 * x), int(2 * y))
            for rank, name in names.items()
            for x, y in linked_pairs(reference, rank)
        }
        self.label, self.ours, self.tolerance, self.layout = label, ours, tolerance, Layout(ours)
        #: The largest of our entries, to which errors are relative.
        self.largest = float(max(abs(block).max() for block in ours.values())) or 1.0
        self.values, self.dtype = table.values, table.values.dtype
        shown = usual_precision(table.values, table.last_digits)
        all_ours = partial(np.concatenate, list(ours.values()), axis=None)
        self.precision = tolerance.precision(shown, table.values, table.last_digits, all_ours)

    @cached_property
    def aligner(self) -> Aligner:
        return SimilarityAligner(self.ours) if self.label.algebra.is_super else Aligner(self.ours)

    def mirror_sign(self, key: BlockKey) -> int:
        return self._tensors[key[0]].mirror(*key[1:])

    def _row_name(self, tensor: str, start: int, position: int) -> str:
        name, place = key_name(self._table.key(start + position), tensor), self._table.place(start + position)
        return f"{name} ({place})" if place else name

    def written(self, swapped: bool) -> Iterator[Written]:
        for (tensor, bra, ket), rows in self._rows.items():
            i, j = self._table.keys[rows, 2] - 1, self._table.keys[rows, 4] - 1
            key, i, j = ((tensor, ket, bra), j, i) if swapped else ((tensor, bra, ket), i, j)
            entries = self.layout.entries(key, i, j) if key in self.ours else np.full(len(i), -1)
            name = partial(self._row_name, tensor, rows.start)
            yield Written(key, self.values[rows], self._table.last_digits[rows], entries, name)

    def unwritten_name(self, entry: int, swapped: bool) -> str:
        (tensor, bra, ket), i, j = self.layout.place(entry)
        return key_name((0, ket, j + 1, bra, i + 1) if swapped else (0, bra, i + 1, ket, j + 1), tensor)

    def _can_fail_hermiticity(self) -> bool:
        """Whether some entry is given with its mirror image. One triangle is hermitian since we fill in the other."""
        given = [part.entries for part in self.written(False) if part.key in self.ours]
        if not given:
            return False
        entries, images = np.concatenate(given), np.concatenate(list(map(self.layout.mirror_image, given)))
        return bool(np.isin(images[(images != entries) | np.iscomplexobj(self.values)], entries).any())

    def identities(self, theirs: Array) -> dict[str, Finding]:
        """The defects in those identities of the algebra that their numbers can fail."""
        blocks = self.layout.blocks(theirs)
        names = self.label.algebra.tensor_names
        unit = self.label.algebra.tensor_unit
        found = residuals(self.label, lambda rank, bra, ket: blocks[names[rank], bra, ket] / unit)
        if not self._can_fail_hermiticity():
            found.pop("hermiticity", None)
        return {name: Finding(*residual) for name, residual in found.items()}

    def change_of_basis(self, changes: Turns) -> tuple[dict[Fraction, Array], str]:
        """L -> U, and some words on it."""
        by_l = {half(two_l): change for two_l, change in sorted(changes.items())}
        flipped = [l for l, change in by_l.items() if is_near(change, -1)]
        mixed = [l for l, change in by_l.items() if not is_near(change) and l not in flipped]
        if flipped and flipped == [l for l in by_l if (max(by_l) - l) % 2] and not mixed:
            return by_l, f"it has {_EVERY_OTHER}"
        parts = [
            f"{what} at L = {listed(list(map(str, ls)), _LISTED)}"
            for what, ls in (("the opposite sign", flipped), ("other states", mixed))
            if ls
        ]
        return by_l, f"it has {' and '.join(parts)}" if parts else "ours"

    def factor(self, key: BlockKey, convention: Convention) -> float:
        """Their block, as written, over the same block in our convention."""
        tensor, bra, ket = key
        return (convention.scale if is_scaled(tensor) else 1.0) * float(convention.root_factor(ket, 0, bra))

    def written_name(self, entry: int, swapped: bool) -> str | None:
        """The name and place of an entry, if the source gives it."""
        for part in self.written(swapped):
            for position in np.flatnonzero(part.entries == entry).tolist():
                return part.name(position)
        return None

    def name(self, entry: int, swapped: bool) -> str:
        return self.written_name(entry, swapped) or self.unwritten_name(entry, swapped)

    def _usual_tolerance(self, factor: float) -> float:
        return float(self.tolerance.allowed(UNITS * self.precision.unit / abs(factor), self.largest))

    def _forbidden(self, part: Written, factor: float) -> Iterator[Offset]:
        outside = np.flatnonzero(part.entries < 0)
        for position in outside[np.argsort(abs(part.values[outside]))[::-1][:1]]:
            yield Offset(part.name(position), part.values[position], self._usual_tolerance(factor), factor)

    def fitter(self, convention: Convention) -> Fitter:
        """Their entries in our convention, each with its tolerance."""
        factors = {key: abs(self.factor(key, convention)) for key in self.ours}
        of_zeros = [UNITS * self.precision.unit / factor for factor in factors.values()]
        by_digits = np.repeat(of_zeros, self.layout.sizes)
        theirs, is_written = np.zeros(len(by_digits), self.dtype), np.zeros(len(by_digits), bool)
        forbidden: list[Offset] = []
        for part in self.written(convention.swapped):
            factor, inside = self.factor(part.key, convention), part.entries >= 0
            entries, values = part.entries[inside], part.values[inside]
            allowances = self.precision.allowances(values, part.last_digits[inside])
            theirs[entries] = values / factor
            by_digits[entries] = allowances / abs(factor)
            is_written[entries] = True
            if self.fills_mirror_images and entries.size:
                images = self.layout.mirror_image(entries)
                entries, images = entries[~is_written[images]], images[~is_written[images]]
                theirs[images] = self.mirror_sign(part.key) * theirs[entries].conj()
                by_digits[images] = by_digits[entries]
            forbidden += self._forbidden(part, factor)
        allowed = self.tolerance.allowed(by_digits, self.largest)
        usual = self._usual_tolerance(min(factors.values()))
        return Fitter(self.aligner, self.layout, theirs, allowed, usual, forbidden)
