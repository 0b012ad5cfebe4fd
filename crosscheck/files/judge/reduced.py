"""Tables of reduced matrix elements."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from math import sqrt
from typing import Any

import numpy as np

import so5vcs
from so5support.aliases import Array
from so5support.halves import half
from so5vcs.irreps.certificate import certify_blocks

from ...compare.algebra import IDENTITIES
from ...compare.align import Aligner, BlockKey, Blocks, Entry, Fit, mirror
from ...compare.blocks import linked_pairs
from ...compare.entries import finite_max
from ...reports.report import Finding
from ..read.given import Given, Key, key_name
from .verdict import Convention, Problem, is_near

_LISTED = 12


def content(given: Given) -> dict[int, int]:
    """2L -> the largest alpha."""
    counts: dict[int, int] = {}
    for key in given.elements:
        for two_l, alpha in (key[:2], key[2:]):
            counts[two_l] = max(alpha, counts.get(two_l, 0))
    return dict(sorted(counts.items()))


def _swap(key: Key, swapped: bool) -> Key:
    return (key[2], key[3], key[0], key[1]) if swapped else key


class ReducedProblem(Problem):
    kind = "reduced octupole matrices"

    def __init__(self, given: Given, reference: so5vcs.IrrepMatrices) -> None:
        self.given, self.label = given, reference.label
        self.ours = {
            ("O", int(2 * x), int(2 * y)): reference.reduced(x, y).astype(float)
            for x, y in linked_pairs(reference)
        }
        self._values = np.array(list(given.elements.values()))
        self.largest = finite_max([self._values])
        self._read = cache(self._blocks)

    def _blocks(self, swapped: bool) -> tuple[dict[BlockKey, Array], dict[BlockKey, Array]]:
        """The values, and which of them were given."""
        kind = np.result_type(self._values, float)
        blocks = {key: np.zeros(block.shape, kind) for key, block in self.ours.items()}
        present = {key: np.zeros(block.shape, bool) for key, block in self.ours.items()}
        for written, value in self.given.elements.items():
            two_lp, alphap, two_l, alpha = _swap(written, swapped)
            if (key := ("O", two_lp, two_l)) in blocks:
                blocks[key][alphap - 1, alpha - 1], present[key][alphap - 1, alpha - 1] = value, True
        return blocks, present

    def raw(self, swapped: bool) -> Blocks:
        return self._read(swapped)[0]

    def factor(self, key: BlockKey, convention: Convention) -> float:
        sides = {None: (), "bra": key[1:2], "ket": key[2:], "both": key[1:]}[convention.missing_root]
        return convention.scale / sqrt(np.prod([two_l + 1 for two_l in sides]))

    def theirs(self, convention: Convention) -> Blocks:
        """An entry that is not given follows from its mirror image, or is zero."""
        blocks, present = super().theirs(convention), self._read(convention.swapped)[1]
        return {
            key: np.where(
                present[key], block, blocks[mirror(key)].conj().T * (-1) ** ((key[1] - key[2]) // 2 % 2)
            )
            for key, block in blocks.items()
        }

    def alternatives(self, convention: Convention) -> Iterator[Convention]:
        return (replace(convention, missing_root=root) for root in (None, "bra", "ket", "both"))

    def _name(self, key: Key) -> str:
        return f"{key_name(key)} ({self.given.places[key]})" if self.given.places.get(key) else key_name(key)

    def describe(self, entry: Entry, swapped: bool) -> tuple[str, bool]:
        (_, two_lp, two_l), i, j = entry
        key = _swap((two_lp, i + 1, two_l, j + 1), swapped)
        return self._name(key), key in self.given.elements

    def strays(self, swapped: bool) -> Iterator[tuple[str, Any]]:
        elements = self.given.elements.items()
        return (
            (self._name(key), value)
            for key, value in elements
            if value and ("O", key[0], key[2]) not in self.ours
        )

    def algebra(self, convention: Convention) -> dict[str, Finding]:
        blocks = self.theirs(convention)
        if np.iscomplexobj(self._values):
            # The certificate is for real matrices, so the phases are taken out first.
            turns = Aligner(blocks, self.ours).fit().turns
            blocks = {
                key: (turns[key[1]].conj().T @ block @ turns[key[2]]).real for key, block in blocks.items()
            }
        certificate = certify_blocks(self.label, {key[1:]: block for key, block in blocks.items()})
        return {name: Finding(getattr(certificate, name), certificate.places[name]) for name in IDENTITIES}

    def change_of_basis(self, fit: Fit) -> tuple[Any, str]:
        turns = {half(two_l): turn for two_l, turn in sorted(fit.turns.items())}
        flipped = [l for l, turn in turns.items() if is_near(turn, -1)]
        mixed = [l for l, turn in turns.items() if not is_near(turn, 1) and l not in flipped]
        parts = [
            f"{what} at L = {', '.join(map(str, ls[:_LISTED]))}{', ...' * (len(ls) > _LISTED)}"
            for what, ls in (("the opposite sign", flipped), ("other states", mixed))
            if ls
        ]
        if flipped and flipped == [l for l in turns if (max(turns) - l) % 2] and not mixed:
            parts = ["the opposite sign at every other L, which is also what swapping bra and ket does"]
        return turns, f"basis: {'ours' if not parts else 'it has ' + ' and '.join(parts)}"
