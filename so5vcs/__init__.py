"""so(5) in an so(3) basis by vector coherent states, after Turner, Rowe and Repka (arXiv:math-ph/0511052)."""

from so5support.errors import ConstructionError, LimitError, PrecisionError

from . import plots
from .chains.holomorphic import holomorphic_operators
from .chains.subgroups import SubgroupMatrices, subgroup_irrep
from .coupling.coefficients import couple, couple_all
from .coupling.elements import TensorElements
from .coupling.harmonics import d_dagger, harmonic, p_dagger
from .coupling.recoupling import conjugation_phase, exchange_phase, racah_u
from .coupling.result import Coupling
from .coupling.so5cg import so5cg_coupling
from .coupling.sphere import HarmonicFunction, gamma_distribution, harmonic_function
from .io.loading import load
from .io.saving import save
from .io.so5cg_reading import read_so5cg
from .io.so5cg_writing import write_so5cg
from .irreps.build import irrep, memory_needed
from .irreps.certificate import Certificate, certify
from .irreps.exact import exact_irrep
from .irreps.multiprecision import precise_irrep
from .irreps.result import IrrepMatrices
from .so3.signed_root import RootOverPi, SignedRoot
from .so3.tensors import ReducedTensor
from .so3.wigner import clebsch_gordan
from .so5.characters import branching
from .so5.labels import Irrep
from .so5.plain_m import m_matrix
from .so5.products import kronecker
from .textbook.paper import PaperRoute, paper_route
from .textbook.wavefunctions import Multiplet, WaveFunction

__all__ = [
    "Certificate",
    "ConstructionError",
    "Coupling",
    "HarmonicFunction",
    "Irrep",
    "IrrepMatrices",
    "LimitError",
    "Multiplet",
    "PaperRoute",
    "PrecisionError",
    "ReducedTensor",
    "RootOverPi",
    "SignedRoot",
    "SubgroupMatrices",
    "TensorElements",
    "WaveFunction",
    "branching",
    "certify",
    "clebsch_gordan",
    "conjugation_phase",
    "couple",
    "couple_all",
    "d_dagger",
    "exact_irrep",
    "exchange_phase",
    "gamma_distribution",
    "harmonic",
    "harmonic_function",
    "holomorphic_operators",
    "irrep",
    "kronecker",
    "load",
    "m_matrix",
    "memory_needed",
    "p_dagger",
    "paper_route",
    "plots",
    "precise_irrep",
    "racah_u",
    "read_so5cg",
    "save",
    "so5cg_coupling",
    "subgroup_irrep",
    "write_so5cg",
]
