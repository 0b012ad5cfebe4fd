"""A sparse engine for bosons in sectors of fixed number, and so(5) irreps built directly in Fock space."""

from . import so5
from .clebsch import clebsch_gordan
from .construction import irrep
from .decomposition import Component, decompose
from .errors import ConstructionError, LimitError, SectorError
from .matrices import linear_operator, matrix, stack
from .operators import Operator, Oscillator
from .products import FockCoupling, couple, kronecker
from .representation import FockIrrep
from .sector import Sector
from .so5 import generators
from .subgroups import FockSubgroupIrrep, subgroup_irrep
from .tensors import Tensor

__all__ = [
    "Component",
    "ConstructionError",
    "FockCoupling",
    "FockIrrep",
    "FockSubgroupIrrep",
    "LimitError",
    "Operator",
    "Oscillator",
    "Sector",
    "SectorError",
    "Tensor",
    "clebsch_gordan",
    "couple",
    "decompose",
    "generators",
    "irrep",
    "kronecker",
    "linear_operator",
    "matrix",
    "so5",
    "stack",
    "subgroup_irrep",
]
