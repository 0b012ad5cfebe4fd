"""The referee's own construction: irreps of su(3), so(5), g2 and so(7) from their commutators alone."""

from .build import irrep
from .result import LadderIrrep

__all__ = ["LadderIrrep", "irrep"]
