"""Clebsch-Gordan and Racah coefficients over the ladder's irreps. docs/theory.md has the method."""

from .build import couple, couple_all, kronecker
from .limits import memory_needed
from .recoupling import racah_u
from .result import LadderCoupling

__all__ = ["LadderCoupling", "couple", "couple_all", "kronecker", "memory_needed", "racah_u"]
