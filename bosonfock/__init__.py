"""A sparse engine for bosons and fermions, and so(5) irreps built directly in Fock space."""

from so5support.errors import ConstructionError, LimitError, PrecisionError

from . import so5
from .algebras.build import algebra_irrep, algebra_memory_needed
from .algebras.result import FockAlgebraIrrep
from .chains.result import FockSubgroupIrrep, subgroup_irrep
from .coupling.calls import (
    algebra_couple,
    algebra_couple_all,
    algebra_kronecker,
    couple,
    couple_all,
    kronecker,
)
from .coupling.result import FockCoupling
from .dynamics.evolution import Evolved, evolve
from .dynamics.observables import Entanglement, entanglement, expectation, one_body_density
from .dynamics.strength import Lines, Strength, strength_function
from .dynamics.thermal import Average, Thermal, thermal_averages
from .engine.backend import set_backend
from .engine.clebsch import clebsch_gordan
from .engine.matrices import matrix, stack
from .engine.matrix_free import linear_operator
from .engine.operators import Operator
from .engine.oscillators import Orbital, Oscillator
from .engine.sector import Sector
from .engine.symmetry.unitary import Symmetry
from .engine.tensors import Tensor
from .errors import SectorError
from .irreps.build import irrep, memory_needed
from .irreps.decomposition import Component, decompose
from .irreps.factored.build import factored_irrep, factored_memory_needed
from .irreps.factored.result import FactoredIrrep
from .irreps.reduced import ReducedTensor
from .irreps.result import FockIrrep, reduced_tensor
from .so5 import generators
from .spectra.levels import Levels, lowest_levels
from .spectra.problem import States
from .spectra.solver import lowest_states
from .spectra.transitions import reduced_elements

__all__ = [
    "Average",
    "Component",
    "ConstructionError",
    "Entanglement",
    "Evolved",
    "FactoredIrrep",
    "FockAlgebraIrrep",
    "FockCoupling",
    "FockIrrep",
    "FockSubgroupIrrep",
    "Levels",
    "LimitError",
    "Lines",
    "Operator",
    "Orbital",
    "Oscillator",
    "PrecisionError",
    "ReducedTensor",
    "Sector",
    "SectorError",
    "States",
    "Strength",
    "Symmetry",
    "Tensor",
    "Thermal",
    "algebra_couple",
    "algebra_couple_all",
    "algebra_irrep",
    "algebra_kronecker",
    "algebra_memory_needed",
    "clebsch_gordan",
    "couple",
    "couple_all",
    "decompose",
    "entanglement",
    "evolve",
    "expectation",
    "factored_irrep",
    "factored_memory_needed",
    "generators",
    "irrep",
    "kronecker",
    "linear_operator",
    "lowest_levels",
    "lowest_states",
    "matrix",
    "memory_needed",
    "one_body_density",
    "reduced_elements",
    "reduced_tensor",
    "set_backend",
    "so5",
    "stack",
    "strength_function",
    "subgroup_irrep",
    "thermal_averages",
]
