"""Irreps of other algebras in an so(3) basis, found among several kinds of particle."""

from .build import FockAlgebraIrrep, algebra_irrep, algebra_memory_needed

__all__ = ["FockAlgebraIrrep", "algebra_irrep", "algebra_memory_needed"]
