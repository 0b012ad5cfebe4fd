"""so(5) in an so(3) basis by vector coherent states, after Turner, Rowe and Repka (arXiv:math-ph/0511052)."""

from . import plots
from .branching_rules import branching
from .certificate import Certificate, certify
from .construct import irrep
from .coupling import Coupling, couple, couple_all
from .errors import ConstructionError, LimitError, PrecisionError
from .exact import exact_irrep
from .files import load, save
from .harmonics import TensorElements, d_dagger, harmonic, p_dagger
from .holomorphic import holomorphic_operators
from .labels import Irrep
from .matrices import IrrepMatrices
from .multiprecision import precise_irrep
from .paper import PaperRoute, m_matrix, paper_route
from .racah_speiser import kronecker
from .roots import SignedRoot
from .so5cg import read_so5cg, so5cg_coupling, write_so5cg
from .subgroups import SubgroupMatrices, subgroup_irrep
from .wavefunctions import Multiplet, WaveFunction
from .wigner import clebsch_gordan

__all__ = [
    "Certificate",
    "ConstructionError",
    "Coupling",
    "Irrep",
    "IrrepMatrices",
    "LimitError",
    "Multiplet",
    "PaperRoute",
    "PrecisionError",
    "SignedRoot",
    "SubgroupMatrices",
    "TensorElements",
    "WaveFunction",
    "branching",
    "certify",
    "clebsch_gordan",
    "couple",
    "couple_all",
    "d_dagger",
    "exact_irrep",
    "harmonic",
    "holomorphic_operators",
    "irrep",
    "kronecker",
    "load",
    "m_matrix",
    "p_dagger",
    "paper_route",
    "plots",
    "precise_irrep",
    "read_so5cg",
    "save",
    "so5cg_coupling",
    "subgroup_irrep",
    "write_so5cg",
]
