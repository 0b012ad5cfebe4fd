"""Their matrices beside ours: what a table of reduced elements and a set of generators have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array

from ....compare.align import Aligner, BlockKey, Blocks, Turns
from ....lie import Label
from ....lie.angular import sign
from ....reports.report import Finding
from ..conventions import Convention
from ..diagnosis import Offset
from ..digits import UNITS, Precision
from ..tolerance import Tolerance
from .fitting import Fitter, Layout

#: For reduced elements, L -> U; for full generators, one U.
ChangeOfBasis: TypeAlias = dict[Fraction, Array] | csr_array


def is_scaled(tensor: str) -> bool:
    """Whether a convention's scale applies: to every generator but the angular momentum."""
    return not tensor.startswith("L") and tensor != "u1"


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


class Problem(ABC):
    """Their matrices, and ours in blocks."""

    #: What the checks call them, and what a diagnosis calls the generators other than L.
    title: str
    tensor = "O"
    #: The numbers of the generators other than L, and their precision.
    values: Array
    precision: Precision
    #: The type that holds all their numbers.
    dtype: np.dtype[np.inexact]
    #: Whether an entry that is left out follows from its mirror image. Otherwise it is zero.
    fills_mirror_images = False
    #: How many forbidden entries of each `Written` are named.
    most_forbidden = 1
    #: Whether `aligner` gives only a first guess.
    approximate = False
    #: How much more than in a reduced matrix the errors of the entries add up in an identity.
    spread = 1.0

    def __init__(self, label: Label, ours: Blocks, tolerance: Tolerance) -> None:
        self.label, self.ours, self.tolerance, self.layout = label, ours, tolerance, Layout(ours)
        #: The largest of our entries, to which errors are relative.
        self.largest = float(max(abs(block).max() for block in ours.values())) or 1.0

    @cached_property
    def aligner(self) -> Aligner:
        return Aligner(self.ours)

    @abstractmethod
    def written(self, swapped: bool) -> Iterator[Written]:
        """All their numbers."""

    @abstractmethod
    def unwritten_name(self, entry: int, swapped: bool) -> str:
        """The name of an entry that the source leaves out."""

    @abstractmethod
    def alternatives(self, convention: Convention) -> Iterator[Convention]:
        """The conventions to try, but for their scale."""

    @abstractmethod
    def identities(self, theirs: Array, convention: Convention) -> dict[str, Finding]:
        """The defects in those identities of the algebra that their numbers can fail."""

    @abstractmethod
    def change_of_basis(self, changes: Turns) -> tuple[ChangeOfBasis, str]:
        """The change as a report gives it, and some words on it."""

    def rearranged(self) -> Iterator[tuple[str, Problem]]:
        """Other ways to read them, each with the words that name it."""
        return iter(())

    def mirror_sign(self, key: BlockKey) -> int:
        """The sign between the entries of a block and their mirror images, where those are filled in."""
        return sign(key[1] - key[2])

    def precision_of(self, tensor: str) -> Precision:
        return self.precision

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
        for position in outside[np.argsort(abs(part.values[outside]))[::-1][: self.most_forbidden]]:
            yield Offset(part.name(position), part.values[position], self._usual_tolerance(factor), factor)

    def fitter(self, convention: Convention) -> Fitter:
        """Their entries in our convention, each with its tolerance."""
        factors = {key: abs(self.factor(key, convention)) for key in self.ours}
        units = {tensor: self.precision_of(tensor).unit for tensor in self.layout.tensors}
        of_zeros = [UNITS * units[key[0]] / factor for key, factor in factors.items()]
        by_digits = np.repeat(of_zeros, self.layout.sizes)
        theirs, is_written = np.zeros(len(by_digits), self.dtype), np.zeros(len(by_digits), bool)
        forbidden: list[Offset] = []
        for part in self.written(convention.swapped):
            factor, inside = self.factor(part.key, convention), part.entries >= 0
            entries, values = part.entries[inside], part.values[inside]
            allowances = self.precision_of(part.key[0]).allowances(values, part.last_digits[inside])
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
        return Fitter(self.aligner, self.layout, theirs, allowed, usual, forbidden, self.approximate)
