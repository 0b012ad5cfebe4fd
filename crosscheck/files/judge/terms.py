"""What a user states of their numbers, and insists on."""

from __future__ import annotations

from dataclasses import dataclass

from ...lie import Algebra, Label
from .conventions import Convention
from .tolerance import Tolerance


@dataclass(frozen=True)
class Terms:
    algebra: Algebra
    convention: Convention
    tolerance: Tolerance
    #: The irrep that matrices must be.
    wanted: Label | None = None
    #: Whether matrices must be the whole of some one irrep, or couplings the whole of their product.
    whole: bool = False
