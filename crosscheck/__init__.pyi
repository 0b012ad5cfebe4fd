from . import ladder
from .audit import paper
from .compare.couplings import couple
from .compare.irreps import irrep
from .files import check
from .files.judge.report import MatricesReport
from .fitting.data import Experiment, experiment
from .fitting.isotopes import fit_isotopes
from .fitting.results.estimate import FitDatum, FitPrediction
from .fitting.results.isotopes import IsotopeFits
from .fitting.results.result import Fit
from .fitting.run import fit
from .models.results.levels import ModelLevel
from .models.results.result import ModelResult
from .models.results.structure import Shape
from .models.results.surface import EnergySurface
from .models.run import model
from .models.solution import Eigenvectors
from .reports.report import Check, Report
from .selftests.run import selftest
from .storage import load, save
from .sweeps.run import Sweep, sweep

__all__ = [
    "Check",
    "Eigenvectors",
    "EnergySurface",
    "Experiment",
    "Fit",
    "FitDatum",
    "FitPrediction",
    "IsotopeFits",
    "MatricesReport",
    "ModelLevel",
    "ModelResult",
    "Report",
    "Shape",
    "Sweep",
    "check",
    "couple",
    "experiment",
    "fit",
    "fit_isotopes",
    "irrep",
    "ladder",
    "load",
    "model",
    "paper",
    "save",
    "selftest",
    "sweep",
]
