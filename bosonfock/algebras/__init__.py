"""Irreps of the classical algebras, g2 and osp(5/4) in an so(3) basis, found among several kinds of particle."""

from .build import algebra_irrep, algebra_memory_needed
from .result import FockAlgebraIrrep

__all__ = ["FockAlgebraIrrep", "algebra_irrep", "algebra_memory_needed"]
