"""Their matrices beside ours: what a table of reduced elements and a set of generators have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import sqrt
from typing import Any

import numpy as np

from so5support.aliases import Array

from ....compare.align import Aligner, BlockKey, Blocks
from ....lie.algebras import SO5, Label
from ....reports.report import Finding
from ..digits import Style
from .fitting import Entry, Fit


@dataclass(frozen=True)
class Convention:
    """How their numbers differ from ours on purpose."""

    scale: float = 1.0
    missing_root: str | None = None
    swapped: bool = False

    def differences(self, other: Convention, tensor: str) -> Iterator[str]:
        if self.missing_root != other.missing_root:
            roots = {
                "bra": "sqrt(2Lp+1)",
                "ket": "sqrt(2L+1), as with sqrt(2Lp+1) and bra and ket swapped",
                "both": "sqrt((2Lp+1)(2L+1))",
            }
            yield (
                f"the elements lack the factor {roots[self.missing_root]}"
                if self.missing_root
                else "no root is missing"
            )
        if self.swapped != other.swapped:
            yield "bra and ket are swapped" if self.swapped else "bra and ket are not swapped"
        if abs(self.scale) != abs(other.scale):
            yield f"the scale of {tensor} is {abs(self.scale):.7g} times ours"
        if self.scale * other.scale < 0:
            yield f"the sign of {tensor} is {'opposite to ours' if self.scale < 0 else 'the same as ours'}"

    def options(self) -> str:
        flags = []
        if self.scale != 1:
            flags.append(f"--scale {self.scale:.12g}")
        if self.swapped:
            flags.append("--swapped")
        if self.missing_root:
            flags.append(f"--missing-root {self.missing_root}")
        return " ".join(flags) or "no option"


def is_scaled(key: BlockKey) -> bool:
    """Whether a convention's scale applies: to every generator but the angular momentum."""
    return not key[0].startswith("L") and key[0] != "u1"


class Problem(ABC):
    """Their matrices, cut into blocks that match ours."""

    #: What the checks call them, and what a diagnosis calls the generators other than L.
    kind: str
    tensor = "O"
    label: Label
    ours: Blocks
    #: That of the generators other than L.
    style: Style
    #: Whether `aligner` gives only a first guess.
    approximate = False
    #: How much more than in a reduced matrix the errors of the entries add up in an identity.
    spread = 1.0

    @cached_property
    def aligner(self) -> Aligner:
        return Aligner(self.ours)

    @cached_property
    def largest(self) -> float:
        """The largest of our entries, to which errors are relative."""
        return float(max(abs(block).max() for block in self.ours.values())) or 1.0

    @property
    def generator_size(self) -> float:
        """The root mean square of one component of O, or of the unit tensor of the highest rank."""
        algebra = self.label.algebra
        return sqrt(
            self.label.casimir
            if algebra is SO5
            else self.label.casimir / (algebra.dim * (2 * algebra.ranks[-1] + 1))
        )

    @abstractmethod
    def factor(self, key: BlockKey, convention: Convention) -> float:
        """Their block, as written, over the same block in our convention."""

    @abstractmethod
    def theirs(self, convention: Convention) -> Blocks:
        """Their blocks, in our convention."""

    @abstractmethod
    def allowances(self, convention: Convention) -> Mapping[BlockKey, Any]:
        """What the digits allow for each entry, in our convention."""

    @abstractmethod
    def written_values(self) -> Array:
        """The numbers of the generators other than L."""

    @abstractmethod
    def alternatives(self, convention: Convention) -> Iterator[Convention]:
        """The conventions to try, but for their scale."""

    def rearrangements(self) -> Iterator[tuple[str, Problem]]:
        """Other ways to read them that no option stands for, each with the sentence that names it."""
        return iter(())

    @abstractmethod
    def describe(self, entry: Entry, swapped: bool) -> tuple[str, bool]:
        """The entry's name and place, and whether it was given."""

    @abstractmethod
    def strays(self, swapped: bool) -> Iterator[tuple[str, BlockKey, Any]]:
        """The name, key and written value of the largest entries outside every block, which must be zero."""

    @abstractmethod
    def identities(self, convention: Convention) -> dict[str, Finding]:
        """Those that their numbers can fail."""

    @abstractmethod
    def change_of_basis(self, fit: Fit) -> tuple[Any, str]:
        """The change, and a sentence on it."""


def is_near(turn: Array, target: Any) -> bool:
    """Whether a change of basis is, to the eye, this multiple of the identity."""
    return bool(abs(turn - target * np.eye(len(turn))).max() < 1e-3)
