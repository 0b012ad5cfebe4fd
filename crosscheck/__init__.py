"""Compares `bosonfock` with `so5vcs`, audits their source paper, and checks other people's matrices."""

from . import ladder
from .audit import paper
from .compare.couplings import couple
from .compare.irreps import irrep
from .files import check
from .quantities.run import selftest
from .reports.report import Check, Report
from .sweeps.run import Sweep, sweep

__all__ = ["Check", "Report", "Sweep", "check", "couple", "irrep", "ladder", "paper", "selftest", "sweep"]
