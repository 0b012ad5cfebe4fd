"""The referee's own construction: irreps in an so(3) basis, from the commutators alone, and their couplings."""

from .build import irrep
from .coupling import LadderCoupling, couple, couple_all, kronecker, racah_u
from .result import LadderIrrep

__all__ = ["LadderCoupling", "LadderIrrep", "couple", "couple_all", "irrep", "kronecker", "racah_u"]
