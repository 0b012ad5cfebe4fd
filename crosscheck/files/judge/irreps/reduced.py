"""Tables of reduced matrix elements."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from so5support.aliases import Array
from so5support.halves import half

from ....compare.align import Aligner, BlockKey, SimilarityAligner, Turns
from ....compare.blocks import Built, linked_pairs
from ....ladder.relations import residuals
from ....lie import Algebra, Label
from ....reports.report import Finding
from ...read.columns import key_name, tensor_number, tensor_text
from ...read.given import Table
from ..conventions import MISSING_ROOTS, Convention
from ..diagnosis import is_near, listed
from ..digits import usual_precision
from ..tolerance import Tolerance
from .problem import ChangeOfBasis, Problem, Written

_LISTED = 12
_EVERY_OTHER = "the opposite sign at every other L, which is also what swapping bra and ket does"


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


class ReducedProblem(Problem):
    def __init__(self, table: Table, label: Label, reference: Built, tolerance: Tolerance) -> None:
        algebra = label.algebra
        self._table, self._rows = table, _block_rows(table, algebra)
        self.title, self.tensor = algebra.matrices_name, " and ".join(algebra.tensor_names.values())
        names = algebra.table_names if any(key[0] == "u1" for key in self._rows) else algebra.tensor_names
        self._tensors = {name: algebra.by_key[key] for key, name in names.items()}
        # Where the form is not positive, a table does not tell the norms that would tie its two triangles.
        self.fills_mirror_images = not algebra.is_super
        if algebra.is_super and len({bra > ket for _, bra, ket in self._rows if bra != ket}) == 1:
            raise ValueError(
                f"it has one triangle of the elements, and {algebra.title} needs both, since its form is not positive"
            )
        by_rank = hasattr(reference, "algebra")
        block: Callable[..., Array] = reference.reduced if by_rank else lambda _, *ls: reference.reduced(*ls)
        ours = {
            (name, int(2 * x), int(2 * y)): np.asarray(block(rank, x, y), dtype=float)
            for rank, name in names.items()
            for x, y in linked_pairs(reference, rank)
        }
        super().__init__(label, ours, tolerance)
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

    def alternatives(self, convention: Convention) -> Iterator[Convention]:
        return (replace(convention, roots=roots) for roots in MISSING_ROOTS.values())

    def _can_fail_hermiticity(self) -> bool:
        """Whether some entry is given with its mirror image. One triangle is hermitian since we fill in the other."""
        given = [part.entries for part in self.written(False) if part.key in self.ours]
        if not given:
            return False
        entries, images = np.concatenate(given), np.concatenate(list(map(self.layout.mirror_image, given)))
        return bool(np.isin(images[(images != entries) | np.iscomplexobj(self.values)], entries).any())

    def identities(self, theirs: Array, convention: Convention) -> dict[str, Finding]:
        blocks = self.layout.blocks(theirs)
        names = self.label.algebra.tensor_names
        unit = self.label.algebra.tensor_unit
        found = residuals(self.label, lambda rank, bra, ket: blocks[names[rank], bra, ket] / unit)
        if not self._can_fail_hermiticity():
            found.pop("hermiticity", None)
        return {name: Finding(*residual) for name, residual in found.items()}

    def change_of_basis(self, changes: Turns) -> tuple[ChangeOfBasis, str]:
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
