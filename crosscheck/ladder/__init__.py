"""The referee's own construction: irreps in an so(3) basis, from the commutators alone."""

from .build import irrep
from .result import LadderIrrep

__all__ = ["LadderIrrep", "irrep"]
