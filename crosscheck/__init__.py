"""Compares `bosonfock`, `so5vcs` and its own ladder, audits the paper, and checks other people's matrices."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import ladder
from .compare.couplings import couple
from .compare.irreps import irrep
from .reports.report import Check, Report

if TYPE_CHECKING:
    from .audit import paper
    from .files import check
    from .files.judge.report import MatricesReport
    from .fitting.data import Experiment, experiment
    from .fitting.isotopes import fit_isotopes
    from .fitting.results.estimate import FitDatum
    from .fitting.results.isotopes import IsotopeFits
    from .fitting.results.result import Fit
    from .fitting.run import fit
    from .models.results.levels import ModelLevel
    from .models.results.result import ModelResult
    from .models.results.surface import EnergySurface
    from .models.run import model
    from .models.solution import Eigenvectors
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
    "IsotopeFits",
    "MatricesReport",
    "ModelLevel",
    "ModelResult",
    "Report",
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

#: These are loaded when they are first used, so that comparing one irrep starts quickly.
_LOADED_LATE = {
    "EnergySurface": ".models.results.surface",
    "Eigenvectors": ".models.solution",
    "Experiment": ".fitting.data",
    "Fit": ".fitting.results.result",
    "FitDatum": ".fitting.results.estimate",
    "IsotopeFits": ".fitting.results.isotopes",
    "MatricesReport": ".files.judge.report",
    "ModelLevel": ".models.results.levels",
    "ModelResult": ".models.results.result",
    "Sweep": ".sweeps.run",
    "check": ".files",
    "experiment": ".fitting.data",
    "fit": ".fitting.run",
    "fit_isotopes": ".fitting.isotopes",
    "load": ".storage",
    "model": ".models.run",
    "paper": ".audit",
    "save": ".storage",
    "selftest": ".selftests.run",
    "sweep": ".sweeps.run",
}


def __getattr__(name: str) -> Any:
    if name not in _LOADED_LATE:
        raise AttributeError(f"module 'crosscheck' has no attribute {name!r}")
    return getattr(import_module(_LOADED_LATE[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
